format: 1
name: fastapi
openapi: {get: /openapi.json}

identities:
  alice: {bearer: alice-token}
  bob: {bearer: bob-token}

errors:
  content_type: application/json
  # `detail` is a string, or a list where validation failed.
  schema:
    required: [detail]
    properties:
      detail: {type: [string, array]}

rate_limit:
  style: x-ratelimit
  reset: epoch-seconds
  retry_after: true

idempotency:
  header: Idempotency-Key
  replay_header: Idempotent-Replayed

deprecation:
  header: rfc9745

unknown_fields: ignored
