//! End-to-end tests, in one binary so that they link once.

mod adoption;
mod api;
mod certificates;
mod change;
mod harm;
mod reference;
mod reports;
mod runs;
mod support;
