//! `init` writes down only what it saw, drops nothing that is broken, and writes no suite that would pass on nothing.

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use super::init::{contract, init};
use crate::api::{Api, Reply, Request};
use crate::support::{Outcome, Sandbox};

pub const TOKEN: &str = "Bearer s3cr3t-token";
pub const HEADER: [&str; 2] = ["--header", "Authorization: Bearer s3cr3t-token"];

pub fn refusal(status: u16) -> Reply {
    Reply::json(status, json!({"code": format!("e{status}"), "message": "It cannot be done."}))
        .header("WWW-Authenticate", "Bearer")
}

fn page(text: &str) -> Reply {
    Reply::new(200, "text/html", format!("<!doctype html>{text}"))
}

pub fn notes() -> Value {
    json!({"data": [{"id": 1, "title": "a", "email": "a@b"}, {"id": 2, "title": "b", "email": "b@c"}]})
}

/// Has notes at `/notes`, unless `own` answers first.
pub fn serve(own: impl Fn(&Request) -> Option<Reply> + Send + Sync + 'static) -> Api {
    Api::new(move |request| {
        own(request).unwrap_or_else(|| if request.path() == "/notes" { Reply::ok(notes()) } else { refusal(404) })
    })
}

pub fn sandbox() -> Sandbox {
    Sandbox::new().env("KEEPWORD_AUTH", TOKEN)
}

pub fn run(sandbox: &Sandbox, api: &Api) -> Outcome {
    sandbox.run(&["suite", "--base-url", &api.url])
}

pub fn document(sandbox: &Sandbox, paths: &[&str]) {
    let get = |path: &&str| (path.to_string(), json!({"get": {"responses": {"200": {"description": ""}}}}));
    let paths: serde_json::Map<_, _> = paths.iter().map(get).collect();
    sandbox.write(
        "api.json",
        json!({"openapi": "3.0.3", "info": {"title": "a", "version": "1"}, "paths": paths}).to_string(),
    );
}

#[test]
fn a_front_page_or_a_greeting_is_no_api() {
    let fronts: [fn() -> Reply; 4] = [
        || Reply::ok(json!({"v1": "/api/v1", "db": "/health/db", "ready": "/ready"})),
        || page("<h1>Notes</h1>"),
        || Reply::ok(json!({"message": "Welcome"})),
        || Reply::ok(json!({"docs": "/docs", "health": "/health"})),
    ];
    for front in fronts {
        let api = serve(move |request| match request.path() {
            "/" => Some(front()),
            "/docs" => Some(page("Swagger UI")),
            "/health" | "/health/db" | "/api/v1" => Some(Reply::ok(json!({"up": true}))),
            "/ready" => Some(refusal(503)),
            _ => None,
        });
        let sandbox = sandbox();
        init(&sandbox, &api.url, &[])
            .exits(3)
            .says("GET /: ")
            .says("Name a route with --path")
            .says("No files were written");
        assert!(!sandbox.path("suite").exists());
        init(&sandbox, &api.url, &["--path", "/notes"]).exits(0);
    }
}

#[test]
fn a_document_whose_operations_are_all_left_out_is_no_suite() {
    let api = serve(|request| ["/health", "/lb"].contains(&request.path()).then(|| Reply::ok(json!({"up": true}))));
    for paths in [&["/notes/{id}"][..], &["/notes/{id}", "/health"]] {
        let sandbox = sandbox();
        document(&sandbox, paths);
        init(&sandbox, &api.url, &["--openapi", "api.json"])
            .exits(3)
            .says("GET /notes/{id}: it needs a value for {id}");
        sandbox.keepword(&["init", "suite", "--openapi", "api.json"]).exits(3);
        assert!(!sandbox.path("suite").exists());
    }
    let sandbox = sandbox();
    document(&sandbox, &["/notes/{id}", "/lb"]);
    init(&sandbox, &api.url, &["--openapi", "api.json"])
        .exits(3)
        .says("GET /lb: it only says that the server is there");
}

