//! A scenario file, and each scenario that it stands for.

use std::collections::HashMap;
use std::sync::Arc;

use serde_json::{Value, json};

use super::dialect::Overrides;
use super::load::{Binding, Definitions, Load, Loader, keywords, record};
use super::template::check_name;
use super::{Action, Dialect, Json, Needs, Plain, Request, Step};
use crate::input::{Kind, Node, Source};
use crate::report::Tier;

pub(crate) struct Scenario {
    pub id: String,
    pub source: Arc<Source>,
    pub at: usize,
    pub tags: Vec<String>,
    pub tier: Tier,
    pub skip: Option<String>,
    pub optional: bool,
    pub effect: Effect,
    pub dialect: Arc<Dialect>,
    pub lets: Vec<(String, Json)>,
    pub requires: Vec<Plain>,
    pub steps: Vec<Step>,
    pub cleanup: Vec<Plain>,
    pub needs: Needs,
}

/// How much a scenario may disturb others, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effect {
    Reads,
    WritesBesideOthers,
    Writes,
    Exhausts,
}

impl Effect {
    pub fn runs_alone(self) -> bool {
        self >= Self::Writes
    }
}

impl Scenario {
    /// The requests that it is written with.
    pub fn requests(&self) -> impl Iterator<Item = &Request> {
        let plain = self.requires.iter().chain(&self.cleanup).map(|step| &step.request);
        self.steps.iter().flat_map(|step| step.action.requests()).chain(plain)
    }

    pub fn has_let(&self, name: &str) -> bool {
        self.lets.iter().any(|(known, _)| known == name)
    }
}

keywords!(Tier {
    "stable" => Self::Stable,
    "beta" => Self::Beta,
    "experimental" => Self::Experimental,
    "planned" => Self::Planned,
});

record! {
    /// A file of scenarios.
    pub(super) struct ScenarioFile {
        /// The scenarios. Each one's id is the file's path and its name, joined with `::`.
        scenarios: Scenarios,
    }
}

record! {
    /// Steps that are replayed in order.
    struct ScenarioKeys with (own: Overrides) {
        /// The last part of its id.
        name: Prose,
        /// What it shows, for readers.
        _description as "description": Option<Prose> = None,
        /// For `--tag` and `--skip-tag`.
        tags: Vec<String> = Vec::new(),
        /// Findings in `beta` and `experimental` are warnings; `planned` passes while the route is absent.
        tier: Tier = Tier::Stable,
        /// Why it is not run.
        skip: Option<Prose> = None,
        /// Though it writes, it may run beside others.
        parallel: bool = false,
        /// A certificate can be conformant although `requires` skipped it.
        optional: bool = false,
        /// A mapping of label to variables: one scenario for each.
        _each as "each": Option<Labels> = None,
        /// Variables that are evaluated once, so that several steps share one `{{unique}}`.
        lets as "let": Lets = Lets(Vec::new()),
        /// Plain steps that only read. If one does not hold, the scenario is skipped.
        requires: Vec<Plain> = Vec::new(),
        /// Plain steps and built-in checks.
        steps: Vec<Step>,
        /// Plain steps that run at the end, after a failure and after Ctrl-C too.
        cleanup: Vec<Plain> = Vec::new(),
    }
}

/// Text for people, in which braces mean nothing.
#[derive(Clone)]
pub(crate) struct Prose(pub String);

impl Load for Prose {
    const THROUGH_VARS: bool = false;

    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        match &node.kind {
            Kind::Text(text) if !text.trim().is_empty() => Some(Self(text.clone())),
            Kind::Number(..) => node.spelling().map(Self),
            _ => loader.expected(node, "text that is not empty"),
        }
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": ["string", "number"]})
    }
}

/// Stands for `each`, which is expanded before the scenario is read.
#[derive(Clone)]
struct Labels;

impl Load for Labels {
    fn load(_: &Node, _: &mut Loader<'_>) -> Option<Self> {
        Some(Self)
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": "object", "minProperties": 1, "additionalProperties": {"type": "object"}})
    }
}

/// A mapping of names to values, left as written until each is used.
pub(super) fn load_vars(node: &Node, loader: &mut Loader<'_>) -> Option<HashMap<String, Arc<Node>>> {
    let Kind::Map(entries) = &node.kind else { return loader.expected(node, "a mapping of names to values") };
    entries.iter().for_each(|entry| check_name(&entry.key, entry.offset, loader));
    Some(entries.iter().map(|entry| (entry.key.clone(), Arc::new(entry.value.clone()))).collect())
}

