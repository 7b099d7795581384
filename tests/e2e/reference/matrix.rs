//! Each fault is caught by its own rule, and blamed on no other family.

use keepword_mock::{Fault, Server, faults, profiles};
use serde_json::Value;

use super::{spotless, try_each};
use crate::support::{Outcome, Sandbox};

#[test]
fn each_v1_fault_is_caught_by_the_scenarios_of_its_family() {
    try_faults(["v1"], v1_scenarios_for);
}

#[test]
fn each_vendor_fault_is_caught_by_its_suite() {
    try_faults(profiles().filter(|profile| *profile != "v1"), |_| &[]);
}

#[test]
#[ignore = "slow: runs the whole suite for each fault"]
fn no_v1_fault_is_blamed_on_another_family_anywhere_in_the_suite() {
    try_faults(["v1"], |_| &[]);
}

/// Filters that select what a fault needs, and no more.
fn v1_scenarios_for(fault: &Fault) -> &'static [&'static str] {
    match (family(fault.rule), fault.name) {
        (_, "html-429" | "quota-missing-on-429") | ("rate-limit", _) => &["rate-limits::"],
        (_, "json-cut-short" | "alias-own-state" | "legacy-scope-dropped") | ("alias" | "deprecation", _) => {
            &["aliases::"]
        }
        ("http" | "auth" | "error", _) => &["errors::"],
        ("idempotency" | "cleanup", _) => &["idempotency::create"],
        ("pagination", _) => &["pagination::agents"],
        ("unknown", _) => &["fuzz::create", "fuzz::search"],
        ("openapi", _) => &["pagination::agents", "a deprecated route"],
        ("drift", _) => &["errors::", "resources::", "discovery::", "the key is required"],
        _ => &["errors::", "resources::", "discovery::"],
    }
}

fn try_faults(profiles: impl IntoIterator<Item = &'static str>, filters_for: fn(&Fault) -> &'static [&'static str]) {
    let faults_of = |profile| faults(profile).unwrap().into_iter().map(move |fault| (profile, fault));
    try_each(profiles.into_iter().flat_map(faults_of).collect(), |(profile, fault)| {
        let sandbox = Sandbox::new();
        let run = |args: &[&str]| sandbox.run(&[&[profile], filters_for(&fault), args].concat());
        let server = Server::builder().profile(profile).fault(fault.name).start().unwrap();
        let outcome = if family(fault.rule) == "drift" {
            spotless(&run(&["--mock", "--save-baseline", "baseline.json"]))?;
            run(&["--base-url", server.url(), "--baseline", "baseline.json"])
        } else {
            run(&["--base-url", server.url()])
        };
        judge(&fault, &outcome).map_err(|wrong| format!("{profile} with {}: {wrong}\n{}", fault.name, outcome.output()))
    });
}

fn judge(fault: &Fault, outcome: &Outcome) -> Result<(), String> {
    let findings = outcome.findings();
    let rule = |finding: &Value| finding["rule"].as_str().unwrap().to_owned();
    let own = findings.iter().find(|finding| rule(finding) == fault.rule).ok_or(format!("no {}", fault.rule))?;
    let mut errors = findings.iter().filter(|finding| finding["level"] == "error");
    if let Some(stray) = errors.find(|finding| family(&rule(finding)) != family(fault.rule)) {
        return Err(format!("also blamed on {}", rule(stray)));
    }
    let exit = i32::from(own["level"] == "error");
    if outcome.code == exit { Ok(()) } else { Err(format!("exit {}, not {exit}", outcome.code)) }
}

fn family(rule: &str) -> &str {
    rule.split('.').next().unwrap()
}