#[test]
fn no_envelope_is_written_without_an_error_that_showed_it() {
    let api = serve(|request| (request.path() != "/notes").then(|| Reply::new(404, "text/plain", "not found")));
    let sandbox = sandbox();
    init(&sandbox, &api.url, &["--path", "/notes"]).exits(0).says("no error was JSON, so no envelope is promised");
    assert_eq!(contract(&sandbox)["errors"], Value::Null);
}

#[test]
fn a_route_that_was_never_sent_without_credentials_is_not_public() {
    let sandbox = sandbox();
    document(&sandbox, &["/notes"]);
    sandbox.keepword(&[&["init", "suite", "--openapi", "api.json"], &HEADER[..]].concat()).exits(0);
    assert!(run(&sandbox, &serve(|_| None)).exits(1).rules().contains(&"auth.required"));
}

#[test]
fn what_a_stranger_was_not_shown_must_stay_hidden() {
    let views: [fn() -> Reply; 8] = [
        || Reply::ok(json!({"data": [{"id": 1, "title": "a", "email": null}, {"id": 2, "title": "b", "email": null}]})),
        || {
            Reply::ok(
                json!({"data": [{"id": 1, "title": "a", "email": "***"}, {"id": 2, "title": "b", "email": "***"}]}),
            )
        },
        || Reply::ok(json!({"data": []})),
        || Reply::ok(json!({})),
        || Reply::ok(json!({"data": [notes()["data"][1]]})),
        || Reply::ok(json!({"data": [{"id": 1, "title": "a"}, {"id": 2, "title": "b"}]})),
        || Reply::status(204),
        || page("Sign in"),
    ];
    for view in views {
        let let_in = Arc::new(Mutex::new(vec![Some(TOKEN)]));
        let known = let_in.clone();
        let api = serve(move |request| {
            (request.path() == "/notes" && !known.lock().unwrap().contains(&request.header("authorization"))).then(view)
        });
        let sandbox = sandbox();
        init(&sandbox, &api.url, &[&["--path", "/notes"], &HEADER[..]].concat())
            .exits(0)
            .says("without what the owner sees");
        assert!(!sandbox.read("suite/errors.yaml").contains("public"));
        run(&sandbox, &api).exits(0);
        for stranger in [None, Some("Bearer keepword-invalid")] {
            *let_in.lock().unwrap() = vec![Some(TOKEN), stranger];
            run(&sandbox, &api).exits(1).says("FAIL strangers::/notes");
        }
    }
}

#[test]
fn a_difference_of_any_shape_is_held_and_an_empty_list_is_not_called_public() {
    let long = |id: u8, is_draft: bool| json!({"id": format!("65f1c0de{id:016x}"), "draft": is_draft});
    let views = [
        (json!([long(1, true), long(2, false)]), json!([long(2, false)])),
        (json!([long(1, false), long(2, false)]), json!([long(2, false)])),
        (json!({"tags": ["a"], "smtp": {"host": "a"}}), json!({"tags": ["a"]})),
        (json!({"id": 7, "name": "ada"}), json!({"id": 0, "name": "guest"})),
        (json!({"data": [{"id": 1}], "total": 30}), json!({"data": [{"id": 1}], "total": 15})),
        (json!([]), json!([])),
    ];
    for (owned, shown) in views {
        let leaked = if owned == shown { notes()["data"].clone() } else { owned.clone() };
        let leak = Arc::new(Mutex::new(None));
        let now = leak.clone();
        let api = serve(move |request| {
            let usual = if request.header("authorization") == Some(TOKEN) { &owned } else { &shown };
            (request.path() == "/notes").then(|| Reply::ok(now.lock().unwrap().clone().unwrap_or(usual.clone())))
        });
        let sandbox = sandbox();
        init(&sandbox, &api.url, &[&["--path", "/notes"], &HEADER[..]].concat()).exits(0);
        assert!(!sandbox.read("suite/strangers.yaml").contains("65f1c0de"));
        run(&sandbox, &api).exits(0);
        *leak.lock().unwrap() = Some(leaked);
        run(&sandbox, &api).exits(1).says("FAIL strangers::/notes");
    }
}

