//! The catalogue of rules, and those held against every response.

pub(crate) mod catalogue;
