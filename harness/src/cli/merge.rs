//! `keepword merge`.

use std::path::PathBuf;

use crate::front::check_starter;
use crate::input::Refusal;
use crate::render::{Destinations, file, github, terminal};
use crate::report::merge::{self, Part};
use crate::report::{self, Exit, known};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The JSON report of each shard, in any order
    #[arg(value_name = "REPORT", required = true)]
    reports: Vec<PathBuf>,
    /// Excuse these findings, in place of the known failures that the shards were run with
    #[arg(long, value_name = "FILE", env = "KEEPWORD_KNOWN_FAILURES")]
    known_failures: Option<PathBuf>,
    /// Write a known-failures file that excuses every failure of the whole run
    #[arg(long, value_name = "FILE", env = "KEEPWORD_WRITE_KNOWN_FAILURES")]
    write_known_failures: Option<PathBuf>,
    #[command(flatten)]
    destinations: Destinations,
}

pub(super) fn run(args: Args) -> Result<Exit, Refusal> {
    args.destinations.check_writable()?;
    check_starter(args.write_known_failures.as_deref(), args.known_failures.as_deref())?;
    let parts = args.reports.iter().map(|path| Part::read(path)).collect::<Result<_, _>>()?;
    let mut whole = merge::join(parts)?;
    if let Some(path) = &args.known_failures {
        whole.known_failures = known::load(path)?;
    }
    report::conclude(&mut whole);
    super::print(&github::annotations(&whole));
    super::print(terminal::report(&whole).trim_start());
    args.destinations.write(&whole)?;
    if let Some(path) = &args.write_known_failures {
        file::write_whole(path, known::starter_file(&whole))?;
    }
    Ok(whole.exit())
}
