scenarios:
  - name: the capabilities hold their required members
    steps:
      - get: /capabilities
        expect:
          json:
            $.version: {format: semver}
            $.generatedAt: {type: string}
            $.basePath: /agents/v1
            $.authorization.grantedScopes: {each: {type: string}}
            $.authorization.availableScopes:
              includes: ["syncstate:read", "syncstate:write", "consumers:read", "consumers:write"]
            $.errorCodes: {each: {keys: {includes: [status, code]}}}
            $.endpoints: {each: {keys: {includes: [method, path, requiredScopes]}}}

  - name: the site root serves the same descriptors
    steps:
      - get: /capabilities
        capture: {endpoints: $.endpoints}
      - get: /capabilities
        root: true
        expect: {json: {$.endpoints: {equals: "{{endpoints}}"}}}
      - get: /openapi.json
        capture: {paths: $.paths}
      - get: /openapi.json
        root: true
        expect: {json: {$.paths: {equals: "{{paths}}"}}}

  - name: both list the same routes
    steps:
      - get: /openapi.json
        expect: {json: {$.openapi: {matches: '^3\.1\.'}}}
        capture: {documented: {names: $.paths}}
      - get: /capabilities
        expect:
          json:
            $.endpoints[*].path: {within: "{{documented}}", includes: "{{documented}}"}

  - name: with its flag off, control is in neither
    optional: true
    requires:
      - get: "{{control_route}}"
        expect: {status: 404}
    steps:
      - get: /capabilities
        expect:
          json:
            $.endpoints[*].path: {each: {not: {matches: ^/control/}}}
            $.authorization.availableScopes: {each: {not: {matches: "^control:"}}}
      - get: /openapi.json
        expect:
          json:
            $.paths: {keys: {each: {not: {matches: ^/control/}}}}
            $.paths.*.*['x-required-scopes'][*]: {each: {not: {matches: "^control:"}}}