#[test]
fn a_list_that_changes_with_each_read_hides_nothing() {
    let random = Mutex::new(fastrand::Rng::with_seed(1));
    let api = serve(move |request| {
        let sample = random.lock().unwrap().choose_multiple(0..20, 10);
        (request.path() == "/notes").then(|| Reply::ok(sample.iter().map(|id| json!({"id": id})).collect()))
    });
    init(&sandbox(), &api.url, &[&["--path", "/notes"], &HEADER[..]].concat()).exits(0).says("may read /notes");
}

#[test]
fn neither_another_replica_nor_a_row_on_the_strangers_next_page_is_a_secret() {
    let reads = Mutex::new(0);
    let replicas = serve(move |request| {
        let mut reads = reads.lock().unwrap();
        *reads += 1;
        (request.path() == "/notes").then(|| Reply::ok(json!({"data": notes()["data"], "total": 30 + *reads % 2})))
    });
    let muted = serve(|request| {
        let ids = if request.header("authorization") == Some(TOKEN) { [1, 3, 4] } else { [1, 2, 3] };
        (request.path() == "/notes").then(|| Reply::ok(json!(ids.map(|id| json!({"id": id})))))
    });
    for api in [replicas, muted] {
        init(&sandbox(), &api.url, &[&["--path", "/notes"], &HEADER[..]].concat()).exits(0).says("may read /notes");
    }
}

#[test]
fn a_redirect_to_a_sign_in_page_is_a_refusal_and_no_new_address() {
    let api = serve(|request| match request.path() {
        "/tags" => Some(Reply::status(302).header("Location", "/login")),
        "/login" => Some(page("Sign in")),
        _ => None,
    });
    init(&sandbox(), &api.url, &[&["--path", "/tags"], &HEADER[..]].concat()).exits(3).says("refuses the credentials");
}

#[test]
fn only_what_offers_a_next_page_is_held_to_giving_one() {
    for (member, value, says) in [
        ("next", json!("/notes?page=2"), "its next page is no page of the list"),
        ("has_more", json!(true), "no parameter that init tried brings its next page"),
        ("next_steps_url", json!("https://docs.example.invalid/start"), "Learned:"),
    ] {
        let api = serve(move |request| {
            let first = Reply::ok(json!({"data": notes()["data"], member: value}));
            (request.path() == "/notes").then(|| if request.query("page").is_some() { page("Oops") } else { first })
        });
        let sandbox = sandbox();
        init(&sandbox, &api.url, &["--path", "/notes"]).exits(0).says(says);
        run(&sandbox, &api).exits(i32::from(member == "next"));
    }
}

#[test]
fn a_guess_that_gets_no_answer_is_kept() {
    let api = serve(|request| (request.query("limit").as_deref() == Some("not-valid")).then(|| Reply::raw(|_| Ok(()))));
    let sandbox = sandbox();
    init(&sandbox, &api.url, &["--path", "/notes"]).exits(0).says("GET /notes?limit=not-valid: ");
    run(&sandbox, &api).exits(3);
}

#[test]
fn a_credential_that_the_server_echoes_is_not_written_down() {
    let api = serve(|request| match request.path() {
        _ if request.header("authorization") != Some(TOKEN) => Some(refusal(401)),
        "/feed" => Some(Reply::status(302).header("Location", "https://cdn.example.invalid/s3cr3t-token/feed")),
        "/sessions" => Some(Reply::ok(json!({"s3cr3t-token": {"ip": "192.0.2.1"}}))),
        _ => None,
    });
    let sandbox = sandbox();
    let outcome =
        init(&sandbox, &api.url, &[&["--path", "/feed", "--path", "/sessions"], &HEADER[..]].concat()).exits(0);
    let written = outcome.output() + &sandbox.read("suite/reads.yaml") + &sandbox.read("suite/broken.yaml");
    assert!(!written.contains("s3cr3t"), "{written}");
}

