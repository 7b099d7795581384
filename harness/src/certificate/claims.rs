//! What a run entitles its vendor to claim.

use std::collections::BTreeSet;

use super::statement::{Claim, Conformance, Scenario};
use crate::report::{Level, Report, ScenarioResult, Selection, Status, Tier, Verdict};

pub(super) fn of_scenario(result: &ScenarioResult) -> Scenario {
    let why = shortfall(result);
    // An optional scenario that was not skipped is about a feature that the API says it has.
    let may_be_left_out = result.tier != Tier::Stable || (result.optional && result.status == Status::Skip);
    let claim = match result.status {
        Status::Fail | Status::KnownFailure => Claim::Failed,
        _ if why.is_none() => Claim::Shown,
        _ if may_be_left_out => Claim::NotClaimed,
        _ => Claim::NotShown,
    };
    Scenario { id: result.id.clone(), status: result.status, tier: result.tier, optional: result.optional, claim, why }
}

/// Why a scenario does not show what it set out to.
fn shortfall(result: &ScenarioResult) -> Option<String> {
    let least = if result.tier == Tier::Stable { Level::Error } else { Level::Warn };
    let broken = listed(result.findings.iter().filter(|finding| finding.level >= least).map(|finding| &finding.rule));
    let untried = listed(result.untried.iter().filter(|part| part.asked).map(|part| &part.rule));
    match result.status {
        _ if !broken.is_empty() => Some(format!("broke {broken}")),
        Status::Fail | Status::KnownFailure => Some("failed".to_owned()),
        Status::Skip => Some("skipped".to_owned()),
        Status::Error => Some("could not judge".to_owned()),
        Status::Pass if result.tier == Tier::Planned => Some("planned".to_owned()),
        Status::Pass if !untried.is_empty() => Some(format!("could not judge {untried}")),
        Status::Pass => result.rules.values().all(|count| count.checked == 0).then(|| "judged no rule".to_owned()),
    }
}

fn listed<'a>(rules: impl Iterator<Item = &'a String>) -> String {
    Vec::from_iter(rules.map(String::as_str).collect::<BTreeSet<_>>()).join(", ")
}

pub(super) fn doubts(report: &Report, scenarios: &[Scenario]) -> Vec<String> {
    let whole = Selection { selected: scenarios.len(), ..Selection::default() };
    let broken =
        listed(report.findings.iter().filter(|finding| finding.level == Level::Error).map(|finding| &finding.rule));
    let is_unexplained = report.reason.is_some() && !report.interrupted && !report.outage;
    let doubts = [
        (report.interrupted, "the run was interrupted"),
        (report.outage, "the API was down"),
        (is_unexplained, "the run as a whole did not pass"),
        (report.selection != whole, "only a part of the suite was run"),
        (scenarios.iter().all(|scenario| scenario.claim != Claim::Shown), "no scenario was shown to hold"),
        (
            report.coverage.as_ref().is_some_and(|coverage| coverage.reached() == 0),
            "the OpenAPI document describes no request of the run",
        ),
        (!broken.is_empty(), &format!("the run as a whole broke {broken}")),
    ];
    doubts.into_iter().filter(|(applies, _)| *applies).map(|(_, doubt)| doubt.to_owned()).collect()
}

pub(super) fn conformance(report: &Report, scenarios: &[Scenario], doubts: &[String]) -> Conformance {
    let any = |claim| scenarios.iter().any(|scenario| scenario.claim == claim);
    if report.verdict == Verdict::Fail || any(Claim::Failed) {
        Conformance::Failed
    } else if any(Claim::NotShown) || !doubts.is_empty() {
        Conformance::Partial
    } else {
        Conformance::Conformant
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::certificate::Attestation;
    use crate::report::{Count, Finding, Untried, conclude};

    fn ended(status: Status) -> ScenarioResult {
        let rules = [("expect.status".to_owned(), Count { checked: 1, failed: 0 })].into();
        ScenarioResult { status, rules, ..Default::default() }
    }

    fn result_of(scenarios: Vec<ScenarioResult>, change: fn(&mut Report)) -> Conformance {
        let mut report = Report { scenarios, ..Default::default() };
        report.selection.selected = report.scenarios.len();
        change(&mut report);
        conclude(&mut report);
        Attestation::of(&report, "", "Acme", false).result
    }

    fn beside_a_pass(scenario: ScenarioResult) -> Conformance {
        result_of(vec![ended(Status::Pass), scenario], |_| {})
    }

    #[test]
    fn a_required_scenario_must_pass() {
        assert_eq!(beside_a_pass(ended(Status::Pass)), Conformance::Conformant);
        assert_eq!(beside_a_pass(ended(Status::Skip)), Conformance::Partial);
        assert_eq!(beside_a_pass(ended(Status::Error)), Conformance::Partial);
        assert_eq!(beside_a_pass(ended(Status::Fail)), Conformance::Failed);
        assert_eq!(beside_a_pass(ended(Status::KnownFailure)), Conformance::Failed);
    }

    #[test]
    fn a_pass_must_have_judged_what_the_suite_asked_for() {
        let untried = |asked| vec![Untried { rule: "pagination.stable".into(), reason: String::new(), asked }];
        assert_eq!(
            beside_a_pass(ScenarioResult { untried: untried(true), ..ended(Status::Pass) }),
            Conformance::Partial
        );
        assert_eq!(
            beside_a_pass(ScenarioResult { untried: untried(false), ..ended(Status::Pass) }),
            Conformance::Conformant
        );
        assert_eq!(beside_a_pass(ScenarioResult { status: Status::Pass, ..Default::default() }), Conformance::Partial);
    }

    #[test]
    fn an_optional_scenario_may_be_skipped_but_not_attempted_in_vain() {
        let optional = |status| beside_a_pass(ScenarioResult { optional: true, ..ended(status) });
        assert_eq!(optional(Status::Skip), Conformance::Conformant);
        assert_eq!(optional(Status::Error), Conformance::Partial);
        assert_eq!(optional(Status::Fail), Conformance::Failed);
    }

    #[test]
    fn a_beta_scenario_is_claimed_only_if_it_is_clean() {
        let beta = ScenarioResult { tier: Tier::Beta, ..ended(Status::Pass) };
        assert_eq!(of_scenario(&beta).claim, Claim::Shown);
        let warning = Finding { rule: "expect.json".into(), level: Level::Warn, ..Default::default() };
        let warned = ScenarioResult { findings: vec![warning], ..beta };
        assert_eq!(of_scenario(&warned).claim, Claim::NotClaimed);
        assert_eq!(beside_a_pass(warned.clone()), Conformance::Conformant);
        assert_eq!(result_of(vec![warned], |_| {}), Conformance::Partial);
    }

    #[test]
    fn a_run_that_was_narrowed_cut_short_or_held_to_an_empty_document_is_partial() {
        let changes: [fn(&mut Report); 5] = [
            |report| report.coverage = Some(Default::default()),
            |report| report.interrupted = true,
            |report| report.selection.read_only = true,
            |report| report.selection.tags.push("smoke".into()),
            |report| report.selection.selected += 1,
        ];
        for change in changes {
            assert_eq!(result_of(vec![ended(Status::Pass)], change), Conformance::Partial);
        }
    }
}
