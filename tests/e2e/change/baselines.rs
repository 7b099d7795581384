//! `--save-baseline` and `--baseline`.

use keepword_mock::Server;

use crate::api::{Api, Reply};
use crate::support::{Outcome, Sandbox, root};

const CONTRACT: &str = r#"
format: 1
name: acme
base_path: /api/v1
identities: {main: {bearer: v1-main-token}}
errors: {code: $.error.code}
catalogues:
  scopes: {get: /capabilities, path: $.scopes}
  features: {get: /capabilities, names: $.features}
  version: {get: /version, path: $.api_version, rises: true}
"#;

/// Scenarios that expect next to nothing, so that only a baseline can notice a change.
const SCENARIOS: &str = r#"
scenarios:
  - name: read
    steps: [{get: /agents}, {get: /notes}, {get: /version}, {get: /capabilities}]
  - name: write
    steps:
      - post: /notes
        headers: {Idempotency-Key: "{{uuid}}"}
        json: {text: hi}
        capture: {id: $.data.id}
    cleanup: [{delete: "/notes/{{id}}"}]
  - name: refuse
    steps:
      - probe_errors: {post: /agents, json: {handle: "a{{unique}}", name: Ada}}
"#;

fn suite() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("suite/contract.yaml", CONTRACT).write("suite/a.yaml", SCENARIOS);
    sandbox
}

fn saved() -> Sandbox {
    let sandbox = suite();
    on_the_mock(&sandbox, &["--save-baseline", "b.json"]).exits(0).says("the baseline is in b.json");
    sandbox
}

fn on_the_mock(sandbox: &Sandbox, flags: &[&str]) -> Outcome {
    sandbox.run(&[&["suite", "--mock"], flags].concat())
}

fn with_fault(sandbox: &Sandbox, fault: &str, flags: &[&str]) -> Outcome {
    on_the_mock(sandbox, &[&["--fault", fault, "--baseline", "b.json"], flags].concat())
}

#[test]
fn the_whole_v1_suite_saves_the_same_file_twice_and_passes_under_every_harmless_change() {
    let sandbox = Sandbox::new();
    let run = |flags: &[&str]| sandbox.keepword(&[&["run", "v1", "--mock"], flags].concat()).exits(0);
    std::thread::scope(|threads| {
        threads.spawn(|| run(&["--save-baseline", "again.json"]));
        run(&["--save-baseline", "b.json"]);
    });
    assert_eq!(sandbox.read("b.json"), sandbox.read("again.json"));
    let server = Server::builder().additive(true).start().unwrap();
    let outcome = sandbox.run(&["v1", "--base-url", server.url(), "--baseline", "b.json"]).exits(0).finds(&[]);
    assert!(outcome.report["rules"]["drift.response-field-removed"]["checked"].as_u64() > Some(20));
}

#[test]
fn each_break_is_found_by_its_rule_with_the_request_that_shows_it() {
    let sandbox = saved();
    for (fault, rule, words) in [
        ("member-removed", "drift.response-field-removed", "is gone"),
        ("member-retyped", "drift.response-type-changed", "went from number to string"),
        ("status-changed", "drift.status-changed", "POST /notes: the status went from 201 to 200"),
        ("error-code-lost", "drift.error-code-changed", "went from `unsupported_media_type`"),
    ] {
        on_the_mock(&sandbox, &["--fault", fault]).exits(0);
        let outcome = with_fault(&sandbox, fault, &[]).exits(1).finds(&[rule]).says(words);
        let finding = outcome.findings()[0];
        assert!(finding["curl"].as_str().unwrap().starts_with("curl") && finding["line"].as_u64() > Some(1));
    }
}

#[test]
fn the_file_holds_catalogues_and_no_other_value_or_secret() {
    let text = saved().read("b.json");
    assert!(text.contains("agents:read"));
    assert!(["v1-main-token", "ag_", "127.0.0.1"].iter().all(|value| !text.contains(value)), "{text}");
}

#[test]
fn a_catalogue_that_shrinks_or_goes_back_breaks() {
    let sandbox = saved();
    let mut baseline = sandbox.json("b.json");
    baseline["catalogues"]["scopes"]["values"].as_array_mut().unwrap().push("billing:read".into());
    baseline["catalogues"]["version"]["rises"] = "99.0.0".into();
    sandbox.write("b.json", baseline.to_string());
    let outcome = on_the_mock(&sandbox, &["--baseline", "b.json"]).exits(1).says("has lost `billing:read`");
    outcome.finds(&["drift.catalogue-value-removed", "drift.catalogue-went-back"]);
}

