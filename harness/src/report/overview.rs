//! A report as every format tells it: findings grouped by rule, and rules by family.

use std::collections::HashSet;

use indexmap::IndexMap;

use super::{Count, Coverage, Finding, Level, Report, ScenarioResult, Status, Untried, Verdict};
use crate::rules::catalogue::{Rule, family_of};

/// A finding and its scenario. One of the run as a whole has none.
#[derive(Clone, Copy)]
pub(crate) struct Found<'a> {
    pub scenario: Option<&'a ScenarioResult>,
    pub finding: &'a Finding,
}

/// One rule's findings over many requests.
pub(crate) struct Group<'a> {
    pub first: Found<'a>,
    pub others: Vec<Found<'a>>,
}

/// How a rule fared, the worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Standing {
    Broken,
    Warned,
    Known,
    Held,
    NeverTried,
}

pub(crate) struct Family<'a> {
    pub name: &'a str,
    pub rules: Vec<RuleResult<'a>>,
}

pub(crate) struct RuleResult<'a> {
    pub id: &'a str,
    pub count: Count,
    pub standing: Standing,
}

impl Report {
    pub fn found(&self) -> impl Iterator<Item = Found<'_>> {
        let of_the_run = self.findings.iter().map(|finding| Found { scenario: None, finding });
        self.scenarios.iter().flat_map(ScenarioResult::found).chain(of_the_run)
    }

    /// Failures first, then warnings, then what is excused.
    pub fn groups(&self) -> Vec<Group<'_>> {
        group(self.found())
    }

    /// In the catalogue's order.
    pub fn families(&self) -> Vec<Family<'_>> {
        let mut rules: IndexMap<&str, RuleResult<'_>> = IndexMap::new();
        for (id, &count) in &self.rules {
            let standing = if count.checked == 0 { Standing::NeverTried } else { Standing::Held };
            rules.insert(id, RuleResult { id, count, standing });
        }
        for Found { finding, .. } in self.found().filter(|found| found.finding.level > Level::Info) {
            let (id, standing) = (finding.rule.as_str(), finding.standing());
            let rule = rules.entry(id).or_insert(RuleResult { id, count: Count::default(), standing });
            rule.standing = rule.standing.min(standing);
        }
        rules.sort_by_cached_key(|id, _| Rule::from_id(id).ok_or(*id));
        let mut families: IndexMap<&str, Vec<_>> = IndexMap::new();
        for (id, rule) in rules {
            families.entry(family_of(id)).or_default().push(rule);
        }
        families.into_iter().map(|(name, rules)| Family { name, rules }).collect()
    }

    /// Which scenarios have no verdict, and why. Each reason comes once: a server that is down
    /// gives all of them the same.
    pub fn doubts(&self) -> Vec<(String, &str)> {
        let mut by_reason: IndexMap<&str, Vec<&str>> = IndexMap::new();
        for scenario in self.scenarios.iter().filter(|scenario| scenario.status == Status::Error) {
            by_reason.entry(scenario.reason.as_deref().unwrap_or_default()).or_default().push(&scenario.id);
        }
        let name = |ids: Vec<&str>| match ids.len() - 1 {
            0 => ids[0].to_owned(),
            more => format!("{} and {more} more", ids[0]),
        };
        by_reason.into_iter().map(|(reason, ids)| (name(ids), reason)).collect()
    }

    /// What a reader would miss: parts that the suite asked for, and why a rule was never tried at all.
    pub fn untried(&self) -> Vec<(&ScenarioResult, &Untried)> {
        let never_tried = |rule: &str| self.rules.get(rule).is_some_and(|count| count.checked == 0);
        let mut parts = IndexMap::new();
        for scenario in &self.scenarios {
            for part in scenario.untried.iter().filter(|part| part.asked || never_tried(&part.rule)) {
                parts.entry((&part.rule, part.asked.then_some(&scenario.id))).or_insert((scenario, part));
            }
        }
        parts.into_values().collect()
    }

    pub fn left_behind(&self) -> Vec<(&ScenarioResult, &str)> {
        let scenarios = self.scenarios.iter();
        scenarios.flat_map(|scenario| scenario.left_behind.iter().map(move |what| (scenario, what.as_str()))).collect()
    }

    /// Such as "12 scenarios: 10 passed, 2 failed".
    pub fn tally(&self) -> String {
        let part = |status: Status| {
            Some(self.count(status)).filter(|&count| count > 0).map(|count| format!("{count} {}", status.participle()))
        };
        let parts: Vec<_> = Status::ALL.into_iter().filter_map(part).collect();
        let total = counted(self.scenarios.len(), "scenario");
        if parts.is_empty() { total } else { format!("{total}: {}", parts.join(", ")) }
    }

    /// How much was judged, such as "41 rules held, 1 broken, 7 never tried; 6 of 21 operations reached".
    pub fn extent(&self) -> String {
        let families = self.families();
        let count = |standing| families.iter().map(|family| family.names(standing).len()).sum::<usize>();
        let mut rules = vec![format!("{} held", counted(count(Standing::Held), "rule"))];
        for standing in [Standing::Broken, Standing::Warned, Standing::Known, Standing::NeverTried] {
            if count(standing) > 0 || standing == Standing::NeverTried {
                rules.push(format!("{} {}", count(standing), standing.word()));
            }
        }
        let routes: HashSet<&String> =
            self.scenarios.iter().flat_map(|scenario| &scenario.operations).flatten().collect();
        let operations = match &self.coverage {
            Some(coverage) => format!("{} of {}", coverage.reached(), counted(coverage.operations.len(), "operation")),
            // A report of the first release does not name its routes.
            None if self.scenarios.iter().any(|scenario| scenario.operations.is_none()) => return rules.join(", "),
            None => counted(routes.len(), "operation"),
        };
        format!("{}; {operations} reached", rules.join(", "))
    }

    /// The verdict in a few words.
    pub fn headline(&self) -> &'static str {
        let is_broken = || self.found().any(|found| found.finding.fails());
        match self.verdict {
            Verdict::Pass if self.scenarios.is_empty() => "This shard is empty",
            Verdict::Pass if self.count(Status::KnownFailure) > 0 => "Nothing new is broken",
            Verdict::Pass => "The contract holds",
            Verdict::Fail if is_broken() => "The contract is broken",
            Verdict::Fail => "The gate is not met",
            Verdict::Error => "Could not tell",
        }
    }

    pub fn requests(&self) -> u64 {
        self.scenarios.iter().fold(0, |sum, scenario| sum.saturating_add(scenario.requests))
    }
}

