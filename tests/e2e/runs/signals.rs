//! Ctrl-C, SIGTERM and SIGHUP stop the sending, run cleanups, and write the reports.
#![cfg(unix)]

use std::process::{Command, Stdio};
use std::sync::{Mutex, mpsc};
use std::time::Duration;

use serde_json::json;

use super::suite;
use crate::api::{Api, Reply};
use crate::support::Outcome;

/// Signals keepword while it waits for `/slow`, which answers soon after, or `/hang`, which never does.
fn interrupt(signal: &str, scenarios: &str) -> (Outcome, Vec<String>) {
    let ((arrived, arrival), (release, released)) = (mpsc::channel(), mpsc::channel());
    let released = Mutex::new(released);
    let api = Api::new(move |request| {
        if request.line() == "POST /slow" || request.path() == "/hang" {
            arrived.send(()).unwrap();
            released.lock().unwrap().recv().unwrap()
        }
        match request.path() {
            "/hang" => Reply::raw(|stream| std::io::copy(stream, &mut std::io::sink()).map(drop)),
            _ => Reply::json(201, json!({"id": "x"})),
        }
    });
    let sandbox = suite("", scenarios);
    let mut command = sandbox.command(&["run", "suite", "--base-url", &api.url, "--json", "r.json", "--jobs", "1"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    arrival.recv_timeout(Duration::from_secs(30)).unwrap();
    assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
    // It says on stderr that it is stopping.
    std::io::Read::read_exact(child.stderr.as_mut().unwrap(), &mut [0; 9]).unwrap();
    release.send(()).unwrap();
    let outcome = Outcome::from(child.wait_with_output().unwrap());
    let is_the_ledgers = |line: &String| line.starts_with("GET /a") || line == "GET /slow";
    (
        Outcome { report: sandbox.json("r.json"), ..outcome },
        api.lines().into_iter().filter(|line| !is_the_ledgers(line)).collect(),
    )
}

#[test]
fn a_read_in_flight_is_dropped_and_cleanup_runs() {
    let scenarios = "- {name: a, steps: [{post: /a, capture: {id: $.id}}, {get: /hang}, {get: /next}], cleanup: [{delete: '/a/{{id}}'}]}\n\
        - {name: b, steps: [{get: /later}], cleanup: [{delete: /later}]}";
    for signal in ["INT", "TERM", "HUP"] {
        let (outcome, lines) = interrupt(signal, scenarios);
        assert_eq!(lines, ["POST /a", "GET /hang", "DELETE /a/x"]);
        assert_eq!((&outcome.report["verdict"], outcome.statuses()), (&json!("error"), vec!["error", "skip"]));
        outcome.exits(3).says("interrupted");
    }
}

#[test]
fn a_write_in_flight_is_awaited_so_that_what_it_creates_is_removed() {
    let (outcome, lines) = interrupt(
        "INT",
        "- {name: a, steps: [{fuzz: {post: /slow, json: {}, id: $.id, remove: {delete: '/a/{{id}}'}}}]}",
    );
    assert_eq!(lines, ["POST /slow", "DELETE /a/x"]);
    outcome.exits(3);
}

#[test]
fn an_earlier_failure_wins_and_an_unanswered_write_is_listed() {
    let (outcome, _) =
        interrupt("INT", "- {name: a, steps: [{get: /a, expect: {status: 404}}]}\n- {name: b, steps: [{post: /hang}]}");
    outcome.exits(1).says("whatever POST /hang did");
}

/// Hangs up twice while a step waits, and gives the writes that were sent. `start` is what the shell does first.
fn hang_up_twice(start: &str) -> (Outcome, Vec<String>) {
    let ((arrived, arrival), (release, released)) = (mpsc::channel(), mpsc::channel());
    let released = Mutex::new(released);
    let api = Api::new(move |request| {
        if request.method == "POST" {
            arrived.send(()).unwrap();
            released.lock().unwrap().recv().unwrap()
        }
        Reply::status(200)
    });
    let sandbox = suite("", "- {name: a, steps: [{post: /a}, {put: /next}], cleanup: [{delete: /a}]}");
    let script = format!("{start}; exec \"$0\" run suite --base-url {}", api.url);
    let mut command = Command::new("sh");
    command.args(["-c", &script, env!("CARGO_BIN_EXE_keepword")]).current_dir(sandbox.path("")).env_clear();
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    arrival.recv_timeout(Duration::from_secs(30)).unwrap();
    let twice = format!("kill -HUP {0}; sleep 0.2; kill -HUP {0}; sleep 0.2", child.id());
    assert!(Command::new("sh").args(["-c", &twice]).status().unwrap().success());
    release.send(()).unwrap();
    (child.wait_with_output().unwrap().into(), api.writes())
}

#[test]
fn a_second_hangup_does_not_skip_the_cleanup() {
    let (outcome, writes) = hang_up_twice("true");
    outcome.exits(3);
    assert_eq!(writes, ["POST /a", "DELETE /a"]);
}

#[test]
fn a_run_that_was_started_to_ignore_hangups_goes_on() {
    let (outcome, writes) = hang_up_twice("trap '' HUP");
    outcome.exits(0);
    assert_eq!(writes, ["POST /a", "PUT /next", "DELETE /a"]);
}
