//! How a list is paged. Each guess is tried, and kept only if the next page comes.

mod dead_end;
mod next;
mod search;
mod shape;
mod size;
mod walk;

use serde_json::json;
use url::Url;

pub(super) use self::dead_end::DeadEnd;
use self::next::{Finder, Way};
pub(super) use self::search::names_in_refusal;
pub(in crate::init) use self::search::names_like;
pub(super) use self::shape::{Shape, identifiers};
use self::size::Limit;
use self::walk::Walk;
use super::api::{Answer, Api, with_parameters};
use super::is_refused;
use super::refusal::Flag;
use crate::init::survey::Paging;
use crate::init::yaml::Settings;
use crate::wire::link;

const GUESSES_FOR_A_LIST: usize = 150;
/// Leaves some of the requests that `Api` allows for the rest of the survey.
const LAST_GUESS: usize = 1500;

/// The names that this API itself has used, to be tried before the usual ones.
pub(super) struct Clues {
    /// Each with the value that it had, if any.
    seen: Vec<(String, Option<String>)>,
    /// Whether the API ignores names that it does not know, so that many can be tried at once.
    is_lenient: bool,
    /// The count of requests at which guessing ends.
    last_request: usize,
}

impl Clues {
    /// `known` come from a document, an error message or another list.
    pub fn gather(api: &Api, first: &Answer, shape: &Shape, known: Vec<String>, is_lenient: bool) -> Self {
        let body = first.response.json().unwrap_or_default();
        let around = shape.surroundings(first);
        let in_header =
            link::parse(&first.response.header("link").unwrap_or_default()).into_iter().map(|link| link.target);
        let in_body = around.iter().filter_map(|(_, value)| value.as_str().filter(|text| text.contains('?')));
        let urls = in_header.chain(in_body.map(str::to_owned)).filter_map(|text| first.request.url.join(&text).ok());
        let parameters = urls.chain([first.request.url.clone()]).flat_map(|url| pairs(&url));
        let members = around.iter().take(24).map(|(member, _)| (member.name().to_owned(), member.text(body)));
        let known = known.into_iter().map(|name| (name, None));
        Self {
            seen: known.chain(parameters.map(|(name, value)| (name, Some(value)))).chain(members).collect(),
            last_request: LAST_GUESS.min(api.seen.len() + GUESSES_FOR_A_LIST),
            is_lenient,
        }
    }

    fn names(&self) -> impl Iterator<Item = String> {
        self.seen.iter().map(|(name, _)| name.clone()).filter(|name| !name.is_empty())
    }

    fn with_value(&self, value: &str) -> impl Iterator<Item = String> {
        self.seen.iter().filter(move |(_, seen)| seen.as_deref() == Some(value)).map(|(name, _)| name.clone())
    }
}

fn pairs(url: &Url) -> Vec<(String, String)> {
    url.query_pairs().into_owned().collect()
}

/// A list whose second page was reached.
pub(super) struct List {
    pub shape: Shape,
    limit: Option<Limit>,
    way: Way,
    first: Answer,
    second: Answer,
}

impl List {
    pub fn find(api: &mut Api, usual: &Answer, shapes: &[Shape], clues: &Clues) -> Option<Self> {
        // What looks like a page size may cap the whole list, as OData's `$top` does.
        let limit = Limit::find(api, usual, shapes, clues);
        let sized = limit.and_then(|limit| Self::paged(api, usual, shapes, clues, Some(limit)));
        sized.or_else(|| Self::paged(api, usual, shapes, clues, None))
    }

    fn paged(api: &mut Api, usual: &Answer, shapes: &[Shape], clues: &Clues, limit: Option<Limit>) -> Option<Self> {
        let (shapes, first) = match &limit {
            Some(limit) => (std::slice::from_ref(&limit.shape), limit.small.clone()),
            None => (&shapes[..shapes.len().min(2)], usual.clone()),
        };
        let other = limit.as_ref().map(|_| usual);
        let (mut shape, way) = shapes
            .iter()
            .find_map(|shape| Some((shape.clone(), Finder { shape, first: &first, other, clues }.find(api)?)))?;
        if let Way::LastId { id, .. } = &way {
            shape.id = id.clone();
        }
        let second = way.step(api, &shape, &first)?;
        Some(Self { shape, limit, way, first, second })
    }

