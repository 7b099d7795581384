//! How an API speaks: the parts of the contract that a scenario or a check may override.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde_json::{Value, json};

use super::Path;
use super::load::{Definitions, Load, Loader, Record, Section, Shape, keywords, load_section};
use super::sections::{Deprecation, Errors, Idempotency, PROBLEM_JSON, Pagination, RateLimit};
use crate::input::{Kind, Node, did_you_mean};
use crate::policy::Change;
use crate::report::Level;
use crate::rules::catalogue::{Rule, family_of};

#[derive(Clone, Default)]
pub(crate) struct Dialect {
    pub errors: Option<Errors>,
    pub rate_limit: Option<RateLimit>,
    pub idempotency: Option<Idempotency>,
    pub pagination: Option<Pagination>,
    pub deprecation: Option<Deprecation>,
    pub unknown_fields: Option<UnknownFields>,
    pub volatile: Vec<Path>,
    /// By rule id or `family.*`.
    pub(super) levels: BTreeMap<String, Setting>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum UnknownFields {
    Ignored,
    Rejected,
}

keywords!(UnknownFields { "ignored" => Self::Ignored, "rejected" => Self::Rejected });

/// A rule's level, or `None` where it is off.
#[derive(Clone, Copy)]
pub(super) struct Setting(pub Option<Level>);

keywords!(Setting { "off" => Self(None), "warn" => Self(Some(Level::Warn)), "error" => Self(Some(Level::Error)) });

impl Dialect {
    /// `None` where the rule is off.
    pub fn level(&self, rule: Rule) -> Option<Level> {
        self.level_of(rule.id(), rule.level())
    }

    pub fn level_of(&self, id: &str, default: Level) -> Option<Level> {
        if self.levels.is_empty() {
            return Some(default);
        }
        let setting = self.levels.get(id).or_else(|| self.levels.get(&format!("{}.*", family_of(id))));
        setting.map_or(Some(default), |setting| setting.0)
    }

    fn apply(&mut self, key: &str, node: &Node, loader: &mut Loader<'_>) {
        let is_null = matches!(node.kind, Kind::Null);
        match key {
            "errors" if node.as_str().is_some() => {
                let preset = loader.word(node, &["rfc9457"]);
                self.errors =
                    preset.map(|_| Errors { content_type: Some(PROBLEM_JSON.to_owned()), ..Errors::default() });
            }
            "errors" => merge(&mut self.errors, node, loader),
            "rate_limit" => merge(&mut self.rate_limit, node, loader),
            "idempotency" => merge(&mut self.idempotency, node, loader),
            "pagination" => merge(&mut self.pagination, node, loader),
            "deprecation" => merge(&mut self.deprecation, node, loader),
            "unknown_fields" => self.unknown_fields = (!is_null).then(|| loader.read(node)).flatten(),
            "volatile" if is_null => self.volatile.clear(),
            "volatile" => self.volatile.extend(loader.read::<Vec<Path>>(node).into_iter().flatten()),
            _ if is_null => self.levels.clear(),
            _ => self.apply_levels(node, loader),
        }
    }

    fn apply_levels(&mut self, node: &Node, loader: &mut Loader<'_>) {
        if !matches!(node.kind, Kind::Map(_)) {
            loader.expected::<()>(node, "a mapping of rules to off, warn or error");
        }
        let ids = || Rule::ALL.iter().map(|rule| rule.id()).chain(Change::ALL.iter().map(|change| change.id()));
        for entry in node.entries() {
            if !ids().any(|id| id == entry.key || entry.key.strip_suffix(".*") == Some(family_of(id))) {
                loader
                    .mistake(entry.offset, format!("unknown rule `{}`{}", entry.key, did_you_mean(&entry.key, ids())));
            } else if matches!(entry.value.kind, Kind::Null) {
                self.levels.remove(&entry.key);
            } else if let Some(setting) = loader.read(&entry.value) {
                self.levels.insert(entry.key.clone(), setting);
            }
        }
    }
}

fn merge<T: Section>(section: &mut Option<T>, node: &Node, loader: &mut Loader<'_>) {
    let base = section.take();
    if !matches!(node.kind, Kind::Null) {
        *section = load_section(base, node, loader);
    }
}

/// The loader's dialect with a mapping's own sections merged over it. Reading it makes it the loader's.
#[derive(Clone)]
pub(crate) struct Overrides(pub Arc<Dialect>);

pub(super) const SECTIONS: [&str; 8] =
    ["errors", "rate_limit", "idempotency", "pagination", "deprecation", "unknown_fields", "volatile", "rules"];

impl Record for Overrides {
    const NAME: &'static str = "Dialect";
    const ABOUT: &'static str = "How the API speaks.";

    fn any_key(wanted: &mut impl FnMut(&'static str) -> bool) -> bool {
        SECTIONS.into_iter().any(wanted)
    }

    fn read(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        for entry in node.entries().iter().filter(|entry| SECTIONS.contains(&entry.key.as_str())) {
            let mut dialect = Dialect::clone(&loader.dialect);
            loader.through_vars(&entry.value, |node, loader| {
                dialect.apply(&entry.key, node, loader);
                Some(())
            });
            loader.dialect = Arc::new(dialect);
        }
        Some(Self(loader.dialect.clone()))
    }

    fn describe(shape: &mut Shape<'_>) {
        fn section<T: Section>(definitions: &mut Definitions) -> Value {
            definitions.named(T::NAME, |definitions| definitions.object::<T>(true))
        }
        let errors = |definitions: &mut _| json!({"anyOf": [section::<Errors>(definitions), {"const": "rfc9457"}]});
        let rules = |definitions: &mut Definitions| {
            let level = json!({"anyOf": [definitions.of::<Setting>(), {"type": "null"}]});
            json!({"type": "object", "additionalProperties": level})
        };
        shape.removable("errors", "The envelope of every 4xx and 5xx, or `rfc9457`.", errors);
        shape.removable("rate_limit", RateLimit::ABOUT, section::<RateLimit>);
        shape.removable("idempotency", Idempotency::ABOUT, section::<Idempotency>);
        shape.removable("pagination", Pagination::ABOUT, section::<Pagination>);
        shape.removable("deprecation", Deprecation::ABOUT, section::<Deprecation>);
        shape.removable(
            "unknown_fields",
            "What the API does with a member that it does not know.",
            UnknownFields::schema,
        );
        shape.removable(
            "volatile",
            "JSONPaths that are left out whenever two bodies are compared.",
            Vec::<Path>::schema,
        );
        shape.removable("rules", "`off`, `warn` or `error`, for a rule or for `family.*`.", rules);
    }
}

/// A check's options, beside which its own sections may stand.
pub(super) struct WithOverrides<T>(pub T);

impl<T: Record> Record for WithOverrides<T> {
    const NAME: &'static str = T::NAME;
    const ABOUT: &'static str = T::ABOUT;

    fn any_key(wanted: &mut impl FnMut(&'static str) -> bool) -> bool {
        T::any_key(wanted) || Overrides::any_key(wanted)
    }

    fn read(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        Overrides::read(node, loader)?;
        T::read(node, loader).map(Self)
    }

    fn describe(shape: &mut Shape<'_>) {
        T::describe(shape);
        Overrides::describe(shape);
    }
}
