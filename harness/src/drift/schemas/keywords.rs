//! The keywords that constrain a value by itself: type, enum, format, bounds and patterns.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::fmt;

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::types::Types;
use super::view::spelled;
use super::{Pair, Reading, Step, Values, View};
use crate::drift::edit::{Edit, Effect, Flow, listed};
use crate::openapi::{constants, items, members};
use crate::policy::Change;

/// In each list, a format includes those before it.
const NESTED_FORMATS: [&[&str]; 8] = [
    &["int8", "int16", "int32", "int64", "float", "double"],
    &["uint8", "uint16", "uint32", "uint64"],
    &["uint8", "uint16", "int32", "int64"],
    &["uint32", "int64"],
    &["url", "uri", "uri-reference", "iri-reference"],
    &["uri", "iri", "iri-reference"],
    &["email", "idn-email"],
    &["hostname", "idn-hostname"],
];
/// What 3.0 says with a format, 3.1 says with one of these keywords and this value.
const CONTENT_FORMATS: [(&str, &str, &str); 3] = [
    ("byte", "contentEncoding", "base64"),
    ("base64", "contentEncoding", "base64"),
    ("binary", "contentMediaType", "application/octet-stream"),
];
const LIMITS: [&str; 8] =
    ["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf", "minLength", "maxLength", "pattern"];
const MATCH_ANYTHING: [&str; 5] = ["", ".*", "^.*", "^.*$", "^"];

impl Pair<'_, '_> {
    pub(super) fn types(&mut self, old: Types, new: Types) {
        let effect = match ((old - new).is_empty(), (new - old).is_empty()) {
            (true, true) => return,
            (true, false) => Effect::TypeWidened,
            (false, true) => Effect::TypeNarrowed,
            (false, false) => Effect::TypeReplaced,
        };
        self.note("type", effect, format!("the type went from {old} to {new}"));
    }

    pub(super) fn enumeration(&mut self) {
        let written = |view: &View<'_>| view.first("enum").is_some();
        let keyword =
            if written(self.old) || self.old.first("const").is_none() && written(self.new) { "enum" } else { "const" };
        match (self.old.values(), self.new.values()) {
            (Some(old), Some(new)) => {
                self.values(self.source(keyword), &old, &new, self.old.types() & self.new.types())
            }
            (None, Some(new)) => {
                self.note(keyword, Effect::Narrowed, format!("it must now be one of {}", listed(new.keys())))
            }
            (Some(old), None) => {
                // Any text in place of listed codes allows new codes, and drops none.
                let effect = if self.lens.values == Values::ErrorCodes { Effect::ValuesAdded } else { Effect::Widened };
                self.note(keyword, effect, format!("it is no longer limited to {}", listed(old.keys())));
            }
            (None, None) => {
                if let (Some(old), Some(new)) =
                    (self.old.first("x-extensible-enum"), self.new.first("x-extensible-enum"))
                {
                    self.values(old, &spelled(items(old)), &spelled(items(new)), Types::ANY);
                }
            }
        }
    }

    /// Compares two enums. `shared` are the types of both: other values came or went with their type.
    pub(super) fn values(
        &mut self,
        source: &Value,
        old: &IndexMap<String, Types>,
        new: &IndexMap<String, Types>,
        shared: Types,
    ) {
        let stray = old.values().chain(new.values()).all(|types| !types.meets(shared));
        let only_in = |these: &IndexMap<String, Types>, those: &IndexMap<String, Types>| -> Vec<String> {
            let lacking = these.iter().filter(|(value, _)| !those.contains_key(*value));
            let counted =
                lacking.filter(|(_, types)| stray || self.lens.types == Types::ANY || types.meets(self.lens.types));
            counted.map(|(value, _)| value.clone()).collect()
        };
        let (lost, gained) = (only_in(old, new), only_in(new, old));
        let is_read = self.lens.flow == Flow::Read && self.lens.reading == Reading::Shape && self.lens.only.is_none();
        if is_read && !lost.is_empty() && !gained.is_empty() {
            let text = format!("{} gave way to {}", listed(&lost), listed(&gained));
            match self.lens.values {
                Values::ErrorCodes => {
                    return self.record(Step::Same, Edit::new(source, Change::ErrorCodeChanged, text));
                }
                // Not one value that clients know is left.
                Values::Plain if lost.len() == old.len() => return self.note_at(source, Effect::Replaced, text),
                _ => {}
            }
        }
        for (effect, verb, values) in [(Effect::ValuesRemoved, "lost", lost), (Effect::ValuesAdded, "gained", gained)] {
            if !values.is_empty() {
                self.note_at(source, effect, format!("the enum has {verb} {}", listed(values)));
            }
        }
    }

