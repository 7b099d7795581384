//! Times on the wire: `Date`, `Retry-After`, `Deprecation` and `Sunset`.

use std::time::Duration;

use jiff::Timestamp;

use super::Received;

/// Seconds from here up are a date (after 1973), not a wait.
pub(super) const LEAST_EPOCH_SECONDS: f64 = 1e8;
/// Seconds from here up would be after the year 5000: they are milliseconds.
pub(super) const LEAST_EPOCH_MILLIS: f64 = 1e11;
/// 9999-12-31, which some servers send to mean "never".
const LAST_DAY: std::ops::RangeInclusive<i64> = 253_402_128_000..=253_402_300_799;

/// An HTTP-date in any of its three forms. The weekday need not fit: RFC 8594's own example gets it wrong.
pub(crate) fn http_date(text: &str) -> Option<Timestamp> {
    const DAYS: [&str; 7] = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
    let parse = |text: &str| {
        let since_epoch = httpdate::parse_http_date(text).ok()?.duration_since(std::time::UNIX_EPOCH).ok()?;
        Some(clamped(i64::try_from(since_epoch.as_secs()).ok()?))
    };
    parse(text).or_else(|| {
        let (day, rest) = text.split_at(text.find([',', ' '])?);
        DAYS.iter().find(|name| **name == day || name[..3] == *day)?;
        let rest = rest.replace(":60 ", ":59 ");
        DAYS.iter().find_map(|name| parse(&format!("{}{rest}", if day.len() == 3 { &name[..3] } else { name })))
    })
}

fn clamped(seconds: i64) -> Timestamp {
    Timestamp::from_second(seconds).unwrap_or(if seconds < 0 { Timestamp::MIN } else { Timestamp::MAX })
}

/// The response's own `Date`.
pub(crate) fn stated_time(response: &Received) -> Option<Timestamp> {
    http_date(&response.header("date")?)
}

/// The server's time, or ours where it states none.
pub(crate) fn server_time(response: &Received) -> Timestamp {
    stated_time(response).unwrap_or(response.at)
}

/// The wait that `Retry-After` names, or what is wrong with it. `None` without the header.
pub(crate) fn retry_after(response: &Received) -> Option<Result<Duration, &'static str>> {
    let value = response.header("retry-after")?;
    let value = value.trim();
    Some(if !value.is_empty() && value.bytes().all(|byte| byte.is_ascii_digit()) {
        let seconds = value.parse().ok().filter(|&seconds: &u64| (seconds as f64) < LEAST_EPOCH_SECONDS);
        seconds.map(Duration::from_secs).ok_or("is an epoch time, not a number of seconds to wait")
    } else if let Some(date) = http_date(value) {
        Ok(date.duration_since(server_time(response)).try_into().unwrap_or_default())
    } else if value.starts_with('-') {
        Err("is negative")
    } else {
        Err("is neither whole seconds nor an HTTP-date")
    })
}

/// What a `Deprecation` field says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Deprecation {
    /// `@1688169599`, as RFC 9745 has it.
    Standard(Timestamp),
    /// An HTTP-date, or `true` with no date, as the early drafts had it.
    Draft(Option<Timestamp>),
}

impl Deprecation {
    pub fn parse(value: &str) -> Result<Self, &'static str> {
        let item = sfv::Parser::new(value).parse::<sfv::Item>().ok();
        match item.and_then(|item| item.bare_item.as_date()).map(|date| i64::from(date.unix_seconds())) {
            Some(seconds) if seconds as f64 >= LEAST_EPOCH_MILLIS && !LAST_DAY.contains(&seconds) => {
                Err("is in milliseconds, not seconds")
            }
            Some(seconds) => Ok(Self::Standard(clamped(seconds))),
            None if value == "true" => Ok(Self::Draft(None)),
            None => http_date(value).map(|date| Self::Draft(Some(date))).ok_or("is not a date such as @1688169599"),
        }
    }

    pub fn date(self) -> Option<Timestamp> {
        match self {
            Self::Standard(date) => Some(date),
            Self::Draft(date) => date,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn all_three_forms_are_read_and_no_other() {
        let expected = Timestamp::from_second(784_111_777).ok();
        for text in [
            "Sun, 06 Nov 1994 08:49:37 GMT",
            "Sunday, 06-Nov-94 08:49:37 GMT",
            "Sun Nov  6 08:49:37 1994",
            "Mon, 06 Nov 1994 08:49:37 GMT",
        ] {
            assert_eq!(http_date(text), expected, "{text}");
        }
        for text in ["Sun, 06 Nov 1994 08:49:37 UTC", "1994-11-06T08:49:37Z", "Xyz, 06 Nov 1994 08:49:37 GMT", ""] {
            assert_eq!(http_date(text), None, "{text}");
        }
        assert!(http_date("Sat, 31 Dec 2016 23:59:60 GMT").is_some());
        assert!(http_date("Fri, 31 Dec 9999 23:59:59 GMT").is_some());
    }

    #[test]
    fn a_wait_is_worked_out_by_the_servers_clock() {
        let wait = |value| {
            retry_after(&Received::sample(
                429,
                &[("date", "Sun, 06 Nov 1994 08:49:37 GMT"), ("retry-after", value)],
                "",
            ))
        };
        assert_eq!(wait("Sun, 06 Nov 1994 08:49:40 GMT"), Some(Ok(Duration::from_secs(3))));
        assert_eq!(wait("Sun, 06 Nov 1994 08:49:30 GMT"), Some(Ok(Duration::ZERO)));
        assert_eq!(wait("0"), Some(Ok(Duration::ZERO)));
        for bad in ["-1", "+1", "1.5", "3s", "", "1797823340", "99999999999999999999999"] {
            assert!(matches!(wait(bad), Some(Err(_))), "{bad}");
        }
    }

    #[test]
    fn deprecation_values_fall_into_their_generation() {
        assert_eq!(Deprecation::parse("true"), Ok(Deprecation::Draft(None)));
        assert!(matches!(Deprecation::parse("Sun, 11 Nov 2018 23:59:59 GMT"), Ok(Deprecation::Draft(Some(_)))));
        assert!(matches!(Deprecation::parse("@253402300799"), Ok(Deprecation::Standard(_))));
        for bad in ["1688169599", "\"@1688169599\"", "@1688169599.5", "2023-06-30", "?1", "false", "@1688169599000"] {
            assert!(Deprecation::parse(bad).is_err(), "{bad}");
        }
    }

    proptest! {
        #![proptest_config(crate::wire::seeded())]

        #[test]
        fn a_written_time_is_read_back(seconds in 0..4_000_000_000_i64) {
            let time = Timestamp::from_second(seconds).unwrap();
            prop_assert_eq!(http_date(&httpdate::fmt_http_date(std::time::UNIX_EPOCH + Duration::from_secs(seconds.unsigned_abs()))), Some(time));
            prop_assert_eq!(Deprecation::parse(&format!("@{seconds}")), Ok(Deprecation::Standard(time)));
        }
    }
}
