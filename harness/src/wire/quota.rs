//! Rate-limit fields, in each dialect.

use std::time::Duration;

use sfv::{BareItem, Dictionary, Item, List, ListEntry, Parser};

use super::Received;
use super::dates::{self, LEAST_EPOCH_MILLIS, LEAST_EPOCH_SECONDS};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    XRateLimit,
    Draft6,
    Draft7,
    Draft8,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ResetUnit {
    EpochSeconds,
    EpochMillis,
    DeltaSeconds,
    None,
}

impl ResetUnit {
    /// The unit that a value's size shows.
    pub fn of(reset: f64) -> Self {
        match reset {
            LEAST_EPOCH_MILLIS.. => Self::EpochMillis,
            LEAST_EPOCH_SECONDS.. => Self::EpochSeconds,
            _ => Self::DeltaSeconds,
        }
    }
}

/// What a response says of the policy with the least remaining, and what is wrong with its fields.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Quota {
    pub limit: Option<f64>,
    pub remaining: Option<f64>,
    /// As sent, in whichever unit.
    pub reset: Option<f64>,
    /// The promised headers that are absent.
    pub missing: Vec<String>,
    /// A sentence for each field that cannot be right.
    pub malformed: Vec<String>,
}

impl Quota {
    /// `prefix` and `reset` matter to `Style::XRateLimit` alone.
    pub fn read(response: &Received, style: Style, prefix: &str, reset: ResetUnit) -> Self {
        let mut quota = Self::default();
        match style {
            Style::XRateLimit => quota.read_separate(response, prefix, [true, true, reset != ResetUnit::None], false),
            // The draft lets a server leave the remaining quota out.
            Style::Draft6 => quota.read_separate(response, "RateLimit-", [true, false, true], true),
            Style::Draft7 => quota.read_field(response, Self::read_dictionary),
            Style::Draft8 => quota.read_field(response, Self::read_named_lists),
            Style::None => {}
        }
        if matches!(style, Style::Draft6 | Style::Draft7) {
            quota.check_numbered_policies(response);
        }
        if let (Some(remaining), Some(limit)) = (quota.remaining, quota.limit)
            && remaining > limit
            && limit >= 0.0
        {
            quota.malformed.push(format!("remaining is {remaining}, above the limit of {limit}"));
        }
        quota
    }

    /// Seconds from the response's own time to the reset; negative once it is past.
    pub fn seconds_to_reset(&self, response: &Received) -> Option<f64> {
        let reset = self.reset?;
        let now = || dates::server_time(response).as_millisecond() as f64 / 1e3;
        Some(match ResetUnit::of(reset) {
            ResetUnit::EpochMillis => reset / 1e3 - now(),
            ResetUnit::EpochSeconds => reset - now(),
            ResetUnit::DeltaSeconds | ResetUnit::None => reset,
        })
    }

    /// The wait that a throttled response names: `Retry-After`, else the reset.
    pub fn wait(&self, response: &Received) -> Option<Duration> {
        let until_reset = || Duration::try_from_secs_f64(self.seconds_to_reset(response)?).ok();
        dates::retry_after(response).and_then(Result::ok).or_else(until_reset)
    }

    fn read_separate(&mut self, response: &Received, prefix: &str, promised: [bool; 3], whole: bool) {
        let mut read = |name: &str, promised: bool| {
            let name = format!("{prefix}{name}");
            let Some(value) = response.header(&name) else {
                self.missing.extend(promised.then_some(name));
                return Vec::new();
            };
            let numbers: Option<Vec<f64>> = value.split(',').map(|member| number(member, whole)).collect();
            match &numbers {
                None if promised || whole => self.malformed.push(format!("{name} is {value:?}, which is no number")),
                Some(numbers) if numbers.iter().any(|&number| number < 0.0) => {
                    self.malformed.push(format!("{name} is {value}, which is negative"));
                }
                _ => {}
            }
            numbers.unwrap_or_default()
        };
        let (limits, remainders) = (read("Limit", promised[0]), read("Remaining", promised[1]));
        let resets = read("Reset", promised[2]);
        let least = (0..remainders.len()).min_by(|&a, &b| remainders[a].total_cmp(&remainders[b])).unwrap_or(0);
        let of_least = |values: &[f64]| values.get(least).or(values.first()).copied();
        (self.limit, self.remaining, self.reset) = (of_least(&limits), of_least(&remainders), of_least(&resets));
    }

