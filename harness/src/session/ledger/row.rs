//! A row that a write answered with, and the signs that answers give of it. It sends nothing.

use std::collections::HashSet;

use jiff::SignedDuration;
use percent_encoding::percent_decode_str;
use serde_json::Value;
use url::Url;

use super::origin::{Age, Content, Signs};
use crate::session::{Answer, Caller, Draft};
use crate::wire::dates::server_time;
use crate::wire::json::nodes;
use crate::wire::records::{creation_time, id_text, is_identifying, list_items, record_with};

/// How much of a unique value a record must have. A server may cut it short, and a check may alter its end.
const MARK_LENGTH: usize = 10;
/// `Date` is rounded to a second, and so may a record's own time be.
const ROUNDING: SignedDuration = SignedDuration::from_secs(2);
/// How far the clocks of a gateway and of a database may differ.
const CLOCK_SKEW: SignedDuration = SignedDuration::from_secs(10);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Presence {
    There,
    Absent,
}

/// What one caller could read before a write.
#[derive(Clone)]
pub(super) struct Before {
    pub caller: Caller,
    /// The collection that the write goes to.
    pub list: Option<Answer>,
    /// The row's own address, where the request gives that away.
    pub address: Option<Answer>,
}

#[derive(Clone)]
pub(super) struct Row<'s> {
    pub write: Draft<'s>,
    pub status: u16,
    pub id: Value,
    /// The name of the member that holds the id. An id from a header has none.
    pub member: Option<String>,
    /// The object that holds the id, or null.
    pub record: Value,
    pub age: Age,
    pub before: Vec<Before>,
}

impl<'s> Row<'s> {
    /// The row whose id is at the JSON Pointer `id_at` of a write's answer, if it is anywhere in the body.
    pub fn new(write: &Draft<'s>, answer: &Answer, id: &Value, id_at: Option<&str>, before: Vec<Before>) -> Self {
        let (holder, member) = id_at.and_then(|pointer| pointer.rsplit_once('/')).unzip();
        let record =
            holder.and_then(|holder| answer.response.json()?.pointer(holder)).filter(|found| found.is_object());
        Self {
            write: write.clone(),
            status: answer.response.status,
            id: id.clone(),
            member: member.filter(|_| record.is_some()).map(|name| name.replace("~1", "/").replace("~0", "~")),
            record: record.cloned().unwrap_or_default(),
            age: record.map_or(Age::Unknown, |record| Age::of(record, answer)),
            before,
        }
    }

    pub fn id_text(&self) -> String {
        id_text(&self.id).unwrap_or_default()
    }

    /// The signs that need no other row. `shown` is a read of its address, by the caller who would remove it.
    pub fn signs(&self, remover: Caller, shown: Option<&Answer>) -> Signs {
        let (before, stored) = (self.before_for(remover), shown.and_then(|shown| self.record_in(shown)));
        let address_before = before.and_then(|before| before.address.as_ref()).map(|answer| &answer.response);
        let listed_before = before.and_then(|before| items_of(before.list.as_ref()?)).unwrap_or_default();
        let was_vacant = address_before.is_some_and(|response| matches!(response.status, 404 | 410));
        Signs {
            answered_201: self.status == 201,
            was_there_before: address_before.is_some_and(|response| response.representation().is_some())
                || self.is_among(listed_before),
            was_absent_before: (was_vacant && stored.is_some()) || self.write.has_a_new_address(),
            answered: self.content_of(&self.record),
            stored: stored.map_or(Content::Silent, |record| self.content_of(record)),
            age: self.age,
            is_named_by_the_write: self.is_named_by_the_write(),
            has_another_remover: remover != self.write.caller,
            shares_its_address: stored.is_none() && listed_before.iter().any(|item| self.is_the_name_of(item)),
            ..Signs::default()
        }
    }

    fn is_named_by_the_write(&self) -> bool {
        let (id, sent) = (self.id_text(), self.write.body.members());
        let is_in_body = sent.iter().any(|(name, value)| name == self.member() && id_text(value).as_ref() == Some(&id));
        (is_in_body || segments(&self.write.url).contains(&id)) && !self.write.has_marked(&self.id)
    }

    /// Whether the answer suggests that the write changed something, even if the row is an old one.
    pub fn seems_written(&self) -> bool {
        self.status == 201 || self.write.provoked || self.write.has_marked(&self.record)
    }

    pub fn before_for(&self, caller: Caller) -> Option<&Before> {
        self.before.iter().find(|before| before.caller == caller)
    }

