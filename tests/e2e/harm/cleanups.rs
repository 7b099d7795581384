//! When a step of `cleanup` is held back, and when it counts as done.

use serde_json::json;

use super::table::{Address, Habits, Known};
use super::{harmless, tidy};
use crate::api::{Api, Reply};
use crate::runs::run;

const CLEANUP: &str = "cleanup: [{delete: '/flows/{{id}}'}]";

fn create(name: &str, more: &str) -> String {
    format!("- {{post: /flows, json: {{name: '{name}'}}, capture: {{id: $.id}}, {more}}}\n")
}

#[test]
fn a_value_from_a_refusal_is_never_cleaned_up_nor_is_what_was_read_with_it() {
    let refuses = Habits { on_a_known_name: Known::Refuses, ..Habits::default() };
    tidy(refuses, &(create("nightly", "") + CLEANUP)).exits(0);
    harmless(refuses, &(create("old-7", "") + CLEANUP))
        .1
        .exits(1)
        .says("`id` was captured after POST /flows answered 409");
    let read = "- {get: '/flows/{{id}}', capture: {same: $.id}}\ncleanup: [{delete: '/flows/{{same}}'}]";
    harmless(refuses, &(create("old-7", "expect: {status: 409}") + read)).1.exits(0);
}

#[test]
fn a_name_that_a_refusal_captures_again_keeps_its_earlier_value_for_the_cleanup() {
    let steps = create("nightly", "") + &create("old-7", "expect: {status: 409}") + CLEANUP;
    tidy(Habits { on_a_known_name: Known::Refuses, ..Habits::default() }, &steps).exits(0);
}

#[test]
fn a_2xx_that_is_a_refusal_and_a_redirect_give_no_value_either() {
    let api = Api::new(|request| {
        Reply::json(
            request.query("status").map_or(404, |status| status.parse().unwrap()),
            json!({"ok": false, "id": 7}),
        )
    });
    let steps = |status| format!("- {{post: '/flows?status={status}', capture: {{id: $.id}}}}\n{CLEANUP}");
    assert!(run(&api, "errors: {when: {$.ok: false}}", &steps(200)).left_behind().is_empty());
    run(&api, "", &steps(303)).says("If this run made the row, send DELETE /flows/7");
    assert_eq!(api.writes(), ["POST /flows?status=200", "POST /flows?status=303"]);
}

#[test]
fn a_row_that_the_step_only_found_stays() {
    let finds = Habits { on_a_known_name: Known::Finds, is_paged: true, ..Habits::default() };
    tidy(Habits { status: Some(200), is_paged: false, ..finds }, &(create("nightly", "") + CLEANUP)).exits(0);
    harmless(finds, &(create("old-7", "") + CLEANUP)).1.says("the row 7, which was there before");
    harmless(finds, &(create("old-25", "expect: {status: 201}") + CLEANUP)).1.says("the step expects a 201");
    harmless(finds, &(create("old-25", "") + CLEANUP)).1.says("nothing shows that it is new");
}

#[test]
fn a_200_is_cleaned_up_where_the_request_named_no_row_that_it_could_have_found() {
    let api =
        Api::new(|request| if request.method == "GET" { Reply::status(405) } else { Reply::ok(json!({"id": 7})) });
    run(&api, "", &format!("- {{post: /flows, json: {{amount: 5}}, capture: {{id: $.id}}}}\n{CLEANUP}")).exits(0);
    assert_eq!(api.writes(), ["POST /flows", "DELETE /flows/7"]);
}

#[test]
fn a_record_that_is_older_than_the_request_stays() {
    let api = Api::new(|request| match request.method.as_str() {
        "POST" => Reply::ok(json!({"id": 7, "created_at": "2020-01-01T00:00:00Z"})),
        _ => Reply::status(405),
    });
    run(&api, "", &(create("a", "") + CLEANUP)).says("it says that it was created before the request");
    assert_eq!(api.writes(), ["POST /flows"]);
}

#[test]
fn an_address_that_holds_another_row_is_not_deleted() {
    let by_name = Habits { addressed_by: Address::Name, is_paged: true, ..Habits::default() };
    harmless(by_name, &(create("nightly", "") + CLEANUP)).1.finds(&["cleanup.left-behind"]).says("holds another row");
}

#[test]
fn a_404_is_done_only_where_something_else_may_have_deleted_the_row() {
    let (_, outcome) = harmless(Habits::default(), &(create("a", "") + "cleanup: [{delete: '/flow/{{id}}'}]"));
    outcome.exits(0).finds(&["cleanup.left-behind"]).says("DELETE /flow/31 answered 404 for a row that was just made");
    let by_let = "- {post: /flows, json: {name: '{{name}}'}}\nlet: {name: 'a{{unique}}'}\ncleanup: [{delete: '/flows/{{name}}'}]";
    harmless(Habits::default(), by_let).1.finds(&["cleanup.left-behind"]);

    tidy(Habits::default(), &(create("a", "") + "- delete: /flows/{{id}}\n" + CLEANUP)).finds(&[]);
    let part_first = "cleanup: [{delete: '/stars/{{id}}'}, {delete: '/flows/{{id}}'}, {delete: '/stars/{{id}}'}]";
    tidy(Habits::default(), &(create("a", "") + part_first)).finds(&[]);
}

