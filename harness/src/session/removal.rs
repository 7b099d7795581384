//! Removes what a check has created, and lists what stays.

use http::Method;
use serde_json::Value;

use super::{Answer, Breach, Context, Draft, Halt};
use crate::rules::catalogue::Rule;
use crate::rules::envelope::{describe, is_accepted};
use crate::suite::check::Call;
use crate::suite::{Scope, as_text};

impl<'s> Context<'s> {
    /// The id in an answer that accepted `call`.
    pub fn id_in<'a>(&self, call: &Call, answer: &'a Answer) -> Option<&'a Value> {
        let body = answer.response.json().filter(|_| is_accepted(self.dialect, &answer.response))?;
        call.id.as_ref()?.first(body).filter(|id| id.is_number() || id.as_str().is_some_and(|id| !id.is_empty()))
    }

    /// Notes that this very request may have created something, which goes at the end of the step.
    pub fn adopt(&mut self, call: &'s Call, draft: &Draft<'_>, answer: &Answer) {
        let Some(remove) = call.remove.as_ref().map(|remove| &remove.0) else { return };
        // A PUT that answers 200 has replaced what was there, unless its address is new.
        let is_new = answer.response.status == 201 || draft.method == Method::POST || draft.target.text().is_fresh();
        if !is_new || draft.method != call.request.method || !is_accepted(self.dialect, &answer.response) {
            return;
        }
        let Some(id) = self.id_in(call, answer) else {
            return self.leave_behind(format!("what {draft} created: its answer holds no id"));
        };
        let own = self.session.caller_of(&call.request);
        match self.draft_in(remove, &Scope::new(&self.bindings).with_id(id)) {
            Ok(removal) => {
                // An `as` of its own speaks for the step's identity, never for another tenant's ids.
                let keeps_its_caller = remove.identity.is_some() && draft.caller == own;
                let mut removal = if keeps_its_caller { removal } else { removal.by(draft.caller) };
                removal.is_cleanup = true;
                let is_same = |(_, known): &(String, Draft<'_>)| {
                    (&known.url, &known.body, known.caller) == (&removal.url, &removal.body, removal.caller)
                };
                if !self.created.iter().any(is_same) {
                    self.created.push((as_text(id).into_owned(), removal));
                }
            }
            Err(halt) => self.leave_behind(format!("what {draft} created: {}", halt.reason())),
        }
    }

    /// Sends a request of a check, and adopts what it creates.
    pub async fn send_call(&mut self, call: &'s Call, draft: &Draft<'_>) -> Result<Answer, Halt> {
        let answer = self.send(draft).await?;
        self.adopt(call, draft, &answer);
        Ok(answer)
    }

    /// Removes all that was adopted, after a failure and after Ctrl-C too.
    pub async fn remove_created(&mut self) {
        self.remove_where(|_| true).await;
    }

    /// Removes what was adopted under the ids that are `wanted`. Says whether there was any, and all of it went.
    pub async fn remove_where(&mut self, wanted: impl Fn(&str) -> bool) -> bool {
        let removals: Vec<_> = self.created.extract_if(.., |(id, _)| wanted(id)).collect();
        let mut all_gone = !removals.is_empty();
        for (_, removal) in removals {
            let outcome = self.send(&removal).await;
            all_gone &= self.judge_removal(&removal, &outcome);
        }
        all_gone
    }

    /// 2xx, 404 and 410 mean done. Anything else is a warning, and is listed as left behind.
    pub fn judge_removal(&mut self, removal: &Draft<'_>, outcome: &Result<Answer, Halt>) -> bool {
        let failure = match outcome {
            Ok(answer)
                if is_accepted(self.dialect, &answer.response) || matches!(answer.response.status, 404 | 410) =>
            {
                self.held(Rule::CleanupLeftBehind);
                return true;
            }
            Ok(answer) => format!("{removal} answered {}", describe(self.dialect, &answer.response)),
            Err(halt) => format!("{removal} got no answer: {}", halt.reason()),
        };
        self.could_not_remove(removal.request.at, failure, outcome.as_ref().ok());
        false
    }

    pub fn could_not_remove(&mut self, at: usize, failure: String, answer: Option<&Answer>) {
        let breach = Breach::new(format!("something may be left behind: {failure}"));
        self.judge_at(
            Rule::CleanupLeftBehind,
            at,
            Some(answer.into_iter().fold(breach, |breach, answer| breach.shown_by("", answer))),
        );
        self.leave_behind(failure);
    }
}
