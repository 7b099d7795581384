use http::{HeaderMap, HeaderName, Method};
use serde_json::{Value, json};

use super::*;
use crate::policy::Change;
use crate::report::Tier;
use crate::wire::{Exchange, Received, Sent};

/// Answers to one request, each a status, the names of its headers, and a body.
fn recording(answers: &[(u16, &[&'static str], Value)]) -> Recording<()> {
    let mut recording = Recording::default();
    for (status, names, body) in answers {
        let lines = names.iter().map(|name| (*name, "x")).chain([("content-type", "application/json")]);
        let headers: HeaderMap =
            lines.map(|(name, value)| (HeaderName::from_static(name), value.parse().unwrap())).collect();
        let exchange = Exchange {
            request: Sent::new(Method::GET, "http://localhost/a".parse().unwrap()),
            response: Received::new(*status, headers, body.to_string().into()),
            elapsed: std::time::Duration::ZERO,
        };
        let sighting = Sighting {
            operation: "GET /a".to_owned(),
            occasion: Some("a::b".to_owned()),
            tier: Tier::Stable,
            exchange: &exchange,
            error_code: body["code"].as_str().map(str::to_owned),
            opaque: exchange.response.json().and_then(|body| body.get("labels")).into_iter().collect(),
        };
        recording.see(sighting, &());
    }
    recording
}

/// What departs from a baseline that has been through its file, additions aside.
fn departures(then: &Recording<()>, now: &Recording<()>) -> String {
    let baseline = Baseline::read(&Source::new("b.json", then.baseline("s").to_json())).unwrap();
    let found = baseline.compare(now).departures.into_values().filter(|one| !one.change.id().ends_with("-added"));
    Vec::from_iter(found.map(|one| one.text)).join("; ")
}

fn between(then: Value, now: Value) -> String {
    departures(&recording(&[(200, &[], then)]), &recording(&[(200, &[], now)]))
}

#[test]
fn data_that_merely_differs_is_no_change() {
    for (then, now) in [
        (json!({"a": [{"id": 1}]}), json!({"a": []})),
        (json!({"a": {"id": 1}}), json!({"a": null})),
        (json!({"price": 3}), json!({"price": 3.5})),
        (json!([{"id": 1, "nick": "a"}, {"id": 2}]), json!([{"id": 3}])),
        (json!({"ag_17": {"n": 1}, "ag_18": {"n": 2}}), json!({"ag_3": {"n": 1}, "ag_19": {"n": 2}})),
        (json!({"ada": {"handle": "ada"}}), json!({"bob": {"handle": "bob"}})),
        (json!({"labels": {"team": "a"}}), json!({"labels": {"tier": 1}})),
    ] {
        assert_eq!(between(then.clone(), now.clone()) + &between(now, then), "");
    }
    assert_eq!(departures(&recording(&[(200, &[], json!({"a": 1}))]), &recording(&[])), "");
}

#[test]
fn a_removed_or_retyped_member_is_named_once() {
    assert_eq!(
        between(json!([{"a": {"b": 1}, "c-d": 1}]), json!([{}])),
        "the member $[*].a is gone; the member $[*][\"c-d\"] is gone"
    );
    assert_eq!(between(json!({"a": {"b": 1}}), json!({"a": [1]})), "the type of $.a went from object to array");
    assert_eq!(between(json!({"2026-01-01": {"n": 1}}), json!({"2026-01-02": {}})), "the member $.*.n is gone");
    assert_eq!(between(json!({"sha256": 1, "line_1": 1, "@id": 1}), json!({})).matches("is gone").count(), 3);
}

#[test]
fn a_header_is_missed_only_if_the_api_always_sent_it() {
    let then =
        recording(&[(200, &["etag", "via", "link", "x-some"], json!(1)), (200, &["etag", "via", "link"], json!(1))]);
    assert_eq!(departures(&then, &recording(&[(200, &[], json!(1))])), "the header etag is gone");
}

#[test]
fn one_request_keeps_its_status_and_error_code() {
    let answering = |status, code: &str| recording(&[(status, &[], json!({"code": code}))]);
    assert_eq!(departures(&answering(404, "gone"), &answering(410, "gone")), "the status went from 404 to 410");
    assert_eq!(departures(&answering(404, "a"), &answering(404, "b")), "the error code of a 404 went from `a` to `b`");
    let both = recording(&[(201, &[], json!({})), (409, &[], json!({}))]);
    let one = recording(&[(201, &[], json!({}))]);
    assert_eq!(departures(&both, &one) + &departures(&one, &both), "");
}

#[test]
fn the_file_holds_no_values_and_no_names_that_are_data() {
    let body = json!({"token": "s3cret", "by": {"ada@example.com": 1, "9f8e7d6c": 2}, "n": 12345});
    let text = recording(&[(200, &[], body)]).baseline("s").to_json();
    assert!(["s3cret", "ada", "9f8e", "12345"].iter().all(|value| !text.contains(value)), "{text}");
}

#[test]
fn a_catalogue_may_only_grow_or_rise() {
    let change = |then: Catalogue, now: Catalogue| {
        Vec::from_iter(then.changes_to(&now, "c").into_iter().map(|(change, _)| change))
    };
    let routes = |list: Value| Catalogue::of_entries(&[&list], &["path".to_owned()]);
    assert_eq!(change(routes(json!([{"path": "/a", "note": 1}])), routes(json!([{"path": "/a", "note": 2}]))), []);
    assert_eq!(change(routes(json!(["a", "b"])), routes(json!(["b"]))), [Change::CatalogueValueRemoved]);
    for (low, high) in
        [(json!(9), json!(10)), (json!("1.9.0"), json!("1.10.0")), (json!("2025-12-31"), json!("2026-01-01"))]
    {
        let [low, high] = [low, high].map(|value| Catalogue::rising(Some(&value)));
        assert_eq!(change(low.clone(), high.clone()), [Change::CatalogueValueAdded]);
        assert_eq!(change(high, low), [Change::CatalogueWentBack]);
    }
}

#[test]
fn a_file_that_is_no_baseline_is_refused_with_its_place() {
    for (text, expected) in [
        ("{}", "b.json:1:1: this is not a baseline"),
        ("{\"format\": 2, \"operations\": {}}", "b.json:1:2: this keepword reads baselines of format 1"),
        ("{\"format\": 1, \"suite\": \"s\",\n\"operations\": []}", "b.json:2:1: invalid baseline"),
    ] {
        let mistake = Baseline::read(&Source::new("b.json", text)).unwrap_err().to_string();
        assert!(mistake.starts_with(expected), "{mistake}");
    }
}

#[test]
fn members_are_recorded_twelve_levels_deep() {
    let nested = |depth, leaf| (0..depth).fold(leaf, |inner, _| json!({"a": inner}));
    let retyped_at = |depth| between(nested(depth, json!(1)), nested(depth, json!("1")));
    assert!(retyped_at(12).ends_with("went from number to string"));
    assert_eq!(retyped_at(13), "");
}

#[test]
fn only_a_member_that_was_not_there_is_new() {
    let [then, now] = [json!({"a": 1}), json!({"a": 1, "b": 2})].map(|body| recording(&[(200, &[], body)]));
    let found = then.baseline("s").compare(&now).departures.into_values().map(|one| one.text).collect::<Vec<_>>();
    assert_eq!(found, ["the member $.b is new"]);
}
