//! `exhaust`: spends a quota, and checks that it counts down, is enforced, and comes back when promised.

use std::time::{Duration, Instant};

use super::{accepts, fresh, outcome, require_success};
use crate::rules::catalogue::Rule;
use crate::rules::rate_limit::{is_throttled, named_wait, quota};
use crate::session::{Answer, Breach, Context, Halt};
use crate::suite::check::Exhaust;
use crate::suite::sections::RateLimit;
use crate::wire::quota::Style;

/// This many successes in a row show that a quota does not count, or is not enforced.
const STREAK: usize = 5;
/// A quota that is at 0 from the start may be a spent one, and still let this many requests through.
const GRACE: usize = 3;
/// Servers round the wait that they name.
const SLACK: Duration = Duration::from_secs(1);
const TIMER_MARGIN: Duration = Duration::from_millis(10);

/// What a successful answer said of the quota.
#[derive(Clone, Copy)]
struct Reading {
    remaining: f64,
    seconds_to_reset: Option<f64>,
    at: Instant,
}

pub(super) async fn run<'s>(cx: &mut Context<'s>, check: &'s Exhaust) -> Result<(), Halt> {
    let (mut readings, mut last_success, mut sent) = (Vec::new(), None, 0);
    let throttled = loop {
        if sent == check.max_requests.0 {
            return Err(never_throttled(cx, check, &readings, last_success.as_ref()));
        }
        sent += 1;
        let answer = send(cx, check).await?;
        match (is_throttled(cx.dialect, &answer.response), &last_success) {
            (true, Some(_)) => break answer,
            (true, None) => wait_for_a_fresh_window(cx, check, &answer, sent).await?,
            (false, _) => {
                require_success(cx, &fresh(cx, &check.call.request)?, &answer)?;
                let quota = quota(cx.dialect, &answer.response);
                let seconds_to_reset = quota.seconds_to_reset(&answer.response);
                readings.extend(quota.remaining.map(|remaining| Reading {
                    remaining,
                    seconds_to_reset,
                    at: Instant::now(),
                }));
                if is_unenforced(&readings) {
                    let breach = Breach::new(format!(
                        "{STREAK} more requests succeeded while remaining stayed at 0 in one window"
                    ));
                    cx.judge(Rule::RateLimitEnforced, Some(breach.shown_by(format!("request {sent}"), &answer)));
                    cx.could_not_try(Rule::RateLimitRecovery, "no request was throttled");
                    return Ok(());
                }
                last_success = Some(answer);
            }
        }
    };
    cx.held(Rule::RateLimitEnforced);
    judge_remaining(cx, &readings, last_success.as_ref(), &throttled);
    judge_recovery(cx, check, throttled).await
}

async fn send<'s>(cx: &mut Context<'s>, check: &'s Exhaust) -> Result<Answer, Halt> {
    let draft = fresh(cx, &check.call.request)?;
    cx.prepare_write(&check.call, &draft).await?;
    let answer = cx.send_once(&draft).await?;
    cx.enter_write(&check.call, &draft, &answer);
    Ok(answer)
}

/// Someone has spent the quota already.
async fn wait_for_a_fresh_window(
    cx: &Context<'_>,
    check: &Exhaust,
    throttled: &Answer,
    tries: usize,
) -> Result<(), Halt> {
    let wait = named_wait(cx.dialect, &throttled.response).unwrap_or(SLACK);
    if tries > 2 || wait > check.max_wait {
        return Err(Halt::NoVerdict(
            "the quota was spent before the check began; try again later, or raise `max_wait`".to_owned(),
        ));
    }
    cx.pause(wait + if tries == 1 { TIMER_MARGIN } else { SLACK }, "the quota is already spent").await
}

/// Whether these readings came before the first one's reset, which may be rounded up by a second.
fn in_one_window(readings: &[Reading]) -> bool {
    readings.first().zip(readings.last()).is_some_and(|(first, last)| {
        let window = first.seconds_to_reset.map_or(1.0, |seconds| (seconds - 1.0).max(seconds / 2.0));
        (last.at - first.at).as_secs_f64() < window
    })
}

fn is_unenforced(readings: &[Reading]) -> bool {
    let spent =
        |streak: &[Reading; STREAK + 1]| streak.iter().all(|reading| reading.remaining <= 0.0) && in_one_window(streak);
    readings.last_chunk().is_some_and(spent)
}

/// The value at which remaining stayed, if it never fell.
fn stuck_at(readings: &[Reading]) -> Option<f64> {
    let never_falls =
        readings.len() >= 2 && readings.is_sorted_by(|earlier, later| earlier.remaining <= later.remaining);
    let is_past_grace = readings.len() > GRACE && in_one_window(readings);
    readings.last().map(|last| last.remaining).filter(|&remaining| never_falls && (remaining >= 1.0 || is_past_grace))
}

fn never_falls(remaining: f64, readings: &[Reading]) -> Breach {
    Breach::new(format!("remaining never fell: it is {remaining} after {} requests", readings.len()))
}