    fn read_field(&mut self, response: &Received, read: fn(&mut Self, &str, &Received) -> Result<(), String>) {
        match response.header("ratelimit") {
            None => self.missing.push("RateLimit".to_owned()),
            Some(value) => {
                if let Err(cause) = read(self, &value, response) {
                    self.malformed.push(format!("RateLimit is {value:?}: {cause}"));
                }
            }
        }
    }

    fn read_dictionary(&mut self, value: &str, _: &Received) -> Result<(), String> {
        let members: Dictionary = Parser::new(value).parse().map_err(|_| "that is no structured dictionary")?;
        let member = |name: &str| match members.iter().find(|(key, _)| key.as_str() == name) {
            Some((_, ListEntry::Item(item))) => count(name, &item.bare_item).map(Some),
            Some(_) => Err(format!("`{name}` is no integer")),
            None => Ok(None),
        };
        self.limit = Some(member("limit")?.ok_or("it lacks `limit`")?);
        self.reset = Some(member("reset")?.ok_or("it lacks `reset`")?);
        self.remaining = member("remaining")?;
        Ok(())
    }

    fn read_named_lists(&mut self, value: &str, response: &Received) -> Result<(), String> {
        let limits = self.read_named_policies(response);
        for item in items(value)? {
            let remaining = parameter(&item, "r")?.ok_or("a member lacks `r`")?;
            let reset = parameter(&item, "t")?;
            if self.remaining.is_none_or(|least| remaining < least) {
                let limit = limits.iter().find(|(name, _)| Some(name.as_str()) == name_of(&item));
                (self.limit, self.remaining, self.reset) = (limit.map(|(_, limit)| *limit), Some(remaining), reset);
            }
        }
        Ok(())
    }

    fn read_named_policies(&mut self, response: &Received) -> Vec<(String, f64)> {
        self.read_policies(response, |item| {
            let name = item.bare_item.as_string().ok_or("a policy's name is no quoted string")?;
            if parameter(item, "w")? == Some(0.0) {
                return Err("`w` is 0".to_owned());
            }
            Ok((name.as_str().to_owned(), parameter(item, "q")?.ok_or("a policy lacks `q`")?))
        })
    }

    fn check_numbered_policies(&mut self, response: &Received) {
        self.read_policies(response, |item| {
            count("a quota", &item.bare_item)?;
            Ok(parameter(item, "w")?.ok_or("a policy lacks `w`")?)
        });
    }

    fn read_policies<T>(&mut self, response: &Received, read: impl Fn(&Item) -> Result<T, String>) -> Vec<T> {
        let Some(value) = response.header("ratelimit-policy") else { return Vec::new() };
        items(&value).and_then(|items| items.iter().map(read).collect()).unwrap_or_else(|cause| {
            self.malformed.push(format!("RateLimit-Policy is {value:?}: {cause}"));
            Vec::new()
        })
    }
}

/// A plain decimal number, less any parameters.
fn number(member: &str, whole: bool) -> Option<f64> {
    let text = member.split(';').next()?.trim();
    let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-' || (byte == b'.' && !whole));
    text.parse().ok().filter(|number: &f64| is_plain && number.is_finite())
}

fn items(value: &str) -> Result<Vec<Item>, String> {
    let list: List = Parser::new(value).parse().map_err(|_| "that is no structured list")?;
    let items = list.into_iter().map(|entry| if let ListEntry::Item(item) = entry { Some(item) } else { None });
    let items: Option<Vec<Item>> = items.collect();
    items.filter(|items| !items.is_empty()).ok_or_else(|| "it names no policy".to_owned())
}

fn name_of(item: &Item) -> Option<&str> {
    let name = &item.bare_item;
    name.as_string().map(|name| name.as_str()).or(name.as_token().map(|name| name.as_str()))
}

fn parameter(item: &Item, name: &str) -> Result<Option<f64>, String> {
    item.params.iter().find(|(key, _)| key.as_str() == name).map(|(_, value)| count(name, value)).transpose()
}

