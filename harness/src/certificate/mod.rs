//! Certificates: what a run showed, as an in-toto statement in a signed DSSE envelope.

mod claims;
mod envelope;
pub(crate) mod keys;
pub(crate) mod released;
mod statement;
pub(crate) mod summary;

use sha2::{Digest, Sha256};

pub(crate) use envelope::Envelope;
pub(crate) use statement::Attestation;

/// `sha256:` and the digest in hexadecimal.
pub(crate) fn digest(bytes: impl AsRef<[u8]>) -> String {
    let hexadecimal: String = Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect();
    format!("sha256:{hexadecimal}")
}
