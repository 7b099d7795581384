//! Aliases and deprecation, where the reference server does not reach.

use serde_json::{Value, json};

use super::{one, run};
use crate::api::{Api, Reply, Request};
use crate::support::Outcome;

/// Compares `/new/7` with `/old/7`. The answer is made from the request, whether it is the alias's, and a tick.
fn compared(request: &str, answer: fn(&Request, bool, u64) -> Value) -> Outcome {
    let api = Api::with(0, move |tick, request| {
        *tick += 1;
        Reply::ok(answer(request, request.path().contains("old"), *tick))
    });
    run(&api, "base_path: /v1", &format!("- parity: {{{request}, alias: /old/7}}"))
}

#[test]
fn what_moves_by_itself_and_an_aliass_own_path_are_no_difference() {
    let outcome = compared("get: /new/7", |request, _, tick| {
        let path = request.path();
        json!({"age": tick, "self": format!("http://x{path}?a=1"), "short": path[3..], "up": path[..path.len() - 2], "in": path.replace('/', "%2F")})
    });
    outcome.exits(0).judges(&["alias.body", "alias.headers"]);
}

#[test]
fn what_moves_must_still_be_there_and_of_its_type() {
    let lacking = compared("get: /new/7", |_, is_alias, tick| if is_alias { json!({}) } else { json!({"age": tick}) });
    lacking.exits(1).finds(&["alias.body"]).says("$.age is absent");
    let retyped =
        compared("get: /new/7", |_, is_alias, tick| json!({"age": if is_alias { json!("1") } else { json!(tick) }}));
    retyped.exits(1).finds(&["alias.body"]);
    compared("get: /new/7", |_, is_alias, _| if is_alias { json!({"extra": 1}) } else { json!({}) })
        .exits(1)
        .finds(&["alias.body"]);
}

#[test]
fn a_difference_that_does_not_recur_is_no_finding() {
    compared("get: /new/7", |_, _, tick| json!({"rows": if tick == 2 || tick == 5 { vec![1, 2] } else { vec![1] }}))
        .exits(0);
}

#[test]
fn two_servers_that_take_turns_are_no_difference() {
    compared("get: /new/7", |_, _, tick| json!({"served_by": tick % 2})).exits(0).judges(&["alias.body"]);
}

#[test]
fn an_alias_that_drops_what_was_written_is_caught() {
    const WRITE: &str = "post: /new/7, json: {name: '{{unique}}'}";
    compared(WRITE, |request, _, tick| json!({"id": tick, "name": request.json()["name"]})).exits(0);
    let dropping = compared(
        WRITE,
        |request, is_alias, _| json!({"name": if is_alias { json!("stale") } else { request.json()["name"].clone() }}),
    );
    dropping.exits(1).finds(&["alias.body"]);
}

#[test]
fn errors_are_compared_by_status_and_code_alone() {
    let compared = |codes: [&'static str; 2]| {
        let api = Api::new(move |request| match request.header("authorization") {
            Some(_) => Reply::status(200),
            None => Reply::json(
                403,
                json!({"code": codes[usize::from(request.path() == "/old")], "text": request.path().len()}),
            ),
        });
        run(
            &api,
            "errors: {code: $.code}\nidentities: {a: {bearer: some-token}}",
            "- parity: {get: /newer, alias: /old}",
        )
    };
    compared(["no", "no"]).exits(0);
    compared(["no", "nein"]).exits(1).finds(&["alias.status"]).says("as `anonymous`");
}

#[test]
fn an_alias_may_lie_outside_the_base_path_under_another_identity() {
    let api = Api::new(|request| {
        Reply::new(
            200,
            "text/csv",
            if request.target.contains("differ") { request.header("authorization").unwrap() } else { "a,b" },
        )
    });
    let contract = "base_path: /v1\nidentities: {a: {bearer: new-token}, b: {bearer: old-token}}";
    let steps = "- parity: {get: /a, alias: /a, alias_root: true, alias_as: b, identities: []}";
    run(&api, contract, steps).exits(0);
    let sent = &api.requests()[1];
    assert_eq!((sent.path(), sent.header("authorization")), ("/a", Some("Bearer old-token")));
    run(&api, contract, &steps.replace("get: /a", "get: /a, query: {differ: 1}")).exits(1).finds(&["alias.body"]);
}

