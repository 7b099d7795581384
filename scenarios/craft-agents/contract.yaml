# Unofficial: written from the Craft agents plugin's policy and source, and run against the reference server only.
format: 1
name: craft-agents
base_path: /agents/v1
policy: craft-agents
version: {get: /capabilities, path: $.version}

vars:
  new_checkpoint: {integrationKey: contract-tests, resourceType: orders, cursor: "kw{{unique}}"}
  control_route: /control/policies

identities:
  # Holds every read scope, and syncstate:write.
  main: {bearer: "{{env.CRAFT_TOKEN:-craft-main-token}}"}
  # Holds consumers:read and consumers:write alone.
  legacy: {bearer: "{{env.CRAFT_LEGACY_TOKEN:-craft-legacy-token}}"}
  # Holds syncstate:read alone.
  reader: {bearer: "{{env.CRAFT_READER_TOKEN:-craft-reader-token}}"}

# This is what the policy promises. Release 0.29 of the plugin sends flat errors, and so fails.
errors:
  content_type: application/json
  code: $.error.code
  message: $.error.message
  request_id: $.requestId
  request_id_header: X-Request-Id
  codes:
    INVALID_REQUEST: 400
    UNAUTHORIZED: 401
    FORBIDDEN: 403
    NOT_FOUND: 404
    METHOD_NOT_ALLOWED: 405
    RATE_LIMIT_EXCEEDED: 429

rate_limit: {style: x-ratelimit, reset: epoch-seconds, except: [405], retry_after: false}

pagination:
  items: $.data
  id: $.id
  next: {cursor: $.page.nextCursor}
  has_more: $.page.hasMore
  max_limit: 200
  bad_cursor: [400]

# The descriptors alone announce a deprecation.
deprecation: {header: none}

# The plugin sends no WWW-Authenticate, and promises none.
rules: {auth.challenge: "off"}

# Clients poll both descriptors for drift. With --baseline, so does this suite.
catalogues:
  endpoints: {get: /capabilities, path: "$.endpoints[*]", fields: [method, path]}
  scopes: {get: /capabilities, path: "$.authorization.availableScopes[*]"}
  error-codes: {get: /capabilities, path: "$.errorCodes[*]", fields: [status, code]}
  documented-paths: {get: /openapi.json, names: $.paths}
