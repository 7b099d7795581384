//! The rate-limit dialect, and the unit of its reset.

use std::time::Duration;

use serde_json::json;

use super::api::{Answer, Api};
use crate::init::member::{commonest, distinct};
use crate::init::survey::{Allowance, Route};
use crate::init::yaml::Settings;
use crate::wire::quota::{Quota, ResetUnit, Style};
use crate::wire::{Received, dates};

#[derive(Clone, PartialEq)]
pub(in crate::init) struct Dialect {
    style: Style,
    prefix: String,
    reset: ResetUnit,
}

impl Dialect {
    pub fn of(response: &Received) -> Option<Self> {
        Self::in_one_field(response).or_else(|| Self::in_separate_fields(response))
    }

    fn in_one_field(response: &Received) -> Option<Self> {
        let field = response.header("ratelimit")?;
        let is_dictionary = field.split([';', ',']).next()?.contains('=') && !field.starts_with('"');
        let style = if is_dictionary { Style::Draft7 } else { Style::Draft8 };
        Some(Self { style, prefix: String::new(), reset: ResetUnit::DeltaSeconds })
    }

    /// Any headers that share a prefix and end in `Limit` and `Remaining`, or in `Limit` and `Reset`.
    fn in_separate_fields(response: &Received) -> Option<Self> {
        let has = |prefix: &str, name: &str| response.headers.contains_key(format!("{prefix}{name}"));
        let prefixes = response.headers.keys().filter_map(|name| name.as_str().strip_suffix("limit"));
        let complete = |prefix: &&str| has(prefix, "remaining") || (*prefix == "ratelimit-" && has(prefix, "reset"));
        let prefix = prefixes.filter(complete).min_by_key(|prefix| (!has(prefix, "reset"), prefix.len()))?;
        let read = |style| Quota::read(response, style, prefix, ResetUnit::None);
        let reset = read(Style::XRateLimit).reset.map_or(ResetUnit::None, ResetUnit::of);
        let is_draft = prefix == "ratelimit-" && reset == ResetUnit::DeltaSeconds;
        let is_draft = is_draft && read(Style::Draft6).malformed.is_empty();
        Some(Self {
            style: if is_draft { Style::Draft6 } else { Style::XRateLimit },
            prefix: title_case(prefix),
            reset,
        })
    }

    fn read(&self, response: &Received) -> Quota {
        Quota::read(response, self.style, &self.prefix, self.reset)
    }

    fn without_reset(self) -> Self {
        Self { reset: ResetUnit::None, ..self }
    }

    /// A wait in milliseconds looks like one in seconds, but falls far faster than the clock.
    fn counts_milliseconds(&self, seen: &[Answer]) -> bool {
        let falls_fast = |pair: &[Answer]| {
            let (earlier, later) = (self.read(&pair[0].response), self.read(&pair[1].response));
            let elapsed = pair[1].response.at.duration_since(pair[0].response.at).as_secs_f64();
            let is_same_window = earlier.limit == later.limit && earlier.remaining > later.remaining;
            is_same_window.then_some(earlier.reset? - later.reset? > 200.0 * elapsed)
        };
        let falls: Vec<bool> = seen.windows(2).filter_map(falls_fast).collect();
        let fast = falls.iter().filter(|fast| **fast).count();
        self.reset == ResetUnit::DeltaSeconds && fast > 2 && fast * 3 > falls.len()
    }

    pub fn settings(&self) -> Settings {
        let mut settings = Settings::of(
            "style",
            match self.style {
                Style::XRateLimit => "x-ratelimit",
                Style::Draft6 => "draft-6",
                Style::Draft7 => "draft-7",
                Style::Draft8 => "draft-8",
                Style::None => "none",
            },
        );
        if self.style == Style::XRateLimit {
            settings.set_some("prefix", Some(self.prefix.as_str()).filter(|prefix| *prefix != "X-RateLimit-"));
            match self.reset {
                ResetUnit::EpochSeconds => settings.set("reset", "epoch-seconds"),
                ResetUnit::EpochMillis => settings.set("reset", "epoch-millis"),
                ResetUnit::DeltaSeconds => settings.set("reset", "delta-seconds"),
                ResetUnit::None => {
                    settings.set("reset", "none").because("or epoch-seconds, epoch-millis, delta-seconds")
                }
            };
        }
        settings
    }

