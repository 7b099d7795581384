//! Which POSTs `init --writes` takes for creates, and what it sends to them.

use serde_json::{Value, json};

use super::table::{Address, Habits, Table};
use crate::api::{Api, Reply};
use crate::support::{Outcome, Sandbox};

fn content(properties: Value) -> Value {
    let first = properties.as_object().unwrap().keys().next().cloned();
    json!({"description": "", "content": {"application/json": {"schema": {"type": "object", "required": [first], "properties": properties}}}})
}

fn text() -> Value {
    json!({"type": "string"})
}

fn row() -> Value {
    content(json!({"id": {"type": "integer"}, "name": text(), "note": text()}))
}

fn post(status: &str, takes: Value, gives: Value) -> Value {
    json!({"post": {"requestBody": takes, "responses": {status: gives, "default": {"description": ""}}}})
}

fn item(parameter: &str, schema: Value) -> Value {
    let done = json!({"responses": {"204": {"description": ""}, "default": {"description": ""}}});
    json!({"parameters": [{"name": parameter, "in": "path", "required": true, "schema": schema}], "delete": done})
}

/// The paths of a `Table`, and these beside them or in their place.
fn document(more: Value) -> String {
    let mut paths = json!({"/flows": post("201", content(json!({"name": text(), "note": text()})), row())});
    paths["/flows"]["get"] = json!({"responses": {"default": {"description": ""}}});
    if more.as_object().unwrap().keys().all(|path| !path.starts_with("/flows/{")) {
        paths["/flows/{id}"] = item("id", json!({"type": "integer"}));
    }
    for (path, operations) in more.as_object().unwrap() {
        operations.as_object().unwrap().iter().for_each(|(key, value)| paths[path][key] = value.clone());
    }
    json!({"openapi": "3.0.3", "info": {"title": "Flows", "version": "1"}, "paths": paths}).to_string()
}

fn init(more: Value, live: Option<&Table>) -> (Sandbox, Outcome) {
    let sandbox = Sandbox::new().env("KEEPWORD_AUTH", "Bearer main-token");
    let mut args = vec!["init", "suite", "--openapi", "api.json", "--writes", "-H", "Authorization: Bearer main-token"];
    args.extend(live.iter().flat_map(|table| ["--base-url", &table.api.url]));
    let outcome = sandbox.write("api.json", document(more)).keepword(&args).exits(0);
    (sandbox, outcome)
}

#[track_caller]
fn init_then_run(habits: Habits, more: Value) -> (Table, Outcome) {
    let table = Table::new(habits);
    let outcome = init(more, Some(&table)).0.run(&["suite", "--base-url", &table.api.url]);
    table.assert_tidy(&outcome);
    (table, outcome)
}

#[test]
fn a_post_that_is_not_plainly_a_create_is_left_out_with_the_reason() {
    let (named, filter) = (content(json!({"name": text()})), content(json!({"filter": text()})));
    let job = content(json!({"id": text(), "state": text(), "progress": text()}));
    let read = json!({"get": {"responses": {"200": row()}}});
    let cases = [
        ("/flows/tidy", post("200", filter.clone(), row()), None, "no item route under it"),
        ("/seal", json!({"post": {"responses": {"201": row()}}}), Some(json!({})), "it takes no body"),
        ("/restores", post("202", named.clone(), row()), Some(json!({})), "it may start a job"),
        ("/flows/sweep", post("200", named.clone(), row()), Some(json!({})), "may be an action of /flows"),
        (
            "/caches",
            post("200", named.clone(), content(json!({"flushed": text()}))),
            Some(json!({})),
            "its answer is the item",
        ),
        ("/imports", post("201", named.clone(), job.clone()), Some(read), "its answer is not the item"),
        ("/purges", post("201", filter, job), Some(json!({})), "does not describe the item"),
        (
            "/runs",
            post("201", content(json!({"flow_id": text(), "name": text()})), row()),
            Some(json!({})),
            "needs a value for flow_id",
        ),
        (
            "/counts",
            post("200", content(json!({"n": {"type": "integer"}})), content(json!({"id": text()}))),
            Some(json!({})),
            "neither a 201 nor a unique value",
        ),
    ];
    for (path, operation, item_route, reason) in cases {
        let mut more = json!({path: operation});
        if let Some(mut route) = item_route {
            route.as_object_mut().unwrap().extend(item("id", text()).as_object().unwrap().clone());
            more[format!("{path}/{{id}}")] = route;
        }
        let (sandbox, outcome) = init(more, None);
        outcome.says("and to no others:\n  POST /flows to create rows, and DELETE /flows/{id} to remove them\nRead");
        let written = sandbox.read("suite/writes.yaml");
        assert!(
            written.lines().any(|line| line.starts_with(&format!("#   POST {path}: ")) && line.contains(reason)),
            "{written}"
        );
        sandbox.keepword(&["run", "suite", "--dry-run"]).exits(0).says("would write to 2 routes");
    }
}

#[test]
fn a_create_that_nothing_removes_is_commented_out() {
    let read = json!({"get": {"responses": {"200": row()}}});
    let (sandbox, _) =
        init(json!({"/logs": post("201", content(json!({"name": text()})), row()), "/logs/{id}": read}), None);
    assert!(sandbox.read("suite/writes.yaml").contains("# Left out, since the document has no DELETE"));
    assert!(!sandbox.keepword(&["run", "suite", "--dry-run"]).stdout.contains("POST /logs"));
}

