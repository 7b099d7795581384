//! Fills in the templates that are known only during a run.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::collections::HashMap;

use serde_json::Value;

use super::load::Binding;
use super::template::{Json, Part, Text};
use crate::wire::json::preview;

/// The values of `let` and of captures.
pub(crate) type Bindings = HashMap<String, Value>;

/// Why a template has no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Unfilled {
    NeverCaptured(String),
    Unusable(String),
}

impl std::fmt::Display for Unfilled {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::NeverCaptured(name) => write!(f, "`{name}` was never captured"),
            Self::Unusable(cause) => f.write_str(cause),
        }
    }
}

/// Where a piece of text comes from, which decides how it is escaped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Literal,
    Var,
    Capture,
}

/// The names of one logical request: its `uuid`, `unique` and `key` are new, and the same wherever it uses them.
pub(crate) struct Scope<'a> {
    bindings: &'a Bindings,
    created: Option<&'a Value>,
    uuid: OnceCell<String>,
    unique: OnceCell<String>,
    key: OnceCell<String>,
}

pub(crate) fn new_uuid() -> String {
    uuid::Uuid::new_v4().to_string()
}

/// Twelve lower-case letters and digits. The first is a letter, so that it never reads as a number.
pub(crate) fn new_unique() -> String {
    let mut random = fastrand::Rng::with_seed(uuid::Uuid::new_v4().as_u64_pair().1);
    (0..12).map(|index| if index == 0 { random.lowercase() } else { random.digit(36) }).collect()
}

/// A value as it reads inside a text.
pub(crate) fn as_text(value: &Value) -> Cow<'_, str> {
    value.as_str().map_or_else(|| value.to_string().into(), Cow::Borrowed)
}

fn lone_scalar(value: &Value) -> Option<&Value> {
    match value {
        Value::Array(items) if items.len() == 1 => lone_scalar(&items[0]),
        Value::Array(_) | Value::Object(_) => None,
        scalar => Some(scalar),
    }
}

impl<'a> Scope<'a> {
    pub fn new(bindings: &'a Bindings) -> Self {
        Self { bindings, created: None, uuid: OnceCell::new(), unique: OnceCell::new(), key: OnceCell::new() }
    }

    /// With `{{id}}` standing for what a check created.
    pub fn with_id(self, id: &'a Value) -> Self {
        Self { created: Some(id), ..self }
    }

    pub fn with_key(self, key: &str) -> Self {
        Self { key: OnceCell::from(key.to_owned()), ..self }
    }

    pub fn key(&self) -> &str {
        self.key.get_or_init(new_uuid)
    }

    /// What `uuid`, `unique` and `key` have become so far.
    pub fn unique_values(&self) -> impl Iterator<Item = &String> {
        [&self.uuid, &self.unique, &self.key].into_iter().filter_map(OnceCell::get)
    }

    fn bound(&self, name: &str, plus: i64) -> Result<Cow<'a, Value>, Unfilled> {
        let value = self.created.filter(|_| name == "id").or_else(|| self.bindings.get(name));
        let value = value.ok_or_else(|| Unfilled::NeverCaptured(name.to_owned()))?;
        if plus == 0 {
            return Ok(Cow::Borrowed(value));
        }
        let sum = as_text(value).parse::<i64>().ok().and_then(|number| number.checked_add(plus));
        sum.map(|sum| Cow::Owned(sum.into())).ok_or_else(|| Unfilled::Unusable(format!("`{name}` is no whole number")))
    }

    /// Whether a name's value is null, or an empty text or list.
    pub fn is_blank(&self, name: &str) -> bool {
        self.bound(name, 0).is_ok_and(|value| matches!(&*as_text(&value), "" | "null" | "[]"))
    }

    /// Hands each piece of a URL to `take`. A null comes as `None`, and the only match of a filter as itself.
    pub fn url_pieces(&self, text: &Text, take: impl FnMut(Origin, Option<&str>)) -> Result<(), Unfilled> {
        self.pieces(text, lone_scalar, take)
    }

    fn pieces(
        &self,
        text: &Text,
        pick: fn(&Value) -> Option<&Value>,
        mut take: impl FnMut(Origin, Option<&str>),
    ) -> Result<(), Unfilled> {
        for part in &text.0 {
            match part {
                Part::Literal(text) => take(Origin::Literal, Some(text)),
                Part::Var(text) | Part::Env { value: Some(text), .. } => take(Origin::Var, Some(text)),
                Part::Env { name, value: None } => {
                    return Err(Unfilled::Unusable(format!("the environment variable {name} is not set")));
                }
                Part::Bound { name, binding, plus } => {
                    let origin = if *binding == Binding::Capture { Origin::Capture } else { Origin::Var };
                    let value = self.bound(name, *plus)?;
                    let unfit = || format!("`{name}` is {}, where {text} needs one value", preview(&value));
                    let value = pick(&value).ok_or_else(|| Unfilled::Unusable(unfit()))?;
                    take(origin, (!value.is_null()).then(|| as_text(value)).as_deref());
                }
                Part::Uuid => take(Origin::Capture, Some(self.uuid.get_or_init(new_uuid))),
                Part::Unique => take(Origin::Capture, Some(self.unique.get_or_init(new_unique))),
                Part::Key => take(Origin::Capture, Some(self.key())),
            }
        }
        Ok(())
    }

    pub fn text(&self, text: &Text) -> Result<String, Unfilled> {
        self.escaped(text, str::to_owned)
    }

    /// The text, with what a server gave passed through `escape`.
    pub fn escaped(&self, text: &Text, escape: fn(&str) -> String) -> Result<String, Unfilled> {
        let mut whole = String::new();
        self.pieces(
            text,
            |value| Some(value),
            |origin, piece| match (origin, piece.unwrap_or("null")) {
                (Origin::Capture, piece) => whole.push_str(&escape(piece)),
                (_, piece) => whole.push_str(piece),
            },
        )?;
        Ok(whole)
    }

    pub fn json<'j>(&self, json: &'j Json) -> Result<Cow<'j, Value>, Unfilled> {
        let owned = |json| self.json(json).map(Cow::into_owned);
        Ok(Cow::Owned(match json {
            Json::Fixed(value) => return Ok(Cow::Borrowed(value)),
            Json::Text(text) => match text.0.as_slice() {
                [Part::Bound { name, plus, .. }] => self.bound(name, *plus)?.into_owned(),
                _ => self.text(text)?.into(),
            },
            Json::List(items) => items.iter().map(owned).collect::<Result<_, _>>()?,
            Json::Map(members) => {
                members.iter().map(|(name, value)| Ok((self.text(name)?, owned(value)?))).collect::<Result<_, _>>()?
            }
        }))
    }
}
