//! Every rule that a run can judge. An id is kept for good. `explanations.yaml` holds each rule's words.

pub(crate) mod explanations;

use std::fmt;

use crate::report::Level;

macro_rules! rules {
    ($($name:ident = $id:literal, $level:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) enum Rule {
            $($name,)*
        }

        impl Rule {
            /// Family by family, in the order that reports use.
            pub const ALL: &[Rule] = &[$(Self::$name,)*];

            pub const fn id(self) -> &'static str {
                match self {
                    $(Self::$name => $id,)*
                }
            }

            /// Its level where the contract does not say otherwise.
            pub const fn level(self) -> Level {
                match self {
                    $(Self::$name => Level::$level,)*
                }
            }

            pub fn from_id(id: &str) -> Option<Self> {
                match id {
                    $($id => Some(Self::$name),)*
                    _ => None,
                }
            }
        }
    };
}

rules! {
    HttpServerError = "http.server-error", Error;
    HttpInvalidJson = "http.invalid-json", Error;
    HttpAllow = "http.allow", Warn;
    AuthChallenge = "auth.challenge", Warn;
    AuthRequired = "auth.required", Error;
    AuthScope = "auth.scope", Error;
    ErrorContentType = "error.content-type", Error;
    ErrorEnvelope = "error.envelope", Error;
    ErrorStatus = "error.status", Error;
    ErrorRequestId = "error.request-id", Error;
    ErrorLeak = "error.leak", Warn;
    ErrorExpected = "error.expected", Error;
    IdempotencyReplay = "idempotency.replay", Error;
    IdempotencyHeaders = "idempotency.headers", Warn;
    IdempotencyMarker = "idempotency.marker", Error;
    IdempotencySideEffect = "idempotency.side-effect", Error;
    IdempotencyMismatch = "idempotency.mismatch", Error;
    IdempotencyDistinctKeys = "idempotency.distinct-keys", Error;
    IdempotencyConcurrent = "idempotency.concurrent", Error;
    IdempotencyCallerScope = "idempotency.caller-scope", Error;
    IdempotencyEndpointScope = "idempotency.endpoint-scope", Error;
    IdempotencyRequired = "idempotency.required", Error;
    PaginationShape = "pagination.shape", Error;
    PaginationCursor = "pagination.cursor", Error;
    PaginationDuplicate = "pagination.duplicate", Error;
    PaginationMissing = "pagination.missing", Error;
    PaginationTotal = "pagination.total", Error;
    PaginationLoop = "pagination.loop", Error;
    PaginationLimit = "pagination.limit", Error;
    PaginationEmptyPage = "pagination.empty-page", Error;
    PaginationOrder = "pagination.order", Error;
    PaginationRepeatable = "pagination.repeatable", Error;
    PaginationBadCursor = "pagination.bad-cursor", Error;
    PaginationBackward = "pagination.backward", Error;
    PaginationStable = "pagination.stable", Error;
    RateLimitPresent = "rate-limit.present", Error;
    RateLimitFormat = "rate-limit.format", Error;
    RateLimitReset = "rate-limit.reset", Error;
    RateLimitRetryAfter = "rate-limit.retry-after", Error;
    RateLimitRemaining = "rate-limit.remaining", Error;
    RateLimitEnforced = "rate-limit.enforced", Error;
    RateLimitRecovery = "rate-limit.recovery", Error;
    AliasStatus = "alias.status", Error;
    AliasAuth = "alias.auth", Error;
    AliasBody = "alias.body", Error;
    AliasHeaders = "alias.headers", Error;
    DeprecationFormat = "deprecation.format", Error;
    DeprecationSunset = "deprecation.sunset", Error;
    DeprecationNotice = "deprecation.notice", Error;
    DeprecationAnnounced = "deprecation.announced", Error;
    DeprecationWorks = "deprecation.works", Error;
    UnknownRejected = "unknown.rejected", Error;
    UnknownAccepted = "unknown.accepted", Error;
    UnknownChanged = "unknown.changed", Error;
    UnknownCrash = "unknown.crash", Error;
    OpenapiDocument = "openapi.document", Error;
    OpenapiSchema = "openapi.schema", Error;
    OpenapiContentType = "openapi.content-type", Error;
    OpenapiStatus = "openapi.status", Warn;
    OpenapiEnum = "openapi.enum", Warn;
    ExpectStatus = "expect.status", Error;
    ExpectError = "expect.error", Error;
    ExpectHeader = "expect.header", Error;
    ExpectJson = "expect.json", Error;
    ExpectBody = "expect.body", Error;
    ExpectSchema = "expect.schema", Error;
    ExpectCapture = "expect.capture", Error;
    TierPlanned = "tier.planned", Error;
    CleanupLeftBehind = "cleanup.left-behind", Warn;
}

impl Rule {
    pub fn family(self) -> &'static str {
        family_of(self.id())
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.id())
    }
}

/// The part of a rule's id before the first dot.
pub(crate) fn family_of(id: &str) -> &str {
    id.split_once('.').map_or(id, |(family, _)| family)
}