#[derive(Clone)]
struct Lets(Vec<(String, Json)>);

impl Load for Lets {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let Kind::Map(entries) = &node.kind else { return loader.expected(node, "a mapping of names to values") };
        let lets = entries.iter().filter_map(|entry| {
            check_name(&entry.key, entry.offset, loader);
            let before = loader.spent();
            let value = loader.read(&entry.value);
            loader.bound.insert(entry.key.clone(), Binding::Let { cost: loader.spent() - before });
            Some((entry.key.clone(), value?))
        });
        Some(Self(lets.collect()))
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": "object"})
    }
}

#[derive(Clone)]
pub(super) struct Scenarios(pub Vec<Arc<Scenario>>);

impl Load for Scenarios {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let Kind::List(written) = &node.kind else { return loader.expected(node, "a list of scenarios") };
        let mut scenarios = Vec::with_capacity(written.len());
        for node in written {
            let Some(each) = node.get("each") else {
                scenarios.extend(load_scenario(node, None, loader));
                continue;
            };
            for (label, vars) in loader.through_vars(each, load_labels).unwrap_or_default() {
                loader.local_vars = vars;
                scenarios.extend(load_scenario(node, Some(&label), loader));
            }
            loader.local_vars.clear();
        }
        Some(Self(scenarios))
    }

    fn schema(definitions: &mut Definitions) -> Value {
        json!({"type": "array", "items": ScenarioKeys::schema(definitions)})
    }
}

type Labelled = (String, HashMap<String, Arc<Node>>);

fn load_labels(node: &Node, loader: &mut Loader<'_>) -> Option<Vec<Labelled>> {
    if node.entries().is_empty() {
        return loader.refuse(node.offset, "`each` is a mapping of at least one label to its variables");
    }
    node.entries().iter().map(|entry| Some((entry.key.clone(), load_vars(&entry.value, loader)?))).collect()
}

fn load_scenario(node: &Node, label: Option<&str>, loader: &mut Loader<'_>) -> Option<Arc<Scenario>> {
    let (outer, before) = (loader.dialect.clone(), loader.mistakes.len());
    let keys: Option<ScenarioKeys> = loader.read(node);
    keys.iter().for_each(|keys| check_parts(keys, node, loader));
    loader.dialect = outer;
    loader.bound.clear();
    let needs = std::mem::take(&mut loader.needs);
    let Some(keys) = keys else {
        // A scenario must never drop out unseen, as it would where an option needs an unset variable.
        if loader.mistakes.len() == before && !loader.has_given_up() {
            loader.mistakes.extend(needs.unmet);
            loader.mistake(node.offset, "this scenario cannot be read without the environment; give `env.*` a default");
        }
        return None;
    };
    let file = loader.file.rsplit_once('.').map_or(loader.file.as_str(), |(stem, _)| stem).replace('/', "::");
    let label = label.map(|label| format!(" [{label}]")).unwrap_or_default();
    let id = format!("{file}::{}{label}", keys.name.0);
    if id.contains(char::is_control) {
        return loader.refuse(node.offset, "a scenario's name is one line of text");
    }
    let mut scenario = Scenario {
        id,
        source: loader.source.clone(),
        at: loader.at(node.offset),
        tags: keys.tags,
        tier: keys.tier,
        skip: keys.skip.map(|reason| reason.0),
        optional: keys.optional,
        effect: Effect::Reads,
        dialect: keys.own.0,
        lets: keys.lets.0,
        requires: keys.requires,
        steps: keys.steps,
        cleanup: keys.cleanup,
        needs,
    };
    if scenario.steps.iter().any(|step| matches!(step.action, Action::Exhaust(_))) {
        scenario.effect = Effect::Exhausts;
    } else if scenario.writes().next().is_some() {
        scenario.effect = if keys.parallel { Effect::WritesBesideOthers } else { Effect::Writes };
    }
    Some(Arc::new(scenario))
}

fn check_parts(keys: &ScenarioKeys, node: &Node, loader: &mut Loader<'_>) {
    if keys.steps.is_empty() {
        loader.mistake(node.offset, "`steps` is empty, so this scenario would pass without judging anything");
    }
    for step in keys.requires.iter().filter(|step| step.request.writes() || step.poll.is_some()) {
        loader.mistake(
            step.request.at,
            "`requires` reads once, without `poll`; mark a POST that only reads `safe: true`",
        );
    }
    keys.requires.iter().chain(&keys.cleanup).for_each(|step| step.request.note_default_identity(loader));
}