#[test]
fn a_row_that_went_with_its_parent_is_done() {
    let api = Api::new(|request| match request.line().as_str() {
        "POST /projects" => Reply::json(201, json!({"id": "p1"})),
        "POST /tasks" => Reply::json(201, json!({"id": "t1"})),
        "DELETE /projects/p1" => Reply::status(204),
        _ => Reply::status(404),
    });
    let steps = "- {post: /projects, capture: {project: $.id}}\n- {post: /tasks, json: {project: '{{project}}'}, capture: {task: $.id}}\n\
        cleanup: [{delete: '/projects/{{project}}'}, {delete: '/tasks/{{task}}'}]";
    assert!(run(&api, "", steps).exits(0).finds(&[]).left_behind().is_empty());
}

#[test]
fn a_row_that_no_cleanup_names_is_listed() {
    let (_, outcome) = harmless(Habits::default(), &(create("a", "") + &create("b", "") + CLEANUP));
    assert_eq!(outcome.left_behind(), ["the row 31 that POST /flows created: no `cleanup` removes it"]);
}

#[test]
fn a_found_row_stays_by_whatever_name_and_route_the_cleanup_takes() {
    let finds = Habits { on_a_known_name: Known::Finds, is_paged: true, ..Habits::default() };
    let read = "- {get: '/flows/{{id}}', capture: {same: $.id}}\ncleanup: [{delete: '/flows/{{same}}'}]";
    harmless(finds, &(create("old-7", "") + read)).1.says("which was there before");
    for cleanup in ["post: '/flows/{{id}}/archive'", "delete: /flows, query: {id: 'eq.{{id}}'}"] {
        let (table, _) =
            harmless(finds, &format!("{}cleanup: [{{{cleanup}}}]", create("old-25", "expect: {status: 201}")));
        assert_eq!(table.api.writes(), ["POST /flows"]);
    }
}

#[test]
fn a_200_to_a_request_that_may_have_picked_an_old_row_is_not_cleaned_up() {
    for (request, is_sent) in [
        ("post: /flows, json: {title: Home}", false),
        ("post: /flows, query: {name: nightly}", false),
        ("post: /flows, json: {email: ada@example.com, name: 'a{{unique}}'}", false),
        ("put: /flows/7, json: {note: a}, expect: {status: 201}", false),
        ("post: /flows, json: {email: 'a{{unique}}@example.com', name: Ada}", true),
        ("post: /flows, json: {name: Ada, note: 'a{{unique}}'}", true),
    ] {
        let api = Api::new(|request| match request.method.as_str() {
            "POST" | "PUT" => Reply::ok(json!({"id": 7, "sent": request.json()})),
            _ => Reply::status(410),
        });
        let outcome = run(&api, "", &format!("- {{{request}, capture: {{id: $.id}}}}\n{CLEANUP}"));
        assert_eq!((api.writes().len() == 2, outcome.left_behind().is_empty()), (is_sent, is_sent), "{request}");
    }
}

#[test]
fn only_a_request_that_deletes_the_row_excuses_it_from_the_list() {
    let made = create("a{{unique}}", "");
    for rest in [
        "- {post: '/flows/{{id}}/start', expect: {status: [200, 404]}}",
        "cleanup: [{patch: /flows/1, json: {name: old-1, note: kept}}]",
        "cleanup: [{delete: '/flow/{{id}}', expect: {status: [204, 404]}}]",
    ] {
        for status in [200, 201] {
            let (_, outcome) = harmless(Habits { status: Some(status), ..Habits::default() }, &(made.clone() + rest));
            assert_eq!(outcome.left_behind().len(), 1, "{rest}");
        }
    }
    let api = Api::new(|request| Reply::json(if request.path().len() < 7 { 201 } else { 200 }, json!({"id": 31})));
    for (rest, listed) in [
        ("- post: /flows/{{id}}/start", 1),
        ("- delete: /flows/{{id}}/notes/2", 1),
        ("- {post: /jobs, capture: {job: $.id}}\n- delete: /jobs/{{job}}", 1),
        ("- post: /flows/{{id}}/delete", 0),
        ("cleanup: [{post: /test/reset}]", 0),
    ] {
        assert_eq!(run(&api, "", &(made.clone() + rest)).left_behind().len(), listed, "{rest}");
    }
}

#[test]
fn a_masked_secret_or_a_sideloaded_record_does_not_hide_a_new_row() {
    let api = Api::new(|request| match request.method.as_str() {
        "DELETE" => Reply::status(410),
        _ if request.line() == "GET /flows" => Reply::status(405),
        _ => Reply::json(201, json!({"account": {"id": 1}, "flow": {"id": 31, "password": "$2b$x", "pin": "****"}})),
    });
    let steps = "- {post: /flows, json: {password: 'p{{unique}}', pin: '{{unique}}'}, capture: {id: $.flow.id}}\n";
    run(&api, "", &(steps.to_owned() + CLEANUP));
    assert_eq!(api.writes(), ["POST /flows", "DELETE /flows/31"]);
}

#[test]
fn a_replay_a_login_and_a_search_leave_nothing_behind() {
    let api = Api::new(|request| match request.line().as_str() {
        "POST /flows" => Reply::json(201, json!({"id": 31})),
        "POST /login" => Reply::json(201, json!({"access_token": "abc"})),
        "POST /search" => Reply::ok(json!({"results": [{"id": 1}]})),
        _ => Reply::status(410),
    });
    let others = "- post: /login\n- fuzz: {post: /search, json: {q: a}, cases: 2, into: [body]}\n";
    let steps = create("a", "") + &create("a", "") + others + CLEANUP;
    assert_eq!(run(&api, "unknown_fields: ignored", &steps).exits(0).left_behind(), [""; 0]);
}
