//! What one scenario has judged so far.

use std::collections::{BTreeMap, BTreeSet};

use super::{Breach, Session};
use crate::input::Source;
use crate::report::{Count, Finding, Level, ScenarioResult, Untried};
use crate::rules::catalogue::Rule;
use crate::wire::json::cut;

/// Further findings of one rule in one scenario only count as repeats.
const FINDINGS_FOR_A_RULE: usize = 25;
const LIST_LIMIT: usize = 200;
const SOURCE_LINE_LIMIT: usize = 2 << 10;

/// Where in a suite a finding points.
#[derive(Clone, Copy)]
pub(crate) struct Site<'s> {
    pub source: &'s Source,
    pub at: usize,
}

impl Session {
    pub fn finding(&self, rule: &str, level: Level, site: Site<'_>, breach: Breach) -> Finding {
        let place = site.source.place(site.at);
        let source_line = cut(site.source.line(place.line), SOURCE_LINE_LIMIT);
        let (file, line, column) = (place.file, place.line, place.column);
        Finding { rule: rule.to_owned(), level, file, line, column, source_line, ..breach.into_finding(self) }
    }
}

pub(super) struct Tally {
    counts: Vec<Count>,
    /// For each rule and level, the cause and the position of each of its findings.
    causes: BTreeMap<(Rule, Level), Vec<(String, usize)>>,
    pub operations: BTreeSet<String>,
    pub result: ScenarioResult,
}

impl Tally {
    pub fn new() -> Self {
        Self {
            counts: vec![Count::default(); Rule::ALL.len()],
            causes: BTreeMap::new(),
            operations: BTreeSet::new(),
            result: ScenarioResult::default(),
        }
    }

    pub fn held(&mut self, rule: Rule) {
        self.counts[rule as usize].checked += 1;
    }

    /// The same rule broken for the same `cause` again is a repeat, and keeps no evidence.
    pub fn broke(&mut self, rule: Rule, level: Level, cause: String, finding: impl FnOnce() -> Finding) {
        self.counts[rule as usize].checked += 1;
        self.counts[rule as usize].failed += 1;
        let causes = self.causes.entry((rule, level)).or_default();
        let same = causes.iter().find(|(known, _)| *known == cause);
        match same.or(causes.get(FINDINGS_FOR_A_RULE - 1)) {
            Some(&(_, position)) => self.result.findings[position].repeats += 1,
            None => {
                causes.push((cause, self.result.findings.len()));
                self.result.findings.push(finding());
            }
        }
    }

    pub fn untried(&mut self, rule: Rule, reason: String, asked: bool) {
        push_once(&mut self.result.untried, Untried { rule: rule.id().to_owned(), reason, asked });
    }

    pub fn into_result(mut self) -> ScenarioResult {
        let judged = Rule::ALL.iter().zip(self.counts).filter(|(_, count)| count.checked > 0);
        self.result.rules = judged.map(|(rule, count)| (rule.id().to_owned(), count)).collect();
        self.result.operations = Some(self.operations.into_iter().collect());
        self.result
    }
}

pub(super) fn push_once<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if list.len() < LIST_LIMIT && !list.contains(&item) {
        list.push(item);
    }
}
