scenarios:
  - name: a read
    steps:
      - probe_errors: {get: /products, forbidden: reader}

  - name: a write
    steps:
      - probe_errors:
          post: /sync-state/checkpoint
          json: "{{new_checkpoint}}"
          forbidden: reader
          wrong_method: PUT

  - name: each refusal has its code
    steps:
      - get: /orders
        as: anonymous
        expect: {status: 401, error: UNAUTHORIZED}
      - get: /orders
        as: reader
        expect: {status: 403, error: FORBIDDEN}
