format: 1
name: acme
extends: macha
notice: {period: 90 days, minor_releases: 1, clause: Acme gives 90 days of notice.}
removal: {when: after-notice, outlives_sunset: false, clause: Acme removes what has had its notice.}
tiers: {stable: error, beta: error, experimental: warn, planned: info}
error_codes: [code, type]
only_grow: [currency]
changes:
  drift.undecided: error
  drift.deprecated: "off"
  drift.response-field-added: {level: error, clause: Acme's terminals refuse members that they do not know.}
