# An unofficial reading of the versioning policy of Agents for Craft CMS, in our own words.
format: 1
name: craft-agents
extends: default

notice:
  period: 90 days
  minor_releases: 1
  clause: A deprecation lasts at least 90 days and one minor release.

removal:
  when: next-major
  outlives_sunset: true
  clause: Removal waits for a major release, urgent security fixes aside.

# Experimental routes may break in a minor release. There is no beta or planned tier.
tiers: {stable: error, beta: error, experimental: warn, planned: error}

changes:
  drift.request-tightened:
    level: warn
    clause: Validation is tightened only for security or reliability, and with a note in the changelog.
  drift.response-enum-value-added: {level: info, clause: Clients treat enums as open.}
  drift.error-code-removed: {level: error, clause: Published error codes stay.}
  drift.error-code-changed: {level: error, clause: Published error codes stay.}
  drift.scope-removed: {level: error, clause: Published scope names stay.}