    fn confirmed(self, seen: &[Answer]) -> Self {
        if self.style == Style::XRateLimit && self.counts_milliseconds(seen) { self.without_reset() } else { self }
    }
}

/// Header names arrive in lower case.
pub(in crate::init) fn title_case(name: &str) -> String {
    let word = |word: &str| match word {
        "ratelimit" => "RateLimit".to_owned(),
        _ => word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect(),
    };
    name.split('-').map(word).collect::<Vec<_>>().join("-")
}

pub(super) fn allowance(response: &Received, seen: &[Answer]) -> Option<Allowance> {
    let dialect = Dialect::of(response)?.confirmed(seen);
    let quota = dialect.read(response);
    let seconds_to_reset = quota.seconds_to_reset(response).filter(|_| dialect.reset != ResetUnit::None);
    let limit = quota.limit.or(quota.remaining.map(|remaining| remaining + 1.0));
    Some(Allowance { dialect: dialect.settings(), limit, seconds_to_reset })
}

/// How long a throttled response says to wait; `None` for any other response.
pub(super) fn throttled_for(response: &Received) -> Option<Duration> {
    let quota = Dialect::of(response).map(|dialect| dialect.read(response)).unwrap_or_default();
    let is_spent = quota.remaining == Some(0.0) && response.headers.contains_key("retry-after");
    let is_throttled = response.status == 429 || (response.status == 403 && is_spent);
    is_throttled.then(|| quota.wait(response).unwrap_or_default().max(Duration::from_secs(1)))
}

/// Spends one quota that is back within seconds, to see what a throttled answer carries.
pub(super) fn provoke_throttle(api: &mut Api, routes: &[Route]) {
    let is_brief = |quota: &Allowance| quota.is_quickly_spent() && quota.seconds_to_reset <= Some(5.0);
    let Some(route) = routes.iter().find(|route| route.quota.as_ref().is_some_and(is_brief)) else { return };
    for _ in 0..Allowance::SMALL * 2 {
        if api.seen.iter().any(|answer| throttled_for(&answer.response).is_some()) || api.get(&route.target).is_none() {
            break;
        }
    }
}

/// The contract's `rate_limit`: the dialect of most routes, promised for every response.
pub(super) fn contract(api: &Api, firsts: &[Answer], documents_retry_after: bool) -> Settings {
    let seen = &api.seen;
    let throttled: Vec<_> = seen.iter().filter(|answer| throttled_for(&answer.response).is_some()).collect();
    let mut settings = match commonest(firsts.iter().filter_map(|answer| Dialect::of(&answer.response))) {
        Some(dialect) => dialect.confirmed(seen).settings(),
        None if throttled.is_empty() => return unconfirmed(),
        None => Settings::of("style", "none"),
    };
    if api.no_401_has(|response| Dialect::of(response).is_some()) {
        settings.set("except", json!([401])).because("callers are counted only once they are known");
    }
    if throttled.iter().any(|answer| answer.response.status == 403) {
        settings.set("status", distinct(throttled.iter().map(|answer| answer.response.status).chain([429])));
    }
    let was_told = throttled.iter().any(|answer| dates::retry_after(&answer.response).is_some());
    settings.append(retry_after(was_told || documents_retry_after));
    settings
}

pub(in crate::init) fn retry_after(is_promised: bool) -> Settings {
    let mut settings = Settings::default();
    if is_promised {
        settings.set("retry_after", true);
    } else {
        settings.hint("retry_after: true", "uncomment if a 429 must carry Retry-After");
    }
    settings
}

pub(in crate::init) fn unconfirmed() -> Settings {
    let mut settings = Settings::default();
    settings.hint("style: x-ratelimit", "no quota headers were found; or draft-6, draft-7, draft-8, none");
    settings
}
