//! `fuzz` on forms, free-form objects and servers that echo.

use serde_json::json;

use super::{one, run};
use crate::api::{Api, Reply};

#[test]
fn an_echo_of_the_addition_and_what_moves_by_itself_are_no_change() {
    let api = Api::with(0, |tick, request| {
        *tick += 1;
        let ignored: Vec<String> =
            request.json().as_object().unwrap().keys().filter(|name| *name != "a").cloned().collect();
        Reply::ok(
            json!({"tick": *tick, "slow": *tick / 7, "self": request.target, "body": request.json(), "ignored": ignored}),
        )
    });
    run(&api, "", "- fuzz: {post: /a, json: {a: {b: [{c: '{{unique}}'}]}}}")
        .exits(0)
        .judges(&["unknown.changed", "unknown.rejected"]);
}

#[test]
fn a_parameter_that_is_read_as_a_filter_changes_the_result() {
    let api =
        Api::new(|request| Reply::ok(json!({"rows": if request.target.contains('?') { vec![] } else { vec![1] }})));
    run(&api, "", "- fuzz: {get: /a}")
        .exits(1)
        .finds(&["unknown.changed"])
        .says("the query parameter kw")
        .says("$.rows[0] is absent, not 1");
    run(&api, "", "- fuzz: {get: /a, into: [headers]}").exits(0);
}

#[test]
fn a_form_is_fuzzed_and_a_length_is_shrunk_to_the_least_that_fails() {
    let api = Api::new(|request| Reply::status(if request.text().contains(&"v".repeat(300)) { 500 } else { 200 }));
    run(&api, "", "- fuzz: {post: /a, form: {a: 1}}")
        .exits(1)
        .finds(&["unknown.crash"])
        .says("the form field kw")
        .says("a value of 300 bytes");
    assert!(api.requests().len() < 110, "{}", api.requests().len());
}

#[test]
fn a_seed_gives_the_same_cases_again() {
    let cases = |seed| {
        let api = Api::new(|_| Reply::status(200));
        one("", "- fuzz: {post: /a, json: {a: {}}, cases: 8}").against(&api, &["--seed", seed]).exits(0);
        api.requests().iter().map(|sent| sent.line() + &sent.text()).collect::<Vec<_>>()
    };
    assert!(cases("1").len() == 10 && cases("1") == cases("1") && cases("1") != cases("2"));
}

#[test]
fn every_object_is_tried_but_those_that_are_excepted() {
    let api = Api::new(|_| Reply::status(200));
    let many = vec!["{}"; 40].join(", ");
    run(
        &api,
        "",
        &format!("- fuzz: {{post: /a, json: {{free: {{deep: {{}}}}, many: [{many}]}}, except: [$.free, __proto__]}}"),
    )
    .exits(0);
    let bodies: Vec<_> = api.requests().iter().map(|sent| sent.json()).collect();
    assert!((0..40).all(|index| bodies.iter().any(|body| body["many"][index] != json!({}))));
    assert!(bodies.iter().all(|body| body["free"] == json!({"deep": {}})));
    assert!(api.requests().iter().all(|sent| !(sent.line() + &sent.text()).contains("__proto__")
        && sent.target.len() < 2000
        && sent.body.len() < 30_000));
}

#[test]
fn what_a_document_lists_or_leaves_free_is_not_fuzzed() {
    let api = Api::new(|_| Reply::status(200));
    let schema = json!({"properties": {"constructor": {"type": "string"}, "labels": {"type": "object", "additionalProperties": {"type": "string"}}}});
    let operation = json!({"requestBody": {"content": {"application/json": {"schema": schema}}}, "responses": {"200": {"description": ""}}});
    let document =
        json!({"openapi": "3.1.0", "info": {"title": "a", "version": "1"}, "paths": {"/a": {"post": operation}}});
    one("openapi: api.json", "- fuzz: {post: /a, json: {labels: {}}}")
        .write("suite/api.json", document.to_string())
        .against(&api, &[])
        .exits(0);
    assert!(
        api.requests()
            .iter()
            .all(|sent| sent.json()["labels"] == json!({}) && sent.json().get("constructor").is_none())
    );
}

#[test]
fn under_rejected_a_refusal_of_something_else_does_not_count() {
    let api = Api::new(|request| Reply::status(if request.target.contains('?') { 400 } else { 200 }));
    run(&api, "unknown_fields: rejected", "- fuzz: {post: /a, json: {a: {}}}").exits(1).finds(&["unknown.accepted"]);
}

