//! What a check's `remove` is sent for, and when it counts as done.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::table::{Address, Deletes, Habits, Known, Table};
use super::{CONTRACT, REMOVE, harmless, tidy};
use crate::api::{Api, Reply};
use crate::runs::run;

fn fuzz(name: &str) -> String {
    format!("- fuzz: {{post: /flows, json: {{name: '{name}'}}, cases: 4, {REMOVE}}}")
}

const UNIQUE: &str = "a{{unique}}";

#[test]
fn a_row_is_removed_by_its_status_its_unique_value_or_its_absence_before() {
    let blind = Habits { has_no_list: true, has_no_item_read: true, ..Habits::default() };
    tidy(Habits { is_terse: true, ..blind }, &fuzz("nightly")).exits(0);
    tidy(Habits { status: Some(200), ..blind }, &fuzz(UNIQUE)).exits(0);
    tidy(Habits { status: Some(200), is_terse: true, has_no_item_read: false, ..blind }, &fuzz(UNIQUE)).exits(0);
    tidy(Habits { status: Some(200), on_a_known_name: Known::Finds, ..Habits::default() }, &fuzz("nightly")).exits(0);
    tidy(
        Habits { on_a_known_name: Known::Refuses, reuses_ids: true, is_paged: true, ..Habits::default() },
        &fuzz("nightly"),
    )
    .exits(0);
}

#[test]
fn a_row_that_was_found_is_not_removed_whatever_the_status_and_wherever_it_is_listed() {
    let finds = Habits { on_a_known_name: Known::Finds, ..Habits::default() };
    harmless(finds, &fuzz("old-7")).1.exits(0).says("the row 7, which was there before and so was not removed");
    let (_, outcome) = harmless(Habits { status: Some(201), is_paged: true, ..finds }, &fuzz("old-25"));
    assert_eq!(outcome.left_behind().len(), 1);
    outcome.exits(0).says("two requests got this one row").says("If this run made it, send DELETE /flows/25");
}

#[test]
fn an_id_that_nothing_vouches_for_is_listed_with_its_removal() {
    let (table, outcome) = harmless(
        Habits { status: Some(200), has_no_list: true, is_terse: true, ..Habits::default() },
        &fuzz("nightly"),
    );
    for id in table.new_ids() {
        assert!(outcome.left_behind().iter().any(|entry| entry.ends_with(&format!("send DELETE /flows/{id}"))));
    }
    assert!(table.created() > 4 && !table.api.writes().iter().any(|line| line.starts_with("DELETE")));
}

#[test]
fn a_row_that_the_request_saved_over_is_not_removed_as_well() {
    let table = Table::new(Habits { takes_ids: true, is_paged: true, ..Habits::default() });
    run(
        &table.api,
        CONTRACT,
        &format!("- fuzz: {{post: /flows, json: {{id: 25, name: '{UNIQUE}'}}, cases: 1, {REMOVE}}}"),
    )
    .says("the request may have changed it");
    assert_eq!(table.row(25)["id"], 25);
}

#[test]
fn an_id_that_is_another_rows_name_is_not_sent_as_one() {
    for addressed_by in [Address::Name, Address::NameThenId] {
        let (table, outcome) = harmless(Habits { addressed_by, is_paged: true, ..Habits::default() }, &fuzz(UNIQUE));
        assert_eq!(table.created(), 1);
        outcome.exits(3).says("DELETE /flows/31 was not sent, since that address holds another row");
    }
    let unreadable = Habits { addressed_by: Address::Name, has_no_item_read: true, ..Habits::default() };
    harmless(unreadable, &fuzz(UNIQUE)).1.says("an older row has this id as its name");
}

#[test]
fn a_404_from_the_first_remove_stops_each_check_that_creates() {
    let create = format!("post: /flows, json: {{name: '{UNIQUE}'}}, id: $.id, remove: {{delete: '/flow/{{{{id}}}}'}}");
    for check in [format!("fuzz: {{{create}}}"), format!("idempotent: {{{create}}}")] {
        let (table, outcome) = harmless(Habits::default(), &format!("- {check}"));
        assert_eq!((table.created(), outcome.left_behind().len()), (1, 1));
        outcome
            .exits(3)
            .finds(&["cleanup.left-behind"])
            .says("no more rows were created")
            .says("its path may be wrong");
    }
}

#[test]
fn a_2xx_that_removed_nothing_is_not_done() {
    for has_no_item_read in [false, true] {
        let (table, outcome) =
            harmless(Habits { deletes: Deletes::Never, has_no_item_read, ..Habits::default() }, &fuzz(UNIQUE));
        assert_eq!(table.created(), 1);
        outcome.exits(3).says("DELETE /flows/31 answered 204, and the row is still there");
    }
}

