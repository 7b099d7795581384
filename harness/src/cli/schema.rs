//! `keepword schema`.

use crate::input::Refusal;
use crate::report::Exit;

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_: Args) -> Result<Exit, Refusal> {
    Err(Refusal::new("`schema` is not built yet"))
}
