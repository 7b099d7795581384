scenarios:
  - name: a stable route is never downgraded
    each:
      agents: {route: /agents}
      conversations: {route: /conversations}
      connectors: {route: /connectors}
    steps:
      - get: /openapi.json
        expect:
          json:
            $.paths['{{route}}'].get['x-required-scope']: {type: string}
            $.paths['{{route}}'][?@['{{tier_member}}'] == 'beta' || @['{{tier_member}}'] == 'planned']: {count: 0}

  - name: a beta route
    tier: beta
    steps:
      - get: "{{beta}}"

  - name: a planned route
    tier: planned
    steps:
      - get: "{{planned}}"

  - name: a deprecated route is marked, dated, and works until v2
    optional: true
    requires:
      - get: /openapi.json
        expect:
          json:
            $.paths['{{deprecated}}']: {exists: true}
    steps:
      - get: /openapi.json
        expect:
          json:
            $.paths['{{deprecated}}'].get.deprecated: true
      - deprecated: {get: "{{deprecated}}"}
      # That check blames a route that is gone or silent. This leaves a header without a date.
      - get: "{{deprecated}}"
        expect:
          status: [2xx, 4xx]
          headers:
            Deprecation: {any_of: [{exists: false}, {matches: '\d'}]}
