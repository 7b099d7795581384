//! `deprecation.*` on every response: fair notice, in a form that a client can read.

use jiff::Timestamp;

use super::catalogue::Rule;
use super::envelope::is_accepted;
use super::{Terms, Verdicts};
use crate::policy::Policy;
use crate::suite::sections::{Announcement, Deprecation as Promise};
use crate::wire::Received;
use crate::wire::dates::{Deprecation, http_date};

/// What a route that the suite calls deprecated is held to where the contract is silent.
const LEAST_PROMISE: Promise = Promise { header: Announcement::Any, sunset: false };

pub(super) fn judge(terms: &Terms<'_>, response: &Received, verdicts: &mut Verdicts) {
    let Some(promise) = terms.dialect.deprecation.as_ref().or(terms.is_deprecated.then_some(&LEAST_PROMISE)) else {
        return;
    };
    if is_accepted(terms.dialect, response) {
        judge_announcement(promise, terms, response, verdicts);
    }
    let (deprecation, sunset) = (response.header("deprecation"), response.header("sunset"));
    if deprecation.is_none() && sunset.is_none() {
        return;
    }
    let since = deprecation.as_deref().map(|value| read_deprecation(value, promise.header)).transpose();
    let until =
        sunset.as_deref().map(|value| http_date(value).ok_or(format!("Sunset: {value} is no HTTP-date"))).transpose();
    let flaws: Vec<&str> =
        [since.as_ref().err(), until.as_ref().err()].into_iter().flatten().map(String::as_str).collect();
    verdicts.judge(Rule::DeprecationFormat, (!flaws.is_empty()).then(|| flaws.join("; ")));

    match (since, until) {
        (Ok(Some(Some(since))), Ok(Some(until))) => judge_dates(since, until, terms.policy, verdicts),
        _ if promise.sunset && deprecation.is_some() => {
            verdicts.require(
                Rule::DeprecationSunset,
                sunset.is_some(),
                "the promised Sunset is missing beside Deprecation",
            );
        }
        _ => {}
    }
}

fn judge_announcement(promise: &Promise, terms: &Terms<'_>, response: &Received, verdicts: &mut Verdicts) {
    let is_documented = terms.operation.map(|operation| operation.is_deprecated());
    let has_header = response.headers.contains_key("deprecation");
    let (held, otherwise) = match (promise.header, terms.is_deprecated, is_documented) {
        (Announcement::None, true, Some(marked)) => (marked, "the OpenAPI document does not mark it deprecated"),
        (Announcement::None, ..) => return,
        (_, true, _) => (has_header, "the route is deprecated, and sends no Deprecation header"),
        (_, _, Some(true)) => {
            (has_header, "the OpenAPI document marks it deprecated, and it sends no Deprecation header")
        }
        _ => return,
    };
    verdicts.require(Rule::DeprecationAnnounced, held, otherwise);
}

fn read_deprecation(value: &str, promised: Announcement) -> Result<Option<Timestamp>, String> {
    match Deprecation::parse(value) {
        Ok(Deprecation::Draft(_)) if promised == Announcement::Standard => {
            Err(format!("Deprecation: {value} is an early draft's form, where a date such as @1688169599 is promised"))
        }
        Ok(deprecation) => Ok(deprecation.date()),
        Err(cause) => Err(format!("Deprecation: {value} {cause}")),
    }
}

fn judge_dates(since: Timestamp, until: Timestamp, policy: &Policy, verdicts: &mut Verdicts) {
    let is_reversed = (until < since).then(|| format!("Sunset ({until}) is before Deprecation ({since})"));
    if verdicts.judge(Rule::DeprecationSunset, is_reversed)
        && let Some(earliest) = policy.notice_ends(since)
    {
        let too_short = (until < earliest).then(|| {
            let days = until.duration_since(since).as_hours() / 24;
            let period = policy.notice_period().unwrap_or_default();
            format!(
                "Sunset ({until}) gives {days} days' notice, where {period} would end at {earliest}. {}",
                policy.notice_clause()
            )
        });
        verdicts.judge(Rule::DeprecationNotice, too_short);
    }
}
