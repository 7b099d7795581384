# The v1 contract: how the API speaks, said once. Every scenario is held to all of it.
format: 1
name: v1
base_path: "{{base_path}}"
policy:
  name: v1
  notice: 6 months
  changes: {drift.error-code-removed: error, drift.tier-lowered: error}
openapi: {get: "{{openapi}}"}
version: {get: "{{version}}", path: $.api_version}
headers: {Accept: application/json}

# Point these at your own resources with --var or --vars.
vars:
  base_path: /api/v1
  openapi: /openapi.json
  version: /version
  capabilities: /capabilities

  agents: /agents
  missing_id: ag_0
  new_agent:
    handle: "kw{{unique}}"
    name: Ada
    settings: {language: fr}
    tools: [{name: search}]
  agent_change: {name: Grace}
  invalid_agent: {name: 7}
  max_limit: 50

  notes: /notes
  new_note: {text: "Note {{unique}}"}
  note_change: {text: Another note}

  lag: /sync-state/lag
  lag_alias: /consumers/lag
  checkpoint: /sync-state/checkpoint
  checkpoint_alias: /consumers/checkpoint
  new_checkpoint: {integration_key: contract-tests, resource_type: orders, cursor: "kw{{unique}}"}

  throttled: /ping
  max_requests: 50
  max_wait: 10s

  deprecated: /legacy/report
  beta: /insights
  planned: /workflows
  search: /search
  search_body: {query: agent 7}

# The defaults are the reference server's tokens.
identities:
  main: {bearer: "{{env.V1_TOKEN:-v1-main-token}}"}
  other: {bearer: "{{env.V1_OTHER_TOKEN:-v1-other-token}}"} # a second tenant
  reader: {bearer: "{{env.V1_READER_TOKEN:-v1-reader-token}}"} # may read, and not write
  legacy: {bearer: "{{env.V1_LEGACY_TOKEN:-v1-legacy-token}}"} # holds only the legacy scope names

errors:
  content_type: application/json
  code: $.error.code
  message: $.error.message
  request_id: $.error.request_id
  request_id_header: X-Request-Id
  codes:
    invalid_request: 400
    idempotency_key_required: 400
    unauthorized: 401
    insufficient_scope: 403
    not_found: 404
    method_not_allowed: 405
    idempotency_key_in_use: 409
    idempotency_key_reused: 422
    validation_failed: 422
    rate_limited: 429

rate_limit:
  style: x-ratelimit
  reset: epoch-seconds
  retry_after: true

idempotency:
  header: Idempotency-Key
  replay_header: Idempotent-Replayed
  mismatch: [422]
  in_flight: [409]

pagination:
  items: $.data
  id: $.id
  next: {cursor: $.meta.next_cursor}
  previous: {url: $.links.previous}
  has_more: $.meta.has_more
  total: $.meta.total
  max_limit: "{{max_limit}}"
  bad_cursor: [400]
  empty_pages: false

deprecation:
  header: rfc9745
  sunset: true

unknown_fields: ignored

# What --save-baseline records by value, and --baseline then lets only grow.
catalogues:
  error-codes: {get: "{{capabilities}}", path: "$.error_codes[*]", fields: [status, code]}
  scopes: {get: "{{capabilities}}", path: "$.scopes[*]"}
  endpoints: {get: "{{capabilities}}", path: "$.endpoints[*]", fields: [method, path]}
  features: {get: "{{capabilities}}", names: $.features}
