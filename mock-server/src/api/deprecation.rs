//! The `Deprecation` and `Sunset` headers.

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp, ToSpan};

use super::route::{Route, Standing};
use super::site::Site;
use crate::faults::Bug;
use crate::message::Response;

pub(crate) struct Notice {
    pub since: Date,
    pub sunset: Date,
    /// The least notice that the vendor's policy allows.
    pub least_months: i32,
}

impl Notice {
    pub(super) fn sunset_on(&self, site: &Site) -> Date {
        if site.has(Bug::NoticeShort) {
            self.since + self.least_months.months() - 1.day()
        } else if site.has(Bug::SunsetTooEarly) {
            self.since - 1.day()
        } else {
            self.sunset
        }
    }
}

pub(super) fn announce(site: &Site, route: &Route, response: &mut Response) {
    let Some(notice) = &site.profile.notice else { return };
    let by_mistake = route.standing == Standing::Canonical && site.has(Bug::CanonicalDeprecated);
    if !(route.is_deprecated() || by_mistake) || site.has(Bug::DeprecationSilent) {
        return;
    }
    let since = midnight(notice.since);
    if site.quirks.has_any(&[Bug::DeprecationTrue, Bug::DeprecationUndated]) {
        response.set("Deprecation", "true");
    } else if site.has(Bug::DeprecationInMillis) {
        response.set("Deprecation", format!("@{}", since.as_millisecond()));
    } else {
        response.set("Deprecation", format!("@{}", since.as_second()));
    }
    let sunset = midnight(notice.sunset_on(site));
    if site.has(Bug::SunsetIso) {
        response.set("Sunset", sunset);
    } else if !site.has(Bug::SunsetMissing) {
        response.set("Sunset", sunset.strftime("%a, %d %b %Y %H:%M:%S GMT"));
    }
    if let Some(successor) = route.successor() {
        response.set("Link", format!("<{}{successor}>; rel=\"successor-version\"", site.profile.base_path));
    }
}

fn midnight(date: Date) -> Timestamp {
    let since_epoch: SignedDuration = date.duration_since(jiff::civil::date(1970, 1, 1));
    Timestamp::UNIX_EPOCH + since_epoch
}
