# An unofficial reading of QA ZERO's versioning policy, in our own words.
format: 1
name: qazero
extends: default

notice:
  period: 24 months
  clause: An old version runs beside its successor for at least 24 months.

removal:
  when: next-major
  outlives_sunset: true
  clause: Removal waits for a new dated version.

# There are no tiers.
tiers: {stable: error, beta: error, experimental: error, planned: error}

only_grow: [material, materials, column, columns]

changes:
  drift.request-field-optional: {level: error, clause: Any change to a query's required fields is a break.}
  drift.request-field-required: {level: error, clause: Any change to a query's required fields is a break.}
  drift.request-required-field-added: {level: error, clause: Any change to a query's required fields is a break.}
  drift.request-default-changed: {level: error, clause: "When in doubt, a change is a break."}
  drift.response-field-removed: {level: error, clause: Removing or renaming a key or column is a break.}
  drift.response-type-changed: {level: error, clause: Retyping a key or column is a break.}
  drift.catalogue-value-removed: {level: error, clause: "Materials, columns and top-level keys only grow."}
  drift.undecided: {level: error, clause: "When in doubt, a change is a break."}
