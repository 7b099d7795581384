//! A removal goes only to the row that was made, and not to one that has its id in another table or tenant.

use std::sync::Mutex;

use serde_json::{Value, json};

use crate::api::{Api, Reply};
use crate::runs::run;

const TENANTS: &str = "identities: {main: {bearer: main}, other: {bearer: other}}\nunknown_fields: ignored";

/// A POST anywhere makes row 31. Only `main` finds it, at `home`; every other address holds an old row 31.
fn alike_tables(home: &'static str, shown: fn(Value) -> Value) -> Api {
    let made = Mutex::new(None::<Value>);
    Api::new(move |request| {
        let mut made = made.lock().unwrap();
        let is_home = request.path() == home && request.header("authorization") == Some("Bearer main");
        match request.method.as_str() {
            "POST" | "PATCH" => {
                Reply::json(201, made.insert(json!({"id": 31, "name": request.json()["name"]})).clone())
            }
            _ if !request.path().ends_with("/31") => Reply::status(405),
            "GET" if is_home => made.clone().map_or(Reply::status(404), |row| Reply::ok(shown(row))),
            "GET" => Reply::ok(json!({"id": 31, "name": "payroll"})),
            _ => {
                made.take_if(|_| is_home);
                Reply::status(204)
            }
        }
    })
}

fn deletes(api: &Api) -> usize {
    api.writes().iter().filter(|line| line.starts_with("DELETE")).count()
}

fn with_removal(name: &str, removal: &str) -> [String; 2] {
    let create = format!("post: /flows, json: {{name: '{name}'}}");
    [
        format!("- {{{create}, capture: {{id: $.id}}}}\ncleanup: [{{{removal}}}]"),
        format!("- fuzz: {{{create}, cases: 1, id: $.id, remove: {{{removal}}}}}"),
    ]
}

#[test]
fn a_row_of_another_table_or_tenant_with_the_same_id_stays() {
    for removal in ["delete: '/jobs/{{id}}'", "delete: '/flows/{{id}}', as: other"] {
        for steps in ["a{{unique}}", "nightly"].into_iter().flat_map(|name| with_removal(name, removal)) {
            let api = alike_tables("/flows/31", |row| row);
            run(&api, TENANTS, &steps).says("that address holds another row");
            assert_eq!(deletes(&api), 0, "{steps}");
        }
    }
}

#[test]
fn a_row_that_rightly_lives_at_another_path_is_removed() {
    let views: [fn(Value) -> Value; 3] = [
        |row| row,
        |row| json!({"id": row["id"]}),
        |row| json!({"id": 31, "name": row["name"].as_str().unwrap().to_uppercase(), "state": "new"}),
    ];
    for (view, name) in views.into_iter().flat_map(|view| [(view, "a{{unique}}"), (view, "nightly")]) {
        let api = alike_tables("/v2/flows/31", view);
        let [steps, _] = with_removal(name, "delete: '/v2/flows/{{id}}'");
        assert!(run(&api, TENANTS, &steps).exits(0).left_behind().is_empty());
        assert_eq!(deletes(&api), 1);
    }
}

#[test]
fn a_row_that_a_later_step_renamed_is_still_removed() {
    let api = alike_tables("/v2/flows/31", |row| row);
    let [steps, _] = with_removal("a{{unique}}", "delete: '/v2/flows/{{id}}'");
    let renaming = "- {patch: '/v2/flows/{{id}}', json: {name: renamed}}\ncleanup:";
    run(&api, TENANTS, &steps.replace("cleanup:", renaming)).exits(0).finds(&[]);
    assert_eq!(deletes(&api), 1);
}

#[test]
fn a_201_speaks_for_its_own_row_and_not_for_one_that_it_embeds() {
    for (created, is_deleted) in
        [("2020-01-01T00:00:00Z".to_owned(), false), (jiff::Timestamp::now().to_string(), true)]
    {
        let api = Api::new(move |request| {
            let author = json!({"id": 7, "name": "Ada", "created_at": created});
            match request.line().as_str() {
                "POST /books" => Reply::json(201, json!({"id": 31, "author": author})),
                "GET /authors/7" => Reply::ok(author),
                _ => Reply::status(410),
            }
        });
        let steps = "- {post: /books, json: {author: {name: Ada}}, capture: {id: $.author.id}}\ncleanup: [{delete: '/authors/{{id}}'}]";
        run(&api, "", steps);
        assert_eq!(deletes(&api) == 1, is_deleted);
    }
}

#[test]
fn a_record_that_only_changes_with_each_read_has_not_been_deleted() {
    let reads = Mutex::new(0);
    let api = Api::new(move |request| {
        let mut reads = reads.lock().unwrap();
        *reads += 1;
        Reply::json(if request.method == "POST" { 201 } else { 200 }, json!({"id": 31, "reads": *reads}))
    });
    let [steps, _] = with_removal("a", "delete: '/flows/{{id}}'");
    run(&api, "", &steps).finds(&["cleanup.left-behind"]).says("the row is still there");
}

#[test]
fn a_row_that_its_list_marks_as_deleted_is_gone() {
    let rows = Mutex::new(Vec::new());
    let api = Api::new(move |request| {
        let mut rows = rows.lock().unwrap();
        match request.line().as_str() {
            "POST /flows" => *rows = vec![json!({"id": 31})],
            "DELETE /flows/31" => rows[0]["archived"] = true.into(),
            "GET /flows" => return Reply::ok(json!(*rows)),
            _ => return Reply::status(405),
        }
        Reply::json(201, rows[0].clone())
    });
    let [steps, _] = with_removal("a", "delete: '/flows/{{id}}'");
    assert!(run(&api, "", &steps).finds(&[]).left_behind().is_empty());
}

#[test]
fn a_row_that_an_action_made_need_not_show_its_unique_value_again() {
    let api = alike_tables("/users/31", |_| json!({"id": 31, "state": "invited"}));
    let [steps, _] = with_removal("a{{unique}}", "delete: '/users/{{id}}'");
    assert!(run(&api, TENANTS, &steps).exits(0).left_behind().is_empty());
    assert_eq!(deletes(&api), 1);
}
