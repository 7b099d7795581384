//! One HTML page that loads nothing from outside. The markup is in `templates/`.

mod side_by_side;

use std::collections::{BTreeSet, HashMap};

use askama::Template;
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::text::{self, Excerpt};
use crate::report::overview::{Group, Standing, counted};
use crate::report::{Evidence, Finding, KnownFailure, KnownState, Report, ScenarioResult, Status, WalkPage};
use crate::rules::catalogue::Rule;

const SCRIPT: &str = include_str!("../../../templates/report.js");

/// How many findings of one rule are shown with their exchanges. The page must still open when
/// one rule breaks on thousands of requests.
const MOST_WITH_EVIDENCE: usize = 20;
const MOST_UNDER_THE_VERDICT: usize = 3;

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    report: &'a Report,
    groups: Vec<Group<'a>>,
    groups_by_scenario: HashMap<&'a str, BTreeSet<usize>>,
}

pub(super) fn report(report: &Report) -> String {
    let groups = report.groups();
    let mut groups_by_scenario: HashMap<&str, BTreeSet<_>> = HashMap::new();
    for (index, group) in groups.iter().enumerate() {
        for scenario in group.all().filter_map(|found| found.scenario) {
            groups_by_scenario.entry(&scenario.id).or_default().insert(index);
        }
    }
    page(&Page { report, groups, groups_by_scenario })
}

/// Templates escape markup; this spells out the control characters that they let through.
pub(crate) fn page(template: &impl Template) -> String {
    text::block(&template.render().expect("writing to memory cannot fail")) + "\n"
}

impl Page<'_> {
    /// The page's own script, and its digest: the only one that the browser is allowed to run.
    fn script(&self) -> (String, String) {
        let script = text::block(SCRIPT);
        let digest = BASE64_STANDARD.encode(Sha256::digest(&script));
        (script, digest)
    }

    fn verdict(&self) -> Status {
        self.report.verdict.into()
    }

    /// Each status that some scenario has, and how many have it.
    fn shares(&self) -> Vec<(Status, usize)> {
        let shares = Status::ALL.map(|status| (status, self.report.count(status)));
        shares.into_iter().filter(|&(_, count)| count > 0).collect()
    }

    /// The number of the first entry for a rule, counted from 1.
    fn entry_of(&self, rule: &str) -> Option<usize> {
        self.groups.iter().position(|group| group.first.finding.rule == rule).map(|index| index + 1)
    }

    /// The entries that hold a scenario's findings, each with its number.
    fn entries_of(&self, scenario: &ScenarioResult) -> Vec<(usize, &Finding)> {
        let indexes = self.groups_by_scenario.get(scenario.id.as_str()).into_iter().flatten();
        indexes.map(|&index| (index + 1, self.groups[index].first.finding)).collect()
    }

    /// The first few entries that fail the run, each with its number.
    fn foremost(&self) -> Vec<(usize, &Finding)> {
        let entries = (1..).zip(self.groups.iter().map(|group| group.first.finding));
        entries.filter(|(_, finding)| finding.fails()).take(MOST_UNDER_THE_VERDICT).collect()
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        let Report { selection, .. } = self.report;
        let effort =
            format!("{} in {}", counted(self.report.requests(), "request"), text::duration(self.report.duration_ms));
        let mut facts = vec![
            ("Target", self.report.target.clone()),
            ("API version", self.report.api_version.clone().unwrap_or_default()),
            ("Policy", self.report.policy.clone()),
            ("Started", text::moment(&self.report.started_at)),
            ("Sent", effort),
            ("Judged", self.report.extent()),
            ("Seed", self.report.seed.to_string()),
            ("Shard", selection.shard.map(|shard| shard.to_string()).unwrap_or_default()),
            ("Filters", selection.filters.join(", ")),
            ("Tags", selection.tags.join(", ")),
            ("Skipped tags", selection.skip_tags.join(", ")),
            ("Mode", if selection.read_only { "read-only".to_owned() } else { String::new() }),
        ];
        facts.retain(|(_, value)| !value.is_empty());
        facts
    }
}

/// The class that colours a thing, and that the page filters by.
trait Tone {
    fn tone(&self) -> &'static str;
}

impl Tone for Standing {
    fn tone(&self) -> &'static str {
        match self {
            Self::Broken => "broken",
            Self::Warned => "warned",
            Self::Known => "known",
            Self::Held => "held",
            Self::NeverTried => "untried",
        }
    }
}

impl Tone for Status {
    fn tone(&self) -> &'static str {
        match self {
            Self::Fail => "broken",
            Self::Error => "unsure",
            Self::KnownFailure => "known",
            Self::Pass => "held",
            Self::Skip => "untried",
        }
    }
}

impl Tone for KnownFailure {
    fn tone(&self) -> &'static str {
        match self.state {
            KnownState::Expired | KnownState::Stale => "broken",
            KnownState::Used => "known",
            KnownState::Idle => "untried",
        }
    }
}

impl KnownState {
    fn word(self) -> &'static str {
        match self {
            Self::Idle => "not seen",
            Self::Used => "excused",
            Self::Expired => "expired",
            Self::Stale => "gone",
        }
    }
}

impl Finding {
    fn excerpt(&self) -> Option<Excerpt> {
        (!self.source_line.is_empty()).then(|| Excerpt::new(&self.source_line, self.column))
    }

    /// How to fix the server, as runs of text that are code or not.
    fn advice(&self) -> Vec<(&'static str, bool)> {
        let fix = Rule::from_id(&self.rule).map(|rule| rule.explanation().fix);
        fix.into_iter().flat_map(|fix| fix.split('`').zip([false, true].into_iter().cycle())).collect()
    }

    /// What is wrong with the marked items of its walk.
    fn marking(&self) -> &'static str {
        if self.rule == Rule::PaginationOrder.id() { "out of order" } else { "repeated" }
    }

    /// Each page of its walk, with the number of pages before it that the report left out.
    fn pages(&self) -> Vec<(usize, &WalkPage)> {
        let pages = self.walk.iter().flat_map(|walk| &walk.pages);
        let previous = std::iter::once(0).chain(pages.clone().map(|page| page.number));
        pages
            .zip(previous)
            .map(|(page, previous)| (page.number.saturating_sub(previous).saturating_sub(1), page))
            .collect()
    }
}

impl Evidence {
    /// The URL without its origin, which the top of the page gives.
    fn path(&self) -> &str {
        let after_scheme = self.url.split_once("://").map_or(self.url.as_str(), |(_, rest)| rest);
        after_scheme.find('/').map_or(&self.url, |start| &after_scheme[start..])
    }
}

/// JSON indented, and anything else as it came.
fn readable(body: &str) -> String {
    serde_json::from_str::<Value>(body).map_or_else(|_| body.to_owned(), |value| format!("{value:#}"))
}
