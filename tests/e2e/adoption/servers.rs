//! Express, FastAPI and Datasette: the exact findings on servers that were not written for keepword.

use std::collections::BTreeSet;
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use super::init::init;
use crate::support::{Outcome, Sandbox, root};

const ALICE: &str = "Bearer alice-token";

/// A running server from `tests/servers`, stopped when dropped.
struct RealServer {
    process: Child,
    url: String,
    suite: String,
    scratch: Sandbox,
}

impl RealServer {
    fn start(name: &str) -> Self {
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let scratch = Sandbox::new();
        let process = Command::new(root().join("tests/servers/start"))
            .args([name, &address.port().to_string()])
            .env("TMPDIR", scratch.path(""))
            .stdout(Stdio::null())
            .stderr(std::fs::File::create(scratch.path("log")).unwrap())
            .spawn()
            .unwrap();
        let suite = root().join("tests/servers").join(name).join("suite").display().to_string();
        let mut server = Self { process, url: format!("http://{address}"), suite, scratch };
        // The first start also installs the packages.
        for _ in 0..6000 {
            if TcpStream::connect(address).is_ok() {
                return server;
            }
            assert!(server.process.try_wait().unwrap().is_none(), "{name} ended:\n{}", server.scratch.read("log"));
            std::thread::sleep(Duration::from_millis(100));
        }
        panic!("{name} did not start:\n{}", server.scratch.read("log"));
    }

    fn init_then_run(&self, args: &[&str]) -> Outcome {
        let sandbox = Sandbox::new().env("KEEPWORD_AUTH", ALICE);
        init(&sandbox, &self.url, args).exits(0);
        sandbox.run(&["suite", "--base-url", &self.url]).exits(1)
    }

    fn run_its_suite(&self) -> Outcome {
        Sandbox::new().run(&[&self.suite, "--base-url", &self.url])
    }
}

impl Drop for RealServer {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// Holds each scenario to exactly these rules; one that is not listed must pass without a finding.
#[track_caller]
fn assert_findings(outcome: &Outcome, expected: &[(&str, &[&str])]) {
    let mut found = Vec::new();
    for scenario in outcome.report["scenarios"].as_array().unwrap() {
        let findings = scenario["findings"].as_array().into_iter().flatten();
        let rules: BTreeSet<_> = findings.map(|finding| finding["rule"].as_str().unwrap()).collect();
        assert!(matches!(scenario["status"].as_str(), Some("pass" | "fail")), "{}", outcome.output());
        if !rules.is_empty() {
            found.push((scenario["id"].as_str().unwrap(), Vec::from_iter(rules)));
        }
    }
    found.sort();
    let expected: Vec<_> = expected.iter().map(|&(id, rules)| (id, rules.to_vec())).collect();
    assert_eq!(found, expected, "{}", outcome.output());
}

#[test]
#[ignore = "needs Node"]
fn express_has_no_envelope_and_mishandles_two_kinds_of_retry() {
    let throttled_in_html: &[&str] = &["error.content-type"];
    assert_findings(
        &RealServer::start("express").run_its_suite().exits(1),
        &[
            ("items::retries", &["error.content-type", "idempotency.headers", "idempotency.mismatch"]),
            ("items::the framework's errors", &["error.content-type"]),
            ("quota::draft 6", throttled_in_html),
            ("quota::draft 7", throttled_in_html),
            ("quota::draft 8", throttled_in_html),
            ("quota::legacy", throttled_in_html),
        ],
    );
}

#[test]
#[ignore = "needs Python"]
fn fastapi_shares_keys_between_callers_and_outgrows_its_document() {
    let retries = [
        "idempotency.caller-scope",
        "idempotency.endpoint-scope",
        "idempotency.headers",
        "idempotency.mismatch",
        "openapi.status",
        "rate-limit.present",
    ];
    assert_findings(
        &RealServer::start("fastapi").run_its_suite().exits(1),
        &[
            ("items::a stranger at the tight quota", &["openapi.status", "rate-limit.present"]),
            ("items::errors", &["openapi.status", "rate-limit.present"]),
            ("items::old routes", &["deprecation.announced", "openapi.status"]),
            ("items::quota", &["error.envelope", "openapi.status"]),
            ("items::retries", &retries),
        ],
    );
}

#[test]
#[ignore = "needs Python"]
fn datasette_loses_no_row_but_takes_any_cursor_and_any_parameter() {
    assert_findings(
        &RealServer::start("datasette").run_its_suite().exits(1),
        &[
            ("errors::a write", &["expect.status", "http.server-error"]),
            ("errors::a wrong method", &["error.content-type", "http.allow"]),
            ("errors::an unknown column", &["error.envelope"]),
            ("errors::an unknown sort column", &["expect.status", "http.server-error"]),
            ("rows::by Link header", &["pagination.bad-cursor"]),
            ("rows::by URL", &["pagination.bad-cursor"]),
            ("rows::by token", &["pagination.bad-cursor"]),
            ("rows::unknown parameters", &["unknown.changed"]),
        ],
    );
}

#[test]
#[ignore = "needs Node"]
fn init_promises_no_envelope_for_express_whose_errors_are_all_html() {
    let (server, sandbox) = (RealServer::start("express"), Sandbox::new());
    init(&sandbox, &server.url, &["--path", "/draft7/items", "--path", "/draft7/ping"])
        .exits(0)
        .says("no error was JSON");
    let run = || sandbox.run(&["suite", "--base-url", &server.url]);
    run().exits(0).finds(&[]).judges(&["rate-limit.enforced"]);

    let demanded =
        sandbox.read("suite/contract.yaml").replace("# errors:\n#   content_type", "errors:\n  content_type");
    sandbox.write("suite/contract.yaml", demanded);
    assert_findings(
        &run().exits(1),
        &[("errors::/draft7/items", &["error.content-type"]), ("rate-limits::/draft7/ping", &["error.content-type"])],
    );
}

#[test]
#[ignore = "needs Python"]
fn init_finds_the_inconsistencies_of_fastapi_from_its_base_url_alone() {
    let outcome = RealServer::start("fastapi").init_then_run(&["--header", &format!("Authorization: {ALICE}")]);
    assert_findings(
        &outcome,
        &[
            ("deprecations::/items", &["openapi.status"]),
            ("errors::/items", &["openapi.status", "rate-limit.present"]),
            ("errors::/v1/items", &["openapi.status", "rate-limit.present"]),
            ("rate-limits::/v1/ping", &["error.envelope", "openapi.status"]),
        ],
    );
}

#[test]
#[ignore = "needs Python"]
fn init_pages_through_datasettes_rows_of_arrays() {
    assert_findings(
        &RealServer::start("datasette").init_then_run(&["--path", "/shop/items.json"]),
        &[
            ("errors::/shop/items.json", &["error.content-type"]),
            ("pagination::/shop/items.json", &["pagination.bad-cursor"]),
            ("unknown-fields::/shop/items.json", &["unknown.changed"]),
        ],
    );
}
