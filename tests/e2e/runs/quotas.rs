//! Rate limits in each dialect, and what a 429 does to other steps.

use std::time::{Duration, Instant};

use super::run;
use crate::api::{Api, Reply};

const WRONG_CLOCK: &str = "Sun, 06 Nov 1994 08:49:37 GMT";
const WRONG_EPOCH: u64 = 784_111_777;

/// Adds the headers that say how many requests are left.
type Dress = fn(Reply, i64) -> Reply;

/// Three requests in a window of 200 ms, by a server whose clock is decades behind.
fn limited(throttle: u16, dress: Dress) -> Api {
    Api::with((Instant::now(), 0), move |(opened, used), _| {
        if *used >= 3 && opened.elapsed() > Duration::from_millis(200) {
            *used = 0;
        }
        *used += 1;
        if *used == 4 {
            *opened = Instant::now();
        } else if *used < 4 {
            *opened = Instant::now() + Duration::from_secs(60);
        }
        dress(Reply::status(if *used > 3 { throttle } else { 200 }).header("Date", WRONG_CLOCK), (3 - *used).max(0))
    })
}

#[test]
fn exhaust_reads_each_dialect_by_the_servers_own_clock() {
    let dialects: [(&str, u16, Dress); 6] = [
        ("style: draft-6", 429, |reply, left| {
            reply.header("RateLimit-Limit", 3).header("RateLimit-Remaining", left).header("RateLimit-Reset", 1)
        }),
        ("style: draft-7", 429, |reply, left| reply.header("RateLimit", format!("limit=3, remaining={left}, reset=1"))),
        ("style: draft-8", 429, |reply, left| {
            reply.header("RateLimit", format!("\"day\";r=99;t=999, \"burst\"; r={left}; t=1"))
        }),
        ("status: [403, 429]", 403, |reply, left| {
            reply
                .header("X-RateLimit-Limit", 3)
                .header("X-RateLimit-Remaining", left)
                .header("X-RateLimit-Reset", format!("{WRONG_EPOCH}.25"))
        }),
        ("prefix: X-Q-, reset: epoch-millis", 429, |reply, left| {
            reply.header("X-Q-Limit", 3).header("X-Q-Remaining", left).header("X-Q-Reset", WRONG_EPOCH * 1000 + 250)
        }),
        ("reset: none, retry_after: true", 429, |reply, left| {
            reply
                .header("X-RateLimit-Limit", 3)
                .header("X-RateLimit-Remaining", left)
                .header("Retry-After", "Sun, 06 Nov 1994 08:49:38 GMT")
        }),
    ];
    std::thread::scope(|scope| {
        for (contract, throttle, dress) in dialects {
            scope.spawn(move || {
                let outcome =
                    run(&limited(throttle, dress), &format!("rate_limit: {{{contract}}}"), "- exhaust: {get: /}");
                outcome.exits(0).finds(&[]).judges(&[
                    "rate-limit.remaining",
                    "rate-limit.enforced",
                    "rate-limit.recovery",
                ]);
            });
        }
    });
}

#[test]
fn a_quota_that_is_never_reached_is_no_verdict_and_a_long_wait_is_untried() {
    let roomy = Api::new(|_| Reply::status(200));
    run(&roomy, "", "- exhaust: {get: /, max_requests: 7}").exits(3).says("raise `max_requests`");
    assert_eq!(roomy.lines().len(), 7);
    let slow = limited(429, |reply, _| reply.header("Retry-After", 3600));
    run(&slow, "rate_limit: {style: none}", "- exhaust: {get: /}").exits(0).could_not_try("rate-limit.recovery");
    run(&Api::new(|_| Reply::status(429).header("Retry-After", 3600)), "", "- exhaust: {get: /}")
        .exits(3)
        .says("spent before");
}

#[test]
fn a_429_that_shows_quota_left_is_a_finding() {
    let api = limited(429, |reply, left| reply.header("RateLimit", format!("\"a\";r={};t=3600", left + 1)));
    run(&api, "rate_limit: {style: draft-8}", "- exhaust: {get: /}").exits(1).finds(&["rate-limit.remaining"]);
}

#[test]
fn a_reset_may_be_five_seconds_past_and_no_more() {
    let past = |seconds| {
        let reply = move || {
            Reply::status(200)
                .header("Date", WRONG_CLOCK)
                .header("X-RateLimit-Limit", 1)
                .header("X-RateLimit-Remaining", 1)
        };
        run(
            &Api::new(move |_| reply().header("X-RateLimit-Reset", WRONG_EPOCH - seconds)),
            "rate_limit: {}",
            "- get: /",
        )
    };
    past(5).exits(0);
    past(6).exits(1).finds(&["rate-limit.reset"]);
}

#[test]
fn a_429_is_waited_out_and_the_same_bytes_are_sent_again() {
    let api = Api::with(0, |seen, _| {
        *seen += 1;
        Reply::status(if *seen % 3 == 0 { 400 } else { 429 }).header("Retry-After", 0)
    });
    run(&api, "", "- {post: /, json: {a: '{{unique}}'}, expect: {status: 4xx}}").exits(0);
    assert!(api.requests().len() == 3 && api.requests().iter().all(|sent| sent.body == api.requests()[0].body));
    run(&api, "errors: {code: $.code}", "- {get: /, expect: {status: 429}}").exits(1).finds(&["error.envelope"]);
    assert_eq!(api.requests().len(), 4);
}

#[test]
fn a_wait_past_a_minute_is_no_verdict_at_once_and_an_ordinary_403_is_no_throttle() {
    run(&Api::new(|_| Reply::status(429).header("Retry-After", 61)), "", "- get: /")
        .exits(3)
        .finds(&[])
        .says("throttled");
    let forbidding = Api::new(|_| Reply::status(403));
    run(&forbidding, "rate_limit: {status: [403], except: [403]}", "- {get: /, expect: {status: 4xx}}").exits(0);
    assert_eq!(forbidding.lines().len(), 1);
}

#[test]
fn a_block_that_outlives_its_reset_does_not_recover() {
    let api = Api::with(0, |seen, _| {
        *seen += 1;
        Reply::status(if *seen == 1 { 200 } else { 429 })
            .header("Date", WRONG_CLOCK)
            .header("X-RateLimit-Limit", 1)
            .header("X-RateLimit-Remaining", 0)
            .header("X-RateLimit-Reset", WRONG_EPOCH - u64::from(*seen > 2))
    });
    run(&api, "rate_limit: {retry_after: false}", "- exhaust: {get: /}").exits(1).finds(&["rate-limit.recovery"]);
}

#[test]
fn a_wait_of_exactly_max_wait_is_waited_for() {
    let api = limited(429, |reply, _| reply.header("Retry-After", 1));
    run(&api, "rate_limit: {style: none}", "- exhaust: {get: /, max_wait: 1s}")
        .exits(0)
        .judges(&["rate-limit.recovery"]);
}

#[test]
fn a_403_is_no_throttle_unless_the_contract_lists_it() {
    let api = Api::new(|_| Reply::status(403).header("Retry-After", 0));
    run(&api, "rate_limit: {style: none}", "- get: /").exits(1).finds(&["expect.status"]);
    assert_eq!(api.lines(), ["GET /"]);
}
