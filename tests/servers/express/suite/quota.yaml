scenarios:
  - name: legacy
    rate_limit: {style: x-ratelimit, reset: epoch-seconds}
    steps:
      - exhaust: {get: /legacy/ping, root: true, max_requests: 10, max_wait: 5s}

  - name: draft 6
    steps:
      - exhaust: {get: /ping, max_requests: 10, max_wait: 5s}

  - name: draft 7
    rate_limit: {style: draft-7}
    steps:
      - exhaust: {get: /draft7/ping, root: true, max_requests: 10, max_wait: 5s}

  - name: draft 8
    rate_limit: {style: draft-8}
    steps:
      - exhaust: {get: /draft8/ping, root: true, max_requests: 10, max_wait: 5s}