    pub(super) fn format(&mut self) {
        // `password` only asks a form to hide the text, and `string` says what `type` has said.
        let is_telling = |format: &&str| {
            !["", "password", "string"].contains(format) && CONTENT_FORMATS.iter().all(|(name, ..)| name != format)
        };
        let [old, new] = [self.old, self.new].map(|view| view.all("format").filter_map(Value::as_str).find(is_telling));
        let includes = |wide: &str, narrow: &str| {
            NESTED_FORMATS
                .iter()
                .any(|nested| nested.iter().skip_while(|name| **name != narrow).any(|name| *name == wide))
        };
        let effect = match (old, new) {
            _ if old == new => return,
            (Some(old), Some(new)) if includes(new, old) => Effect::TypeWidened,
            (Some(old), Some(new)) if includes(old, new) => Effect::TypeNarrowed,
            (Some(_), Some(_)) => Effect::TypeReplaced,
            (None, _) => Effect::Narrowed,
            (_, None) => Effect::Widened,
        };
        self.note("format", effect, went("format", old, new));
    }

    pub(super) fn default(&mut self) {
        let spell = |default: &Value| spelled(std::slice::from_ref(default)).pop().map(|(text, _)| text);
        if let (Some(old), Some(new)) = (self.old.first("default"), self.new.first("default"))
            && (self.lens.flow, self.lens.reading) == (Flow::Sent, Reading::Shape)
            && self.lens.only.is_none()
            && spell(old) != spell(new)
        {
            self.record(
                Step::Same,
                Edit::new(old, Change::RequestDefaultChanged, went("the default", Some(old), Some(new))),
            );
        }
    }

    pub(super) fn numbers(&mut self, integers: bool) {
        for (side, inclusive, exclusive) in
            [(Side::Low, "minimum", "exclusiveMinimum"), (Side::High, "maximum", "exclusiveMaximum")]
        {
            let [old, new] = [self.old, self.new].map(|view| {
                let bounds = view.parts.iter().flat_map(|part| {
                    [
                        Bound::new(&part[inclusive], side, part[exclusive] == true),
                        Bound::new(&part[exclusive], side, true),
                    ]
                });
                bounds.flatten().max_by(|a, b| a.strictness(b, integers))
            });
            let keyword = if [self.old, self.new].iter().any(|view| view.first(inclusive).is_some()) {
                inclusive
            } else {
                exclusive
            };
            self.bound(keyword, old, new, integers);
        }
        let [old, new] = [self.old, self.new].map(|view| {
            let steps = view.all("multipleOf").filter_map(Value::as_f64).filter(|step| *step > 0.0);
            steps.chain(integers.then_some(1.0)).collect::<Vec<_>>()
        });
        let implies =
            |these: &[f64], those: &[f64]| those.iter().all(|that| these.iter().any(|this| divides(*that, *this)));
        let effect = match (implies(&new, &old), implies(&old, &new)) {
            (true, true) => return,
            (true, false) => Effect::Narrowed,
            (false, true) => Effect::Widened,
            (false, false) => Effect::Replaced,
        };
        self.note("multipleOf", effect, went("multipleOf", self.old.first("multipleOf"), self.new.first("multipleOf")));
    }

    pub(super) fn strings(&mut self) {
        self.counts("minLength", "maxLength", 0);
        let [old, new] = [self.old, self.new].map(|view| {
            let patterns = view.all("pattern").filter_map(Value::as_str);
            patterns.filter(|pattern| !MATCH_ANYTHING.contains(pattern)).collect::<BTreeSet<_>>()
        });
        let [lost, gained] =
            [(&old, &new), (&new, &old)].map(|(a, b)| a.difference(b).next().map(|one| format!("`{one}`")));
        let text = went("the pattern", lost.as_ref(), gained.as_ref());
        match (lost, gained) {
            (None, None) => {}
            (None, Some(_)) => self.note("pattern", Effect::Narrowed, text),
            (Some(_), None) => self.note("pattern", Effect::Widened, text),
            _ => {
                self.note("pattern", Effect::Undecided, text + "; it cannot be decided whether one includes the other")
            }
        }
        for keyword in ["contentEncoding", "contentMediaType"] {
            let [old, new] = [self.old, self.new].map(|view| content(view, keyword));
            let effect = match (old, new) {
                _ if old.map(str::to_ascii_lowercase) == new.map(str::to_ascii_lowercase) => continue,
                (None, _) => Effect::Narrowed,
                (_, None) => Effect::Widened,
                _ => Effect::TypeReplaced,
            };
            self.note(keyword, effect, went(keyword, old, new));
        }
        self.keyword("contentSchema", Step::Under("contentSchema"), self.lens.inside());
    }

