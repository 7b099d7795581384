//! Fixed windows of requests for each caller, and the headers that tell of them.

use std::collections::HashMap;

use jiff::{SignedDuration, Timestamp};

use super::auth::Caller;
use super::problem::{Kind, Problem};
use super::route::Route;
use super::site::Site;
use crate::faults::Bug;
use crate::message::Response;
use crate::quirks::Change;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum QuotaHeaders {
    None,
    /// Limit and Remaining.
    Counts,
    CountsAndReset,
}

/// More than the server can answer in one window, so that no run meets it.
const ORDINARY: (i64, SignedDuration) = (10_000_000, SignedDuration::from_secs(60));
/// The shortest window that `Retry-After` can name.
const TIGHT: (i64, SignedDuration) = (5, SignedDuration::from_secs(1));
const SECRET_BLOCK: SignedDuration = SignedDuration::from_secs(10);

#[derive(Default)]
pub(super) struct Quotas {
    /// By credentials, and by whether the quota is the tight one.
    windows: HashMap<(&'static str, bool), Window>,
}

#[derive(Default)]
struct Window {
    ends: Timestamp,
    used: i64,
    blocked_until: Timestamp,
}

/// Where one request leaves its caller.
pub(super) struct Quota {
    limit: i64,
    /// Below zero once the quota is overdrawn.
    left: i64,
    ends: Timestamp,
    now: Timestamp,
    refused: bool,
}

impl Quotas {
    pub fn spend(&mut self, site: &Site, caller: Caller, route: Option<&Route>, now: Timestamp) -> Quota {
        let tight = route.is_some_and(|route| route.tight_quota);
        let (limit, length) = if tight { TIGHT } else { ORDINARY };
        let limit = if site.quirks.made(Change::OtherQuotas) { limit + limit / 2 } else { limit };
        let window = self.windows.entry((caller.account().credentials, tight)).or_default();
        if now >= window.ends {
            window.ends = now + length;
            window.used = if now < window.blocked_until { limit } else { 0 };
        }
        window.used += 1;
        let refused = window.used > limit && !site.has(Bug::QuotaUnenforced);
        if refused && site.has(Bug::PollingExtendsBlock) {
            window.blocked_until = now + SECRET_BLOCK;
        }
        Quota { limit, left: limit - window.used, ends: window.ends, now, refused }
    }
}

impl Quota {
    pub fn admit(&self) -> Result<(), Problem> {
        if self.refused { Err(Problem::new(Kind::Throttled, "Too many requests.")) } else { Ok(()) }
    }

    pub fn announce(&self, site: &Site, response: &mut Response) {
        if self.refused && !site.has(Bug::RetryAfterMissing) {
            response.set("Retry-After", self.retry_after(site));
        }
        let forgotten = match response.status {
            401 => site.has(Bug::QuotaMissingOn401),
            404 => site.has(Bug::QuotaMissingOn404),
            429 => site.has(Bug::QuotaMissingOn429),
            _ => false,
        };
        if forgotten || site.profile.quota_headers == QuotaHeaders::None {
            return;
        }
        response.set("X-RateLimit-Limit", self.limit);
        response.set("X-RateLimit-Remaining", self.remaining(site));
        if site.profile.quota_headers == QuotaHeaders::CountsAndReset {
            response.set("X-RateLimit-Reset", self.reset(site));
        }
    }

    fn remaining(&self, site: &Site) -> i64 {
        if site.has(Bug::RemainingNegative) {
            self.left
        } else if site.has(Bug::RemainingAboveLimit) && !self.refused {
            self.limit + 1 + self.left
        } else if site.has(Bug::RemainingFrozen) {
            self.limit - 1
        } else {
            self.left.max(0)
        }
    }

    fn reset(&self, site: &Site) -> i64 {
        let epoch = whole_seconds(self.ends.as_duration());
        if site.has(Bug::ResetInMillis) {
            epoch * 1000
        } else if site.has(Bug::ResetInPast) {
            epoch - 3600
        } else {
            epoch
        }
    }

    fn retry_after(&self, site: &Site) -> i64 {
        let wait = whole_seconds(self.ends.duration_since(self.now));
        if site.has(Bug::RetryAfterNegative) {
            -wait
        } else if site.has(Bug::RetryAfterEpoch) {
            whole_seconds(self.ends.as_duration())
        } else {
            wait
        }
    }
}

/// Rounded up, so that a client that waits this long is never early.
fn whole_seconds(duration: SignedDuration) -> i64 {
    duration.as_secs() + i64::from(duration.subsec_nanos() > 0)
}
