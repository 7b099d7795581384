//! `rate-limit.*` on every response: the promised headers are there, and make sense.

use std::time::Duration;

use super::Verdicts;
use super::catalogue::Rule;
use crate::suite::Dialect;
use crate::suite::sections::RateLimit;
use crate::wire::quota::{Quota, ResetUnit, Style};
use crate::wire::{Received, dates};

/// How far a reset may lie before the response's own `Date`, in seconds.
const RESET_SLACK: f64 = 5.0;

/// What a response says of its quota, in the contract's dialect.
pub(crate) fn quota(dialect: &Dialect, response: &Received) -> Quota {
    let read = |limits: &RateLimit| Quota::read(response, limits.style, &limits.prefix, limits.reset);
    dialect.rate_limit.as_ref().map(read).unwrap_or_default()
}

pub(crate) fn is_throttled(dialect: &Dialect, response: &Received) -> bool {
    let is_listed = dialect.rate_limit.as_ref().is_some_and(|limits| limits.status.contains(response.status));
    match response.status {
        429 => true,
        403 if is_listed => {
            response.headers.contains_key("retry-after")
                || quota(dialect, response).remaining.is_some_and(|left| left <= 0.0)
        }
        _ => is_listed,
    }
}

/// How long a throttled response says to wait, in whichever dialect it says so.
pub(crate) fn named_wait(dialect: &Dialect, response: &Received) -> Option<Duration> {
    let unpromised = [Style::XRateLimit, Style::Draft6, Style::Draft7, Style::Draft8].into_iter();
    let mut unpromised = unpromised.map(|style| Quota::read(response, style, "X-RateLimit-", ResetUnit::None));
    quota(dialect, response).wait(response).or_else(|| unpromised.find_map(|quota| quota.wait(response)))
}

fn promised_unit(limits: &RateLimit) -> ResetUnit {
    match limits.style {
        Style::XRateLimit => limits.reset,
        Style::None => ResetUnit::None,
        Style::Draft6 | Style::Draft7 | Style::Draft8 => ResetUnit::DeltaSeconds,
    }
}

pub(super) fn promised(limits: &RateLimit) -> impl Iterator<Item = Rule> {
    let rules = [
        (Rule::RateLimitPresent, limits.style != Style::None),
        (Rule::RateLimitFormat, limits.style != Style::None),
        (Rule::RateLimitReset, promised_unit(limits) != ResetUnit::None),
        (Rule::RateLimitRetryAfter, limits.retry_after),
    ];
    rules.into_iter().filter_map(|(rule, is_promised)| is_promised.then_some(rule))
}

pub(super) fn judge(limits: &RateLimit, dialect: &Dialect, response: &Received, verdicts: &mut Verdicts) {
    if is_throttled(dialect, response) {
        match dates::retry_after(response) {
            None if !limits.retry_after => {}
            None => drop(verdicts.require(Rule::RateLimitRetryAfter, false, "the promised Retry-After is missing")),
            Some(wait) => {
                let value = response.header("retry-after").unwrap_or_default();
                verdicts
                    .judge(Rule::RateLimitRetryAfter, wait.err().map(|cause| format!("Retry-After: {value} {cause}")));
            }
        }
    }
    if limits.style == Style::None {
        return;
    }
    let quota = quota(dialect, response);
    if !limits.except.contains(response.status) {
        let missing =
            (!quota.missing.is_empty()).then(|| format!("it lacks the promised {}", quota.missing.join(", ")));
        verdicts.judge(Rule::RateLimitPresent, missing);
    }
    if !quota.malformed.is_empty() || quota.limit.or(quota.remaining).is_some() {
        verdicts.judge(Rule::RateLimitFormat, (!quota.malformed.is_empty()).then(|| quota.malformed.join("; ")));
    }
    let unit = promised_unit(limits);
    if let Some(reset) = quota.reset.filter(|&reset| reset >= 0.0 && unit != ResetUnit::None) {
        verdicts.judge(Rule::RateLimitReset, wrong_reset(reset, unit, &quota, response));
    }
}

fn wrong_reset(reset: f64, promised: ResetUnit, quota: &Quota, response: &Received) -> Option<String> {
    let words = |unit| match unit {
        ResetUnit::EpochSeconds => "epoch seconds",
        ResetUnit::EpochMillis => "epoch milliseconds",
        ResetUnit::DeltaSeconds | ResetUnit::None => "seconds from now",
    };
    let actual = ResetUnit::of(reset);
    if actual != promised {
        return Some(format!(
            "the reset is {reset}, which is in {}, where {} are promised",
            words(actual),
            words(promised)
        ));
    }
    // Our own clock is no evidence against the server's.
    dates::stated_time(response)?;
    let past = -quota.seconds_to_reset(response)?;
    (past > RESET_SLACK).then(|| format!("the reset is {past:.0} s before the response's own Date"))
}
