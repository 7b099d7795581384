//! Whether `init` has learned anything that an API can be held to. A suite of less would pass, and say nothing.

use super::documented::Outline;
use super::paths::is_version;
use super::survey::{Route, Survey, Target};
use super::yaml::{one_line, shortened};
use crate::report::Tier;
use crate::wire::records::squashed;

/// Routes that answer whether or not the API behind them works.
const GREETINGS: [&str; 12] =
    ["", "api", "live", "livez", "liveness", "ready", "readyz", "readiness", "ping", "status", "version", "info"];
const MOST_REASONS: usize = 5;

pub(super) fn is_worth_a_suite(survey: &Survey, named: &[Target], outline: Option<&Outline>) -> bool {
    let is_the_whole_api = outline.is_some_and(|outline| outline.operation_count() <= survey.routes.len());
    let matters = |path: &str, is_a_sign_of_life: bool| {
        let is_named = named.iter().any(|target| target.path.trim_end_matches('/') == path.trim_end_matches('/'));
        is_named || is_the_whole_api || !(is_a_sign_of_life || is_a_greeting(path))
    };
    let is_telling = |route: &Route| {
        let is_a_list = route.paging.is_some() || route.item.is_some();
        route.is_json
            && route.tier != Tier::Planned
            && (is_a_list || matters(&route.target.path, route.is_a_sign_of_life))
    };
    survey.routes.iter().any(is_telling)
        || survey.broken.iter().any(|broken| broken.is_a_crash && matters(&broken.target.path, false))
        || survey.live_writes().next().is_some()
}

fn is_a_greeting(path: &str) -> bool {
    let last = path.trim_end_matches('/').rsplit('/').next().unwrap_or_default();
    let is_about_health =
        |segment| ["health", "healthz", "healthcheck", "heartbeat"].contains(&squashed(segment).as_str());
    GREETINGS.contains(&last) || is_version(last) || path.split('/').any(is_about_health)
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
    let broken =
        survey.broken.iter().map(|broken| format!("{} {}: {}", broken.method, broken.target.path, broken.outcome));
    let left_out = survey.left_out.iter().map(|(request, reason)| format!("{request}: {reason}"));
    let reasons = shortened(read.chain(broken).chain(left_out).collect(), MOST_REASONS);
    let advice = match (survey.is_live, survey.openapi.is_some()) {
        (true, false) => "Name a route with --path, at best a list, or the OpenAPI document with --openapi.",
        (true, true) => "Name a route with --path, at best a list, with real values for its parameters.",
        (false, _) => "Give --base-url, and name a route with --path, with real values for its parameters.",
    };
    let reasons: String = reasons.iter().map(|reason| format!("  {}\n", one_line(reason))).collect();
    format!("{reasons}{advice}\n")
}
