//! Every way in which the server can be broken. A name is kept for good.

/// One named way to break a profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// Its name, for [`Builder::fault`](crate::Builder::fault).
    pub name: &'static str,
    /// The keepword rule that it trips. A `drift.*` rule needs a baseline of the correct server.
    pub rule: &'static str,
    /// What the server then does.
    pub description: &'static str,
}

/// The faults of a profile, family by family.
pub(crate) fn of(profile: &str) -> impl Iterator<Item = (Bug, Fault)> {
    TABLE.iter().filter(move |(_, _, profiles)| profiles.contains(&profile)).map(|(bug, fault, _)| (*bug, *fault))
}

const V1: &str = "v1";
const MACHA: &str = "macha";
const REACH: &str = "reach";
const CRAFT: &str = "craft-agents";
const VILLAGE: &str = "village";
const QAZERO: &str = "qazero";

macro_rules! faults {
    ($($rule:literal { $($bug:ident $name:literal $profiles:tt $description:literal)* })*) => {
        /// A fault, as the server's code knows it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Bug {
            $($($bug,)*)*
        }

        const TABLE: &[(Bug, Fault, &[&str])] = &[
            $($((Bug::$bug, Fault { name: $name, rule: $rule, description: $description }, &$profiles),)*)*
        ];
    };
}

