//! A bad server costs one scenario and a bad file is refused, each within 1 GiB.

use std::io::Write;
use std::process::Command;
use std::time::Duration;

use serde_json::json;

use super::{one, run, suite};
use crate::api::{Api, Reply};
use crate::support::{Outcome, Sandbox};

fn capped(sandbox: &Sandbox, arguments: &[&str]) -> Outcome {
    let mut shell = Command::new("sh");
    shell
        .args(["-c", "ulimit -v 1048576 2>/dev/null; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_keepword")])
        .args(arguments);
    shell.current_dir(sandbox.path("")).env_remove("KEEPWORD_BASE_URL").output().unwrap().into()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn encoded(coding: &str, bytes: &[u8]) -> Reply {
    let body = match coding {
        "gzip" => gzip(bytes),
        "zstd" => ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest),
        _ => {
            let mut encoder = brotli::CompressorWriter::new(Vec::new(), 4096, 1, 20);
            encoder.write_all(bytes).unwrap();
            encoder.into_inner()
        }
    };
    Reply::new(200, "application/json", body).header("Content-Encoding", coding)
}

#[test]
fn a_compressed_body_is_judged_decoded() {
    let api = Api::new(|request| encoded(&request.path()[1..], br#"{"a": 1}"#));
    let steps = "- {get: '/{{coding}}', expect: {json: {$.a: 1}, headers: {Content-Encoding: '{{coding}}'}}}\n\
        each: {a: {coding: gzip}, b: {coding: br}, c: {coding: zstd}}";
    run(&api, "", steps).exits(0);
}

fn misbehaving(path: &str) -> Reply {
    const CHUNKED: &[u8] = b"HTTP/1.1 200 X\r\nTransfer-Encoding: chunked\r\n\r\n";
    let chunks = |chunk: Vec<u8>, pause: u64, most: usize| {
        Reply::raw(move |stream| {
            stream.write_all(CHUNKED)?;
            (0..most)
                .try_for_each(|_| stream.write_all(&chunk).map(|()| std::thread::sleep(Duration::from_millis(pause))))
        })
    };
    let bytes = |bytes: &'static [u8]| Reply::raw(move |stream| stream.write_all(bytes));
    match path {
        "/drip" => chunks(b"1\r\nx\r\n".to_vec(), 20, 1000),
        "/hang" => Reply::raw(|stream| std::io::copy(stream, &mut std::io::sink()).map(drop)),
        "/endless" => chunks([b"100000\r\n", &[b'x'; 1 << 20][..], b"\r\n"].concat(), 0, 2048),
        "/huge" => bytes(b"HTTP/1.1 200 X\r\nContent-Length: 99999999999\r\n\r\n"),
        "/truncated" => bytes(b"HTTP/1.1 200 X\r\nContent-Length: 9\r\n\r\n{}"),
        "/garbage" => bytes(b"\x16\x03\x01 not http"),
        "/closed" => bytes(b""),
        "/bomb" => {
            Reply::new(200, "application/json", gzip(&[b' '; 1 << 20]).repeat(2048)).header("Content-Encoding", "gzip")
        }
        "/br" | "/zstd" => encoded(&path[1..], &vec![b' '; 3 << 20]),
        "/corrupt" => Reply::new(200, "application/json", "{}").header("Content-Encoding", "gzip"),
        "/deep" => Reply::new(200, "application/json", "[".repeat(100_000) + &"]".repeat(100_000)),
        "/wide" => Reply::new(200, "application/json", format!("[{}0]", "{},".repeat(900_000))),
        _ => Reply::ok(json!({})),
    }
}

#[test]
fn a_bad_server_costs_one_scenario() {
    let api = Api::new(|request| misbehaving(request.path()));
    let (quickly, small) = (["--timeout", "1"], ["--max-body", "2"]);
    let cases = [
        (&["drip", "hang"][..], quickly, "timed out"),
        (&["endless", "huge"], ["--jobs", "8"], "larger than the limit of 64 MiB"),
        (&["bomb", "br", "zstd"], small, "larger than the limit of 2 MiB"),
        (&["truncated"], small, "cut short"),
        (&["garbage", "closed"], small, "no answer"),
        (&["corrupt"], small, "not valid gzip"),
        (&["deep"], small, "deeper than the limit"),
        (&["wide"], ["--jobs", "8"], "more values than the limit"),
    ];
    for (paths, flags, cause) in cases {
        let scenarios: String = paths
            .iter()
            .chain(&["fine"])
            .map(|path| format!("- {{name: {path}, steps: [{{get: /{path}}}]}}\n"))
            .collect();
        let sandbox = suite("", &scenarios);
        capped(&sandbox, &[&["run", "suite", "--base-url", &api.url, "--json", "r.json"], &flags[..]].concat())
            .exits(3);
        let report = sandbox.json("r.json");
        let (fine, bad) = report["scenarios"].as_array().unwrap().split_last().unwrap();
        assert_eq!(fine["status"], "pass");
        assert!(
            bad.iter().all(|bad| bad["status"] == "error" && bad["reason"].as_str().unwrap().contains(cause)),
            "{bad:?}"
        );
    }
}

#[test]
fn a_server_that_is_down_could_not_tell_and_a_write_is_never_sent_twice() {
    let api = Api::new(|_| Reply::raw(|_| Ok(())));
    let outcome = run(&api, "", "- post: /a").exits(3);
    assert_eq!((api.lines().len(), outcome.scenario(0)["left_behind"].as_array().unwrap().len()), (1, 1));
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    one("", "- get: /").run(&["suite", "--base-url", &format!("http://{closed}")]).exits(3).says("cannot connect");
}

#[test]
fn the_evidence_of_a_finding_is_bounded() {
    let api = Api::new(|_| Reply::ok(json!({"a": "x".repeat(2 << 20)})));
    let sandbox = one("", "- {get: /, expect: {json: {$.a: 1}, body: b}}");
    let outcome = sandbox.against(&api, &[]).exits(1);
    assert!(sandbox.read("report.json").len() < 50_000 && outcome.findings()[0]["evidence"][0]["truncated"] == true);
}

#[test]
fn a_file_past_a_limit_is_refused() {
    let doubling = |line: fn(usize) -> String| (1..12).map(line).collect::<String>();
    let aliases = doubling(|n| format!("  a{n}: &a{n} [{}]\n", format!("*a{},", n - 1).repeat(9)));
    let vars = doubling(|n| format!("  v{n}: '{}'\n", format!("{{{{v{}}}}}", n - 1).repeat(9)));
    let long = "x".repeat(4000);
    for (contract, cause) in [
        (format!("# {}", "x".repeat(17 << 20)), "larger than the limit of 16 MiB"),
        (format!("vars: {{a: {}}}", "[".repeat(100_000)), "deeper than the limit"),
        (format!("vars:\n  a0: &a0 {long}\n{aliases}"), "aliases expand"),
        (format!("base_path: '{{{{v11}}}}'\nvars:\n  v0: {long}\n{vars}"), "expands past the limit"),
        (format!("volatile: ['$[?{}@{}]']", "(".repeat(5000), ")".repeat(5000)), "nests deeper"),
    ] {
        capped(&one(&contract, "- get: /"), &["check", "suite"]).exits(2).says("suite/contract.yaml").says(cause);
    }
}

#[test]
fn matches_that_hold_one_another_cost_one_scenario() {
    let body = format!("{}\"{}\"{}", "{\"a\":".repeat(120), "x".repeat(10 << 20), "}".repeat(120));
    let api = Api::new(move |_| Reply::new(200, "application/json", body.clone()));
    let sandbox = one("", "- {get: /, expect: {json: {$..a: {count: 1}}}}");
    capped(&sandbox, &["run", "suite", "--base-url", &api.url]).exits(3).says("the matches of $..a are larger");
}

#[test]
fn lets_that_multiply_are_refused() {
    let lets: String = (1..13).map(|n| format!(", v{n}: '{}'", format!("{{{{v{}}}}}", n - 1).repeat(9))).collect();
    let sandbox = one("", &format!("- get: /\nlet: {{v0: x{lets}}}"));
    capped(&sandbox, &["check", "suite"]).exits(2).says("expands past the limit");
}
