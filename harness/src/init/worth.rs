//! Whether `init` has learned anything that an API can be held to. A suite of less would pass, and say nothing.

use super::documented::Outline;
use super::survey::{Route, Survey, Target};
use super::yaml::one_line;
use crate::report::Tier;

/// Routes that answer whether or not the API behind them works.
const GREETINGS: [&str; 12] =
    ["", "health", "healthz", "healthcheck", "live", "livez", "ready", "readyz", "ping", "status", "version", "info"];
const MOST_REASONS: usize = 5;

pub(super) fn is_worth_a_suite(survey: &Survey, named: &[Target], outline: Option<&Outline>) -> bool {
    let is_the_whole_api = outline.is_some_and(|outline| outline.operation_count() <= survey.routes.len());
    let is_telling = |route: &Route| {
        let is_named =
            named.iter().any(|target| target.path.trim_end_matches('/') == route.target.path.trim_end_matches('/'));
        route.is_json && route.tier != Tier::Planned && (is_named || is_the_whole_api || !is_a_greeting(route))
    };
    survey.routes.iter().any(is_telling)
        || survey.broken.iter().any(|broken| broken.is_a_crash)
        || survey.live_writes().next().is_some()
}

fn is_a_greeting(route: &Route) -> bool {
    let last = route.target.path.trim_end_matches('/').rsplit('/').next().unwrap_or_default();
    GREETINGS.contains(&last) && route.paging.is_none() && route.item.is_none()
}

/// What was found instead, and what to give `init`.
pub(super) fn explain(survey: &Survey) -> String {
    let read = survey.routes.iter().map(|route| {
        let reason = match (route.tier, route.is_json) {
            (Tier::Planned, _) => "it is only planned",
            (_, true) => "it only says that the server is there",
            (_, false) => "it does not answer with JSON",
        };
        format!("GET {}: {reason}", route.target.path)
    });
    let broken = survey.broken.iter().map(|broken| format!("GET {}: {}", broken.target.path, broken.outcome));
    let left_out = survey.left_out.iter().map(|(request, reason)| format!("{request}: {reason}"));
    let mut reasons: Vec<String> = read.chain(broken).chain(left_out).collect();
    if reasons.len() > MOST_REASONS + 1 {
        let more = reasons.split_off(MOST_REASONS).len();
        reasons.push(format!("and {more} more"));
    }
    let advice = match (survey.is_live, survey.openapi.is_some()) {
        (true, false) => "Name a route with --path, at best a list, or the OpenAPI document with --openapi.",
        (true, true) => "Name a route with --path, at best a list, with real values for its parameters.",
        (false, _) => "Give --base-url, and name a route with --path, with real values for its parameters.",
    };
    let reasons: String = reasons.iter().map(|reason| format!("  {}\n", one_line(reason))).collect();
    format!("{reasons}{advice}\n")
}
