//! The contract's sections, one for each family of promises.

use http::HeaderName;
use serde_json::{Value, json};

use super::load::{AtLeast, Definitions, Load, Loader, Named, Statuses, keywords, record, section};
use super::{JsonSchema, Matchers, Path};
use crate::input::{Kind, Node};
use crate::wire::quota::{ResetUnit, Style};

pub(crate) const PROBLEM_JSON: &str = "application/problem+json";

section! {
    /// The envelope of every 4xx and 5xx.
    pub(crate) struct Errors {
        /// The media type of every error.
        content_type: Option<String> = None,
        /// Where the code is: a non-empty string, or an integer.
        code: Option<Path> = None,
        /// Where the message is: a non-empty string.
        message: Option<Path> = None,
        /// Where the request id is: a non-empty string.
        request_id: Option<Path> = None,
        /// The header that carries the request id.
        request_id_header: Option<HeaderName> = None,
        /// A JSON Schema for the whole envelope, or the file that holds one.
        schema: Option<JsonSchema> = None,
        /// A 2xx that matches this is a refusal too, as in `{$.ok: false}`.
        when: Named<Path, Matchers> = Named::default(),
        /// The statuses of each known code. Other codes are fine.
        codes: Named<String, Statuses> = Named::default(),
    }
}

impl Errors {
    /// Whether errors are the problem details of RFC 9457.
    pub fn are_problems(&self) -> bool {
        self.content_type.as_deref().is_some_and(|media_type| media_type.starts_with(PROBLEM_JSON))
    }

    pub fn has_codes(&self) -> bool {
        self.code.is_some() || self.are_problems()
    }
}

section! {
    /// The rate-limit headers of every response.
    pub(crate) struct RateLimit {
        /// The dialect of the headers; with `none`, only a 429 is promised.
        style: Style = Style::XRateLimit,
        /// What stands before `Limit`, `Remaining` and `Reset`, for `x-ratelimit`.
        prefix: String = "X-RateLimit-".to_owned(),
        /// The unit of the reset, for `x-ratelimit`.
        reset: ResetUnit = ResetUnit::EpochSeconds,
        /// Statuses that need not carry the headers.
        except: Except = Except(None),
        /// Whether a 429 must carry `Retry-After`.
        retry_after: bool = false,
        /// The statuses of a throttled request. A 403 is one only with remaining 0 or `Retry-After`.
        status: Statuses = Statuses::of(&[429]),
    }
}

keywords!(Style {
    "x-ratelimit" => Self::XRateLimit,
    "draft-6" => Self::Draft6,
    "draft-7" => Self::Draft7,
    "draft-8" => Self::Draft8,
    "none" => Self::None,
});

keywords!(ResetUnit {
    "epoch-seconds" => Self::EpochSeconds,
    "epoch-millis" => Self::EpochMillis,
    "delta-seconds" => Self::DeltaSeconds,
    "none" => Self::None,
});

/// Statuses, of which there may be none.
#[derive(Clone)]
pub(crate) struct Except(Option<Statuses>);

impl Except {
    pub fn contains(&self, status: u16) -> bool {
        self.0.as_ref().is_some_and(|statuses| statuses.contains(status))
    }
}

impl Load for Except {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let is_empty = matches!(&node.kind, Kind::List(items) if items.is_empty());
        if is_empty { Some(Self(None)) } else { Load::load(node, loader).map(Self) }
    }

    fn schema(definitions: &mut Definitions) -> Value {
        Statuses::schema(definitions)
    }
}

section! {
    /// How idempotency keys work.
    pub(crate) struct Idempotency {
        /// The header that carries the key; `none` where the request places `{{key}}` itself.
        header: OrNone<HeaderName> = OrNone(Some(HeaderName::from_static("idempotency-key"))),
        /// Send the key in quotes, as a structured-field string.
        quoted: bool = false,
        /// A header that is `true` on a replay, and not on the first answer.
        replay_header: Option<HeaderName> = None,
        /// The statuses for a known key with another payload, or `replay`.
        mismatch: Mismatch = Mismatch::Refused(Statuses::of(&[400, 409, 422])),
        /// The statuses for a key whose first request is still running.
        in_flight: Except = Except(Some(Statuses::of(&[409]))),
        /// Whether a request without a key is refused.
        required: bool = false,
    }
}

/// A value, or the word `none`.
#[derive(Clone)]
pub(crate) struct OrNone<T>(pub Option<T>);

/// Whether `node` is, or a var makes it, this word.
fn is_word(node: &Node, word: &str, loader: &mut Loader<'_>) -> Option<bool> {
    Some(node.as_str().is_some() && String::load(node, loader)? == word)
}

