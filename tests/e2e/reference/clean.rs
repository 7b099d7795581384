//! A correct server has no finding, however it has grown.

use keepword_mock::{Server, changes, profiles};
use serde_json::Value;

use super::{Client, V1_TOKEN, run, spotless, try_each};
use crate::support::{Outcome, Sandbox};

#[test]
fn each_suite_passes_on_its_profile_and_holds_it_to_that_baseline_after_every_harmless_change() {
    try_each(profiles().collect(), |profile| {
        let sandbox = Sandbox::new();
        spotless(&sandbox.run(&[profile, "--mock", "--save-baseline", "baseline.json"]))?;
        let grown = Server::builder().profile(profile).additive(true).start().unwrap();
        let outcome = sandbox.run(&[profile, "--base-url", grown.url(), "--baseline", "baseline.json"]);
        let is_news = |finding: &&Value| finding["level"] == "info";
        if outcome.code == 0 && outcome.findings().iter().all(is_news) { Ok(()) } else { Err(outcome.output()) }
    });
}

#[test]
fn each_harmless_change_alone_is_no_finding() {
    try_each(changes().collect(), |change| {
        let server = Server::builder().change(change).start().unwrap();
        let skipped: &[&str] = if change == "other-quotas" { &[] } else { &["--skip-tag", "slow"] };
        spotless(&run("v1", &server, skipped)).map_err(|output| format!("{change}:\n{output}"))
    });
}

#[test]
fn v1_passes_twice_on_one_server_judging_every_rule_and_leaving_nothing_behind() {
    let server = Server::builder().start().unwrap();
    let client = Client::new(server.url());
    let rows = || {
        let of = |token, path| client.send(client.request("GET", path, token)).1;
        let records = [V1_TOKEN, "v1-other-token"].map(|token| [of(token, "/agents"), of(token, "/notes")]);
        (records, of(V1_TOKEN, "/sync-state/lag")["meta"].clone())
    };
    let before = rows();
    for _ in 0..2 {
        let outcome = run("v1", &server, &[]);
        spotless(&outcome).unwrap_or_else(|output| panic!("{output}"));
        assert_eq!(never_judged(&outcome), [""; 0]);
        assert_eq!(rows(), before);
    }
}

/// The rules that have a fault, need no baseline, and were not judged.
fn never_judged(outcome: &Outcome) -> Vec<&'static str> {
    let rules = keepword_mock::faults("v1").unwrap().into_iter().map(|fault| fault.rule);
    let is_judged = |rule: &str| outcome.report["rules"][rule]["checked"].as_u64() > Some(0);
    rules.filter(|rule| !rule.starts_with("drift.") && !is_judged(rule)).collect()
}

#[test]
fn a_qazero_feature_is_skipped_until_api_update_reaches_its_since() {
    let server = Server::builder().profile("qazero").fault("since-in-future").start().unwrap();
    let outcome = run("qazero", &server, &["a feature works", "--var", "feature=sample"]);
    assert_eq!(outcome.report["scenarios"][0]["status"], "skip", "{}", outcome.output());
    assert!(outcome.report["scenarios"][0]["reason"].as_str().unwrap().contains("2099-01-01"));
}

#[test]
fn reach_passes_without_its_prefix() {
    let server = Server::builder().profile("reach").start().unwrap();
    spotless(&run("reach", &server, &["--var", "prefix="])).unwrap_or_else(|output| panic!("{output}"));
}
