//! Checks that an HTTP API keeps its word.
#![allow(dead_code, unused_imports)]

#[cfg(feature = "cli")]
mod certificate;
#[cfg(feature = "cli")]
mod cli;
mod checks;
mod drift;
mod http;
#[cfg(feature = "cli")]
mod init;
mod input;
mod openapi;
mod policy;
mod render;
mod report;
mod rules;
mod secrets;
mod session;
mod suite;
mod wire;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as __cli_main;