#[test]
fn a_route_that_is_broken_while_init_looks_fails_until_it_is_mended() {
    let faults: [fn() -> Reply; 5] = [
        || Reply::status(302).header("Location", "/tags"),
        || refusal(503),
        || refusal(404),
        || Reply::new(502, "text/html", "<h1>"),
        || Reply::raw(|_| Ok(())),
    ];
    // On a route that nobody named, such a refusal may just ask for a parameter.
    let says_it_failed: fn() -> Reply = || Reply::ok(json!({"ok": false, "error": "down"}));
    let gives_a_reason: fn() -> Reply = || Reply::ok(json!({"error": "The database is down."}));
    for (fault, is_named) in faults.into_iter().flat_map(|fault| [(fault, true), (fault, false)]).chain([
        (says_it_failed, true),
        (gives_a_reason, true),
        (|| page("Fatal error"), true),
    ]) {
        let is_mended = Arc::new(Mutex::new(false));
        let mended = is_mended.clone();
        let api = serve(move |request| {
            if request.header("authorization") != Some(TOKEN) {
                return Some(refusal(401));
            }
            (request.path() == "/tags")
                .then(|| if *mended.lock().unwrap() { Reply::ok(json!({"ok": true})) } else { fault() })
        });
        let sandbox = sandbox();
        document(&sandbox, &["/notes", "/tags"]);
        let flags: &[&str] =
            if is_named { &["--path", "/notes", "--path", "/tags"] } else { &["--openapi", "api.json"] };
        init(&sandbox, &api.url, &[flags, &HEADER].concat())
            .exits(0)
            .says("Broken now, so these scenarios fail:\n  routes          GET /tags: ");
        assert_ne!(run(&sandbox, &api).code, 0);
        *is_mended.lock().unwrap() = true;
        run(&sandbox, &api).exits(0);
    }
}

#[test]
fn a_loop_of_two_redirects_is_broken() {
    let api = serve(|request| match request.path() {
        "/tags" => Some(Reply::status(301).header("Location", "/tags/")),
        "/tags/" => Some(Reply::status(301).header("Location", "/tags")),
        _ => None,
    });
    let sandbox = sandbox();
    document(&sandbox, &["/notes", "/tags"]);
    init(&sandbox, &api.url, &["--openapi", "api.json"]).exits(0).says("it redirects in a loop");
    run(&sandbox, &api).exits(1);
}

#[test]
fn a_crash_for_strangers_is_told_of_at_once() {
    let api = serve(|request| request.header("authorization").is_none().then(|| refusal(500)));
    let sandbox = sandbox();
    init(&sandbox, &api.url, &[&["--path", "/notes"], &HEADER[..]].concat())
        .exits(0)
        .says("GET /notes without credentials: it answers 500");
    run(&sandbox, &api).exits(1);
}

#[test]
fn a_stream_is_left_out_and_not_called_broken() {
    let api = serve(|request| {
        (request.path() == "/events").then(|| {
            Reply::raw(|stream| {
                std::io::Write::write_all(
                    stream,
                    b"HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\n\r\ndata: 1\n\n",
                )?;
                std::io::copy(stream, &mut std::io::sink()).map(drop)
            })
        })
    });
    let sandbox = sandbox();
    document(&sandbox, &["/notes", "/events"]);
    init(&sandbox, &api.url, &["--openapi", "api.json", "--timeout", "2"])
        .exits(0)
        .says("GET /events: its answer does not end");
    run(&sandbox, &api).exits(0);
}

