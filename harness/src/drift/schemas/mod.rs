//! Compares schemas. Each pair of an old and a new one is a node, compared once however often it is
//! reached, so shared components and cycles cost nothing more.

mod keywords;
mod likeness;
mod structure;
mod types;
mod unions;
mod view;

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use serde_json::Value;

pub(super) use likeness::pair_up;
pub(super) use view::View;

use self::types::Types;
use super::edit::{Edit, Effect, Flow};
use super::lifecycle::Terms;
use crate::policy::Change;
use crate::wire::json::member_path;

/// How the differences of a pair are to be read.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Lens {
    flow: Flow,
    in_error: bool,
    values: Values,
    reading: Reading,
    /// Set where a branch of a union is held against its nearest kin, to see whether that includes it.
    only: Option<Only>,
    /// The types that are looked at. A union is compared one type at a time.
    types: Types,
}

/// What an enum lists.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Values {
    Plain,
    ErrorCodes,
    Growing,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Reading {
    /// The schema describes a value: its members are fields that come and go.
    Shape,
    /// It only tests a value, as under `contains`.
    Test,
    /// What passes the test is ruled out, as under `not`.
    NegatedTest,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Only {
    Losses,
    Gains,
}

impl Lens {
    pub fn new(flow: Flow, in_error: bool) -> Self {
        Self { flow, in_error, values: Values::Plain, reading: Reading::Shape, only: None, types: Types::ANY }
    }

    /// For the value of a member or parameter of this name.
    pub fn named(self, name: &str, terms: &Terms<'_>) -> Self {
        let values = match name {
            _ if terms.policy.only_grows(name) => Values::Growing,
            _ if self.in_error && self.flow == Flow::Read && terms.policy.holds_error_codes(name) => Values::ErrorCodes,
            _ => Values::Plain,
        };
        Self { values, ..self.inside() }
    }

    fn inside(self) -> Self {
        Self { types: Types::ANY, ..self }
    }

    fn testing(self, negated: bool) -> Self {
        let negated = negated != (self.reading == Reading::NegatedTest);
        Self { reading: if negated { Reading::NegatedTest } else { Reading::Test }, ..self }
    }

    fn change(self, effect: Effect) -> Option<Change> {
        let effect = match (self.reading, effect.on_values()) {
            (Reading::Shape, _) => effect,
            (Reading::NegatedTest, Effect::Narrowed) => Effect::Widened,
            (Reading::NegatedTest, Effect::Widened) => Effect::Narrowed,
            (_, bare) => bare,
        };
        match (self.only, effect.on_values(), effect, self.values) {
            (Some(Only::Losses), Effect::Widened, ..) | (Some(Only::Gains), Effect::Narrowed, ..) => None,
            (.., Effect::ValuesAdded, Values::ErrorCodes) => Some(Change::ErrorCodeAdded),
            (.., Effect::ValuesRemoved, Values::ErrorCodes) => Some(Change::ErrorCodeRemoved),
            (.., Effect::ValuesRemoved, Values::Growing) => Some(Change::CatalogueValueRemoved),
            _ => Some(effect.change(self.flow)),
        }
    }
}

/// From a value to a part of it.
#[derive(Clone, Copy)]
enum Step<'d> {
    Same,
    Member(&'d str),
    AnyMember,
    Item(usize),
    AnyItem,
    /// The same value, under a keyword or in a branch of this name.
    Under(&'d str),
}

impl Step<'_> {
    fn after(self, path: String) -> String {
        match self {
            Self::Same => path,
            Self::Member(name) => member_path(&path, name),
            Self::AnyMember => path + ".*",
            Self::Item(index) => format!("{path}[{index}]"),
            Self::AnyItem => path + "[*]",
            Self::Under(name) => format!("{path}<{name}>"),
        }
    }
}

#[derive(Default)]
struct Node<'d> {
    edits: Vec<(Step<'d>, Edit<'d>)>,
    children: Vec<(Step<'d>, usize)>,
}

pub(super) struct Graph<'d> {
    terms: &'d Terms<'d>,
    numbers: HashMap<(Vec<usize>, Vec<usize>, Lens), usize>,
    nodes: Vec<Node<'d>>,
    pending: Vec<(usize, View<'d>, View<'d>, Lens)>,
    fingerprints: likeness::Fingerprints,
    walks: u32,
    /// For each node, the last of the walks that came by.
    last_walk: Vec<u32>,
}

impl<'d> Graph<'d> {
    pub fn new(terms: &'d Terms<'d>) -> Self {
        let fingerprints = likeness::Fingerprints::default();
        Self {
            terms,
            numbers: HashMap::new(),
            nodes: Vec::new(),
            pending: Vec::new(),
            fingerprints,
            walks: 0,
            last_walk: Vec::new(),
        }
    }

