//! The kinds of change that a policy judges. Each is a `drift.*` rule, and its id is kept for good.

macro_rules! changes {
    ($($name:ident = $id:literal, $summary:literal;)*) => {
        /// "Request" is what clients send and "response" what they read, so in a webhook or a
        /// callback the two change places.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) enum Change {
            $($name,)*
        }

        impl Change {
            pub const ALL: &[Change] = &[$(Self::$name,)*];

            pub const fn id(self) -> &'static str {
                match self {
                    $(Self::$name => concat!("drift.", $id),)*
                }
            }

            /// What happened, as the end of "reported when …".
            pub const fn summary(self) -> &'static str {
                match self {
                    $(Self::$name => $summary,)*
                }
            }
        }
    };
}

changes! {
    OperationAdded = "operation-added", "an operation, webhook or callback is new";
    OperationRemoved = "operation-removed", "an operation, webhook or callback is gone";
    UrlChanged = "url-changed", "an operation has moved to another base path, or a callback to another address";
    ServerChanged = "server-changed", "a server is no longer listed";
    MajorVersionRetired = "major-version-retired", "a major version is no longer served, and a newer one is";
    RequestFieldAdded = "request-field-added", "an optional parameter, member or body is new";
    RequestRequiredFieldAdded = "request-required-field-added", "a required parameter, member or body is new";
    RequestFieldRemoved = "request-field-removed", "a parameter, member or body is no longer accepted";
    RequestFieldRequired = "request-field-required", "an optional parameter, member or body is now required";
    RequestFieldOptional = "request-field-optional", "a required parameter, member or body is now optional";
    RequestTypeChanged = "request-type-changed", "a type or format that clients could send is no longer accepted";
    RequestTightened = "request-tightened", "a constraint on what clients send is new or stricter";
    RequestLoosened = "request-loosened", "clients may send more than before";
    RequestEnumValueAdded = "request-enum-value-added", "an enum that clients send has a new value";
    RequestEnumValueRemoved = "request-enum-value-removed", "an enum that clients send has lost a value";
    RequestVariantAdded = "request-variant-added", "a union that clients send has a new branch";
    RequestVariantRemoved = "request-variant-removed", "a union that clients send has lost a branch";
    RequestMediaTypeAdded = "request-media-type-added", "a further media type is accepted";
    RequestMediaTypeRemoved = "request-media-type-removed", "a media type is no longer accepted";
    RequestEncodingChanged = "request-encoding-changed", "a parameter or form field is serialised in another way";
    RequestDefaultChanged = "request-default-changed", "what clients leave out has another default";
    ResponseFieldAdded = "response-field-added", "a member or header is new";
    ResponseFieldRemoved = "response-field-removed", "a member or header is gone";
    ResponseFieldRequired = "response-field-required", "an optional member or header is now always there";
    ResponseFieldOptional = "response-field-optional", "a member or header that was always there may be absent";
    ResponseTypeChanged = "response-type-changed", "a value may have a type, format or encoding that it had not";
    ResponseTightened = "response-tightened", "a constraint on what clients read is new or stricter";
    ResponseLoosened = "response-loosened", "a constraint on what clients read is gone or weaker";
    ResponseEnumValueAdded = "response-enum-value-added", "an enum that clients read has a new value";
    ResponseEnumValueRemoved = "response-enum-value-removed", "an enum that clients read has lost a value";
    ResponseVariantAdded = "response-variant-added", "a union that clients read has a new branch";
    ResponseVariantRemoved = "response-variant-removed", "a union that clients read has lost a branch";
    ResponseMediaTypeAdded = "response-media-type-added", "a further media type is offered";
    ResponseMediaTypeRemoved = "response-media-type-removed", "a media type is no longer offered";
    StatusAdded = "status-added", "a status is new";
    StatusChanged = "status-changed", "a success status is gone, or an error has another status";
    ErrorStatusRemoved = "error-status-removed", "an error status is gone, and none takes its place";
    ErrorCodeAdded = "error-code-added", "an error code is new";
    ErrorCodeRemoved = "error-code-removed", "an error code is gone";
    ErrorCodeChanged = "error-code-changed", "an error code is gone, and another takes its place";
    CatalogueValueAdded = "catalogue-value-added", "a catalogue has a new value, or one that rises has risen";
    CatalogueValueRemoved = "catalogue-value-removed", "a catalogue or enum that may only grow has lost a value";
    CatalogueWentBack = "catalogue-went-back", "a value that may only rise has fallen";
    SecurityTightened = "security-tightened", "credentials or scopes that were enough no longer are";
    SecurityLoosened = "security-loosened", "fewer or other credentials or scopes are now enough";
    SecuritySchemeChanged = "security-scheme-changed", "an OAuth flow is gone, or has another address";
    ScopeAdded = "scope-added", "a security scheme offers a new scope";
    ScopeRemoved = "scope-removed", "a security scheme no longer offers a scope";
    TierRaised = "tier-raised", "an operation is in a more stable tier";
    TierLowered = "tier-lowered", "an operation is in a less stable tier";
    Deprecated = "deprecated", "something is newly deprecated, no longer is, or has other dates";
    NoticeTooShort = "notice-too-short", "a newly announced sunset comes before the notice period ends";
    SunsetMovedEarlier = "sunset-moved-earlier", "a sunset comes sooner than was announced";
    Undecided = "undecided", "two constraints differ, and neither can be shown to include the other";
}

impl Change {
    pub fn from_id(id: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|change| change.id() == id)
    }

    pub fn is_removal(self) -> bool {
        self.id().ends_with("-removed")
    }
}
