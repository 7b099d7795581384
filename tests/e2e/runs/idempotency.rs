//! Idempotency keys in dialects other than the reference server's.

use std::collections::{HashMap, HashSet};

use serde_json::{Value, json};

use super::run;
use crate::api::{Api, Reply, Request};

#[derive(Clone, Copy)]
struct Habits {
    key: fn(&Request) -> Option<String>,
    /// What a key is looked up with, beside the key.
    scope: fn(&Request) -> String,
    mismatch: Option<u16>,
}

const USUAL: Habits = Habits {
    key: |request| request.header("idempotency-key").map(str::to_owned),
    scope: |request| format!("{:?} {}", request.header("authorization"), request.path()),
    mismatch: Some(422),
};

/// Each tenant and each table counts its ids from 1, and a body says nothing of its owner.
fn store(habits: Habits) -> Api {
    let state = (HashMap::<String, u64>::new(), HashMap::<String, (Vec<u8>, Value)>::new());
    Api::with(state, move |(counters, stored), request| {
        if request.method == "DELETE" {
            return Reply::status(204);
        } else if request.method == "GET" {
            return Reply::status(405);
        } else if request.header("authorization").is_none() {
            return Reply::status(403);
        } else if request.json()["kind"].as_str().is_some_and(|kind| kind != "book") {
            return Reply::status(422);
        }
        let (body, result) =
            stored.entry(format!("{} {:?}", (habits.scope)(request), (habits.key)(request))).or_insert_with(|| {
                let counter = counters.entry((USUAL.scope)(request)).or_default();
                *counter += 1;
                (request.body.clone(), json!({"id": *counter}))
            });
        habits
            .mismatch
            .filter(|_| *body != request.body)
            .map_or_else(|| Reply::json(201, result.clone()), Reply::status)
    })
}

const TENANTS: &str =
    "identities: {main: {bearer: main-token}, other: {bearer: other-token}, twin: {bearer: main-token}}\n";
const ALL_PARTS: &str = "- idempotent:\n    post: /a\n    json: {kind: book, n: 1}\n    id: $.id\n    other: other\n    remove: {delete: '/a/{{id}}'}\n    \
    elsewhere: {post: /b, json: {text: hi}, id: $.id, remove: {delete: '/b/{{id}}'}}";

#[test]
fn equal_ids_across_tenants_and_tables_are_no_finding_and_each_is_removed_by_its_creator() {
    let api = store(USUAL);
    let judged =
        ["idempotency.mismatch", "idempotency.concurrent", "idempotency.caller-scope", "idempotency.endpoint-scope"];
    run(&api, TENANTS, ALL_PARTS).exits(0).finds(&[]).judges(&judged);
    let sent = api.requests();
    let removed = |token, path: &str| {
        sent.iter()
            .filter(|sent| {
                sent.method == "DELETE" && sent.header("authorization") == Some(token) && sent.path().starts_with(path)
            })
            .count()
    };
    assert_eq!(
        [
            removed("Bearer other-token", "/a/"),
            removed("Bearer main-token", "/b/"),
            removed("Bearer other-token", "/b/")
        ],
        [2, 2, 0],
        "each one's try of the key, and the ledger's control"
    );
}

#[test]
fn a_result_that_matches_by_chance_is_no_finding() {
    // With every other part off, the first try of the key elsewhere meets a table that has counted just as far.
    let api = store(USUAL);
    let only = "rules: {idempotency.*: off, idempotency.replay: error, idempotency.endpoint-scope: error}";
    let counted_alike = "- {post: /b, headers: {Idempotency-Key: '{{uuid}}'}}\n";
    run(&api, &format!("{TENANTS}{only}"), &format!("{counted_alike}{counted_alike}{ALL_PARTS}"))
        .exits(0)
        .judges(&["idempotency.endpoint-scope"]);
    let removed: Vec<_> = api.lines().into_iter().filter(|line| line.starts_with("DELETE /b/")).collect();
    assert_eq!(removed, ["DELETE /b/3", "DELETE /b/4", "DELETE /b/5"], "both tries, and the ledger's control");
}