fn never_throttled(cx: &mut Context<'_>, check: &Exhaust, readings: &[Reading], last: Option<&Answer>) -> Halt {
    let is_telling = readings.len() >= STREAK && in_one_window(readings) && cx.session.settings.max_rps.is_none();
    if let Some((remaining, last)) = stuck_at(readings).filter(|_| is_telling).zip(last) {
        cx.judge(Rule::RateLimitRemaining, Some(never_falls(remaining, readings).shown_by("the last request", last)));
    }
    let left = readings.last().map(|last| format!(", with {} remaining", last.remaining)).unwrap_or_default();
    let most = check.max_requests.0;
    Halt::NoVerdict(format!(
        "the quota was not reached in {most} requests{left}: raise `max_requests`, or pick a tighter route"
    ))
}

fn judge_remaining(cx: &mut Context<'_>, readings: &[Reading], last_success: Option<&Answer>, throttled: &Answer) {
    let on_throttle = quota(cx.dialect, &throttled.response).remaining;
    if readings.is_empty() && on_throttle.is_none() {
        return match cx.dialect.rate_limit {
            None | Some(RateLimit { style: Style::None, .. }) => {
                cx.not_asked(Rule::RateLimitRemaining, "no headers are promised")
            }
            Some(_) => cx.could_not_try(Rule::RateLimitRemaining, "no answer said how much remains"),
        };
    }
    let breach = match (stuck_at(readings), on_throttle) {
        (Some(remaining), _) => Some(never_falls(remaining, readings)),
        (None, Some(remaining @ 1.0..)) => {
            Some(Breach::new(format!("the request is throttled, and yet {remaining} remain")))
        }
        _ => None,
    };
    let with_evidence =
        |breach| last_success.iter().fold(breach, |b: Breach, last| b.shown_by("the last success", last));
    cx.judge(Rule::RateLimitRemaining, breach.map(|breach| with_evidence(breach).shown_by("throttled", throttled)));
}

/// Two tries, since another client may have spent the new window.
async fn judge_recovery<'s>(cx: &mut Context<'s>, check: &'s Exhaust, first: Answer) -> Result<(), Halt> {
    let (mut latest, mut waits) = (first.clone(), Vec::new());
    while waits.len() < 2 {
        // A block that outlives its reset has no wait left to name.
        let Some(wait) = [&latest, &first].iter().find_map(|answer| named_wait(cx.dialect, &answer.response)) else {
            cx.not_asked(Rule::RateLimitRecovery, "the throttled answer names no wait");
            return Ok(());
        };
        if wait > check.max_wait {
            cx.could_not_try(
                Rule::RateLimitRecovery,
                format!("the server names a wait of {} s, over `max_wait`", wait.as_secs()),
            );
            return Ok(());
        }
        // An honest server is back on time, which spares the run the extra second.
        let pauses = if waits.is_empty() { vec![wait + TIMER_MARGIN, SLACK] } else { vec![wait + SLACK] };
        for pause in pauses {
            cx.pause(pause, "waiting for the quota to come back").await?;
            latest = send(cx, check).await?;
            if accepts(cx, &latest) {
                cx.held(Rule::RateLimitRecovery);
                return Ok(());
            } else if !is_throttled(cx.dialect, &latest.response) {
                cx.could_not_try(
                    Rule::RateLimitRecovery,
                    format!("after the wait the request got {}", outcome(cx, &latest)),
                );
                return Ok(());
            }
        }
        waits.push(format!("{:.0} s", wait.as_secs_f64()));
    }
    let breach = Breach::new(format!(
        "still throttled a second after each wait that the server named ({})",
        waits.join(", then ")
    ))
    .note("the wait may be understated, or refused requests may keep the block alive");
    cx.judge(Rule::RateLimitRecovery, Some(breach.shown_by("throttled", &first).shown_by("after both waits", &latest)));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn readings(remaining: &[f64], gap: Duration, seconds_to_reset: Option<f64>) -> Vec<Reading> {
        let start = Instant::now();
        remaining
            .iter()
            .zip(0..)
            .map(|(&remaining, index)| Reading { remaining, seconds_to_reset, at: start + gap * index })
            .collect()
    }

    #[test]
    fn a_quota_is_unenforced_after_five_more_successes_in_one_window() {
        let quick = Duration::from_millis(10);
        assert!(is_unenforced(&readings(&[1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0], quick, Some(1.0))));
        assert!(!is_unenforced(&readings(&[1.0, 0.0, 0.0, 0.0, 0.0, 0.0], quick, Some(1.0))));
        assert!(is_unenforced(&readings(&[0.0; 6], Duration::from_secs(1), Some(7.0))));
        assert!(!is_unenforced(&readings(&[0.0; 6], Duration::from_secs(1), Some(6.0))));
        assert!(!is_unenforced(&readings(&[0.0; 6], Duration::from_secs(1), None)));
    }

    #[test]
    fn remaining_need_not_fall_by_one_but_must_fall() {
        let stuck = |remaining: &[f64]| stuck_at(&readings(remaining, Duration::ZERO, None));
        assert_eq!(stuck(&[4.0, 4.0, 4.0]), Some(4.0));
        assert_eq!(stuck(&[1.0, 2.0]), Some(2.0));
        assert_eq!(stuck(&[0.0; 4]), Some(0.0));
        assert_eq!([stuck(&[9.0, 9.0, 4.0]), stuck(&[0.0, 0.0]), stuck(&[3.0])], [None; 3]);
    }
}
