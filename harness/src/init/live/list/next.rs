//! The way from one page to the next.

use serde_json::{Value, json};
use url::Url;

use super::Clues;
use super::search::{Reaction, Search, USUAL_CURSORS, names_like, words};
use super::shape::{Shape, identifiers};
use crate::init::live::api::{Answer, Api, with_parameters};
use crate::init::member::{Member, is_date, mentions};
use crate::wire::{Exchange, link};

const MOST_EMPTY_PAGES: usize = 3;
const MOST_TOKENS: usize = 4;

#[derive(Clone)]
pub(super) enum Way {
    Link(&'static [&'static str]),
    Url(Member),
    Cursor { token: Member, parameter: String },
    LastId { id: Member, parameter: String },
}

impl Way {
    pub fn from(&self, shape: &Shape, page: &Exchange) -> Option<Url> {
        let here = &page.request.url;
        match self {
            Self::Link(relations) => here.join(&link::find(&page.response.header("link")?, relations)?).ok(),
            Self::Url(member) => here.join(&member.text(page.response.json()?)?).ok(),
            Self::Cursor { token, parameter } => {
                Some(with_parameters(here, &[parameter], &token.text(page.response.json()?)?))
            }
            Self::LastId { id, parameter } => {
                Some(with_parameters(here, &[parameter], &id.text(shape.items(page).last()?)?))
            }
        }
    }

    pub fn parameter(&self) -> Option<&str> {
        match self {
            Self::Cursor { parameter, .. } | Self::LastId { parameter, .. } => Some(parameter),
            Self::Link(_) | Self::Url(_) => None,
        }
    }

    /// As the contract's `next` and `previous` say it.
    pub fn setting(&self) -> Value {
        match self {
            Self::Link(_) => json!("link-header"),
            Self::Url(member) => json!({"url": Value::from(member)}),
            Self::Cursor { token, .. } => json!({"cursor": Value::from(token)}),
            Self::LastId { .. } => json!("last-id"),
        }
    }

    /// The next page that has items. Some APIs give empty ones on the way.
    pub fn step(&self, api: &mut Api, shape: &Shape, page: &Answer) -> Option<Answer> {
        let mut page = page.clone();
        for _ in 0..=MOST_EMPTY_PAGES {
            let url = self.from(shape, &page).filter(|url| *url != page.request.url)?;
            page = api.follow(&url)?;
            if !shape.items(&page).is_empty() {
                return Some(page);
            }
        }
        None
    }
}

/// The members around the items that hold a URL, and the `Link` header.
pub(super) fn links(shape: &Shape, page: &Exchange, relations: &'static [&'static str]) -> Vec<Way> {
    let mut members: Vec<_> = shape.surroundings(page).into_iter().filter(|(_, value)| is_url(value)).collect();
    members.sort_by_key(|(member, _)| !member.mentions(relations));
    members.into_iter().take(6).map(|(member, _)| Way::Url(member)).chain([Way::Link(relations)]).collect()
}

fn is_url(value: &Value) -> bool {
    value.as_str().is_some_and(|text| text.starts_with(['/', '?']) || text.starts_with("http") || text.contains('?'))
}

pub(super) struct Finder<'a> {
    pub shape: &'a Shape,
    /// A first page, small if clients can choose.
    pub first: &'a Answer,
    /// A first page of another size, where there is one.
    pub other: Option<&'a Answer>,
    pub clues: &'a Clues,
}

