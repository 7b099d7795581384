//! Edits judged under a policy, each once, with the operations that it reaches.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::rc::Rc;

use serde::Serialize;
use serde_json::Value;

use super::edit::Edit;
use super::lifecycle::Terms;
use super::operations::tier_name;
use super::versions::Pair;
use crate::openapi::{Document, address, members};
use crate::policy::Change;
use crate::report::{Level, Verdict};
use crate::wire::json::children;

const DIFF_FORMAT: u32 = 1;

/// The result of a comparison, which is also its JSON. Fields may be added, never changed.
#[derive(Debug, Serialize)]
pub(crate) struct Diff {
    pub format: u32,
    pub verdict: Verdict,
    pub policy: String,
    pub old_version: Option<String>,
    pub new_version: Option<String>,
    /// The gravest first.
    pub changes: Vec<Judged>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Judged {
    pub rule: &'static str,
    pub level: Level,
    /// The first operation in which it has this level.
    pub operation: Rc<str>,
    /// Where in that operation.
    pub location: String,
    pub message: String,
    /// Every operation that it reaches.
    pub operations: Vec<Rc<str>>,
    /// The shared component in which it is written, such as `schemas/Agent`.
    pub component: Option<String>,
    /// What the policy says.
    pub clause: String,
}

pub(super) struct Ledger<'a, 'd> {
    terms: &'a Terms<'d>,
    documents: [&'d Document; 2],
    /// By address, the kind and name of the component that each value is a part of.
    components: OnceCell<HashMap<usize, (&'d str, &'d str)>>,
    current: Option<(&'a Pair<'d>, Rc<str>)>,
    /// By an edit's source, its text and its place in `changes`.
    known: HashMap<usize, Vec<(String, usize)>>,
    changes: Vec<Judged>,
}

impl<'a, 'd> Ledger<'a, 'd> {
    pub fn new(terms: &'a Terms<'d>, documents: [&'d Document; 2]) -> Self {
        Self {
            terms,
            documents,
            components: OnceCell::new(),
            current: None,
            known: HashMap::new(),
            changes: Vec::new(),
        }
    }

    /// The edits that follow are of this operation.
    pub fn begin(&mut self, pair: &'a Pair<'d>) {
        self.current = Some((pair, pair.label().into()));
    }

    pub fn enter(&mut self, edit: &Edit<'d>, locate: impl FnOnce() -> String) {
        let (Some((pair, label)), Some(ruling)) = (self.current.clone(), self.terms.policy.ruling(edit.change)) else {
            return;
        };
        let same = self.known.get(&edit.source).and_then(|edits| edits.iter().find(|(text, _)| *text == edit.text));
        let index = same.map(|(_, index)| *index);
        if let Some(known) = index.map(|index| &mut self.changes[index]) {
            if known.operations.last() != Some(&label) {
                known.operations.push(Rc::clone(&label));
            }
            if known.level >= ruling.level {
                return;
            }
        }
        let (level, message, clause) = self.weigh(pair, edit, ruling.level, &ruling.clause);
        if index.is_some_and(|index| self.changes[index].level >= level) {
            return;
        }
        let operations =
            index.map_or_else(|| vec![Rc::clone(&label)], |index| std::mem::take(&mut self.changes[index].operations));
        let (rule, location, component) = (edit.change.id(), locate(), self.component(edit.source));
        let judged = Judged { rule, level, operation: label, location, message, operations, component, clause };
        match index {
            Some(index) => self.changes[index] = judged,
            None => {
                self.known.entry(edit.source).or_default().push((edit.text.clone(), self.changes.len()));
                self.changes.push(judged);
            }
        }
    }

    /// The level, message and clause of an edit, given the operation's tier and the notice that it had.
    fn weigh(&self, pair: &Pair<'d>, edit: &Edit<'d>, level: Level, clause: &str) -> (Level, String, String) {
        let policy = self.terms.policy;
        let leave = (level == Level::Error).then(|| self.terms.leave(pair, edit)).flatten();
        let (level, message, clause) = match leave {
            Some(leave) => (leave.level, format!("{}; {}", edit.text, leave.reason), leave.clause),
            None if edit.change == Change::NoticeTooShort && policy.notice_period().is_some() => {
                (level, edit.text.clone(), policy.notice_clause().to_owned())
            }
            None => (level, edit.text.clone(), clause.to_owned()),
        };
        match pair.old.or(pair.new).map(|operation| operation.tier()) {
            Some(tier) if policy.ceiling(tier) < level => {
                (policy.ceiling(tier), message, format!("An operation in the {} tier may change.", tier_name(tier)))
            }
            _ => (level, message, clause),
        }
    }

    fn component(&self, source: usize) -> Option<String> {
        let index = self.components.get_or_init(|| {
            let mut index = HashMap::new();
            for (kind, all) in self.documents.iter().flat_map(|document| members(&document.root()["components"])) {
                members(all).for_each(|(name, component)| {
                    each_value(component, &mut |part| _ = index.insert(address(part), (kind, name)))
                });
            }
            index
        });
        index.get(&source).map(|(kind, name)| format!("{kind}/{name}"))
    }

    pub fn close(mut self) -> Diff {
        self.changes.sort_by_key(|change| std::cmp::Reverse(change.level));
        let breaks = self.changes.iter().any(|change| change.level == Level::Error);
        Diff {
            format: DIFF_FORMAT,
            verdict: if breaks { Verdict::Fail } else { Verdict::Pass },
            policy: self.terms.policy.name().to_owned(),
            old_version: self.terms.old_version.clone(),
            new_version: self.terms.new_version.clone(),
            changes: self.changes,
        }
    }
}

fn each_value(value: &Value, visit: &mut impl FnMut(&Value)) {
    visit(value);
    children(value).for_each(|child| each_value(child, visit));
}
