//! A run does no harm: what was there before is unchanged, and what it made is removed or listed.

mod addresses;
mod checks;
mod cleanups;
mod generated;
mod probes;
mod property;
mod table;
mod upserts;

use self::table::{Habits, Table};
use crate::support::Outcome;

const CONTRACT: &str = "
identities: {main: {bearer: main-token}, reader: {bearer: reader-token}}
unknown_fields: ignored
rules: {auth.challenge: off, http.allow: off}
pagination: {items: $.data, id: $.id, next: {cursor: $.next}}
";
const REMOVE: &str = "id: $.id, remove: {delete: '/flows/{{id}}'}";

/// Runs one scenario against a table with these habits, and sees that its old rows are as they were.
#[track_caller]
fn harmless(habits: Habits, steps: &str) -> (Table, Outcome) {
    let table = Table::new(habits);
    let outcome = crate::runs::run(&table.api, CONTRACT, steps);
    table.assert_unharmed(&outcome);
    (table, outcome)
}

/// As `harmless`, and the run has also written, removed all that it wrote, and listed nothing.
#[track_caller]
fn tidy(habits: Habits, steps: &str) -> Outcome {
    let (table, outcome) = harmless(habits, steps);
    table.assert_tidy(&outcome);
    outcome
}

impl Outcome {
    fn left_behind(&self) -> Vec<&str> {
        let scenarios = self.report["scenarios"].as_array().into_iter().flatten();
        scenarios
            .flat_map(|scenario| scenario["left_behind"].as_array().unwrap())
            .map(|entry| entry.as_str().unwrap())
            .collect()
    }
}
