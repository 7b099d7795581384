//! What one walk through a list shows: its end, its total and its order.

use serde_json::{Value, json};

use super::next::Way;
use super::shape::Shape;
use crate::init::live::api::{Answer, Api};
use crate::init::member::{Member, distinct, leaves};
use crate::wire::records::squashed;

const MOST_PAGES: usize = 12;

pub(super) struct Walk<'a> {
    shape: &'a Shape,
    pages: Vec<Answer>,
    pub is_whole: bool,
}

impl<'a> Walk<'a> {
    pub fn take(api: &mut Api, shape: &'a Shape, way: &Way, first: Answer) -> Self {
        let mut pages = vec![first];
        while pages.len() < MOST_PAGES {
            let Some(page) = way.step(api, shape, &pages[pages.len() - 1]) else {
                return Self { shape, pages, is_whole: api.stopped.is_none() };
            };
            pages.push(page);
        }
        Self { shape, pages, is_whole: false }
    }

    /// Each item once, even if the server repeats some.
    pub fn items(&self) -> Vec<&Value> {
        distinct(self.pages.iter().flat_map(|page| self.shape.items(page)))
    }

    fn on_last_page(&self, member: &Member) -> Option<&Value> {
        member.of(self.pages.last()?.response.json()?)
    }

    /// `early` are pages that are known to have more after them.
    pub fn has_more(&self, early: &[&Answer]) -> Option<Member> {
        let is_true = |member: &Member, page: &Answer| {
            page.response.json().and_then(|body| member.of(body)) == Some(&json!(true))
        };
        let flags = self.shape.surroundings(early.first()?).into_iter().map(|(member, _)| member);
        let mut flags = flags.filter(|member| early.iter().all(|page| is_true(member, page)));
        flags.find(|member| {
            self.on_last_page(member).is_some_and(|last| *last == false) || member.mentions(&["hasmore", "hasnext"])
        })
    }

    /// `early` is a small first page, on which the page's own count is not the total.
    pub fn total(&self, early: &Answer) -> Option<Member> {
        let count = self.items().len() as u64;
        let is_total = |(member, value): &(Member, &Value)| {
            let Some(total) = value.as_u64().filter(|_| self.on_last_page(member) == Some(value)) else { return false };
            let is_named = ["total", "totalcount", "count"].contains(&squashed(member.name()).as_str());
            let is_near = if self.is_whole { total.abs_diff(count) * 10 <= count } else { total >= count };
            !member.mentions(&["estimat", "approx"]) && ((self.is_whole && total == count) || (is_named && is_near))
        };
        self.shape.surroundings(early).into_iter().find(is_total).map(|(member, _)| member)
    }

    /// A time, or else a numeric id, that only rises or only falls over enough items to rule out chance.
    pub fn order(&self, id: &Member) -> Option<Value> {
        let items = self.items();
        let instant = |value: &Value| Some(value.as_str()?.parse::<jiff::Timestamp>().ok()?.as_nanosecond());
        let key = |member: &Member, item: &Value| {
            let value = member.of(item)?;
            instant(value).or(value.as_i64().filter(|number| member == id || *number > 1_000_000_000).map(i128::from))
        };
        let mut members: Vec<_> = leaves(items.first()?).into_iter().map(|(member, _)| member).collect();
        members.sort_by_key(|member| (member == id, !member.mentions(&["creat"])));
        members.iter().find_map(|member| {
            let keys: Vec<_> = items.iter().map(|item| key(member, item)).collect::<Option<_>>()?;
            let direction = if keys.is_sorted() { "asc" } else { "desc" };
            let is_ordered = keys.is_sorted() || keys.iter().rev().is_sorted();
            (is_ordered && distinct(keys).len() >= 8)
                .then(|| json!({"by": Value::from(member), "direction": direction}))
        })
    }
}
