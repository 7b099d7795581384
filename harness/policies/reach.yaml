# An unofficial reading of Reach's versioning policy, in our own words.
format: 1
name: reach
extends: default

notice:
  period: 6 months
  clause: A deprecation is announced at least 6 months ahead.

removal:
  when: next-major
  outlives_sunset: true
  clause: Removal waits for the next major version, and the old one stays available while it is deprecated.

# Versions are current, deprecated or sunset. None of these may break.
tiers: {stable: error, beta: error, experimental: error, planned: error}

changes:
  drift.request-field-optional: {level: error, clause: Any change to which parameters are required is a break.}
  drift.request-field-required: {level: error, clause: Any change to which parameters are required is a break.}
  drift.request-required-field-added: {level: error, clause: Any change to which parameters are required is a break.}
  drift.request-enum-value-removed: {level: error, clause: Removing an enum value is a break.}
  drift.response-enum-value-removed: {level: error, clause: Removing an enum value is a break.}
  drift.error-code-removed: {level: error, clause: "Messages may change, but error codes stay."}
  drift.error-code-changed: {level: error, clause: "Messages may change, but error codes stay."}
  drift.security-tightened: {level: error, clause: Any change to the authentication requirements is a break.}
  drift.security-loosened: {level: error, clause: Any change to the authentication requirements is a break.}
