//! Files as people save them, and as earlier releases stored them.

use serde_json::json;

use super::one;
use crate::api::{Api, Reply};
use crate::support::{Sandbox, root};

#[test]
fn every_way_of_saving_gives_the_same_run_and_the_same_digest() {
    let files = [
        (
            "suite/contract.yaml",
            "format: 1\nname: zoë\nopenapi: api.yaml\nidentities:\n  a: {bearer: '{{env.TOKEN}}'}\n",
        ),
        (
            "suite/api.yaml",
            "openapi: 3.1.0\ninfo: {title: é, version: '1'}\npaths:\n  /a: {post: {responses: {'200': {description: é}}}}\n",
        ),
        (
            "suite/a.yaml",
            "scenarios:\n- name: é\n  steps:\n  - post: /a\n    body: |\n      {{v}}\n      two\n    expect: {status: 201}\n",
        ),
        ("suite/known.yaml", "- scenario: a::é\n  rule: expect.status\n  reason: später\n"),
        ("vars.yaml", "v: öne\n"),
        (".env", "# note\nexport TOKEN=\"pa$s-word\"\n"),
    ];
    let savings: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.into(),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    let api = Api::new(|_| Reply::status(200));
    let digests = savings.map(|save| {
        let sandbox = Sandbox::new();
        files.iter().fold(&sandbox, |sandbox, (name, text)| sandbox.write(name, save(text)));
        let flags = ["--env-file", ".env", "--vars", "vars.yaml", "--known-failures", "suite/known.yaml"];
        let (outcome, sent) = (sandbox.against(&api, &flags).exits(0), api.requests().pop().unwrap());
        assert_eq!((sent.text().as_str(), sent.header("authorization")), ("öne\ntwo\n", Some("Bearer pa$s-word")));
        assert_eq!((outcome.statuses(), &outcome.findings()[0]["line"]), (vec!["known-failure"], &json!(4)));
        outcome.report["suite_digest"].clone()
    });
    assert!(digests.iter().all(|digest| *digest == digests[0]), "{digests:?}");
}

#[test]
fn a_legacy_code_page_and_tabs_are_named() {
    let check = |bytes: &[u8]| one("", "- get: /").write("suite/b.yaml", bytes).keepword(&["check", "suite"]).exits(2);
    check(b"scenarios:\n- name: Zo\xEB\n").says("suite/b.yaml:2:").says("code page");
    check(b"scenarios:\n\t- name: a\n").says("suite/b.yaml:2:").says("tab");
}

#[test]
fn a_suite_of_format_1_still_opens_and_passes() {
    let suite = root().join("tests/frozen/suite-1");
    let outcome = Sandbox::new().run(&[suite.to_str().unwrap(), "--mock", "--skip-tag", "slow"]).exits(0).finds(&[]);
    assert_eq!(outcome.statuses().iter().filter(|status| **status == "pass").count(), 10, "{}", outcome.output());
}
