//! Requests that keepword makes up never land on a row that was there before, and what they create is accounted for.

use serde_json::json;

use super::table::{Habits, Table};
use super::{CONTRACT, REMOVE, harmless, tidy};
use crate::api::{Api, Reply};
use crate::runs::run;

const AS_IT_IS: &str = "json: {name: old-1, note: kept}";
const OWN_ROW: &str = "- {post: /flows, json: {name: 'a{{unique}}'}, capture: {id: $.id}}\n";
const CLEANUP: &str = "\ncleanup: [{delete: '/flows/{{id}}'}]";

fn careless() -> Habits {
    Habits { is_lenient: true, is_unguarded: true, ..Habits::default() }
}

#[test]
fn what_an_accepted_probe_creates_is_removed_or_else_listed() {
    let probe = "probe_errors: {post: /flows, json: {name: 'a{{unique}}'}, forbidden: reader";
    tidy(careless(), &format!("- {probe}, {REMOVE}}}")).exits(1).finds(&[
        "auth.required",
        "auth.scope",
        "error.expected",
    ]);
    harmless(careless(), &format!("- {probe}}}")).1.says("whatever POST /flows did in 6 requests");
}

#[test]
fn a_refusal_that_took_effect_is_found_in_the_list_and_removed() {
    let steps = format!("- probe_errors: {{post: /flows, json: {{name: 'a{{{{unique}}}}'}}, {REMOVE}}}");
    tidy(Habits { refuses_late: true, ..Habits::default() }, &steps);
}

#[test]
fn a_probe_of_an_old_row_goes_to_a_made_up_id() {
    for method in ["put", "patch", "delete"] {
        let steps = format!("- probe_errors: {{{method}: /flows/1, {AS_IT_IS}}}");
        let (table, outcome) = harmless(Habits::default(), &steps);
        assert!(outcome.exits(0).judges(&["auth.required"]).left_behind().is_empty());
        assert!(table.api.writes().iter().all(|line| !line.ends_with("/flows/1")));
        harmless(careless(), &steps)
            .1
            .exits(3)
            .could_not_try("auth.required")
            .says("create the row in an earlier step");
    }
}

#[test]
fn a_row_that_the_scenario_made_or_that_is_disposable_is_probed_itself() {
    let own = format!("{OWN_ROW}- probe_errors: {{put: '/flows/{{{{id}}}}', {AS_IT_IS}}}{CLEANUP}");
    tidy(careless(), &own).exits(1).finds(&["auth.required", "error.expected"]);
    let table = Table::new(careless());
    run(&table.api, CONTRACT, &format!("- probe_errors: {{put: /flows/1, {AS_IT_IS}, disposable: true}}")).exits(1);
    assert!(table.api.writes().iter().all(|line| line == "PUT /flows/1"));
}

#[test]
fn the_owner_of_a_new_row_is_not_the_runs_own() {
    let api = Api::new(|request| match request.method.as_str() {
        "POST" => Reply::json(201, json!({"id": 31, "owner_id": 7})),
        _ => Reply::status(400),
    });
    run(
        &api,
        "",
        "- {post: /flows, capture: {owner: $.owner_id}}\n- probe_errors: {put: '/users/{{owner}}', json: {}}",
    );
    assert!(!api.writes().contains(&"PUT /users/7".to_owned()) && api.writes().len() == 4);
}

#[test]
fn a_path_without_an_id_is_not_probed_at_all() {
    let api = Api::new(|_| Reply::ok(json!({"theme": "dark"})));
    run(&api, "", "- probe_errors: {put: /me/settings, json: {theme: dark}}").exits(3).says("`disposable: true`");
    assert!(api.writes().is_empty());
}

#[test]
fn a_body_that_names_an_old_row_is_not_sent_as_it_is() {
    let saves = Habits { takes_ids: true, ..careless() };
    harmless(saves, "- probe_errors: {post: /flows, json: {id: 7, name: nightly}}").1.exits(1);
}

