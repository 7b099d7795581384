//! What a value is expected to be.

use std::borrow::Cow;

use regex::{Regex, RegexBuilder};
use serde_json::{Value, json};

use super::load::{Definitions, Load, Loader, Record, keywords, record};
use super::{Json, JsonSchema, Scope, Text, Unfilled};
use crate::input::{Kind, Node, unknown_key};

/// All of them must hold.
#[derive(Clone)]
pub(crate) struct Matchers(pub Vec<Matcher>);

#[derive(Clone)]
pub(crate) enum Matcher {
    Equals(Json),
    Not(Matchers),
    Exists(bool),
    Type(Vec<Type>),
    Matches(Pattern),
    Contains(Json),
    OneOf(Json),
    Count(Matchers),
    Compare(Comparison, Json),
    Format(Format),
    Each(Matchers),
    Keys(Matchers),
    Includes(Json),
    Within(Json),
    AnyOf(Vec<Matchers>),
}

#[derive(Clone, Copy)]
pub(crate) enum Comparison {
    Above,
    AtLeast,
    Below,
    AtMost,
}

record! {
    /// Matchers, all of which must hold.
    struct MatcherKeys {
        /// Whether the value is there. `null` is there.
        exists: Option<bool> = None,
        /// The value itself. `1.0` equals `1`; `"1"` does not.
        equals: Option<Json> = None,
        /// A value that it is not, or matchers that do not hold.
        not: Option<Matchers> = None,
        /// One of JSON Schema's types, or a list of them.
        kind as "type": Option<Types> = None,
        /// A regular expression, found anywhere in the text.
        matches: Option<Pattern> = None,
        /// A part of the text, an item of the list, or members of the object.
        contains: Option<Json> = None,
        /// A list of values, of which it is one.
        one_of: Option<Choices> = None,
        /// How many items or members it has: a number, or matchers.
        count: Option<Matchers> = None,
        /// Above this number, RFC 3339 date or semantic version.
        gt: Option<Json> = None,
        /// At least this number, RFC 3339 date or semantic version.
        gte: Option<Json> = None,
        /// Below this number, RFC 3339 date or semantic version.
        lt: Option<Json> = None,
        /// At most this number, RFC 3339 date or semantic version.
        lte: Option<Json> = None,
        /// One of JSON Schema's formats, or `semver`.
        format: Option<Format> = None,
        /// Holds for every item of the list, which is not empty unless `count` is given.
        each: Option<Matchers> = None,
        /// Holds for the sorted list of the object's names.
        keys: Option<Matchers> = None,
        /// The list has all of these items.
        includes: Option<Choices> = None,
        /// Every item of the list is one of these.
        within: Option<Choices> = None,
        /// A list of matchers, of which at least one holds.
        any_of: Option<Vec<Matchers>> = None,
    }
}

impl Load for Matchers {
    // A var that holds a mapping is a value to equal, never matchers.
    const THROUGH_VARS: bool = false;

    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let Kind::Map(entries) = &node.kind else { return Some(Self(vec![Matcher::Equals(loader.read(node)?)])) };
        if entries.is_empty() {
            return loader.refuse(node.offset, "no matcher is given; for an empty object write `{equals: {}}`");
        }
        let names = MatcherKeys::keys();
        if !entries.iter().any(|entry| names.contains(&&*entry.key)) {
            let advice = "to compare with an object, put it under `equals` or `contains`";
            return loader.refuse(node.offset, format!("{} ({advice})", unknown_key(&entries[0].key, &names)));
        }
        let keys = MatcherKeys::load(node, loader)?;
        if keys.exists == Some(false) && entries.len() > 1 {
            return loader.refuse(node.offset, "`exists: false` cannot hold together with another matcher");
        }
        let compare = |comparison, operand: Option<Json>| operand.map(|operand| Matcher::Compare(comparison, operand));
        let matchers = [
            keys.exists.map(Matcher::Exists),
            keys.kind.map(|types| Matcher::Type(types.0)),
            keys.equals.map(Matcher::Equals),
            keys.not.map(Matcher::Not),
            keys.matches.map(Matcher::Matches),
            keys.contains.map(Matcher::Contains),
            keys.one_of.map(|choices| Matcher::OneOf(choices.0)),
            keys.count.map(Matcher::Count),
            compare(Comparison::Above, keys.gt),
            compare(Comparison::AtLeast, keys.gte),
            compare(Comparison::Below, keys.lt),
            compare(Comparison::AtMost, keys.lte),
            keys.format.map(Matcher::Format),
            keys.each.map(Matcher::Each),
            keys.keys.map(Matcher::Keys),
            keys.includes.map(|choices| Matcher::Includes(choices.0)),
            keys.within.map(|choices| Matcher::Within(choices.0)),
            keys.any_of.map(Matcher::AnyOf),
        ];
        let mut all = Vec::with_capacity(entries.len());
        all.extend(matchers.into_iter().flatten());
        Some(Self(all))
    }

    fn schema(definitions: &mut Definitions) -> Value {
        json!({"anyOf": [MatcherKeys::schema(definitions), {"not": {"type": "object"}}]})
    }
}

