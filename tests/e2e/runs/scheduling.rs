//! Which scenarios run, in which order, and how gently.

use std::sync::{Arc, Barrier};
use std::time::Duration;

use super::{one, suite};
use crate::api::{Api, Reply};

const MIXED: &str = "
- {name: spends, steps: [{exhaust: {get: /quota, max_requests: 2}}]}
- {name: writes, tags: [w], steps: [{post: /write}, {get: /after-write}]}
- {name: tidies, steps: [{get: /tidy}], cleanup: [{delete: /tidy}]}
- {name: probes, steps: [{probe_errors: {get: /probe, wrong_method: PUT, disposable: true}}]}
- {name: reads, tags: [r, smoke], steps: [{get: /read}]}
- {name: searches, tags: [r], steps: [{post: /search, safe: true}]}";

fn anything() -> Api {
    Api::new(|request| Reply::status(if request.path().starts_with("/kw") { 404 } else { 200 }))
}

#[test]
fn reads_come_first_then_writes_one_by_one_and_quotas_last() {
    let api = anything();
    suite("", MIXED).against(&api, &[]);
    let lines: Vec<_> = api.lines().into_iter().filter(|line| !line.contains("/kw")).skip(2).collect();
    assert_eq!(
        lines,
        [
            "POST /write",
            "GET /after-write",
            "GET /tidy",
            "DELETE /tidy",
            "GET /probe",
            "PUT /probe",
            "GET /quota",
            "GET /quota"
        ]
    );
}

#[test]
fn reads_and_parallel_writes_run_side_by_side() {
    let meeting = Arc::new(Barrier::new(3));
    let api = Api::new(move |_| {
        meeting.wait();
        Reply::status(200)
    });
    let scenarios = "- {name: a, steps: [{get: /}]}\n- {name: b, steps: [{get: /}]}\n- {name: c, parallel: true, steps: [{post: /}]}";
    suite("", scenarios).against(&api, &["--timeout", "20"]).exits(0);
    suite("", scenarios).against(&api, &["--jobs", "2", "--timeout", "0.1"]).exits(3);
}

#[test]
fn the_steps_of_a_scenario_share_one_connection() {
    let api = anything();
    one("", &"- get: /\n".repeat(20)).against(&api, &[]).exits(0);
    assert!(api.requests().iter().all(|sent| sent.connection == api.requests()[0].connection));
}

#[test]
fn read_only_sends_nothing_but_reads_and_what_is_marked_safe() {
    let api = anything();
    let outcome = suite("", MIXED).against(&api, &["--read-only", "--jobs", "1"]).exits(0);
    assert_eq!(outcome.statuses(), ["skip", "skip", "skip", "skip", "pass", "pass"]);
    assert_eq!(api.lines(), ["GET /read", "POST /search"]);
    let logs_in = one("identities: {a: {login: {post: /login}, cookies: true}}", "- get: /");
    logs_in.against(&api, &["--read-only"]).exits(3).says("safe: true");
    assert_eq!(api.lines().len(), 2);
}

#[test]
fn a_dry_run_lists_what_would_be_written_and_sends_nothing() {
    let api = anything();
    let outcome = suite("", MIXED).against(&api, &["--dry-run"]).exits(0);
    outcome
        .says("a::writes\n    POST /write\n")
        .says("DELETE /tidy")
        .says("PUT /probe")
        .says("a::searches\n    only reads")
        .says("exhausts")
        .says("A run would write to 3 routes:\n  POST /write\n      is sent as a step writes it")
        .says("PUT /probe\n      gets requests that it should refuse, which may overwrite what is there");
    suite(
        "base_path: /v1",
        "- {name: a, steps: [{fuzz: {post: /a, json: {}, id: $.id, remove: {delete: '/a/{{id}}'}}}]}",
    )
    .against(&api, &["--dry-run"])
    .says("POST /v1/a\n      creates rows, which the check then removes\n  DELETE /v1/a/{{id}}\n      removes rows");
    suite("", MIXED).against(&api, &["--dry-run", "--read-only"]).says("A run would write to no route.");
    assert!(api.lines().is_empty());
}

#[test]
fn filters_and_tags_select() {
    let listed = |flags: &[&str]| {
        suite("", MIXED).keepword(&[&["run", "suite", "--list"], flags].concat()).stdout.replace("a::", "")
    };
    assert_eq!(listed(&["ites", "tid"]), "writes\ntidies\n");
    assert_eq!(listed(&["--tag", "w", "--tag", "r", "--skip-tag", "smoke"]), "writes\nsearches\n");
    assert_eq!(listed(&["--tag", "r", "reads"]), "reads\n");
}

#[test]
fn shards_are_disjoint_and_complete_and_an_empty_one_passes() {
    let (api, sandbox) = (anything(), suite("", MIXED));
    let shard = |index| sandbox.keepword(&["run", "suite", "--list", "--shard", &format!("{index}/3")]).stdout;
    let mut together: Vec<_> = (1..=3).map(shard).collect::<String>().lines().map(str::to_owned).collect();
    together.sort();
    assert_eq!(
        together,
        ["probes", "reads", "searches", "spends", "tidies", "writes"].map(|name| format!("a::{name}"))
    );
    for shard in ["1/2", "2/2"] {
        sandbox.against(&api, &["reads", "--shard", shard]).exits(0);
        sandbox.against(&api, &["nothing", "--shard", shard]).exits(3);
    }
    assert_eq!(api.lines(), ["GET /read"]);
}

#[test]
fn max_rps_paces_all_scenarios_together() {
    let (api, started) = (anything(), std::time::Instant::now());
    one("", "- get: /\n- get: /\neach: {a: {}, b: {}, c: {}}").against(&api, &["--max-rps", "20"]).exits(0);
    let arrivals = api.requests().into_iter().map(|sent| sent.at - started);
    assert!(arrivals.zip(0..).all(|(after, index)| after >= Duration::from_millis(50) * index));
}

#[test]
fn a_pipe_gets_neither_colour_nor_progress_and_verbose_shows_each_exchange() {
    let outcome =
        one("", "- {post: /a, json: {n: 1}, expect: {status: 201}}").against(&anything(), &["--verbose"]).exits(1);
    assert!(!outcome.output().contains(['\x1b', '\r']));
    assert!(
        outcome.stderr.contains("> POST http://") && outcome.stderr.contains("> {\"n\":1}\n< 200 in "),
        "{}",
        outcome.stderr
    );
}

#[test]
fn a_tag_that_no_scenario_has_gets_a_warning() {
    let stderr = |tag| suite("", MIXED).keepword(&["run", "suite", "--list", "--skip-tag", tag]).exits(0).stderr;
    assert_eq!(stderr("smoek"), "warning: no scenario has the tag `smoek`; did you mean `smoke`?\n");
    assert_eq!(stderr("smoke"), "");
}
