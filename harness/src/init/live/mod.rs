//! Learns an API's dialect from its answers to safe requests.

mod access;
mod api;
mod broken;
pub(super) mod credentials;
pub(super) mod envelope;
mod item;
mod list;
pub(super) mod quota;
mod reach;
mod refusal;
mod route;

use http::HeaderMap;

use self::api::Answer;
pub(super) use self::api::Api;
pub(super) use self::list::names_like;
pub(super) use self::reach::{find_document, linked_routes, outcome};
use self::refusal::Flag;
use self::route::{Reached, Study};
use super::Stop;
use super::documented::Outline;
use super::member::distinct;
use super::paths::base_path;
use super::survey::{Allowance, Survey, Target};
use super::yaml::Settings;
use crate::wire::Exchange;
use crate::wire::dates::Deprecation;

const UNKNOWN_ROUTE: &str = "keepword-no-such-route";

/// Asks about the `named` routes, then about those that came from a document or an index.
pub(super) fn survey(
    api: &mut Api,
    named: &[Target],
    others: &[Target],
    outline: Option<&Outline>,
) -> Result<Survey, Stop> {
    let mut survey = Survey { is_live: true, ..Survey::default() };
    let mut tried = reach::all(api, named, others, outline, &mut survey);
    let is_anything_answered = !tried.is_empty();
    let pages = tried.extract_if(.., |reached| is_result(&reached.answer) && reached.is_beside_the_api());
    let left_out = |page: Reached| (format!("GET {}", page.target.path), "it is no JSON route of the API".to_owned());
    survey.left_out.extend(pages.map(left_out));
    survey.broken.extend(tried.extract_if(.., |reached| reached.is_a_page_by_mistake()).map(broken::web_page));
    let has_only_pages = is_anything_answered && tried.is_empty();
    if has_only_pages {
        return Ok(survey);
    }
    let working = || tried.iter().filter(|reached| is_result(&reached.answer));
    survey.base_path = base_path(working().map(|reached| reached.target.path.as_str()));
    let Some(good) = working().next() else { return Err(reach::explain(api, &tried)) };

    let plain = credentials::plain_headers(api, &good.answer);
    let anonymous = (plain.len() < api.headers.len()).then_some(&plain);
    credentials::record(&mut survey, &api.headers, |name| plain.contains_key(name));
    let flag = provoke(api, &survey.base_path, &working().collect::<Vec<_>>(), anonymous);

    let (reached, refused): (Vec<_>, Vec<_>) =
        tried.drain(..).partition(|reached| is_result(&reached.answer) && !is_refused(&reached.answer, flag.as_ref()));
    let mut study =
        Study { api, outline, flag: flag.as_ref(), anonymous, parameters: Vec::new(), volatile: Vec::new() };
    survey.routes = reached.iter().map(|one| study.route(one, has_scarce_quota(one, &reached))).collect();
    if let Some((route, first)) = survey.routes.iter_mut().zip(&reached).next() {
        route.bad_requests.extend(study.wrong_method(first));
    }
    survey.volatile = distinct(study.volatile);
    if reached.is_empty() || reach::are_credentials_refused(api, &survey.routes, &refused) {
        return Err(reach::explain(api, &refused));
    }
    for route in survey.routes.iter().filter(|route| route.hides_its_next_page) {
        let reason = "no parameter that init tried brings its next page; write that `paginate` by hand";
        survey.left_out.push((format!("GET {}, past page 1", route.target.path), reason.to_owned()));
    }
    refused.into_iter().for_each(|reached| broken::sort_refused(api, &mut survey, reached));

    let firsts: Vec<_> = reached.into_iter().map(|reached| reached.answer).collect();
    sum_up(api, &mut survey, &firsts, flag.as_ref(), outline);
    Ok(survey)
}

/// For a document with no GET that can be sent. Only an unknown route can then show what an error looks like.
pub(super) fn survey_without_reads(api: &mut Api, outline: &Outline) -> Result<Survey, Stop> {
    let mut survey = Survey { is_live: true, base_path: outline.base_path(), ..Survey::default() };
    api.get(&Target::at(format!("{}/{UNKNOWN_ROUTE}", survey.base_path))).ok_or_else(|| reach::explain(api, &[]))?;
    credentials::record(&mut survey, &api.headers, credentials::is_plain);
    sum_up(api, &mut survey, &[], None, Some(outline));
    Ok(survey)
}