#[test]
fn a_429_is_no_verdict_on_a_case_and_a_chance_500_is_no_crash() {
    let flaky = |status| {
        Api::with(0, move |seen, _| {
            *seen += 1;
            Reply::status(if *seen == 5 { status } else { 200 }).header("Retry-After", 0)
        })
    };
    run(&flaky(429), "", "- fuzz: {get: /a}").exits(0).finds(&[]);
    run(&flaky(500), "", "- fuzz: {get: /a}").exits(1).finds(&["http.server-error"]);
}

#[test]
fn all_that_is_created_is_removed_while_shrinking_too() {
    let api = Api::with(0, |id, request| {
        *id += usize::from(request.method == "POST");
        Reply::json(201, json!({"id": *id, "clean": !request.text().contains("null")}))
    });
    run(&api, "", "- fuzz: {post: /a, json: {a: {}}, id: $.id, remove: {delete: '/a/{{id}}'}}")
        .exits(1)
        .finds(&["unknown.changed"]);
    let (removals, creations): (Vec<_>, Vec<_>) = api.writes().into_iter().partition(|line| line.starts_with("DELETE"));
    assert_eq!(removals, (1..=creations.len()).map(|id| format!("DELETE /a/{id}")).collect::<Vec<_>>());
}

#[test]
fn a_member_that_is_new_each_time_must_not_turn_null() {
    let api = Api::new(|request| {
        let is_plain = request.json().as_object().unwrap().len() == 1;
        Reply::ok(json!({"name": is_plain.then(|| request.json()["name"].clone())}))
    });
    run(&api, "", "- fuzz: {post: /a, json: {name: '{{unique}}'}}").exits(1).finds(&["unknown.changed"]);
}

#[test]
fn a_body_that_is_refused_at_every_depth_does_not_hide_a_crash_on_a_parameter() {
    let api = Api::new(|request| match request.json() == json!({"a": {}}) {
        true => Reply::status(if request.target.contains('?') { 500 } else { 200 }),
        false => Reply::status(422),
    });
    run(&api, "unknown_fields: rejected", "- fuzz: {post: /a, json: {a: {}}}").exits(1).finds(&["unknown.crash"]);
}

#[test]
fn a_status_that_moves_by_itself_is_no_change() {
    let api = Api::with(0, |tick, _| {
        *tick += 1;
        Reply::status(if *tick % 2 == 0 { 200 } else { 202 })
    });
    run(&api, "", "- fuzz: {get: /a}").exits(0).judges(&["unknown.changed"]);
}

#[test]
fn a_change_that_recurs_for_a_while_and_is_gone_after_shrinking_is_no_finding() {
    const FIRST_SIGHT_AND_CONFIRMATIONS: usize = 7;
    let api = Api::with(0, |fuzzed, request| {
        let is_fuzzed = request.target.contains('?');
        *fuzzed += usize::from(is_fuzzed);
        Reply::ok(json!({"busy": is_fuzzed && *fuzzed <= FIRST_SIGHT_AND_CONFIRMATIONS}))
    });
    run(&api, "", "- fuzz: {get: /a, into: [query]}").exits(0).finds(&[]);
}

#[test]
fn under_rejected_the_top_of_the_body_still_meets_each_kind_of_value() {
    let api = Api::new(|request| match request.json().as_object().unwrap() {
        body if body.values().any(|value| value.is_null()) => Reply::status(500),
        body => Reply::status(if body.len() > 1 { 400 } else { 200 }),
    });
    run(&api, "unknown_fields: rejected", "- fuzz: {post: /a, json: {a: {}}}").exits(1).finds(&["unknown.crash"]);
}

#[test]
fn shrinking_stops_at_its_cap_on_requests() {
    let crashes = |request: &crate::api::Request| request.text().matches("kw").count() >= 40;
    let api = Api::new(move |request| Reply::status(if crashes(request) { 500 } else { 200 }));
    let body: serde_json::Value = (0..2000).map(|number| (format!("m{number}"), json!({}))).collect();
    run(&api, "", &format!("- fuzz: {{post: /a, json: {body}, into: [body], cases: 8}}"))
        .exits(1)
        .finds(&["unknown.crash"]);
    assert!((60..90).contains(&api.requests().len()), "{}", api.requests().len());
}