    /// Beside an enum, bounds and patterns say nothing if each of its values meets those of both sides.
    pub(super) fn limits_are_idle(&self) -> bool {
        let parts = || self.old.parts.iter().chain(&self.new.parts);
        let limits = parts().flat_map(|part| members(part)).filter(|(keyword, _)| LIMITS.contains(keyword));
        let schema = json!({"allOf": Vec::from_iter(limits.map(|(keyword, limit)| json!({keyword: limit})))});
        let mut values = parts().filter_map(|part| constants(part)).flatten().peekable();
        values.peek().is_some()
            && parts().all(|part| members(part).all(|(keyword, _)| !keyword.starts_with("content")))
            && jsonschema::validator_for(&schema).is_ok_and(|limits| values.all(|value| limits.is_valid(value)))
    }

    /// Compares a pair of keywords that bound a count. `floor` is the least count where none is given.
    pub(super) fn counts(&mut self, least: &str, most: &str, floor: u64) {
        for (side, keyword) in [(Side::Low, least), (Side::High, most)] {
            let [old, new] = [self.old, self.new].map(|view| {
                let bounds = view.all(keyword).filter_map(|value| Bound::new(value, side, false));
                let implied = Bound::new(&floor.into(), side, false).filter(|_| side == Side::Low);
                bounds.max_by(|a, b| a.strictness(b, true)).or(implied)
            });
            self.bound(keyword, old, new, true);
        }
    }

    fn bound(&mut self, keyword: &str, old: Option<Bound>, new: Option<Bound>, integers: bool) {
        let effect = match (&old, &new) {
            (Some(old), Some(new)) => new.strictness(old, integers),
            _ => new.is_some().cmp(&old.is_some()),
        };
        let name = keyword.strip_prefix("exclusiveM").map_or_else(|| keyword.to_owned(), |rest| format!("m{rest}"));
        match effect {
            Ordering::Greater => self.note(keyword, Effect::Narrowed, went(&name, old, new)),
            Ordering::Less => self.note(keyword, Effect::Widened, went(&name, old, new)),
            Ordering::Equal => {}
        }
    }
}

fn content<'d>(view: &View<'d>, keyword: &str) -> Option<&'d str> {
    let as_format =
        |format: &Value| CONTENT_FORMATS.into_iter().find(|(name, key, _)| format == name && *key == keyword);
    view.first(keyword).and_then(Value::as_str).or_else(|| Some(view.all("format").find_map(as_format)?.2))
}

fn went(what: &str, old: Option<impl fmt::Display>, new: Option<impl fmt::Display>) -> String {
    match (old, new) {
        (Some(old), Some(new)) => format!("{what} went from {old} to {new}"),
        (None, Some(new)) => format!("{what} {new} is new"),
        (Some(old), None) => format!("{what} {old} is removed"),
        (None, None) => format!("{what} is unchanged"),
    }
}

fn divides(step: f64, multiple: f64) -> bool {
    let times = multiple / step;
    times.round() >= 1.0 && (times - times.round()).abs() < 1e-9
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Low,
    High,
}

struct Bound {
    number: serde_json::Number,
    side: Side,
    exclusive: bool,
}

impl Bound {
    fn new(value: &Value, side: Side, exclusive: bool) -> Option<Self> {
        // Some generators quote their numbers.
        let number = value.as_number().cloned().or_else(|| value.as_str()?.parse().ok())?;
        Some(Self { number, side, exclusive })
    }

    /// `Greater` if this rules out more than the other.
    fn strictness(&self, other: &Self, integers: bool) -> Ordering {
        let ((whole, fraction, exclusive), theirs) = (self.rank(integers), other.rank(integers));
        whole.cmp(&theirs.0).then(fraction.total_cmp(&theirs.1)).then(exclusive.cmp(&theirs.2))
    }

    /// The bound as a lower one: its whole part exactly, the rest, and whether it is exclusive.
    fn rank(&self, integers: bool) -> (i128, f64, bool) {
        let sign: i8 = if self.side == Side::Low { 1 } else { -1 };
        let float = self.number.as_f64().unwrap_or_default() * f64::from(sign);
        let (whole, rest) = match self.number.as_i128() {
            Some(exact) => (exact * i128::from(sign), 0.0),
            None => (float.floor() as i128, float - float.floor() as i128 as f64 + 0.0),
        };
        if integers && float.abs() < 1e30 {
            (whole + i128::from(self.exclusive || rest > 0.0), 0.0, false)
        } else {
            (whole, rest, self.exclusive)
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.number, if self.exclusive { " (exclusive)" } else { "" })
    }
}
