//! Major versions, and the notice that a removal needs.

use super::*;
use crate::report::Verdict::{self, Fail, Pass};

/// Each policy, with the last day of a notice given on 2025-01-31 and the day on which it ends.
const PERIODS: [(&str, &str, &str); 5] = [
    ("macha", "2025-07-30", "2025-07-31"),
    ("reach", "2025-07-30", "2025-07-31"),
    ("craft-agents", "2025-04-30", "2025-05-01"),
    ("village", "2026-01-30", "2026-01-31"),
    ("qazero", "2027-01-30", "2027-01-31"),
];
const DEPRECATED: &str = "{deprecated: true, x-deprecated-at: 2025-01-31}";
const LATER: &str = "2030-01-01";

/// A document that keeps `/kept`, and has `/old` if it is given.
fn document(prefix: &str, version: &str, old: Option<&str>) -> Value {
    let mut document = json!({"info": {"version": version}, "paths": {format!("{prefix}/kept"): {"get": {}}}});
    if let Some(old) = old {
        document["paths"][format!("{prefix}/old")]["get"] = yaml(old);
    }
    document
}

fn verdict(old: &Value, new: &Value, policy: &str, today: &str) -> Verdict {
    diff_on(old, new, policy, today).verdict
}

#[test]
fn a_removal_in_the_next_major_fails_the_day_before_its_notice_ends_and_passes_on_the_day() {
    for (old, new) in [
        (document("/api/v1", "1.0.0", Some(DEPRECATED)), document("/api/v2", "1.0.0", None)),
        (document("", "1.4.0", Some(DEPRECATED)), document("", "2.0.0", None)),
        (document("", "2024-01-01", Some(DEPRECATED)), document("", "2024-06-01", None)),
        (document("/2010-04-01", "1.0.0", Some(DEPRECATED)), document("/2024-06-01", "1.0.0", None)),
    ] {
        for (policy, before, on) in PERIODS {
            assert_eq!([before, on].map(|today| verdict(&old, &new, policy, today)), [Fail, Pass], "{policy} {old}");
        }
        assert_eq!(verdict(&old, &new, "default", "2020-01-01"), Pass);
    }
}

#[test]
fn a_sunset_is_too_soon_the_day_before_the_notice_ends() {
    for (policy, before, on) in PERIODS {
        let announced = |sunset| {
            let operation = format!("{{deprecated: true, x-deprecated-at: 2025-01-31, x-sunset: {sunset}}}");
            verdict(&document("/v1", "1", Some("{}")), &document("/v1", "1", Some(&operation)), policy, LATER)
        };
        assert_eq!([before, on].map(announced), [Fail, Pass], "{policy}");
    }
}

#[test]
fn the_notice_of_a_new_deprecation_without_a_date_starts_today() {
    let announced = |old, sunset| {
        let new = format!("{{deprecated: true, x-sunset: {sunset}}}");
        verdict(&document("/v1", "1", Some(old)), &document("/v1", "1", Some(&new)), "macha", "2025-01-31")
    };
    assert_eq!([announced("{}", "2025-07-30"), announced("{}", "2025-07-31")], [Fail, Pass]);
    assert_eq!(announced("{deprecated: true}", "2025-07-30"), Pass);
}

#[test]
fn nothing_is_removed_within_a_major_however_long_its_notice() {
    for policy in PERIODS.map(|(policy, ..)| policy).into_iter().chain(["default"]) {
        for (prefix, from, to) in [("/v1", "1.0.0", "2.0.0"), ("", "1.0.0", "1.9.0"), ("", "2.0.0", "1.0.0")] {
            let (old, new) = (document(prefix, from, Some(DEPRECATED)), document(prefix, to, None));
            assert_eq!(verdict(&old, &new, policy, LATER), Fail, "{policy} {prefix} {from} {to}");
        }
    }
}

#[test]
fn a_major_that_is_still_served_stays_whole() {
    let mut new = document("/v1", "2.0.0", None);
    new["paths"]["/v2/old"] = json!({"get": {}});
    assert_eq!(verdict(&document("/v1", "1.0.0", Some(DEPRECATED)), &new, "default", LATER), Fail);
}

#[test]
fn the_version_may_stand_in_the_server_url() {
    let served = |url: &str, old| {
        let mut document = document("", "1.0.0", old);
        document["servers"] = json!([{"url": url}]);
        document
    };
    let diff =
        diff_on(&served("https://a.test/v1", Some(DEPRECATED)), &served("https://a.test/v2", None), "macha", LATER);
    assert_eq!((diff.verdict, &*rules(&diff)), (Pass, "major-version-retired operation-removed"));
}

#[test]
fn a_break_in_the_next_major_needs_a_dated_deprecation_of_the_operation_or_the_field() {
    let with = |parameter: &str| format!("{{parameters: [{{name: q, in: query, {parameter}}}]}}");
    let new = document("/v2", "2", Some("{}"));
    for (old, expected) in [
        (with(""), Fail),
        (with("deprecated: true"), Fail),
        (with("deprecated: true, x-deprecated-at: 2025-01-31"), Pass),
        ("{deprecated: true, x-deprecated-at: 2025-01-31, parameters: [{name: q, in: query}]}".to_owned(), Pass),
    ] {
        assert_eq!(verdict(&document("/v1", "1", Some(&old)), &new, "macha", LATER), expected, "{old}");
    }
}

#[test]
fn a_notice_counted_in_releases_is_judged_where_the_release_is_given() {
    let old = |version| {
        document("", version, Some("{deprecated: true, x-deprecated-at: 2025-01-31, x-deprecated-in: 1.4.0}"))
    };
    let outcome = |version| verdict(&old(version), &document("", "2.0.0", None), "craft-agents", LATER);
    assert_eq!(["1.4.2", "1.5.0"].map(outcome), [Fail, Pass]);
}

#[test]
fn a_deprecation_cannot_be_dated_back() {
    let dated = |date| document("/v1", "1", Some(&format!("{{deprecated: true, x-deprecated-at: {date}}}")));
    assert_eq!(verdict(&dated("2025-06-01"), &dated("2024-06-01"), "macha", LATER), Fail);
}

#[test]
fn a_policy_of_one_s_own_can_allow_removal_after_the_notice_or_never() {
    let (old, same, next) =
        (document("/v1", "1", Some(DEPRECATED)), document("/v1", "1", None), document("/v2", "2", None));
    let lenient = "{notice: 1 month, removal: after-notice}";
    assert_eq!(["2025-02-27", "2025-02-28"].map(|today| verdict(&old, &same, lenient, today)), [Fail, Pass]);
    assert_eq!(verdict(&document("/v1", "1", Some("{}")), &same, "{removal: after-notice}", LATER), Fail);
    assert_eq!(verdict(&old, &next, "{removal: never}", LATER), Fail);
}
