//! Writes that save over a row which one of their values picks, and answers whose id is not the new row's.

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use super::{CONTRACT, REMOVE};
use crate::api::{Api, Reply, Request};
use crate::runs::run;

const CLEANUP: &str = "\ncleanup: [{delete: '/flows/{{id}}'}]";
const OLD_ROWS: usize = 12;

/// Rows at `/flows`, of which the list shows the first five. A write saves into the row that has its `key`. Nothing is
/// guarded.
struct Keyed {
    api: Api,
    rows: Arc<Mutex<Vec<Value>>>,
}

fn old_row(id: usize) -> Value {
    let (day, phone) = (format!("2026-01-{id:02}"), format!("+155500{id:02}"));
    json!({"id": id, "name": format!("old-{id}"), "day": day, "phone": phone, "userId": id, "note": "as it was"})
}

impl Keyed {
    /// `answer` is given the saved row, and whether it is new.
    fn new(key: &'static str, answer: fn(&Value, bool) -> Reply) -> Self {
        let rows = Arc::new(Mutex::new((1..=OLD_ROWS).map(old_row).collect::<Vec<_>>()));
        let shared = rows.clone();
        let api = Api::new(move |request| {
            let mut rows = shared.lock().unwrap();
            let addressed = rows.iter().position(|row| request.path() == format!("/flows/{}", row["id"]));
            match (request.method.as_str(), request.path(), addressed) {
                ("GET", "/flows", _) => Reply::ok(json!({"data": rows[..5]})),
                ("POST" | "PUT", "/flows", _) if request.json().is_object() => save(&mut rows, key, request, answer),
                ("POST", "/flows", _) => Reply::json(400, json!({})),
                ("GET", _, Some(index)) => Reply::ok(rows[index].clone()),
                ("PATCH", _, Some(index)) => {
                    rows[index]["name"] = request.json()["name"].clone();
                    Reply::ok(rows[index].clone())
                }
                ("DELETE", _, Some(index)) => Reply::ok(std::mem::take(&mut rows[index])),
                _ => Reply::json(404, json!({})),
            }
        });
        Self { api, rows }
    }

    fn old_rows(&self) -> Vec<Value> {
        self.rows.lock().unwrap()[..OLD_ROWS].to_vec()
    }

    fn is_as_it_was(&self) -> bool {
        self.old_rows() == (1..=OLD_ROWS).map(old_row).collect::<Vec<_>>()
    }

    fn has_deleted(&self) -> bool {
        self.api.writes().iter().any(|line| line.starts_with("DELETE"))
    }
}

fn save(rows: &mut Vec<Value>, key: &str, request: &Request, answer: fn(&Value, bool) -> Reply) -> Reply {
    let body = request.json();
    let wanted = request.query(key).and_then(|id| id.parse::<Value>().ok()).unwrap_or(body[key].clone());
    let found = rows.iter().position(|row| !wanted.is_null() && row[key] == wanted);
    let index = found.unwrap_or(rows.len());
    rows.extend(found.is_none().then(|| json!({"id": index + 1})));
    body.as_object().unwrap().iter().for_each(|(name, value)| rows[index][name] = value.clone());
    answer(&rows[index], found.is_none())
}

fn honestly(row: &Value, is_new: bool) -> Reply {
    Reply::json(if is_new { 201 } else { 200 }, row.clone())
}

#[test]
fn a_probe_names_no_row_by_any_member_that_sets_the_rows_apart() {
    for (key, request) in [
        ("phone", "post: /flows, json: {phone: '+15550009', note: a}"),
        ("day", "post: /flows, json: {day: '2026-01-09', note: a}"),
        ("userId", "post: /flows, json: {userId: 9, note: a}"),
        ("id", "post: /flows, query: {id: 9}, json: {note: a}"),
        ("id", "post: '/flows?id=9', json: {note: a}"),
    ] {
        let keyed = Keyed::new(key, honestly);
        let outcome = run(&keyed.api, CONTRACT, &format!("- probe_errors: {{{request}, {REMOVE}}}"));
        assert!(keyed.is_as_it_was() && outcome.rules().contains(&"auth.required"), "{request}");
    }
}

#[test]
fn a_made_up_value_that_is_invalid_shows_no_guard() {
    let api = Api::new(|request| match request.line().as_str() {
        "GET /flows" => Reply::ok((1..=5).map(old_row).collect()),
        "POST /flows" => Reply::json(422, json!({})),
        _ => Reply::json(404, json!({})),
    });
    run(&api, CONTRACT, "- probe_errors: {post: /flows, json: {phone: '+15550009'}}")
        .exits(3)
        .could_not_try("auth.required");
}

#[test]
fn a_row_that_a_step_or_a_check_has_only_updated_is_not_deleted() {
    let always_201: fn(&Value, bool) -> Reply = |row, _| Reply::json(201, row.clone());
    let always_200: fn(&Value, bool) -> Reply = |row, _| Reply::ok(row.clone());
    let by_day = "post: /flows, json: {day: '2026-01-09', name: 'a{{unique}}'}";
    let by_put = |name: &str| format!("- {{put: /flows, json: {{name: '{name}'}}, capture: {{id: $.id}}}}{CLEANUP}");
    for (key, answer, steps, is_new) in [
        ("day", always_200, format!("- {{{by_day}, capture: {{id: $.id}}}}{CLEANUP}"), false),
        ("day", always_201, format!("- fuzz: {{{by_day}, cases: 2, {REMOVE}}}"), false),
        ("name", always_200, by_put("old-2"), false),
        ("name", always_200, by_put("old-9"), false),
        ("name", always_200, by_put("a{{unique}}"), true),
    ] {
        let keyed = Keyed::new(key, answer);
        run(&keyed.api, CONTRACT, &steps);
        assert_eq!(keyed.has_deleted(), is_new, "{steps}");
    }
}

#[test]
fn a_put_to_a_fixed_address_is_cleaned_up_only_if_that_was_vacant() {
    for was_there in [true, false] {
        let is_there = Mutex::new(was_there);
        let api = Api::new(move |request| {
            let mut is_there = is_there.lock().unwrap();
            match request.method.as_str() {
                "GET" if !*is_there => return Reply::json(404, json!({})),
                "GET" => {}
                method => *is_there = method == "PUT",
            }
            Reply::ok(json!({"id": "nightly", "note": "a"}))
        });
        run(&api, "", &format!("- {{put: /flows/nightly, json: {{note: a}}, capture: {{id: $.id}}}}{CLEANUP}"));
        assert_eq!(api.writes().len() == 1, was_there);
    }
}

#[test]
fn a_cleanup_spares_a_row_that_lacks_the_new_values_unless_a_step_has_changed_it() {
    let create = "- {post: /flows, json: {name: 'a{{unique}}'}, capture: {id: $.id}}";
    let of_a_job = Keyed::new("name", |row, _| Reply::json(202, json!({"id": 9, "name": row["name"]})));
    run(&of_a_job.api, CONTRACT, &format!("{create}{CLEANUP}")).says("it has other values than were sent");
    assert!(of_a_job.is_as_it_was());

    let (keyed, rename) = (Keyed::new("name", honestly), "\n- {patch: '/flows/{{id}}', json: {name: renamed}}");
    let outcome = run(&keyed.api, CONTRACT, &format!("{create}{rename}{CLEANUP}"));
    assert!(keyed.has_deleted() && outcome.left_behind().is_empty());
}