#[test]
fn a_list_whose_second_page_is_broken_is_still_walked() {
    let second_pages = [(500, "http.server-error"), (400, "pagination.cursor")];
    for (member, onward) in [("next", "/notes?cursor=c2"), ("next_cursor", "c2")] {
        let first = move || Reply::ok(json!({"data": notes()["data"], member: onward}));
        for (status, rule) in second_pages {
            let api = serve(move |request| {
                (request.path() == "/notes")
                    .then(|| if request.query("cursor").is_some() { refusal(status) } else { first() })
            });
            let sandbox = sandbox();
            init(&sandbox, &api.url, &["--path", "/notes"]).exits(0).says("GET /notes: its next page answers");
            assert!(run(&sandbox, &api).exits(1).rules().contains(&rule), "{member} {rule}");
        }
    }
}

#[test]
fn a_crash_on_an_item_or_on_a_guess_is_kept() {
    let crashes: [fn(&Request) -> bool; 2] =
        [|request| request.path() == "/notes/1", |request| request.query("limit").is_some()];
    for crashes in crashes {
        let (api, sandbox) = (serve(move |request| crashes(request).then(|| refusal(500))), sandbox());
        init(&sandbox, &api.url, &["--path", "/notes"]).exits(0);
        assert!(run(&sandbox, &api).exits(1).rules().contains(&"http.server-error"));
    }
}

#[test]
fn a_crash_on_options_is_kept_and_a_501_is_none() {
    for (status, code) in [(500, 1), (501, 0)] {
        let (api, sandbox) = (serve(move |request| (request.method == "OPTIONS").then(|| refusal(status))), sandbox());
        let outcome = init(&sandbox, &api.url, &["--path", "/notes"]).exits(0);
        assert_eq!(outcome.output().contains("OPTIONS /notes: it answers"), status == 500);
        run(&sandbox, &api).exits(code);
    }
}

#[test]
fn init_ends_with_what_it_could_not_learn_and_the_flag_for_it() {
    init(&sandbox(), &serve(|_| None).url, &["--path", "/notes", "--writes"])
        .exits(0)
        .says("Learned:\n  routes          GET /notes\n")
        .says("Not learned:\n  openapi         no OpenAPI 3 document was found; name one with --openapi")
        .says("pass them with --header")
        .says("name a list that has several pages with --path")
        .says("--writes needs the OpenAPI document");
}

#[test]
fn verbose_shows_each_request_and_no_credential() {
    let api = serve(|request| {
        let echo = json!({"data": notes()["data"], "next": "/notes?token=s3cr3t-token"});
        (request.header("authorization") != Some(TOKEN))
            .then(|| refusal(401))
            .or((request.target == "/notes").then(|| Reply::ok(echo)))
    });
    let outcome = init(&sandbox(), &api.url, &[&["--path", "/notes", "--verbose"], &HEADER[..]].concat()).exits(0);
    assert_eq!(outcome.stderr.lines().count(), api.requests().len());
    assert!(!outcome.output().contains("s3cr3t"), "{}", outcome.output());
    outcome.says(&format!("GET {}/notes without credentials: 401 application/json in ", api.url));
}

#[test]
fn the_last_lines_of_a_run_say_how_much_was_judged() {
    let (api, sandbox) = (serve(|_| None), sandbox());
    sandbox.write("suite/contract.yaml", "format: 1\nname: a\nerrors: {code: $.code}");
    sandbox.write("suite/a.yaml", "scenarios: [{name: a, steps: [{get: /notes}, {get: '/notes?a=1'}]}]");
    run(&sandbox, &api).says("\nJudged: 3 rules held, 2 never tried; 1 operation reached.\nPASS ");
    document(&sandbox, &["/notes", "/tags"]);
    sandbox.write("suite/contract.yaml", "format: 1\nname: a\nopenapi: ../api.json");
    run(&sandbox, &api).says("; 1 of 2 operations reached.\nPASS ");
}