/// What holds for the whole API. `firsts` are its routes' answers to a plain GET.
fn sum_up(api: &mut Api, survey: &mut Survey, firsts: &[Answer], flag: Option<&Flag>, outline: Option<&Outline>) {
    quota::provoke_throttle(api, &survey.routes);
    survey.errors = envelope::contract(api, flag);
    survey.rate_limit = quota::contract(api, firsts, outline.is_some_and(Outline::promises_retry_after));
    survey.deprecation = deprecation(firsts, survey.routes.iter().any(|route| route.deprecated.is_some()));
    survey.never_challenges = api.no_401_has(|response| response.headers.contains_key("www-authenticate"));
    survey.broken.extend(broken::crashes(api, survey));
    survey.repeated_crashes = broken::repeated_crashes(api, survey);
    survey.cut_short =
        api.stopped.map(|why| format!("{why}, so some guesses were not tried; name fewer routes with --path"));
}

fn is_result(exchange: &Exchange) -> bool {
    exchange.response.is_success() && !refusal::admits_failure(exchange)
}

fn is_refused(exchange: &Exchange, flag: Option<&Flag>) -> bool {
    exchange.response.status >= 400 || flag.is_some_and(|flag| flag.is_raised(exchange))
}

/// Asks for what cannot be granted, and sees whether the API refuses with a 2xx.
fn provoke(api: &mut Api, base_path: &str, good: &[&Reached], anonymous: Option<&HeaderMap>) -> Option<Flag> {
    let first = good.first()?;
    let ending = item::split_ending(&first.target.path).1;
    let unknown = Target { path: format!("{base_path}/{UNKNOWN_ROUTE}{ending}"), query: first.target.query.clone() };
    let unknown = api.get(&unknown);
    let mut provoked = Vec::from_iter(unknown.clone());
    if let Some(anonymous) = anonymous {
        provoked.extend(good.iter().take(3).filter_map(|good| api.send(&good.answer.request.url, anonymous.clone())));
    }
    for name in ["cursor", "limit"] {
        let answer = api.get(&first.target.with(name, "not-valid"));
        provoked.extend(answer.filter(|answer| refusal::admits_failure(answer)));
    }
    let good: Vec<_> = good.iter().map(|good| good.answer.clone()).collect();
    Flag::find(&good, &provoked).or_else(|| Flag::without_results(&good, &unknown?))
}

/// A route with a far smaller quota than its neighbours is left to `exhaust`, unless it is a list.
fn has_scarce_quota(route: &Reached, all: &[Reached]) -> bool {
    let is_scarce = |reached: &Reached| {
        quota::allowance(&reached.answer.response, &[]).is_some_and(|quota| quota.is_below(Allowance::SMALL))
    };
    let is_list = route.answer.response.json().is_some_and(|body| !list::Shape::candidates(body).is_empty());
    is_scarce(route) && !is_list && !all.iter().all(is_scarce)
}

/// The contract's `deprecation`.
fn deprecation(firsts: &[Answer], is_any_deprecated: bool) -> Settings {
    let responses = || firsts.iter().map(|answer| &answer.response);
    let announced: Vec<_> = responses().filter_map(|response| response.header("deprecation")).collect();
    let has_sunset = responses().any(|response| response.headers.contains_key("sunset"));
    let is_older_form = |value: &str| !value.starts_with('@') && Deprecation::parse(value).is_ok();
    let mut settings = Settings::default();
    if announced.iter().any(|value| is_older_form(value)) {
        settings.set("header", "any").because("a draft's form; rfc9745 asks for @SECONDS");
    } else if !announced.is_empty() {
        settings.set("header", "rfc9745");
    } else if is_any_deprecated || has_sunset {
        settings.set("header", "none").because("no route sends Deprecation; say rfc9745 to demand it");
    }
    let mut dated = responses().filter(|response| response.headers.contains_key("deprecation"));
    if !announced.is_empty() && dated.all(|response| response.headers.contains_key("sunset")) {
        settings.set("sunset", true);
    }
    settings
}
