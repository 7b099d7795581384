format: 1
name: express
base_path: /draft6

errors:
  content_type: application/json
  message: $.error

rate_limit:
  style: draft-6
  retry_after: true

idempotency:
  header: Idempotency-Key

unknown_fields: ignored
