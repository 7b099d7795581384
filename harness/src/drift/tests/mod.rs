mod notice;
mod operations;
mod policies;
mod properties;
mod schemas;

use std::sync::LazyLock;

use regex::Regex;
use serde_json::{Value, json};

use super::Diff;
use crate::input::Source;
use crate::openapi::Document;
use crate::policy::Policy;
use crate::report::Level;

/// YAML in which `@Name` refers to a component.
fn yaml(text: &str) -> Value {
    static NAME: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"@(\w+)").unwrap());
    let expanded = NAME.replace_all(text, "{$$ref: '#/components/schemas/$1'}");
    Source::new("test", expanded).value().unwrap()
}

/// A document with `POST /v1/a`.
fn with_operation(operation: Value) -> Value {
    json!({"paths": {"/v1/a": {"post": operation}}})
}

fn body(schema: &Value) -> Value {
    json!({"content": {"application/json": {"schema": schema}}})
}

fn sending(schema: &Value) -> Value {
    with_operation(json!({"requestBody": body(schema)}))
}

fn reading(schema: &Value) -> Value {
    with_operation(json!({"responses": {"200": body(schema)}}))
}

fn diff_on(old: &Value, new: &Value, policy: &str, today: &str) -> Diff {
    let [old, new] = [old, new].map(|document| {
        let mut document = document.clone();
        document["openapi"] = "3.1.0".into();
        Document::served(&Source::new("test", document.to_string())).unwrap()
    });
    let source = Source::new("policy", policy);
    let policy = Policy::from_node(&source, &source.tree().unwrap()).unwrap();
    super::compare(&old, &new, &policy, format!("{today}T00:00:00Z").parse().unwrap())
}

fn diff(old: &Value, new: &Value) -> Diff {
    diff_on(old, new, "default", "2026-01-01")
}

fn gravest(diff: &Diff) -> Option<Level> {
    diff.changes.first().map(|change| change.level)
}

/// The rules without `drift.`, sorted, each once.
fn rules(diff: &Diff) -> String {
    let rules: std::collections::BTreeSet<_> =
        diff.changes.iter().map(|change| &change.rule["drift.".len()..]).collect();
    Vec::from_iter(rules).join(" ")
}