#[test]
fn an_alias_that_is_its_canonical_path_or_a_pair_that_both_fail_is_no_verdict() {
    run(&Api::new(|_| Reply::status(200)), "vars: {old: /a/../new}", "- parity: {get: /new, alias: '{{old}}'}")
        .exits(3)
        .says("itself");
    run(&Api::new(|_| Reply::status(404)), "", "- parity: {get: /new, alias: /old}").exits(3);
}

fn announcing(status: u16, deprecation: &'static str, sunset: &'static str) -> Api {
    Api::new(move |_| Reply::status(status).header("Deprecation", deprecation).header("Sunset", sunset))
}

#[test]
fn notice_may_end_on_the_day_itself_and_not_a_second_before() {
    let judged = |policy, sunset| {
        run(
            &announcing(200, "@1767225600", sunset),
            &format!("policy: {policy}\ndeprecation: {{}}"),
            "- deprecated: {get: /}",
        )
    };
    judged("macha", "Wed, 01 Jul 2026 00:00:00 GMT").exits(0).judges(&["deprecation.notice"]);
    judged("macha", "Tue, 30 Jun 2026 23:59:59 GMT").exits(1).finds(&["deprecation.notice"]);
    judged("default", "Thu, 01 Jan 2026 00:00:00 GMT").exits(0);
}

#[test]
fn the_early_drafts_forms_pass_only_under_any() {
    let api = announcing(200, "true", "Wed, 01 Jul 2026 00:00:00 GMT");
    run(&api, "deprecation: {header: any, sunset: true}", "- deprecated: {get: /}").exits(0);
    run(&api, "deprecation: {}", "- get: /").exits(1).finds(&["deprecation.format"]);
    run(&announcing(200, "false", "x"), "", "- deprecated: {get: /}").exits(1).finds(&["deprecation.format"]);
    run(&Api::new(|_| Reply::status(200)), "deprecation: {header: none}", "- deprecated: {get: /}").exits(0);
}

#[test]
fn a_route_may_go_only_when_the_policy_allows_and_a_bad_request_is_no_verdict() {
    let gone = announcing(410, "@1767225600", "Wed, 01 Jul 2026 00:00:00 GMT");
    let sandbox = one("policy: {name: own, notice: 6 months, removal: {when: after-notice}}", "- deprecated: {get: /}");
    sandbox.against(&gone, &["--today", "2026-06-30"]).exits(1).finds(&["deprecation.works"]);
    sandbox.against(&gone, &["--today", "2026-07-01"]).exits(0).says("allows by now");
    sandbox.against(&Api::new(|_| Reply::status(403)), &[]).exits(3);
    let crashing = announcing(500, "@1767225600", "Wed, 01 Jul 2026 00:00:00 GMT");
    sandbox.against(&crashing, &["--today", "2026-07-01"]).exits(1).finds(&["http.server-error"]);
}

#[test]
fn a_moving_value_that_matches_what_was_written_by_chance_is_no_echo() {
    compared("post: /new/7, json: {n: 1}", |_, _, tick| json!({"worker": tick % 3})).exits(0).judges(&["alias.body"]);
}

#[test]
fn a_deprecated_route_must_say_so() {
    let silent = Api::new(|_| Reply::status(200));
    run(&silent, "deprecation: {}", "- deprecated: {get: /}").exits(1).finds(&["deprecation.announced"]);
}

#[test]
fn a_listed_header_must_be_equal_unless_it_moves_by_itself() {
    let api = Api::with(0, |tick, request| {
        *tick += 1;
        Reply::status(200).header("Age", *tick).header("Cache-Control", request.path() == "/old").header("Vary", "a")
    });
    run(&api, "", "- parity: {get: /new, alias: /old, headers_equal: [Age, Vary]}").exits(0).judges(&["alias.headers"]);
    run(&api, "", "- parity: {get: /new, alias: /old, headers_equal: [Cache-Control]}")
        .exits(1)
        .finds(&["alias.headers"]);
}

#[test]
fn a_path_that_hides_from_a_guest_behind_a_404_differs_in_whom_it_lets_in() {
    let api = Api::new(|request| {
        Reply::status(if request.path() == "/new" && request.header("authorization").is_none() { 404 } else { 200 })
    });
    run(&api, "identities: {a: {bearer: some-token}}", "- parity: {get: /new, alias: /old}")
        .exits(1)
        .finds(&["alias.auth"]);
}
