# Every response tells the quota. The contract's `rate_limit` judges each one; these provoke the rest.
scenarios:
  - name: refusals tell the quota too
    tags: [rate-limits, smoke]
    steps:
      - get: "{{notes}}"
      - get: "{{notes}}"
        as: anonymous
        expect: {status: 401}
      - get: "{{agents}}/{{missing_id}}"
        expect: {status: 404}

  - name: a spent quota comes back when promised
    tags: [rate-limits, slow]
    steps:
      - exhaust:
          get: "{{throttled}}"
          max_requests: "{{max_requests}}"
          max_wait: "{{max_wait}}"
