//! `keepword check`.

use std::path::PathBuf;

use super::print;
use crate::input::Refusal;
use crate::render::text;
use crate::report::overview::counted;
use crate::report::{Exit, known};
use crate::run::twins;
use crate::suite::{Inputs, Suite};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A folder, one scenario file, or a built-in suite such as `v1`
    suite: PathBuf,
    /// Check this file of known failures too
    #[arg(long, env = "KEEPWORD_KNOWN_FAILURES", value_name = "FILE")]
    known_failures: Option<PathBuf>,
    #[command(flatten)]
    inputs: Inputs,
}

pub(super) fn run(Args { suite: path, known_failures, mut inputs }: Args) -> Result<Exit, Refusal> {
    inputs.var.splice(..0, twins::vars());
    let suite = Suite::load(&path, &inputs, known_failures.as_deref().as_slice())?;
    known_failures.as_deref().map(known::load).transpose()?;
    let steps: usize = suite.scenarios.iter().map(|scenario| scenario.steps.len()).sum();
    let (name, scenarios) = (text::line(&suite.contract.name.0), counted(suite.scenarios.len(), "scenario"));
    print(&format!("{name}: no mistakes in {scenarios} of {}\n", counted(steps, "step")));
    Ok(Exit::Kept)
}
