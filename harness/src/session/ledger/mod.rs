//! The ledger of rows: keepword changes or deletes only what it has shown that this run made.
//!
//! An id in an answer is a claim, since a server may answer with a row that was there before. `checks` and `steps`
//! enter the claims of built-in checks and of plain steps. `looks` reads the API before and after a write, `request`
//! and `row` turn what was sent and read into signs, and `origin` weighs them. `removal` confirms that a row went.

mod checks;
mod looks;
mod origin;
mod removal;
mod request;
mod row;
mod steps;

use std::collections::HashSet;

use self::checks::CheckRows;
pub(crate) use self::request::segments;
pub(crate) use self::row::Presence;
use self::steps::StepRows;

/// What one scenario has written.
#[derive(Default)]
pub(super) struct Ledger<'s> {
    /// Those of the current check, which go when it ends.
    check: CheckRows<'s>,
    /// Those of plain steps, which `cleanup` removes.
    steps: StepRows<'s>,
    /// The position of each `remove` and `cleanup` that has been seen to work.
    proven_removals: HashSet<usize>,
    /// The paths at which an accepted write may have changed a record.
    written_paths: HashSet<String>,
}
