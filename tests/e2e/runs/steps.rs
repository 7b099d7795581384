//! The course of a scenario: failures, cleanup, polling, tiers and `requires`.

use serde_json::json;

use super::{one, run, suite};
use crate::api::{Api, Reply};
use crate::support::Sandbox;

/// Answers `/404` with a 404, and so on.
fn by_path() -> Api {
    Api::new(|request| {
        Reply::json(
            request.path()[1..4].parse().unwrap(),
            json!({"id": "x", "on": false, "code": request.query("code")}),
        )
    })
}

#[test]
fn a_failed_step_takes_its_captures_and_ends_the_scenario_and_cleanup_runs() {
    let api = by_path();
    let steps = "- {post: /201, expect: {status: 200}, capture: {id: $.id}}\n- {get: /200, capture: {never: $.id}}\n\
        cleanup:\n- delete: /204/{{never}}\n- delete: /204/{{id}}";
    run(&api, "", steps).exits(1).finds(&["expect.status"]);
    assert_eq!(api.writes(), ["POST /201", "DELETE /204/x"]);
}

#[test]
fn a_cleanup_that_fails_is_a_warning_and_is_listed() {
    let outcome = run(&by_path(), "", "- get: /200\ncleanup:\n- delete: /500\n- delete: /410")
        .exits(0)
        .finds(&["cleanup.left-behind"]);
    assert_eq!(outcome.scenario(0)["left_behind"], json!(["DELETE /500 answered 500"]));
}

#[test]
fn a_finding_of_every_response_does_not_end_the_scenario_and_repeats_are_counted() {
    let api = by_path();
    let outcome = run(&api, "rate_limit: {}", &"- get: /200\n".repeat(3)).exits(1).finds(&["rate-limit.present"]);
    assert_eq!((outcome.findings().len(), &outcome.findings()[0]["repeats"]), (1, &json!(2)));
    assert_eq!(outcome.report["rules"]["rate-limit.present"], json!({"checked": 3, "failed": 3}));
}

#[test]
fn rules_can_be_lowered_raised_and_switched_off_by_family() {
    let steps = "- {get: /405, expect: {status: 405}}";
    run(&by_path(), "", steps).exits(0).finds(&["http.allow"]);
    run(&by_path(), "rules: {http.allow: error, http.*: off}", steps).exits(1);
    run(&by_path(), "rules: {http.*: off}", steps).exits(0).finds(&[]);
    run(&by_path(), "rules: {http.allow: error}", &format!("{steps}\nrules: {{http.allow: null}}"))
        .exits(0)
        .finds(&["http.allow"]);
    run(&by_path(), "rate_limit: {}", "- get: /200\nrate_limit: null").exits(0);
}

#[test]
fn a_server_error_is_a_finding_unless_the_step_expects_it() {
    run(&by_path(), "", "- get: /500").exits(1).finds(&["expect.status", "http.server-error"]);
    run(&by_path(), "", "- {get: /503, expect: {status: 5xx}}").exits(0);
}

#[test]
fn poll_sends_again_until_it_holds_or_time_is_up() {
    let api = Api::with(0, |count, _| {
        *count += 1;
        Reply::ok(json!({"count": *count}))
    });
    run(&api, "", "- {get: /, poll: {every: 10ms, for: 20s}, expect: {json: {$.count: 3}}}").exits(0);
    assert_eq!(api.lines().len(), 3);
    run(&api, "", "- {get: /, poll: {every: 10ms, for: 50ms}, expect: {json: {$.count: 0}}}").exits(1).says("polled");
}

#[test]
fn each_makes_a_scenario_for_each_label() {
    let outcome = run(&by_path(), "", "- get: /{{status}}\neach: {good: {status: 200}, bad: {status: 404}}").exits(1);
    assert_eq!((&outcome.scenario(1)["id"], outcome.statuses()), (&json!("a::one [bad]"), vec!["pass", "fail"]));
}

