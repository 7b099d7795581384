//! `init`, then `run` with no edit between, on the reference server.

use keepword_mock::{Fault, Server};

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

/// The faults that a suite written from the clean server does not show under their own rules.
fn missed_by(args: &[&str], faults: Vec<Fault>) -> Vec<Fault> {
    let sandbox = written_from(&Server::builder().start().unwrap(), V1_TOKEN, args);
    let is_missed = |fault: &Fault| !run_with_fault(&sandbox, fault.name).rules().contains(&fault.rule);
    // Most of a run is the wait for a quota.
    let verdicts: Vec<bool> = std::thread::scope(|scope| {
        let share = |faults| scope.spawn(move || <[_]>::iter(faults).map(is_missed).collect::<Vec<_>>());
        let shares: Vec<_> = faults.chunks(faults.len().div_ceil(3)).map(share).collect();
        shares.into_iter().flat_map(|share| share.join().unwrap()).collect()
    });
    faults.into_iter().zip(verdicts).filter_map(|(fault, is_missed)| is_missed.then_some(fault)).collect()
}

#[test]
#[ignore = "runs a whole suite for each of some forty faults"]
fn a_suite_written_from_the_clean_server_catches_the_faults_in_errors_pages_and_quotas() {
    let names = |faults: &[Fault]| faults.iter().map(|fault| fault.name).collect::<Vec<_>>();
    let mut faults = keepword_mock::faults("v1").unwrap();
    faults.retain(|fault| ["error.", "pagination.", "rate-limit."].iter().any(|family| fault.rule.starts_with(family)));

    let by_reads = missed_by(&[], faults);
    let need_writes = ["validation-shape", "trace-leaked", "cursor-is-offset", "cursor-needs-row"];
    // These need a broken upstream, a caller with fewer scopes, and a promise that no answer can confirm.
    let out_of_reach = ["html-502", "token-echoed", "empty-page"];
    assert!(
        names(&by_reads).iter().all(|name| need_writes.contains(name) || out_of_reach.contains(name)),
        "{:?}",
        names(&by_reads)
    );
    assert_eq!(names(&missed_by(&["--writes"], by_reads)), out_of_reach);
}
