//! `keepword mock`.

use clap::builder::PossibleValuesParser;
use keepword_mock::{Builder, Server};

use super::print;
use crate::input::Refusal;
use crate::report::Exit;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The port on 127.0.0.1; 0 takes a free one
    #[arg(long, default_value_t = 4010)]
    port: u16,
    /// The API to serve: that of the built-in suite of this name
    #[arg(long, value_name = "NAME", default_value = "v1")]
    #[arg(value_parser = PossibleValuesParser::new(keepword_mock::profiles()))]
    profile: String,
    /// Break the API in this way; may be repeated
    #[arg(long, value_name = "NAME")]
    fault: Vec<String>,
    /// Print each fault of the profile, the rule that it trips, and what it does
    #[arg(long)]
    list_faults: bool,
    /// Make every harmless change at once
    #[arg(long)]
    additive: bool,
    /// Make this harmless change alone; may be repeated
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(keepword_mock::changes()))]
    change: Vec<String>,
}

pub(super) fn run(args: Args) -> Result<Exit, Refusal> {
    let outcome = if args.list_faults { list_faults(&args.profile) } else { serve(args) };
    outcome.map_err(|error| Refusal::new(error.to_string()))
}

fn list_faults(profile: &str) -> Result<Exit, keepword_mock::Error> {
    let faults = keepword_mock::faults(profile)?;
    let names = faults.iter().map(|fault| fault.name.len()).max().unwrap_or(0);
    let rules = faults.iter().map(|fault| fault.rule.len()).max().unwrap_or(0);
    for fault in faults {
        print(&format!("{:names$}  {:rules$}  {}\n", fault.name, fault.rule, fault.description));
    }
    Ok(Exit::Kept)
}

/// Serves until a signal ends the process: the server keeps nothing that needs saving.
fn serve(args: Args) -> Result<Exit, keepword_mock::Error> {
    let builder = Server::builder().profile(args.profile).additive(args.additive).port(args.port);
    let builder = args.fault.into_iter().fold(builder, Builder::fault);
    let server = args.change.into_iter().fold(builder, Builder::change).start()?;
    print(&format!("{}\n", server.url()));
    loop {
        std::thread::park();
    }
}

#[cfg(test)]
mod tests {
    use crate::rules::catalogue::Rule;

    #[test]
    fn every_rule_has_a_fault_in_the_v1_profile() {
        let faults = keepword_mock::faults("v1").unwrap();
        let has_fault = |rule: &&Rule| faults.iter().any(|fault| fault.rule == rule.id());
        let without: Vec<_> = Rule::ALL.iter().filter(|rule| !has_fault(rule)).collect();
        assert!(without.is_empty(), "add a fault for each of {without:?} to mock-server/src/faults.rs");
    }
}
