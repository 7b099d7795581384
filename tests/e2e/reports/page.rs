//! The HTML report of a real run, in a real browser.

use super::browser::Browser;
use super::server;
use crate::support::{Outcome, Sandbox};

fn open(faults: &[&str], filters: &[&str]) -> (Browser, Outcome) {
    let (sandbox, server) = (Sandbox::new(), server(faults));
    let outcome = sandbox.run(&[&["v1", "--base-url", server.url(), "--html", "r.html"], filters].concat()).exits(1);
    (Browser::open(&sandbox.path("r.html")), outcome)
}

fn with_two_findings() -> (Browser, Outcome) {
    open(&["alias-lacks-field", "cursor-skips-ties"], &["aliases::lag", "pagination::notes", "pagination::agents"])
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_loads_nothing_and_shows_the_verdict_the_grid_and_the_proof() {
    let (mut page, outcome) = with_two_findings();
    assert_eq!(page.visible("body > :first-child h1"), ["The contract is broken"]);
    assert_eq!(page.count("Network.requestWillBeSent"), 1);
    assert_eq!(page.count("Log.entryAdded") + page.count("Runtime.exceptionThrown"), 0);

    assert_eq!(page.visible("#rules [data-item='alias.body'].broken .chip"), ["body"]);
    assert_eq!(page.visible("#rules [data-item='alias.auth'].held .chip"), ["auth"]);
    assert_eq!(page.visible("#rules [data-item='pagination.backward'] .chip"), ["backward"]);
    assert!(!page.visible("#rules li.untried").is_empty());

    assert_eq!(page.visible(".source mark")[0], "parity");
    assert_eq!(page.visible(".compared th").len(), 2);
    assert!(!page.visible(".compared .differs .absent").is_empty());
    let missing = outcome.findings().into_iter().find(|finding| finding["rule"] == "pagination.missing").unwrap();
    assert!(missing["message"].as_str().unwrap().contains(&page.visible(".walk .lost mark")[0]));
    assert!(
        !page.visible("#coverage .operation.held").is_empty()
            && !page.visible("#coverage .operation.untried").is_empty()
    );
}

#[test]
#[ignore = "needs Chromium"]
fn a_repeated_item_is_marked_on_both_pages_and_a_replay_faces_the_first_answer() {
    let (mut page, _) = open(&["cursor-inclusive", "keys-ignored"], &["pagination::agents", "idempotency::create"]);
    let marked = page.visible(".walk .marked mark");
    assert_eq!(marked[0], marked[1]);
    assert!(page.visible(".compared .differs mark").iter().filter(|line| line.contains("\"id\"")).count() >= 2);
}

#[test]
#[ignore = "needs Chromium"]
fn the_keyboard_alone_filters_unfolds_and_copies() {
    let (mut page, outcome) = with_two_findings();
    let all = page.visible("[data-item]").len();
    "/alias.body".chars().for_each(|key| page.press(&key.to_string()));
    assert_eq!(page.visible(".finding .rule"), ["alias.body"]);
    assert_eq!(page.visible("#rules .chip"), ["body"]);
    page.press("x");
    assert_eq!(page.visible("#no-match"), ["Nothing matches."]);
    page.press("Escape");
    assert_eq!(page.visible("[data-item]").len(), all);

    page.tab_to("[type=radio]");
    page.press("ArrowRight");
    assert!(page.visible("[data-item]:not(.broken)").is_empty() && !page.visible("[data-item]").is_empty());

    page.tab_to("#rules a");
    page.press("Enter");
    let target = page.value("document.querySelector(':target .rule').textContent");
    page.tab_to(":target summary");
    page.press("Enter");
    assert_eq!(page.visible(".messages pre").len(), 2);
    page.tab_to(":target button");
    page.press("Enter");
    let finding = outcome.findings().into_iter().find(|finding| finding["rule"] == target).unwrap();
    assert_eq!(page.value("navigator.clipboard.readText()"), finding["curl"]);
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_follows_the_colour_scheme_and_fits_a_phone() {
    let (mut page, _) = with_two_findings();
    let brightness = "+getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]";
    page.prefer("light");
    assert!(page.value(brightness).as_u64().unwrap() > 200);
    page.prefer("dark");
    assert!(page.value(brightness).as_u64().unwrap() < 50);
    page.resize(320);
    assert!(page.fits());
}
