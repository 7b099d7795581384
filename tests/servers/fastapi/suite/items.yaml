scenarios:
  - name: documented answers
    steps:
      - get: /v1/items
        capture: {id: "$[0].id"}
      - get: /v1/items/{{id}}
      - get: /v1/items/abc
        expect: {status: 422}
      - post: /v1/items
        json: {name: a, price: 1}
        expect: {status: 201}

  - name: errors
    steps:
      - probe_errors: {get: /v1/items, missing: /v1/items/999, wrong_method: PUT}
      - probe_errors: {post: /v1/items, json: {name: a, price: 1}}

  - name: retries
    steps:
      - idempotent:
          post: /v1/items
          json: {name: "a{{unique}}", price: 1}
          id: $.id
          count: {get: /v1/items, path: $}
          other: bob
          elsewhere: {post: /nope, json: {name: b, price: 2}}

  - name: old routes
    steps:
      - parity: {get: /v1/items/1, alias: /items/1, deprecated: true}

  - name: unknown fields
    steps:
      - fuzz: {get: /v1/items/1}
      - fuzz: {post: /v1/items, json: {name: a, price: 1}, id: $.id, cases: 8}

  - name: a stranger at the tight quota
    steps:
      - get: /v1/ping
        as: anonymous
        expect: {status: 401}

  - name: quota
    steps:
      - exhaust: {get: /v1/ping, max_requests: 10, max_wait: 5s}
