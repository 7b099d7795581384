//! The reference API that keepword is tested against: stateful, correct by default, and broken on
//! request in one named way. It shares no code with keepword, so that a mistake made once cannot
//! pass on both sides.
//!
//! ```
//! let server = keepword_mock::Server::builder().profile("v1").fault("cursor-skips-ties").start()?;
//! assert!(server.url().starts_with("http://127.0.0.1:"));
//! # Ok::<(), keepword_mock::Error>(())
//! ```
#![warn(missing_docs)]

mod api;
mod error;
mod faults;
mod host;
mod message;
mod profiles;
mod quirks;
mod server;

pub use error::Error;
pub use faults::Fault;
pub use server::{Builder, Server};

/// The names of the profiles. Each is an API of its own.
pub fn profiles() -> impl Iterator<Item = &'static str> {
    profiles::ALL.iter().map(|profile| profile.name)
}

/// The faults that a profile can be given.
pub fn faults(profile: &str) -> Result<Vec<Fault>, Error> {
    Ok(faults::of(profiles::named(profile)?.name).map(|(_, fault)| fault).collect())
}

/// The names of the harmless changes, for [`Builder::change`].
pub fn changes() -> impl Iterator<Item = &'static str> {
    quirks::CHANGES.iter().map(|(_, name)| *name)
}
