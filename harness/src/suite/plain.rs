//! A plain step: a request, what is expected of its answer, and what is captured from it.

use std::time::Duration;

use http::HeaderName;
use serde_json::{Value, json};

use super::load::{Binding, Definitions, Load, Loader, Named, Statuses, record, section};
use super::template::check_name;
use super::{Json, JsonSchema, LatePath, Matchers, Request};
use crate::input::{Kind, Node};

record! {
    /// A request, with what is expected of its answer.
    pub(crate) struct Plain with (request: Request) {
        /// What the answer must be. By default, any 2xx.
        expect: Expect = Expect::default(),
        /// Names for values of the answer, which later steps use as `{{name}}`.
        capture: Captures = Captures::default(),
        /// Send again until the expectations hold.
        poll: Option<Poll> = None,
    }
}

section! {
    /// What an answer must be.
    pub(crate) struct Expect {
        /// A number, a class such as `4xx`, or a list of either.
        status: Option<Statuses> = None,
        /// The code in the error envelope. The status is then any 4xx or 5xx by default.
        error: Option<ErrorCode> = None,
        /// A value or matchers for each header.
        headers: Named<HeaderName, Located<Matchers>> = Named::default(),
        /// A value or matchers for each JSONPath.
        json: Named<LatePath, Located<Matchers>> = Named::default(),
        /// The whole body as text, or matchers for it.
        body: Option<Located<Matchers>> = None,
        /// A JSON Schema for the body, or the file that holds one.
        schema: Option<Located<JsonSchema>> = None,
    }
}

record! {
    /// How often, and for how long, to send again.
    pub(crate) struct Poll {
        /// The pause between two tries.
        every: Duration = Duration::from_secs(1),
        /// When to give up.
        limit as "for": Duration = Duration::from_secs(30),
    }
}

/// A value, and where it is written.
#[derive(Clone)]
pub(crate) struct Located<T> {
    pub at: usize,
    pub value: T,
}

impl<T: Load> Load for Located<T> {
    const THROUGH_VARS: bool = T::THROUGH_VARS;

    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        Some(Self { at: loader.at(node.offset), value: T::load(node, loader)? })
    }

    fn schema(definitions: &mut Definitions) -> Value {
        T::schema(definitions)
    }
}

/// One code, or a list of which any will do.
#[derive(Clone)]
pub(crate) struct ErrorCode(pub Vec<Json>);

impl Load for ErrorCode {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        if !loader.dialect.errors.as_ref().is_some_and(|errors| errors.has_codes()) && !loader.contract_is_broken {
            return loader.refuse(node.offset, "`error` needs the contract to say where the code is, in `errors.code`");
        }
        Vec::load(node, loader).map(Self)
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": ["string", "integer", "array"]})
    }
}

#[derive(Clone, Default)]
pub(crate) struct Captures(pub Vec<Capture>);

#[derive(Clone)]
pub(crate) struct Capture {
    pub name: String,
    pub at: usize,
    pub from: CaptureFrom,
    pub secret: bool,
}

#[derive(Clone)]
pub(crate) enum CaptureFrom {
    Path(LatePath),
    Names(LatePath),
    Header(HeaderName),
}

record! {
    /// Where a value is captured from: one of `path`, `header` and `names`.
    struct CaptureKeys {
        /// A JSONPath into the body.
        path: Option<LatePath> = None,
        /// A header.
        header: Option<HeaderName> = None,
        /// The sorted names of the object at this JSONPath.
        names: Option<LatePath> = None,
        /// Mask the value in all output.
        secret: bool = false,
    }
}

fn capture_source(node: &Node, loader: &mut Loader<'_>) -> Option<(CaptureFrom, bool)> {
    if !matches!(node.kind, Kind::Map(_)) {
        return Some((CaptureFrom::Path(LatePath::load(node, loader)?), false));
    }
    let before = loader.mistakes.len();
    let keys = CaptureKeys::load(node, loader).filter(|_| loader.mistakes.len() == before)?;
    match (keys.path, keys.header, keys.names) {
        (Some(path), None, None) => Some((CaptureFrom::Path(path), keys.secret)),
        (None, Some(header), None) => Some((CaptureFrom::Header(header), keys.secret)),
        (None, None, Some(path)) => Some((CaptureFrom::Names(path), keys.secret)),
        _ => loader.refuse(node.offset, "a capture has one of `path`, `header` and `names`"),
    }
}

impl Load for Captures {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let Kind::Map(entries) = &node.kind else { return loader.expected(node, "a mapping of names to JSONPaths") };
        let captures = entries.iter().filter_map(|entry| {
            check_name(&entry.key, entry.offset, loader);
            let (from, secret) = loader.through_vars(&entry.value, capture_source)?;
            Some(Capture { name: entry.key.clone(), at: loader.at(entry.offset), from, secret })
        });
        let captures = captures.collect();
        loader.bound.extend(entries.iter().map(|entry| (entry.key.clone(), Binding::Capture)));
        Some(Self(captures))
    }

    fn schema(definitions: &mut Definitions) -> Value {
        let source = json!({"anyOf": [{"type": "string"}, CaptureKeys::schema(definitions)]});
        json!({"type": "object", "additionalProperties": source})
    }
}
