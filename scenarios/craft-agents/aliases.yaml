scenarios:
  - name: lag
    steps:
      - parity:
          get: /sync-state/lag
          alias: /consumers/lag
          identities: [legacy, reader, anonymous]

  - name: checkpoint
    steps:
      - parity:
          post: /sync-state/checkpoint
          json: "{{new_checkpoint}}"
          alias: /consumers/checkpoint
          identities: [legacy, reader, anonymous]

  - name: a write through one path is read through the other
    description: Each way round, with the scope under its new name and under its old one.
    each:
      alias first: {write: /consumers/checkpoint, read: /sync-state/lag}
      canonical first: {write: /sync-state/checkpoint, read: /consumers/lag}
    let: {first: "{{new_checkpoint}}", second: "{{new_checkpoint}}"}
    steps:
      - post: "{{write}}"
        json: "{{first}}"
      - get: "{{read}}"
        as: legacy
        expect:
          json:
            $.data[*]: {contains: "{{first}}"}
      - post: "{{write}}"
        as: legacy
        json: "{{second}}"
      - get: "{{read}}"
        expect:
          json:
            $.data[*]: {contains: "{{second}}"}

  - name: the descriptors name the successor
    each:
      lag: {alias: /consumers/lag, successor: /sync-state/lag, scope: "consumers:read"}
      checkpoint: {alias: /consumers/checkpoint, successor: /sync-state/checkpoint, scope: "consumers:write"}
    steps:
      - get: /capabilities
        expect:
          json:
            $.endpoints[?@.path == '{{alias}}'].deprecated: [true]
            $.endpoints[?@.path == '{{alias}}'].replacedBy: ["{{successor}}"]
      - get: /openapi.json
        expect:
          json:
            $.paths['{{alias}}'].*['x-replaced-by']: ["{{successor}}"]
            $.paths['{{successor}}'].*['x-legacy-scopes'][*]: {contains: "{{scope}}"}
