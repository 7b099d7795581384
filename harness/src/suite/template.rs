//! Text and JSON with `{{…}}` in them. Vars and `env.*` are filled in on loading, the rest by a [`Scope`].

use std::fmt;

use serde_json::{Value, json};

use super::environment::is_variable_name;
use super::load::{Binding, Definitions, KeyUse, Load, Loader, Named};
use crate::input::{Kind, Node, did_you_mean};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Text(pub(super) Vec<Part>);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Part {
    Literal(String),
    /// Text that a var gave.
    Var(String),
    /// The value is absent only where nothing that needs it will run.
    Env {
        name: String,
        value: Option<String>,
    },
    Bound {
        name: String,
        binding: Binding,
        plus: i64,
    },
    Uuid,
    Unique,
    Key,
}

impl Part {
    fn known(&self) -> Option<&str> {
        match self {
            Self::Literal(text) | Self::Var(text) => Some(text),
            Self::Env { value, .. } => value.as_deref(),
            _ => None,
        }
    }
}

/// The name in a string that is exactly one template.
pub(super) fn whole_name(text: &str) -> Option<&str> {
    text.strip_prefix("{{")?.strip_suffix("}}").map(str::trim).filter(|name| is_name(name))
}

fn is_name(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|character| character.is_alphanumeric() || matches!(character, '_' | '-'))
}

/// Refuses a name that no template could reach.
pub(super) fn check_name(name: &str, offset: usize, loader: &mut Loader<'_>) {
    if matches!(name, "uuid" | "unique") {
        loader.mistake(offset, format!("`{name}` is built in; choose another name"));
    } else if !is_name(name) {
        loader.mistake(offset, format!("`{name}` is no name: use letters, digits, `_` and `-`"));
    }
}

impl Text {
    pub fn literal(text: &str) -> Self {
        Self(vec![Part::Literal(text.to_owned())])
    }

    /// This text, and then `{{unique}}`.
    pub fn unique_after(text: &str) -> Self {
        Self(vec![Part::Literal(text.to_owned()), Part::Unique])
    }

    /// The whole text, if it is known before the run.
    pub fn fixed(&self) -> Option<String> {
        self.0.iter().map(Part::known).collect()
    }

    /// The text with `sample` for each part that is not known yet.
    pub(super) fn with_placeholder(&self, sample: &str) -> String {
        self.0.iter().map(|part| part.known().unwrap_or(sample)).collect()
    }

    pub(super) fn changes_during_a_run(&self) -> bool {
        self.0.iter().any(|part| !matches!(part, Part::Literal(_) | Part::Var(_) | Part::Env { .. }))
    }

    /// Whether it differs from one request to the next.
    pub fn is_fresh(&self) -> bool {
        self.0.iter().any(|part| matches!(part, Part::Uuid | Part::Unique | Part::Key))
    }

    pub fn bound_names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(|part| if let Part::Bound { name, .. } = part { Some(name.as_str()) } else { None })
    }

    pub(super) fn uses_key(&self) -> bool {
        self.0.contains(&Part::Key)
    }

    /// Each piece of it that a var gave.
    pub fn vars(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(|part| if let Part::Var(text) = part { Some(text.as_str()) } else { None })
    }

    /// The names that stand between single braces, as other tools write a template.
    pub(super) fn names_in_single_braces(&self) -> impl Iterator<Item = &str> {
        let literals = self.0.iter().filter_map(|part| if let Part::Literal(text) = part { Some(text) } else { None });
        literals.flat_map(|text| text.split('{').skip(1)).filter_map(|opened| Some(opened.split_once('}')?.0))
    }

    /// The name and value of each `env.*` in it.
    pub fn environment(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().filter_map(|part| match part {
            Part::Env { name, value } => Some((name.as_str(), value.as_deref()?)),
            _ => None,
        })
    }

    fn parse(&mut self, written: &str, at: usize, plain: fn(String) -> Part, loader: &mut Loader<'_>) -> Option<()> {
        let (mut rest, mut whole) = (written, true);
        while let Some((before, opened)) = rest.split_once("{{") {
            if let Some(before) = before.strip_suffix('\\') {
                self.0.push(plain(format!("{before}{{{{")));
                rest = opened;
                continue;
            }
            // In `{{{id}}}` the first brace is text.
            let braces = opened.len() - opened.trim_start_matches('{').len();
            let Some((inside, after)) = opened[braces..].split_once("}}") else {
                return loader.refuse(at, "`{{` is never closed; write `\\{{` for the braces themselves");
            };
            let before = &rest[..before.len() + braces];
            self.0.extend((!before.is_empty()).then(|| plain(before.to_owned())));
            whole &= self.resolve(inside.trim(), at, loader).is_some();
            rest = after;
        }
        self.0.extend((!rest.is_empty() || written.is_empty()).then(|| plain(rest.to_owned())));
        whole.then_some(())
    }

    fn resolve(&mut self, inside: &str, at: usize, loader: &mut Loader<'_>) -> Option<()> {
        if let Some(variable) = inside.strip_prefix("env.") {
            self.0.push(from_environment(variable, at, loader)?);
            return Some(());
        }
        let (name, plus) = split_sum(inside);
        if let Some(var) = loader.var(name) {
            return loader.expand(name, at, |loader| self.splice(&var, plus, at, loader));
        }
        if let Some(&Binding::Let { cost }) = loader.bound.get(name) {
            loader.charge(at, cost)?;
        }
        self.0.push(match (name, loader.bound.get(name)) {
            ("key", _) if loader.key == KeyUse::Reserved => Part::Key,
            (_, Some(&binding)) => Part::Bound { name: name.to_owned(), binding, plus },
            ("uuid", _) if plus == 0 => Part::Uuid,
            ("unique", _) if plus == 0 => Part::Unique,
            ("key", _) if loader.key == KeyUse::Fallback => Part::Key,
            _ => {
                let known = loader.vars.keys().chain(loader.local_vars.keys()).chain(loader.bound.keys());
                let mut known: Vec<&str> = known.map(String::as_str).chain(["uuid", "unique"]).collect();
                known.sort_unstable();
                let hint = did_you_mean(name, known);
                return loader.refuse(at, format!("`{name}` is no var, and no earlier step captures it{hint}"));
            }
        });
        Some(())
    }

    fn splice(&mut self, var: &Node, plus: i64, at: usize, loader: &mut Loader<'_>) -> Option<()> {
        loader.spend(var)?;
        match &var.kind {
            _ if plus != 0 => match String::load(var, loader)?.parse::<i64>().ok().and_then(|n| n.checked_add(plus)) {
                Some(sum) => self.0.push(Part::Var(sum.to_string())),
                None => return loader.refuse(at, "only a whole number can be added to"),
            },
            Kind::Text(text) => self.parse(text, at, Part::Var, loader)?,
            Kind::Number(..) | Kind::Bool(_) => self.0.extend(var.spelling().map(Part::Var)),
            _ => return loader.refuse(at, format!("{} cannot be part of a text", var.describe())),
        }
        Some(())
    }
}

