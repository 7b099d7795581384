scenarios:
  - name: newest first
    each:
      agents: {list: /agents}
      conversations: {list: /conversations}
      connectors: {list: /connectors}
    steps:
      - paginate:
          get: "{{list}}"
          limits: [7, 25]
          order: {by: "{{created_at}}", direction: desc}

  - name: the list envelope
    steps:
      - get: /agents
        expect:
          json:
            $.data: {type: array}
            $.meta.request_id: {type: string}
            $.meta.next_cursor: {exists: true}
