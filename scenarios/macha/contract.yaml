# Unofficial: written from Macha's published policy and docs, and run against the reference server only.
format: 1
name: macha
base_path: /api/v1
policy: macha
openapi: {get: /openapi.json}
version: {get: /openapi.json, path: $.info.version}

vars:
  new_agent: {handle: "kw{{unique}}", name: Ada, instructions: Answer briefly.}
  # The vendor's docs do not give these. The defaults are the reference server's.
  created_id: $.data.id
  created_at: $.created_at
  missing_agent: /agents/ag_0
  tier_member: x-stability
  beta: /insights
  planned: /workflows
  deprecated: /usage

identities:
  main: {bearer: "{{env.MACHA_TOKEN:-mka_live_main0000000000000000000000000000}}"}
  # Holds agents:read alone.
  reader: {bearer: "{{env.MACHA_READER_TOKEN:-mka_live_reader00000000000000000000000000}}"}

errors:
  content_type: application/json
  code: $.error.code
  message: $.error.message
  request_id: $.error.request_id
  request_id_header: X-Request-ID
  codes: {unauthorized: 401, insufficient_scope: 403, idempotency_key_reused: 409, rate_limited: 429}

rate_limit: {style: x-ratelimit, reset: epoch-seconds, retry_after: true}

idempotency: {header: Idempotency-Key, mismatch: [409]}

pagination:
  items: $.data
  id: $.id
  next: {cursor: $.meta.next_cursor}
  max_limit: 100

# A date is promised, but not its form.
deprecation: {header: any}

volatile: [$.meta.request_id]

# The vendor does not say what a race or a bad cursor gets.
rules: {idempotency.concurrent: "off", pagination.bad-cursor: "off"}

catalogues:
  paths: {get: /openapi.json, names: $.paths}
  scopes: {get: /openapi.json, path: "$.paths.*.*['x-required-scope']"}
