# An unofficial reading of Village's versioning policy, in our own words.
format: 1
name: village
extends: default

notice:
  period: 12 months
  clause: A deprecation is announced at least 12 months ahead.

removal:
  when: next-major
  outlives_sunset: true
  clause: Removal waits for the next major version, and for the end of the notice.

# There are no tiers.
tiers: {stable: error, beta: error, experimental: error, planned: error}

only_grow: [reason_code, reason_codes]

changes:
  drift.request-tightened: {level: error, clause: Tightening validation is a break.}
  drift.catalogue-value-removed: {level: error, clause: Reason codes only grow within a version.}