    /// The record that a read of one address gives.
    pub fn record_in<'a>(&self, shown: &'a Answer) -> Option<&'a Value> {
        record_with(shown.response.representation()?, self.member())
    }

    /// Whether a read of its address gives some other row, as where a route takes a name and is given an id.
    pub fn is_another_at(&self, shown: &Answer) -> bool {
        let is_another = |record| !self.is(record) && self.content_of(record) != Content::Ours;
        self.member.is_some() && self.record_in(shown).is_some_and(is_another)
    }

    pub fn is_listed_in(&self, list: &Answer) -> bool {
        self.is_among(items_of(list).unwrap_or_default())
    }

    /// Whether the list has gained it and lost nothing. One that is cut to a page would have lost its last row.
    pub fn has_joined(&self, before: &Answer, after: &Answer) -> bool {
        let ids = |list| -> Option<HashSet<String>> {
            Some(items_of(list)?.iter().filter_map(|item| self.id_of(item)).collect())
        };
        let (Some(before), Some(after)) = (ids(before), ids(after)) else { return false };
        let id = self.id_text();
        !before.contains(&id) && after.contains(&id) && after.is_superset(&before)
    }

    fn member(&self) -> &str {
        self.member.as_deref().unwrap_or("id")
    }

    /// An item of a list may be a record, wrap one, or be a bare id.
    fn id_of(&self, item: &Value) -> Option<String> {
        id_text(record_with(item, self.member()).map_or(item, |record| &record[self.member()]))
    }

    fn is(&self, item: &Value) -> bool {
        self.id_of(item) == id_text(&self.id)
    }

    fn is_among(&self, items: &[Value]) -> bool {
        items.iter().any(|item| self.is(item))
    }

    fn is_the_name_of(&self, item: &Value) -> bool {
        let id = self.id_text();
        let mut members = item.as_object().into_iter().flatten();
        members.any(|(name, value)| value.as_str() == Some(&id) && is_identifying(name))
    }

    fn content_of(&self, record: &Value) -> Content {
        if self.write.has_marked(record) {
            return Content::Ours;
        }
        let is_replaced = |(name, sent): &(String, Value)| {
            self.write.has_marked(sent) && record[name].as_str().is_some_and(|kept| !kept.is_empty())
        };
        if self.write.body.members().iter().any(is_replaced) { Content::Foreign } else { Content::Silent }
    }
}

impl Draft<'_> {
    /// Whether a value holds one of those that were new in this request.
    pub fn has_marked(&self, value: &Value) -> bool {
        self.marks().next().is_some() && self.has_marked_text(&value.to_string())
    }

    /// Whether its body has a fixed value by which a server might find a row, and answer with it or save over it.
    pub fn may_name_a_row(&self) -> bool {
        self.body.members().iter().any(|(name, value)| is_identifying(name) && !self.has_marked(value))
    }

    /// Whether its path has a value that is new in this run, so that nothing older can be there.
    pub fn has_a_new_path(&self) -> bool {
        self.has_marked_text(self.url.path())
    }

    /// Whether it puts a row at an address that ends in such a value.
    fn has_a_new_address(&self) -> bool {
        self.method == http::Method::PUT && segments(&self.url).last().is_some_and(|last| self.has_marked_text(last))
    }

    fn has_marked_text(&self, text: &str) -> bool {
        let text = text.to_ascii_lowercase();
        self.marks().any(|mark| text.contains(mark))
    }

    fn marks(&self) -> impl Iterator<Item = &str> {
        self.unique_values.iter().map(|value| value.get(..MARK_LENGTH).unwrap_or(value))
    }

    /// Each segment of its path, and each value of its query and body: whatever could name a row.
    pub(super) fn words(&self) -> Vec<String> {
        let in_query = self.url.query_pairs().map(|(_, value)| value.into_owned());
        let in_body = self.body.members().into_iter().filter_map(|(_, value)| id_text(&value));
        let in_path = segments(&self.url).into_iter().map(|segment| segment.trim_end_matches(".json").to_owned());
        in_path.chain(in_query).chain(in_body).collect()
    }

    /// Whether its path ends in this id, with or without an extension such as `.json`.
    pub(super) fn ends_in(&self, id: &str) -> bool {
        segments(&self.url).last().is_some_and(|last| last == id || last.strip_suffix(".json") == Some(id))
    }
}

/// The segments of a URL's path, decoded.
pub(crate) fn segments(url: &Url) -> Vec<String> {
    let segments = url.path().split('/').filter(|segment| !segment.is_empty());
    segments.map(|segment| percent_decode_str(segment).decode_utf8_lossy().into_owned()).collect()
}

/// `None` for an answer that is no list.
pub(super) fn items_of(list: &Answer) -> Option<&[Value]> {
    list_items(list.response.representation()?)
}

/// The JSON Pointer of the member of a body that has this id, an identifying one before any other.
pub(super) fn pointer_to(body: &Value, id: &str) -> Option<String> {
    let holders = nodes(body).into_iter().filter(|(_, value)| id_text(value).is_some_and(|text| text == id));
    let is_telling = |pointer: &str| pointer.rsplit('/').next().is_some_and(is_identifying);
    holders.map(|(pointer, _)| pointer).min_by_key(|pointer| !is_telling(pointer))
}

impl Age {
    /// Of a record, at the time of the write that got `answer`.
    pub(super) fn of(record: &Value, answer: &Answer) -> Self {
        let Some(created) = creation_time(record) else { return Self::Unknown };
        let took = SignedDuration::try_from(answer.elapsed).unwrap_or_default();
        match server_time(&answer.response).duration_since(created) {
            age if age.abs() <= took + ROUNDING => Self::New,
            age if age > took + CLOCK_SKEW => Self::Older,
            _ => Self::Unknown,
        }
    }
}
