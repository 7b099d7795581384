//! From the results of scenarios to the verdict of a run.

use super::overview::counted;
use super::{Coverage, Exit, Finding, KnownState, Level, Report, ScenarioResult, Status, Verdict, known};

/// Completes a report whose scenarios have ended. Call it once: it adds the scenarios' counts to
/// `rules`, which until then holds the rules that apply and what was judged outside any scenario.
pub(crate) fn conclude(report: &mut Report) {
    report.scenarios.sort_by_key(|scenario| scenario.index);
    for (rule, count) in report.scenarios.iter().flat_map(|scenario| &scenario.rules) {
        let total = report.rules.entry(rule.clone()).or_default();
        total.checked = total.checked.saturating_add(count.checked);
        total.failed = total.failed.saturating_add(count.failed);
    }
    known::apply(report);
    (report.verdict, report.reason) = decide(report);
}

fn decide(report: &Report) -> (Verdict, Option<String>) {
    let lapsed = lapsed_entries(report);
    if lapsed.is_some() || report.count(Status::Fail) > 0 || report.findings.iter().any(Finding::fails) {
        let reasons = lapsed.into_iter().chain(cut_short(report));
        return (Verdict::Fail, reasons.reduce(|first, second| format!("{first}; {second}")));
    }
    if let Some(reason) = cut_short(report) {
        return (Verdict::Error, Some(reason));
    }
    if report.count(Status::Error) > 0 {
        return (Verdict::Error, None);
    }
    if let Some(reason) = report.nothing_ran() {
        return (Verdict::Error, Some(reason));
    }
    match report.coverage.as_ref().filter(|_| !report.is_shard()).and_then(Coverage::shortfall) {
        Some(reason) => (Verdict::Fail, Some(reason)),
        None => (Verdict::Pass, None),
    }
}

fn lapsed_entries(report: &Report) -> Option<String> {
    let describe = |(state, what)| {
        let count = report.known_failures.iter().filter(|entry| entry.state == state).count();
        (count > 0).then(|| format!("{} {what}", counted(count, "known failure")))
    };
    let states = [(KnownState::Expired, "expired"), (KnownState::Stale, "did not occur")];
    states.into_iter().filter_map(describe).reduce(|first, second| format!("{first}, and {second}"))
}

fn cut_short(report: &Report) -> Option<String> {
    if report.interrupted {
        Some("the run was interrupted".to_owned())
    } else if report.outage {
        Some("an outage: every answer was a 502, 503 or 504 without a JSON body".to_owned())
    } else if !report.missing_shards.is_empty() {
        let shards: Vec<_> = report.missing_shards.iter().take(20).map(ToString::to_string).collect();
        Some(format!(
            "the report of {} is missing ({})",
            counted(report.missing_shards.len(), "shard"),
            shards.join(", ")
        ))
    } else {
        report.reason.clone()
    }
}

impl Report {
    pub fn exit(&self) -> Exit {
        match self.verdict {
            Verdict::Pass => Exit::Kept,
            Verdict::Fail => Exit::Broken,
            Verdict::Error => Exit::CouldNotTell,
        }
    }

    /// How many scenarios ended so.
    pub fn count(&self, status: Status) -> usize {
        self.scenarios.iter().filter(|scenario| scenario.status == status).count()
    }

    /// Whether this is one part of several, which leaves what needs the whole run to `merge`.
    pub fn is_shard(&self) -> bool {
        self.selection.shard.is_some_and(|shard| shard.count > 1)
    }

    /// Takes `reason`, unless it only says what concluding the report again would say.
    #[cfg(feature = "cli")]
    pub(super) fn take_own_reason(&mut self) -> Option<String> {
        self.reason.take().filter(|reason| decide(self).1.as_ref() != Some(reason))
    }

    fn nothing_ran(&self) -> Option<String> {
        if self.scenarios.is_empty() {
            let others_have_work = self.is_shard() && self.selection.selected > 0;
            (!others_have_work).then(|| "nothing ran: no scenario was selected".to_owned())
        } else {
            (!self.scenarios.iter().any(ScenarioResult::ran))
                .then(|| "nothing ran: every scenario was skipped".to_owned())
        }
    }
}

impl ScenarioResult {
    /// Whether it came to a verdict.
    pub fn ran(&self) -> bool {
        matches!(self.status, Status::Pass | Status::Fail | Status::KnownFailure)
    }
}

