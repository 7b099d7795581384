//! Sends a step of `cleanup`. The suite spells it out, so it is held back only where it may hit an older row.

use http::Method;

use super::{Refused, StepRows};
use crate::session::ledger::origin::{Age, Origin};
use crate::session::ledger::removal::{Removed, Sighting, Unremoved};
use crate::session::ledger::row::Row;
use crate::session::{Answer, Context, Draft};
use crate::suite::{Bindings, Plain, Scope};
use crate::wire::json::cut;

impl<'s> Context<'s> {
    /// The values that a step of `cleanup` may use. `None` where one of its own was never captured from a 2xx.
    pub fn bindings_for_cleanup(&mut self, step: &'s Plain) -> Option<Bindings> {
        let mut bindings = Bindings::clone(&self.bindings);
        if step.request.captures_used().any(|name| !bindings.contains_key(name)) {
            return None;
        }
        for name in step.request.captures_used() {
            let Some(refused) = self.ledger.steps.refused.get(name).cloned() else { continue };
            let Some(earlier) = refused.earlier.clone() else {
                self.tell_of_a_refused_value(step, name, &refused);
                return None;
            };
            bindings.insert(name.to_owned(), earlier);
        }
        Some(bindings)
    }

    fn tell_of_a_refused_value(&mut self, step: &'s Plain, name: &str, refused: &Refused) {
        let reason = format!("`{name}` was captured after {}", refused.source);
        match self.draft_in(&step.request, &Scope::new(&self.bindings)) {
            Ok(removal) if refused.may_have_created => {
                let removal = self.spelled_out(&removal);
                self.leave_behind(format!(
                    "the cleanup was not sent, since {reason}. If this run made the row, send {removal}"
                ));
            }
            _ => self.note(format!("the cleanup {} was not sent, since {reason}", step.request)),
        }
    }

    /// Gives the answer where there is one left for the step's own expectations. `later` are the steps that follow.
    pub async fn send_cleanup(&mut self, step: &Plain, removal: &Draft<'s>, later: &[Plain]) -> Option<Answer> {
        let named = self.creation_named_by(removal).filter(|_| removal.writes());
        let mut seen = Sighting::Nowhere;
        if let Some((index, row)) = &named {
            let shown = self.look_at_address(row, removal).await;
            if self.holds_back(*index, row, removal, shown.as_ref()).await {
                self.ledger.steps.creations[*index].is_accounted_for = true;
                return None;
            }
            if deletes_outright(removal, row) {
                seen = self.see_before_removal(row, removal, shown.as_ref()).await;
            }
        }
        let outcome = self.send(removal).await;
        let has_succeeded = outcome.as_ref().is_ok_and(|answer| answer.response.is_success());
        let is_left_to_the_step = outcome.is_ok() && (step.expect.status.is_some() || step.expect.error.is_some());
        match &named {
            Some((index, _)) => {
                self.ledger.steps.creations[*index].is_accounted_for |= has_succeeded || !is_left_to_the_step
            }
            None => {
                self.ledger.steps.is_swept |=
                    has_succeeded && removal.may_delete() && step.request.captures_used().next().is_none()
            }
        }
        if is_left_to_the_step {
            return outcome.ok();
        }
        // Only the last step that names a row answers for it, and one that tidies a part rightly leaves the rest.
        let removed = named.as_ref().and_then(|(index, row)| {
            let creation = &self.ledger.steps.creations[*index];
            let mut used_later = later.iter().flat_map(|step| step.request.captures_used());
            let is_the_last = !used_later.any(|name| creation.names.iter().any(|(own, _)| own == name));
            let tidies_a_part = has_succeeded && !deletes_outright(removal, row);
            (is_the_last && !tidies_a_part).then_some(Removed { row, seen, may_be_gone: creation.may_be_gone })
        });
        let confirmed = self.confirm_removal(removal, &outcome, removed).await;
        let answer = outcome.ok().filter(|_| confirmed.is_ok());
        self.report_removal(step.request.at, confirmed);
        answer
    }

    /// Whether a cleanup must not be sent. It then says why.
    async fn holds_back(&mut self, index: usize, row: &Row<'s>, removal: &Draft<'s>, shown: Option<&Answer>) -> bool {
        if let Some(another) = shown.filter(|shown| self.is_aimed_at_another(row, removal, shown)) {
            let unremoved = Unremoved::wrong_address(self.spelled_out(removal), row, another.clone());
            self.report_removal(removal.request.at, Err(unremoved));
            return true;
        }
        let creation = &self.ledger.steps.creations[index];
        let (mut signs, is_in_its_list) = (creation.signs(row, shown), !creation.is_referred_to(row));
        let is_in_doubt = match signs.origin() {
            Origin::WasThere => {
                self.leave_as_found(row);
                return true;
            }
            Origin::Made => false,
            Origin::Doubtful(_) => true,
            // Only a request that names a row can have found one.
            Origin::Unshown => row.write.may_name_a_row() && signs.age != Age::New,
        };
        // Any other cleanup may just undo what the step did to a row, unless the step meant to create one.
        if !is_in_doubt || !(deletes_outright(removal, row) || signs.lacks_its_201) {
            return false;
        }
        signs.was_absent_before = is_in_its_list && self.has_joined_its_list(row, row.write.caller).await;
        let origin = signs.origin();
        if origin != Origin::Made {
            self.leave_in_doubt(row, removal, origin.reason());
        }
        origin != Origin::Made
    }

    /// Lists each row that a plain step created, and that nothing has removed.
    pub fn list_uncleaned_rows(&mut self) {
        let StepRows { creations, is_swept, .. } = std::mem::take(&mut self.ledger.steps);
        for creation in creations.iter().filter(|creation| creation.has_made_a_row()) {
            if !is_swept && !creation.is_accounted_for && !creation.may_be_gone {
                let what =
                    creation.answered_id().map_or("what".to_owned(), |id| format!("the row {} that", cut(&id, 100)));
                self.leave_behind(format!("{what} {} created: no `cleanup` removes it", creation.write));
            }
        }
    }
}

fn deletes_outright(removal: &Draft<'_>, row: &Row<'_>) -> bool {
    let id = row.id_text();
    let is_in_query = removal.url.query_pairs().any(|(_, value)| value == id || value.ends_with(&format!(".{id}")));
    removal.method == Method::DELETE && (removal.ends_in(&id) || is_in_query)
}
