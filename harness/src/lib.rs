//! Checks that an HTTP API keeps its word: one error envelope, idempotent retries, cursors that lose no rows,
//! rate-limit headers, legacy aliases that still match, and fair notice before anything goes.
//!
//! You describe the API once, in a folder of YAML. This library then runs each of its scenarios as a test, under
//! `cargo test` or nextest. In `Cargo.toml`:
//!
//! ```toml
//! [dev-dependencies]
//! keepword = { version = "0.1", default-features = false }
//!
//! [[test]]
//! name = "contract"
//! harness = false
//! ```
//!
//! In `tests/contract.rs`:
//!
//! ```no_run
//! fn main() -> std::process::ExitCode {
//!     keepword::cargo_test("tests/contract")
//! }
//! ```
//!
//! [`CargoTest`] does the same for a server that the test starts itself.
//!
//! | Feature | Adds |
//! |---|---|
//! | `cli` (default) | the `keepword` command |
//! | `mock` | the embedded reference server, for `KEEPWORD_MOCK=1` |

// Without the command, the parts of shared modules that only it calls are left unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
mod certificate;
mod checks;
#[cfg(feature = "cli")]
mod cli;
mod drift;
mod front;
#[cfg(all(feature = "cli", any(fuzzing, test)))]
pub mod fuzzing;
mod http;
#[cfg(feature = "cli")]
mod init;
mod input;
mod openapi;
mod policy;
mod render;
mod report;
mod rules;
mod run;
mod secrets;
mod session;
mod suite;
mod wire;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as __cli_main;
pub use front::cargo_test::{CargoTest, cargo_test};
