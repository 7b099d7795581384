# Unofficial: written from Reach's published policy and source, and run against the reference server only.
format: 1
name: reach
base_path: "{{prefix}}"
policy: reach
version: {get: /version, root: true, path: $.apiVersion}

vars:
  # The policy says /v1. The vendor's own server has no prefix: use --var prefix= for it.
  prefix: /v1
  client_version: 1.0.0
  new_run: {capabilities: [tool.read], plan_tier: free}

errors:
  content_type: application/json
  code: $.code
  message: $.error
  codes: {INVALID_REQUEST: 400, ACCESS_DENIED: 403, RUN_NOT_FOUND: 404, RATE_LIMIT_EXCEEDED: 429}

rate_limit: {style: x-ratelimit, reset: none, retry_after: false}

unknown_fields: ignored
