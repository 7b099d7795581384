//! Findings, verdicts and the one result type. Its text is masked before it gets here.

pub(crate) mod known;
mod model;
pub(crate) mod overview;
mod verdict;

pub(crate) use model::*;
pub(crate) use verdict::conclude;
