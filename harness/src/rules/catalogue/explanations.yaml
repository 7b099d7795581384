# What `keepword explain` prints, and what docs/rules.md is generated from.
# A rule without `judged` or `source` takes its family's.

- name: http
  about: What any HTTP API owes its clients.
  judged: on every response
  source: RFC 9110, HTTP Semantics.
  rules:
    http.server-error:
      broken: A request gets a 5xx that the step did not expect.
      source: "RFC 9110, section 15.6: a 5xx is the server's own fault."
      fix: Look up the request in the server's log. If the request was at fault, answer it with a 4xx.
    http.invalid-json:
      broken: The media type says JSON, and the body is not.
      source: "RFC 9110, section 8.3: `Content-Type` states what the body is. RFC 8259 defines JSON."
      fix: Build the body with a JSON serialiser, and look for `NaN`, stray log output, or a body that is cut short.
    http.allow:
      broken: A 405 has no `Allow` header.
      source: RFC 9110, section 15.5.6.
      fix: List the route's methods in `Allow` wherever the router answers 405.

- name: auth
  about: Credentials are needed, and scopes are enforced.
  judged: by `probe_errors`
  source: RFC 9110, section 11, and RFC 6750 for bearer tokens.
  rules:
    auth.challenge:
      broken: A 401 has no `WWW-Authenticate` header.
      judged: on every response
      source: RFC 9110, section 15.5.2.
      fix: Send a challenge with every 401, such as `Bearer realm="api"`.
    auth.required:
      broken: A request with no credentials, or with wrong ones, gets a 2xx.
      fix: "Put the route behind authentication, and check the credential's value as well as its presence. If the route is meant to be open, say `public: true`."
    auth.scope:
      broken: The `forbidden` identity gets a 2xx.
      fix: Check the caller's scopes on this route, and answer 403, or 404 to hide the resource.

- name: error
  about: Every error comes in one envelope, whoever answers it.
  judged: on every 4xx and 5xx
  source: The contract's `errors`. Its `rfc9457` preset follows RFC 9457, Problem Details for HTTP APIs.
  rules:
    error.content-type:
      broken: An error has another media type than the contract's, parameters aside.
      fix: Usually the framework or a proxy answered in the application's place. Give unknown routes, wrong methods, body parsers, rate limiters and the proxy's error pages the same envelope.
    error.envelope:
      broken: A promised member of an error is missing or mistyped, or the error fails its schema.
      fix: Build every error in one place. Validation errors are the usual exception, since frameworks give them a shape of their own.
    error.status:
      broken: A listed code comes with another status, or an RFC 9457 `status` member disagrees with the response.
      source: The contract's `errors.codes`, and RFC 9457, section 3.1.2.
      fix: Derive the status from the code, in one table.
    error.request-id:
      broken: The request id differs between the header and the body, or the promised header is missing.
      fix: Make the id once, in the outermost layer, and read it from there for the header and the body.
    error.leak:
      broken: An error body holds a stack trace or the caller's credential.
      source: RFC 9457, section 5, advises against exposing a server's internals.
      fix: Turn off debug pages, keep traces in the log under the request id, and never quote a credential.
    error.expected:
      broken: The `missing` path, an unknown route or malformed JSON gets a 2xx.
      judged: by `probe_errors`
      source: RFC 9110, sections 15.5.1 and 15.5.5.
      fix: Answer 404 for what does not exist and 400 for a body that does not parse. Look for a catch-all route, or a parser that falls back to an empty object.

