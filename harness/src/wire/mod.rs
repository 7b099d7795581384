//! What went over the wire, and pure parsers for the fields that keepword reads.

pub(crate) mod dates;
mod exchange;
pub(crate) mod json;
pub(crate) mod link;
pub(crate) mod percent;
pub(crate) mod quota;
pub(crate) mod records;

pub(crate) use exchange::{Exchange, Received, Sent, is_json_media_type};

/// The same cases on every run.
#[cfg(test)]
pub(crate) fn seeded() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(7);
    proptest::test_runner::Config { cases: 128, rng_seed, failure_persistence: None, ..Default::default() }
}