impl Finding {
    /// Whether it fails the run.
    pub fn fails(&self) -> bool {
        self.level == Level::Error && self.known.is_none()
    }
}

impl Coverage {
    pub fn reached(&self) -> usize {
        self.operations.iter().filter(|operation| operation.reached).count()
    }

    /// The share of operations reached, rounded down to a tenth so that it never flatters.
    pub fn percent(&self) -> f64 {
        (self.reached() * 1000).checked_div(self.operations.len()).unwrap_or(0) as f64 / 10.0
    }

    fn shortfall(&self) -> Option<String> {
        let minimum = self.minimum?;
        let is_short = ((self.reached() * 100) as f64) < minimum * self.operations.len().max(1) as f64;
        is_short.then(|| format!("coverage is {}% of operations, under the minimum of {minimum}%", self.percent()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::{Count, OperationCoverage, Shard};

    fn run_of(statuses: &[Status]) -> Report {
        let scenarios = statuses.iter().map(|&status| ScenarioResult { status, ..Default::default() });
        Report { scenarios: scenarios.collect(), ..Default::default() }
    }

    fn exit(mut report: Report) -> Exit {
        conclude(&mut report);
        report.exit()
    }

    #[test]
    fn a_failure_wins_over_an_error_and_skips_alone_are_no_pass() {
        assert_eq!(exit(run_of(&[Status::Pass, Status::Skip])), Exit::Kept);
        assert_eq!(exit(run_of(&[Status::Error, Status::Fail])), Exit::Broken);
        assert_eq!(exit(run_of(&[Status::Pass, Status::Error])), Exit::CouldNotTell);
        assert_eq!(exit(run_of(&[Status::Skip])), Exit::CouldNotTell);
        assert_eq!(exit(run_of(&[])), Exit::CouldNotTell);
    }

    #[test]
    fn an_interrupted_run_never_passes() {
        assert_eq!(exit(Report { interrupted: true, ..run_of(&[Status::Pass]) }), Exit::CouldNotTell);
        assert_eq!(exit(Report { interrupted: true, ..run_of(&[Status::Fail]) }), Exit::Broken);
    }

    #[test]
    fn a_finding_of_the_whole_run_fails_it_unless_it_is_a_warning() {
        for (level, expected) in [(Level::Error, Exit::Broken), (Level::Warn, Exit::Kept)] {
            let findings = vec![Finding { level, ..Default::default() }];
            assert_eq!(exit(Report { findings, ..run_of(&[Status::Pass]) }), expected);
        }
    }

    #[test]
    fn an_empty_shard_passes_only_if_the_selection_is_not_empty() {
        for (selected, expected) in [(2, Exit::Kept), (0, Exit::CouldNotTell)] {
            let mut report = run_of(&[]);
            report.selection.shard = Some(Shard { index: 1, count: 3 });
            report.selection.selected = selected;
            assert_eq!(exit(report), expected);
        }
    }

    #[test]
    fn coverage_gates_a_whole_run_that_came_to_a_verdict() {
        let half_covered = |minimum, status| {
            let operations = [true, false].map(|reached| OperationCoverage { reached, ..Default::default() }).to_vec();
            Report { coverage: Some(Coverage { minimum: Some(minimum), operations }), ..run_of(&[status]) }
        };
        assert_eq!(exit(half_covered(50.0, Status::Pass)), Exit::Kept);
        assert_eq!(exit(half_covered(50.1, Status::Pass)), Exit::Broken);
        assert_eq!(exit(half_covered(50.1, Status::Error)), Exit::CouldNotTell);
        let mut shard = half_covered(50.1, Status::Pass);
        shard.selection.shard = Some(Shard { index: 1, count: 2 });
        assert_eq!(exit(shard), Exit::Kept);
    }

    #[test]
    fn counts_are_summed_and_untried_rules_stay_listed() {
        let mut report = run_of(&[Status::Pass, Status::Pass]);
        report.rules.insert("http.allow".into(), Count::default());
        for scenario in &mut report.scenarios {
            scenario.rules.insert("error.leak".into(), Count { checked: 2, failed: 1 });
        }
        conclude(&mut report);
        assert_eq!(report.rules["error.leak"], Count { checked: 4, failed: 2 });
        assert_eq!(report.rules["http.allow"], Count::default());
    }
}