- name: idempotency
  about: A retry under the same key is executed once.
  judged: by `idempotent`
  source: The contract's `idempotency`, after the IETF draft "The Idempotency-Key HTTP Header Field".
  rules:
    idempotency.replay:
      broken: The same request under the same key gets another status, `id` or body.
      fix: Store the first answer's status and body under the key, and send them again. List members that rightly differ under `volatile`.
    idempotency.headers:
      broken: A replay loses or changes `Location` or `Content-Type`.
      fix: Store these headers with the status and the body.
    idempotency.marker:
      broken: The `replay_header` is not `true` on a replay, or is `true` on the first answer.
      source: The contract's `idempotency.replay_header`.
      fix: Add the header when the stored answer is sent again, not when it is stored.
    idempotency.side-effect:
      broken: Each replay raises `count`, although its answer looks like the first.
      fix: Look the key up before the handler runs, not after it.
    idempotency.mismatch:
      broken: A key that is used again with another payload gets no `mismatch` status, or the original request no longer replays afterwards.
      fix: Store a fingerprint of the request with the key, refuse a request that differs, and leave the stored answer as it is.
    idempotency.distinct-keys:
      broken: A fresh request under a key that differs only in its last character is taken for the first.
      fix: Store the whole key, or a cryptographic hash of it. Look for a column that cuts it short.
    idempotency.concurrent:
      broken: Requests sent at once under one key are executed twice, get an answer that is neither the result nor `in_flight`, or never get the result.
      fix: Claim the key atomically before the work starts, with a unique index or the like. Make the others wait, or answer them with the `in_flight` status.
    idempotency.caller-scope:
      broken: Another tenant, or a caller without credentials, gets the first caller's result by using the same key.
      fix: Authenticate first, and look keys up together with the caller's identity.
    idempotency.endpoint-scope:
      broken: The same key on another endpoint gets the first endpoint's result.
      fix: Make the method and the path part of the lookup, or of the fingerprint.
    idempotency.required:
      broken: A request without a key gets a 2xx, although the contract says `required`.
      fix: Answer 400 when the key is missing.

- name: pagination
  about: A walk through a list gives every item once.
  judged: by `paginate`
  source: The contract's `pagination`.
  rules:
    pagination.shape:
      broken: The items or an id are missing or mistyped, the next token is mistyped, or `has_more` is true with no way on.
      fix: Give every page the same shape, the last one and empty ones too.
    pagination.cursor:
      broken: The server refuses a cursor that it gave out, or its next URL points to another origin.
      source: The contract's `pagination`, and RFC 8288 for `Link`.
      fix: Use a URL-safe cursor encoding and decode it once. Behind a proxy, build links from the public origin, or make them relative.
    pagination.duplicate:
      broken: An id comes twice in one walk.
      fix: Continue strictly after the cursor's row, with `<` or `>` and not `<=` or `>=`, in an order that has no ties.
    pagination.missing:
      broken: One walk lacks an item that a walk with another page size has.
      fix: Add a unique tie-breaker, such as the id, to both the order and the cursor. Keep the sort column's full precision in the cursor.
    pagination.total:
      broken: A whole walk's count is not `total`, although `total` was the same on its first and last page.
      fix: Count with the same filters and permissions as the list itself.
    pagination.loop:
      broken: A cursor comes twice in one walk.
      fix: Make each cursor from the page's last row, and send none once the rows run out.
    pagination.limit:
      broken: A page is larger than was asked, or than `max_limit`.
      fix: Honour the limit, lower or refuse one that is too large, and drop the look-ahead row before answering.
    pagination.empty-page:
      broken: "An empty page offers a next one, although the contract says `empty_pages: false`."
      fix: Filter before cutting the page, and offer a next page only if a row is left.
    pagination.order:
      broken: The check's `order` does not hold, within a page or across pages.
      fix: Sort in the query that cuts the page, by the same columns that the cursor holds.
    pagination.repeatable:
      broken: One cursor, used twice, gives other ids or an error.
      fix: Put the position in the cursor itself, not in state that a read uses up. Clients retry.
    pagination.bad-cursor:
      broken: A garbage cursor is not answered as `bad_cursor` says.
      fix: Catch the decoding error and answer with a 4xx. Starting again at page one sends clients round for ever.
    pagination.backward:
      broken: The walk back along `previous` loses or repeats items.
      fix: Reverse both the comparison and the order, tie-breaker included, and then turn the page round.
    pagination.stable:
      broken: An insert during a walk, or deleting the item that a cursor points at, makes the rest repeat or skip an older item.
      fix: Put the last row's sort values in the cursor, not an offset or a reference to a row that may go.

