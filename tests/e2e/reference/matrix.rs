//! Each fault is caught by its own rule, and blamed on no other family.

use keepword_mock::{Fault, Server, faults, profiles};
use serde_json::Value;

use super::{spotless, try_each};
use crate::support::{Outcome, Sandbox};

type Filters = &'static [&'static str];

#[test]
fn each_fault_is_caught_by_the_scenarios_of_its_family() {
    try_faults(scenarios_for);
}

#[test]
#[ignore = "slow: runs the whole suite for each fault"]
fn no_fault_is_blamed_on_another_family_anywhere_in_its_suite() {
    try_faults(|_, _| &[]);
}

/// Filters that select what a fault needs. With none, the whole suite runs.
fn scenarios_for(profile: &str, fault: &Fault) -> Filters {
    match (profile, family(fault.rule)) {
        ("v1", _) => v1_scenarios_for(fault),
        (_, "http" | "auth" | "error" | "rate-limit") => &["errors::", "errors have one shape"],
        (_, "idempotency") => &["idempotency::create"],
        (_, "pagination") => &["newest first [agents]", "products are paged"],
        (_, "alias") => &["aliases::"],
        ("macha", _) => &["lifecycle::", "errors::"],
        ("craft-agents", "drift") => &["descriptors::"],
        _ => &[],
    }
}

fn v1_scenarios_for(fault: &Fault) -> Filters {
    match (family(fault.rule), fault.name) {
        (_, "html-429" | "quota-missing-on-429") | ("rate-limit", _) => &["rate-limits::"],
        (_, "json-cut-short" | "alias-own-state" | "legacy-scope-dropped") | ("alias" | "deprecation", _) => {
            &["aliases::"]
        }
        ("http" | "auth" | "error", _) => &["errors::"],
        ("idempotency" | "cleanup", _) => &["idempotency::create"],
        ("pagination", _) => &["pagination::agents"],
        ("unknown", _) => &["fuzz::create", "fuzz::search"],
        ("openapi", _) => &["pagination::agents, while", "a deprecated route"],
        ("drift", _) => &["errors::", "resources::", "discovery::", "the key is required"],
        _ => &["errors::", "resources::", "discovery::"],
    }
}

fn try_faults(filters_for: fn(&str, &Fault) -> Filters) {
    let faults_of = |profile| faults(profile).unwrap().into_iter().map(move |fault| (profile, fault));
    try_each(profiles().flat_map(faults_of).collect(), |(profile, fault)| {
        let sandbox = Sandbox::new();
        let run = |args: &[&str]| sandbox.run(&[&[profile], filters_for(profile, &fault), args].concat());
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
