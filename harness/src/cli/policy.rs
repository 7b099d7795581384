//! `keepword policy`.

use crate::input::{Refusal, did_you_mean};
use crate::policy::BUILT_IN;
use crate::report::Exit;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A built-in policy; without one, their names are listed
    name: Option<String>,
}

pub(super) fn run(args: Args) -> Result<Exit, Refusal> {
    let names = BUILT_IN.map(|(name, _)| name);
    match args.name {
        None => super::print(&(names.join("\n") + "\n")),
        Some(name) => {
            let unknown =
                || Refusal::new(format!("there is no built-in policy `{name}`{}", did_you_mean(&name, names)));
            super::print(BUILT_IN.iter().find(|(known, _)| *known == name).ok_or_else(unknown)?.1);
        }
    }
    Ok(Exit::Kept)
}
