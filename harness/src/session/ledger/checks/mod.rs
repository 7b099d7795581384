//! The writes of one built-in check. This file enters them, `remove` deletes the rows that they are shown to have
//! made, and `strays` accounts for the rest when the check ends.

mod remove;
mod strays;

use std::collections::HashMap;

use http::Method;
use serde_json::Value;

use super::origin::Habit;
use super::row::{Before, Presence, Row};
use crate::rules::envelope::is_accepted;
use crate::session::{Answer, Caller, Context, Draft, Halt};
use crate::suite::Scope;
use crate::suite::check::Call;
use crate::wire::records::id_text;

#[derive(Default)]
pub(super) struct CheckRows<'s> {
    /// Every write so far, for `strays`.
    writes: Vec<Write<'s>>,
    claims: Vec<Claim<'s>>,
    /// For each path that is written to.
    before: HashMap<String, Vec<Before>>,
    /// By the position of the request, and its caller.
    habits: HashMap<(usize, Caller), Habit>,
    /// The check never sends its request as it is written, so neither does the ledger.
    only_probes: bool,
    /// Why no more rows may be created.
    blocked: Option<String>,
    /// `remove` has emptied a list, and so is not sent again.
    has_lost_rows: bool,
}

struct Write<'s> {
    call: &'s Call,
    draft: Draft<'s>,
    answer: Answer,
    is_accepted: bool,
    id: Option<String>,
}

/// A row that a write answered with, and that the check has a `remove` for.
#[derive(Clone)]
struct Claim<'s> {
    call: &'s Call,
    row: Row<'s>,
    state: State,
    was_given_twice: bool,
    /// What the check itself has seen of the row before the write.
    seen_before: Option<Presence>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Open,
    Removed,
    Left,
}

impl Claim<'_> {
    /// Whether the same caller wrote it through the same request, so that equal ids mean one row.
    fn is_beside(&self, call: &Call, write: &Draft<'_>) -> bool {
        std::ptr::eq(self.call, call) && self.row.write.caller == write.caller
    }

    fn habit_key(&self) -> (usize, Caller) {
        (self.call.request.at, self.row.write.caller)
    }

    fn shares_a_key_with(&self, write: &Draft<'_>) -> bool {
        write.key.is_some() && self.row.write.key == write.key
    }
}

