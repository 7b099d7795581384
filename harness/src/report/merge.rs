//! The reports of shards, joined into the report of the whole run.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use indexmap::IndexMap;
use serde::Deserialize;

use super::{Count, Coverage, KnownFailure, OperationCoverage, REPORT_FORMAT, Report, Selection, Shard};
use crate::input::{DOCUMENT_LIMIT, Mistake, Refusal, Source};

/// More shards than any CI service runs. It bounds the list of missing ones.
const MOST_SHARDS: usize = 100_000;

/// A report and the file that it was read from.
pub(crate) struct Part {
    name: String,
    report: Report,
}

impl Part {
    pub fn read(path: &Path) -> Result<Self, Mistake> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u64,
        }
        let source = Source::read(path, DOCUMENT_LIMIT)?;
        let what = "a JSON report of `keepword run`";
        let Versioned { format } = source.json(what)?;
        if format != u64::from(REPORT_FORMAT) {
            let message = format!("this keepword reads reports of format {REPORT_FORMAT}, not {format}");
            return Err(source.mistake_at("/format", message));
        }
        let part = Self { report: source.json(what)?, name: source.name.clone() };
        let shard = part.shard();
        if !(1..=shard.count).contains(&shard.index) || shard.count > MOST_SHARDS {
            return Err(source.mistake_at("/selection/shard", format!("there is no shard {shard}")));
        }
        Ok(part)
    }

    /// A run that was not sharded is its own only shard.
    fn shard(&self) -> Shard {
        self.report.selection.shard.unwrap_or(Shard { index: 1, count: 1 })
    }
}

/// The whole run, still to be concluded.
pub(crate) fn join(mut parts: Vec<Part>) -> Result<Report, Refusal> {
    parts.sort_by_key(|part| part.shard().index);
    let first = parts.first().ok_or_else(|| Refusal::new("no report was given"))?;
    check_alike(first, &parts)?;
    check_disjoint(&parts)?;
    let reports = || parts.iter().map(|part| &part.report);
    let mut whole = Report {
        selection: Selection { shard: None, ..first.report.selection.clone() },
        started_at: reports().map(|report| &report.started_at).min().cloned().unwrap_or_default(),
        today: reports().map(|report| &report.today).max().cloned().unwrap_or_default(),
        duration_ms: reports().map(|report| report.duration_ms).max().unwrap_or_default(),
        api_version: reports().find_map(|report| report.api_version.clone()),
        interrupted: reports().any(|report| report.interrupted),
        outage: reports().any(|report| report.outage)
            && reports().all(|report| report.outage || report.requests() == 0),
        missing_shards: missing_shards(&parts, first.shard().count),
        reason: None,
        rules: BTreeMap::new(),
        scenarios: Vec::new(),
        findings: Vec::new(),
        coverage: reports().filter_map(|report| report.coverage.clone()).reduce(widest_coverage),
        ..first.report.clone()
    };
    for part in parts {
        absorb(&mut whole, part);
    }
    if whole.scenarios.len() < whole.selection.selected {
        let (found, selected) = (whole.scenarios.len(), whole.selection.selected);
        whole.reason.get_or_insert(format!("the reports hold only {found} of the {selected} selected scenarios"));
    }
    Ok(whole)
}

fn check_alike(first: &Part, parts: &[Part]) -> Result<(), Mistake> {
    let selection = |report: &Report| {
        let mut selection = Selection { shard: None, ..report.selection.clone() };
        for list in [&mut selection.filters, &mut selection.tags, &mut selection.skip_tags] {
            list.sort();
        }
        selection
    };
    let excuses = |report: &Report| -> Vec<_> {
        let key = |entry: &KnownFailure| (entry.scenario.clone(), entry.rule.clone(), entry.until.clone());
        report.known_failures.iter().map(key).collect()
    };
    for part in parts {
        let (ours, theirs) = (&first.report, &part.report);
        let aspects = [
            (ours.suite != theirs.suite, "are of different suites"),
            (ours.suite_digest != theirs.suite_digest, "are of different revisions of the suite"),
            (first.shard().count != part.shard().count, "are not split into the same number of shards"),
            (selection(ours) != selection(theirs), "are of different selections of scenarios"),
            (excuses(ours) != excuses(theirs), "were run with different known failures"),
        ];
        if let Some((_, difference)) = aspects.into_iter().find(|(differs, _)| *differs) {
            return Err(Mistake::new(format!("{} and {} {difference}", first.name, part.name)));
        }
    }
    Ok(())
}

fn check_disjoint(parts: &[Part]) -> Result<(), Mistake> {
    if let Some([first, second]) = parts.array_windows().find(|[first, second]| first.shard() == second.shard()) {
        let what = first.report.selection.shard.map_or("a whole run".to_owned(), |shard| format!("shard {shard}"));
        return Err(Mistake::new(format!("{} and {} both report {what}", first.name, second.name)));
    }
    let mut owners = HashMap::new();
    for part in parts {
        for scenario in &part.report.scenarios {
            if let Some(earlier) = owners.insert(&scenario.id, &part.name) {
                return Err(Mistake::new(format!("{earlier} and {} both hold `{}`", part.name, scenario.id)));
            }
        }
    }
    Ok(())
}

/// Takes the parts in order.
fn missing_shards(parts: &[Part], count: usize) -> Vec<Shard> {
    let is_missing = |index: &usize| parts.binary_search_by_key(index, |part| part.shard().index).is_err();
    let inherited = parts.iter().flat_map(|part| part.report.missing_shards.iter().copied());
    (1..=count).filter(is_missing).map(|index| Shard { index, count }).chain(inherited).collect()
}

fn absorb(whole: &mut Report, Part { name, mut report }: Part) {
    // Each shard repeats what a run does once, such as reading the OpenAPI document.
    for (rule, own) in outside_scenarios(&report) {
        let count = whole.rules.entry(rule).or_default();
        *count = Count { checked: count.checked.max(own.checked), failed: count.failed.max(own.failed) };
    }
    if let Some(reason) = report.take_own_reason() {
        whole.reason.get_or_insert(format!("{name}: {reason}"));
    }
    let earlier = whole.findings.len();
    for finding in report.findings {
        if !whole.findings[..earlier].iter().any(|seen| seen.rule == finding.rule && seen.message == finding.message) {
            whole.findings.push(finding);
        }
    }
    whole.scenarios.extend(report.scenarios);
}

fn outside_scenarios(report: &Report) -> BTreeMap<String, Count> {
    let mut counts = report.rules.clone();
    for (rule, inside) in report.scenarios.iter().flat_map(|scenario| &scenario.rules) {
        if let Some(count) = counts.get_mut(rule) {
            count.checked = count.checked.saturating_sub(inside.checked);
            count.failed = count.failed.saturating_sub(inside.failed);
        }
    }
    counts
}

fn widest_coverage(first: Coverage, second: Coverage) -> Coverage {
    let mut operations: IndexMap<String, OperationCoverage> = IndexMap::new();
    for OperationCoverage { operation, reached, statuses } in first.operations.into_iter().chain(second.operations) {
        let joined =
            operations.entry(operation.clone()).or_insert(OperationCoverage { operation, ..Default::default() });
        joined.reached |= reached;
        for (status, seen) in statuses {
            *joined.statuses.entry(status).or_default() |= seen;
        }
    }
    let minimum = first.minimum.into_iter().chain(second.minimum).reduce(f64::max);
    Coverage { minimum, operations: operations.into_values().collect() }
}
