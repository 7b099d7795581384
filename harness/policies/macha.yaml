# An unofficial reading of Macha's versioning policy, in our own words.
format: 1
name: macha
extends: default

notice:
  period: 6 months
  clause: A deprecation is announced at least 6 months ahead.

removal:
  when: next-major
  outlives_sunset: true
  clause: A deprecated endpoint works until the next major version, even past its window.

# Beta shapes may change. There is no experimental tier.
tiers: {stable: error, beta: warn, experimental: error, planned: info}

changes:
  drift.request-enum-value-added: {level: error, clause: A new value in an enum that clients send is a break.}
  drift.request-field-required: {level: error, clause: An optional field is never made required within a version.}
  drift.request-field-optional: {level: info, clause: A required field may become optional.}
  drift.request-tightened: {level: error, clause: "Constraints may be loosened within a version, never tightened."}
  drift.response-enum-value-added: {level: info, clause: An enum that clients read may gain values.}
  drift.status-changed: {level: error, clause: Each condition keeps its status within a version.}
  drift.error-status-removed: {level: warn, clause: Each condition keeps its status within a version.}
  drift.error-code-removed: {level: error, clause: An error code is never removed or renamed within a version.}
  drift.error-code-changed: {level: error, clause: An error code is never removed or renamed within a version.}
  drift.security-tightened: {level: error, clause: The way to authenticate stays the same within a version.}
  drift.scope-removed: {level: error, clause: The scope catalogue is stable within a version.}
  drift.tier-lowered: {level: error, clause: What is stable is never downgraded within a version.}