impl Finder<'_> {
    pub fn find(&self, api: &mut Api) -> Option<Way> {
        let mut links = links(self.shape, self.first, &["next"]).into_iter();
        let link =
            links.find(|way| !matches!(way, Way::Url(member) if member.mentions(&["last"])) && self.leads_on(api, way));
        link.or_else(|| self.tokens().into_iter().find_map(|token| self.cursor(api, &token)))
            .or_else(|| self.last_id(api))
    }

    fn leads_on(&self, api: &mut Api, way: &Way) -> bool {
        way.step(api, self.shape, self.first).is_some_and(|second| {
            // A page size or a total also works as an offset, once.
            self.is_second_page(&second)
                && way.from(self.shape, &second).is_none_or(|third| third != second.request.url)
        })
    }

    /// Loose by an item or two: a list that repeats or loses rows is the very thing to write a scenario for.
    fn is_second_page(&self, page: &Exchange) -> bool {
        let (first, second) = (self.shape.ids(self.first), self.shape.ids(page));
        let repeated = second.iter().filter(|id| first.contains(id)).count();
        let longer = self.other.map(|other| self.shape.ids(other)).filter(|ids| ids.len() > first.len() + 4);
        let follows = |ids: Vec<String>| ids[1..first.len() + 5].contains(&second[0]);
        repeated * 2 < second.len() && longer.is_none_or(follows)
    }

    /// The members that could be a cursor, the likeliest first.
    fn tokens(&self) -> Vec<Member> {
        let text = |page: &Answer, member: &Member| member.text(page.response.json()?);
        let is_candidate = |(member, value): &(Member, &Value)| {
            let Some(token) = text(self.first, member) else { return false };
            let is_a_header = value.is_string() && self.first.response.headers.values().any(|header| *header == *token);
            let is_constant = self.other.is_some_and(|other| text(other, member).as_ref() == Some(&token));
            let is_named = member.mentions(&["next", "cursor", "token", "after"]);
            let is_wordy = token.contains(' ') || is_date(&token) || (is_url(value) && token.contains('?'));
            is_named || !(is_a_header || is_constant || is_wordy)
        };
        let mut tokens: Vec<_> = self.shape.surroundings(self.first).into_iter().filter(is_candidate).collect();
        tokens.sort_by_key(|(member, value)| {
            let goes_back = member.mentions(&["prev", "start", "first", "before", "request"]);
            (!member.mentions(&["next"]), goes_back, !member.mentions(&["cursor", "token", "after"]), value.is_number())
        });
        tokens.into_iter().map(|(member, _)| member).take(MOST_TOKENS).collect()
    }

    fn cursor(&self, api: &mut Api, token: &Member) -> Option<Way> {
        let value = token.text(self.first.response.json()?)?;
        let names = self.clues.with_value(&value).chain(token.keys().rev().flat_map(names_like));
        let way = |parameter: &str| Way::Cursor { token: token.clone(), parameter: parameter.to_owned() };
        let is_promising = |page: &Exchange| {
            let goes_on = page.response.json().and_then(|body| token.text(body)).is_some_and(|next| next != value);
            self.is_second_page(page) || (goes_on && self.shape.items(page).is_empty() && page.response.is_success())
        };
        let names = names.chain(self.clues.names()).chain(words(USUAL_CURSORS));
        self.search(api, &value, names, &is_promising).map(|name| way(&name)).filter(|way| self.leads_on(api, way))
    }

    fn last_id(&self, api: &mut Api) -> Option<Way> {
        let says_more = self.shape.surroundings(self.first).iter().any(|(_, value)| **value == true);
        if !says_more && self.other.is_none() {
            return None;
        }
        let (items, first) = (self.shape.items(self.first), self.shape.ids(self.first));
        let others = identifiers(&Vec::from_iter(items)).into_iter().filter(|id| *id != self.shape.id);
        std::iter::once(self.shape.id.clone()).chain(others).take(2).find_map(|id| {
            let own = ["after", "since", "from", "last"].map(|word| format!("{word}_{}", id.name()));
            let names = self.clues.names().chain(words(USUAL_CURSORS)).chain(own);
            // With ids that count from 1, an offset would pass for the last id.
            let names = names.filter(|name| !mentions(name, &["offset", "skip"]) && name != "page" && name != "start");
            let is_next = |page: &Exchange| {
                self.is_second_page(page) && self.shape.ids(page).iter().all(|id| !first.contains(id))
            };
            let parameter = self.search(api, &id.text(items.last()?)?, names, &is_next)?;
            Some(Way::LastId { id, parameter })
        })
    }

    fn search(
        &self,
        api: &mut Api,
        value: &str,
        names: impl Iterator<Item = String>,
        is_wanted: &dyn Fn(&Exchange) -> bool,
    ) -> Option<String> {
        let (url, first) = (&self.first.request.url, self.shape.ids(self.first));
        let judge = |page: &Exchange| match self.shape.ids(page) {
            ids if ids == first => Reaction::Ignored,
            _ if is_wanted(page) => Reaction::Wanted,
            _ => Reaction::Other,
        };
        let unused = names.filter(|name| url.query_pairs().all(|(used, _)| used != **name));
        Search { url, value, clues: self.clues, judge: &judge }.among(api, unused)
    }
}
