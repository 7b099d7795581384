//! Known failures: findings that a team has accepted for now.

mod file;

pub(crate) use file::{load, starter_file};

use super::{Finding, KnownFailure, KnownState, Level, Report, ScenarioResult, Status};

/// The id under which findings of the run as a whole are matched; only `*` names it.
const WHOLE_RUN: &str = "";

/// Marks the findings that `entries` excuse on `today` (YYYY-MM-DD), and settles the status.
///
/// A failed scenario that also has a `reason` did not finish, so excusing it leaves an `error`.
pub(crate) fn excuse(scenario: &mut ScenarioResult, entries: &[KnownFailure], today: &str) {
    mark(&mut scenario.findings, &scenario.id, entries, today);
    if scenario.status == Status::Skip || !scenario.findings.iter().any(|finding| finding.level == Level::Error) {
        return;
    }
    scenario.status = if scenario.findings.iter().any(Finding::fails) {
        Status::Fail
    } else if scenario.status == Status::Error || scenario.reason.is_some() {
        Status::Error
    } else {
        Status::KnownFailure
    };
}

/// Excuses what the report's entries name, and records what became of each entry.
pub(super) fn apply(report: &mut Report) {
    let mut entries = std::mem::take(&mut report.known_failures);
    for scenario in &mut report.scenarios {
        excuse(scenario, &entries, &report.today);
    }
    mark(&mut report.findings, WHOLE_RUN, &entries, &report.today);
    for entry in &mut entries {
        entry.state = entry.state_after(report);
    }
    report.known_failures = entries;
}

fn mark(findings: &mut [Finding], id: &str, entries: &[KnownFailure], today: &str) {
    for finding in findings {
        let excuses = |entry: &&KnownFailure| entry.rule == finding.rule && entry.names(id) && !entry.expired(today);
        finding.known = entries.iter().find(excuses).map(|entry| entry.reason.clone());
    }
}

impl KnownFailure {
    fn names(&self, id: &str) -> bool {
        let Some((prefix, rest)) = self.scenario.split_once('*') else { return self.scenario == id };
        let (middle, suffix) = rest.rsplit_once('*').unwrap_or(("", rest));
        let between = id.strip_prefix(prefix).and_then(|id| id.strip_suffix(suffix));
        between.and_then(|id| middle.split('*').try_fold(id, |id, part| Some(id.split_once(part)?.1))).is_some()
    }

    fn expired(&self, today: &str) -> bool {
        self.until.as_deref().is_some_and(|until| until < today)
    }

    fn state_after(&self, report: &Report) -> KnownState {
        let named: Vec<_> = report.scenarios.iter().filter(|scenario| self.names(&scenario.id)).collect();
        let of_the_run = report.findings.iter().filter(|_| self.names(WHOLE_RUN));
        let mut findings = named.iter().flat_map(|scenario| &scenario.findings).chain(of_the_run);
        let is_drift = |rule: &String| rule.starts_with("drift.");
        let lacks_baseline = is_drift(&self.rule) && !report.rules.keys().any(is_drift);
        // The finding may be in another shard, or in a scenario that came to no verdict.
        let saw_everything = !report.is_shard()
            && !lacks_baseline
            && !report.interrupted
            && report.missing_shards.is_empty()
            && named.iter().all(|scenario| scenario.status != Status::Error);
        if self.expired(&report.today) {
            KnownState::Expired
        } else if findings.any(|finding| finding.rule == self.rule) {
            KnownState::Used
        } else if saw_everything && named.iter().any(|scenario| scenario.ran()) {
            KnownState::Stale
        } else {
            KnownState::Idle
        }
    }

    /// Why this entry fails the run, if it does.
    pub fn complaint(&self) -> Option<String> {
        let subject = format!("the known failure of {} in `{}`", self.rule, self.scenario);
        match self.state {
            KnownState::Expired => {
                let until = self.until.as_deref().unwrap_or_default();
                Some(format!("{subject} expired after {until}: fix the API, or move `until`"))
            }
            KnownState::Stale => Some(format!("{subject} no longer occurs: remove the entry")),
            KnownState::Idle | KnownState::Used => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entry(scenario: &str) -> KnownFailure {
        KnownFailure { scenario: scenario.into(), rule: "alias.body".into(), ..Default::default() }
    }

    fn failing(rules: &[&str]) -> ScenarioResult {
        let findings = rules.iter().map(|&rule| Finding { rule: rule.into(), ..Default::default() }).collect();
        ScenarioResult { id: "a::b".into(), status: Status::Fail, findings, ..Default::default() }
    }

    fn status(mut scenario: ScenarioResult, entry: KnownFailure) -> Status {
        excuse(&mut scenario, &[entry], "2030-06-15");
        scenario.status
    }

    #[test]
    fn a_star_stands_for_any_text_and_nothing_else_is_special() {
        for pattern in ["lists::agents [eu]", "*", "lists::*", "*[eu]", "l*::*s *]", "lists::agents [eu]*"] {
            assert!(entry(pattern).names("lists::agents [eu]"), "{pattern}");
        }
        for pattern in ["lists", "agents*", "*agents", "lists::agents e", "*eu*agents*", "lists::agents*agents [eu]"] {
            assert!(!entry(pattern).names("lists::agents [eu]"), "{pattern}");
        }
    }

    #[test]
    fn an_entry_excuses_only_its_rule_in_its_scenarios() {
        assert_eq!(status(failing(&["alias.body"]), entry("a::*")), Status::KnownFailure);
        assert_eq!(status(failing(&["alias.body"]), entry("b::*")), Status::Fail);
        assert_eq!(status(failing(&["alias.body", "alias.auth"]), entry("a::*")), Status::Fail);
    }

    #[test]
    fn a_scenario_that_did_not_finish_is_never_excused() {
        let unfinished = ScenarioResult { reason: Some("timed out".into()), ..failing(&["alias.body"]) };
        assert_eq!(status(unfinished, entry("*")), Status::Error);
    }

    #[test]
    fn an_entry_excuses_through_its_last_day() {
        let until = |day: &str| KnownFailure { until: Some(day.into()), ..entry("*") };
        assert_eq!(status(failing(&["alias.body"]), until("2030-06-15")), Status::KnownFailure);
        assert_eq!(status(failing(&["alias.body"]), until("2030-06-14")), Status::Fail);
    }

    #[test]
    fn an_entry_is_stale_only_if_its_scenarios_came_to_a_verdict() {
        let state = |statuses: &[Status]| {
            let scenarios = statuses.iter().map(|&status| ScenarioResult { status, ..failing(&[]) }).collect();
            entry("*").state_after(&Report { scenarios, ..Default::default() })
        };
        assert_eq!(state(&[Status::Pass]), KnownState::Stale);
        assert_eq!(state(&[Status::Skip]), KnownState::Idle);
        assert_eq!(state(&[Status::Pass, Status::Error]), KnownState::Idle);
    }

    #[test]
    fn an_entry_for_drift_is_stale_only_in_a_run_with_a_baseline() {
        let entry = KnownFailure { rule: "drift.status-changed".into(), ..entry("*") };
        let scenarios = vec![ScenarioResult { status: Status::Pass, ..failing(&[]) }];
        let mut report = Report { scenarios, ..Default::default() };
        assert_eq!(entry.state_after(&report), KnownState::Idle);
        report.rules.insert(entry.rule.clone(), Default::default());
        assert_eq!(entry.state_after(&report), KnownState::Stale);
    }
}
