scenarios:
  - name: read
    steps:
      - get: /items
        expect:
          json:
            $.data: {type: array}
        capture: {id: "$.data[0].id"}
      - get: /items/{{id}}
        expect:
          json:
            $.id: "{{id}}"

  - name: the app's own error
    steps:
      - post: /items
        json: {}
        expect: {status: 400}

  - name: the framework's errors
    steps:
      - probe_errors: {post: /items, json: {name: a}}
      - probe_errors: {get: /items, missing: /items/999, wrong_method: PUT}

  - name: retries
    steps:
      - idempotent:
          post: /items
          json: {name: "a{{unique}}"}
          id: $.id
          count: {get: /items, path: $.data}

  - name: unknown fields
    steps:
      - fuzz: {get: /items/1}
      - fuzz: {post: /items, json: {name: a}, id: $.id, cases: 8}

  - name: every mode serves the same items
    rate_limit: null
    steps:
      - parity: {get: /items, alias: /draft8/items, alias_root: true}
