//! JUnit XML: a test case for each scenario, with `<failure>` and `<error>` kept apart.

use std::time::Duration;

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use super::{terminal, text};
use crate::report::{Finding, KnownFailure, Report, ScenarioResult, Status, Verdict};

pub(super) fn report(report: &Report) -> String {
    let (name, time) = (text::line(&report.suite), Duration::from_millis(report.duration_ms));
    let mut suite = TestSuite::new(&name);
    suite.timestamp = report.started_at.parse().ok();
    suite.set_time(time);
    suite.add_property(("target", text::line(&report.target).as_ref()));
    suite.add_property(("seed", report.seed.to_string().as_str()));
    suite.add_test_cases(report.scenarios.iter().map(|scenario| test_case(scenario, &name)));
    suite.add_test_cases(whole_run(report, &name));
    let mut junit = quick_junit::Report::new("keepword");
    junit.set_time(time).add_test_suite(suite);
    junit.to_string().expect("writing to memory cannot fail")
}

fn test_case(scenario: &ScenarioResult, suite: &str) -> TestCase {
    let details = text::unstyled(&terminal::scenario(scenario));
    let reason = scenario.reason.as_deref().unwrap_or_default();
    let status = match scenario.status {
        Status::Pass => TestCaseStatus::success(),
        Status::Fail => failure(&scenario.findings, reason, &details),
        Status::Error => problem(NonSuccessKind::Error, "could-not-tell", reason, &details),
        Status::Skip => skipped(reason),
        Status::KnownFailure => {
            let excuse = scenario.findings.iter().find_map(|finding| finding.known.as_deref());
            skipped(&format!("known failure: {}", excuse.unwrap_or_default()))
        }
    };
    let mut case = TestCase::new(text::line(&scenario.id), status);
    let file_part = scenario.id.split_once("::").map_or("", |(file_part, _)| file_part);
    case.set_classname(format!("{suite}.{}", text::line(file_part)));
    case.set_time(Duration::from_millis(scenario.duration_ms));
    case.extra.insert("file".into(), text::line(&scenario.file).into());
    if matches!(scenario.status, Status::Pass | Status::KnownFailure) && !details.is_empty() {
        case.set_system_out(details);
    }
    case
}

/// A further case for what fails the run outside its scenarios, so that the file never looks green then.
fn whole_run(report: &Report, suite: &str) -> Option<TestCase> {
    let groups = report.groups();
    let groups = groups.iter().filter(|group| group.all().any(|found| found.scenario.is_none()));
    let complaints = report.known_failures.iter().filter_map(KnownFailure::complaint);
    let complaints: Vec<_> = complaints.map(|complaint| text::line(&complaint).into_owned()).collect();
    let has_failed = !complaints.is_empty() || report.findings.iter().any(Finding::fails);
    let details: Vec<_> = groups.map(|group| text::unstyled(&terminal::grouped(group))).chain(complaints).collect();
    let (reason, details) = (report.reason.as_deref(), details.join("\n"));
    let status = if has_failed || (report.verdict == Verdict::Fail && report.count(Status::Fail) == 0) {
        failure(&report.findings, reason.unwrap_or_default(), &details)
    } else {
        problem(NonSuccessKind::Error, "could-not-tell", reason?, &details)
    };
    let mut case = TestCase::new("the run as a whole", status);
    case.set_classname(suite).set_time(Duration::ZERO);
    Some(case)
}

fn failure(findings: &[Finding], otherwise: &str, details: &str) -> TestCaseStatus {
    let first = findings.iter().find(|finding| finding.fails());
    let (kind, message) = first.map_or(("gate", otherwise), |finding| (&finding.rule, &finding.message));
    problem(NonSuccessKind::Failure, kind, message, details)
}

fn problem(element: NonSuccessKind, kind: &str, message: &str, details: &str) -> TestCaseStatus {
    let mut status = TestCaseStatus::non_success(element);
    status.set_type(text::line(kind)).set_message(text::line(message)).set_description(details);
    status
}

fn skipped(message: &str) -> TestCaseStatus {
    let mut status = TestCaseStatus::skipped();
    status.set_message(text::line(message));
    status
}
