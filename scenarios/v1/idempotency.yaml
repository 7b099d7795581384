# A write that is retried under its Idempotency-Key happens once.
scenarios:
  - name: create
    tags: [idempotency]
    steps:
      - idempotent:
          post: "{{agents}}"
          json: "{{new_agent}}"
          id: $.data.id
          changed: "{{agent_change}}"
          count: {get: "{{agents}}", path: $.meta.total}
          other: other
          elsewhere:
            post: "{{notes}}"
            json: "{{new_note}}"
            id: $.data.id
            remove: {delete: "{{notes}}/{{id}}"}
          remove: {delete: "{{agents}}/{{id}}"}

  - name: patch
    tags: [idempotency]
    steps:
      - post: "{{agents}}"
        json: "{{new_agent}}"
        capture: {agent: $.data.id}
      - idempotent:
          patch: "{{agents}}/{{agent}}"
          json: "{{new_agent}}"
          id: $.data.id
          changed: "{{agent_change}}"
    cleanup:
      - delete: "{{agents}}/{{agent}}"

  - name: create where the key is required
    tags: [idempotency]
    idempotency: {required: true}
    steps:
      - idempotent:
          post: "{{notes}}"
          json: "{{new_note}}"
          id: $.data.id
          changed: "{{note_change}}"
          count: {get: "{{notes}}", path: $.meta.total}
          other: other
          remove: {delete: "{{notes}}/{{id}}"}