impl<T: Load> Load for OrNone<T> {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        Some(Self(if is_word(node, "none", loader)? { None } else { Some(T::load(node, loader)?) }))
    }

    fn schema(definitions: &mut Definitions) -> Value {
        json!({"anyOf": [T::schema(definitions), {"const": "none"}]})
    }
}

#[derive(Clone)]
pub(crate) enum Mismatch {
    Refused(Statuses),
    Replayed,
}

impl Load for Mismatch {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        if is_word(node, "replay", loader)? {
            Some(Self::Replayed)
        } else {
            Statuses::load(node, loader).map(Self::Refused)
        }
    }

    fn schema(definitions: &mut Definitions) -> Value {
        json!({"anyOf": [Statuses::schema(definitions), {"const": "replay"}]})
    }
}

section! {
    /// How lists are paged.
    pub(crate) struct Pagination {
        /// Where the array of items is; `$` for a bare array.
        items: Option<Path> = None,
        /// Where the id is, within an item.
        id: Option<Path> = None,
        /// The way on: `{cursor: PATH}`, `{url: PATH}`, `link-header` or `last-id`.
        next: Option<Link> = None,
        /// The way back: `{url: PATH}` or `link-header`.
        previous: Option<Link> = None,
        /// Where a page says whether there are more. It alone then decides.
        has_more: Option<Path> = None,
        /// Where a page gives the number of all items.
        total: Option<Path> = None,
        /// The largest page.
        max_limit: Option<AtLeast<1>> = None,
        /// The parameter that takes the cursor.
        cursor_param: String = "cursor".to_owned(),
        /// The parameter that takes the page size; `none` where clients cannot choose.
        limit_param: OrNone<String> = OrNone(Some("limit".to_owned())),
        /// Where the two parameters go.
        carrier as "in": Carrier = Carrier::Query,
        /// The statuses for a garbage cursor, or `ignored`.
        bad_cursor: BadCursor = BadCursor::Refused(Statuses::of(&[400, 404, 410, 422])),
        /// Whether an empty page may offer a next one.
        empty_pages: bool = true,
        /// Where a walk is cut off.
        max_pages: AtLeast<2> = AtLeast(50),
    }
}

/// The way from one page to another.
#[derive(Clone)]
pub(crate) enum Link {
    Cursor(Path),
    Url(Path),
    Header,
    LastId,
}

record! {
    /// Where a page holds the way on: one of `cursor` and `url`.
    struct LinkKeys {
        /// An opaque token.
        cursor: Option<Path> = None,
        /// A URL, whole or relative.
        url: Option<Path> = None,
    }
}

impl Load for Link {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        if !matches!(node.kind, Kind::Map(_)) {
            let word = loader.word(node, &["link-header", "last-id"])?;
            return Some(if word == "last-id" { Self::LastId } else { Self::Header });
        }
        let before = loader.mistakes.len();
        match LinkKeys::load(node, loader).filter(|_| loader.mistakes.len() == before)? {
            LinkKeys { cursor: Some(path), url: None } => Some(Self::Cursor(path)),
            LinkKeys { cursor: None, url: Some(path) } => Some(Self::Url(path)),
            _ => loader.refuse(node.offset, "expected either `cursor` or `url`"),
        }
    }

    fn schema(definitions: &mut Definitions) -> Value {
        json!({"anyOf": [LinkKeys::schema(definitions), {"enum": ["link-header", "last-id"]}]})
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Carrier {
    Query,
    Body,
}

keywords!(Carrier { "query" => Self::Query, "body" => Self::Body });

#[derive(Clone)]
pub(crate) enum BadCursor {
    Refused(Statuses),
    Ignored,
}

impl Load for BadCursor {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        if is_word(node, "ignored", loader)? {
            Some(Self::Ignored)
        } else {
            Statuses::load(node, loader).map(Self::Refused)
        }
    }

    fn schema(definitions: &mut Definitions) -> Value {
        json!({"anyOf": [Statuses::schema(definitions), {"const": "ignored"}]})
    }
}

section! {
    /// How deprecation is announced.
    pub(crate) struct Deprecation {
        /// `rfc9745` takes only `@seconds`; `any` also `true` and HTTP-dates; with `none`, descriptors alone announce.
        header: Announcement = Announcement::Standard,
        /// Whether `Sunset` must come beside `Deprecation`.
        sunset: bool = false,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Announcement {
    Standard,
    Any,
    None,
}

keywords!(Announcement { "rfc9745" => Self::Standard, "any" => Self::Any, "none" => Self::None });
