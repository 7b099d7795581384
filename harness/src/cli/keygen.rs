//! `keepword keygen`.

use std::path::PathBuf;

use crate::certificate::keys;
use crate::input::Refusal;
use crate::report::Exit;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Where to write the private key; the public key goes to KEY.pub
    #[arg(long, value_name = "KEY")]
    out: PathBuf,
}

pub(super) fn run(Args { out }: Args) -> Result<Exit, Refusal> {
    let (public, public_path) = keys::generate(&out)?;
    super::print(&format!(
        "Private key: {} (keep it secret)\nPublic key:  {} (give it to customers)\nFingerprint: {}\n",
        out.display(),
        public_path.display(),
        keys::fingerprint(&public),
    ));
    Ok(Exit::Kept)
}
