//! A plain step that may have created a row, and how later requests name that row. It sends nothing.

use http::Method;

use crate::session::ledger::origin::Signs;
use crate::session::ledger::row::{Before, Row, pointer_to, segments};
use crate::session::{Answer, Draft};
use crate::wire::records::{id_text, is_identifying, is_reference, record_with};

/// An accepted POST, or any write that answered 201.
pub(super) struct Creation<'s> {
    pub write: Draft<'s>,
    pub answer: Answer,
    pub list_before: Option<Answer>,
    /// The captures from its answer and the unique `let` values in its request, each with its text.
    pub names: Vec<(String, String)>,
    /// A later request has deleted it, or may have.
    pub may_be_gone: bool,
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
        let before = Before { caller: self.write.caller, list: self.list_before.clone(), address: None };
        Some(Row::new(&self.write, &self.answer, &id.into(), id_at.as_deref(), vec![before]))
    }

    /// Later steps may have changed the stored record, so only the answer speaks of its values.
    pub fn signs(&self, row: &Row<'_>) -> Signs {
        let expects_201 =
            self.write.expected_statuses.is_some_and(|statuses| statuses.contains(201) && !statuses.contains(200));
        Signs { lacks_its_201: expects_201 && row.status != 201, ..row.signs(self.write.caller, None) }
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

    /// Whether an accepted request may have deleted it: by naming it, its collection, or a row that it belongs to.
    /// `words` are that request's.
    pub fn may_be_deleted_by(&self, request: &Draft<'_>, words: &[String]) -> bool {
        let mut ids = self.names.iter().map(|(_, value)| value.clone()).chain(self.answered_id());
        let location = self.answer.response.header("location").and_then(|to| self.answer.request.url.join(&to).ok());
        let is_named =
            ids.any(|id| words.contains(&id)) || location.is_some_and(|url| url.path() == request.url.path());
        let is_above = || {
            segments(&self.write.url).starts_with(&segments(&request.url))
                || self.write.words().iter().any(|word| request.ends_in(word))
        };
        is_named || (request.method == Method::DELETE && is_above())
    }
}