#[test]
fn a_wrong_method_that_the_path_takes_after_all_hits_nothing() {
    for (path, method) in [("/flows", "DELETE"), ("/flows/1", "DELETE"), ("/flows/1", "PUT")] {
        harmless(careless(), &format!("- probe_errors: {{get: {path}, wrong_method: {method}}}")).1.exits(0);
    }
    harmless(careless(), "- probe_errors: {get: /flows, wrong_method: DELETE}")
        .1
        .says("OPTIONS was the wrong method instead");
}

#[test]
fn a_wrong_method_is_sent_where_options_says_that_it_is_refused() {
    let api = Api::new(|request| match request.method.as_str() {
        "DELETE" => Reply::status(405),
        _ if request.path() == "/flows" => Reply::ok(json!([])).header("Allow", "GET, POST"),
        _ => Reply::status(404),
    });
    run(&api, "", "- probe_errors: {get: /flows, wrong_method: DELETE}").finds(&["http.allow"]);
}

#[test]
fn an_old_row_gets_no_payload_of_keepwords_own_making() {
    let (table, outcome) = harmless(Habits::default(), &format!("- idempotent: {{put: /flows/1, {AS_IT_IS}}}"));
    outcome.could_not_try("idempotency.mismatch");
    assert!(
        table
            .api
            .requests()
            .iter()
            .all(|sent| sent.method != "PUT" || sent.json() == json!({"name": "old-1", "note": "kept"}))
    );
}

#[test]
fn another_payload_never_has_the_next_id() {
    let steps = format!("- idempotent: {{post: /flows, json: {{id: 0, name: nightly}}, {REMOVE}}}");
    let table = Table::new(Habits { takes_ids: true, ..Habits::default() });
    run(&table.api, CONTRACT, &steps);
    assert_eq!(table.row(1)["name"], "old-1");
}

#[test]
fn fuzz_stops_at_the_first_addition_that_an_old_row_keeps() {
    let steps = format!("- fuzz: {{patch: /flows/1, {AS_IT_IS}, cases: 4}}");
    harmless(Habits::default(), &steps).1.exits(0);
    let table = Table::new(Habits { keeps_unknown_members: true, ..Habits::default() });
    let outcome =
        run(&table.api, CONTRACT, &steps).exits(3).says("/flows/1 was there before, and has kept what `fuzz` added");
    assert_eq!((outcome.left_behind().len(), table.row(1).as_object().unwrap().len()), (1, 4));
}

#[test]
fn a_post_to_an_old_row_is_diverted_however_deep_its_action_and_whatever_its_name() {
    for path in ["/flows/7/actions/archive", "/flows/nightly", "/flows/nightly/archive"] {
        let api = Api::new(|request| match request.line().as_str() {
            "GET /flows/7" | "GET /flows/nightly" => Reply::ok(json!({"id": 7, "name": "nightly"})),
            _ => Reply::status(400),
        });
        run(&api, "", &format!("- probe_errors: {{post: {path}, json: {{reason: a}}}}"));
        let writes = api.writes();
        assert!(!writes.is_empty() && writes.iter().all(|line| *line != format!("POST {path}")), "{writes:?}");
    }
}

#[test]
fn a_probe_names_no_row_beyond_the_first_page_either() {
    for habits in [Habits { is_paged: true, ..careless() }, Habits { has_no_list: true, ..careless() }] {
        let (table, _) =
            harmless(habits, &format!("- probe_errors: {{post: /flows, json: {{name: old-25}}, {REMOVE}}}"));
        assert!(table.api.requests().iter().all(|sent| sent.method != "POST" || sent.json()["name"] != "old-25"));
        assert!(table.created() > 0 && table.new_ids().iter().all(|id| table.row(*id)["name"] == ""));
    }
}

#[test]
fn a_version_in_a_path_is_not_taken_for_a_row() {
    for path in ["/api/v2.1/events", "/rest/api/3/issue"] {
        let api = Api::new(|_| Reply::status(400));
        run(&api, "", &format!("- probe_errors: {{post: {path}, json: {{note: a}}}}"));
        assert_eq!(api.writes(), vec![format!("POST {path}"); 3]);
    }
}
