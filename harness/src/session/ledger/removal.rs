//! Judges the answer to a removal, confirms that the row went, and lists what stays.

use std::time::Duration;

use http::Method;
use serde_json::Value;

use super::row::Row;
use crate::rules::catalogue::Rule;
use crate::rules::envelope::{describe, is_accepted};
use crate::session::stop::Stake;
use crate::session::{Answer, Breach, Caller, Context, Draft, Halt};
use crate::wire::json::cut;

/// The pauses, in milliseconds, while a replica may still show a row that was deleted.
const SETTLING: [u64; 4] = [50, 250, 700, 1000];

/// Fewer may be those of other scenarios, which remove their own meanwhile.
const FEWEST_ROWS_LOST: usize = 4;

/// Why a row is still there.
pub(super) struct Unremoved {
    pub cause: String,
    /// The same would happen to any row, so no more should be created.
    pub is_lasting: bool,
    pub answer: Option<Answer>,
}

/// The row that a removal is for.
pub(super) struct Removed<'r, 's> {
    pub row: &'r Row<'s>,
    pub seen: Sighting,
    /// Something else may have deleted it, so that a 404 is no surprise.
    pub may_be_gone: bool,
}

/// Where a row was seen just before its removal, and its record there.
pub(super) enum Sighting {
    AtItsAddress(Value),
    InItsList(Value),
    /// Below its collection, at this last segment, which the removal does not use.
    Below(String, Value),
    Nowhere,
}

impl Unremoved {
    /// For a removal that was held back, since its address is another row's.
    pub fn wrong_address(removal: String, row: &Row<'_>, shown: Answer) -> Self {
        let made = format!("{} answered with the row {}", row.write, cut(&row.id_text(), 100));
        let advice = "the route may take another member, such as a name, or be another table's or caller's";
        let cause = format!("{made}, and {removal} was not sent, since that address holds another row: {advice}");
        Self { cause, is_lasting: true, answer: Some(shown) }
    }
}

