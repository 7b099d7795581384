//! `keepword diff` and `keepword policy`.

use keepword_mock::Server;
use serde_json::json;

use crate::support::{Sandbox, root};

const OLD: &str = "\
openapi: 3.0.3
info: {title: Pets, version: 1.0.0}
paths:
  /pets:
    get:
      parameters: [{name: kind, in: query, schema: {enum: [cat]}}]
      responses: {200: {content: {application/json: {schema: {items: {$ref: '#/components/schemas/Pet'}}}}}}
    post:
      responses: {201: {content: {application/json: {schema: {$ref: '#/components/schemas/Pet'}}}}}
components:
  schemas:
    Pet: {properties: {id: {type: integer}, name: {type: string}}}
";

/// A folder with `old.yaml`, and `new.yaml` in which these texts are replaced.
fn edited(edits: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    let new = edits.iter().fold(OLD.to_owned(), |text, (from, to)| text.replace(from, to));
    sandbox.write("old.yaml", OLD).write("new.yaml", new);
    sandbox
}

fn diff(sandbox: &Sandbox, flags: &[&str]) -> crate::support::Outcome {
    sandbox.keepword(&[&["diff", "old.yaml", "new.yaml"], flags].concat())
}

#[test]
fn a_break_is_told_on_the_terminal_in_json_and_as_a_changelog() {
    let sandbox = edited(&[("name: {type: string}", "nick: {type: string}"), ("1.0.0", "1.1.0")]);
    let outcome = diff(&sandbox, &["--json", "d.json", "--markdown", "d.md"]).exits(1);
    insta::assert_snapshot!(outcome.stdout, @r"
    info[drift.response-field-added]: the member `nick` is new
      --> GET /pets: response 200 application/json $[*].nick (in schemas/Pet)
       = reaches 2 operations: GET /pets, POST /pets

    error[drift.response-field-removed]: the member `name` is removed
      --> GET /pets: response 200 application/json $[*].name (in schemas/Pet)
       = reaches 2 operations: GET /pets, POST /pets
       = default: Removing or renaming a response field breaks those who read it.

    FAIL 1 breaking change, 0 warnings and 1 other change under the policy default
    ");
    insta::assert_snapshot!(sandbox.read("d.md"), @r"
    # API changes from 1.0.0 to 1.1.0

    1 breaking change, 0 warnings and 1 other change under the policy default.

    ## Breaking

    - `GET /pets`, `response 200 application/json $[*].name`: the member `name` is removed.
      This reaches 2 operations: `GET /pets`, `POST /pets`.
      Removing or renaming a response field breaks those who read it. (`drift.response-field-removed`)

    ## Added

    - `GET /pets`, `response 200 application/json $[*].nick`: the member `nick` is new.
      This reaches 2 operations: `GET /pets`, `POST /pets`.
    ");
    let report = sandbox.json("d.json");
    assert_eq!((&report["format"], &report["verdict"]), (&json!(1), &json!("fail")));
    assert_eq!(
        json!(["rule", "level", "operation", "location", "message"].map(|key| &report["changes"][0][key])),
        json!([
            "drift.response-field-removed",
            "error",
            "GET /pets",
            "response 200 application/json $[*].name",
            "the member `name` is removed"
        ])
    );
}

#[test]
fn a_document_saved_on_windows_is_the_same_document() {
    let sandbox = edited(&[]);
    let saved = format!("\u{feff}{}", OLD.replace('\n', "\r\n"));
    sandbox.write("new.yaml", saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    diff(&sandbox, &[]).exits(0).says("no changes");
}

#[test]
fn a_policy_is_a_name_a_printed_file_or_a_suite_s_contract() {
    let sandbox = edited(&[("[cat]", "[cat, dog]")]);
    sandbox.write("printed.yaml", sandbox.keepword(&["policy", "macha"]).exits(0).stdout);
    sandbox.write("contract.yaml", "format: 1\nname: pets\npolicy: macha\n");
    diff(&sandbox, &[]).exits(0);
    for policy in ["macha", "printed.yaml", "contract.yaml"] {
        diff(&sandbox, &["--policy", policy]).exits(1).says("macha: A new value in an enum that clients send");
    }
    diff(&sandbox, &["--policy", "mocha"]).exits(2).says("did you mean `macha`?");
    sandbox.write("slip.yaml", "name: a\nchanges:\n  drift.undecidd: warn\n");
    diff(&sandbox, &["--policy", "slip.yaml"]).exits(2).says("slip.yaml:3:3");
}

#[test]
fn a_policy_of_the_first_format_still_opens() {
    let frozen = root().join("tests/frozen/policy-1.yaml");
    let sandbox = edited(&[("id: {", "age: {}, id: {")]);
    diff(&sandbox, &["--policy", frozen.to_str().unwrap()]).exits(1).says("acme: Acme's terminals refuse");
}

#[test]
fn today_decides_whether_a_notice_has_ended() {
    let sandbox = Sandbox::new();
    let old = "{/v1/a: {get: {deprecated: true, x-deprecated-at: 2025-01-15}}}";
    sandbox.write("old.yaml", format!("openapi: 3.1.0\npaths: {old}"));
    sandbox.write("new.yaml", "openapi: 3.1.0\npaths: {/v2/b: {get: {}}}");
    diff(&sandbox, &["--policy", "village", "--today", "2026-01-14"]).exits(1).says("12 months ends on 2026-01-15");
    diff(&sandbox, &["--policy", "village", "--today", "2026-01-15"]).exits(0);
}

#[test]
fn what_cannot_be_read_or_written_is_exit_2() {
    let sandbox = edited(&[("openapi: 3.0.3", "swagger: '2.0'")]);
    diff(&sandbox, &[]).exits(2).says("new.yaml:1:1: this is Swagger 2.0");
    sandbox.keepword(&["diff", "gone.yaml", "old.yaml"]).exits(2).says("gone.yaml: cannot be read");
    sandbox.keepword(&["diff", "old.yaml", "old.yaml", "--json", "./old.yaml"]).exits(2).says("overwritten");
    assert_eq!(sandbox.read("old.yaml"), OLD);
}

#[test]
fn served_documents_are_compared_by_url() {
    let url = |server: &Server| format!("{}/api/v1/openapi.json", server.url());
    let clean = Server::builder().start().unwrap();
    let against = |other: Server| Sandbox::new().keepword(&["diff", &url(&clean), &url(&other)]);
    against(Server::builder().additive(true).start().unwrap()).exits(0).says("drift.response-field-added");
    for (fault, rule) in [
        ("member-retyped", "error[drift.response-type-changed]"),
        ("status-changed", "error[drift.status-changed]"),
        ("error-code-lost", "error[drift.error-code-changed]"),
    ] {
        against(Server::builder().fault(fault).start().unwrap()).exits(1).says(rule);
    }
    let missing = format!("{}/nothing?key=s3cret", clean.url());
    let outcome = Sandbox::new().keepword(&["diff", &missing, &url(&clean)]).exits(2).says("answered 404");
    assert!(!outcome.output().contains("s3cret"));
}

#[test]
fn a_document_s_text_stays_text() {
    let sandbox = edited(&[("name: {type: string}", "\"` <img src=x>\\e[2J\": {}")]);
    assert!(!diff(&sandbox, &["--markdown", "d.md"]).exits(1).stdout.contains('\x1b'));
    assert!(sandbox.read("d.md").contains("&lt;img src=x&gt;"), "{}", sandbox.read("d.md"));
}

#[test]
fn a_rule_of_diff_is_explained() {
    Sandbox::new().keepword(&["explain", "drift.request-enum-value-added"]).exits(0).says("macha");
}
