use keepword_mock::Server;
use serde_json::json;

use super::{certify, statement, verify};
use crate::reports::{CONTRACT, FAILS, PASSES, server, shop};
use crate::support::Sandbox;

#[test]
fn each_built_in_suite_is_certified_against_its_mock_profile() {
    std::thread::scope(|scope| {
        for suite in keepword_mock::profiles() {
            scope.spawn(move || {
                let (sandbox, server) = (Sandbox::new(), Server::builder().profile(suite).start().unwrap());
                certify(&sandbox, server.url(), &[suite]).exits(0);
                verify(&sandbox, &["--suite", suite]).exits(0).says("CONFORMANT Acme attests");
            });
        }
    });
}

#[test]
fn the_statement_holds_the_facts_of_the_run_and_no_secret_or_body() {
    let steps = [("list", PASSES), ("wrong", "{get: '{{path}}', expect: {json: {'$.data[0].id': none}}}")];
    let (sandbox, server) = (shop(&steps), server(&[]));
    let contract = CONTRACT.replace("{{env.SHOP_TOKEN:-v1-main-token}}", "{{token}}");
    sandbox.write(
        "shop/contract.yaml",
        contract + "policy: reach\nvars: {path: /notes, token: x}\nversion: {get: /version, path: $.api_version}",
    );
    let flags =
        ["--seed", "7", "--var", "path=/agents", "--var", "token=v1-main-token", "--insecure", "--json", "r.json"];
    certify(&sandbox, server.url(), &[&["shop"], &flags[..]].concat()).exits(1);

    let (statement, report) = (statement(&sandbox), sandbox.json("r.json"));
    assert_eq!(sandbox.json("c.json")["payloadType"], "application/vnd.in-toto+json");
    assert_eq!(statement["_type"], "https://in-toto.io/Statement/v1");
    let predicate = &statement["predicate"];
    for name in ["target", "api_version", "suite", "suite_digest", "policy", "tool_version", "seed", "rules"] {
        assert!(!predicate[name].is_null() && predicate[name] == report[name], "{name}: {predicate:#}");
    }
    assert_eq!(
        json!([predicate["vendor"], predicate["result"], predicate["insecure"]]),
        json!(["Acme", "failed", true])
    );
    assert_eq!(json!([predicate["scenarios"][1]["status"], predicate["vars"]["path"]]), json!(["fail", "/agents"]));
    assert_eq!(
        predicate["report_digest"],
        format!("sha256:{}", statement["subject"][0]["digest"]["sha256"].as_str().unwrap())
    );
    assert!(report.to_string().contains("ag_"));
    assert!(
        !statement.to_string().contains("ag_") && !statement.to_string().contains("v1-main-token"),
        "{statement:#}"
    );
    verify(&sandbox, &[])
        .exits(1)
        .says("FAILED")
        .says("api::wrong (broke expect.json)")
        .says("path=/agents")
        .says("--insecure");
}

#[test]
fn a_failed_run_is_signed_as_failed() {
    let sandbox = shop(&[("list", PASSES), ("broken", FAILS)]);
    certify(&sandbox, server(&[]).url(), &["shop"]).exits(1);
    verify(&sandbox, &["--suite", "shop"]).exits(1).says("attests a failed run");
}

#[test]
fn only_an_optional_or_unstable_scenario_may_be_left_out() {
    let (sandbox, server) = (shop(&[("list", PASSES)]), server(&[]));
    let gated = "requires: [{get: /nowhere}], steps: [{get: /agents}]";
    for (scenario, code, line) in [
        (format!("{gated}, optional: true"), 0, "Not claimed  more::extra (optional, skipped)"),
        (format!("tier: beta, steps: [{FAILS}]"), 0, "Not claimed  more::extra (beta, broke expect.status)"),
        ("tier: planned, steps: [{get: /nowhere}]".to_owned(), 0, "Not claimed  more::extra (planned)"),
        (gated.to_owned(), 3, "Not shown    more::extra (skipped)"),
        ("skip: later, steps: [{get: /agents}]".to_owned(), 3, "Not shown    more::extra (skipped)"),
    ] {
        sandbox.write("shop/more.yaml", format!("scenarios:\n  - {{name: extra, {scenario}}}"));
        certify(&sandbox, server.url(), &["shop"]).exits(code);
        verify(&sandbox, &[]).exits(code.min(1)).says(line);
    }
}

#[test]
fn whatever_narrows_or_excuses_a_run_is_refused() {
    let (sandbox, server) = (shop(&[("list", PASSES), ("broken", FAILS)]), server(&[]));
    sandbox.write("known.yaml", "- {scenario: '*', rule: expect.status, reason: later}");
    let flags: [&[&str]; 9] = [
        &["list"],
        &["--tag", "smoke"],
        &["--skip-tag", "slow"],
        &["--shard", "1/2"],
        &["--known-failures", "known.yaml"],
        &["--read-only"],
        &["--today", "2020-01-01"],
        &["--mock"],
        &["--dry-run"],
    ];
    for flag in flags {
        certify(&sandbox, server.url(), &[&["shop"], flag].concat()).exits(2);
    }
    let sandbox = sandbox.env("KEEPWORD_KNOWN_FAILURES", "known.yaml");
    certify(&sandbox, server.url(), &["shop"]).exits(2).says("--known-failures");
    assert!(!sandbox.path("c.json").exists());
}

#[test]
fn no_choice_of_vars_makes_a_check_pass_emptily() {
    let sandbox = Sandbox::new().env("V1_OTHER_TOKEN", "v1-main-token");
    let vars = ["--var", "lag_alias=/sync-state/lag"];
    certify(&sandbox, server(&[]).url(), &[&["v1"], &vars[..]].concat());
    let statement = statement(&sandbox);
    assert_ne!(statement["predicate"]["result"], "conformant");
    verify(&sandbox, &[]).exits(1).says("aliases::lag (could not judge").says("idempotency::create (could not judge");
}

#[test]
fn a_list_of_one_page_is_no_evidence() {
    let sandbox = shop(&[("list", PASSES), ("walk", "paginate: {get: /notes, limits: [49, 50]}")]);
    let pagination = "pagination: {items: $.data, id: $.id, next: {cursor: $.meta.next_cursor}}";
    sandbox.write("shop/contract.yaml", format!("{CONTRACT}{pagination}"));
    certify(&sandbox, server(&[]).url(), &["shop"]).exits(3);
    verify(&sandbox, &[]).exits(1).says("PARTIAL").says("api::walk (could not judge");
}

#[test]
fn a_certificate_never_replaces_a_file_of_the_suite() {
    let sandbox = shop(&[("list", PASSES)]);
    let (before, server) = (sandbox.read("shop/contract.yaml"), server(&[]));
    sandbox.keepword(&["keygen", "--out", "key"]).exits(0);
    let command = ["certify", "shop", "--base-url", server.url(), "--vendor", "Acme", "--key", "key"];
    sandbox.keepword(&[&command[..], &["--out", "shop/contract.yaml"]].concat()).exits(2).says("would replace");
    assert_eq!(sandbox.read("shop/contract.yaml"), before);
}
