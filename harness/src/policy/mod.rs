//! A compatibility policy as data: which changes break, the notice period, and when removal is allowed.

mod change;
mod read;

use std::collections::BTreeMap;
use std::sync::LazyLock;

use jiff::tz::TimeZone;
use jiff::{Span, Timestamp};

pub(crate) use change::Change;

use crate::input::{Mistake, Node, Source};
use crate::report::{Level, Tier};

/// The name and text of each policy that ships, the default first.
pub(crate) const BUILT_IN: [(&str, &str); 6] = [
    ("default", include_str!("../../policies/default.yaml")),
    ("macha", include_str!("../../policies/macha.yaml")),
    ("reach", include_str!("../../policies/reach.yaml")),
    ("craft-agents", include_str!("../../policies/craft-agents.yaml")),
    ("village", include_str!("../../policies/village.yaml")),
    ("qazero", include_str!("../../policies/qazero.yaml")),
];

#[derive(Clone, Debug)]
pub(crate) struct Policy {
    name: String,
    notice: Notice,
    removal: Removal,
    /// The highest level in each tier, in the order of `Tier`.
    ceilings: [Level; 4],
    error_codes: Vec<String>,
    only_grow: Vec<String>,
    rulings: BTreeMap<Change, Ruling>,
}

#[derive(Clone, Debug, Default)]
struct Notice {
    /// The period, and its words.
    period: Option<(Span, String)>,
    minor_releases: u64,
    clause: String,
}

#[derive(Clone, Debug, Default)]
struct Removal {
    when: RemovalTime,
    outlives_sunset: bool,
    clause: String,
}

/// When something that was published may be dropped or broken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum RemovalTime {
    /// In a new major version, once the notice has ended.
    #[default]
    NextMajor,
    /// In any version, once it has been deprecated for the notice period.
    AfterNotice,
    Never,
}

/// What a policy says of one kind of change.
#[derive(Clone, Debug)]
pub(crate) struct Ruling {
    pub level: Level,
    pub clause: String,
}

impl Default for Policy {
    fn default() -> Self {
        static DEFAULT: LazyLock<Policy> =
            LazyLock::new(|| Policy::blank().under(BUILT_IN[0]).expect("the default policy is valid"));
        DEFAULT.clone()
    }
}

impl Policy {
    pub fn builtin(name: &str) -> Option<Self> {
        match BUILT_IN.iter().position(|(known, _)| *known == name)? {
            0 => Some(Self::default()),
            index => Self::default().under(BUILT_IN[index]),
        }
    }

    fn under(self, (name, text): (&str, &str)) -> Option<Self> {
        let source = Source::new(name, text);
        read::over(self, &source, &source.tree().ok()?).ok()
    }

    /// Reads the name of a built-in policy, or a mapping that extends one.
    pub fn from_node(source: &Source, node: &Node) -> Result<Self, Vec<Mistake>> {
        read::policy(source, node)
    }

