//! What is known while a suite is read: its names, its vars, and the mistakes so far.

use std::any::{Any, TypeId};
use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use super::Load;
use crate::input::{Kind, Mistake, Node, Source};
use crate::suite::files::{Files, beside};
use crate::suite::template::whole_name;
use crate::suite::{Dialect, Environment, Needs};

/// How far vars and `each` may blow a suite up, in bytes of text and tree.
const EXPANSION_LIMIT: usize = 256 << 20;
const NODE_COST: usize = 128;
const VAR_DEPTH_LIMIT: usize = 16;
const DEPTH_LIMIT: usize = 120;
const MISTAKE_LIMIT: usize = 1000;

/// How a name gets its value during a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binding {
    /// `cost` is its share of the suite's size, which each use adds again.
    Let {
        cost: usize,
    },
    Capture,
}

/// What `{{key}}` means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::suite) enum KeyUse {
    Ordinary,
    /// The idempotency key, unless the suite defines the name.
    Fallback,
    Reserved,
}

pub(in crate::suite) struct Loader<'a> {
    pub files: Files,
    pub environment: &'a Environment,
    /// Each value that a template took from the environment.
    pub environment_values: BTreeSet<String>,
    /// The suite's name for the file being read, and its text.
    pub file: String,
    pub source: Arc<Source>,
    pub mistakes: Vec<Mistake>,
    pub vars: HashMap<String, Arc<Node>>,
    /// Those that the contract declares, or that a template has used.
    pub known_vars: BTreeSet<String>,
    /// The variables of the current `each` label.
    pub local_vars: HashMap<String, Arc<Node>>,
    pub bound: HashMap<String, Binding>,
    pub key: KeyUse,
    pub identities: Vec<String>,
    pub dialect: Arc<Dialect>,
    pub needs: Needs,
    /// What a scenario lacks of the contract is then no further mistake.
    pub contract_is_broken: bool,
    /// The vars being expanded, and where each was used.
    expanding: Vec<(String, usize)>,
    depth: usize,
    budget: Option<usize>,
    compiled: HashMap<TypeId, HashMap<String, Box<dyn Any>>>,
}

impl<'a> Loader<'a> {
    pub fn new(files: Files, environment: &'a Environment) -> Self {
        Self {
            files,
            environment,
            environment_values: BTreeSet::new(),
            file: String::new(),
            source: Arc::new(Source::new("", "")),
            mistakes: Vec::new(),
            vars: HashMap::new(),
            known_vars: BTreeSet::new(),
            local_vars: HashMap::new(),
            bound: HashMap::new(),
            key: KeyUse::Ordinary,
            identities: Vec::new(),
            dialect: Arc::default(),
            needs: Needs::default(),
            contract_is_broken: false,
            expanding: Vec::new(),
            depth: 0,
            budget: Some(EXPANSION_LIMIT),
            compiled: HashMap::new(),
        }
    }

    pub fn read<T: Load>(&mut self, node: &Node) -> Option<T> {
        if T::THROUGH_VARS { self.through_vars(node, T::load) } else { self.counted(node, T::load) }
    }

    /// Reads `node`, or the var that it wholly names where that is no mere text.
    pub fn through_vars<T>(&mut self, node: &Node, load: impl FnOnce(&Node, &mut Self) -> Option<T>) -> Option<T> {
        let is_more_than_text = |var: &Arc<Node>| var.as_str().is_none_or(|text| whole_name(text).is_some());
        let name = node.as_str().and_then(whole_name);
        match name.and_then(|name| Some((name, self.var(name).filter(is_more_than_text)?))) {
            Some((name, var)) => self.expand(name, node.offset, |loader| loader.through_vars(&var, load)),
            None => self.counted(node, load),
        }
    }

    fn counted<T>(&mut self, node: &Node, load: impl FnOnce(&Node, &mut Self) -> Option<T>) -> Option<T> {
        self.spend(node)?;
        if self.depth >= DEPTH_LIMIT {
            return self.refuse(node.offset, format!("vars nest deeper than the limit of {DEPTH_LIMIT} levels"));
        }
        self.depth += 1;
        let loaded = load(node, self);
        self.depth -= 1;
        loaded
    }

    pub fn spend(&mut self, node: &Node) -> Option<()> {
        self.charge(node.offset, NODE_COST + node.as_str().map_or(0, str::len))
    }

    pub fn spent(&self) -> usize {
        EXPANSION_LIMIT - self.budget.unwrap_or_default()
    }

