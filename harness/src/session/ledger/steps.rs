//! The writes of plain steps. The suite spells out their `cleanup`, so that is held back only for a sign against it.

use std::collections::HashMap;
use std::rc::Rc;

use http::Method;
use serde_json::Value;

use super::origin::{Content, Origin, Signs};
use super::removal::{Removed, Unremoved};
use super::row::{Before, Row, pointer_to, segments};
use crate::rules::envelope::{describe, is_accepted};
use crate::session::{Answer, Context, Draft, Halt};
use crate::suite::{Bindings, Plain, Scope};
use crate::wire::json::cut;
use crate::wire::records::{id_text, is_identifying, is_reference, record_with};

#[derive(Default)]
pub(super) struct StepRows<'s> {
    creations: Vec<Creation<'s>>,
    /// Each name whose latest value did not come from a 2xx.
    refused: HashMap<String, Refused>,
    /// A cleanup that names no row has run, and may have removed any.
    is_swept: bool,
}

struct Refused {
    /// Such as `POST /flows answered 409`.
    source: String,
    /// The write may have created something all the same, as before a redirect or a crash.
    may_have_created: bool,
    /// What the name held before, from a 2xx.
    earlier: Option<Value>,
}

/// An accepted POST, or a PUT that answered 201.
#[derive(Clone)]
struct Creation<'s> {
    write: Draft<'s>,
    answer: Answer,
    before: Vec<Before>,
    lacks_its_201: bool,
    /// The captures from its answer and the unique `let` values in its request, each with its text.
    names: Vec<(String, String)>,
    /// A later request has deleted it, or may have.
    may_be_gone: bool,
    is_accounted_for: bool,
}

impl<'s> Creation<'s> {
    /// The row that a request names through one of this creation's names, and whether it ends its path.
    fn row_named_by(&self, request: &Draft<'_>) -> Option<Row<'s>> {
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
        Some(Row::new(&self.write, &self.answer, &id.into(), id_at.as_deref(), self.before.clone()))
    }

    fn signs(&self, row: &Row<'_>) -> Signs {
        // Later steps may have changed the stored record, so only the answer speaks of its values.
        Signs { lacks_its_201: self.lacks_its_201, stored: Content::Silent, ..row.signs(self.write.caller, None) }
    }

    /// Whether an id is the row's own, and not that of a row which it refers to, such as its owner.
    fn is_own_id(&self, row: &Row<'_>) -> bool {
        let Some((member, body)) = row.member.as_deref().zip(self.answer.response.json()) else { return true };
        let main = record_with(body, "id").or_else(|| record_with(body, member));
        main == Some(&row.record)
            && (is_identifying(member) || (is_reference(member) && row.record.get("id").is_none()))
    }

    /// Whether an accepted request may have deleted it: by naming it, its collection, or a row that it belongs to.
    fn may_be_deleted_by(&self, request: &Draft<'_>) -> bool {
        let own_id = self.answer.response.json().and_then(|body| id_text(&record_with(body, "id")?["id"]));
        let location = self.answer.response.header("location").and_then(|to| self.answer.request.url.join(&to).ok());
        let mut ids = self.names.iter().map(|(_, value)| value.clone()).chain(own_id);
        let words = request.words();
        let is_named = ids.any(|id| words.contains(&id) || request.ends_in(&id))
            || location.is_some_and(|location| location.path() == request.url.path());
        let is_above = || {
            segments(&self.write.url).starts_with(&segments(&request.url))
                || self.write.words().iter().any(|word| request.ends_in(word))
        };
        is_named || (request.method == Method::DELETE && is_above())
    }
}

impl<'s> Context<'s> {
    /// Reads the collection before a POST whose row a cleanup will delete.
    pub async fn prepare_step(&mut self, step: &Plain, draft: &Draft<'_>) -> Option<Answer> {
        if draft.method != Method::POST || !draft.writes() {
            return None;
        }
        let deletes = self.scenario.cleanup.iter().filter(|cleanup| cleanup.request.method == Method::DELETE);
        let mut used = deletes.flat_map(|cleanup| cleanup.request.captures_used());
        let is_cleaned = used.any(|name| step.capture.0.iter().any(|capture| capture.name == name));
        if is_cleaned { Box::pin(self.look_at_path(draft, draft.caller)).await } else { None }
    }

