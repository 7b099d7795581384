//! Error envelopes in dialects other than the reference server's.

use serde_json::{Value, json};

use super::{one, run};
use crate::api::{Api, Reply};
use crate::support::Outcome;

fn refusal(contract: &str, status: u16, media_type: &'static str, body: Value) -> Outcome {
    run(
        &Api::new(move |_| Reply::new(status, media_type, body.to_string())),
        contract,
        &format!("- {{get: /, expect: {{status: {status}}}}}"),
    )
}

#[test]
fn a_problem_needs_no_member_but_each_must_be_right() {
    let problem = |body| refusal("errors: rfc9457", 404, "Application/Problem+JSON; charset=utf-8", body);
    problem(json!({})).exits(0).judges(&["error.content-type", "error.envelope"]);
    problem(json!({"status": 404, "type": "/gone", "extension": []})).exits(0).judges(&["error.status"]);
    problem(json!({"status": 400})).exits(1).finds(&["error.status"]);
    problem(json!({"status": "404"})).exits(1).finds(&["error.envelope"]);
    problem(json!([])).exits(1).finds(&["error.envelope"]);
    refusal("errors: rfc9457", 404, "application/json", json!({})).exits(1).finds(&["error.content-type"]);
    let api = Api::new(|_| Reply::new(404, "application/problem+json", "{}"));
    run(&api, "errors: rfc9457", "- {get: /, expect: {error: 'about:blank'}}").exits(0);
}

#[test]
fn a_member_is_a_string_that_is_not_empty_and_a_code_may_be_an_integer() {
    let judged =
        |body| refusal("errors: {code: $.code, message: $.text, codes: {7: 400}}", 400, "application/json", body);
    judged(json!({"code": 7, "text": "no"})).exits(0).judges(&["error.status"]);
    judged(json!({"code": "new", "text": "no"})).exits(0);
    for body in [
        json!({"code": "", "text": "no"}),
        json!({"code": 1.5, "text": "no"}),
        json!({"code": "a", "text": 1}),
        json!({"code": "a"}),
    ] {
        judged(body).exits(1).finds(&["error.envelope"]);
    }
}

#[test]
fn a_2xx_that_matches_when_is_a_refusal() {
    let api = Api::new(|request| {
        Reply::ok(match request.path() {
            "/fine" if request.header("authorization") == Some("Bearer good-token") => json!({"ok": true}),
            "/bare" => json!({"ok": false}),
            _ => json!({"ok": false, "error": "nope"}),
        })
    });
    let contract = "errors: {when: {$.ok: false}, code: $.error}\nidentities: {a: {bearer: good-token}}";
    run(&api, contract, "- get: /fine\n- {get: /other, expect: {error: nope}}\n- probe_errors: {get: /fine}")
        .exits(0)
        .judges(&["auth.required"]);
    run(&api, contract, "- get: /other").exits(1).finds(&["expect.status"]).says("200 (nope)");
    run(&api, contract, "- {get: /bare, expect: {status: 200}}").exits(1).finds(&["error.envelope"]);
    run(&api, contract, "- {get: /fine, expect: {error: nope}}").exits(1).finds(&["expect.error", "expect.status"]);
}

#[test]
fn rules_about_a_body_skip_head_and_204() {
    let api = Api::new(|request| Reply::new(if request.method == "HEAD" { 404 } else { 204 }, "application/json", ""));
    run(&api, "errors: {code: $.code}", "- {head: /, expect: {status: 404}}\n- delete: /").exits(0);
}

#[test]
fn a_stack_trace_is_told_from_ordinary_words() {
    let leaks =
        |text: &str| !refusal("errors: {}", 400, "application/json", json!({"text": text})).exits(0).rules().is_empty();
    for trace in [
        "Traceback (most recent call last):\n  File \"app.py\", line 3, in run",
        "Error: no\n    at parse (/srv/node_modules/body-parser/lib/json.js:92:19)",
        "java.lang.Error\n\tat com.acme.App.run(App.java:42)",
        "goroutine 1 [running]:",
        "app/models/user.rb:12:in `save'",
    ] {
        assert!(leaks(trace), "{trace}");
    }
    assert!(!leaks("try again at 10:30:15 (see docs.js), at line 3 (column 4)"));
}