- name: rate-limit
  about: Quota headers are there, and tell the truth.
  judged: on every response
  source: The contract's `rate_limit`. The `draft-*` styles follow the IETF draft "RateLimit header fields for HTTP".
  rules:
    rate-limit.present:
      broken: A promised rate-limit header is missing.
      fix: Set the headers in the outermost layer, so that 401, 404 and 429 get them too. List statuses that need none under `except`.
    rate-limit.format:
      broken: A rate-limit header does not parse or is negative, or remaining exceeds the limit.
      fix: Send the syntax of the promised style, and stop remaining at zero.
    rate-limit.reset:
      broken: The reset is in another unit than promised, or more than 5 s before the response's own `Date`.
      fix: Send the end of the current window in the promised unit. Look for milliseconds in place of seconds, or an epoch in place of a delay.
    rate-limit.retry-after:
      broken: A 429 lacks a promised `Retry-After`, or its value does not parse.
      source: RFC 9110, section 10.2.3, and RFC 6585, section 4.
      fix: Send the wait in whole seconds, rounded up, or an HTTP date. An epoch, a fraction and a negative number are all wrong.
    rate-limit.remaining:
      broken: Remaining never falls, or a 429 shows it above zero.
      judged: by `exhaust`
      fix: Report from the counter that enforces the limit. Of several quotas, report the one with least left.
    rate-limit.enforced:
      broken: Five more requests succeed in one window while remaining stays at 0.
      judged: by `exhaust`
      fix: Answer 429 once the quota is spent, and share the counter between instances.
    rate-limit.recovery:
      broken: The API still answers 429 after the wait that it named, on two tries.
      judged: by `exhaust`
      fix: Round the wait up, and do not let refused requests extend the block.

- name: alias
  about: A legacy path behaves as its canonical twin does.
  judged: by `parity`
  source: The promise that a renamed route keeps working under its old name.
  rules:
    alias.status:
      broken: The two paths answer with different statuses or error codes.
      fix: Route both paths to one handler.
    alias.auth:
      broken: One path lets in an identity that the other refuses.
      fix: Put both paths behind the same authentication and scope checks.
    alias.body:
      broken: The two paths answer with different bodies.
      fix: Use one handler and one serialiser for both. List members that rightly differ under `volatile`.
    alias.headers:
      broken: A header of `headers_equal` differs between the two paths.
      fix: Put both paths behind the same middleware.

- name: deprecation
  about: Clients get fair notice before a route goes.
  judged: on every response that has `Deprecation` or `Sunset`
  source: RFC 9745 for `Deprecation`, and RFC 8594 for `Sunset`.
  rules:
    deprecation.format:
      broken: "`Deprecation` or `Sunset` does not parse, or is in milliseconds."
      fix: "Send `Deprecation: @1688169599`, in epoch seconds, and `Sunset: Sun, 30 Jun 2024 23:59:59 GMT`."
    deprecation.sunset:
      broken: "`Sunset` is before `Deprecation`, or is promised and missing."
      source: RFC 9745, section 4, and the contract's `deprecation.sunset`.
      fix: Send both headers together, with a sunset no earlier than the deprecation.
    deprecation.notice:
      broken: The time from `Deprecation` to `Sunset` is shorter than the notice period.
      source: The contract's `policy`.
      fix: Move the sunset to the end of the notice period, or later.
    deprecation.announced:
      broken: A deprecated route answers 2xx without the promised header, or its canonical twin has that header.
      judged: by `deprecated` and `parity`, and for each operation that the OpenAPI document marks as deprecated
      fix: Send `Deprecation` from the deprecated route, and only from there.
    deprecation.works:
      broken: A deprecated route no longer answers 2xx, although the policy says that it must.
      judged: by `deprecated`
      source: "The contract's `policy`, and RFC 9745, section 5: deprecation changes no behaviour."
      fix: Bring the route back until the policy allows its removal.

