//! Deprecation dates, notice, and when a policy lets something go.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::Offset;
use serde_json::{Value, json};

use super::edit::Edit;
use super::versions::Pair;
use crate::openapi::{Operation, scalar_text};
use crate::policy::{Change, Policy, RemovalTime};
use crate::report::Level;

const KEYS: [&str; 3] = ["x-deprecated-at", "x-sunset", "x-deprecated-in"];

/// What changes are judged by.
pub(super) struct Terms<'p> {
    pub policy: &'p Policy,
    pub today: Timestamp,
    pub old_version: Option<String>,
    pub new_version: Option<String>,
}

/// Whether a break is allowed after all, and why or why not.
pub(super) struct Leave {
    pub level: Level,
    pub reason: String,
    pub clause: String,
}

/// An operation's deprecation as one value, with the dates that it inherits.
pub(super) fn deprecation_of(operation: Operation<'_>) -> Value {
    let mut stated = json!({"deprecated": operation.value["deprecated"]});
    for key in KEYS {
        stated[key] = operation.inherited(key).clone();
    }
    stated
}

fn is_deprecated(owner: &Value) -> bool {
    owner["deprecated"].as_bool().unwrap_or(!owner["x-deprecated-at"].is_null())
}

/// Midnight in UTC of a date, or of the day of a time.
fn day(value: &Value) -> Option<Timestamp> {
    let text = value.as_str()?.trim();
    let of_time =
        || Some(Offset::UTC.to_datetime(text.parse().ok().or_else(|| crate::wire::dates::http_date(text))?).date());
    let date: Date = of_time().or_else(|| text.parse().ok())?;
    Offset::UTC.to_timestamp(date.into()).ok()
}

fn spelled(day: Timestamp) -> Date {
    Offset::UTC.to_datetime(day).date()
}

/// The major and minor number of a release.
fn release(version: &str) -> Option<(u64, u64)> {
    let mut numbers = version.trim().trim_start_matches(['v', 'V']).split(['.', '-', '+']);
    Some((numbers.next()?.parse().ok()?, numbers.next().map_or(Some(0), |minor| minor.parse().ok())?))
}