    pub fn charge(&mut self, offset: usize, cost: usize) -> Option<()> {
        self.budget = self.budget?.checked_sub(cost);
        if self.budget.is_none() {
            let limit = EXPANSION_LIMIT >> 20;
            self.mistake(offset, format!("with its vars and `each`, the suite expands past the limit of {limit} MiB"));
        }
        self.budget.map(drop)
    }

    pub fn knows(&self, name: &str) -> bool {
        self.bound.contains_key(name) || self.local_vars.contains_key(name) || self.vars.contains_key(name)
    }

    /// The var that `name` means here, unless a run-time name hides it.
    pub fn var(&mut self, name: &str) -> Option<Arc<Node>> {
        if self.bound.contains_key(name) || (name == "key" && self.key == KeyUse::Reserved) {
            return None;
        }
        let var = self.local_vars.get(name).or_else(|| self.vars.get(name)).cloned()?;
        if !self.known_vars.contains(name) {
            self.known_vars.insert(name.to_owned());
        }
        Some(var)
    }

    /// Runs `load` inside a var. Its mistakes point to where the var is used.
    pub fn expand<T>(&mut self, name: &str, offset: usize, load: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.expanding.iter().any(|(outer, _)| outer == name) {
            return self.refuse(offset, format!("the var `{name}` refers to itself"));
        }
        if self.expanding.len() >= VAR_DEPTH_LIMIT {
            return self.refuse(offset, format!("vars refer to vars past the limit of {VAR_DEPTH_LIMIT} levels"));
        }
        self.expanding.push((name.to_owned(), offset));
        let loaded = load(self);
        self.expanding.pop();
        loaded
    }

    /// Runs `load` with `name` bound, as `id` is inside `remove`.
    pub fn binding<T>(&mut self, name: &str, load: impl FnOnce(&mut Self) -> T) -> T {
        let hidden = self.bound.insert(name.to_owned(), Binding::Capture);
        let loaded = load(self);
        match hidden {
            Some(binding) => self.bound.insert(name.to_owned(), binding),
            None => self.bound.remove(name),
        };
        loaded
    }

    /// An offset in the file being read, also for a node that came from a var.
    pub fn at(&self, offset: usize) -> usize {
        self.expanding.first().map_or(offset, |(_, used_at)| *used_at)
    }

    pub fn locate(&self, offset: usize, message: impl Into<String>) -> Mistake {
        let through = self.expanding.last().map(|(name, _)| format!(" (in the var `{name}`)")).unwrap_or_default();
        self.source.mistake(self.at(offset), message.into() + &through)
    }

    pub fn mistake(&mut self, offset: usize, message: impl Into<String>) {
        self.mistakes.push(self.locate(offset, message));
        if self.mistakes.len() >= MISTAKE_LIMIT {
            self.budget = None;
        }
    }

    pub fn has_given_up(&self) -> bool {
        self.budget.is_none()
    }

    pub fn refuse<T>(&mut self, offset: usize, message: impl Into<String>) -> Option<T> {
        if !self.has_given_up() {
            self.mistake(offset, message);
        }
        None
    }

    pub fn expected<T>(&mut self, node: &Node, what: &str) -> Option<T> {
        let hint = match &node.kind {
            Kind::Map(entries) if entries.iter().any(|entry| entry.key.starts_with('{')) => "; put `{{` in quotes",
            _ => "",
        };
        self.refuse(node.offset, format!("expected {what}, found {}{hint}", node.describe()))
    }

    /// Keeps a mistake in another file as it is, and places any other at `offset`.
    pub fn or_refuse<T>(&mut self, offset: usize, outcome: Result<T, Mistake>) -> Option<T> {
        match outcome {
            Ok(value) => Some(value),
            Err(Mistake { place: None, message }) => self.refuse(offset, message),
            Err(mistake) => {
                self.mistakes.push(mistake);
                None
            }
        }
    }

    /// The suite's name for a file that is written beside the current one, or else from the suite's folder.
    pub fn file_named(&self, reference: &str) -> String {
        let near = beside(&self.file, reference);
        if self.files.exists(&near) { near } else { beside("", reference) }
    }

    /// Compiles each distinct text once: a long scenario repeats its paths and patterns.
    pub fn compile<T: Clone + 'static>(
        &mut self,
        text: &str,
        compile: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<T> {
        let kind = TypeId::of::<T>();
        if let Some(known) = self.compiled.get(&kind).and_then(|known| known.get(text)?.downcast_ref::<T>()) {
            return Some(known.clone());
        }
        let fresh = compile(self)?;
        self.compiled.entry(kind).or_default().insert(text.to_owned(), Box::new(fresh.clone()));
        Some(fresh)
    }
}