- name: unknown
  about: Members, parameters and headers that the API does not know do no harm.
  judged: by `fuzz`
  source: The contract's `unknown_fields`.
  rules:
    unknown.rejected:
      broken: An unknown addition gets a 4xx, although the contract says `ignored`.
      fix: Let the validator drop unknown names at every depth, so that a newer client can talk to an older server.
    unknown.accepted:
      broken: An unknown top-level member gets a 2xx, although the contract says `rejected`.
      fix: Refuse names that the endpoint does not list, so that a typo cannot pass for a default.
    unknown.changed:
      broken: An unknown addition changes or removes known members of the result.
      fix: Copy only known members from the request. Look for a blind merge, or names matched by prefix.
    unknown.crash:
      broken: An unknown addition gets a 5xx.
      fix: Drop or refuse unknown names before they reach a constructor, a query or a log. The finding shows the least addition that does it.

- name: openapi
  about: The published document is true.
  judged: on every response, where the contract names an `openapi` document
  source: The API's own OpenAPI 3.0 or 3.1 document.
  rules:
    openapi.document:
      broken: The document that the API serves cannot be read as OpenAPI.
      judged: "once in a run, where the contract says `openapi: {get: PATH}`"
      source: The OpenAPI Specification, 3.0 and 3.1.
      fix: Serve a whole OpenAPI 3.0 or 3.1 document, in which every `$ref` resolves.
    openapi.schema:
      broken: A body or a header breaks its documented schema. Members that the schema does not list are tolerated.
      fix: Make the response match the document. If the document is what is wrong, correct it, and judge that change with `keepword diff`.
    openapi.content-type:
      broken: A response has a media type that the document does not list.
      fix: Send the documented media type, or document this one.
    openapi.status:
      broken: A response has a status that the document does not list.
      fix: Document the status, its class (`4XX`) or a `default` response.
    openapi.enum:
      broken: A value lies outside a documented response enum.
      fix: Add the value to the document.

- name: expect
  about: What a plain step expects.
  judged: by plain steps
  source: The step's own `expect`.
  rules:
    expect.status:
      broken: The status is not the expected one, which is 2xx unless the step says otherwise.
      fix: Run the finding's curl command, and read the body for the cause.
    expect.error:
      broken: The error's code is not the expected one.
      fix: Keep each condition's code as it is. Clients branch on it; the message is free to change.
    expect.header:
      broken: A header does not match.
      fix: Send the header as the step expects it, and check that no proxy drops or rewrites it.
    expect.json:
      broken: The value at a JSONPath does not match, or is absent.
      fix: Restore the member's name, type and value. `null` is not absent, and `"1"` is not `1`.
    expect.body:
      broken: The body, read as text, does not match.
      fix: Send the text that the step expects.
    expect.schema:
      broken: The body fails the step's JSON Schema.
      fix: Correct the member that the finding names.
    expect.capture:
      broken: The answer has no usable value for a capture.
      source: The step's own `capture`.
      fix: Return the member or header that later steps depend on.

- name: tier
  about: A route that is only planned says so cleanly.
  judged: "on the first request of a scenario with `tier: planned`"
  source: The scenario's `tier`.
  rules:
    tier.planned:
      broken: A planned route answers with something other than 404, a 403 with a listed code, or a 2xx.
      fix: Leave the route unmounted until it works.

- name: cleanup
  about: A run removes what it creates.
  judged: on each `remove` and `cleanup` request
  source: The suite's own `remove` and `cleanup`.
  rules:
    cleanup.left-behind:
      broken: A request to remove a row is refused, gets a 404 for a row that was just made, leaves the row as it was, or would hit another row.
      fix: Remove the listed row by hand. Check the path of the removal and the member that it takes, and let the identity that creates a row delete it too.
