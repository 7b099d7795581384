scenarios:
  - name: plain
    description: Each matcher, capture and template.
    tags: [smoke]
    tier: stable
    parallel: true
    optional: true
    each: {ada: {name: Ada}, grace: {name: Grace}}
    let: {handle: "kw{{unique}}"}
    requires:
      - get: /capabilities
        capture: {features: {names: $.features}}
    steps:
      - post: /agents
        headers: {X-Trace: ["{{uuid}}", '\{{literal}}']}
        json: {handle: "{{handle}}", name: "{{name}}"}
        expect:
          status: [201, 2xx]
          headers: {Location: {matches: /agents/}}
          body: {contains: "{{handle}}"}
          schema: {required: [data]}
          json:
            $.data: {contains: {name: "{{name}}"}, keys: {includes: [id]}, count: {gt: 1, gte: 2, lt: 99, lte: 99}}
            $.data.name: {equals: "{{name}}", not: Bob, type: string, one_of: [Ada, Grace], any_of: [Ada, Grace]}
            $.data.created_at: {format: date-time}
            $..handle: {each: {exists: true}, within: ["{{handle}}"]}
        capture: {id: $.data.id, where: {header: Location}, hidden: {path: $.data.handle, secret: true}}
      - get: {url: "{{where}}"}
        follow: true
        poll: {every: 100ms, for: 1s}
      - get: /api/v1/agents/{{id}}
        root: true
        as: anonymous
        query: {a: [1, 2]}
        expect: {error: unauthorized}
    cleanup:
      - delete: /agents/{{id}}
  - name: other bodies and methods
    skip: the reference server takes none of them
    errors: rfc9457
    steps:
      - {put: /a, multipart: {a: text, b: {file: files/error.json, filename: e.json, content_type: application/json}}}
      - {patch: /a, body: {file: files/error.json}, as: basic}
      - {post: /a, body: text, safe: true, as: service}
      - {head: /a, as: person}
      - {options: /a}
  - name: planned
    tier: planned
    steps: [{get: /workflows}]
  - name: probe_errors
    steps:
      - probe_errors: {get: /agents, missing: /agents/ag_0, forbidden: legacy, wrong_method: PUT, public: false}
  - name: idempotent
    steps:
      - idempotent:
          post: /agents
          json: "{{agent}}"
          id: $.data.id
          changed: {name: Grace}
          count: {get: /agents, path: $.meta.total}
          other: other
          elsewhere: {post: /notes, json: {text: hi}, id: $.data.id, remove: {delete: "/notes/{{id}}"}}
          remove: {delete: "/agents/{{id}}"}
  - name: paginate
    steps:
      - paginate:
          get: /agents
          limits: [7, 20]
          order: {by: $.created_at, direction: desc}
          create: {post: /agents, json: "{{agent}}", id: $.data.id}
          remove: {delete: "/agents/{{id}}"}
          pagination: {previous: null}
  - name: exhaust
    tags: [slow]
    steps:
      - exhaust: {get: /ping, max_requests: 20, max_wait: 10s}
  - name: parity
    steps:
      - parity:
          get: /sync-state/lag
          alias: /consumers/lag
          alias_root: false
          alias_as: legacy
          identities: [reader, anonymous]
          headers_equal: [Content-Type]
          deprecated: true
  - name: deprecated
    steps:
      - deprecated: {get: /legacy/report}
  - name: fuzz
    steps:
      - fuzz:
          post: /agents
          json: "{{agent}}"
          cases: 4
          into: [body, query, headers]
          except: [$.settings, force]
          id: $.data.id
          remove: {delete: "/agents/{{id}}"}
  - name: beta
    tier: beta
    steps: [{get: /insights}]
