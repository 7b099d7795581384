//! Each fuzz fault is found whatever the seed, and shrunk to the least addition that shows it.

use keepword_mock::{Server, faults};
use regex::Regex;

use super::{V1_TOKEN, try_each};
use crate::support::Sandbox;

const SEEDS: u64 = 20;

/// Each fault, the part of a request where it shows, and its least case. NAME is the plainest unknown name.
const LEAST_CASES: &[(&str, &str, &str)] = &[
    ("member-rejected", "body", r"\$\.NAME = 1"),
    ("nested-member-rejected", "body", r"\$\.settings\.NAME = 1"),
    ("item-member-rejected", "body", r"\$\.tools\[0\]\.NAME = 1"),
    ("query-rejected", "query", "NAME = 1"),
    ("header-rejected", "headers", "X-NAME: 1"),
    ("member-accepted", "body", r"\$\.NAME = 1"),
    ("member-resets-object", "body", r"\$\.settings\.NAME = 1"),
    ("proto-crashes", "body", r"\S+\.__proto__ = 1"),
    ("unicode-name-crashes", "body", r"\S+NAME\S+z\S* = 1"),
    ("null-crashes", "body", r"\S+\.NAME = null"),
    ("long-string-crashes", "body", r#"\S+\.NAME = "v+… \(a value of 256 bytes\)"#),
    ("big-number-crashes", "body", r"\S+\.NAME = 4294967296"),
];

#[test]
fn each_fuzz_fault_is_found_under_20_seeds_and_shrunk_to_the_least_case() {
    let fuzz_faults = faults("v1").unwrap().into_iter().filter(|fault| fault.rule.starts_with("unknown."));
    try_each(fuzz_faults.collect(), |fault| {
        let (_, site, least) =
            LEAST_CASES.iter().find(|case| case.0 == fault.name).ok_or("a fault lacks its least case")?;
        let least = Regex::new(&format!("^with the [a-z ]+ {}, ", least.replace("NAME", "kw[a-z]{6}"))).unwrap();
        let (sandbox, server) = (suite(fault.rule, site), Server::builder().fault(fault.name).start().unwrap());
        (1..=SEEDS).try_for_each(|seed| {
            let outcome = sandbox.run(&["suite", "--base-url", server.url(), "--seed", &seed.to_string()]);
            match outcome.findings().as_slice() {
                [only] if only["rule"] == fault.rule && least.is_match(only["message"].as_str().unwrap()) => Ok(()),
                _ => Err(format!("{} under seed {seed}:\n{}", fault.name, outcome.output())),
            }
        })
    });
}

/// The fuzz step of `scenarios/v1`, without the rest of its contract, which costs time and shows nothing here.
fn suite(rule: &str, site: &str) -> Sandbox {
    let (promise, request) = if rule == "unknown.accepted" {
        ("rejected", "post: /search, json: {query: nobody}")
    } else {
        (
            "ignored",
            "post: /agents, json: {handle: '{{unique}}', name: Ada, settings: {language: fr}, tools: [{name: a}]}",
        )
    };
    let contract = format!(
        "{{format: 1, name: fuzz, base_path: /api/v1, identities: {{main: {{bearer: {V1_TOKEN}}}}}, unknown_fields: {promise}}}"
    );
    let sandbox = Sandbox::new();
    sandbox.write("suite/contract.yaml", contract);
    sandbox.write("suite/fuzz.yaml", format!("scenarios: [{{name: a, steps: [fuzz: {{{request}, into: [{site}]}}]}}]"));
    sandbox
}