    fn blank() -> Self {
        Self {
            name: String::new(),
            notice: Notice::default(),
            removal: Removal::default(),
            ceilings: [Level::Error; 4],
            error_codes: Vec::new(),
            only_grow: Vec::new(),
            rulings: BTreeMap::new(),
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// `None` for a change that the policy switches off.
    pub fn ruling(&self, change: Change) -> Option<&Ruling> {
        self.rulings.get(&change)
    }

    /// The highest level that a change reaches in this tier.
    pub fn ceiling(&self, tier: Tier) -> Level {
        self.ceilings[tier as usize]
    }

    /// Whether the enum of this member, in an error body, lists error codes.
    pub fn holds_error_codes(&self, member: &str) -> bool {
        self.error_codes.iter().any(|name| name == member)
    }

    /// Whether the enum of this member may only grow.
    pub fn only_grows(&self, member: &str) -> bool {
        self.only_grow.iter().any(|name| name == member)
    }

    /// The notice period in words, such as "6 months".
    pub fn notice_period(&self) -> Option<&str> {
        self.notice.period.as_ref().map(|(_, words)| words.as_str())
    }

    pub fn notice_releases(&self) -> u64 {
        self.notice.minor_releases
    }

    pub fn notice_clause(&self) -> &str {
        &self.notice.clause
    }

    /// The first instant at which the notice has been served, by the calendar in UTC.
    pub fn notice_ends(&self, deprecated: Timestamp) -> Option<Timestamp> {
        let (period, _) = self.notice.period.as_ref()?;
        Some(
            deprecated
                .to_zoned_datetime(TimeZone::UTC)
                .checked_add(*period)
                .map_or(Timestamp::MAX, |end| end.timestamp()),
        )
    }

    pub fn removal(&self) -> RemovalTime {
        self.removal.when
    }

    pub fn removal_clause(&self) -> &str {
        &self.removal.clause
    }

    /// Whether a deprecated route, with the dates that it announces, must still answer.
    pub fn must_still_work(&self, deprecated: Option<Timestamp>, sunset: Option<Timestamp>, now: Timestamp) -> bool {
        let notice_runs = deprecated.and_then(|date| self.notice_ends(date)).is_some_and(|end| now < end);
        match (self.removal.when, sunset) {
            (RemovalTime::Never, _) => true,
            _ if self.removal.outlives_sunset || notice_runs => true,
            (_, Some(sunset)) => now < sunset,
            (RemovalTime::AfterNotice, None) => deprecated.is_none_or(|date| now < date),
            (RemovalTime::NextMajor, None) => true,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Policy, String> {
        let source = Source::new("p.yaml", text);
        Policy::from_node(&source, &source.tree().unwrap()).map_err(|mistakes| mistakes[0].to_string())
    }

    fn day(date: &str) -> Timestamp {
        format!("{date}T00:00:00Z").parse().unwrap()
    }

    #[test]
    fn each_built_in_policy_rules_on_every_change() {
        for (name, text) in BUILT_IN {
            let policy = read(text).unwrap();
            assert_eq!(Policy::builtin(name).unwrap().name(), name);
            for &change in Change::ALL {
                assert!(policy.ruling(change).unwrap().clause.ends_with('.'), "{name} {change:?}");
            }
        }
    }

    #[test]
    fn months_are_calendar_months() {
        let macha = Policy::builtin("macha").unwrap();
        assert_eq!(macha.notice_ends(day("2025-08-31")), Some(day("2026-02-28")));
        assert_eq!(Policy::default().notice_ends(day("2025-08-31")), None);
    }

    #[test]
    fn a_mapping_overrides_the_policy_that_it_extends() {
        let text = "{extends: macha, notice: 30 days, changes: {drift.undecided: error, drift.deprecated: off}}";
        let policy = read(text).unwrap();
        assert_eq!(policy.notice_period(), Some("30 days"));
        assert!(!policy.notice_clause().contains("6 months"));
        assert_eq!(policy.ruling(Change::Undecided).unwrap().level, Level::Error);
        assert_eq!(policy.ruling(Change::TierLowered).unwrap().level, Level::Error);
        assert!(policy.ruling(Change::Deprecated).is_none());
    }

    #[test]
    fn a_slip_is_refused_with_its_place_and_the_nearest_word() {
        for (text, expected) in [
            ("mocha", "did you mean `macha`?"),
            ("name: a\nnotise: 1 day", "p.yaml:2:1: unknown key `notise`; did you mean `notice`?"),
            ("changes: {drift.undecidd: warn}", "did you mean `drift.undecided`?"),
            ("changes: {drift.undecided: eror}", "did you mean `error`?"),
            ("notice: soon", "such as `6 months`"),
            ("notice: -3 days", "such as `6 months`"),
            ("notice: 6m", "such as `6 months`"),
            ("format: 2", "format"),
            ("[a]", "found a list"),
        ] {
            let mistake = read(text).unwrap_err();
            assert!(mistake.contains(expected), "{mistake}");
        }
    }

    #[test]
    fn a_passed_sunset_frees_a_route_only_where_the_policy_says_so() {
        let works = |policy: &str, sunset: Option<&str>, now| {
            read(policy).unwrap().must_still_work(Some(day("2025-01-01")), sunset.map(day), day(now))
        };
        assert!(works("macha", Some("2025-08-01"), "2030-01-01"));
        assert!(works("default", None, "2030-01-01"));
        assert!(works("default", Some("2025-08-01"), "2025-07-31"));
        assert!(!works("default", Some("2025-08-01"), "2025-08-01"));
        assert!(works("{notice: 10 days, removal: after-notice}", None, "2025-01-10"));
        assert!(!works("{notice: 10 days, removal: after-notice}", None, "2025-01-11"));
        assert!(works("{removal: never}", Some("2025-08-01"), "2030-01-01"));
    }
}