/// `n - 1` as a name and what to add to it.
fn split_sum(inside: &str) -> (&str, i64) {
    let sum = |(sign, factor): (&str, i64)| {
        let (name, amount) = inside.split_once(sign)?;
        Some((name.trim(), i64::from(amount.trim().parse::<u32>().ok()?) * factor))
    };
    [("+", 1), (" - ", -1)].into_iter().find_map(sum).unwrap_or((inside, 0))
}

fn from_environment(written: &str, at: usize, loader: &mut Loader<'_>) -> Option<Part> {
    let (name, default) = written.split_once(":-").map_or((written, None), |(name, default)| (name, Some(default)));
    if !is_variable_name(name) {
        return loader.refuse(at, "expected `env.NAME` or `env.NAME:-default`, with letters, digits and `_` in NAME");
    }
    let value = match (loader.environment.get(name), default) {
        (set, Some(default)) => Some(set.filter(|value| !value.is_empty()).unwrap_or_else(|| default.to_owned())),
        (set, None) => set,
    };
    if !loader.needs.environment.iter().any(|(known, known_value)| known == name && *known_value == value) {
        loader.needs.environment.push((name.to_owned(), value.clone()));
        loader.environment_values.extend(loader.environment.get(name));
        if value.is_none() {
            let unset = loader.locate(at, format!("the environment variable {name} is not set"));
            loader.needs.unmet.push(unset);
        }
    }
    Some(Part::Env { name: name.to_owned(), value })
}

impl Load for Text {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let mut text = Self(Vec::with_capacity(1));
        match &node.kind {
            Kind::Text(written) => text.parse(written, node.offset, Part::Literal, loader)?,
            Kind::Number(..) | Kind::Bool(_) => text.0.extend(node.spelling().map(Part::Literal)),
            _ => return loader.expected(node, "text"),
        }
        Some(text)
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": ["string", "number", "boolean"]})
    }
}

/// As written, but with its vars filled in.
impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|part| match part {
            Part::Literal(text) | Part::Var(text) => f.write_str(text),
            Part::Env { name, .. } => write!(f, "{{{{env.{name}}}}}"),
            Part::Bound { name, .. } => write!(f, "{{{{{name}}}}}"),
            Part::Uuid => f.write_str("{{uuid}}"),
            Part::Unique => f.write_str("{{unique}}"),
            Part::Key => f.write_str("{{key}}"),
        })
    }
}

/// Any JSON value, with templates in its strings and names.
#[derive(Clone, Debug)]
pub(crate) enum Json {
    Fixed(Value),
    Text(Text),
    List(Vec<Json>),
    Map(Vec<(Text, Json)>),
}

impl Json {
    /// Every text in it that holds a template.
    pub fn texts(&self) -> Vec<&Text> {
        match self {
            Self::Fixed(_) => Vec::new(),
            Self::Text(text) => vec![text],
            Self::List(items) => items.iter().flat_map(Self::texts).collect(),
            Self::Map(members) => members.iter().flat_map(|(_, value)| value.texts()).collect(),
        }
    }
}

impl Load for Json {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        Some(match &node.kind {
            Kind::Text(written) if written.contains("{{") => {
                let text = Text::load(node, loader)?;
                let inside = written.strip_prefix("{{").and_then(|rest| rest.strip_suffix("}}")).unwrap_or_default();
                match (text.0.as_slice(), split_sum(inside.trim())) {
                    ([Part::Var(sum)], (_, plus)) if plus != 0 => Self::Fixed(sum.parse::<i64>().ok()?.into()),
                    _ => Self::Text(text),
                }
            }
            Kind::List(_) => Self::List(Vec::load(node, loader)?),
            Kind::Map(_) => Self::Map(Named::load(node, loader)?.0),
            _ => Self::Fixed(node.to_value()),
        })
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({})
    }
}