faults! {
    "http.server-error" {
        BadJsonCrashes "bad-json-crashes" [V1, MACHA, REACH, CRAFT, QAZERO] "Malformed JSON gets a 500"
    }
    "http.invalid-json" {
        JsonCutShort "json-cut-short" [V1] "The legacy report ends in the middle of its JSON"
    }
    "http.allow" {
        AllowMissing "allow-missing" [V1] "A 405 has no Allow"
    }
    "auth.challenge" {
        ChallengeMissing "challenge-missing" [V1] "A 401 has no WWW-Authenticate"
    }
    "auth.required" {
        TokenOptional "token-optional" [V1, MACHA, CRAFT, QAZERO] "One route answers callers without credentials"
        TokenUnchecked "token-unchecked" [V1, MACHA, CRAFT, QAZERO] "One route takes any credentials"
    }
    "auth.scope" {
        ScopeUnchecked "scope-unchecked" [V1, MACHA, CRAFT] "One route answers callers without its scope"
    }
    "error.content-type" {
        Html404 "html-404" [V1, MACHA, REACH, CRAFT] "An unknown route gets the framework's HTML page"
        Html405 "html-405" [V1, CRAFT] "A wrong method gets the framework's HTML page"
        Html429 "html-429" [V1] "A 429 is the proxy's HTML page"
        Html502 "html-502" [V1] "A 502 is the proxy's HTML page"
    }
    "error.envelope" {
        ErrorsFlat "errors-flat" [V1, MACHA, CRAFT, QAZERO] "Errors are flat where error.code is promised"
        ValidationShape "validation-shape" [V1, MACHA, REACH] "Validation errors have another shape than the rest"
    }
    "error.status" {
        CodeStatusDiffers "code-status-differs" [V1] "An unknown route gets not_found with status 400"
        UnauthorizedAs403 "unauthorized-as-403" [MACHA, CRAFT, QAZERO] "Wrong credentials get the 401's code with a 403"
    }
    "error.request-id" {
        RequestIdDiffers "request-id-differs" [V1, MACHA, CRAFT] "An error's request id is not the header's"
        RequestIdMissing "request-id-missing" [V1, MACHA] "An error has no X-Request-Id"
    }
    "error.leak" {
        TraceLeaked "trace-leaked" [V1] "The error for malformed JSON holds a stack trace"
        TokenEchoed "token-echoed" [V1] "A 403 quotes the caller's token"
    }
    "error.expected" {
        UnknownRouteOk "unknown-route-ok" [V1] "An unknown route gets a 200"
    }
    "idempotency.replay" {
        KeysIgnored "keys-ignored" [V1, MACHA] "A retry is executed again"
        Replay200 "replay-200" [V1, MACHA] "The replay of a 201 is a 200"
    }
    "idempotency.headers" {
        ReplayLosesLocation "replay-loses-location" [V1] "A replay has no Location"
    }
    "idempotency.marker" {
        ReplayUnmarked "replay-unmarked" [V1] "A replay has no Idempotent-Replayed"
        FirstAnswerMarked "first-answer-marked" [V1] "A first answer is marked as a replay"
    }
    "idempotency.side-effect" {
        ReplayWritesAgain "replay-writes-again" [V1] "A retry gets the stored answer, and is executed again too"
    }
    "idempotency.mismatch" {
        MismatchReplayed "mismatch-replayed" [V1, MACHA] "A changed payload silently gets the old answer"
        MismatchForgetsKey "mismatch-forgets-key" [V1] "A changed payload is refused, and erases the stored answer"
    }
    "idempotency.distinct-keys" {
        KeysCutShort "keys-cut-short" [V1, MACHA] "Only a key's first 20 characters count"
    }
    "idempotency.concurrent" {
        RaceExecutesTwice "race-executes-twice" [V1] "A duplicate is executed too while the first is running"
        RaceLoser503 "race-loser-503" [V1] "A duplicate gets a 503 while the first is running"
    }
    "idempotency.caller-scope" {
        KeysShared "keys-shared" [V1] "All callers share one key space"
        ReplayBeforeAuth "replay-before-auth" [V1] "A stored answer is replayed to a caller without a token"
    }
    "idempotency.endpoint-scope" {
        KeysIgnorePath "keys-ignore-path" [V1] "One endpoint replays another's answer"
    }
    "idempotency.required" {
        KeyOptional "key-optional" [V1] "A note is created without the key that it requires"
    }
    "pagination.shape" {
        MoreWithoutCursor "more-without-cursor" [V1, CRAFT] "The last page says that there is more, and has no cursor"
    }
    "pagination.cursor" {
        CursorRefused "cursor-refused" [V1, MACHA] "The server refuses its own cursors"
    }
    "pagination.duplicate" {
        CursorInclusive "cursor-inclusive" [V1, MACHA, CRAFT] "A page starts with the last row of the one before"
    }
    "pagination.missing" {
        CursorSkipsTies "cursor-skips-ties" [V1, MACHA, CRAFT] "Rows that tie with a page's last row vanish"
    }
    "pagination.total" {
        TotalWrong "total-wrong" [V1] "The total counts a row that no page holds"
    }
    "pagination.loop" {
        CursorWraps "cursor-wraps" [V1, MACHA] "The last page's cursor leads back to the second page"
        CursorNeverEnds "cursor-never-ends" [V1, MACHA] "The cursor never becomes null: empty pages repeat it"
    }
    "pagination.limit" {
        PageTooLarge "page-too-large" [V1, MACHA] "A page holds one row more than was asked"
        MaxLimitIgnored "max-limit-ignored" [V1] "A limit above the maximum is honoured"
    }
    "pagination.empty-page" {
        EmptyPage "empty-page" [V1] "The second page is empty, and offers a third"
    }
    "pagination.order" {
        PageReversed "page-reversed" [V1, MACHA] "Each page is sorted the wrong way round"
    }
    "pagination.repeatable" {
        CursorSingleUse "cursor-single-use" [V1] "A cursor works only once"
    }
    "pagination.bad-cursor" {
        BadCursorIgnored "bad-cursor-ignored" [V1, CRAFT] "A garbage cursor gets page one"
        BadCursorCrashes "bad-cursor-crashes" [V1] "A garbage cursor gets a 500"
    }
    "pagination.backward" {
        BackwardSkipsTies "backward-skips-ties" [V1] "Walking back loses rows that tie with a page's first row"
    }
    "pagination.stable" {
        CursorIsOffset "cursor-is-offset" [V1] "The cursor is an offset, so an insert during a walk repeats a row"
        CursorNeedsRow "cursor-needs-row" [V1] "A cursor whose row was deleted leads to page one"
    }
    "rate-limit.present" {
        QuotaMissingOn401 "quota-missing-on-401" [V1, MACHA] "A 401 has no rate-limit headers"
        QuotaMissingOn404 "quota-missing-on-404" [V1, MACHA] "A 404 has no rate-limit headers"
        QuotaMissingOn429 "quota-missing-on-429" [V1] "A 429 has no rate-limit headers"
    }
    "rate-limit.format" {
        RemainingNegative "remaining-negative" [V1] "Remaining goes to -1"
        RemainingAboveLimit "remaining-above-limit" [V1, MACHA, REACH, CRAFT] "Remaining is larger than the limit"
    }
    "rate-limit.reset" {
        ResetInMillis "reset-in-millis" [V1, MACHA, CRAFT] "The reset is in milliseconds"
        ResetInPast "reset-in-past" [V1] "The reset is an hour in the past"
    }
    "rate-limit.retry-after" {
        RetryAfterMissing "retry-after-missing" [V1] "A 429 has no Retry-After"
        RetryAfterNegative "retry-after-negative" [V1] "Retry-After is negative"
        RetryAfterEpoch "retry-after-epoch" [V1] "Retry-After is an epoch"
    }
    "rate-limit.remaining" {
        RemainingFrozen "remaining-frozen" [V1] "Remaining never falls"
    }
    "rate-limit.enforced" {
        QuotaUnenforced "quota-unenforced" [V1] "Requests go on succeeding with none remaining"
    }
    "rate-limit.recovery" {
        PollingExtendsBlock "polling-extends-block" [V1] "Each refused request secretly extends the block"
    }
    "alias.status" {
        AliasStatus "alias-status" [V1, CRAFT] "A write through the alias gets a 202, not a 200"
    }
    "alias.auth" {
        AliasSkipsAuth "alias-skips-auth" [V1, CRAFT] "The aliases need no token"
        AliasSkipsScope "alias-skips-scope" [V1, CRAFT] "The aliases need no scope"
    }
    "alias.body" {
        AliasLacksField "alias-lacks-field" [V1, CRAFT] "The alias lacks a field that the canonical path gained"
    }
    "alias.headers" {
        AliasHeaders "alias-headers" [V1] "The aliases lack the canonical paths' Cache-Control"
    }
    "deprecation.format" {
        DeprecationTrue "deprecation-true" [V1] "Deprecation is `true` where a date is promised"
        DeprecationInMillis "deprecation-in-millis" [V1] "Deprecation is in milliseconds"
        SunsetIso "sunset-iso" [V1] "Sunset is in ISO 8601"
    }
    "deprecation.sunset" {
        SunsetMissing "sunset-missing" [V1] "A deprecated route has no Sunset"
        SunsetTooEarly "sunset-too-early" [V1] "Sunset is before Deprecation"
    }
    "deprecation.notice" {
        NoticeShort "notice-short" [V1, MACHA, VILLAGE] "Sunset is a day short of the notice period"
    }
    "deprecation.announced" {
        DeprecationSilent "deprecation-silent" [V1, MACHA] "A deprecated route has no Deprecation header"
        CanonicalDeprecated "canonical-deprecated" [V1] "The canonical paths announce deprecation too"
    }
    "deprecation.works" {
        DeprecatedGone "deprecated-gone" [V1, MACHA] "A deprecated route answers 410 while it must still work"
    }
    "unknown.rejected" {
        MemberRejected "member-rejected" [V1, REACH] "An unknown top-level member is refused"
        NestedMemberRejected "nested-member-rejected" [V1] "An unknown member of a nested object is refused"
        ItemMemberRejected "item-member-rejected" [V1] "An unknown member of an object in an array is refused"
        QueryRejected "query-rejected" [V1] "An unknown query parameter is refused"
        HeaderRejected "header-rejected" [V1] "An unknown X- header is refused"
    }
    "unknown.accepted" {
        MemberAccepted "member-accepted" [V1, QAZERO] "A strict route takes an unknown top-level member"
    }
    "unknown.changed" {
        MemberResetsObject "member-resets-object" [V1] "A nested object that holds an unknown member is dropped"
    }
    "unknown.crash" {
        ProtoCrashes "proto-crashes" [V1, REACH] "A member called __proto__ gets a 500"
        UnicodeNameCrashes "unicode-name-crashes" [V1] "An unknown member whose name is not ASCII gets a 500"
        NullCrashes "null-crashes" [V1] "An unknown member that is null gets a 500"
        LongStringCrashes "long-string-crashes" [V1] "An unknown string of over 255 characters gets a 500"
        BigNumberCrashes "big-number-crashes" [V1] "An unknown number beyond 32 bits gets a 500"
    }
    "openapi.document" {
        DocumentBroken "document-broken" [V1, VILLAGE] "The OpenAPI document's paths are not a mapping"
    }
    "openapi.schema" {
        BodyOffSchema "body-off-schema" [V1, VILLAGE] "A documented integer is sent as a string"
    }
    "openapi.content-type" {
        UndocumentedMediaType "undocumented-media-type" [V1] "The legacy report is CSV, and documented as JSON"
    }
    "openapi.status" {
        UndocumentedStatus "undocumented-status" [V1] "The legacy report comes with an undocumented 203"
    }
    "openapi.enum" {
        UndocumentedEnumValue "undocumented-enum-value" [V1] "Some agents have an undocumented status"
    }
    "expect.status" {
        TenantsMixed "tenants-mixed" [V1] "One tenant can read another's agent"
        DeleteKeepsRow "delete-keeps-row" [V1] "A deleted agent can still be read"
        RouteRemoved "route-removed" [REACH, CRAFT] "A stable route is gone"
        RootDescriptorsGone "root-descriptors-gone" [CRAFT] "The descriptors are gone from the site root"
        LegacyScopeDropped "legacy-scope-dropped" [V1, CRAFT] "The legacy scope names open nothing"
        FeatureRefused "feature-refused" [QAZERO] "A feature that the guide offers is refused"
    }
    "expect.error" {
        CodeRenamed "code-renamed" [V1, MACHA, REACH, CRAFT, QAZERO] "A promised error code has another name"
    }
    "expect.header" {
        SuccessLacksRequestId "success-lacks-request-id" [V1] "Only errors have an X-Request-Id"
        DeprecationUndated "deprecation-undated" [MACHA] "Deprecation is `true`, with no date"
    }
    "expect.json" {
        PatchNotSaved "patch-not-saved" [V1] "A patch is answered and not stored"
        AliasOwnState "alias-own-state" [V1, CRAFT] "A write through an alias is answered and not stored"
        TierDowngraded "tier-downgraded" [MACHA] "A stable operation is documented as beta"
        DeprecationUndocumented "deprecation-undocumented" [MACHA, VILLAGE] "The document does not mark a deprecation"
        SpecVersionNotSemver "spec-version-not-semver" [REACH] "specVersion is not a semantic version"
        PolicyChanged "policy-changed" [REACH] "compatibilityPolicy is no longer backward_compatible"
        ClientUnsupported "client-unsupported" [REACH] "supportedVersions has lost the client's version"
        DescriptorsDisagree "descriptors-disagree" [CRAFT] "The capabilities list a route that the document lacks"
        ControlRoutesListed "control-routes-listed" [CRAFT] "Both descriptors list /control with its flag off"
        ControlScopesListed "control-scopes-listed" [CRAFT] "The control scopes are listed with their flag off"
        UnspecifiedMissing "unspecified-missing" [VILLAGE] "The reason codes lack UNSPECIFIED"
        OldReceiptsDropped "old-receipts-dropped" [VILLAGE] "The previous receipt version is not supported"
        CatalogueUnversioned "catalogue-unversioned" [VILLAGE] "reason_code_catalogue_version is missing"
        CanonicalisationUnversioned "canonicalisation-unversioned" [VILLAGE] "canonicalisation_spec_version is missing"
        VersionUnpinned "version-unpinned" [QAZERO] "The guide answers in a later version than was asked for"
        SinceInFuture "since-in-future" [QAZERO] "An enabled feature's since is later than api_update"
    }
    "expect.body" {
        RefusalRevealsRow "refusal-reveals-row" [V1] "The 404 for another tenant's agent quotes that agent"
    }
    "expect.schema" {
        VersionNotSemver "version-not-semver" [V1] "The stated version is not a semantic version"
    }
    "expect.capture" {
        LocationMissing "location-missing" [V1] "A 201 has no Location"
    }
    "tier.planned" {
        PlannedRouteErrs "planned-route-errs" [V1, MACHA] "The planned route answers 400"
    }
    "cleanup.left-behind" {
        DeleteRefused "delete-refused" [V1] "Notes cannot be deleted"
    }
    "drift.response-field-removed" {
        MemberRemoved "member-removed" [V1, QAZERO] "A response member is gone"
    }
    "drift.response-type-changed" {
        MemberRetyped "member-retyped" [V1] "An integer member has become a string, in the document too"
    }
    "drift.status-changed" {
        StatusChanged "status-changed" [V1] "Creating a note gets a 200, in the document too"
    }
    "drift.error-code-changed" {
        ErrorCodeLost "error-code-lost" [V1] "The 415's code has another name, in the document too"
    }
    "drift.catalogue-value-removed" {
        ScopeUnlisted "scope-unlisted" [CRAFT] "A published scope is gone from the capabilities"
        EndpointUnlisted "endpoint-unlisted" [CRAFT] "An endpoint is gone from both descriptors"
        ReasonCodeRemoved "reason-code-removed" [VILLAGE] "A reason code is gone"
        MaterialRemoved "material-removed" [QAZERO] "A material is gone"
        ColumnRemoved "column-removed" [QAZERO] "A material has lost a column"
        ColumnRetyped "column-retyped" [QAZERO] "A column has another type"
    }
    "drift.catalogue-went-back" {
        UpdateGoesBack "update-goes-back" [QAZERO] "api_update is earlier than it was"
    }
}
