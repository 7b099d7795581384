//! OpenAPI documents, `diff`, policies and baselines.

mod baselines;
mod diff;
mod documents;
