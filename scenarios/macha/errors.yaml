scenarios:
  - name: a read
    steps:
      - probe_errors: {get: /conversations, missing: "{{missing_agent}}", forbidden: reader}

  - name: a write
    steps:
      - probe_errors:
          post: /agents
          json: "{{new_agent}}"
          forbidden: reader
          id: "{{created_id}}"
          remove: {delete: "/agents/{{id}}"}

  - name: a token opens its scopes and no others
    steps:
      - get: /agents
        as: reader
      - get: /connectors
        as: reader
        expect: {status: 403, error: insufficient_scope}
      - get: /connectors
        as: anonymous
        expect: {status: 401, error: unauthorized}

  - name: a missing member is a 422
    steps:
      - post: /agents
        json: {name: Ada}
        expect: {status: 422}
