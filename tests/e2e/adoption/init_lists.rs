//! What `init` finds wrong around a list that itself answers well: its items, its links and its count.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::{Value, json};

use super::init::init;
use super::init_honesty::{HEADER, TOKEN, document, notes, refusal, run, sandbox, serve};
use crate::api::{Api, Reply, Request};

const NOTES: [&str; 4] = ["--path", "/notes", HEADER[0], HEADER[1]];

/// A server with a fault that can be switched on.
fn switchable(answer: impl Fn(&Request, bool) -> Option<Reply> + Send + Sync + 'static) -> (Api, impl Fn()) {
    let is_faulty = Arc::new(AtomicBool::new(false));
    let switch = is_faulty.clone();
    (serve(move |request| answer(request, is_faulty.load(Ordering::SeqCst))), move || {
        switch.store(true, Ordering::SeqCst)
    })
}

fn is_the_owner(request: &Request) -> bool {
    request.header("authorization") == Some(TOKEN)
}

#[test]
fn an_item_is_held_to_its_own_guard() {
    let lists: [fn() -> Reply; 3] = [|| refusal(401), || Reply::ok(json!({"data": []})), || Reply::ok(notes())];
    let items: [fn() -> Reply; 3] = [|| refusal(401), || refusal(404), || Reply::ok(json!({"id": 1, "title": "a"}))];
    for (index, (list, item)) in lists.into_iter().zip(items).enumerate() {
        let (api, lose_the_guard) = switchable(move |request, is_open| match request.path() {
            "/notes" if !is_the_owner(request) => Some(list()),
            "/notes/1" if is_open || is_the_owner(request) => Some(Reply::ok(notes()["data"][0].clone())),
            "/notes/1" => Some(item()),
            _ => None,
        });
        let (earlier, later) = (sandbox(), sandbox());
        init(&earlier, &api.url, &NOTES).exits(0).says("GET /notes, and one of its items");
        run(&earlier, &api).exits(0);
        lose_the_guard();
        let failed = if index < 2 { "FAIL errors::/notes" } else { "FAIL strangers::/notes/id" };
        run(&earlier, &api).exits(1).says(failed).says("GET /notes/1");

        // An open item is taken as meant only beside a list that is open too.
        init(&later, &api.url, &NOTES).exits(0);
        run(&later, &api).exits(i32::from(index < 2));
    }
}

#[test]
fn a_documented_item_route_must_have_the_listed_items() {
    for (path, code) in [("/notes/{note_id}", 1), ("/notes/{slug}", 0)] {
        let (api, sandbox) = (serve(|_| None), sandbox());
        document(&sandbox, &["/notes", path]);
        let outcome = init(&sandbox, &api.url, &["--openapi", "api.json"]).exits(0);
        assert_eq!(outcome.output().contains("GET /notes/{id}: it answers 404 for an item of the list"), code == 1);
        run(&sandbox, &api).exits(code);
    }
}

#[test]
fn a_dead_next_link_is_kept_though_a_cursor_works() {
    for (link, code) in [("/lost", 1), ("/notes", 0), ("https://notes.example.invalid/notes", 0)] {
        let api = serve(move |request| {
            let Ok(after) = request.query("cursor").map_or(Ok(0), |cursor| cursor.replace('c', "").parse::<u64>())
            else {
                return Some(refusal(400));
            };
            let rows: Vec<Value> = (after + 1..=9).take(3).map(|id| json!({"id": id})).collect();
            let cursor = (after + 3 < 9).then(|| format!("c{}", after + 3));
            let next = cursor.as_ref().map(|cursor| format!("{link}?cursor={cursor}"));
            (request.path() == "/notes").then(|| Reply::ok(json!({"data": rows, "cursor": cursor, "next": next})))
        });
        let sandbox = sandbox();
        let outcome = init(&sandbox, &api.url, &["--path", "/notes"]).exits(0);
        assert_eq!(outcome.output().contains("GET /notes: its next page answers 404"), code == 1, "{link}");
        run(&sandbox, &api).exits(code).says("PASS pagination::/notes");
    }
}

#[test]
fn a_stranger_who_gets_no_rows_gets_no_count_of_them() {
    let (api, leak_the_count) = switchable(|request, leaks| {
        let rows = if is_the_owner(request) { notes()["data"].clone() } else { json!([]) };
        let count = if is_the_owner(request) || leaks { 2 } else { 0 };
        (request.path() == "/notes").then(|| Reply::ok(json!({"data": rows, "count": count})))
    });
    let sandbox = sandbox();
    init(&sandbox, &api.url, &NOTES).exits(0);
    run(&sandbox, &api).exits(0);
    leak_the_count();
    run(&sandbox, &api).exits(1).says("FAIL strangers::/notes");
}