#[test]
fn a_row_that_is_marked_as_deleted_or_goes_a_moment_later_is_done() {
    for reads_until_gone in [None, Some(2)] {
        let api = Api::with((0, HashMap::<String, (Value, u8)>::new()), move |(last_id, rows), request| {
            if request.method == "POST" {
                *last_id += 1;
                let row = json!({"id": *last_id, "name": request.json()["name"]});
                rows.insert(format!("/flows/{last_id}"), (row.clone(), 0));
                return Reply::json(201, row);
            }
            let Some((row, since_deleted)) = rows.get_mut(request.path()) else { return Reply::status(404) };
            *since_deleted += u8::from(request.method == "DELETE" || *since_deleted > 0);
            match reads_until_gone {
                None if *since_deleted > 0 => Reply::ok(json!({"id": row["id"], "deleted": true})),
                Some(reads) if *since_deleted > reads => Reply::status(404),
                _ => Reply::ok(row.clone()),
            }
        });
        assert!(run(&api, CONTRACT, &fuzz(UNIQUE)).exits(0).finds(&[]).left_behind().is_empty());
    }
}

#[test]
fn rows_that_no_remove_is_given_for_are_listed() {
    let (_, outcome) = harmless(Habits::default(), "- fuzz: {post: /flows, json: {name: a}, id: $.id, cases: 1}");
    assert_eq!(
        outcome.left_behind(),
        ["3 rows that POST /flows answered with (31, 32, 33): give the check `id` and `remove`"]
    );
    outcome.exits(0).finds(&[]);
}

#[test]
fn another_endpoints_replay_is_not_removed_there() {
    // Keys ignore the path, and the answer names it, so that the two bodies differ.
    let api = Api::with(HashMap::<String, Value>::new(), |rows, request| {
        if request.method != "POST" {
            return Reply::status(if request.method == "DELETE" { 204 } else { 405 });
        }
        let new = json!({"id": rows.len() + 1});
        let row = rows.entry(request.header("idempotency-key").unwrap().to_owned()).or_insert(new);
        Reply::json(201, json!({"path": request.path(), "data": row}))
    });
    let call = |path| format!("post: {path}, json: {{n: 1}}, id: $.data.id, remove: {{delete: '{path}/{{{{id}}}}'}}");
    let steps = format!("- idempotent: {{{}, elsewhere: {{{}}}}}", call("/flows"), call("/jobs"));
    run(&api, "idempotency: {mismatch: replay}", &steps).says("the answer may be a replay");
    assert!(!api.writes().iter().any(|line| line.starts_with("DELETE /jobs")));
}

#[test]
fn a_create_that_finds_an_item_of_the_walk_is_not_deleted_under_its_cursor() {
    let finds = Habits { on_a_known_name: Known::Finds, status: Some(201), is_paged: true, ..Habits::default() };
    let paginate =
        |name| format!("- paginate: {{get: /flows, create: {{post: /flows, json: {{name: {name}}}}}, {REMOVE}}}");
    harmless(finds, &paginate("old-25")).1.could_not_try("pagination.stable");
    tidy(Habits { status: Some(200), is_paged: true, ..Habits::default() }, &paginate("new"))
        .exits(0)
        .judges(&["pagination.stable"]);
}

#[test]
fn the_ledgers_own_reads_are_no_findings() {
    let api = Api::new(|request| match request.method.as_str() {
        "GET" => Reply::new(500, "text/html", "<h1>"),
        _ => Reply::json(201, json!({"id": request.json()["name"]})),
    });
    run(&api, "errors: {code: $.code}", &fuzz(UNIQUE)).exits(0).finds(&[]);
    assert!(api.lines().contains(&"GET /flows".to_owned()));
}

#[test]
fn a_fixed_name_that_makes_a_new_row_each_time_finds_none() {
    let habits = Habits { status: Some(200), is_paged: true, ..Habits::default() };
    tidy(habits, &format!("- fuzz: {{post: /flows, json: {{name: nightly}}, cases: 2, {REMOVE}}}")).exits(0);
}

#[test]
fn a_204_for_any_delete_does_not_hide_a_row_that_goes_by_its_name() {
    let habits = Habits { deletes: Deletes::Silently, is_paged: true, ..Habits::default() };
    let fuzz =
        |remove: &str| format!("- fuzz: {{post: /flows, json: {{name: 'a{{{{unique}}}}'}}, cases: 2, {remove}}}");
    tidy(habits, &fuzz(REMOVE)).exits(0);
    let by_a_free_number = "id: $.id, remove: {delete: '/flows/9{{id}}'}";
    for habits in [habits, Habits { addressed_by: Address::Name, ..habits }] {
        harmless(habits, &fuzz(by_a_free_number)).1.exits(3).says("answered 204, and the row is still there");
    }
}

#[test]
fn a_remove_that_empties_the_list_ends_the_check_and_says_so() {
    let create = "post: /flows, json: {name: 'a{{unique}}'}, id: $.id";
    let remove = "remove: {delete: /flows, query: {unheard_of: '{{id}}'}}";
    for check in ["fuzz", "idempotent"] {
        let table = Table::new(Habits::default());
        let outcome = run(&table.api, CONTRACT, &format!("- {check}: {{{create}, {remove}}}"));
        outcome.exits(3).says("its list is empty, so it may have deleted the 3");
        assert_eq!(table.api.writes().iter().filter(|line| line.starts_with("DELETE")).count(), 1);
    }
}
