# Unofficial: written from QA ZERO's published policy and docs, and run against the reference server only.
format: 1
name: qazero
base_path: /wp-json/qa-platform
policy: qazero
query: {version: "{{version}}"}
version: {get: /guide, path: $.api_update}

vars:
  version: "2025-10-20"
  # The vendor's docs do not settle these. The defaults are the reference server's.
  tracking_id: site-1
  material: allpv
  time: {start: "2026-01-01T00:00:00", end: "2026-01-08T00:00:00", tz: UTC}
  make: {visits: {from: ["{{material}}"]}}
  result: {use: visits, limit: 5}
  feature: sort
  feature_result: {use: visits, limit: 5, sort: url}
  columns_at: /guide
  columns: "$.columns[*]"

identities:
  main: {basic: {user: "{{env.QAZERO_USER:-analyst}}", password: "{{env.QAZERO_PASSWORD:-qazero-password}}"}}

errors:
  content_type: application/json
  when: {$.ok: false}
  code: $.error.code
  message: $.error.message
  schema: {type: object, required: [ok], properties: {ok: {const: false}}}
  codes:
    E_UNAUTHORIZED: 401
    E_FORBIDDEN: 403
    E_INVALID_JSON: 400
    E_MISSING_FIELD: 400
    E_UNKNOWN_FIELD: 400
    E_UNKNOWN_MATERIAL: 400
    E_FEATURE_DISABLED: 400

unknown_fields: rejected

catalogues:
  api-update: {get: /guide, path: $.api_update, rises: true}
  top-level-keys: {get: /guide, names: $}
  features: {get: /guide, names: $.features_detail}
  materials: {get: "{{columns_at}}", path: "{{columns}}", fields: [material]}
  columns: {get: "{{columns_at}}", path: "{{columns}}", fields: [material, name, type]}
