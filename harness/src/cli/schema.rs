//! `keepword schema`.

use super::print;
use crate::input::Refusal;
use crate::report::{Exit, Report};
use crate::suite::schema;

#[derive(clap::Args)]
pub(super) struct Args {
    kind: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// contract.yaml
    Contract,
    /// A file of scenarios
    Scenario,
    /// The report of `run --json`
    Report,
}

pub(super) fn run(args: Args) -> Result<Exit, Refusal> {
    let schema = match args.kind {
        Kind::Contract => schema::contract(),
        Kind::Scenario => schema::scenario(),
        Kind::Report => schemars::schema_for!(Report).to_value(),
    };
    print(&format!("{schema:#}\n"));
    Ok(Exit::Kept)
}
