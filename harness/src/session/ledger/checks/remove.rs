//! Sends a check's `remove` for each row that it is shown to have made.

use super::{Claim, State, Write};
use crate::session::ledger::origin::{Content, Habit, Origin, Signs};
use crate::session::ledger::removal::{Removed, Unremoved};
use crate::session::ledger::row::Presence;
use crate::session::{Answer, Caller, Context, Draft};
use crate::suite::Scope;

/// What came of one caller's try to remove a row.
enum Attempt {
    Sent(Result<(), Unremoved>),
    HeldBack(Origin),
}

impl<'s> Context<'s> {
    pub async fn remove_created(&mut self) {
        self.remove_where(|_| true).await;
    }

    /// Removes the rows whose ids are `wanted`. Says whether there was any, and all of it went.
    pub async fn remove_where(&mut self, wanted: impl Fn(&str) -> bool) -> bool {
        let is_due = |claim: &Claim<'_>| claim.state == State::Open && wanted(&claim.row.id_text());
        let mut states = Vec::new();
        while let Some(index) = self.ledger.check.claims.iter().position(is_due) {
            let state = self.remove_claimed(index).await;
            self.ledger.check.claims[index].state = state;
            states.push(state);
        }
        !states.is_empty() && states.iter().all(|state| *state == State::Removed)
    }

