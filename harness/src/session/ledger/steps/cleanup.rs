//! Sends a step of `cleanup`. The suite spells it out, so it is held back only where it may hit an older row.

use http::Method;

use super::{Refused, StepRows};
use crate::session::ledger::origin::{Age, Origin};
use crate::session::ledger::removal::{Removed, Unremoved};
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
        let mut shown = None;
        if let Some((index, row)) = &named {
            self.ledger.steps.creations[*index].is_accounted_for = true;
            shown = self.look_at_address(row, removal).await;
            if self.holds_back(*index, row, removal, shown.as_ref()).await {
                return None;
            }
        }
        let outcome = self.send(removal).await;
        let has_succeeded = outcome.as_ref().is_ok_and(|answer| answer.response.is_success());
        self.ledger.steps.is_swept |= named.is_none() && removal.writes() && has_succeeded;
        if outcome.is_ok() && (step.expect.status.is_some() || step.expect.error.is_some()) {
            return outcome.ok();
        }
        // Only the last step that names a row answers for it, and one that tidies a part rightly leaves the rest.
        let removed = named.as_ref().and_then(|(index, row)| {
            let creation = &self.ledger.steps.creations[*index];
            let mut used_later = later.iter().flat_map(|step| step.request.captures_used());
            let is_the_last = !used_later.any(|name| creation.names.iter().any(|(own, _)| own == name));
            let tidies_a_part = has_succeeded && !deletes_outright(removal, row);
            (is_the_last && !tidies_a_part).then_some(Removed {
                row,
                shown: shown.as_ref(),
                may_be_gone: creation.may_be_gone,
            })
        });
        let confirmed = self.confirm_removal(removal, &outcome, removed).await;
        let answer = outcome.ok().filter(|_| confirmed.is_ok());
        self.report_removal(step.request.at, confirmed);
        answer
    }

    /// Whether a cleanup must not be sent. It then says why.
    async fn holds_back(&mut self, index: usize, row: &Row<'s>, removal: &Draft<'s>, shown: Option<&Answer>) -> bool {
        if let Some(another) = shown.filter(|shown| row.is_another_at(shown)) {
            let unremoved = Unremoved::wrong_address(self.spelled_out(removal), row, another.clone());
            self.report_removal(removal.request.at, Err(unremoved));
            return true;
        }
        let mut signs = self.ledger.steps.creations[index].signs(row);
        signs.shares_its_address &= shown.and_then(|shown| row.record_in(shown)).is_none();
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
        if !is_in_doubt || !deletes_outright(removal, row) {
            return false;
        }
        signs.was_absent_before = self.has_joined_its_list(row, row.write.caller).await;
        if signs.origin() != Origin::Made {
            self.leave_in_doubt(row, removal, signs.origin().reason());
        }
        signs.origin() != Origin::Made
    }

    /// Lists each row that a plain step created, and that nothing has removed.
    pub fn list_uncleaned_rows(&mut self) {
        let StepRows { creations, is_swept, .. } = std::mem::take(&mut self.ledger.steps);
        for creation in creations.iter().filter(|creation| creation.answer.response.status == 201) {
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
    let is_in_query = removal.url.query_pairs().any(|(_, value)| value == id);
    removal.method == Method::DELETE && (removal.ends_in(&id) || is_in_query)
}
