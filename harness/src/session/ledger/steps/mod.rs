//! The writes of plain steps. This file enters them and what they capture, `creation` knows a row by its names, and
//! `cleanup` sends the steps that remove it.

mod cleanup;
mod creation;

use std::collections::HashMap;
use std::rc::Rc;

use http::Method;
use serde_json::Value;

use self::creation::Creation;
use super::origin::Origin;
use super::request::segments;
use super::row::{Row, pointer_to};
use crate::rules::envelope::{describe, is_accepted};
use crate::session::{Answer, Context, Draft};
use crate::suite::{Plain, Purpose, Write};
use crate::wire::records::id_text;

#[derive(Default)]
pub(super) struct StepRows<'s> {
    creations: Vec<Creation<'s>>,
    /// Each name whose latest value did not come from a 2xx.
    refused: HashMap<String, Refused>,
    /// A cleanup that deletes, and names no row, has run. It may have removed any.
    is_swept: bool,
}

#[derive(Clone)]
struct Refused {
    /// Such as `POST /flows answered 409`.
    source: String,
    /// The write may have created something all the same, as before a redirect or a crash.
    may_have_created: bool,
    /// What the name held before, from a 2xx.
    earlier: Option<Value>,
}

impl<'s> Context<'s> {
    /// Reads the path of a POST whose row a later request may delete or probe, and of any other write whose row a
    /// cleanup deletes. Where none of those has the ways of REST, a GET need not be harmless either.
    pub async fn prepare_step(&mut self, step: &Plain, draft: &Draft<'_>) -> Option<Answer> {
        let is_a_post = draft.method == Method::POST;
        let may_find_or_create =
            is_a_post || (draft.method != Method::DELETE && self.creation_named_by(draft).is_none());
        if !draft.writes() || step.capture.0.is_empty() || !may_find_or_create {
            return None;
        }
        let is_for_its_row = |write: Write<'_>| {
            let mut in_path = write.target.text().bound_names();
            let names_it = in_path.any(|name| step.capture.0.iter().any(|capture| capture.name == name));
            match write.purpose {
                Purpose::Cleanup if write.method == Method::DELETE => is_a_post || names_it,
                Purpose::Step => false,
                _ => is_a_post && names_it,
            }
        };
        if self.scenario.writes().any(is_for_its_row) {
            Box::pin(self.look_at_path(draft, draft.caller)).await
        } else {
            None
        }
    }

    /// Enters a plain step's answer, and binds its captures. `read_before` is what `prepare_step` gave.
    pub fn enter_step(
        &mut self,
        draft: &Draft<'s>,
        answer: &Answer,
        read_before: Option<Answer>,
        captured: Vec<(String, Value)>,
    ) {
        let (status, is_accepted) = (answer.response.status, is_accepted(self.dialect, &answer.response));
        let is_like_a_post = draft.method == Method::POST || read_before.is_some();
        let may_create =
            draft.writes() && (is_like_a_post || status == 201 || draft.expects_a_201() || draft.has_a_new_address());
        let may_have_created = may_create && !is_accepted && matches!(status, 300..=399 | 500..);
        if is_accepted && draft.writes() {
            self.enter_change(draft);
        }
        if is_accepted && status != 201 && draft.may_delete() {
            self.enter_deletion(draft);
        }
        if is_accepted && may_create && !draft.is_cleanup {
            self.enter_creation(draft, answer, read_before, &captured);
        } else if is_accepted && !captured.is_empty() {
            self.enter_other_names(draft, &captured);
        } else if may_have_created && captured.is_empty() && read_before.is_some() {
            self.leave_behind(format!("whatever {draft} did: a {status} does not say whether it took effect"));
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
        for (name, value) in captured {
            let replaced = Rc::make_mut(&mut self.bindings).insert(name.clone(), value);
            let earlier = self.ledger.steps.refused.remove(&name).map_or(replaced, |refused| refused.earlier);
            if let Some(source) = source.clone() {
                self.ledger.steps.refused.insert(name, Refused { source, may_have_created, earlier });
            }
        }
    }

    /// Enters an accepted write, of a step or of a check, after which a row may rightly have other values.
    pub(super) fn enter_change(&mut self, draft: &Draft<'_>) {
        self.ledger.written_paths.insert(draft.url.path().to_owned());
        let words = draft.words();
        for creation in self.ledger.steps.creations.iter_mut().filter(|creation| !creation.names.is_empty()) {
            creation.may_be_changed |= creation.may_be_meant_by(draft, &words);
        }
    }

    /// Two tables may count alike, so an id is some other row's only where no capture says whose it is.
    fn enter_deletion(&mut self, draft: &Draft<'s>) {
        let (words, creations) = (draft.words(), &mut self.ledger.steps.creations);
        let is_named =
            |creation: &Creation<'s>| creation.is_deleted_by(draft, &words) && creation.row_named_by(draft).is_some();
        let is_any_named = creations.iter().any(is_named);
        for creation in creations.iter_mut().filter(|creation| !creation.may_be_gone) {
            let is_deleted = if is_any_named { is_named(creation) } else { creation.is_deleted_by(draft, &words) };
            creation.may_be_gone = is_deleted || creation.lies_below(draft);
        }
    }

    /// What a later read of a row captures, and its creation answered too, is one more name for that row.
    fn enter_other_names(&mut self, draft: &Draft<'s>, captured: &[(String, Value)]) {
        let Some((index, _)) = self.creation_named_by(draft) else { return };
        let creation = &mut self.ledger.steps.creations[index];
        let was_answered =
            |id: &String| creation.answer.response.json().is_some_and(|body| pointer_to(body, id).is_some());
        let names =
            captured.iter().filter_map(|(name, value)| Some((name.clone(), id_text(value).filter(was_answered)?)));
        let names: Vec<_> = names.filter(|name| !creation.names.contains(name)).collect();
        creation.names.extend(names);
    }

    fn enter_creation(
        &mut self,
        draft: &Draft<'s>,
        answer: &Answer,
        read_before: Option<Answer>,
        captured: &[(String, Value)],
    ) {
        let used = draft.request.captures_used().filter_map(|name| self.bindings.get_key_value(name));
        let unique_lets = used.filter(|(name, value)| self.scenario.has_let(name) && draft.has_marked(value));
        let values = captured.iter().map(|(name, value)| (name, value)).chain(unique_lets);
        let names: Vec<_> = values.filter_map(|(name, value)| Some((name.clone(), id_text(value)?))).collect();
        let creation = Creation {
            write: draft.clone(),
            answer: answer.clone(),
            read_before,
            names,
            may_be_gone: false,
            may_be_changed: false,
            is_accounted_for: false,
        };
        if creation.names.is_empty() && !creation.has_made_a_row() {
            return;
        }
        // A name that is captured again stands for the new row from now on.
        for earlier in &mut self.ledger.steps.creations {
            let is_replaced = |name: &String, id: &String| {
                captured.iter().any(|(captured, value)| captured == name && id_text(value).as_ref() != Some(id))
            };
            earlier.names.retain(|(name, id)| !is_replaced(name, id));
        }
        match self.ledger.steps.creations.iter_mut().find(|earlier| earlier.is_repeated_by(&creation)) {
            Some(earlier) => earlier.names.extend(creation.names),
            None => self.ledger.steps.creations.push(creation),
        }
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
        (is_in_path && creation.is_own_id(&row) && creation.signs(&row, None).origin() == Origin::Made).then_some(row)
    }

    pub(super) fn is_below_a_step_row(&self, request: &Draft<'_>) -> bool {
        self.step_row_in_path(request).is_some()
    }

    /// Whether all that a request's path can name is this run's own.
    pub async fn has_made_what_is_at(&mut self, request: &Draft<'_>) -> bool {
        let Some(row) = self.step_row_in_path(request) else { return request.has_a_new_path() };
        let shown = if request.ends_in(&row.id_text()) { self.look(request).await } else { None };
        !shown.is_some_and(|shown| self.is_aimed_at_another(&row, request, &shown))
    }
}
