use roxmltree::Document;
use serde_json::{Value, json};

use super::{FAILS, PASSES, frozen, server, shop};
use crate::support::Sandbox;

const EVERY_FORMAT: [&str; 8] = ["--json", "r.json", "--junit", "r.xml", "--html", "r.html", "--markdown", "r.md"];

/// Renders a stored report, which has a scenario of each status.
fn rendered(sandbox: &Sandbox) -> String {
    sandbox.keepword(&[&["merge", &frozen("report.json")], &EVERY_FORMAT[..]].concat()).exits(1).stdout
}

#[test]
fn the_terminal_gives_each_finding_then_each_family_then_the_verdict() {
    insta::assert_snapshot!("terminal", rendered(&Sandbox::new()));
}

#[test]
fn markdown_gives_the_verdict_first() {
    let sandbox = Sandbox::new();
    rendered(&sandbox);
    insta::assert_snapshot!("markdown", sandbox.read("r.md"));
}

#[test]
fn nothing_in_a_frozen_report_is_lost_or_changed() {
    fn is_within(old: &Value, new: &Value) -> bool {
        match old {
            Value::Object(members) => members.iter().all(|(name, old)| is_within(old, &new[name])),
            Value::Array(items) => items.iter().enumerate().all(|(index, old)| is_within(old, &new[index])),
            _ => old == new,
        }
    }
    let sandbox = Sandbox::new();
    rendered(&sandbox);
    assert!(is_within(&sandbox.json(&frozen("report.json")), &sandbox.json("r.json")));
}

#[test]
fn junit_keeps_failures_errors_and_skips_apart() {
    let sandbox = Sandbox::new();
    rendered(&sandbox);
    let (xml, report) = (sandbox.read("r.xml"), sandbox.json("r.json"));
    let document = Document::parse(&xml).unwrap();
    let cases: Vec<_> = document.descendants().filter(|node| node.has_tag_name("testcase")).collect();
    let scenarios = report["scenarios"].as_array().unwrap();
    assert_eq!(cases.len(), scenarios.len());
    for (case, scenario) in cases.iter().zip(scenarios) {
        let expected = match scenario["status"].as_str().unwrap() {
            "fail" => Some("failure"),
            "error" => Some("error"),
            "skip" | "known-failure" => Some("skipped"),
            _ => None,
        };
        let outcome =
            case.first_element_child().map(|child| child.tag_name().name()).filter(|&name| name != "system-out");
        assert_eq!((case.attribute("name"), outcome), (scenario["id"].as_str(), expected));
    }
    for (total, element) in [("failures", "failure"), ("errors", "error"), ("skipped", "skipped")] {
        let count = document.descendants().filter(|node| node.has_tag_name(element)).count();
        assert!(count > 0 && document.root_element().attribute(total) == Some(&count.to_string()), "{total}");
    }
}

#[test]
fn one_rule_broken_on_many_requests_is_one_entry() {
    let missing = "{get: /nowhere, expect: {status: 404}}";
    let (sandbox, server) =
        (shop(&[("a", missing), ("b", missing), ("c", missing)]), server(&["quota-missing-on-404"]));
    let outcome = sandbox.run(&["shop", "--base-url", server.url()]).exits(1).says("also in api::c");
    assert_eq!((outcome.findings().len(), outcome.stdout.matches("error[rate-limit.present]").count()), (3, 1));
}

#[test]
fn github_actions_gets_an_annotation_on_the_line_from_the_root_of_the_repository() {
    let (sandbox, server) = (shop(&[("fine", PASSES), ("'50%, or: less'", FAILS)]), server(&[]));
    let arguments = ["run", ".", "--base-url", server.url()];
    assert!(!sandbox.keepword(&["run", "shop", "--base-url", server.url()]).exits(1).output().contains("::error"));
    let mut command = sandbox.command(&arguments);
    command.current_dir(sandbox.path("shop")).env("GITHUB_ACTIONS", "true").env("GITHUB_WORKSPACE", sandbox.path(""));
    let stdout = String::from_utf8(command.output().unwrap().stdout).unwrap();
    let expected = "\n::error file=shop/api.yaml,line=7,title=expect.status in api%3A%3A50%25%2C or%3A less::";
    assert!(stdout.contains(expected), "{stdout}");
}

#[test]
fn markdown_fits_a_comment_however_much_is_broken() {
    let scenario = |index| {
        let finding = json!({"rule": "expect.json", "level": "error", "file": "a.yaml", "line": index,
            "message": "<".repeat(900), "curl": "curl x", "evidence": []});
        json!({"id": format!("a::{index}"), "status": "fail", "findings": [finding], "left_behind": ["x".repeat(300)]})
    };
    let scenarios: Vec<_> = (1..=300).map(scenario).collect();
    let report = json!({"format": 1, "suite": "s", "target": "t", "seed": 1, "verdict": "fail", "rules": {}, "scenarios": scenarios});
    let sandbox = Sandbox::new();
    sandbox.write("big.json", report.to_string()).keepword(&["merge", "big.json", "--markdown", "r.md"]).exits(1);
    let markdown = sandbox.read("r.md");
    assert!(markdown.len() < 65_536 && markdown.contains("more, which `--json`") && markdown.contains("### Rules"));
}

#[test]
fn a_path_that_cannot_be_written_is_refused_before_anything_is_sent() {
    let sandbox = shop(&[("fine", PASSES)]);
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    sandbox.write("old.json", "the last report");
    for (path, cause) in
        [("gone/r.xml", "its folder does not exist"), ("shop", "it is a folder"), ("./old.json", "named twice")]
    {
        sandbox
            .keepword(&["run", "shop", "--base-url", &url, "--json", "old.json", "--junit", path])
            .exits(2)
            .says(cause);
    }
    listener.set_nonblocking(true).unwrap();
    assert!(listener.accept().is_err());
    assert_eq!(sandbox.read("old.json"), "the last report");
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 2);
}

#[cfg(unix)]
#[test]
fn a_report_replaces_the_old_one_in_one_step_and_goes_through_links_and_pipes() {
    let sandbox = Sandbox::new();
    sandbox.write("real/r.md", "old");
    let reader = std::fs::File::open(sandbox.path("real/r.md")).unwrap();
    std::os::unix::fs::symlink("real/r.md", sandbox.path("r.md")).unwrap();
    let arguments = ["merge", &frozen("report.json"), "--markdown", "r.md", "--junit", "/dev/stdout"];
    sandbox.keepword(&arguments).exits(1).says("</testsuites>");
    assert!(sandbox.path("r.md").is_symlink() && sandbox.read("real/r.md").contains("FAIL"));
    assert_eq!(std::io::read_to_string(reader).unwrap(), "old");
}
