//! Lists that an API publishes and that may only grow. Only here does a baseline hold values.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::drift::edit::listed;
use crate::openapi::items;
use crate::policy::Change;
use crate::wire::json;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Catalogue {
    Values(BTreeSet<String>),
    /// One number, date or version.
    Rises(String),
}

impl Catalogue {
    /// From what a path selected. A list among that stands for its items, and an object for its `fields`.
    pub fn of_entries(selected: &[&Value], fields: &[String]) -> Self {
        let entries = selected
            .iter()
            .flat_map(|value| if value.is_array() { items(value) } else { std::slice::from_ref(*value) });
        let spell = |entry: &Value| match entry {
            Value::Object(_) if !fields.is_empty() => {
                Vec::from_iter(fields.iter().map(|name| text(&entry[name]))).join(" ")
            }
            _ => text(entry),
        };
        Self::Values(entries.map(spell).collect())
    }

    pub fn rising(value: Option<&Value>) -> Self {
        Self::Rises(value.filter(|value| !value.is_null()).map(text).unwrap_or_default())
    }

    /// With each value written anew, as masking needs.
    pub fn spelled(&self, spell: impl Fn(&str) -> String) -> Self {
        match self {
            Self::Values(values) => Self::Values(values.iter().map(|value| spell(value)).collect()),
            Self::Rises(value) => Self::Rises(spell(value)),
        }
    }

    pub fn is_empty(&self) -> bool {
        match self {
            Self::Values(values) => values.is_empty(),
            Self::Rises(value) => value.is_empty(),
        }
    }

    pub(super) fn changes_to(&self, now: &Self, name: &str) -> Vec<(Change, String)> {
        match (self, now) {
            (Self::Values(old), Self::Values(new)) => {
                let sides = [
                    (Change::CatalogueValueRemoved, "lost", old - new),
                    (Change::CatalogueValueAdded, "gained", new - old),
                ];
                let changed = sides.into_iter().filter(|(.., values)| !values.is_empty());
                let quoted = |values: BTreeSet<String>| listed(values.iter().map(|value| format!("`{value}`")));
                changed
                    .map(|(change, verb, values)| {
                        (change, format!("the catalogue `{name}` has {verb} {}", quoted(values)))
                    })
                    .collect()
            }
            (Self::Rises(old), Self::Rises(new)) if old == new || old.is_empty() => Vec::new(),
            (Self::Rises(old), Self::Rises(new)) if new.is_empty() => {
                vec![(Change::CatalogueValueRemoved, format!("`{name}` was {old}, and is gone"))]
            }
            (Self::Rises(old), Self::Rises(new)) => vec![match order(new, old) {
                Some(Ordering::Less) => (Change::CatalogueWentBack, format!("`{name}` went back from {old} to {new}")),
                Some(_) => (Change::CatalogueValueAdded, format!("`{name}` went from {old} to {new}")),
                None => {
                    (Change::Undecided, format!("`{name}` went from {old} to {new}, and the two cannot be ordered"))
                }
            }],
            _ => vec![(
                Change::Undecided,
                format!("the baseline has `{name}` as another kind of catalogue; save it again"),
            )],
        }
    }
}

fn text(value: &Value) -> String {
    let mut value = value.clone();
    value.sort_all_objects();
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// A number may have come as text.
fn order(a: &str, b: &str) -> Option<Ordering> {
    let [a, b] = [a, b].map(|text| text.parse().map_or_else(|_| text.trim_start_matches('v').into(), Value::Number));
    json::order(&a, &b)
}