    /// Enters a plain step's answer, and binds its captures. `list_before` is what `prepare_step` gave.
    pub fn enter_step(
        &mut self,
        draft: &Draft<'s>,
        answer: &Answer,
        list_before: Option<Answer>,
        captured: Vec<(String, Value)>,
    ) {
        let (status, is_accepted) = (answer.response.status, is_accepted(self.dialect, &answer.response));
        let may_create = draft.writes() && (draft.method == Method::POST || status == 201);
        if is_accepted && draft.writes() && matches!(draft.method, Method::DELETE | Method::POST) && status != 201 {
            let creations = self.ledger.steps.creations.iter_mut();
            creations.for_each(|creation| creation.may_be_gone |= creation.may_be_deleted_by(draft));
        }
        if is_accepted && may_create && !draft.is_cleanup {
            self.enter_creation(draft, answer, list_before, &captured);
        }
        if captured.is_empty() {
            return;
        }
        // What is read from the row that a refusal named is as much somebody else's as its id.
        let mut in_path = draft.target.text().bound_names();
        let inherited = in_path.find_map(|name| self.ledger.steps.refused.get(name)).filter(|_| status != 201);
        let source = match inherited {
            _ if !is_accepted => Some(format!("{draft} answered {}", describe(self.dialect, &answer.response))),
            inherited => inherited.map(|refused| refused.source.clone()),
        };
        let may_have_created = may_create && !is_accepted && matches!(status, 300..=399 | 500..);
        for (name, value) in captured {
            let replaced = Rc::make_mut(&mut self.bindings).insert(name.clone(), value);
            let earlier = self.ledger.steps.refused.remove(&name).map_or(replaced, |refused| refused.earlier);
            if let Some(source) = source.clone() {
                self.ledger.steps.refused.insert(name, Refused { source, may_have_created, earlier });
            }
        }
    }

    fn enter_creation(
        &mut self,
        draft: &Draft<'s>,
        answer: &Answer,
        list: Option<Answer>,
        captured: &[(String, Value)],
    ) {
        let used = draft.request.captures_used().filter_map(|name| self.bindings.get_key_value(name));
        let unique_lets = used.filter(|(name, value)| self.scenario.has_let(name) && draft.has_marked(value));
        let values = captured.iter().map(|(name, value)| (name, value)).chain(unique_lets);
        let names = values.filter_map(|(name, value)| Some((name.clone(), id_text(value)?))).collect();
        let expects_201 =
            draft.expected_statuses.is_some_and(|statuses| statuses.contains(201) && !statuses.contains(200));
        // A name that is captured again stands for the new row from now on.
        for earlier in &mut self.ledger.steps.creations {
            let is_replaced = |name: &String, id: &String| {
                captured.iter().any(|(captured, value)| captured == name && id_text(value).as_ref() != Some(id))
            };
            earlier.names.retain(|(name, id)| !is_replaced(name, id));
        }
        self.ledger.steps.creations.push(Creation {
            write: draft.clone(),
            answer: answer.clone(),
            before: vec![Before { caller: draft.caller, list, address: None }],
            lacks_its_201: expects_201 && answer.response.status != 201,
            names,
            may_be_gone: false,
            is_accounted_for: false,
        });
    }

    /// The first creation that a request names, by preference at the end of its path.
    fn creation_named_by(&self, request: &Draft<'_>) -> Option<(usize, Row<'s>)> {
        let creations = self.ledger.steps.creations.iter().enumerate();
        let named = creations.filter_map(|(index, creation)| Some((index, creation.row_named_by(request)?)));
        named.min_by_key(|(_, row)| !request.ends_in(&row.id_text()))
    }