fn count(name: &str, value: &BareItem) -> Result<f64, String> {
    match value.as_integer().map(i64::from) {
        Some(count @ 0..) => Ok(count as f64),
        Some(_) => Err(format!("`{name}` is negative")),
        None => Err(format!("`{name}` is no integer")),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn read(style: Style, headers: &[(&str, &str)]) -> Quota {
        Quota::read(&Received::sample(200, headers, ""), style, "X-RateLimit-", ResetUnit::EpochSeconds)
    }

    #[test]
    fn the_policy_with_least_remaining_counts() {
        let policy = ("ratelimit-policy", r#""day"; q=1000; w=86400, "burst";q=10;w=1;pk=:MTI=:"#);
        let quota = read(Style::Draft8, &[("ratelimit", r#""day";r=900;t=9"#), ("ratelimit", "burst;r=2;t=1"), policy]);
        assert_eq!(quota, Quota { limit: Some(10.0), remaining: Some(2.0), reset: Some(1.0), ..Quota::default() });
        let quota = read(Style::XRateLimit, &[("x-ratelimit-limit", "99, 5"), ("x-ratelimit-remaining", "50, 4.5")]);
        assert_eq!((quota.limit, quota.remaining), (Some(5.0), Some(4.5)));
        assert_eq!(quota.missing, ["X-RateLimit-Reset"]);
    }

    #[test]
    fn a_field_that_cannot_be_right_is_named() {
        for (style, headers, cause) in [
            (Style::XRateLimit, &[("x-ratelimit-remaining", "-1")][..], "negative"),
            (Style::XRateLimit, &[("x-ratelimit-limit", "NaN")], "no number"),
            (Style::XRateLimit, &[("x-ratelimit-limit", "5"), ("x-ratelimit-remaining", "6")], "above the limit"),
            (Style::Draft6, &[("ratelimit-reset", "1.5")], "no number"),
            (Style::Draft6, &[("ratelimit-policy", "10")], "lacks `w`"),
            (Style::Draft7, &[("ratelimit", "limit=5, remaining=4")], "lacks `reset`"),
            (Style::Draft7, &[("ratelimit", "limit=5, remaining=-1, reset=1")], "negative"),
            (Style::Draft8, &[("ratelimit", "\"a\";t=1")], "lacks `r`"),
            (Style::Draft8, &[("ratelimit", "limit=5, remaining=4, reset=1")], "no structured list"),
        ] {
            let malformed = read(style, headers).malformed;
            assert!(malformed.len() == 1 && malformed[0].contains(cause), "{headers:?}: {malformed:?}");
        }
    }

    #[test]
    fn the_wait_follows_the_servers_clock_in_any_unit() {
        for reset in ["784111780", "784111780000", "3"] {
            let headers = [("date", "Sun, 06 Nov 1994 08:49:37 GMT"), ("x-ratelimit-reset", reset)];
            let wait = read(Style::XRateLimit, &headers).wait(&Received::sample(429, &headers, ""));
            assert_eq!(wait, Some(Duration::from_secs(3)), "{reset}");
        }
    }

    proptest! {
        #![proptest_config(crate::wire::seeded())]

        #[test]
        fn every_dialect_says_the_same(used in 0..500_u32, remaining in 0..500_u32, reset in 0..9999_u32) {
            let limit = used + remaining;
            let expected = Quota { limit: Some(limit.into()), remaining: Some(remaining.into()), reset: Some(reset.into()), ..Quota::default() };
            let (l, r, t) = (limit.to_string(), remaining.to_string(), reset.to_string());
            prop_assert_eq!(&read(Style::XRateLimit, &[("x-ratelimit-limit", &l), ("x-ratelimit-remaining", &r), ("x-ratelimit-reset", &t)]), &expected);
            prop_assert_eq!(&read(Style::Draft6, &[("ratelimit-limit", &l), ("ratelimit-remaining", &r), ("ratelimit-reset", &t)]), &expected);
            prop_assert_eq!(&read(Style::Draft7, &[("ratelimit", &format!("limit={l}, remaining={r}, reset={t}"))]), &expected);
            prop_assert_eq!(&read(Style::Draft8, &[("ratelimit", &format!("\"a\"; r={r}; t={t}")), ("ratelimit-policy", &format!("\"a\";q={l}"))]), &expected);
        }
    }
}
