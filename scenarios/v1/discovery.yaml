# The API says which version it is, what it offers, and how far each route can be relied on.
scenarios:
  - name: version
    tags: [discovery, smoke]
    steps:
      - get: "{{version}}"
        as: anonymous
        expect: {schema: files/version.json}

  - name: capabilities
    tags: [discovery]
    steps:
      - get: "{{capabilities}}"
        expect:
          json:
            $.features: {type: object}
            $.scopes: {each: {type: string}}
            $.error_codes[*].code: {includes: [unauthorized, insufficient_scope, not_found, rate_limited]}
            $.endpoints[*].path: {includes: ["{{agents}}", "{{notes}}", "{{lag}}", "{{checkpoint}}"]}

  - name: a beta route
    tags: [discovery]
    tier: beta
    steps:
      - get: "{{beta}}"
        expect: {json: {$.data: {exists: true}}}

  - name: a planned route
    tags: [discovery]
    tier: planned
    steps:
      - get: "{{planned}}"
        expect: {json: {$.data: {exists: true}}}
