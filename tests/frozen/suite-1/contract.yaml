# A suite of format 1 that uses every key. It is never edited: each later release must still open it.
format: 1
name: frozen
description: Every key of format 1.
base_path: /api/v1
policy: macha
openapi: {get: /openapi.json}
version: {get: /version, path: $.api_version}
headers: {Accept: application/json}
query: {client: frozen}
vars:
  agent: {handle: "kw{{unique}}", name: Ada}
identities:
  main: {bearer: "{{env.FROZEN_TOKEN:-v1-main-token}}"}
  other: {headers: {Authorization: Bearer v1-other-token}}
  reader: {bearer: v1-reader-token, cookies: true}
  legacy: {bearer: v1-legacy-token, query: {via: legacy-key}}
  basic: {basic: {user: bob, password: "{{env.FROZEN_PASSWORD}}"}}
  service: {oauth2: {token_url: /token, client_id: ci, client_secret: "{{env.FROZEN_SECRET}}", scope: [a], audience: b}}
  person:
    login: {post: /login, form: {password: "{{env.FROZEN_PASSWORD}}"}, capture: {token: $.token}}
    bearer: "{{token}}"
errors:
  content_type: application/json
  code: $.error.code
  message: $.error.message
  request_id: $.error.request_id
  request_id_header: X-Request-Id
  schema: files/error.json
  when: {$.ok: false}
  codes: {unauthorized: 401, validation_failed: [400, 422]}
rate_limit: {style: x-ratelimit, prefix: X-RateLimit-, reset: epoch-seconds, except: [401], retry_after: true, status: [429]}
idempotency:
  header: Idempotency-Key
  quoted: false
  replay_header: Idempotent-Replayed
  mismatch: [422]
  in_flight: [409]
  required: false
pagination:
  items: $.data
  id: $.id
  next: {cursor: $.meta.next_cursor}
  previous: {url: $.links.previous}
  has_more: $.meta.has_more
  total: $.meta.total
  max_limit: 50
  cursor_param: cursor
  limit_param: limit
  in: query
  bad_cursor: [400]
  empty_pages: false
  max_pages: 50
deprecation: {header: rfc9745, sunset: true}
unknown_fields: ignored
volatile: [$..age]
secrets: [$..access_token]
rules: {auth.challenge: "off", idempotency.headers: error, drift.*: warn}
catalogues:
  codes: {get: /capabilities, path: "$.error_codes[*]", fields: [status, code]}
  features: {get: /capabilities, names: $.features}
  version: {get: /version, path: $.api_version, rises: true}
