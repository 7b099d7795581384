//! Compares two operations: their address, standing, security and callbacks.

use serde_json::Value;

use super::edit::{Edit, Flow};
use super::lifecycle::{Terms, deprecation_of};
use super::messages::Messages;
use super::schemas::{Graph, pair_up};
use super::security;
use super::versions::{Pair, anonymous, unversioned};
use crate::openapi::{Operation, members};
use crate::policy::Change;
use crate::report::Tier;

/// Callbacks may refer to themselves, so those of callbacks are followed only this far.
const CALLBACK_DEPTH: usize = 3;

/// What differs in one operation, each with its location.
#[derive(Default)]
pub(super) struct Notes<'d> {
    pub edits: Vec<(String, Edit<'d>)>,
    /// Nodes of the graph of schemas.
    pub schemas: Vec<(String, usize)>,
}

impl<'d> Notes<'d> {
    pub fn add(&mut self, location: &str, edits: impl IntoIterator<Item = Edit<'d>>) {
        self.edits.extend(edits.into_iter().map(|edit| (location.to_owned(), edit)));
    }
}

pub(super) fn compare<'d>(pair: &Pair<'d>, graph: &mut Graph<'d>, terms: &'d Terms<'d>) -> Notes<'d> {
    let mut notes = Notes::default();
    let kind = if pair.is_webhook { "webhook" } else { "operation" };
    if let (Some(operation), Some((old, new))) = (pair.old, &pair.retired) {
        let text = format!("{old} is no longer served, and {new} is");
        notes.add("version", [Edit::new(operation.document.root(), Change::MajorVersionRetired, text)]);
    }
    let (Some(old), Some(new)) = (pair.old, pair.new) else {
        notes.add(kind, presence(kind, pair.old, pair.new));
        return notes;
    };
    if !pair.is_webhook {
        notes.add("servers", address(pair, old, new));
    }
    if pair.retired.is_none() {
        notes.add(kind, tier(old, new));
        notes.add(kind, terms.deprecation(old.value, &deprecation_of(old), &deprecation_of(new)));
    }
    let flow = if pair.is_webhook { Flow::Read } else { Flow::Sent };
    Exchange { notes: &mut notes, graph, terms }.compare(old, new, flow, "", 0);
    notes
}

fn presence<'d>(kind: &str, old: Option<Operation<'d>>, new: Option<Operation<'d>>) -> Option<Edit<'d>> {
    let removed = old.map(|old| Edit::new(old.value, Change::OperationRemoved, format!("the {kind} is removed")));
    removed.or_else(|| new.map(|new| Edit::new(new.value, Change::OperationAdded, format!("the {kind} is new"))))
}

fn address<'d>(pair: &Pair<'d>, old: Operation<'d>, new: Operation<'d>) -> Vec<Edit<'d>> {
    let (before, after) = (old.servers(), new.servers());
    let source = old.inherited("servers");
    // A document without servers does not say where it is served.
    if before.is_empty() || after.is_empty() {
        return Vec::new();
    }
    if pair.moved {
        let [from, to] = [old, new].map(|operation| operation.base_paths().swap_remove(0));
        return vec![Edit::new(source, Change::UrlChanged, format!("the base path went from `{from}/` to `{to}/`"))];
    }
    let url = |server: &str, operation: Operation<'_>| {
        let url = format!("{server}{}", anonymous(operation.path));
        if pair.retired.is_some() { unversioned(&url) } else { url }
    };
    let kept: Vec<_> = after.iter().map(|server| url(server, new)).collect();
    let is_kept =
        |url: String| kept.iter().any(|new| new.ends_with(&url) || new.starts_with('/') && url.ends_with(new));
    let lost = before.iter().filter(|server| !is_kept(url(server, old)));
    lost.map(|server| Edit::new(source, Change::ServerChanged, format!("the server {server} is no longer listed")))
        .collect()
}

fn tier<'d>(old: Operation<'d>, new: Operation<'d>) -> Option<Edit<'d>> {
    let (before, after) = (old.tier(), new.tier());
    let change = if after as u8 > before as u8 { Change::TierLowered } else { Change::TierRaised };
    let text = format!("the tier went from {} to {}", tier_name(before), tier_name(after));
    (before != after).then(|| Edit::new(old.value, change, text))
}

pub(super) fn tier_name(tier: Tier) -> String {
    format!("{tier:?}").to_lowercase()
}

/// Compares a request and its answers, and the exchanges that they call back with.
struct Exchange<'a, 'd> {
    notes: &'a mut Notes<'d>,
    graph: &'a mut Graph<'d>,
    terms: &'d Terms<'d>,
}

impl<'d> Exchange<'_, 'd> {
    /// `flow` is that of the request, and `prefix` starts each location.
    fn compare(&mut self, old: Operation<'d>, new: Operation<'d>, flow: Flow, prefix: &str, depth: usize) {
        self.notes.add(&format!("{prefix}security"), security::compare(old, new, flow));
        let mut messages = Messages { notes: self.notes, graph: self.graph, terms: self.terms, old, new, prefix };
        messages.request(flow);
        messages.responses(flow.reversed());
        if depth < CALLBACK_DEPTH {
            self.callbacks(old, new, flow.reversed(), prefix, depth + 1);
        }
    }

    /// A callback's name never goes over the wire, so its address finds its counterpart first.
    fn callbacks(&mut self, old: Operation<'d>, new: Operation<'d>, flow: Flow, prefix: &str, depth: usize) {
        let [mut old, mut new] = [old, new].map(|operation| {
            let each = |(name, callback): (&'d str, &'d Value)| {
                operation.document.operations_in(callback).map(move |one| (name, one))
            };
            members(&operation.value["callbacks"]).flat_map(each).collect::<Vec<_>>()
        });
        let same_address = |a: &Operation<'_>, b: &Operation<'_>| (a.method, a.path) == (b.method, b.path);
        let mut pairs = pair_up(&mut old, &mut new, |a, b| a.0 == b.0 && same_address(&a.1, &b.1));
        pairs.extend(pair_up(&mut old, &mut new, |a, b| same_address(&a.1, &b.1)));
        pairs.extend(pair_up(&mut old, &mut new, |a, b| (a.0, a.1.method) == (b.0, b.1.method)));
        let location = |name: &str, callback: Operation<'_>| format!("{prefix}callback {name} {}", callback.method);
        for ((name, old), (_, new)) in pairs {
            let location = location(name, old);
            let text = format!("the address went from `{}` to `{}`", old.path, new.path);
            self.notes.add(&location, (old.path != new.path).then(|| Edit::new(old.value, Change::UrlChanged, text)));
            self.notes.add(&location, self.terms.deprecation(old.value, old.value, new.value));
            self.compare(old, new, flow, &format!("{location}, "), depth);
        }
        for (name, old) in old {
            self.notes.add(
                &location(name, old),
                presence("callback", Some(old), None).map(|edit| edit.of_field(Some(old.value))),
            );
        }
        for (name, new) in new {
            self.notes.add(&location(name, new), presence("callback", None, Some(new)));
        }
    }
}
