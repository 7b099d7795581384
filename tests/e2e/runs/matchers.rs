use serde_json::{Value, json};

use super::{run, suite};
use crate::api::{Api, Reply};

/// Gives each `expect` a scenario of its own, and asserts which of them hold.
#[track_caller]
fn assert_verdicts(reply: fn() -> Reply, prefix: &str, holding: &[&str], failing: &[&str]) {
    let all: Vec<_> =
        holding.iter().map(|expect| (expect, "pass")).chain(failing.iter().map(|expect| (expect, "fail"))).collect();
    let scenario = |(index, (expect, _)): (usize, &(&&str, &str))| {
        format!("- name: s{index}\n  steps:\n  - get: /\n    expect:\n      {prefix}{expect}\n")
    };
    let outcome = suite("", &all.iter().enumerate().map(scenario).collect::<String>())
        .against(&Api::new(move |_| reply()), &[])
        .exits(1);
    for ((expect, wanted), status) in all.iter().zip(outcome.statuses()) {
        assert_eq!(status, *wanted, "{expect}");
    }
}

#[track_caller]
fn assert_json(holding: &[&str], failing: &[&str]) {
    fn body() -> Value {
        json!({"n": 4, "one": 1.0, "text": "1", "big": 9007199254740992_u64, "null": null, "none": [], "list": [1, 2], "on": "on",
            "at": "2026-01-02T00:00:00+02:00", "version": "1.10.0", "rows": [{"k": "a", "x": 1}, {"k": "b"}, {"k": "b"}],
            "object": {"b": 1, "a": {"c": 2, "d": 3}}, "200": "no"})
    }
    assert_verdicts(|| Reply::ok(body()), "json:\n        ", holding, failing);
}

#[test]
fn equality_is_exact_and_typed() {
    assert_json(
        &[
            "$.one: 1",
            "$.text: '1'",
            "$.big: 9007199254740992",
            "$.null: null",
            "$.list: [1, 2.0]",
            "$.on: on",
            "$['200']: no",
            "$.object.a: {equals: {d: 3, c: 2}}",
            "$.n: {not: 5}",
            "$.n: {one_of: [3, 4]}",
        ],
        &[
            "$.n: 0",
            "$.n: false",
            "$.n: null",
            "$.n: {equals: null}",
            "$.text: 1",
            "$.big: 9007199254740993",
            "$.list: [2, 1]",
            "$.object.a: {equals: {c: 2}}",
            "$.n: {not: 4}",
            "$.n: {one_of: ['4']}",
        ],
    );
}

#[test]
fn nothing_passes_on_nothing() {
    assert_json(
        &[
            "$.gone: {exists: false}",
            "$.null: {exists: true}",
            "$.none: {exists: true}",
            "$.none[*]: {exists: false}",
            "$.none: {count: 0, each: 1}",
            "$.gone: {any_of: [1, {exists: false}]}",
        ],
        &[
            "$.gone: null",
            "$.gone: {not: 1}",
            "$.gone: {count: 0}",
            "$.gone: {type: 'null'}",
            "$.null: {exists: false}",
            "$.none[*]: {exists: true}",
            "$.none: {each: 1}",
            "$.none[*]: {each: {type: string}}",
            "$.none: {within: [1]}",
            "$.n: {not: {matches: a}}",
            "$.on: {not: {gt: 1}}",
            "$.list[*]: {exists: false}",
        ],
    );
}

#[test]
fn a_path_that_is_not_singular_always_gives_a_list() {
    assert_json(
        &[
            "$.rows[?@.k == 'z']: {count: 0}",
            "$.rows[?@.k == 'a']: {count: 1}",
            "$.rows[?@.k == 'b']: {count: 2}",
            "$..x: [1]",
        ],
        &["$..x: 1", "$.rows[?@.k == 'a']: {count: 2}", "$.rows[?@.k == 'a']: {type: object}"],
    );
}

#[test]
fn comparisons_order_numbers_dates_and_versions_only() {
    assert_json(
        &[
            "$.n: {gt: 3, gte: 4, lt: 5, lte: 4}",
            "$.at: {lt: '2026-01-01T23:00:00Z'}",
            "$.version: {gt: 1.9.0}",
            "$.list: {count: {gt: 1}}",
        ],
        &[
            "$.n: {gt: 4}",
            "$.n: {lt: 4}",
            "$.n: {gte: 5}",
            "$.n: {lte: 3}",
            "$.text: {gte: 1}",
            "$.on: {gt: a}",
            "$.n: {gt: 3, lt: 4}",
        ],
    );
}

