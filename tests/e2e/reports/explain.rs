use super::is_updating;
use crate::support::{Sandbox, root};

#[test]
fn a_rule_is_explained_with_its_source_and_its_fix() {
    let explained = Sandbox::new().keepword(&["explain", "http.allow"]).exits(0);
    explained.says("A 405 has no `Allow` header.").says("warn").says("RFC 9110").says("To fix:");
}

#[test]
fn a_drift_rule_is_explained_under_each_policy() {
    let explained = Sandbox::new().keepword(&["explain", "drift.request-field-optional"]).exits(0);
    let level_under = |policy| explained.stdout.lines().find(|line| line.contains(policy)).unwrap();
    assert!(level_under("(default").contains("info") && level_under("reach").contains("error"), "{}", explained.stdout);
}

#[test]
fn rules_are_listed_all_together_or_by_family() {
    let sandbox = Sandbox::new();
    sandbox.keepword(&["explain"]).exits(0).says("pagination.missing").says("drift.operation-removed");
    let family = sandbox.keepword(&["explain", "alias.*"]).exits(0).says("alias.auth");
    assert!(!family.stdout.contains("pagination"));
}

#[test]
fn an_unknown_rule_gets_the_nearest_one() {
    Sandbox::new().keepword(&["explain", "pagination.dup"]).exits(2).says("did you mean `pagination.duplicate`?");
}

#[test]
fn the_generated_page_of_rules_is_up_to_date() {
    let (path, page) = (root().join("docs/rules.md"), Sandbox::new().keepword(&["explain", "--markdown"]).stdout);
    if is_updating() {
        std::fs::write(&path, &page).unwrap();
    }
    let saved = std::fs::read_to_string(path).unwrap();
    assert!(saved.lines().eq(page.lines()), "docs/rules.md is stale: run `UPDATE_GENERATED=1 cargo test generated`");
}
