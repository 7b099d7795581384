//! A plain step that may have created a row, and how later requests name that row. It sends nothing.

use http::Method;
use serde_json::Value;

use crate::session::ledger::origin::{Age, Content, Signs};
use crate::session::ledger::request::segments;
use crate::session::ledger::row::{Before, Row, is_vacant, items_of, pointer_to};
use crate::session::{Answer, Draft};
use crate::wire::json::children;
use crate::wire::records::{id_text, is_identifying, is_reference, record_with, squashed};

/// An accepted POST, a write that got or expects a 201, a PUT to a new address, or a write whose row a cleanup deletes.
pub(super) struct Creation<'s> {
    pub write: Draft<'s>,
    pub answer: Answer,
    /// A read of its path just before it: the collection, or else the row's own address.
    pub read_before: Option<Answer>,
    /// The captures from its answer and the unique `let` values in its request, each with its text.
    pub names: Vec<(String, String)>,
    /// A later request has deleted it, or may have.
    pub may_be_gone: bool,
    /// A later step has written to it, or may have.
    pub may_be_changed: bool,
    /// A step of `cleanup` has dealt with it, one way or another.
    pub is_accounted_for: bool,
}

impl<'s> Creation<'s> {
    /// The row that a request names through one of these names, by preference at the end of its path.
    pub fn row_named_by(&self, request: &Draft<'_>) -> Option<Row<'s>> {
        let used: Vec<&str> = request.request.captures_used().collect();
        let values = self.names.iter().filter(|(name, _)| used.contains(&name.as_str()));
        // A captured URL names the row by its last segment.
        let ids = values.map(|(_, value)| match self.answer.request.url.join(value) {
            Ok(url) if value.contains('/') && url.path() == request.url.path() => {
                segments(&url).pop().unwrap_or_default()
            }
            _ => value.clone(),
        });
        let id = ids.min_by_key(|id| !request.ends_in(id))?;
        let id_at = self.answer.response.json().and_then(|body| pointer_to(body, &id));
        let mut row = Row::new(&self.write, &self.answer, &id.into(), id_at.as_deref(), Vec::new());
        let address = self.read_before.clone().filter(|read| self.write.method != Method::POST && row.is_at(read));
        row.before.push(Before { caller: self.write.caller, list: self.read_before.clone(), address });
        Some(row)
    }

    /// `shown` is a read of the row's address. Its values speak against the row only if no later step has changed it.
    pub fn signs(&self, row: &Row<'_>, shown: Option<&Answer>) -> Signs {
        if self.is_referred_to(row) {
            return self.signs_of_a_referred_row(row, shown);
        }
        let mut signs = row.signs(self.write.caller, None);
        signs.shares_its_address &= shown.and_then(|shown| row.record_in(shown)).is_none();
        if !self.may_be_changed && shown.is_some_and(|shown| row.has_other_values_at(shown)) {
            signs.stored = Content::Foreign;
        }
        let was_vacant = self.read_before.as_ref().is_some_and(is_vacant);
        let is_readable_now =
            shown.is_some_and(|shown| shown.request.url.path() == self.write.url.path() && row.is_at(shown));
        signs.was_absent_before |= was_vacant && is_readable_now;
        signs.lacks_its_201 = self.write.expects_a_201() && self.answer.response.status != 201;
        signs.is_named_by_the_write |= signs.answered == Content::Ours
            && signs.age != Age::New
            && self.write.may_update_a_row(self.listed_before());
        signs
    }

    /// The status and the list speak of the step's own row, so only this one's values and age can speak of it.
    fn signs_of_a_referred_row(&self, row: &Row<'_>, shown: Option<&Answer>) -> Signs {
        let embedded = Some(&row.record).filter(|_| row.member.as_deref().is_some_and(is_identifying));
        let record = shown.and_then(|shown| record_with(shown.response.representation()?, "id")).or(embedded);
        let is_ours = record.is_some_and(|record| self.write.has_marked(record));
        Signs {
            answered: if is_ours { Content::Ours } else { Content::Silent },
            age: record.map_or(Age::Unknown, |record| Age::of(record, &self.answer)),
            ..Signs::default()
        }
    }

    /// Whether the answer's own record merely points at this row, or embeds it, as it may its owner.
    pub fn is_referred_to(&self, row: &Row<'_>) -> bool {
        let (Some(member), Some(body)) = (row.member.as_deref(), self.answer.response.json()) else { return false };
        let mut outer = row.holder.match_indices('/').filter_map(|(end, _)| body.pointer(&row.holder[..end]));
        (is_reference(member) && row.record.get("id").is_some()) || outer.any(|outer| outer.get("id").is_some())
    }

    /// Whether an id is the row's own, and not that of a row which it refers to, such as its owner.
    pub fn is_own_id(&self, row: &Row<'_>) -> bool {
        let Some((member, body)) = row.member.as_deref().zip(self.answer.response.json()) else { return true };
        let main = record_with(body, "id").or_else(|| record_with(body, member));
        let is_its_only_id = is_reference(member) && row.record.get("id").is_none();
        main == Some(&row.record) && (is_identifying(member) || is_its_only_id)
    }

    /// The `id` in its answer, whether or not the step captures it.
    pub fn answered_id(&self) -> Option<String> {
        id_text(&record_with(self.answer.response.json()?, "id")?["id"])
    }

    /// Whether the answer shows that it made a row, though the step may have captured nothing.
    pub fn has_made_a_row(&self) -> bool {
        let listed = self.listed_before();
        let was_listed =
            self.answered_id().is_some_and(|id| listed.iter().any(|item| id_text(&item["id"]).as_ref() == Some(&id)));
        let is_a_201_for_a_row = self.answer.response.status == 201 && !self.is_a_login();
        !was_listed
            && (is_a_201_for_a_row || self.write.has_a_new_address() || self.write.got_a_new_record(&self.answer))
    }

    fn listed_before(&self) -> &[Value] {
        self.read_before.as_ref().and_then(items_of).unwrap_or_default()
    }

    /// Whether a request has one of its names or its id anywhere, or is for its whole collection.
    pub fn may_be_meant_by(&self, request: &Draft<'_>, words: &[String]) -> bool {
        let mut names = self.names.iter().map(|(_, value)| value.clone()).chain(self.answered_id());
        names.any(|name| words.contains(&name))
            || self.row_named_by(request).is_some()
            || (request.method != Method::POST && request.url.path() == self.write.url.path())
    }

    /// Whether its answer is a token, and not a record that has one.
    fn is_a_login(&self) -> bool {
        let Some(body) = self.answer.response.json() else { return false };
        let holds_a_token = |value: &&Value| {
            value.as_object().is_some_and(|members| members.keys().any(|name| squashed(name).ends_with("token")))
        };
        std::iter::once(body).chain(children(body)).find(holds_a_token).is_some_and(|holder| holder.get("id").is_none())
    }

    /// Whether a later request got this same row, as a replay does.
    pub fn is_repeated_by(&self, later: &Self) -> bool {
        !self.may_be_gone
            && (self.write.caller, self.write.url.path()) == (later.write.caller, later.write.url.path())
            && self.answered_id().is_some_and(|id| later.answered_id() == Some(id))
    }

    /// Whether a request that deletes is for this row, and not for a part of it. `words` are that request's.
    pub fn is_deleted_by(&self, request: &Draft<'_>, words: &[String]) -> bool {
        let (path, is_a_delete) = (segments(&request.url), request.method == Method::DELETE);
        let is_its_target =
            |id: &String| request.ends_in(id) || (words.contains(id) && !(is_a_delete && path.contains(id)));
        let location = self.answer.response.header("location").and_then(|to| self.answer.request.url.join(&to).ok());
        self.names.iter().map(|(_, value)| value.clone()).chain(self.answered_id()).any(|id| is_its_target(&id))
            || location.is_some_and(|url| url.path() == request.url.path())
    }

    /// Whether a DELETE is for its collection, or for a row that it belongs to.
    pub fn lies_below(&self, request: &Draft<'_>) -> bool {
        request.method == Method::DELETE
            && (segments(&self.write.url).starts_with(&segments(&request.url))
                || self.write.words().iter().any(|word| request.ends_in(word)))
    }
}
