//! The first request to each route, and what to say when none works.

use http::Method;
use url::Url;

use super::api::{Answer, Api};
use super::route::{Reached, is_a_web_page};
use crate::http::Failure;
use crate::init::Stop;
use crate::init::documented::Outline;
use crate::init::member::{distinct, leaves, mentions};
use crate::init::paths::base_path;
use crate::init::survey::{Access, Broken, Route, Survey, Target};
use crate::init::yaml::Settings;
use crate::report::Tier;

/// Of those that a document or an index lists.
const MOST_ROUTES: usize = 40;
pub(super) const MOST_REDIRECTS: usize = 3;

pub(super) fn all<'a>(
    api: &mut Api,
    named: &[Target],
    others: &[Target],
    outline: Option<&'a Outline>,
    survey: &mut Survey,
) -> Vec<Reached<'a>> {
    let mut reached: Vec<Reached> = Vec::new();
    let others = others.iter().filter(|other| named.iter().all(|named| named.path != other.path));
    for (index, target) in named.iter().chain(others).enumerate() {
        let (request, is_named, failures) = (format!("GET {}", target.path), index < named.len(), api.failures.len());
        if index >= named.len() + MOST_ROUTES {
            survey
                .left_out
                .push((request, format!("only {MOST_ROUTES} routes are tried unasked; name it with --path")));
        } else if let Some((target, answer)) = one(api, target) {
            let operation = outline.and_then(|outline| outline.get(&target.path));
            if reached.iter().all(|known| known.target != target) {
                reached.push(Reached { target, operation, answer, is_named });
            }
        } else {
            let failure = api.failures.get(failures).map(|(_, failure)| failure);
            let outcome = failure.map_or(api.stopped.unwrap_or_default(), Failure::cause).to_owned();
            match failure {
                Some(failure) if failure.is_endless && !is_named => {
                    survey.left_out.push((request, "its answer does not end, as a stream's".to_owned()));
                }
                None if !is_named => survey.left_out.push((request, format!("{outcome}; name it with --path"))),
                _ => survey.broken.push(Broken {
                    method: Method::GET,
                    target: target.clone(),
                    tier: Tier::Stable,
                    outcome,
                    expect: Settings::default(),
                    is_a_crash: false,
                }),
            }
        }
    }
    reached
}

/// Follows redirects below the base URL, and forgives a path that repeats the base URL's own.
fn one(api: &mut Api, target: &Target) -> Option<(Target, Answer)> {
    let first = (target.clone(), api.get(target)?);
    let (mut target, mut answer) = first.clone();
    for _ in 0..MOST_REDIRECTS {
        let moved = match answer.response.status {
            300..400 => location(&answer).and_then(|url| api.target(&url)),
            404 if !api.prefix().is_empty() => api
                .base
                .join(&target.path)
                .ok()
                .and_then(|url| Some(Target { query: target.query.clone(), ..api.target(&url)? })),
            _ => None,
        };
        let Some(moved) = moved else { break };
        (answer, target) = (api.get(&moved)?, moved);
    }
    // A route that leads to a web page, such as a sign-in form, has not moved there.
    let is_diverted = is_a_web_page(&answer)
        && first.1.response.status < 400
        && first.0.path != "/"
        && !target.path.starts_with(&first.0.path);
    Some(if is_diverted { first } else { (target, answer) })
}

pub(super) fn location(answer: &Answer) -> Option<Url> {
    answer.request.url.join(&answer.response.header("location")?).ok()
}

/// The API's own OpenAPI document, if it serves one where they usually are.
pub(in crate::init) fn find_document(api: &mut Api, named: &[Target]) -> Option<(Target, Answer)> {
    let base_path = base_path(named.iter().map(|target| target.path.as_str()));
    let prefixes = if named.is_empty() { vec!["", "/api", "/api/v1", "/v1"] } else { distinct([&base_path, ""]) };
    prefixes.into_iter().map(|prefix| Target::at(format!("{prefix}/openapi.json"))).find_map(|place| {
        let answer = api.get(&place).filter(|answer| answer.response.is_success())?;
        answer.response.json()?.get("openapi")?.as_str().filter(|version| version.starts_with("3."))?;
        Some((place, answer))
    })
}

/// With no path to go by: the base URL itself, and the routes that it links to.
pub(in crate::init) fn linked_routes(api: &mut Api) -> Vec<Target> {
    let Some((root, answer)) = one(api, &Target::at("/")) else { return Vec::new() };
    let leaves = answer.response.json().map(leaves).unwrap_or_default();
    let links = leaves.iter().filter(|(member, _)| !member.is_in_a_list()).filter_map(|(_, value)| value.as_str());
    let links = links.filter(|link| (link.starts_with('/') || link.starts_with("http")) && !link.contains(['{', '?']));
    let linked = links.filter_map(|link| api.target(&answer.request.url.join(link).ok()?));
    std::iter::once(root).chain(linked).collect()
}

/// Of a refused request. One that is refused with a 2xx does not say why.
fn is_turned_away(answer: &Answer) -> bool {
    let asks_to_sign_in = location(answer).is_some_and(|url| mentions(url.path(), &["login", "signin", "auth", "sso"]));
    matches!(answer.response.status, 401 | 403) || answer.response.is_success() || asks_to_sign_in
}

/// Whether only public routes answered, while those that matter turned the caller away.
pub(super) fn are_credentials_refused(api: &Api, routes: &[Route], refused: &[Reached]) -> bool {
    let turned_away: Vec<_> = refused.iter().filter(|reached| is_turned_away(&reached.answer)).collect();
    if api.headers.is_empty() {
        return turned_away.len() >= routes.len() || turned_away.iter().any(|reached| reached.is_named);
    }
    !turned_away.is_empty() && routes.iter().all(|route| route.access == Access::Public)
}

/// The body is never quoted: it may echo a credential.
pub(in crate::init) fn outcome(answer: &Answer) -> String {
    match (answer.response.status, location(answer)) {
        (300..400, Some(url)) => format!("it redirects to {}{}", url.origin().ascii_serialization(), url.path()),
        (status @ 200..300, _) => format!("it answers {status}, with a body that says it failed"),
        (status, _) => format!("it answers {status}"),
    }
}

/// Why there is nothing to write a suite from.
pub(super) fn explain(api: &Api, refused: &[Reached]) -> Stop {
    let said = |reached: &Reached| format!("GET {}: {}", reached.answer.request.url.path(), outcome(&reached.answer));
    let is_down = |reached: &&Reached| matches!(reached.answer.response.status, 502..=504);
    Stop::CouldNotTell(if let Some(reached) = refused.iter().find(|reached| is_turned_away(&reached.answer)) {
        if api.headers.is_empty() {
            format!(
                "the API refuses a caller without credentials ({}); pass them with --header 'Authorization: ...'",
                said(reached)
            )
        } else {
            format!("the API refuses the credentials ({}); check --header", said(reached))
        }
    } else if let Some(reached) = refused.iter().find(is_down) {
        format!("the API is unreachable ({})", said(reached))
    } else if let Some(reached) = refused.first() {
        format!("no route answers with a 2xx ({}); check --base-url, and name a route with --path", said(reached))
    } else if let Some((_, failure)) = api.failures.first() {
        format!("the API is unreachable: {failure}")
    } else {
        format!("no route could be read: {}", api.stopped.unwrap_or("name one with --path"))
    })
}
