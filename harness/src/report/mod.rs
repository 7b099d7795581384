//! Findings, verdicts and the one result type. Its text is masked before it gets here.

pub(crate) mod known;
#[cfg(feature = "cli")]
pub(crate) mod merge;
mod model;
pub(crate) mod overview;
mod verdict;

pub(crate) use model::*;
pub(crate) use verdict::conclude;
