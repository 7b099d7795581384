scenarios:
  - name: create
    steps:
      - idempotent:
          post: /agents
          json: "{{new_agent}}"
          id: "{{created_id}}"
          changed: {name: Grace}
          remove: {delete: "/agents/{{id}}"}

  - name: patch
    steps:
      - post: /agents
        json: "{{new_agent}}"
        capture: {agent: "{{created_id}}"}
      - idempotent:
          patch: /agents/{{agent}}
          json: {name: "Ada {{unique}}"}
          id: "{{created_id}}"
          changed: {name: Grace}
    cleanup:
      - delete: /agents/{{agent}}
