//! What is broken while `init` looks. Each becomes a scenario that fails for as long as it stays so.

use http::Method;
use serde_json::json;
use url::Url;

use super::api::{Answer, Api};
use super::route::Reached;
use super::{UNKNOWN_ROUTE, reach, refusal};
use crate::init::survey::{Broken, Route, Survey, Target};
use crate::init::yaml::Settings;
use crate::report::Tier;

/// Files a route that refused a plain GET: as broken, or as left out where the request may be at fault.
pub(super) fn sort_refused(
    api: &Api,
    survey: &mut Survey,
    Reached { target, operation, answer, is_named }: Reached<'_>,
) {
    let (status, is_a_loop) = (answer.response.status, redirects_in_a_loop(api, &answer));
    let outcome = if is_a_loop { "it redirects in a loop".to_owned() } else { reach::outcome(&answer) };
    let must_exist = operation.is_some_and(|operation| operation.must_exist);
    if is_named || is_a_loop || status >= 500 || (must_exist && matches!(status, 404 | 405 | 410)) {
        let (tier, mut expect) = (operation.map(|operation| operation.tier).unwrap_or_default(), Settings::default());
        let mended = |value| json!({"any_of": [{"exists": false}, {"not": value}]});
        expect.set_some(
            "json",
            refusal::denial(&answer).map(|(member, value)| json!({member.to_string(): mended(value)})),
        );
        survey.broken.push(Broken { method: Method::GET, target, tier, outcome, expect, is_a_crash: status >= 500 });
        return;
    }
    let advice = match status {
        401 | 403 => "; give --header credentials that may read it",
        400 | 404 | 422 => "; name it with --path, with values that it takes",
        _ => "",
    };
    survey.left_out.push((format!("GET {}", target.path), format!("{outcome}{advice}")));
}

/// Whether the redirects that were seen lead from this answer back to its own URL.
fn redirects_in_a_loop(api: &Api, answer: &Answer) -> bool {
    let onward = |answer: &Answer| reach::location(answer).filter(|_| (300..400).contains(&answer.response.status));
    let next = |url: &Url| onward(api.seen.iter().find(|seen| seen.request.url == *url)?);
    std::iter::successors(onward(answer), next).take(reach::MOST_REDIRECTS).any(|url| url == answer.request.url)
}

pub(super) fn web_page(Reached { target, .. }: Reached<'_>) -> Broken {
    Broken {
        method: Method::GET,
        target,
        tier: Tier::Stable,
        outcome: "it answers with a web page, so it has failed or its path lacks a prefix such as /api".to_owned(),
        expect: Settings::of("headers", json!({"Content-Type": {"contains": "json"}})),
        is_a_crash: false,
    }
}

/// For each method and path, the simplest of `init`'s own requests that got a 5xx or no answer, and that no other
/// scenario sends again.
pub(super) fn crashes(api: &Api, survey: &Survey) -> Vec<Broken> {
    let crashed = api.seen.iter().filter(|answer| is_a_crash(answer));
    let crashed = crashed.map(|answer| (&answer.request, reach::outcome(answer)));
    // A proxy may hang up on a method that it does not pass on.
    let unanswered = api.failures.iter().filter(|(sent, failure)| sent.method == Method::GET && !failure.is_endless);
    let unanswered = unanswered.map(|(request, failure)| (request, failure.cause().to_owned()));
    let of_the_owner = crashed.chain(unanswered).filter(|(sent, _)| sent.headers == api.headers);
    let mut crashed: Vec<_> = of_the_owner
        .filter_map(|(sent, outcome)| Some((sent.method.clone(), api.target(&sent.url)?, outcome)))
        .collect();
    crashed.retain(|(method, target, _)| {
        let needs_a_scenario = method != Method::GET || !is_sent_again(survey, target);
        needs_a_scenario && !api.holds_a_secret(target)
    });
    crashed.sort_by_key(|(_, target, _)| target.query.len());
    let mut found: Vec<Broken> = Vec::new();
    for (method, target, outcome) in crashed {
        let is_known = |known: &Broken| known.method == method && known.target.path == target.path;
        if !found.iter().chain(&survey.broken).any(is_known) {
            let expect = Settings::of("status", json!(["2xx", "3xx", "4xx"]));
            let route = survey.routes.iter().find(|route| route.target.path == target.path);
            let tier = route.map(|route| route.tier).unwrap_or_default();
            found.push(Broken { method, target, tier, outcome, expect, is_a_crash: true });
        }
    }
    found
}

/// The first server error on each path that nothing else in the survey tells of.
pub(super) fn repeated_crashes(api: &Api, survey: &Survey) -> Vec<String> {
    let has_a_flaw = |route: &&Route| route.flaws().next().is_some();
    let flawed: Vec<_> = survey.routes.iter().filter(has_a_flaw).map(|route| &route.target.path).collect();
    let mut told: Vec<String> = survey.broken.iter().map(|broken| broken.target.path.clone()).collect();
    let mut lines = Vec::new();
    for answer in api.seen.iter().filter(|answer| is_a_crash(answer)) {
        let Some(target) = api.target(&answer.request.url).filter(|target| !api.holds_a_secret(target)) else {
            continue;
        };
        if !told.contains(&target.path) && !flawed.iter().any(|list| target.path.starts_with(*list)) {
            lines.push(format!("GET {target}{}: {}", api.caller_of(&answer.request), reach::outcome(answer)));
            told.push(target.path);
        }
    }
    lines
}

/// A 501 is the right answer to a method that a server does not know, and every server knows GET.
fn is_a_crash(answer: &Answer) -> bool {
    let (method, status) = (&answer.request.method, answer.response.status);
    status >= 500 && (status != 501 || method == Method::GET)
}

fn is_sent_again(survey: &Survey, target: &Target) -> bool {
    let is_sent_for = |route: &Route| {
        let is_its_item =
            |pattern: &str| pattern.split_once("{{id}}").is_some_and(|(before, _)| target.path.starts_with(before));
        let walks_into_it = route.paging.as_ref().is_some_and(|paging| {
            paging.flaw.is_some() || target.query.iter().any(|(_, value)| value == "not-a-cursor")
        });
        route.item.as_ref().is_some_and(|item| is_its_item(&item.path) && target.path != route.target.path)
            || route.missing.as_ref() == Some(&target.path)
            || route.bad_requests.iter().any(|bad| bad.target == *target)
            || (walks_into_it && route.target.path == target.path)
    };
    target.path.contains(UNKNOWN_ROUTE) || survey.routes.iter().any(is_sent_for)
}
