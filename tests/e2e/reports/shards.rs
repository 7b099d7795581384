use keepword_mock::Server;
use serde_json::{Value, json};

use super::{FAILS, PASSES, server, shop};
use crate::support::{Outcome, Sandbox};

/// Runs each of three shards into `1.json`, `2.json` and `3.json`, and gives their exit codes.
fn run_shards(sandbox: &Sandbox, server: &Server, arguments: &[&str]) -> [i32; 3] {
    [1, 2, 3].map(|index| {
        let (shard, report) = (format!("{index}/3"), format!("{index}.json"));
        sandbox
            .keepword(&[&["run", "--base-url", server.url(), "--shard", &shard, "--json", &report], arguments].concat())
            .code
    })
}

fn merge(sandbox: &Sandbox, reports: &[&str]) -> Outcome {
    sandbox.keepword(&[&["merge", "--json", "merged.json"], reports].concat())
}

const ALL: [&str; 3] = ["3.json", "1.json", "2.json"];

/// Leaves out what differs between any two runs.
fn timeless(mut value: Value) -> Value {
    match &mut value {
        Value::Object(members) => {
            members.retain(|name, _| !["started_at", "duration_ms", "evidence"].contains(&name.as_str()));
            members.values_mut().for_each(|member| *member = timeless(member.take()));
        }
        Value::Array(items) => items.iter_mut().for_each(|item| *item = timeless(item.take())),
        _ => {}
    }
    value
}

#[test]
fn three_shards_and_merge_give_exactly_the_whole_run() {
    let (sandbox, server) = (Sandbox::new(), server(&["deprecation-true", "quota-missing-on-404"]));
    let arguments = ["v1", "--read-only", "--seed", "7", "discovery", "aliases", "pagination", "resources"];
    let whole = sandbox.run(&[&["--base-url", server.url()], &arguments[..]].concat()).exits(1);
    run_shards(&sandbox, &server, &arguments);
    assert!(ALL.iter().all(|name| sandbox.json(name)["scenarios"].as_array().is_some_and(|part| !part.is_empty())));
    merge(&sandbox, &ALL).exits(1);
    assert_eq!(format!("{:#}", timeless(sandbox.json("merged.json"))), format!("{:#}", timeless(whole.report)));
}

#[test]
fn empty_shards_pass_and_a_missing_one_is_no_verdict() {
    let sandbox = shop(&[("only", PASSES)]);
    assert_eq!(run_shards(&sandbox, &server(&[]), &["shop"]), [0, 0, 0]);
    merge(&sandbox, &ALL).exits(0).says("1 passed");
    merge(&sandbox, &["1.json", "3.json"]).exits(3).says("2/3");
    sandbox.keepword(&["merge", "merged.json"]).exits(3).says("2/3");
}

#[test]
fn a_shard_that_was_interrupted_or_incomplete_is_no_verdict() {
    let sandbox = shop(&[("a", PASSES), ("b", PASSES), ("c", PASSES), ("d", PASSES)]);
    run_shards(&sandbox, &server(&[]), &["shop"]);
    let name = ALL.into_iter().find(|name| sandbox.json(name)["scenarios"][0].is_object()).unwrap();
    let intact = sandbox.json(name);
    for (member, value) in [("interrupted", json!(true)), ("scenarios", json!([])), ("reason", json!("no document"))] {
        let mut report = intact.clone();
        report[member] = value;
        merge(sandbox.write(name, report.to_string()), &ALL).exits(3);
    }
}

#[test]
fn a_shard_whose_scenarios_were_all_skipped_does_not_spoil_the_others() {
    let sandbox =
        shop(&[("reads", PASSES), ("a", "post: /a"), ("b", "post: /b"), ("c", "post: /c"), ("d", "post: /d")]);
    assert!(run_shards(&sandbox, &server(&[]), &["shop", "--read-only"]).contains(&3));
    merge(&sandbox, &ALL).exits(0);
}

#[test]
fn merge_decides_whether_a_known_failure_is_gone() {
    for (step, code) in [(FAILS, 0), (PASSES, 1)] {
        let sandbox = shop(&[("a", PASSES), ("b", PASSES), ("c", PASSES), ("d", PASSES), ("e", step)]);
        sandbox.write("known.yaml", "- {scenario: 'api::*', rule: expect.status, reason: not built yet}");
        assert_eq!(run_shards(&sandbox, &server(&[]), &["shop", "--known-failures", "known.yaml"]), [0, 0, 0]);
        merge(&sandbox, &ALL).exits(code);
    }
}

#[test]
fn merge_can_write_and_apply_known_failures_itself() {
    let sandbox = shop(&[("a", PASSES), ("b", FAILS)]);
    run_shards(&sandbox, &server(&[]), &["shop"]);
    merge(&sandbox, &[&ALL[..], &["--write-known-failures", "known.yaml"]].concat()).exits(1);
    merge(&sandbox, &[&ALL[..], &["--known-failures", "known.yaml"]].concat()).exits(0);
}

#[test]
fn merge_decides_whether_coverage_is_enough() {
    let (sandbox, server) = (Sandbox::new(), server(&[]));
    assert_eq!(run_shards(&sandbox, &server, &["v1", "discovery", "--min-coverage", "90"]), [0, 0, 0]);
    merge(&sandbox, &ALL).exits(1).says("under the minimum of 90%");
}

#[test]
fn reports_that_are_not_parts_of_one_run_are_refused() {
    let (sandbox, server) = (shop(&[("a", PASSES), ("b", PASSES)]), server(&[]));
    run_shards(&sandbox, &server, &["shop"]);
    let merge_with = |arguments: &[&str]| {
        sandbox.run(&[&["--base-url", server.url()], arguments].concat());
        merge(&sandbox, &["1.json", "2.json", "report.json"]).exits(2)
    };
    merge_with(&["v1", "version", "--shard", "3/3"]).says("different suites");
    merge_with(&["shop", "::a", "--shard", "3/3"]).says("different selections");
    merge_with(&["shop", "--shard", "3/4"]).says("number of shards");
    merge_with(&["shop", "--shard", "2/3"]).says("both report shard 2/3");
    sandbox.write("shop/api.yaml", sandbox.read("shop/api.yaml").replace("/agents", "/notes"));
    merge_with(&["shop", "--shard", "3/3"]).says("different revisions");
    assert!(!sandbox.path("merged.json").exists());
}

#[test]
fn a_file_that_is_no_report_is_refused_with_the_cause() {
    let sandbox = Sandbox::new();
    for (content, cause) in [
        ("{\"format\": 1,\n\"suite\": \"a", "a.json:2:"),
        ("{\"format\": 2}", "of format 1, not 2"),
        ("{\"format\": 1, \"verdict\": \"pass\", \"changes\": []}", "missing field `suite`"),
        ("<testsuites/>", "not a JSON report"),
    ] {
        merge(sandbox.write("a.json", content), &["a.json"]).exits(2).says(cause);
    }
    merge(&sandbox, &["gone.json"]).exits(2).says("gone.json: cannot be read");
}