#[test]
fn remove_takes_the_member_that_the_delete_route_takes() {
    let by_name = Habits { addressed_by: Address::Name, ..Habits::default() };
    // By the parameter's name, by its type, and by what the live API was seen to take.
    for parameter in ["flow_name", "flow", "id"] {
        init_then_run(by_name, json!({format!("/flows/{{{parameter}}}"): item(parameter, text())})).1.exits(0);
    }
    init_then_run(Habits::default(), json!({"/flows/{flow}": item("flow", text())})).1.exits(0);
    assert!(
        init(json!({"/flows/{flow}": item("flow", text())}), None).0.read("suite/writes.yaml").contains("id: $.name")
    );
}

#[test]
fn no_value_of_an_example_names_a_row() {
    let mut takes = content(json!({"name": text(), "id": {"type": "integer"}, "tags": {"type": "array"}}));
    takes["content"]["application/json"]["example"] =
        json!({"id": 10, "name": "old-7", "sku": "A1", "tags": [{"id": 3, "colour": "red"}]});
    let (table, _) =
        init_then_run(Habits { takes_ids: true, ..Habits::default() }, json!({"/flows": post("201", takes, row())}));
    let first = table.api.requests().iter().find(|sent| sent.method == "POST").unwrap().json();
    assert_eq!((first.as_object().unwrap().len(), &first["tags"]), (2, &json!([{"colour": "red"}])), "{first}");
    assert!(first["name"].as_str().unwrap().starts_with("kw"));
}

#[test]
fn what_its_probes_create_is_removed_and_a_silent_document_makes_no_route_public() {
    init_then_run(Habits { is_lenient: true, ..Habits::default() }, json!({})).1.exits(1);
    let (_, outcome) = init_then_run(Habits { is_unguarded: true, ..Habits::default() }, json!({}));
    assert!(outcome.exits(1).rules().contains(&"auth.required"));
}

#[test]
fn no_flag_or_address_of_an_example_takes_something_from_a_row() {
    let mut takes = content(json!({"domain": text(), "path": text(), "is_default": {"type": "boolean"}}));
    let media = &mut takes["content"]["application/json"];
    media["schema"]["required"] = json!(["domain", "path"]);
    media["example"] = json!({"domain": "example.com", "path": "/pricing", "is_default": true});
    let written = init(json!({"/flows": post("201", takes, content(json!({"id": text(), "domain": text()})))}), None)
        .0
        .read("suite/writes.yaml");
    assert!(
        written.contains("kw{{unique}}.example.com")
            && written.contains("/kw{{unique}}")
            && !written.contains("is_default"),
        "{written}"
    );
}

#[test]
fn a_fixed_value_that_one_listed_row_has_is_not_sent() {
    let (table, takes) =
        (Table::new(Habits::default()), content(json!({"note": {"type": "string", "enum": ["kept"]}})));
    let more = json!({"/flows": post("201", takes, row())});
    init(more.clone(), Some(&table)).1.says("POST /flows to create rows");
    let only = Api::new(|request| match request.path() {
        "/flows" => Reply::ok(json!([{"id": 1, "note": "kept"}, {"id": 2, "note": "other"}])),
        _ => Reply::status(404),
    });
    let args = ["init", "suite", "--openapi", "api.json", "--writes", "--base-url", &only.url];
    Sandbox::new()
        .write("api.json", document(more))
        .keepword(&args)
        .says("its body has the `note` of a row that is there");
}

#[test]
fn a_value_from_the_document_is_not_sent_in_a_member_that_sets_the_rows_apart() {
    let mut takes = content(json!({"name": text(), "provider": {"type": "string", "enum": ["p0"]}}));
    takes["content"]["application/json"]["schema"]["required"] = json!(["name", "provider"]);
    let more = json!({"/flows": post("201", takes, row())});
    // The rows of the list, how many providers they share, and whether one of them may have `p0`.
    for (ids, providers, is_left_out) in [(0..4, 99, true), (1..21, 99, true), (1..4, 99, false), (0..20, 3, false)] {
        let rows: Value = ids.map(|id| json!({"id": id, "provider": format!("p{}", id % providers)})).collect();
        let api = Api::new(
            move |request| if request.path() == "/flows" { Reply::ok(rows.clone()) } else { Reply::status(404) },
        );
        let args = ["init", "suite", "--openapi", "api.json", "--writes", "--base-url", &api.url];
        let outcome = Sandbox::new().write("api.json", document(more.clone())).keepword(&args).exits(0);
        assert_eq!(outcome.output().contains("each listed row has a `provider` of its own"), is_left_out);
    }
}

#[test]
fn remove_takes_a_rows_own_number_and_the_query_that_it_needs() {
    let numbered = content(json!({"id": {"type": "integer"}, "number": {"type": "integer"}, "name": text()}));
    let more = |parameter: &str| {
        let mut route = item(parameter, json!({"type": "integer"}));
        route["delete"]["parameters"] = json!([{"name": "force", "in": "query", "required": true, "example": true}]);
        json!({"/issues": post("201", content(json!({"name": text()})), numbered.clone()), format!("/issues/{{{parameter}}}"): route})
    };
    let written = init(more("index"), None).0.read("suite/writes.yaml");
    assert!(written.contains("id: $.number") && written.contains("force"), "{written}");
    init(more("issue"), None).1.says("POST /issues: the document does not show that its answer is the item");
}