#[test]
fn another_tenants_result_is_never_removed_as_ones_own() {
    let api = store(Habits { scope: |request| request.path().to_owned(), ..USUAL });
    run(&api, TENANTS, ALL_PARTS).exits(1).finds(&["idempotency.caller-scope"]);
    let is_others =
        |sent: &&Request| sent.method == "DELETE" && sent.header("authorization") == Some("Bearer other-token");
    let removed: Vec<_> = api.requests().iter().filter(is_others).map(|sent| sent.path().to_owned()).collect();
    assert_eq!(removed, ["/a/1", "/a/2", "/a/3", "/a/4"], "only what `other` made under keys of its own");
}

#[test]
fn a_lookup_that_ignores_the_path_is_caught_behind_a_check_of_the_payload() {
    let api = store(Habits { scope: |request| format!("{:?}", request.header("authorization")), ..USUAL });
    run(&api, TENANTS, ALL_PARTS).exits(1).finds(&["idempotency.endpoint-scope"]);
}

#[test]
fn a_key_may_be_quoted_or_placed_by_the_request() {
    let quoted = store(Habits {
        key: |request| Some(request.header("x-key")?.strip_prefix('"')?.strip_suffix('"')?.to_owned()),
        ..USUAL
    });
    run(&quoted, &format!("{TENANTS}idempotency: {{header: X-Key, quoted: true}}"), ALL_PARTS).exits(0).finds(&[]);
    let in_body = store(Habits { key: |request| request.json()["token"].as_str().map(str::to_owned), ..USUAL });
    let steps = "- idempotent: {post: /a, json: {token: '{{key}}', n: 1}, id: $.id}";
    run(&in_body, &format!("{TENANTS}idempotency: {{header: none}}"), steps)
        .exits(0)
        .judges(&["idempotency.mismatch", "idempotency.distinct-keys"]);
}

#[test]
fn a_mismatch_is_held_to_what_the_contract_says() {
    let judged = |mismatch, promised| {
        run(&store(Habits { mismatch, ..USUAL }), &format!("{TENANTS}idempotency: {{mismatch: {promised}}}"), ALL_PARTS)
    };
    judged(None, "replay").exits(0).judges(&["idempotency.mismatch"]);
    judged(Some(422), "replay").exits(1).finds(&["idempotency.mismatch"]);
    judged(Some(400), "[422]").exits(1).finds(&["idempotency.mismatch"]);
}

#[test]
fn a_payload_that_is_merely_invalid_never_passes_for_a_refused_mismatch() {
    let api = store(Habits { mismatch: None, ..USUAL });
    run(&api, TENANTS, ALL_PARTS).exits(1).finds(&["idempotency.mismatch"]);
    run(&api, TENANTS, &format!("{ALL_PARTS}\n    changed: {{kind: nonsense}}"))
        .exits(0)
        .could_not_try("idempotency.mismatch");
}

#[test]
fn the_race_is_three_rounds_on_eight_connections() {
    let api = store(USUAL);
    run(&api, TENANTS, ALL_PARTS).exits(0);
    let mut connections: HashMap<String, HashSet<u16>> = HashMap::new();
    for sent in api.requests() {
        connections.entry((USUAL.key)(&sent).unwrap_or_default()).or_default().insert(sent.connection);
    }
    assert_eq!(connections.values().filter(|used| used.len() >= 8).count(), 3);
}

#[test]
fn what_cannot_tell_two_executions_apart_is_no_verdict() {
    run(&store(USUAL), TENANTS, &ALL_PARTS.replace("other: other", "other: twin")).exits(3).says("own credentials");
    run(&store(USUAL), TENANTS, &ALL_PARTS.replacen("$.id", "$.gone", 1)).exits(3).says("correct `id`");
    let constant = Api::new(|_| Reply::json(201, json!({"id": 1})));
    run(&constant, "idempotency: {mismatch: replay}", "- idempotent: {post: /a, json: {n: 1}, id: $.id}")
        .exits(3)
        .says("same result");
}

