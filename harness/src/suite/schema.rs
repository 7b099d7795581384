//! JSON Schemas for editors, generated from the types that the loader reads.

use serde_json::Value;

use super::Contract;
use super::load::document;
use super::scenario::ScenarioFile;

pub(crate) fn contract() -> Value {
    document::<Contract>("keepword contract")
}

pub(crate) fn scenario() -> Value {
    document::<ScenarioFile>("keepword scenarios")
}