#[test]
fn probes_never_send_a_good_write_and_use_each_scheme_for_the_wrong_credential() {
    let api =
        Api::new(|request| Reply::status(if request.header("x-key") == Some("Token real-key") { 400 } else { 401 }));
    let contract = "rules: {auth.challenge: off}\nidentities: {a: {headers: {X-Key: Token real-key}}}";
    run(&api, contract, "- probe_errors: {post: /a, json: {n: 1}}")
        .exits(0)
        .judges(&["auth.required", "error.expected"]);
    let keys: Vec<_> = api
        .requests()
        .iter()
        .filter(|sent| sent.json() == json!({"n": 1}))
        .map(|sent| sent.header("x-key").map(str::to_owned))
        .collect();
    assert_eq!(keys, [None, Some("Token keepword-invalid".to_owned())]);
}

#[test]
fn probes_that_all_fail_for_one_reason_are_no_verdict() {
    let api = Api::new(|_| Reply::status(403));
    let contract = "identities: {a: {bearer: same-token}, b: {bearer: same-token}}";
    run(&api, contract, "- probe_errors: {get: /a}").exits(3).says("check the identity's credentials");
    run(&api, contract, "- probe_errors: {post: /a, json: {}}").exits(3);
    let open = Api::new(|request| Reply::status(if request.path() == "/a" { 200 } else { 404 }));
    run(&open, contract, "- probe_errors: {get: /a, public: true, forbidden: b}").exits(3).says("own credentials");
    run(&open, contract, "- probe_errors: {get: /a, public: true}").exits(0);
    run(&open, "", "- probe_errors: {get: /a, missing: /a}").exits(1).finds(&["error.expected"]);
}

#[test]
fn a_forbidden_identity_that_cannot_sign_in_proves_no_scope() {
    let judged = |status| {
        let api = Api::new(move |request| match (request.path(), request.header("authorization")) {
            ("/a", Some("Bearer good-token")) => Reply::status(200),
            _ => Reply::status(status).header("WWW-Authenticate", "Bearer"),
        });
        let contract = "identities: {a: {bearer: good-token}, b: {bearer: weak-token}}";
        run(&api, contract, "- probe_errors: {get: /a, forbidden: b}")
    };
    judged(403).exits(0).judges(&["auth.scope"]);
    judged(401).could_not_try("auth.scope");
}

#[test]
fn the_probe_of_an_unknown_route_leaves_out_a_query_that_may_name_a_real_one() {
    let api = Api::new(|request| Reply::status(if request.query("action").is_some() { 200 } else { 404 }));
    run(&api, "", "- probe_errors: {get: /a, query: {action: list}}").exits(0).judges(&["error.expected"]);
}

#[test]
fn a_status_member_is_held_to_the_real_status_only_in_a_problem() {
    let judged = |media_type| refusal("errors: {}", 404, media_type, json!({"status": 7}));
    judged("application/json").exits(0).finds(&[]);
    let outcome = judged("application/problem+json").exits(1);
    assert!(outcome.rules().contains(&"error.status"), "{}", outcome.output());
}

#[test]
fn a_broken_envelope_is_not_blamed_again_for_its_schema_but_is_for_its_status() {
    let error = json!({"description": "", "content": {"application/json": {"schema": {"required": ["code"]}}}});
    let paths = json!({"/a": {"get": {"responses": {"404": error}}}});
    let document = json!({"openapi": "3.1.0", "info": {"title": "a", "version": "1"}, "paths": paths});
    let judged = |status| {
        one("openapi: api.json\nerrors: {code: $.code}", &format!("- {{get: /a, expect: {{status: {status}}}}}"))
            .write("suite/api.json", document.to_string())
            .against(&Api::new(move |_| Reply::status(status)), &[])
    };
    judged(404).exits(1).finds(&["error.envelope"]);
    judged(409).exits(1).finds(&["error.envelope", "openapi.status"]);
}

#[test]
fn any_one_promised_member_switches_the_envelope_on() {
    for promise in ["code: $.a", "message: $.a", "request_id: $.a", "schema: {required: [a]}"] {
        let judged = |body| refusal(&format!("errors: {{{promise}}}"), 400, "application/json", body);
        judged(json!({"a": "x"})).exits(0).judges(&["error.envelope"]);
        judged(json!({})).exits(1).finds(&["error.envelope"]);
    }
}
