# Every error comes in one envelope, whoever answers: the application, its framework or a proxy.
scenarios:
  - name: a read
    tags: [errors, smoke]
    steps:
      - probe_errors:
          get: "{{agents}}"
          missing: "{{agents}}/{{missing_id}}"
          forbidden: legacy

  - name: a write
    tags: [errors]
    steps:
      - probe_errors:
          post: "{{agents}}"
          json: "{{new_agent}}"
          forbidden: reader
          wrong_method: PUT
          id: $.data.id
          remove: {delete: "{{agents}}/{{id}}"}

  - name: each refusal has its code
    tags: [errors]
    steps:
      - get: "{{notes}}"
        as: anonymous
        expect: {status: 401, error: unauthorized}
      - get: "{{notes}}"
        as: legacy
        expect: {status: 403, error: insufficient_scope}
      - get: "{{agents}}/{{missing_id}}"
        expect: {status: 404, error: not_found}

  - name: an invalid body has its code
    tags: [errors]
    steps:
      - post: "{{agents}}"
        json: "{{invalid_agent}}"
        expect: {status: 422, error: validation_failed}

  - name: an outage keeps the envelope
    description: No client can cause a 502, so this needs an API that acts one out when asked.
    tags: [errors]
    optional: true
    requires:
      - get: "{{capabilities}}"
        expect: {json: {$.features.outage_drill: true}}
    steps:
      - get: "{{version}}"
        headers: {X-Drill: outage}
        expect: {status: 502}