impl Terms<'_> {
    /// How the deprecation of an operation, parameter or member has changed.
    pub fn deprecation<'d>(&self, source: &Value, old: &Value, new: &Value) -> Vec<Edit<'d>> {
        let state = |owner: &Value| (is_deprecated(owner), day(&owner["x-deprecated-at"]), day(&owner["x-sunset"]));
        let ((was_deprecated, old_start, old_sunset), (is_deprecated, start, sunset)) = (state(old), state(new));
        let mut edits = Vec::new();
        let mut note = |change, text: String| edits.push(Edit::new(source, change, text));
        for key in ["x-deprecated-at", "x-sunset"] {
            if new[key] != old[key] && !new[key].is_null() && day(&new[key]).is_none() {
                note(
                    Change::Undecided,
                    format!("{key} is {}, which is no date, so its notice cannot be judged", new[key]),
                );
            }
        }
        if state(old) == state(new) {
            return edits;
        }
        let dates = [("since", start), ("with its sunset on", sunset)];
        let dates: String =
            dates.iter().filter_map(|(words, day)| Some(format!(", {words} {}", spelled((*day)?)))).collect();
        let state = if is_deprecated { "deprecated" } else { "not deprecated" };
        note(
            Change::Deprecated,
            format!("it is {}{state}{dates}", if was_deprecated == is_deprecated { "" } else { "now " }),
        );
        if let Some((old, new)) = old_sunset.zip(sunset).filter(|(old, new)| new < old) {
            note(Change::SunsetMovedEarlier, format!("the sunset has moved from {} to {}", spelled(old), spelled(new)));
        }
        let period = self.policy.notice_period();
        if let Some((old, new)) = old_start.zip(start).filter(|(old, new)| new < old && period.is_some()) {
            note(
                Change::NoticeTooShort,
                format!("the deprecation is dated back from {} to {}", spelled(old), spelled(new)),
            );
        }
        let start = start.or((!was_deprecated && period.is_some()).then_some(self.today));
        let earliest = start.map(|start| self.policy.notice_ends(start).unwrap_or(start));
        if let Some((sunset, earliest)) = sunset.zip(earliest).filter(|(sunset, earliest)| sunset < earliest) {
            let until =
                period.map_or_else(|| "it is deprecated".to_owned(), |period| format!("the notice of {period} ends"));
            note(
                Change::NoticeTooShort,
                format!("the sunset is on {}, before {until} on {}", spelled(sunset), spelled(earliest)),
            );
        }
        edits
    }

    /// What the policy says of a break in this operation, beyond its clause for the kind of change.
    pub fn leave(&self, pair: &Pair<'_>, edit: &Edit<'_>) -> Option<Leave> {
        if matches!(edit.change, Change::NoticeTooShort | Change::SunsetMovedEarlier) {
            return None;
        }
        let operation = deprecation_of(pair.old?);
        let owners: Vec<_> = edit.field.into_iter().chain([&operation]).filter(|owner| is_deprecated(owner)).collect();
        let policy = self.policy;
        let leave = |level, reason: String, clause: &str| Some(Leave { level, reason, clause: clause.to_owned() });
        match (policy.removal(), &pair.retired) {
            (RemovalTime::Never, Some(_)) => {
                return leave(Level::Error, "not even in a new major version".into(), policy.removal_clause());
            }
            (RemovalTime::Never | RemovalTime::NextMajor, None) if !owners.is_empty() && edit.change.is_removal() => {
                return leave(
                    Level::Error,
                    "it was deprecated, but this is the same major version".into(),
                    policy.removal_clause(),
                );
            }
            (RemovalTime::Never | RemovalTime::NextMajor, None) => return None,
            (_, None) if owners.is_empty() => return None,
            (_, Some((old, new))) if policy.notice_period().is_none() && policy.notice_releases() == 0 => {
                return leave(Level::Info, format!("allowed, since {new} replaces {old}"), policy.removal_clause());
            }
            _ => {}
        }
        let mut outcomes: Vec<_> =
            owners.iter().map(|owner| self.notice_served(owner, pair.retired.is_some())).collect();
        outcomes.sort_by_key(|(level, _)| *level);
        let (level, reason) = outcomes.into_iter().next().unwrap_or((Level::Error, "it was never deprecated".into()));
        leave(level, reason, if level == Level::Error { policy.notice_clause() } else { policy.removal_clause() })
    }

    fn notice_served(&self, owner: &Value, in_new_major: bool) -> (Level, String) {
        if let Some(period) = self.policy.notice_period() {
            let Some(end) = day(&owner["x-deprecated-at"]).and_then(|start| self.policy.notice_ends(start)) else {
                return (Level::Error, format!("it has no date in x-deprecated-at to count {period} from"));
            };
            if self.today < end {
                return (Level::Error, format!("its notice of {period} ends on {}", spelled(end)));
            }
        }
        let deprecated_in = scalar_text(&owner["x-deprecated-in"]).unwrap_or_default();
        let needed = self.policy.notice_releases();
        if let Some(passed) = self.minor_releases_since(&deprecated_in).filter(|passed| *passed < needed) {
            return (
                Level::Error,
                format!("it was deprecated in {deprecated_in}, and {passed} of {needed} minor releases have followed"),
            );
        }
        match day(&owner["x-sunset"]).filter(|sunset| self.today < *sunset) {
            Some(sunset) => {
                let level = if in_new_major { Level::Warn } else { Level::Error };
                (level, format!("its notice has ended, but its sunset was announced for {}", spelled(sunset)))
            }
            None => (Level::Info, "allowed, since its notice has ended".into()),
        }
    }

    /// Counted up to the latest of the two documents that is of the same major as that release.
    fn minor_releases_since(&self, version: &str) -> Option<u64> {
        let (major, minor) = release(version)?;
        let known = [&self.new_version, &self.old_version].into_iter().filter_map(|version| release(version.as_ref()?));
        known.into_iter().find(|(known, _)| *known == major).map(|(_, latest)| latest.saturating_sub(minor))
    }
}