#[test]
fn an_operation_that_is_not_reached_is_no_break_but_reaching_nothing_is_no_pass() {
    let sandbox = saved();
    with_fault(&sandbox, "status-changed", &["read"]).exits(0);
    sandbox.write("b.json", r#"{"format": 1, "suite": "other", "operations": {}}"#);
    on_the_mock(&sandbox, &["--baseline", "b.json"]).exits(3).says("reached nothing that the baseline holds");
}

#[test]
fn a_changed_success_is_found_after_the_scenarios_were_renamed() {
    let sandbox = saved();
    sandbox.write("suite/a.yaml", SCENARIOS.replace("name: write", "name: create"));
    with_fault(&sandbox, "status-changed", &["create"]).exits(1).finds(&["drift.status-changed"]);
}

#[test]
fn the_policy_the_tier_and_known_failures_decide_what_fails() {
    let sandbox = saved();
    sandbox.write("known.yaml", "- {scenario: '*', rule: drift.status-changed, reason: agreed}");
    with_fault(&sandbox, "status-changed", &["--known-failures", "known.yaml"]).exits(0);
    sandbox.write("suite/contract.yaml", format!("{CONTRACT}policy: {{changes: {{drift.status-changed: warn}}}}"));
    with_fault(&sandbox, "status-changed", &[]).exits(0).finds(&["drift.status-changed"]);
    sandbox.write("suite/contract.yaml", CONTRACT);
    sandbox.write("suite/a.yaml", SCENARIOS.replace("name: write", "name: write\n    tier: beta"));
    with_fault(&sandbox, "status-changed", &[]).exits(0).finds(&["drift.status-changed"]);
}

#[test]
fn a_failing_run_replaces_no_baseline_and_no_run_replaces_another_file() {
    let sandbox = saved();
    let before = sandbox.read("b.json");
    with_fault(&sandbox, "member-removed", &["--save-baseline", "b.json"]).exits(1).says("left as it was");
    on_the_mock(&sandbox, &["--save-baseline", "suite/contract.yaml"]).exits(2);
    sandbox.keepword(&["run", "suite", "--mock", "--baseline", "b.json", "--json", "b.json"]).exits(2);
    assert_eq!((sandbox.read("b.json"), sandbox.read("suite/contract.yaml")), (before, CONTRACT.to_owned()));
    on_the_mock(&sandbox, &["--baseline", "gone.json"]).exits(2).says("gone.json: cannot be read");
}

#[test]
fn a_catalogue_that_is_empty_is_a_warning_and_one_that_is_refused_is_no_verdict() {
    let sandbox = suite();
    sandbox.write("suite/contract.yaml", format!("{CONTRACT}  slip: {{get: /capabilities, path: $.scopse}}"));
    on_the_mock(&sandbox, &["--save-baseline", "b.json"]).exits(0).says("the catalogue `slip` is empty");
    sandbox.write("suite/contract.yaml", format!("{CONTRACT}  shut: {{get: /agents, as: anonymous, path: $.data}}"));
    on_the_mock(&sandbox, &["--baseline", "b.json"]).exits(3).says("the catalogue `shut` could not be read");
}

#[test]
fn a_baseline_of_the_first_format_still_opens() {
    let sandbox = suite();
    sandbox.write("b.json", std::fs::read(root().join("tests/frozen/baseline-1.json")).unwrap());
    on_the_mock(&sandbox, &["--baseline", "b.json"]).exits(0);
    with_fault(&sandbox, "status-changed", &[]).exits(1).finds(&["drift.status-changed"]);
}

#[test]
fn a_response_keeps_its_media_type() {
    let sandbox = Sandbox::new();
    sandbox.write("suite/contract.yaml", "format: 1\nname: test");
    sandbox.write("suite/a.yaml", "scenarios: [{name: one, steps: [{get: /a}]}]");
    let run = |media_type: &'static str, flag| {
        let api = Api::new(move |_| Reply::new(200, media_type, "a,b"));
        sandbox.run(&["suite", "--base-url", &api.url, flag, "baseline.json"])
    };
    run("text/csv", "--save-baseline").exits(0);
    run("text/csv", "--baseline").exits(0);
    run("text/plain", "--baseline").exits(1).finds(&["drift.response-media-type-removed"]);
}
