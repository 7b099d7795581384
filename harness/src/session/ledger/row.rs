//! A row that a write answered with, and the signs that answers give of it. It sends nothing.

use std::collections::HashSet;

use jiff::SignedDuration;
use serde_json::Value;

use super::origin::{Age, Content, Signs};
use super::request::segments;
use crate::session::{Answer, Caller, Draft};
use crate::wire::dates::server_time;
use crate::wire::json::{last_token, nodes};
use crate::wire::records::{
    creation_time, id_text, is_identifying, is_naming, is_reference, list_items, record_with, squashed,
};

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

impl Before {
    pub fn has_a_list(&self) -> bool {
        self.list.as_ref().and_then(items_of).is_some()
    }
}

#[derive(Clone)]
pub(super) struct Row<'s> {
    pub write: Draft<'s>,
    pub answer: Answer,
    pub id: Value,
    /// The name of the member that holds the id. An id from a header has none.
    pub member: Option<String>,
    /// The object that holds the id, or null.
    pub record: Value,
    /// The JSON Pointer of that object in the answer.
    pub holder: String,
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
            answer: answer.clone(),
            id: id.clone(),
            member: member.filter(|_| record.is_some()).map(|name| name.replace("~1", "/").replace("~0", "~")),
            record: record.cloned().unwrap_or_default(),
            holder: holder.unwrap_or_default().to_owned(),
            before,
        }
    }

    pub fn id_text(&self) -> String {
        id_text(&self.id).unwrap_or_default()
    }

    /// The signs that need no other row. `shown` is a read of its address, by the caller who would remove it.
    pub fn signs(&self, remover: Caller, shown: Option<&Answer>) -> Signs {
        let (before, stored) = (self.before_for(remover), shown.and_then(|shown| self.record_in(shown)));
        let address_before = before.and_then(|before| before.address.as_ref());
        let listed_before = before.and_then(|before| items_of(before.list.as_ref()?)).unwrap_or_default();
        let was_vacant = address_before.is_some_and(is_vacant);
        Signs {
            answered_201: self.answer.response.status == 201,
            was_there_before: address_before.is_some_and(|read| read.response.representation().is_some())
                || self.is_among(listed_before),
            was_absent_before: (was_vacant && stored.is_some()) || self.write.has_a_new_address(),
            answered: self.content_of(&self.record),
            stored: stored.map_or(Content::Silent, |record| self.content_of(record)),
            age: Age::of(&self.record, &self.answer),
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
        self.answer.response.status == 201 || self.write.provoked || self.write.has_marked(&self.record)
    }

    /// Whether a row with another id was written, and is stored, under the same name.
    pub fn has_a_twin_among<'o>(&self, mut others: impl Iterator<Item = &'o Self>) -> bool
    where
        's: 'o,
    {
        let sent = self.write.identifying_values();
        let kept: Vec<_> =
            sent.iter().filter(|(member, name)| is_naming(member) && self.record[member] == *name).collect();
        others.any(|other| {
            other.id != self.id
                && kept.iter().any(|(member, name)| other.record[member] == *name)
                && other.write.identifying_values() == sent
        })
    }

    pub fn before_for(&self, caller: Caller) -> Option<&Before> {
        self.before.iter().find(|before| before.caller == caller)
    }

    /// The record that a read of one address gives.
    pub fn record_in<'a>(&self, shown: &'a Answer) -> Option<&'a Value> {
        let body = shown.response.representation()?;
        let as_in_the_answer = body.pointer(&self.holder).filter(|record| record.get(self.member()).is_some());
        let wrapped = || body.as_object()?.values().find(|record| id_text(&record[self.member()]) == id_text(&self.id));
        let is_a_wrapper = body.get(self.member()).is_none();
        as_in_the_answer.or_else(|| wrapped().filter(|_| is_a_wrapper)).or_else(|| record_with(body, self.member()))
    }

    /// Whether a read of its address gives some other row, as where a route takes a name and is given an id.
    pub fn is_another_at(&self, shown: &Answer) -> bool {
        let is_another = |record| !self.is(record) && self.content_of(record) != Content::Ours;
        self.member.is_some() && self.record_in(shown).is_some_and(is_another)
    }

    /// Whether a read gives this row, and no list.
    pub fn is_at(&self, shown: &Answer) -> bool {
        self.record_in(shown).is_some_and(|record| self.is(record))
    }

    /// Whether the record at its address has other values in place of the unique ones, which the answer did not foretell.
    pub fn has_other_values_at(&self, shown: &Answer) -> bool {
        self.record_in(shown)
            .is_some_and(|stored| self.content_of(stored) == Content::Foreign && !self.agrees_with(stored))
    }

    /// The last segments at which its collection may have it: its id, and each unique name that it was given.
    pub fn likely_addresses(&self) -> Vec<String> {
        let sent = self.write.identifying_values().into_iter().filter(|(_, value)| self.write.has_marked(value));
        std::iter::once(self.id_text()).chain(sent.filter_map(|(_, value)| id_text(&value))).take(3).collect()
    }

    /// Whether a record with its id is some other row, as in another table or tenant that counts alike.
    pub fn differs_from(&self, stored: &Value) -> bool {
        let is_a_summary = stored.as_object().into_iter().flatten().all(|(name, value)| self.record[name] == *value);
        let created = creation_time(stored).zip(creation_time(&self.record));
        let is_older = created.map_or_else(
            || Age::of(stored, &self.answer) == Age::Older,
            |(stored, answered)| answered.duration_since(stored).abs() > ROUNDING,
        );
        match self.content_of(stored) {
            Content::Ours => false,
            _ if self.agrees_with(stored) => false,
            Content::Foreign => true,
            // An action such as `/register` may answer with more than its row ever shows again.
            Content::Silent if self.write.has_marked(&self.record) && self.has_a_list_of_its_own() => !is_a_summary,
            Content::Silent => is_older || self.has_another_name(stored),
        }
    }

    /// Whether the path that it was written to has been read as a list, and so is no action.
    pub fn has_a_list_of_its_own(&self) -> bool {
        self.before.iter().any(Before::has_a_list)
    }

    /// Whether the answer gave this very name, whatever was sent.
    fn agrees_with(&self, stored: &Value) -> bool {
        let mut names =
            self.record.as_object().into_iter().flatten().filter(|(member, _)| is_naming(member)).peekable();
        !self.write.has_marked(&self.record)
            && names.peek().is_some()
            && names.all(|(member, name)| stored[member] == *name)
            && creation_time(stored) == creation_time(&self.record)
    }

    /// A server may trim a name, change its case or number it.
    fn has_another_name(&self, stored: &Value) -> bool {
        self.write.body.members().iter().filter(|(member, _)| is_naming(member)).any(|(member, sent)| {
            let names = self.record[member].as_str().or(sent.as_str()).zip(stored[member].as_str());
            names.is_some_and(|(own, stored)| !squashed(stored).contains(&squashed(own)))
        })
    }

    /// Whether a request is for this row in the very collection that it was written to, and as the same caller.
    pub fn is_at_home(&self, request: &Draft<'_>) -> bool {
        let stem = |draft: &Draft<'_>| draft.url.path().trim_end_matches('/').trim_end_matches(".json").to_owned();
        let (path, written) = (stem(request), stem(&self.write));
        request.caller == self.write.caller
            && (path == written || path.rsplit_once('/').is_some_and(|(collection, _)| collection == written))
    }

    pub fn item_in<'a>(&self, list: &'a Answer) -> Option<&'a Value> {
        items_of(list)?.iter().find(|item| self.is(item))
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

    /// An item of a list may be a record, wrap one, or be a bare id. An answer's `insertedId` is the list's `_id`.
    fn id_of(&self, item: &Value) -> Option<String> {
        let usual = ["id", "_id"].into_iter().filter(|_| is_reference(self.member()));
        let mut members = std::iter::once(self.member()).chain(usual);
        id_text(members.find_map(|member| record_with(item, member)?.get(member)).unwrap_or(item))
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
        members.any(|(name, value)| id_text(value).as_ref() == Some(&id) && is_identifying(name))
    }

    fn content_of(&self, record: &Value) -> Content {
        if self.write.has_marked(record) {
            return Content::Ours;
        }
        let is_replaced = |(name, sent): &(String, Value)| {
            self.write.has_marked(sent) && record[name].as_str().is_some_and(|kept| !is_concealed(name, kept))
        };
        if self.write.body.members().iter().any(is_replaced) { Content::Foreign } else { Content::Silent }
    }
}

/// A server shows a secret empty, masked or hashed.
fn is_concealed(member: &str, shown: &str) -> bool {
    let is_a_secret = ["password", "secret", "token"].iter().any(|word| squashed(member).contains(word));
    is_a_secret || shown.is_empty() || ["***", "•", "...", "…"].iter().any(|mask| shown.contains(mask))
}

/// Whether a read says that nothing is at its address.
pub(super) fn is_vacant(read: &Answer) -> bool {
    matches!(read.response.status, 404 | 410)
}

/// `None` for an answer that is no list.
pub(super) fn items_of(list: &Answer) -> Option<&[Value]> {
    list_items(list.response.representation()?)
}

/// The JSON Pointer of the member of a body that has this id, an identifying one before any other.
pub(super) fn pointer_to(body: &Value, id: &str) -> Option<String> {
    let holders = nodes(body).into_iter().filter(|(_, value)| id_text(value).is_some_and(|text| text == id));
    holders.map(|(pointer, _)| pointer).min_by_key(|pointer| !is_identifying(last_token(pointer)))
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