impl Context<'_> {
    /// `shown` is a read of the row's address. The list is read only until the removal has been seen to work.
    pub(super) async fn see_before_removal(
        &mut self,
        row: &Row<'_>,
        removal: &Draft<'_>,
        shown: Option<&Answer>,
    ) -> Sighting {
        match shown.and_then(|shown| row.record_in(shown)) {
            Some(record) => Sighting::AtItsAddress(record.clone()),
            None if self.ledger.proven_removals.contains(&removal.request.at) => Sighting::Nowhere,
            None => match self.look_in_list(row, removal.caller).await {
                Some(record) => Sighting::InItsList(record),
                None => self.see_below_its_collection(row, removal).await,
            },
        }
    }

    /// Some servers answer 204 to any DELETE, so only a row that can be seen somewhere shows a wrong path.
    async fn see_below_its_collection(&mut self, row: &Row<'_>, removal: &Draft<'_>) -> Sighting {
        if row.has_a_list_of_its_own() && removal.method == Method::DELETE {
            for segment in row.likely_addresses() {
                if !(row.is_at_home(removal) && removal.ends_in(&segment))
                    && let Some(record) = self.look_below(row, &segment, removal.caller).await
                {
                    return Sighting::Below(segment, record);
                }
            }
        }
        Sighting::Nowhere
    }

    /// How many other rows are listed before the first use of a removal that is sent to a whole collection. A server
    /// that does not know its parameter may delete them all.
    pub(super) async fn rows_at_risk(&mut self, row: &Row<'_>, removal: &Draft<'_>) -> usize {
        let is_proven = self.ledger.proven_removals.contains(&removal.request.at);
        if is_proven || removal.ends_in(&row.id_text()) {
            return 0;
        }
        self.count_others_in_list(row, removal.caller).await.unwrap_or(0)
    }

    pub(super) async fn loss_of(&mut self, at_risk: usize, row: &Row<'_>, removal: &Draft<'_>) -> Option<Unremoved> {
        if at_risk < FEWEST_ROWS_LOST || self.count_others_in_list(row, removal.caller).await != Some(0) {
            return None;
        }
        let emptied = format!("after {} its list is empty", self.spelled_out(removal));
        let cause = format!("{emptied}, so it may have deleted the {at_risk} other rows that were listed, and more");
        Some(Unremoved { cause, is_lasting: true, answer: None })
    }

    /// A 2xx or a 410 says that a row went. A 404 says so only where something else may have deleted it.
    pub(super) async fn confirm_removal(
        &mut self,
        removal: &Draft<'_>,
        outcome: &Result<Answer, Halt>,
        removed: Option<Removed<'_, '_>>,
    ) -> Result<(), Unremoved> {
        let request = self.spelled_out(removal);
        let answer = outcome.as_ref().map_err(|halt| Unremoved {
            cause: format!("{request} got no answer: {}", halt.reason()),
            is_lasting: false,
            answer: None,
        })?;
        let (status, is_accepted) = (answer.response.status, is_accepted(self.dialect, &answer.response));
        let answered = format!("{request} answered {}", describe(self.dialect, &answer.response));
        let unremoved = |cause, is_lasting| Err(Unremoved { cause, is_lasting, answer: Some(answer.clone()) });
        if !is_accepted && !matches!(status, 404 | 410) {
            let is_about_this_row = matches!(status, 409 | 412 | 423 | 500 | 502..);
            return unremoved(answered, !is_about_this_row);
        }
        let Some(removed) = removed else { return Ok(()) };
        let is_proven = self.ledger.proven_removals.contains(&removal.request.at);
        if status == 404 && !removed.may_be_gone && !is_proven {
            return unremoved(format!("{answered} for a row that was just made, so its path may be wrong"), true);
        }
        if !(is_accepted && is_proven) && self.stays(removal, &removed).await {
            return unremoved(format!("{answered}, and the row is still there"), status != 202);
        }
        if is_accepted {
            self.ledger.proven_removals.insert(removal.request.at);
        }
        Ok(())
    }

    async fn stays(&mut self, removal: &Draft<'_>, removed: &Removed<'_, '_>) -> bool {
        for pause in SETTLING {
            if !self.is_still_there(removal, removed).await {
                return false;
            }
            let waited = self.session.pause(Duration::from_millis(pause), "a deleted row still shows", Stake::Cleanup);
            if waited.await.is_err() {
                return true;
            }
        }
        self.is_still_there(removal, removed).await
    }

    /// A record that has changed counts as gone, since a soft delete only marks it. A member that changes with every
    /// read does not count.
    async fn is_still_there(&mut self, removal: &Draft<'_>, removed: &Removed<'_, '_>) -> bool {
        let Some(now) = self.see_again(removal, removed).await else { return false };
        let (Sighting::AtItsAddress(before) | Sighting::InItsList(before) | Sighting::Below(_, before)) = &removed.seen
        else {
            return true;
        };
        if now == *before {
            return true;
        }
        let Some(later) = self.see_again(removal, removed).await else { return false };
        let mut members = [before, &now].into_iter().filter_map(Value::as_object).flat_map(|record| record.keys());
        members.all(|name| before[name] == now[name] || now[name] != later[name])
    }

    async fn see_again(&mut self, removal: &Draft<'_>, Removed { row, seen, .. }: &Removed<'_, '_>) -> Option<Value> {
        match seen {
            Sighting::AtItsAddress(_) => row.record_in(&self.look(removal).await?).cloned(),
            Sighting::Below(segment, _) => self.look_below(row, segment, removal.caller).await,
            _ => self.look_in_list(row, removal.caller).await,
        }
    }

    /// A request in full, for someone who has to send it by hand.
    pub(super) fn spelled_out(&self, draft: &Draft<'_>) -> String {
        let query = draft.url.query().map(|query| format!("?{query}")).unwrap_or_default();
        let body = draft.to_sent().body.map(|body| format!(" with {}", cut(&String::from_utf8_lossy(&body), 200)));
        let caller = match draft.caller {
            Caller::Unnamed | Caller::Identity(0) => String::new(),
            other => format!(" as `{}`", self.session.name_of(other)),
        };
        format!("{draft}{query}{}{caller}", body.unwrap_or_default())
    }

    /// Lists a row that may be somebody else's, with the request that would remove it.
    pub(super) fn leave_in_doubt(&mut self, row: &Row<'_>, removal: &Draft<'_>, reason: &str) {
        let (id, removal) = (cut(&row.id_text(), 100), self.spelled_out(removal));
        self.leave_behind(format!(
            "the row {id} that {} answered with was left, since {reason}. If this run made it, send {removal}",
            row.write
        ));
    }

    /// Tells of a row that was there before. A write that has changed or doubled it is listed.
    pub(super) fn leave_as_found(&mut self, row: &Row<'_>) {
        let found = format!("{} answered with the row {}", row.write, cut(&row.id_text(), 100));
        let found = format!("{found}, which was there before and so was not removed");
        if row.seems_written() {
            self.leave_behind(format!("{found}; the request may have changed it, or added another with its id"));
        } else {
            self.note(found);
        }
    }

    pub(super) fn report_removal(&mut self, at: usize, outcome: Result<(), Unremoved>) {
        match outcome {
            Ok(()) => self.held(Rule::CleanupLeftBehind),
            Err(Unremoved { cause, answer, .. }) => self.could_not_remove(at, cause, answer.as_ref()),
        }
    }

    pub fn could_not_remove(&mut self, at: usize, cause: String, answer: Option<&Answer>) {
        let breach = Breach::new(format!("something may be left behind: {cause}"));
        let breach = answer.into_iter().fold(breach, |breach, answer| breach.shown_by("", answer));
        self.judge_at(Rule::CleanupLeftBehind, at, Some(breach));
        self.leave_behind(cause);
    }
}
