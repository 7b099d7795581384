# A walk by cursor meets every row once, at any page size and in both directions.
scenarios:
  - name: agents
    tags: [pagination, smoke]
    steps:
      - paginate:
          get: "{{agents}}"
          order: {by: $.created_at, direction: desc}

  - name: agents, while rows come and go
    tags: [pagination]
    steps:
      - paginate:
          get: "{{agents}}"
          limits: [20]
          create: {post: "{{agents}}", json: "{{new_agent}}", id: $.data.id}
          remove: {delete: "{{agents}}/{{id}}"}

  - name: notes
    tags: [pagination]
    steps:
      - paginate:
          get: "{{notes}}"
          order: {by: $.created_at, direction: desc}
