//! Baselines: the shapes that a run saw on the wire, and how a later run departs from them.

mod catalogue;
mod compare;
mod record;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

pub(crate) use catalogue::Catalogue;
pub(crate) use compare::Departure;
pub(crate) use record::{Recording, Sighting};

use crate::input::{Mistake, Source};

const FORMAT: u32 = 1;
/// Starts the description of a member or header that some answers lacked.
const OPTIONAL: &str = "optional";

/// The stored file. Everything in it is sorted, and nothing counts or dates a run.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Baseline {
    format: u32,
    /// The contract's name.
    pub suite: String,
    operations: BTreeMap<String, Operation>,
    #[serde(default)]
    catalogues: BTreeMap<String, Catalogue>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Operation {
    /// For each request of the suite, its statuses, each with its error code: `404 not_found`.
    #[serde(default)]
    answers: BTreeMap<String, BTreeSet<String>>,
    responses: BTreeMap<String, Response>,
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Response {
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    media_types: BTreeSet<String>,
    /// By name, `always` or `optional`.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    headers: BTreeMap<String, String>,
    /// By JSONPath, words such as `optional null string`.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    members: BTreeMap<String, String>,
}

impl Baseline {
    pub fn read(source: &Source) -> Result<Self, Mistake> {
        let value = source.value()?;
        if value.get("operations").is_none() {
            return Err(source.mistake(0, "this is not a baseline; write one with --save-baseline"));
        }
        if value["format"] != FORMAT {
            return Err(source.mistake_at("/format", format!("this keepword reads baselines of format {FORMAT} only")));
        }
        // Read from the text where that is JSON, since only then does an error know its line.
        serde_json::from_value(value).map_err(|error| {
            let located = serde_json::from_str::<Self>(&source.text).err().filter(serde_json::Error::is_data);
            let lines_before =
                source.text.split_inclusive('\n').take(located.map_or(0, |at| at.line().saturating_sub(1)));
            source.mistake(lines_before.map(str::len).sum(), format!("invalid baseline: {error}"))
        })
    }

    pub fn is_empty(&self) -> bool {
        self.operations.is_empty() && self.catalogues.is_empty()
    }

    pub fn to_json(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }
}
