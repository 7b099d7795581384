//! Plain values. Their templates are resolved as the suite is read.

use std::fmt;
use std::ops::{Deref, RangeInclusive};
use std::time::Duration;

use http::HeaderName;
use serde_json::{Value, json};

use super::{Definitions, Load, Loader};
use crate::input::{Kind, Node, did_you_mean};
use crate::suite::Text;

impl Loader<'_> {
    pub fn word(&mut self, node: &Node, words: &[&'static str]) -> Option<&'static str> {
        let choices = words.join(", ");
        let given = match node.kind {
            Kind::Text(_) => String::load(node, self)?,
            Kind::Null if words.contains(&"null") => "null".to_owned(),
            _ => return self.expected(node, &format!("one of {choices}")),
        };
        words.iter().copied().find(|word| *word == given).or_else(|| {
            let hint = did_you_mean(&given, words.iter().copied());
            self.refuse(node.offset, format!("`{given}` is not one of {choices}{hint}"))
        })
    }

    /// A scalar, read from its text, so that `--var` can give a number or a flag.
    fn scalar<T>(&mut self, node: &Node, what: &str, parse: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        if matches!(node.kind, Kind::Null | Kind::List(_) | Kind::Map(_)) {
            return self.expected(node, what);
        }
        parse(&String::load(node, self)?).or_else(|| self.refuse(node.offset, format!("expected {what}")))
    }
}

impl Load for String {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let text = Text::load(node, loader)?;
        if text.changes_during_a_run() {
            return loader.refuse(node.offset, "this is read before the run, so it can use only vars and `env.*`");
        }
        text.fixed()
    }

    fn schema(definitions: &mut Definitions) -> Value {
        Text::schema(definitions)
    }
}

impl Load for bool {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        loader.scalar(node, "true or false", |text| text.parse().ok())
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": "boolean"})
    }
}

/// A whole number from `LEAST` up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AtLeast<const LEAST: u32>(pub usize);

impl<const LEAST: u32> Load for AtLeast<LEAST> {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let parse = |text: &str| text.parse().ok().filter(|number: &u32| *number >= LEAST);
        loader.scalar(node, &format!("a whole number, at least {LEAST}"), parse).map(|number| Self(number as usize))
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": "integer", "minimum": LEAST})
    }
}

impl Load for Duration {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        loader.scalar(node, "a time such as 500ms, 10s or 2m, of at most 24h", |text| {
            let in_seconds = || Duration::try_from_secs_f64(text.parse().ok()?).ok();
            let with_unit = text.parse::<jiff::SignedDuration>().ok().and_then(|time| time.try_into().ok());
            with_unit.or_else(in_seconds).filter(|time| *time <= Duration::from_hours(24))
        })
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": ["string", "number"], "pattern": "^[0-9]", "minimum": 0})
    }
}

impl Load for HeaderName {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        loader.scalar(node, "the name of a header", |text| text.parse().ok())
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": "string"})
    }
}

impl<T: Load> Load for Option<T> {
    const THROUGH_VARS: bool = T::THROUGH_VARS;

    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        T::load(node, loader).map(Some)
    }

    fn schema(definitions: &mut Definitions) -> Value {
        T::schema(definitions)
    }
}

/// A list, or one scalar in place of a list of one.
impl<T: Load> Load for Vec<T> {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        match &node.kind {
            Kind::List(items) => {
                let loaded: Self = items.iter().filter_map(|item| loader.read(item)).collect();
                (loaded.len() == items.len()).then_some(loaded)
            }
            Kind::Null | Kind::Map(_) => loader.expected(node, "a list"),
            _ => Some(vec![T::load(node, loader)?]),
        }
    }

    fn schema(definitions: &mut Definitions) -> Value {
        let one = json!({"type": ["string", "number", "boolean"], "allOf": [T::schema(definitions)]});
        json!({"anyOf": [{"type": "array", "items": definitions.of::<T>()}, one]})
    }
}

/// A mapping with keys of the user's choice, in order.
#[derive(Clone)]
pub(crate) struct Named<K, V>(pub Vec<(K, V)>);

impl<K, V> Default for Named<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<K, V> Deref for Named<K, V> {
    type Target = [(K, V)];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<K: Load, V: Load> Load for Named<K, V> {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let Kind::Map(entries) = &node.kind else { return loader.expected(node, "a mapping") };
        let mut loaded = Vec::with_capacity(entries.len());
        for entry in entries {
            let key = loader.read(&Node { offset: entry.offset, kind: Kind::Text(entry.key.clone()) });
            loaded.extend(key.zip(loader.read(&entry.value)));
        }
        (loaded.len() == entries.len()).then_some(Self(loaded))
    }

    fn schema(definitions: &mut Definitions) -> Value {
        json!({"type": "object", "additionalProperties": definitions.of::<V>()})
    }
}

/// Statuses and classes of status.
#[derive(Clone, Debug)]
pub(crate) struct Statuses(Vec<RangeInclusive<u16>>);

impl Statuses {
    pub fn of(statuses: &[u16]) -> Self {
        Self(statuses.iter().map(|&status| status..=status).collect())
    }

    pub fn contains(&self, status: u16) -> bool {
        self.0.iter().any(|range| range.contains(&status))
    }

    /// Whether `status` is there by its own number, not only through its class.
    pub fn names(&self, status: u16) -> bool {
        self.0.contains(&(status..=status))
    }
}

impl fmt::Display for Statuses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, range) in self.0.iter().enumerate() {
            match index {
                0 => {}
                _ if index + 1 == self.0.len() => f.write_str(" or ")?,
                _ => f.write_str(", ")?,
            }
            if range.start() == range.end() {
                write!(f, "{}", range.start())
            } else {
                write!(f, "{}xx", range.start() / 100)
            }?;
        }
        Ok(())
    }
}

impl Load for RangeInclusive<u16> {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        loader.scalar(node, "a status from 100 to 599, or a class such as 4xx", |text| {
            match text.strip_suffix("xx").or(text.strip_suffix("XX")) {
                Some(class) => {
                    class.parse().ok().filter(|class| (1..=5).contains(class)).map(|c: u16| c * 100..=c * 100 + 99)
                }
                None => text.parse().ok().filter(|status| (100..=599).contains(status)).map(|status| status..=status),
            }
        })
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": ["integer", "string"], "minimum": 100, "maximum": 599, "pattern": "^[1-5](xx|XX|[0-9]{2})$"})
    }
}

impl Load for Statuses {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let ranges = Vec::load(node, loader)?;
        if ranges.is_empty() { loader.refuse(node.offset, "expected at least one status") } else { Some(Self(ranges)) }
    }

    fn schema(definitions: &mut Definitions) -> Value {
        definitions.named("Statuses", Vec::<RangeInclusive<u16>>::schema)
    }
}
