use super::{FAILS, PASSES, frozen, server, shop};
use crate::support::{Outcome, Sandbox};

const ENTRY: &str = "- {scenario: 'api::b*', rule: expect.status, reason: not built yet, until: 2030-06-15}";

fn run_with(sandbox: &Sandbox, known: impl AsRef<[u8]>, more: &[&str]) -> Outcome {
    let server = server(&[]);
    sandbox.write("known.yaml", known);
    sandbox.run(&[&["shop", "--base-url", server.url(), "--known-failures", "known.yaml"], more].concat())
}

fn one_failure() -> Sandbox {
    shop(&[("fine", PASSES), ("broken", FAILS)])
}

#[test]
fn an_entry_excuses_its_finding_through_its_last_day() {
    let outcome = run_with(&one_failure(), ENTRY, &["--today", "2030-06-15"]).exits(0).says("not built yet");
    assert_eq!(outcome.report["scenarios"][1]["status"], "known-failure");
    run_with(&one_failure(), ENTRY, &["--today", "2030-06-16"]).exits(1).says("expired").says("known.yaml:1");
}

#[test]
fn an_expired_entry_fails_the_run_even_if_its_scenario_is_not_selected() {
    run_with(&one_failure(), ENTRY, &["fine", "--today", "2030-06-15"]).exits(0);
    run_with(&one_failure(), ENTRY, &["fine", "--today", "2030-06-16"]).exits(1).says("expired");
}

#[test]
fn an_entry_whose_finding_is_gone_fails_the_run_and_junit_shows_it() {
    let sandbox = shop(&[("better now", PASSES)]);
    run_with(&sandbox, ENTRY, &["--today", "2030-01-01", "--junit", "r.xml"]).exits(1).says("remove the entry");
    assert!(sandbox.read("r.xml").contains("<failure"));
}

#[test]
fn another_rule_in_the_same_scenario_still_fails() {
    let sandbox = shop(&[("both", "{get: /agents, expect: {status: 201, json: {$.data: 1}}}")]);
    run_with(&sandbox, ENTRY, &["--today", "2030-01-01"]).exits(1).says("error[expect.json]");
}

#[test]
fn a_server_that_hangs_is_neither_excused_nor_taken_for_a_fix() {
    let (sandbox, silent) = (one_failure(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let url = format!("http://{}", silent.local_addr().unwrap());
    sandbox.write("known.yaml", "- {scenario: '*', rule: expect.status, reason: anything}");
    sandbox.run(&["shop", "--base-url", &url, "--known-failures", "known.yaml", "--timeout", "0.1"]).exits(3);
}

#[test]
fn a_written_file_excuses_the_run_and_keeps_the_entries_that_still_stand() {
    let sandbox = shop(&[("fine", PASSES), ("broken", FAILS), ("'new: #1 [x]'", FAILS)]);
    let stale = "- {scenario: 'api::fine', rule: expect.json, reason: fixed since}";
    let rewrite = ["--today", "2030-01-01", "--write-known-failures", "known.yaml"];
    run_with(&sandbox, format!("{ENTRY}\n{stale}"), &rewrite).exits(1);
    let written = sandbox.read("known.yaml");
    assert!(written.contains("not built yet") && written.contains("2030-06-15") && !written.contains("fixed since"));
    run_with(&sandbox, written, &["--today", "2030-01-01"]).exits(0).says("2 known to fail");
}

#[test]
fn the_frozen_file_is_read_however_it_is_saved() {
    let saved =
        format!("\u{feff}{}", std::fs::read_to_string(frozen("known-failures.yaml")).unwrap().replace('\n', "\r\n"));
    for bytes in [saved.clone().into_bytes(), saved.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        run_with(&one_failure(), bytes, &["--today", "2030-01-01"]).exits(0).says("1 known to fail");
    }
}

#[test]
fn a_file_of_comments_excuses_nothing() {
    run_with(&one_failure(), "# All fixed.\n", &[]).exits(1).finds(&["expect.status"]);
}

#[test]
fn every_mistake_in_the_file_is_named_with_its_line() {
    let file = "\
- {scenario: a, rule: expect.staus, reason: x}
- {scenario: a, rule: expect.status, reason: x, untill: 2030-01-01}
- {scenario: a, rule: expect.status, reason: x, until: 2030-02-30}
- {scenario: a, rule: expect.status}
- just text
";
    let stderr = run_with(&one_failure(), file, &[]).exits(2).stderr;
    let causes = ["did you mean `expect.status`", "did you mean `until`", "YYYY-MM-DD", "lacks `reason`", "found text"];
    assert_eq!(stderr.lines().count(), causes.len(), "{stderr}");
    for (index, (line, cause)) in stderr.lines().zip(causes).enumerate() {
        assert!(line.contains(&format!("known.yaml:{}:", index + 1)) && line.contains(cause), "{line}");
    }
}