impl ScenarioResult {
    pub fn found(&self) -> impl Iterator<Item = Found<'_>> {
        self.findings.iter().map(|finding| Found { scenario: Some(self), finding })
    }

    pub fn groups(&self) -> Vec<Group<'_>> {
        group(self.found())
    }
}

fn group<'a>(all: impl Iterator<Item = Found<'a>>) -> Vec<Group<'a>> {
    let mut groups: IndexMap<_, Group<'a>> = IndexMap::new();
    for found in all {
        let finding = found.finding;
        // Each expectation is a promise of its own, although they share a few rules.
        let place = (family_of(&finding.rule) == "expect").then_some((&finding.file, finding.line, finding.column));
        groups
            .entry((&finding.rule, finding.level as u8, finding.known.is_some(), place))
            .and_modify(|group| group.others.push(found))
            .or_insert(Group { first: found, others: Vec::new() });
    }
    groups.sort_by_key(|_, group| group.first.finding.standing());
    groups.into_values().collect()
}

impl<'a> Group<'a> {
    pub fn all(&self) -> impl Iterator<Item = Found<'a>> {
        std::iter::once(self.first).chain(self.others.iter().copied())
    }
}

impl Finding {
    pub fn standing(&self) -> Standing {
        match (&self.known, self.level) {
            (Some(_), _) => Standing::Known,
            (None, Level::Error) => Standing::Broken,
            (None, Level::Warn | Level::Info) => Standing::Warned,
        }
    }