/// A list, or a capture that will hold one.
#[derive(Clone)]
struct Choices(Json);

impl Load for Choices {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        match Json::load(node, loader)? {
            Json::List(items) if items.is_empty() => loader.refuse(node.offset, "the list is empty"),
            list @ Json::List(_) => Some(Self(list)),
            Json::Text(text) if text.changes_during_a_run() => Some(Self(Json::Text(text))),
            _ => loader.expected(node, "a list"),
        }
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": "array", "minItems": 1})
    }
}

/// One of JSON Schema's names for a type.
#[derive(Clone, Copy)]
pub(crate) struct Type(pub &'static str);

keywords!(Type {
    "string" => Self("string"),
    "number" => Self("number"),
    "integer" => Self("integer"),
    "boolean" => Self("boolean"),
    "array" => Self("array"),
    "object" => Self("object"),
    "null" => Self("null"),
});

/// One type or a list of them. A bare `null` is a type's name here.
#[derive(Clone)]
struct Types(Vec<Type>);

impl Load for Types {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        if matches!(node.kind, Kind::Null) { Some(Self(vec![Type("null")])) } else { Vec::load(node, loader).map(Self) }
    }

    fn schema(definitions: &mut Definitions) -> Value {
        json!({"anyOf": [Vec::<Type>::schema(definitions), {"type": "null"}]})
    }
}

#[derive(Clone)]
pub(crate) enum Pattern {
    Fixed(Regex),
    /// Captures in it match themselves.
    Late(Text),
}

/// Room for `\w{1,1000}`, which spans all of Unicode.
const REGEX_LIMIT: usize = 64 << 20;

fn compile(written: &str) -> Result<Regex, String> {
    RegexBuilder::new(written).size_limit(REGEX_LIMIT).build().map_err(|error| {
        let error = error.to_string();
        format!(
            "invalid regular expression: {}",
            error.lines().last().unwrap_or_default().trim_start_matches("error: ")
        )
    })
}

impl Pattern {
    pub fn resolve(&self, scope: &Scope<'_>) -> Result<Cow<'_, Regex>, Unfilled> {
        match self {
            Self::Fixed(regex) => Ok(Cow::Borrowed(regex)),
            Self::Late(text) => {
                compile(&scope.escaped(text, regex::escape)?).map(Cow::Owned).map_err(Unfilled::Unusable)
            }
        }
    }
}

impl Load for Pattern {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let text = Text::load(node, loader)?;
        let written = text.with_placeholder("1");
        let refused = |loader: &mut Loader<'_>, cause| loader.refuse(node.offset, cause);
        let regex =
            loader.compile(&written, |loader| compile(&written).map_or_else(|cause| refused(loader, cause), Some))?;
        Some(if text.fixed().is_some() { Self::Fixed(regex) } else { Self::Late(text) })
    }

    fn schema(definitions: &mut Definitions) -> Value {
        Text::schema(definitions)
    }
}

#[derive(Clone)]
pub(crate) struct Format {
    pub name: &'static str,
    /// `None` for `semver`.
    schema: Option<JsonSchema>,
}

const FORMATS: [&str; 20] = [
    "date-time",
    "date",
    "time",
    "duration",
    "email",
    "idn-email",
    "hostname",
    "idn-hostname",
    "ipv4",
    "ipv6",
    "uri",
    "uri-reference",
    "iri",
    "iri-reference",
    "uuid",
    "uri-template",
    "json-pointer",
    "relative-json-pointer",
    "regex",
    "semver",
];

impl Format {
    pub fn accepts(&self, text: &str) -> bool {
        match &self.schema {
            Some(schema) => schema.violations(&text.into()).is_empty(),
            None => semver::Version::parse(text).is_ok(),
        }
    }
}

impl Load for Format {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let name = loader.word(node, &FORMATS)?;
        loader.compile(name, |loader| match name {
            "semver" => Some(Self { name, schema: None }),
            _ => Some(Self { name, schema: Some(loader.or_refuse(node.offset, JsonSchema::of_format(name))?) }),
        })
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"enum": FORMATS})
    }
}
