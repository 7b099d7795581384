# What the API does not know, it ignores, so that a newer client can talk to an older server.
scenarios:
  - name: create
    tags: [fuzz]
    steps:
      - fuzz:
          post: "{{agents}}"
          json: "{{new_agent}}"
          id: $.data.id
          remove: {delete: "{{agents}}/{{id}}"}

  - name: read
    tags: [fuzz]
    steps:
      - fuzz: {get: "{{lag}}"}

  - name: search is strict
    description: A misspelt filter must not silently widen a search.
    tags: [fuzz]
    optional: true
    requires:
      - get: "{{capabilities}}"
        expect: {json: {$.features.search: true}}
    unknown_fields: rejected
    steps:
      - fuzz:
          post: "{{search}}"
          json: "{{search_body}}"
          safe: true
