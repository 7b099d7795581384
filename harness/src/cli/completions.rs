//! `keepword completions`.

use clap::CommandFactory;

use super::{Cli, print};
use crate::input::Refusal;
use crate::report::Exit;

#[derive(clap::Args)]
pub(super) struct Args {
    shell: clap_complete::Shell,
}

pub(super) fn run(args: Args) -> Result<Exit, Refusal> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "keepword", &mut script);
    print(&String::from_utf8_lossy(&script));
    Ok(Exit::Kept)
}