#[test]
fn a_replay_may_differ_only_in_what_is_volatile() {
    let api = Api::with(0, |seen, request| {
        *seen += 1;
        Reply::json(201, json!({"id": request.header("idempotency-key"), "meta": {"request": *seen}}))
    });
    let steps = "- idempotent: {post: /a, id: $.id}";
    run(&api, "", steps).exits(1).finds(&["idempotency.replay"]).says("$.meta.request is 2, not 1");
    run(&api, "volatile: [$..request]", steps).exits(0);
}

#[test]
fn a_count_that_moves_by_itself_or_not_at_all_is_untried() {
    for step in [0, 1] {
        let api = Api::with(0, move |count, request| {
            *count += step;
            Reply::ok(
                json!({"id": request.header("idempotency-key"), "total": (request.method == "GET").then_some(*count)}),
            )
        });
        run(&api, "", "- idempotent: {post: /a, id: $.id, count: {get: /a, path: $.total}}")
            .exits(0)
            .could_not_try("idempotency.side-effect");
    }
}

#[test]
fn a_result_that_is_the_same_under_any_key_is_no_sign_of_a_shared_one() {
    let contract = format!("{TENANTS}rules: {{idempotency.mismatch: off}}");
    let named = Api::new(|request| Reply::json(201, json!({"id": request.json()["name"]})));
    let steps = "- idempotent: {post: /a, json: {name: '{{unique}}'}, id: $.id, other: other}";
    run(&named, &contract, steps).exits(0).finds(&[]);
    let silent = Api::new(|_| Reply::status(204));
    run(&silent, &contract, "- idempotent: {post: /a, elsewhere: {post: /b}}").exits(0).finds(&[]);
}

#[test]
fn a_shared_key_space_is_caught_with_a_patch_too() {
    let steps = "- idempotent: {patch: /a, json: {n: 1}, other: other}";
    run(&store(USUAL), TENANTS, steps).exits(0);
    let shared = store(Habits { scope: |request| request.path().to_owned(), ..USUAL });
    run(&shared, TENANTS, steps).exits(1).finds(&["idempotency.caller-scope"]);
}

#[test]
fn a_put_that_is_executed_again_is_blamed_once() {
    let api = Api::with(0, |version, _| {
        *version += 1;
        Reply::ok(json!({"id": 1, "version": *version}))
    });
    run(&api, "", "- idempotent: {put: /a/1, json: {n: 1}, id: $.id}").exits(1).finds(&["idempotency.replay"]);
}

#[test]
fn the_right_id_in_half_a_body_is_not_the_result_of_a_race() {
    let api = Api::with(HashMap::new(), |uses, request| {
        let key = (USUAL.key)(request);
        let count = uses.entry(key.clone()).or_insert(0);
        *count += 1;
        Reply::json(201, json!({"id": key, "name": (*count != 5).then_some("Ada")}))
    });
    run(&api, "", "- idempotent: {post: /a, id: $.id}").exits(1).finds(&["idempotency.concurrent"]);
}

#[test]
fn the_scope_of_a_key_is_untried_only_when_the_other_caller_cannot_sign_in() {
    let outcome = run(&store(USUAL), TENANTS, ALL_PARTS).exits(0);
    let untried = &outcome.scenario(0)["untried"];
    assert!(!untried.to_string().contains("idempotency.caller-scope"), "{untried}");

    let api = Api::new(|request| match request.header("authorization") {
        Some("Bearer main-token") => Reply::json(201, json!({"id": request.header("idempotency-key")})),
        _ => Reply::status(401).header("WWW-Authenticate", "Bearer"),
    });
    run(&api, TENANTS, "- idempotent: {post: /a, id: $.id, other: other}").could_not_try("idempotency.caller-scope");
}

#[test]
fn a_put_to_one_path_keeps_its_id_so_what_needs_two_is_left_out() {
    let api = Api::new(|_| Reply::ok(json!({"id": 1})));
    let outcome = run(&api, "", "- idempotent: {put: /a/1, id: $.id}").exits(0).judges(&["idempotency.replay"]);
    assert_eq!(outcome.report["rules"]["idempotency.concurrent"]["checked"], 0);
}
