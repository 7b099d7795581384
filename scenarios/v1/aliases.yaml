# A legacy path does what its successor does, for the same callers, and says that it is deprecated.
scenarios:
  - name: lag
    tags: [aliases, smoke]
    steps:
      - parity:
          get: "{{lag}}"
          alias: "{{lag_alias}}"
          identities: [reader, legacy, anonymous]
          headers_equal: [Content-Type, Cache-Control]
          deprecated: true

  - name: checkpoint
    tags: [aliases]
    steps:
      - parity:
          post: "{{checkpoint}}"
          json: "{{new_checkpoint}}"
          alias: "{{checkpoint_alias}}"
          identities: [reader, legacy, anonymous]
          headers_equal: [Content-Type, Cache-Control]
          deprecated: true

  - name: a write through one path is read through the other
    description: The caller holds only the legacy scope names, which open both paths.
    tags: [aliases]
    each:
      alias first: {write: "{{checkpoint_alias}}", read: "{{lag}}"}
      canonical first: {write: "{{checkpoint}}", read: "{{lag_alias}}"}
    steps:
      - post: "{{write}}"
        as: legacy
        json: "{{new_checkpoint}}"
        capture: {cursor: $.data.cursor}
      - get: "{{read}}"
        as: legacy
        expect:
          json:
            $.data[*].cursor: {contains: "{{cursor}}"}

  - name: a deprecated route still works
    tags: [aliases]
    steps:
      - deprecated: {get: "{{deprecated}}"}