#[test]
fn findings_in_beta_are_warnings() {
    let outcome = run(&by_path(), "", "- get: /500\ntier: beta").exits(0);
    assert!(outcome.findings().len() == 2 && outcome.findings().iter().all(|finding| finding["level"] == "warn"));
}

#[test]
fn a_planned_scenario_passes_while_absent_and_runs_in_full_once_there() {
    let planned = |path| {
        run(
            &by_path(),
            "errors: {code: $.code, codes: {no_scope: 403}}",
            &format!("- get: {path}\n- get: /400?code=x\ntier: planned"),
        )
    };
    planned("/404?code=x").exits(0);
    planned("/403?code=no_scope").exits(0);
    planned("/403?code=other").exits(1).finds(&["tier.planned"]);
    planned("/200").exits(1).finds(&["expect.status"]);
}

#[test]
fn requires_skips_on_a_2xx_or_404_and_is_sent_once() {
    let api = by_path();
    let scenario = |name, requires| {
        format!("- name: {name}\n  requires: [{requires}]\n  steps: [{{get: /201}}]\n  cleanup: [{{get: /202}}]\n")
    };
    let (off, there) = ("{get: /200, expect: {json: {$.on: true}}}", "{get: /200}");
    let outcome = suite("", &[scenario("a", off), scenario("b", "{get: /404}"), scenario("c", there)].concat())
        .against(&api, &[])
        .exits(0);
    assert_eq!(outcome.statuses(), ["skip", "skip", "pass"]);
    outcome.says("$.on: expected true, found false");
    let mut lines = api.lines();
    lines.sort();
    assert_eq!(lines, ["GET /200", "GET /201", "GET /202", "GET /404"]);
}

#[test]
fn an_outage_never_turns_requires_into_a_skip() {
    for status in [401, 500, 302] {
        let outcome = run(&by_path(), "", &format!("- get: /200\nrequires: [{{get: /{status}}}]")).exits(3).finds(&[]);
        assert_eq!(outcome.statuses(), ["error"]);
    }
    let login_page = Api::new(|_| Reply::new(200, "text/html", "<form>"));
    let outcome = run(&login_page, "", "- get: /\nrequires: [{get: /, expect: {json: {$.on: true}}}]").exits(3);
    assert_eq!(outcome.statuses(), ["error"]);
}

#[test]
fn a_run_of_nothing_but_gateway_errors_is_an_outage() {
    let gateway =
        Api::new(
            |request| if request.path() == "/up" { Reply::status(200) } else { Reply::new(502, "text/html", "<h1>") },
        );
    let outcome = run(&gateway, "errors: {code: $.code}", "- get: /down").exits(3).finds(&[]).says("outage");
    assert!(!outcome.output().contains("FAIL"));
    run(&gateway, "", "- get: /up\n- get: /down").exits(1);
}

#[test]
fn a_run_in_which_nothing_ran_could_not_tell() {
    let api = by_path();
    run(&api, "", "- get: /200\nskip: later").exits(3).says("later");
    one("", "- get: /200").against(&api, &["no such scenario"]).exits(3).says("nothing ran");
    assert!(api.lines().is_empty());
}

#[test]
fn a_file_takes_the_nearest_contract_of_its_repository() {
    let (api, sandbox) = (by_path(), Sandbox::new());
    let scenario = "scenarios: [{name: one, steps: [{get: /401, expect: {status: 401}}]}]";
    sandbox.write("contract.yaml", "format: 1\nname: outer\nrate_limit: {}").write("deep/er/a.yaml", scenario);
    let outcome = sandbox
        .run(&["deep/er/a.yaml", "--base-url", &api.url])
        .exits(1)
        .finds(&["auth.challenge", "rate-limit.present"]);
    assert_eq!(
        (&outcome.scenario(0)["id"], &outcome.scenario(0)["file"]),
        (&json!("deep::er::a::one"), &json!("deep/er/a.yaml"))
    );
    sandbox.write("deep/.git/HEAD", "").run(&["deep/er/a.yaml", "--base-url", &api.url]).exits(0).finds(&[]);
}