    /// The number of a pair's node. It is compared by `finish`.
    pub fn node(&mut self, old: View<'d>, new: View<'d>, lens: Lens) -> usize {
        match self.numbers.entry((old.identity(), new.identity(), lens)) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(free) => {
                self.pending.push((self.nodes.len(), old, new, lens));
                self.nodes.push(Node::default());
                *free.insert(self.nodes.len() - 1)
            }
        }
    }

    pub fn finish(&mut self) {
        while let Some((number, old, new, lens)) = self.pending.pop() {
            Pair { graph: self, number, old: &old, new: &new, lens }.compare();
        }
        let mut parents = vec![Vec::new(); self.nodes.len()];
        for (number, node) in self.nodes.iter().enumerate() {
            node.children.iter().for_each(|(_, child)| parents[*child].push(number));
        }
        let mut differs = vec![false; self.nodes.len()];
        let mut differing: Vec<_> = (0..self.nodes.len()).filter(|&node| !self.nodes[node].edits.is_empty()).collect();
        while let Some(number) = differing.pop() {
            differs[number] = true;
            differing.append(&mut parents[number]);
        }
        // Only paths that lead to an edit are walked again for each operation.
        self.nodes.iter_mut().for_each(|node| node.children.retain(|(_, child)| differs[*child]));
        self.last_walk = vec![0; self.nodes.len()];
    }

    /// Visits each edit below these nodes once, with a way to word the shortest path to it.
    pub fn reach(&mut self, roots: &[(String, usize)], mut visit: impl FnMut(&Edit<'d>, &dyn Fn() -> String)) {
        self.walks += 1;
        let mut is_fresh = |node: usize| std::mem::replace(&mut self.last_walk[node], self.walks) != self.walks;
        for (location, root) in roots {
            if !is_fresh(*root) {
                continue;
            }
            // Each entry is a node, the step to it, and the entry that it was reached from.
            let mut queue = vec![(*root, Step::Same, 0)];
            let mut next = 0;
            while let Some(&(number, ..)) = queue.get(next) {
                for (last, edit) in &self.nodes[number].edits {
                    visit(edit, &|| {
                        let back = std::iter::successors(Some(next), |&at| (at > 0).then(|| queue[at].2));
                        let steps: Vec<_> = std::iter::once(*last).chain(back.map(|at| queue[at].1)).collect();
                        steps.iter().rfold(location.clone(), |path, step| step.after(path))
                    });
                }
                let fresh = self.nodes[number].children.iter().filter(|(_, child)| is_fresh(*child));
                queue.extend(fresh.map(|&(step, child)| (child, step, next)));
                next += 1;
            }
        }
    }
}

/// The comparison of one node.
struct Pair<'g, 'd> {
    graph: &'g mut Graph<'d>,
    number: usize,
    old: &'g View<'d>,
    new: &'g View<'d>,
    lens: Lens,
}

impl<'d> Pair<'_, 'd> {
    fn compare(&mut self) {
        if self.old.is_union() || self.new.is_union() {
            self.default();
            return self.unions();
        }
        let (old, new) = (self.old.types() & self.lens.types, self.new.types() & self.lens.types);
        self.types(old, new);
        if (old & new).is_empty() {
            return;
        }
        // Keywords of a type that only one side has are part of the change of type.
        let whole = self.lens.types == Types::ANY;
        let counts = |kind: Types| if old.meets(kind) { new.meets(kind) } else { whole && !new.meets(kind) };
        self.enumeration();
        self.format();
        self.default();
        let before_limits = self.graph.nodes[self.number].edits.len();
        if counts(Types::NUMBER) {
            self.numbers(!(old | new).meets(Types::FRACTION));
        }
        if counts(Types::STRING) {
            self.strings();
        }
        if self.graph.nodes[self.number].edits.len() > before_limits && self.limits_are_idle() {
            self.graph.nodes[self.number].edits.truncate(before_limits);
        }
        if counts(Types::ARRAY) {
            self.arrays();
        }
        if counts(Types::OBJECT) {
            self.objects();
        }
        self.negations();
        self.conditionals();
    }

    /// Where a keyword is written: in the old schema, else in the new, else the schema itself.
    fn source(&self, keyword: &str) -> &'d Value {
        let written = self.old.first(keyword).or_else(|| self.new.first(keyword));
        written.or_else(|| self.old.anchor()).or_else(|| self.new.anchor()).unwrap_or(&Value::Null)
    }

    fn note(&mut self, keyword: &str, effect: Effect, text: impl Into<String>) {
        self.note_at(self.source(keyword), effect, text);
    }

    fn note_at(&mut self, source: &Value, effect: Effect, text: impl Into<String>) {
        if let Some(change) = self.lens.change(effect) {
            self.record(Step::Same, Edit::new(source, change, text).of_field(self.old.deprecation()));
        }
    }

    fn record(&mut self, step: Step<'d>, edit: Edit<'d>) {
        self.graph.nodes[self.number].edits.push((step, edit));
    }

    fn descend(&mut self, step: Step<'d>, old: View<'d>, new: View<'d>, lens: Lens) {
        let child = self.graph.node(old, new, lens);
        self.graph.nodes[self.number].children.push((step, child));
    }
}
