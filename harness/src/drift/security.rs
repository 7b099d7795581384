//! Compares which credentials let a client in. A scheme is known by what is sent, not by its name.

use std::collections::BTreeSet;

use serde_json::Value;

use super::edit::{Edit, Flow, listed};
use crate::openapi::{Operation, members, strings};
use crate::policy::Change;

/// One set of credentials that is enough.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Way<'d> {
    schemes: BTreeSet<String>,
    scopes: BTreeSet<&'d str>,
}

impl Way<'_> {
    fn satisfies(&self, ways: &BTreeSet<Self>) -> bool {
        ways.iter().any(|way| way.schemes.is_subset(&self.schemes) && way.scopes.is_subset(&self.scopes))
    }
}

impl std::fmt::Display for Way<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match Vec::from_iter(self.schemes.iter().map(String::as_str)).join(" and ") {
            schemes if !self.scopes.is_empty() && schemes.is_empty() => write!(f, "the scope {}", listed(&self.scopes)),
            schemes if !self.scopes.is_empty() => write!(f, "{schemes} with {}", listed(&self.scopes)),
            schemes if schemes.is_empty() => f.write_str("no credentials"),
            schemes => f.write_str(&schemes),
        }
    }
}

/// In a webhook or callback, where `flow` is `Read`, it is the client that checks credentials.
pub(super) fn compare<'d>(old: Operation<'d>, new: Operation<'d>, flow: Flow) -> Vec<Edit<'d>> {
    if flow == Flow::Read && [old, new].iter().all(|operation| operation.value.get("security").is_none()) {
        return Vec::new();
    }
    let (before, after) = (ways(old), ways(new));
    let lost = before.iter().any(|way| !way.satisfies(&after));
    let gained = after.iter().any(|way| !way.satisfies(&before));
    let mut edits = schemes(old, new);
    if lost || gained {
        let breaks = if flow == Flow::Sent { lost } else { gained };
        let change = if breaks { Change::SecurityTightened } else { Change::SecurityLoosened };
        let [from, to] = [before, after].map(|ways| Vec::from_iter(ways.iter().map(Way::to_string)).join(", or "));
        // The same change to many operations is one change.
        edits.push(Edit::new(old.document.root(), change, format!("it took {from}, and now takes {to}")));
    }
    edits
}

fn ways(operation: Operation<'_>) -> BTreeSet<Way<'_>> {
    let legacy: BTreeSet<_> = strings(operation.inherited("x-legacy-scopes")).collect();
    let mut ways = BTreeSet::new();
    for requirement in operation.security() {
        let schemes = requirement.iter().map(|(name, _)| credential(name, operation.document.security_scheme(name)));
        let scopes =
            requirement.iter().flat_map(|(_, scopes)| scopes.iter().copied()).chain(operation.required_scopes());
        let way = Way { schemes: schemes.collect(), scopes: scopes.collect() };
        ways.extend((!legacy.is_empty()).then(|| Way { scopes: legacy.clone(), ..way.clone() }));
        ways.insert(way);
    }
    ways
}

/// What a client sends under a scheme.
fn credential(name: &str, scheme: Option<&Value>) -> String {
    let Some(scheme) = scheme else { return format!("`{name}`") };
    let text = |key: &str| scheme[key].as_str().unwrap_or_default();
    match text("type") {
        "apiKey" if text("in") == "header" => format!("a key in the header {}", text("name").to_ascii_lowercase()),
        "apiKey" => format!("a key in the {} parameter {}", text("in"), text("name")),
        "http" => format!("HTTP {}", text("scheme").to_ascii_lowercase()),
        "oauth2" => "OAuth 2".to_owned(),
        "openIdConnect" => "OpenID Connect".to_owned(),
        other => other.to_owned(),
    }
}

/// How the schemes that the operation goes on using have changed in themselves.
fn schemes<'d>(old: Operation<'d>, new: Operation<'d>) -> Vec<Edit<'d>> {
    let [before, after] = [old, new].map(|operation| {
        let names: BTreeSet<_> = operation.security().into_iter().flatten().map(|(name, _)| name).collect();
        Vec::from_iter(names.into_iter().filter_map(|name| Some((name, operation.document.security_scheme(name)?))))
    });
    let compared = before.iter().filter_map(|&(name, old)| {
        let alike = after.iter().filter(|(other, new)| credential(other, Some(new)) == credential(name, Some(old)));
        alike.map(|(_, new)| scheme(name, old, new)).min_by_key(Vec::len)
    });
    compared.flatten().collect()
}

fn scheme<'d>(name: &str, old: &Value, new: &Value) -> Vec<Edit<'d>> {
    let mut edits = Vec::new();
    let mut note = |change, text: String| edits.push(Edit::new(old, change, text));
    let flows = members(&old["flows"]).filter(|(flow, _)| !flow.starts_with("x-"));
    let mut holders = vec![(old, new)];
    for (flow, before) in flows {
        match new["flows"].get(flow) {
            Some(after) => holders.push((before, after)),
            None => note(Change::SecuritySchemeChanged, format!("`{name}` no longer has the {flow} flow")),
        }
    }
    for (before, after) in holders {
        for key in ["authorizationUrl", "tokenUrl", "refreshUrl", "openIdConnectUrl", "bearerFormat"] {
            if let Some((from, to)) = before[key].as_str().zip(after[key].as_str()).filter(|(from, to)| from != to) {
                note(Change::SecuritySchemeChanged, format!("the {key} of `{name}` went from {from} to {to}"));
            }
        }
        let [offered, offers] =
            [before, after].map(|flow| members(&flow["scopes"]).map(|(scope, _)| scope).collect::<BTreeSet<_>>());
        if !offered.is_subset(&offers) {
            note(
                Change::ScopeRemoved,
                format!("`{name}` no longer offers the scope {}", listed(offered.difference(&offers))),
            );
        }
        if !offers.is_subset(&offered) {
            note(Change::ScopeAdded, format!("`{name}` now offers the scope {}", listed(offers.difference(&offered))));
        }
    }
    edits
}