    /// The word before `[rule]`.
    pub fn label(&self) -> &'static str {
        match (&self.known, self.level) {
            (Some(_), _) => "known",
            (None, Level::Error) => "error",
            (None, Level::Warn) => "warning",
            (None, Level::Info) => "info",
        }
    }

    /// `FILE:LINE:COLUMN`, as far as it is known.
    pub fn place(&self) -> String {
        match (self.line, self.column) {
            (0, _) => self.file.clone(),
            (line, 0) => format!("{}:{line}", self.file),
            (line, column) => format!("{}:{line}:{column}", self.file),
        }
    }
}

impl Family<'_> {
    /// The names, without the family's, of its rules that fared so.
    pub fn names(&self, standing: Standing) -> Vec<&str> {
        self.rules.iter().filter(|rule| rule.standing == standing).map(RuleResult::name).collect()
    }

    pub fn judged(&self) -> usize {
        self.rules.iter().filter(|rule| rule.standing != Standing::NeverTried).count()
    }
}

impl RuleResult<'_> {
    pub fn name(&self) -> &str {
        self.id.split_once('.').map_or(self.id, |(_, name)| name)
    }
}

impl Standing {
    pub fn word(self) -> &'static str {
        match self {
            Self::Broken => "broken",
            Self::Warned => "warned",
            Self::Known => "known broken",
            Self::Held => "held",
            Self::NeverTried => "never tried",
        }
    }
}

impl Status {
    pub const ALL: [Self; 5] = [Self::Pass, Self::Fail, Self::Error, Self::KnownFailure, Self::Skip];

    pub fn word(self) -> &'static str {
        match self {
            Self::Pass => "PASS",
            Self::Fail => "FAIL",
            Self::Error => "ERROR",
            Self::Skip => "SKIP",
            Self::KnownFailure => "KNOWN",
        }
    }

    pub fn participle(self) -> &'static str {
        match self {
            Self::Pass => "passed",
            Self::Fail => "failed",
            Self::Error => "errored",
            Self::Skip => "skipped",
            Self::KnownFailure => "known to fail",
        }
    }
}

impl From<Verdict> for Status {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Pass => Self::Pass,
            Verdict::Fail => Self::Fail,
            Verdict::Error => Self::Error,
        }
    }
}

impl Coverage {
    /// Such as "3 of 4 operations (75%), 5 of 12 documented statuses".
    pub fn summary(&self) -> String {
        let statuses = || self.operations.iter().flat_map(|operation| operation.statuses.values());
        let operations = format!("{} of {}", self.reached(), counted(self.operations.len(), "operation"));
        let seen = statuses().filter(|&&seen| seen).count();
        format!("{operations} ({}%), {seen} of {} documented statuses", self.percent(), statuses().count())
    }

    /// Each operation that was not reached, then the statuses not seen of those that were.
    pub fn gaps(&self) -> Vec<String> {
        let (reached, missed): (Vec<_>, Vec<_>) = self.operations.iter().partition(|operation| operation.reached);
        let missed = missed.into_iter().map(|operation| format!("{}: not reached", operation.operation));
        let partly = reached.into_iter().filter_map(|operation| {
            let unseen = operation.statuses.iter().filter(|(_, seen)| !**seen).map(|(status, _)| status.as_str());
            let unseen = unseen.collect::<Vec<_>>().join(", ");
            (!unseen.is_empty()).then(|| format!("{}: never answered {unseen}", operation.operation))
        });
        missed.chain(partly).collect()
    }
}

/// Such as "1 scenario" or "2 scenarios".
pub(crate) fn counted(count: impl ToString, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}
