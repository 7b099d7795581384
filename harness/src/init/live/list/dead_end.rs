//! A list that offers a next page, and does not give it. It is paged all the same, and `paginate` will say how it fails.

use serde_json::Value;

use super::List;
use super::next::{Way, links};
use super::search::names_like;
use super::shape::Shape;
use crate::init::live::api::{Answer, Api};
use crate::init::live::refusal::admits_failure;
use crate::init::member::Member;
use crate::init::survey::Paging;
use crate::init::yaml::Settings;
use crate::wire::records::{list_items, squashed};

const AFTER_NEXT: [&str; 13] = [
    "page",
    "records",
    "results",
    "continuation",
    "cursor",
    "token",
    "marker",
    "offset",
    "key",
    "link",
    "href",
    "url",
    "uri",
];

pub(in crate::init::live) struct DeadEnd<'a> {
    pub first: &'a Answer,
    pub shape: &'a Shape,
    /// The names that the document gives the route's query parameters.
    pub documented: &'a [String],
    /// The API ignores names that it does not know, so a refusal shows that it knows one.
    pub is_lenient: bool,
}

impl DeadEnd<'_> {
    pub fn paging(&self, api: &mut Api) -> Option<Paging> {
        self.first_flawed(api, self.offers())
    }

    /// For a list that pages by a parameter, and also has a link that its clients will follow. A link to another
    /// origin is let be, since it may name the public host of a server that is reached by another name.
    pub fn link_beside(&self, api: &mut Api, list: &List) -> Option<Paging> {
        list.way.parameter()?;
        let is_the_cursor = |way: &Way| match (way, &list.way) {
            (Way::Url(member), Way::Cursor { token, .. }) => member == token,
            _ => false,
        };
        let is_at_home =
            |way: &Way| way.from(self.shape, self.first).is_some_and(|url| url.origin() == api.base.origin());
        let mut links = self.offers();
        links.retain(|way| way.parameter().is_none() && !is_the_cursor(way) && is_at_home(way));
        self.first_flawed(api, links)
    }

    fn first_flawed(&self, api: &mut Api, ways: Vec<Way>) -> Option<Paging> {
        let (flaw, way) = ways.into_iter().find_map(|way| Some((self.flaw_of(api, &way)?, way)))?;
        let mut dialect = Settings::of("items", &self.shape.items);
        dialect.set("id", &self.shape.id).set("next", way.setting()).set_some("cursor_param", way.parameter());
        dialect.set("limit_param", "none").because("run init again once page 2 works, to learn the rest");
        Some(Paging { dialect, options: Settings::default(), flaw: Some(flaw) })
    }

    pub fn says_there_is_more(&self) -> bool {
        let is_a_flag = |(member, value): &(Member, &Value)| **value == true && member.mentions(&["more", "next"]);
        self.shape.surroundings(self.first).iter().any(is_a_flag)
    }

    /// Only what calls itself `next`: with no second page to confirm a guess, the name is all there is.
    fn offers(&self) -> Vec<Way> {
        if self.first.response.json().and_then(list_items).is_none() {
            return Vec::new();
        }
        let is_next = |way: &Way| !matches!(way, Way::Url(member) if !names_the_next_page(member));
        let mut ways: Vec<Way> = links(self.shape, self.first, &["next"]).into_iter().filter(is_next).collect();
        let tokens = self.shape.surroundings(self.first).into_iter().filter(|(member, _)| names_the_next_page(member));
        for (token, _) in tokens.filter(|(_, value)| value.as_str().is_some_and(|text| !text.contains('?'))) {
            let names = names_like(token.name()).into_iter().chain(["cursor".to_owned()]);
            ways.extend(names.map(|parameter| Way::Cursor { token: token.clone(), parameter }));
        }
        ways
    }

    fn flaw_of(&self, api: &mut Api, way: &Way) -> Option<String> {
        let url = way.from(self.shape, self.first)?;
        if url.origin() != api.base.origin() {
            return Some("its next page is on another origin".to_owned());
        }
        let is_the_apis_own = way.parameter().is_none_or(|name| self.documented.iter().any(|known| known == name));
        let Some(second) = api.follow(&url) else {
            return (is_the_apis_own && api.stopped.is_none()).then(|| "its next page gives no answer".to_owned());
        };
        let (first, ids) = (self.shape.ids(self.first), self.shape.ids(&second));
        let repeats = ids.iter().filter(|id| first.contains(id)).count();
        match second.response.status {
            status @ 400.. if is_the_apis_own || self.is_lenient => Some(format!("its next page answers {status}")),
            _ if is_the_apis_own && repeats > 0 => Some("its next page repeats the first".to_owned()),
            status @ 300..400 if is_the_apis_own => Some(format!("its next page answers {status}")),
            status
                if is_the_apis_own
                    && status != 204
                    && (second.response.json().is_none() || admits_failure(&second)) =>
            {
                Some("its next page is no page of the list".to_owned())
            }
            _ => None,
        }
    }
}

/// `next`, `nextPageToken` or `links.next.href`, but not `next_episode`.
fn names_the_next_page(member: &Member) -> bool {
    member.keys().map(squashed).any(|key| {
        let rest = key.split_once("next").map(|(_, rest)| rest.to_owned());
        rest.is_some_and(|rest| AFTER_NEXT.iter().fold(rest, |rest, word| rest.replace(word, "")).is_empty())
    })
}
