//! A report in each output format. Text from suites and servers stays text in all of them.

mod destinations;
pub(crate) mod file;
pub(crate) mod github;
pub(crate) mod html;
mod junit;
pub(crate) mod markdown;
#[cfg(feature = "cli")]
pub(crate) mod rules;
pub(crate) mod terminal;
pub(crate) mod text;

pub(crate) use destinations::{Destinations, json};