    /// The row in a request's path that an earlier step is shown to have made.
    fn step_row_in_path(&self, request: &Draft<'_>) -> Option<Row<'s>> {
        let (index, row) = self.creation_named_by(request)?;
        let creation = &self.ledger.steps.creations[index];
        let is_in_path = segments(&request.url).contains(&row.id_text()) || request.ends_in(&row.id_text());
        (is_in_path && creation.is_own_id(&row) && creation.signs(&row).origin() == Origin::Made).then_some(row)
    }

    pub(super) fn is_below_a_step_row(&self, request: &Draft<'_>) -> bool {
        self.step_row_in_path(request).is_some()
    }

    /// Whether all that a request's path can name is this run's own.
    pub async fn has_made_what_is_at(&mut self, request: &Draft<'_>) -> bool {
        let Some(row) = self.step_row_in_path(request) else { return request.has_a_new_path() };
        let shown = if request.ends_in(&row.id_text()) { self.look(request).await } else { None };
        !shown.is_some_and(|shown| row.is_another_at(&shown))
    }

    /// The values that a step of `cleanup` may use. `None` where one of its own was never captured from a 2xx.
    pub fn bindings_for_cleanup(&mut self, step: &'s Plain) -> Option<Bindings> {
        let mut bindings = Bindings::clone(&self.bindings);
        if step.request.captures_used().any(|name| !bindings.contains_key(name)) {
            return None;
        }
        for name in step.request.captures_used() {
            match self.ledger.steps.refused.get(name) {
                None => {}
                Some(Refused { earlier: Some(earlier), .. }) => drop(bindings.insert(name.to_owned(), earlier.clone())),
                Some(Refused { source, may_have_created, .. }) => {
                    let reason = format!("`{name}` was captured after {source}");
                    if *may_have_created && let Ok(removal) = self.draft_in(&step.request, &Scope::new(&self.bindings))
                    {
                        let removal = self.spelled_out(&removal);
                        self.leave_behind(format!(
                            "the cleanup was not sent, since {reason}. If this run made the row, send {removal}"
                        ));
                    } else {
                        self.note(format!("the cleanup {} was not sent, since {reason}", step.request));
                    }
                    return None;
                }
            }
        }
        Some(bindings)
    }

    /// Sends a step of `cleanup`, unless it would hit a row that the run did not make. Gives its answer where that is
    /// left to the step's own expectations. `later` are the steps that follow it.
    pub async fn send_cleanup(&mut self, step: &Plain, removal: &Draft<'s>, later: &[Plain]) -> Option<Answer> {
        let (at, named) = (step.request.at, self.creation_named_by(removal).filter(|_| removal.writes()));
        let mut shown = None;
        if let Some((index, row)) = &named {
            shown = self.look_at_address(row, removal).await;
            if self.holds_back(*index, row, removal, shown.as_ref()).await {
                self.ledger.steps.creations[*index].is_accounted_for = true;
                return None;
            }
        }
        let outcome: Result<Answer, Halt> = self.send(removal).await;
        let expects_a_status = step.expect.status.is_some() || step.expect.error.is_some();
        let removed = named.as_ref().and_then(|(index, row)| {
            let creation = &mut self.ledger.steps.creations[*index];
            creation.is_accounted_for = true;
            let mut named_later = later.iter().flat_map(|step| step.request.captures_used());
            let has_a_later_step = named_later.any(|name| creation.names.iter().any(|(own, _)| own == name));
            let is_accepted = outcome.as_ref().is_ok_and(|answer| answer.response.is_success());
            // Any other request may tidy a part of the row, and rightly leave the rest.
            let only_tidies = is_accepted && !deletes_outright(removal, row);
            let may_be_gone = creation.may_be_gone;
            (!has_a_later_step && !only_tidies).then_some(Removed { row, shown: shown.as_ref(), may_be_gone })
        });
        self.ledger.steps.is_swept |= named.is_none() && removal.writes();
        if expects_a_status && outcome.is_ok() {
            return outcome.ok();
        }
        let confirmed = self.confirm_removal(removal, &outcome, removed).await;
        let answer = outcome.ok().filter(|_| confirmed.is_ok());
        self.report_removal(at, confirmed);
        answer
    }

    /// Says why, where a cleanup must not be sent.
    async fn holds_back(&mut self, index: usize, row: &Row<'s>, removal: &Draft<'s>, shown: Option<&Answer>) -> bool {
        if let Some(another) = shown.filter(|shown| row.is_another_at(shown)) {
            let unremoved = Unremoved::wrong_address(self.spelled_out(removal), row, another.clone());
            self.report_removal(removal.request.at, Err(unremoved));
            return true;
        }
        let mut signs = self.ledger.steps.creations[index].signs(row);
        signs.shares_its_address &= shown.and_then(|shown| row.record_in(shown)).is_none();
        if matches!(signs.origin(), Origin::Doubtful(_)) && deletes_outright(removal, row) {
            signs.was_absent_before = self.has_joined_its_list(row, row.write.caller).await;
        }
        match signs.origin() {
            Origin::WasThere => {
                let found = format!("{} answered with the row {}", row.write, cut(&row.id_text(), 100));
                self.note(format!("the cleanup {removal} was not sent, since {found}, which was there before"));
                true
            }
            Origin::Doubtful(reason) if deletes_outright(removal, row) => {
                self.leave_in_doubt(row, removal, reason);
                true
            }
            _ => false,
        }
    }

    /// Lists each row that a plain step created, and that nothing has removed.
    pub fn list_uncleaned_rows(&mut self) {
        let StepRows { creations, is_swept, .. } = std::mem::take(&mut self.ledger.steps);
        let uncleaned =
            creations.iter().filter(|creation| !is_swept && !creation.is_accounted_for && !creation.may_be_gone);
        for Creation { write, answer, .. } in uncleaned.filter(|creation| creation.answer.response.status == 201) {
            let id = answer.response.json().and_then(|body| id_text(&record_with(body, "id")?["id"]));
            let what = id.map_or("what".to_owned(), |id| format!("the row {} that", cut(&id, 100)));
            self.leave_behind(format!("{what} {write} created: no `cleanup` removes it"));
        }
    }
}

fn deletes_outright(removal: &Draft<'_>, row: &Row<'_>) -> bool {
    let id = row.id_text();
    let in_query = removal.url.query_pairs().any(|(_, value)| value == id);
    removal.method == Method::DELETE && (removal.ends_in(&id) || in_query)
}