    pub fn limit_parameter(&self) -> Option<&str> {
        self.limit.as_ref().map(|limit| limit.parameter.as_str())
    }

    pub fn parameters(&self) -> impl Iterator<Item = String> {
        self.limit_parameter().into_iter().chain(self.way.parameter()).map(str::to_owned)
    }

    pub fn describe(&self, api: &mut Api, flag: Option<&Flag>) -> Paging {
        let maximum = self.limit.as_ref().and_then(|limit| limit.maximum(api, &self.way));
        let large = self.limit.as_ref().and_then(|limit| limit.ask(api, maximum.unwrap_or(100).min(100)));
        let start = large.filter(|page| !self.shape.items(page).is_empty()).unwrap_or_else(|| self.first.clone());
        let walk = Walk::take(api, &self.shape, &self.way, start);
        let items = walk.items();
        // A member can be unique on one small page by chance.
        let id = identifiers(&items).into_iter().next().filter(|_| !matches!(self.way, Way::LastId { .. }));
        let id = id.unwrap_or_else(|| self.shape.id.clone());
        let has_third_page = items.len() > self.shape.items(&self.first).len() + self.shape.items(&self.second).len();
        let early = &[&self.first, &self.second][..if has_third_page { 2 } else { 1 }];

        let mut dialect = Settings::of("items", &self.shape.items);
        dialect.set("id", &id).set("next", self.way.setting()).set_some("previous", self.previous(api));
        dialect.set_some("has_more", walk.has_more(early).as_ref()).set_some("total", walk.total(&self.first).as_ref());
        dialect.set_some("cursor_param", self.way.parameter());
        match self.limit_parameter() {
            Some(parameter) => dialect.set("limit_param", parameter).set_some("max_limit", maximum),
            None => dialect.set("limit_param", "none").because("name the page-size parameter, if there is one"),
        };
        dialect.append(self.bad_cursor(api, flag));
        dialect.hint("empty_pages: false", "uncomment if an empty page never offers a next one");

        let mut options = Settings::default();
        let largest = maximum.unwrap_or(usize::MAX).min(items.len().saturating_sub(1));
        if self.limit.is_some() && largest < 20 {
            options.set("limits", json!([(largest / 3).max(1), largest.max(2)]));
        }
        if let Some(order) = walk.order(&id) {
            options
                .set("order", order)
                .because(format!("as {} items were; remove it if that is no promise", items.len()));
        }
        Paging { dialect, options, flaw: None }
    }

    fn previous(&self, api: &mut Api) -> Option<serde_json::Value> {
        // The link to the first page also leads back from the second, but not from the third.
        let third = self.way.step(api, &self.shape, &self.second)?;
        let leads_back = |way: &Way| {
            let page = way.from(&self.shape, &third).and_then(|url| api.follow(&url));
            page.is_some_and(|page| self.shape.ids(&page) == self.shape.ids(&self.second))
        };
        next::links(&self.shape, &third, &["prev", "previous"]).into_iter().find(leads_back).map(|way| way.setting())
    }

    fn bad_cursor(&self, api: &mut Api, flag: Option<&Flag>) -> Settings {
        let (before, url) = (pairs(&self.first.request.url), &self.second.request.url);
        let is_new = |pair: &(String, String)| !before.contains(pair) && Some(&*pair.0) != self.limit_parameter();
        let onward = self.way.from(&self.shape, &self.second).map(|url| pairs(&url)).unwrap_or_default();
        let varying = pairs(url).into_iter().filter(is_new).min_by_key(|pair| onward.contains(pair));
        let answer = varying.and_then(|(name, _)| api.follow(&with_parameters(url, &[name], "not-a-cursor")));
        let mut settings = Settings::default();
        let Some(answer) = answer else { return settings };
        match answer.response.status {
            400 | 404 | 410 | 422 | 500.. => &mut settings,
            status if is_refused(&answer, flag) => settings.set("bad_cursor", json!([status])),
            _ if self.shape.ids(&answer).first() == self.shape.ids(&self.first).first() => settings
                .set("bad_cursor", "ignored")
                .because("garbage gets the first page; remove this to demand a 4xx"),
            _ => settings.hint("bad_cursor: ignored", "garbage got a 2xx; uncomment if that is meant"),
        };
        settings
    }
}