#[test]
fn types_formats_and_parts_are_judged() {
    assert_json(
        &[
            "$.one: {type: integer}",
            "$.null: {type: [string, null]}",
            "$.at: {format: date-time}",
            "$.version: {format: semver}",
            "$.version: {matches: '10', contains: '.10.'}",
            "$.rows: {contains: {k: a}}",
            "$.object: {contains: {a: {c: 2}}, count: 2}",
            "$.object: {keys: [a, b]}",
            "$.list: {includes: [2], within: [1, 2, 3], each: {type: number}}",
        ],
        &[
            "$.text: {type: number}",
            "$.on: {format: date}",
            "$.on: {format: semver}",
            "$.n: {format: date}",
            "$.n: {matches: '4'}",
            "$.version: {matches: '^10'}",
            "$.list: {contains: '1'}",
            "$.rows: {contains: {k: a, x: 2}}",
            "$.list: {each: 1}",
            "$.list: {includes: [2, 3]}",
            "$.list: {within: [1]}",
            "$.on: {count: 2}",
            "$.n: {any_of: [1, 2]}",
            "$.list: {keys: []}",
        ],
    );
}

#[test]
fn headers_are_case_blind_joined_and_read_as_numbers() {
    assert_verdicts(
        || {
            Reply::new(201, "text/plain", "hello")
                .header("X-Tag", "a")
                .header("X-Tag", "b")
                .header("X-Count", "10")
                .header("X-On", "true")
        },
        "",
        &[
            "headers: {x-TAG: 'a, b'}",
            "headers: {X-Count: 10}",
            "headers: {X-Count: {gt: 9, type: integer}}",
            "headers: {X-On: true}",
            "headers: {X-Gone: {exists: false}}",
            "body: hello",
            "body: {contains: ell}",
            "status: [2xx, 404]",
            "status: 201",
        ],
        &[
            "headers: {X-Tag: a}",
            "headers: {X-Count: {lt: 9}}",
            "headers: {X-Gone: {not: a}}",
            "body: hell",
            "status: 200",
            "status: 4xx",
            "json: {$.a: {exists: false}}",
            "schema: {}",
        ],
    );
}

#[test]
fn a_schema_may_be_a_file_that_refers_to_another() {
    let api = Api::new(|_| Reply::ok(json!({"owner": {"email": "nobody"}})));
    let sandbox = super::one("", "- get: /\n  expect: {schema: schemas/thing.yaml}");
    sandbox.write("suite/schemas/thing.yaml", "properties: {owner: {$ref: 'parts/owner.yaml#/$defs/owner'}}");
    sandbox.write("suite/schemas/parts/owner.yaml", "$defs: {owner: {properties: {email: {format: email}}}}");
    sandbox.against(&api, &[]).exits(1).finds(&["expect.schema"]).says("$.owner.email");
}

#[test]
fn a_miss_shows_both_values_with_their_types_at_its_own_line() {
    let api = Api::new(|_| Reply::ok(json!({"a": 1, "b": 2})));
    let outcome = run(&api, "", "- get: /\n  expect:\n    json:\n      $.a: '1'\n      $.b: 3").exits(1);
    outcome
        .says(r#"$.a: expected "1" (string), found 1 (number)"#)
        .says("suite/a.yaml:7:")
        .says("$.b: expected 3, found 2");
}

#[test]
fn not_a_scalar_judges_each_match() {
    assert_json(&["$.rows[*].k: {not: c}", "$.list: {not: 1}"], &["$.rows[*].k: {not: b}"]);
}

#[test]
fn a_count_may_be_text_a_type_a_bare_null_and_a_pattern_long() {
    assert_json(
        &["$.list: {count: '2'}", "$.null: {type: null}", r"$.on: {matches: '^\w{1,255}$'}"],
        &["$.list: {count: '3'}", "$.n: {type: null}"],
    );
}

#[test]
fn a_json_string_contains_no_number() {
    assert_json(&["$.text: {contains: '1'}"], &["$.text: {contains: 1}"]);
}
