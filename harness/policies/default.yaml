# A change breaks if a client that worked before, and ignores what it does not know, can now fail.
# Every other policy extends this one, so it decides wherever they are silent.
format: 1
name: default

notice:
  period: none
  minor_releases: 0
  clause: No notice is promised.

removal:
  when: next-major
  outlives_sunset: false
  clause: What is published stays until a new major version.

# The highest level that a change can reach in each tier.
tiers: {stable: error, beta: warn, experimental: warn, planned: info}

# Members whose enum, in a 4xx or 5xx body, lists error codes.
error_codes: [code]
# Members whose enums may only grow, wherever they stand.
only_grow: []

changes:
  drift.operation-added: {level: info, clause: New endpoints are fine.}
  drift.operation-removed: {level: error, clause: Removing or renaming an endpoint breaks its callers.}
  drift.url-changed: {level: error, clause: Moving an endpoint breaks its callers.}
  drift.server-changed: {level: warn, clause: Clients of a server that is no longer listed may have to move.}
  drift.major-version-retired: {level: info, clause: A new major version may replace the old one.}

  drift.request-field-added: {level: info, clause: New optional request fields are fine.}
  drift.request-required-field-added: {level: error, clause: Existing clients do not send a new required field.}
  drift.request-field-removed: {level: error, clause: Removing or renaming a request field breaks those who send it.}
  drift.request-field-required: {level: error, clause: Clients that leave the field out now fail.}
  drift.request-field-optional: {level: info, clause: A request may widen.}
  drift.request-type-changed: {level: error, clause: Retyping a request field breaks those who send it.}
  drift.request-tightened: {level: error, clause: A request that was valid must stay valid.}
  drift.request-loosened: {level: info, clause: A request may widen.}
  drift.request-enum-value-added: {level: info, clause: A request may widen.}
  drift.request-enum-value-removed: {level: error, clause: A request that was valid must stay valid.}
  drift.request-variant-added: {level: info, clause: A request may widen.}
  drift.request-variant-removed: {level: error, clause: A request that was valid must stay valid.}
  drift.request-media-type-added: {level: info, clause: A request may widen.}
  drift.request-media-type-removed: {level: error, clause: A request that was valid must stay valid.}
  drift.request-encoding-changed: {level: error, clause: A request that was valid must stay valid.}
  drift.request-default-changed: {level: warn, clause: Clients that rely on the default get other behaviour.}

  drift.response-field-added: {level: info, clause: New response fields are fine.}
  drift.response-field-removed: {level: error, clause: Removing or renaming a response field breaks those who read it.}
  drift.response-field-required: {level: info, clause: A response may narrow.}
  drift.response-field-optional: {level: error, clause: Clients count on a field that was always there.}
  drift.response-type-changed: {level: error, clause: Retyping a response field breaks those who read it.}
  drift.response-tightened: {level: info, clause: A response may narrow.}
  drift.response-loosened: {level: error, clause: Clients count on what a response was promised to hold.}
  drift.response-enum-value-added: {level: info, clause: Clients treat the enums that they read as open.}
  drift.response-enum-value-removed: {level: info, clause: A response may narrow.}
  drift.response-variant-added: {level: error, clause: Clients cannot read a shape that they were never told of.}
  drift.response-variant-removed: {level: info, clause: A response may narrow.}
  drift.response-media-type-added: {level: info, clause: Clients keep getting the media type that they ask for.}
  drift.response-media-type-removed: {level: error, clause: Clients that read this media type now fail.}

  drift.status-added: {level: info, clause: Clients treat a status that they do not know as one of its class.}
  drift.status-changed: {level: error, clause: Clients tell outcomes apart by their status.}
  drift.error-status-removed: {level: info, clause: A response may narrow.}
  drift.error-code-added: {level: info, clause: New error codes are fine.}
  drift.error-code-removed: {level: warn, clause: Clients that handle this code no longer see it.}
  drift.error-code-changed: {level: error, clause: Clients tell errors apart by their code.}

  drift.catalogue-value-added: {level: info, clause: A catalogue may grow.}
  drift.catalogue-value-removed: {level: error, clause: A catalogue may only grow.}
  drift.catalogue-went-back: {level: error, clause: This value may only rise.}

  drift.security-tightened: {level: error, clause: Credentials that worked must keep working.}
  drift.security-loosened: {level: info, clause: Asking less of clients is fine.}
  drift.security-scheme-changed: {level: error, clause: Clients must be able to get tokens as before.}
  drift.scope-added: {level: info, clause: New scopes are fine.}
  drift.scope-removed: {level: error, clause: Clients that ask for this scope now fail.}

  drift.tier-raised: {level: info, clause: A stronger promise is fine.}
  drift.tier-lowered: {level: warn, clause: A lower tier lets later changes break.}
  drift.deprecated: {level: info, clause: What is deprecated still works.}
  drift.notice-too-short: {level: error, clause: A sunset comes no sooner than the end of the notice.}
  drift.sunset-moved-earlier: {level: error, clause: Clients plan by the sunset that was announced.}

  drift.undecided: {level: warn, clause: A person should look at a change that cannot be decided.}