    async fn remove_claimed(&mut self, index: usize) -> State {
        let Claim { call, row, .. } = self.ledger.check.claims[index].clone();
        let mut failed: Option<(Draft<'s>, Attempt)> = None;
        for remover in self.removers(call, &row.write) {
            let removal = match self.removal(call, &row.id, remover) {
                Ok(removal) => removal,
                Err(halt) => {
                    self.leave_behind(format!("what {} created: {}", row.write, halt.reason()));
                    return State::Left;
                }
            };
            match self.attempt(index, &removal).await {
                Attempt::Sent(Ok(())) => {
                    self.report_removal(removal.request.at, Ok(()));
                    return State::Removed;
                }
                attempt => {
                    // Only a writer who may not delete hands the row on to the step's own identity.
                    let may_hand_on = is_denied(&attempt);
                    failed.get_or_insert((removal, attempt));
                    if !may_hand_on {
                        break;
                    }
                }
            }
        }
        match failed {
            Some((removal, Attempt::Sent(Err(unremoved)))) => {
                if unremoved.is_lasting && row.write.caller == self.session.caller_of(&call.request) {
                    self.ledger.check.blocked.get_or_insert(unremoved.cause.clone());
                }
                self.report_removal(removal.request.at, Err(unremoved));
            }
            Some((_, Attempt::HeldBack(Origin::WasThere))) => self.leave_as_found(&row),
            Some((removal, Attempt::HeldBack(origin))) => self.leave_in_doubt(&row, &removal, origin.reason()),
            _ => {}
        }
        State::Left
    }

    async fn attempt(&mut self, index: usize, removal: &Draft<'s>) -> Attempt {
        if self.ledger.check.has_lost_rows {
            return Attempt::HeldBack(Origin::Doubtful("this `remove` has deleted other rows"));
        }
        let row = self.ledger.check.claims[index].row.clone();
        let shown = if self.is_beyond_doubt(index, removal) { None } else { self.look_at_address(&row, removal).await };
        if let Some(another) = shown.clone().filter(|shown| self.is_aimed_at_another(&row, removal, shown)) {
            return Attempt::Sent(Err(Unremoved::wrong_address(self.spelled_out(removal), &row, another)));
        }
        let origin = self.origin_of(index, removal, shown.as_ref()).await;
        if origin != Origin::Made {
            return Attempt::HeldBack(origin);
        }
        let seen = self.see_before_removal(&row, removal, shown.as_ref()).await;
        let at_risk = self.rows_at_risk(&row, removal).await;
        let outcome = self.send(removal).await;
        if let Some(unremoved) = self.loss_of(at_risk, &row, removal).await {
            self.ledger.check.has_lost_rows = true;
            return Attempt::Sent(Err(unremoved));
        }
        let removed = Removed { row: &row, seen, may_be_gone: false };
        Attempt::Sent(self.confirm_removal(removal, &outcome, Some(removed)).await)
    }

    /// Whether its address need not be read. A number always is, since a route may take it for a row's name first.
    fn is_beyond_doubt(&self, index: usize, removal: &Draft<'_>) -> bool {
        let (signs, row) = (self.signs_of(index, removal.caller, None), &self.ledger.check.claims[index].row);
        self.ledger.proven_removals.contains(&removal.request.at)
            && signs.habit == Habit::Creates
            && signs.answered == Content::Ours
            && signs.origin() == Origin::Made
            && !row.id_text().bytes().all(|byte| byte.is_ascii_digit())
    }

    /// Gathers further signs for as long as those at hand leave a question open.
    async fn origin_of(&mut self, index: usize, removal: &Draft<'s>, shown: Option<&Answer>) -> Origin {
        let remover = removal.caller;
        let signs = self.signs_of(index, remover, shown);
        let is_settled = signs.was_absent_before || signs.habit != Habit::Untried;
        if signs.origin() == Origin::WasThere || (signs.origin() == Origin::Made && is_settled) {
            return signs.origin();
        }
        let claim = self.ledger.check.claims[index].clone();
        let if_joined = Signs { was_absent_before: true, ..signs }.origin();
        if if_joined == Origin::Made && self.has_joined_its_list(&claim.row, remover).await {
            if !claim.row.write.provoked {
                self.ledger.check.habits.insert(claim.habit_key(), Habit::Creates);
            }
            return if_joined;
        }
        let has_another_doubt =
            signs.was_given_twice || signs.may_be_a_replay || signs.has_another_remover || signs.shares_its_address;
        if signs.habit == Habit::Untried && !signs.is_a_probe && !has_another_doubt {
            let habit = self.write_once_more(&claim).await;
            self.ledger.check.habits.insert(claim.habit_key(), habit);
            if self.ledger.check.claims[index].was_given_twice {
                // The control has written to this very row, so the earlier read says nothing any more.
                let shown = self.look_at_address(&claim.row, removal).await;
                return self.signs_of(index, remover, shown.as_ref()).origin();
            }
        }
        self.signs_of(index, remover, shown).origin()
    }

    /// The control: a request that creates gives a new row, and one that finds or updates gives a known one again.
    async fn write_once_more(&mut self, Claim { call, row, .. }: &Claim<'s>) -> Habit {
        let bindings = self.bindings.clone();
        let scope = Scope::new(&bindings);
        let Ok(draft) = self.draft_in(&call.request, &scope) else { return Habit::Unclear };
        let mut draft = draft.by(row.write.caller);
        if row.write.key.is_some() {
            let _ = draft.set_key(&self.dialect.idempotency.clone().unwrap_or_default(), scope.key());
        }
        let known = self.ledger.check.claims.len();
        // Without an answer there is no control, and the other signs decide.
        let _ = self.send_call(call, &draft).await;
        let second = self.ledger.check.claims.get(known);
        let is_new = second.is_some_and(|second| !second.row.signs(draft.caller, None).was_there_before);
        if is_new { Habit::Creates } else { Habit::Unclear }
    }

    fn signs_of(&self, index: usize, remover: Caller, shown: Option<&Answer>) -> Signs {
        let rows = &self.ledger.check;
        let claim = &rows.claims[index];
        let signs = claim.row.signs(remover, shown);
        let known_habit = rows.habits.get(&claim.habit_key()).copied().unwrap_or_default();
        let beside = rows.claims.iter().filter(|other| other.is_beside(claim.call, &claim.row.write));
        Signs {
            was_there_before: signs.was_there_before || claim.seen_before == Some(Presence::There),
            was_absent_before: signs.was_absent_before || claim.seen_before == Some(Presence::Absent),
            habit: if self.has_made_two_rows(index) { Habit::Creates } else { known_habit },
            is_a_probe: rows.only_probes,
            was_given_twice: claim.was_given_twice,
            has_a_twin: claim.row.has_a_twin_among(beside.map(|other| &other.row)),
            may_be_a_replay: self.may_be_a_replay(index),
            ..signs
        }
    }

    /// Whether the request as the suite wrote it has given this caller two different rows.
    fn has_made_two_rows(&self, index: usize) -> bool {
        let claims = &self.ledger.check.claims;
        let Claim { call, row, .. } = &claims[index];
        let mut as_written =
            claims.iter().filter(|other| other.is_beside(call, &row.write) && !other.row.write.provoked);
        as_written.next().is_some_and(|first| as_written.any(|second| second.row.id != first.row.id))
    }

    /// Whether an earlier write by another caller, or to another endpoint, got the same id under the same key. Two
    /// tables may count alike by chance, which shows once a shared key has given different ids.
    fn may_be_a_replay(&self, index: usize) -> bool {
        let writes = &self.ledger.check.writes;
        let Claim { call, row, .. } = &self.ledger.check.claims[index];
        let is_alike = |write: &&Write<'_>| std::ptr::eq(write.call, *call) && write.draft.caller == row.write.caller;
        let first_id_under = |key: &Option<String>| {
            let first = writes.iter().find(|write| key.is_some() && write.draft.key == *key && write.id.is_some());
            first.filter(|first| !is_alike(first)).and_then(|first| first.id.as_ref())
        };
        let shows_keys_apart = |write: &Write<'_>| {
            write.id.as_ref().zip(first_id_under(&write.draft.key)).is_some_and(|(own, first)| own != first)
        };
        first_id_under(&row.write.key) == Some(&row.id_text()) && !writes.iter().filter(is_alike).any(shows_keys_apart)
    }
}

fn is_denied(attempt: &Attempt) -> bool {
    let Attempt::Sent(Err(Unremoved { answer: Some(answer), .. })) = attempt else { return false };
    matches!(answer.response.status, 401 | 403)
}