impl<'s> Context<'s> {
    /// The id in an answer that accepted `call`.
    pub fn id_in<'a>(&self, call: &Call, answer: &'a Answer) -> Option<&'a Value> {
        let body = answer.response.json().filter(|_| is_accepted(self.dialect, &answer.response))?;
        call.id.as_ref()?.first(body).filter(|id| id_text(id).is_some())
    }

    pub fn will_only_probe(&mut self) {
        self.ledger.check.only_probes = true;
    }

    /// Sends a request of a check, and enters what it writes.
    pub async fn send_call(&mut self, call: &'s Call, draft: &Draft<'s>) -> Result<Answer, Halt> {
        self.prepare_write(call, draft).await?;
        let answer = self.send(draft).await?;
        self.enter_write(call, draft, &answer);
        Ok(answer)
    }

    /// Reads what is there, once for each path and caller. Refuses a write whose row could not be removed.
    pub async fn prepare_write(&mut self, call: &'s Call, draft: &Draft<'s>) -> Result<(), Halt> {
        if let Some(cause) = self.ledger.check.blocked.as_ref().filter(|_| draft.writes()) {
            return Err(Halt::NoVerdict(format!("`remove` does not work, so no more rows were created: {cause}")));
        }
        // Where rows are not deleted by DELETE, a GET need not be harmless either.
        let deletes = call.remove.as_ref().is_some_and(|remove| remove.0.method == Method::DELETE);
        if !deletes || draft.method != call.request.method {
            return Ok(());
        }
        let path = draft.url.path().to_owned();
        for caller in self.removers(call, draft) {
            if self.looks_before(draft).iter().all(|before| before.caller != caller) {
                let before = self.look_before(call, draft, caller).await;
                self.ledger.check.before.entry(path.clone()).or_default().push(before);
            }
        }
        Ok(())
    }

    async fn look_before(&mut self, call: &'s Call, draft: &Draft<'s>, caller: Caller) -> Before {
        let mut before = Before { caller, list: None, address: None };
        if draft.method == Method::POST {
            before.list = self.look_at_path(draft, caller).await;
        } else if !draft.has_a_new_path() {
            before.address = self.look_at_path(draft, caller).await;
        }
        if let Some(id) = chosen_id(call, draft)
            && let Ok(removal) = self.removal(call, &id, caller)
            && removal.ends_in(&id_text(&id).unwrap_or_default())
        {
            before.address = self.look(&Draft { is_cleanup: false, ..removal }).await;
        }
        before
    }

    fn looks_before(&self, draft: &Draft<'_>) -> &[Before] {
        self.ledger.check.before.get(draft.url.path()).map_or(&[], Vec::as_slice)
    }

    /// Enters an answered request of a check. Call `prepare_write` before it is sent.
    pub fn enter_write(&mut self, call: &'s Call, draft: &Draft<'s>, answer: &Answer) {
        if !draft.writes() {
            return;
        }
        let id = self.id_in(call, answer).filter(|_| draft.method == call.request.method);
        let is_accepted = is_accepted(self.dialect, &answer.response);
        let write = Write { call, draft: draft.clone(), answer: answer.clone(), is_accepted, id: id.and_then(id_text) };
        self.ledger.check.writes.push(write);
        if is_accepted {
            self.enter_change(draft);
        }
        if let Some(id) = id.filter(|_| call.remove.is_some()) {
            let id_at = call.id.as_ref().zip(answer.response.json()).map(|(path, body)| path.pointers(body));
            let id_at = id_at.as_ref().and_then(|pointers| pointers.first()).map(String::as_str);
            self.enter_claim(call, Row::new(draft, answer, id, id_at, self.looks_before(draft).to_vec()));
        }
    }

    fn enter_claim(&mut self, call: &'s Call, row: Row<'s>) {
        let claims = &mut self.ledger.check.claims;
        match claims.iter_mut().rfind(|known| known.is_beside(call, &row.write) && known.row.id == row.id) {
            Some(known) if known.shares_a_key_with(&row.write) => {}
            Some(known) if known.state != State::Removed => known.was_given_twice = true,
            // A server may use the id of a deleted row again.
            _ => claims.push(Claim { call, row, state: State::Open, was_given_twice: false, seen_before: None }),
        }
    }

    /// Adds what a check's own reads have shown of a row before it was written.
    pub fn saw_before_writing(&mut self, id: &str, presence: Presence) {
        let mut claims = self.ledger.check.claims.iter_mut();
        if let Some(claim) = claims.rfind(|claim| claim.row.id_text() == id) {
            claim.seen_before = Some(presence);
        }
    }

    /// Who may remove what a write makes, in the order in which they try.
    fn removers(&self, call: &Call, write: &Draft<'_>) -> Vec<Caller> {
        let own = self.session.caller_of(&call.request);
        // An `as` of its own speaks for the step's identity, never for another tenant's ids.
        let named = call.remove.as_ref().and_then(|remove| remove.0.identity).map(Caller::from);
        let usual = named.unwrap_or(own);
        match write.caller {
            writer if writer == own => vec![usual],
            Caller::Anonymous | Caller::Impostor(_) => vec![usual],
            writer => vec![writer, usual],
        }
    }

    fn removal(&self, call: &'s Call, id: &Value, remover: Caller) -> Result<Draft<'s>, Halt> {
        let remove = call.remove.as_ref().ok_or_else(|| Halt::NoVerdict("the check has no `remove`".to_owned()))?;
        let removal = self.draft_in(&remove.0, &Scope::new(&self.bindings).with_id(id))?.by(remover);
        Ok(Draft { is_cleanup: true, ..removal })
    }

    /// Removes what the check made, and lists what stays. It runs after a failure and after Ctrl-C too.
    pub async fn end_check(&mut self) -> Result<(), Halt> {
        self.remove_created().await;
        self.account_for_strays().await;
        if std::mem::take(&mut self.ledger.check).has_lost_rows {
            return Err(Halt::NoVerdict("`remove` may have deleted rows that this run did not make".to_owned()));
        }
        Ok(())
    }
}

/// The id that a request gives its own row, unless that is a new value.
fn chosen_id(call: &Call, draft: &Draft<'_>) -> Option<Value> {
    let member = call.id.as_ref()?.last_name()?;
    let (_, id) = draft.body.members().into_iter().find(|(name, value)| name == member && id_text(value).is_some())?;
    (!draft.has_marked(&id)).then_some(id)
}
