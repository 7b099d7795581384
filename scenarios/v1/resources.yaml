# Plain steps: a request, what to expect of its answer, and what to keep from it.
scenarios:
  - name: create, read, patch and delete
    tags: [resources, smoke]
    let: {agent: "{{new_agent}}"}
    steps:
      - post: "{{agents}}"
        json: "{{agent}}"
        expect:
          status: 201
          json:
            $.data: {contains: "{{agent}}"}
            $.data.id: {type: string}
            $.data.created_at: {format: date-time}
        capture: {id: $.data.id, location: {header: Location}}
      - get: {url: "{{location}}"}
        expect:
          headers:
            X-Request-Id: {exists: true}
          json:
            $.data.id: "{{id}}"
      - patch: "{{agents}}/{{id}}"
        json: "{{agent_change}}"
      - get: "{{agents}}/{{id}}"
        as: reader
        expect:
          json:
            $.data: {contains: "{{agent_change}}"}
      - delete: "{{agents}}/{{id}}"
      - get: "{{agents}}/{{id}}"
        expect: {status: 404, error: not_found}
    cleanup:
      - delete: "{{agents}}/{{id}}"

  - name: another tenant learns nothing
    tags: [resources]
    steps:
      - post: "{{agents}}"
        json: "{{new_agent}}"
        capture: {id: $.data.id, created_at: $.data.created_at}
      - get: "{{agents}}/{{id}}"
        as: other
        expect:
          status: 404
          body: {not: {contains: "{{created_at}}"}}
    cleanup:
      - delete: "{{agents}}/{{id}}"
