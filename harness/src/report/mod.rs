//! Findings, verdicts and the one result type. Its text is masked before it gets here.

mod model;

pub(crate) use model::*;
