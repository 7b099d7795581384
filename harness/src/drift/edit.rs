//! One difference, and how the direction of the data decides which kind of change it is.

use serde_json::Value;

use crate::openapi::address;
use crate::policy::Change;

const MOST_LISTED: usize = 20;

/// Whether clients send a value or read it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Flow {
    Sent,
    Read,
}

impl Flow {
    pub fn reversed(self) -> Self {
        if self == Self::Sent { Self::Read } else { Self::Sent }
    }
}

/// What a difference does to the values that are allowed, whoever sends them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effect {
    Narrowed,
    Widened,
    /// Some values go, and others come.
    Replaced,
    TypeNarrowed,
    TypeWidened,
    TypeReplaced,
    ValuesAdded,
    ValuesRemoved,
    VariantAdded,
    VariantRemoved,
    FieldAdded,
    RequiredFieldAdded,
    FieldRemoved,
    BecameRequired,
    BecameOptional,
    /// Unlisted members are now allowed, which readers must tolerate anyway.
    Opened,
    MediaTypeAdded,
    MediaTypeRemoved,
    EncodingChanged,
    Undecided,
}

impl Effect {
    pub fn change(self, flow: Flow) -> Change {
        use Change::*;
        let (sent, read) = match self {
            Self::Narrowed => (RequestTightened, ResponseTightened),
            Self::Widened => (RequestLoosened, ResponseLoosened),
            Self::Replaced => (RequestTightened, ResponseLoosened),
            Self::TypeNarrowed => (RequestTypeChanged, ResponseTightened),
            Self::TypeWidened => (RequestLoosened, ResponseTypeChanged),
            Self::TypeReplaced => (RequestTypeChanged, ResponseTypeChanged),
            Self::ValuesAdded => (RequestEnumValueAdded, ResponseEnumValueAdded),
            Self::ValuesRemoved => (RequestEnumValueRemoved, ResponseEnumValueRemoved),
            Self::VariantAdded => (RequestVariantAdded, ResponseVariantAdded),
            Self::VariantRemoved => (RequestVariantRemoved, ResponseVariantRemoved),
            Self::FieldAdded => (RequestFieldAdded, ResponseFieldAdded),
            Self::RequiredFieldAdded => (RequestRequiredFieldAdded, ResponseFieldAdded),
            Self::FieldRemoved => (RequestFieldRemoved, ResponseFieldRemoved),
            Self::BecameRequired => (RequestFieldRequired, ResponseFieldRequired),
            Self::BecameOptional => (RequestFieldOptional, ResponseFieldOptional),
            Self::Opened => (RequestLoosened, ResponseFieldAdded),
            Self::MediaTypeAdded => (RequestMediaTypeAdded, ResponseMediaTypeAdded),
            Self::MediaTypeRemoved => (RequestMediaTypeRemoved, ResponseMediaTypeRemoved),
            Self::EncodingChanged => (RequestEncodingChanged, ResponseTypeChanged),
            Self::Undecided => (Undecided, Undecided),
        };
        if flow == Flow::Sent { sent } else { read }
    }

    /// The same as a bare constraint: narrowed, widened, both, or undecided.
    pub fn on_values(self) -> Self {
        match self {
            Self::Narrowed | Self::TypeNarrowed | Self::ValuesRemoved | Self::VariantRemoved => Self::Narrowed,
            Self::FieldAdded | Self::RequiredFieldAdded | Self::BecameRequired => Self::Narrowed,
            Self::Widened | Self::TypeWidened | Self::ValuesAdded | Self::VariantAdded => Self::Widened,
            Self::FieldRemoved | Self::BecameOptional | Self::Opened => Self::Widened,
            Self::Undecided => Self::Undecided,
            _ => Self::Replaced,
        }
    }

    /// What happens to a field, such as "the member `id`", given whether each side requires it.
    pub fn on_field(field: &str, old: Option<bool>, new: Option<bool>) -> Option<(Self, String)> {
        let (effect, words) = match (old, new) {
            (None, Some(false)) => (Self::FieldAdded, "is new"),
            (None, Some(true)) => (Self::RequiredFieldAdded, "is new, and required"),
            (Some(_), None) => (Self::FieldRemoved, "is removed"),
            (Some(false), Some(true)) => (Self::BecameRequired, "is now required"),
            (Some(true), Some(false)) => (Self::BecameOptional, "is no longer required"),
            _ => return None,
        };
        Some((effect, format!("{field} {words}")))
    }
}

#[derive(Clone, Debug)]
pub(super) struct Edit<'d> {
    /// Where in either document it is written. With `text`, this makes it one edit however it is reached.
    pub source: usize,
    pub change: Change,
    pub text: String,
    /// The old parameter, header or member, which may have been deprecated by itself.
    pub field: Option<&'d Value>,
}

impl<'d> Edit<'d> {
    pub fn new(source: &Value, change: Change, text: impl Into<String>) -> Self {
        Self { source: address(source), change, text: text.into(), field: None }
    }

    pub fn of_field(self, field: Option<&'d Value>) -> Self {
        Self { field, ..self }
    }
}

/// "a, b and 3 more".
pub(crate) fn listed(names: impl IntoIterator<Item = impl ToString>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<_> = names.by_ref().take(MOST_LISTED).map(|name| name.to_string()).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
