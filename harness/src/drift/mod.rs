//! How a contract has changed, and what a policy makes of each change.

pub(crate) mod baseline;
mod edit;
mod lifecycle;
mod messages;
mod operations;
mod outcome;
pub(crate) mod render;
mod schemas;
mod security;
#[cfg(test)]
mod tests;
mod versions;

use jiff::Timestamp;

pub(crate) use outcome::Diff;

use crate::openapi::Document;
use crate::policy::Policy;

/// Compares what goes over the wire. `today` is midnight in UTC.
pub(crate) fn compare(old: &Document, new: &Document, policy: &Policy, today: Timestamp) -> Diff {
    let terms = lifecycle::Terms { policy, today, old_version: old.version(), new_version: new.version() };
    let mut graph = schemas::Graph::new(&terms);
    let pairs = versions::pair_operations(old, new);
    let compared: Vec<_> = pairs.iter().map(|pair| operations::compare(pair, &mut graph, &terms)).collect();
    graph.finish();
    let mut ledger = outcome::Ledger::new(&terms, [old, new]);
    for (pair, mut notes) in pairs.iter().zip(compared) {
        ledger.begin(pair);
        for (location, edit) in notes.edits.drain(..) {
            ledger.enter(&edit, || location);
        }
        graph.reach(&notes.schemas, |edit, locate| ledger.enter(edit, locate));
    }
    ledger.close()
}
