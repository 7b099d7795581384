# A known-failures file as the first release read it.
- scenario: "api::bro*"
  rule: expect.status
  reason: The route answers 200 until the next deployment.
  until: 2030-06-15
- {scenario: "lists::agents", rule: pagination.missing, reason: Rows that tie are lost.}
