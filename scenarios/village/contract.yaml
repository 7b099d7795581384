# Unofficial: written from Village's published policy, and run against the reference server only.
# The policy says nothing of errors, lists or quotas, so neither does this contract.
format: 1
name: village
base_path: /api/v1
policy: village
openapi: {get: "{{openapi}}"}
version: {get: "{{openapi}}", path: $.info.version}

# The policy does not say where these are. The defaults are the reference server's.
vars:
  openapi: /openapi.json
  reason_codes_at: /governance/policy
  reason_codes: "$.reason_codes[*]"
  receipts_at: /governance/policy
  canonicalisation_at: /governance/policy
  deprecated: /governance/rules

identities:
  main: {bearer: "{{env.VILLAGE_TOKEN:-village-token}}"}

# The document alone announces a deprecation. Any dates that come with it must be 12 months apart.
deprecation: {header: none}

# A new epoch means that a tenant's policy changed, not the API.
volatile: [$..policy_epoch]

catalogues:
  reason-codes: {get: "{{reason_codes_at}}", path: "{{reason_codes}}"}
  receipt-version: {get: "{{receipts_at}}", path: $.receipt_version, rises: true}
