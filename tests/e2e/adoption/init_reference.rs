//! `init`, then `run` with no edit between, on the reference server.

use keepword_mock::Server;

use super::init::init;
use crate::support::{Outcome, Sandbox};

const V1_TOKEN: &str = "Bearer v1-main-token";

/// Each profile, the credentials for it, and what a new user would pass.
const PROFILES: [(&str, &str, &[&str]); 6] = [
    ("v1", V1_TOKEN, &["--writes"]),
    ("macha", "Bearer mka_live_main0000000000000000000000000000", &["--writes"]),
    ("reach", "", &["--path", "/version"]),
    ("craft-agents", "Bearer craft-main-token", &[]),
    ("village", "Bearer village-token", &["--writes"]),
    ("qazero", "Basic YW5hbHlzdDpxYXplcm8tcGFzc3dvcmQ=", &["--path", "/wp-json/qa-platform/guide?version=2025-10-20"]),
];

fn written_from(server: &Server, credential: &str, args: &[&str]) -> Sandbox {
    let (sandbox, header) = (Sandbox::new().env("KEEPWORD_AUTH", credential), format!("Authorization: {credential}"));
    let header = if credential.is_empty() { vec![] } else { vec!["--header", &header] };
    init(&sandbox, server.url(), &[&header, args].concat()).exits(0);
    sandbox
}

fn run_with_fault(sandbox: &Sandbox, fault: &str) -> Outcome {
    let server = Server::builder().fault(fault).start().unwrap();
    let report = format!("{fault}.json");
    let mut outcome = sandbox.keepword(&["run", "suite", "--base-url", server.url(), "--json", &report]);
    outcome.report = sandbox.json(&report);
    outcome
}

#[test]
fn a_suite_written_from_a_clean_profile_has_no_finding() {
    std::thread::scope(|scope| {
        for (profile, credential, args) in PROFILES {
            scope.spawn(move || {
                let server = Server::builder().profile(profile).start().unwrap();
                written_from(&server, credential, args).run(&["suite", "--base-url", server.url()]).exits(0).finds(&[]);
            });
        }
    });
}

#[test]
fn a_fault_that_is_there_during_init_is_found_and_not_learnt() {
    for (fault, rule) in [
        ("html-404", "error.content-type"),
        ("token-unchecked", "auth.required"),
        ("cursor-inclusive", "pagination.duplicate"),
        ("cursor-skips-ties", "pagination.missing"),
        ("cursor-wraps", "pagination.loop"),
        ("total-wrong", "pagination.total"),
        ("quota-missing-on-404", "rate-limit.present"),
    ] {
        let server = Server::builder().fault(fault).start().unwrap();
        let outcome = run_with_fault(&written_from(&server, V1_TOKEN, &["--path", "/api/v1/agents"]), fault).exits(1);
        assert!(outcome.rules().contains(&rule), "{fault}: {}", outcome.output());
    }
}

#[test]
#[ignore = "runs a whole suite for each of some forty faults"]
fn a_suite_written_from_the_clean_server_catches_the_faults_that_reads_can_show() {
    let sandbox = written_from(&Server::builder().start().unwrap(), V1_TOKEN, &[]);
    let faults = keepword_mock::faults("v1").unwrap();
    let in_scope = |rule: &str| ["error.", "pagination.", "rate-limit."].iter().any(|family| rule.starts_with(family));
    let faults: Vec<_> = faults.iter().filter(|fault| in_scope(fault.rule)).collect();
    let is_missed = |fault: &&keepword_mock::Fault| !run_with_fault(&sandbox, fault.name).rules().contains(&fault.rule);
    let missed: Vec<_> = faults.iter().copied().filter(is_missed).map(|fault| fault.name).collect();
    assert_eq!(missed, [""; 0], "of {}", faults.len());
}
