//! The `keepword` command: arguments in, an exit code out.

mod certify;
mod check;
mod completions;
mod diff;
mod explain;
mod init;
mod keygen;
mod merge;
mod mock;
mod policy;
mod progress;
mod run;
mod schema;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::front::print;

/// Checks that an HTTP API keeps its word.
#[derive(Parser)]
#[command(name = "keepword", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Replay a suite's scenarios against an API
    Run(Box<run::Args>),
    /// Load and validate a suite; sends nothing and needs no credentials
    Check(Box<check::Args>),
    /// Write a suite for a live API or an OpenAPI document
    Init(Box<init::Args>),
    /// Judge a change of contract under a compatibility policy
    Diff(Box<diff::Args>),
    /// Print a built-in compatibility policy, to read or to start your own from
    Policy(Box<policy::Args>),
    /// Run a whole suite and sign the result
    Certify(Box<certify::Args>),
    /// Check a certificate offline
    Verify(Box<verify::Args>),
    /// Write a key pair for `certify` (Ed25519, PEM)
    Keygen(Box<keygen::Args>),
    /// Serve the reference API on loopback
    Mock(Box<mock::Args>),
    /// Join the JSON reports of shards into one verdict
    Merge(Box<merge::Args>),
    /// Say what a rule checks, where it comes from, and how to fix a server
    Explain(Box<explain::Args>),
    /// Print the JSON Schema of a contract, scenario file or report, for editors
    Schema(Box<schema::Args>),
    /// Print a completion script for a shell
    Completions(Box<completions::Args>),
}

/// The body of the binary's `main`. Not part of the library's API.
pub fn main() -> ExitCode {
    let matches = ignoring_empty_variables(Cli::command()).get_matches();
    let outcome = match Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()).command {
        Command::Run(args) => run::run(*args),
        Command::Check(args) => check::run(*args),
        Command::Init(args) => init::run(*args),
        Command::Diff(args) => diff::run(*args),
        Command::Policy(args) => policy::run(*args),
        Command::Certify(args) => certify::run(*args),
        Command::Verify(args) => verify::run(*args),
        Command::Keygen(args) => keygen::run(*args),
        Command::Mock(args) => mock::run(*args),
        Command::Merge(args) => merge::run(*args),
        Command::Explain(args) => explain::run(*args),
        Command::Schema(args) => schema::run(*args),
        Command::Completions(args) => completions::run(*args),
    };
    outcome.unwrap_or_else(|refusal| refusal.print()).into()
}

/// CI systems leave a variable that nobody filled in empty, which must mean the same as unset.
fn ignoring_empty_variables(command: clap::Command) -> clap::Command {
    command.mut_subcommands(ignoring_empty_variables).mut_args(|argument| {
        let is_empty = argument.get_env().and_then(std::env::var_os).is_some_and(|value| value.is_empty());
        if is_empty { argument.env(None) } else { argument }
    })
}
