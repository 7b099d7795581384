//! What a check may have written without a row to remove: a write that was refused and yet took effect, a second
//! execution behind a replay, an answer without an id, or a check without `remove`.

use http::Method;
use indexmap::{IndexMap, IndexSet};
use serde_json::Value;

use super::{Claim, State, Write};
use crate::report::overview::counted;
use crate::session::ledger::row::{Before, Row, items_of};
use crate::session::{Context, Draft, Payload};
use crate::wire::json::cut;
use crate::wire::records::record_with;

const MOST_IDS_LISTED: usize = 100;

impl<'s> Context<'s> {
    pub(super) async fn account_for_strays(&mut self) {
        self.claim_rows_in_lists().await;
        self.remove_created().await;
        for entry in self.unremovable_writes() {
            self.leave_behind(entry);
        }
    }

    /// Reads each list once more, for rows that have a unique value of this check and that no answer named.
    async fn claim_rows_in_lists(&mut self) {
        let mut lists = IndexMap::new();
        for Write { call, draft, .. } in &self.ledger.check.writes {
            let is_listed = self.looks_before(draft).iter().any(Before::has_a_list);
            if is_listed && !draft.unique_values.is_empty() && draft.method == Method::POST {
                let reader = self.removers(call, draft)[0];
                lists.entry((call.request.at, reader)).or_insert((*call, draft.clone(), reader));
            }
        }
        for (call, mut like, reader) in lists.into_values() {
            like.is_cleanup = true;
            let (Some(list), Some(member)) =
                (self.look_at_path(&like, reader).await, call.id.as_ref().and_then(|id| id.last_name()))
            else {
                continue;
            };
            for record in items_of(&list).unwrap_or_default().iter().filter_map(|item| record_with(item, member)) {
                let writes = self.ledger.check.writes.iter().filter(|write| std::ptr::eq(write.call, call));
                let mut writes = writes.filter(|write| self.removers(call, &write.draft)[0] == reader);
                let Some(write) = writes.find(|write| write.draft.has_marked(record)) else { continue };
                if self.is_claimed(&record[member], record) {
                    continue;
                }
                let row = Row {
                    write: Draft { provoked: true, key: None, ..write.draft.clone() },
                    answer: write.answer.clone(),
                    id: record[member].clone(),
                    member: Some(member.to_owned()),
                    record: record.clone(),
                    holder: String::new(),
                    before: self.looks_before(&write.draft).to_vec(),
                };
                let claim = Claim { call, row, state: State::Open, was_given_twice: false, seen_before: None };
                self.ledger.check.claims.push(claim);
            }
        }
    }

    /// The id of a removed row may since have gone to a new one.
    fn is_claimed(&self, id: &Value, record: &Value) -> bool {
        let is_it = |claim: &Claim<'_>| claim.state != State::Removed || claim.row.write.has_marked(record);
        self.ledger.check.claims.iter().any(|claim| claim.row.id == *id && is_it(claim))
    }

    /// An entry under *Left behind* for each request and reason.
    fn unremovable_writes(&self) -> Vec<String> {
        let mut groups: IndexMap<(String, &str), Vec<&Write<'s>>> = IndexMap::new();
        for write in &self.ledger.check.writes {
            if let Some(reason) = self.why_unremoved(write).filter(|_| !self.was_found_in_a_list(write)) {
                groups.entry((write.draft.to_string(), reason)).or_default().push(write);
            }
        }
        let entry = |((request, reason), writes): ((String, &str), Vec<&Write<'s>>)| {
            let ids: IndexSet<&str> = writes.iter().filter_map(|write| write.id.as_deref()).collect();
            let shown: Vec<String> = ids.iter().take(MOST_IDS_LISTED).map(|id| cut(id, 100)).collect();
            match ids.len() {
                0 => format!("whatever {request} did in {}: {reason}", counted(writes.len(), "request")),
                count => {
                    format!("{} that {request} answered with ({}): {reason}", counted(count, "row"), shown.join(", "))
                }
            }
        };
        groups.into_iter().map(entry).collect()
    }

    fn was_found_in_a_list(&self, write: &Write<'s>) -> bool {
        self.ledger.check.claims.iter().any(|claim| write.draft.has_marked(&claim.row.record))
    }

    fn why_unremoved(&self, Write { call, draft, answer, is_accepted, id }: &Write<'s>) -> Option<&'static str> {
        let status = answer.response.status;
        let may_create = match draft.method {
            Method::POST => !self.is_below_a_step_row(draft) || status == 201,
            Method::PUT => status == 201 || draft.has_a_new_path(),
            _ => false,
        };
        let is_a_search = status == 200
            && call.id.is_none()
            && items_of(answer).is_some_and(|items| !items.iter().any(|item| draft.has_marked(item)));
        if draft.method != call.request.method {
            is_accepted.then_some("the path takes this method after all")
        } else if !may_create || is_a_search {
            None
        } else if matches!(status, 302 | 303) && !draft.provoked {
            Some("a redirect may follow a create")
        } else if !is_accepted {
            let is_well_formed = !matches!(draft.body, Payload::Raw(_)) || !draft.provoked;
            (status >= 500 && is_well_formed).then_some("a server error does not say whether it took effect")
        } else if call.remove.is_some() {
            id.is_none().then_some("the answer holds no id where `id` says")
        } else {
            (status == 201 || id.is_some() || draft.provoked || draft.got_a_new_record(answer))
                .then_some("give the check `id` and `remove`")
        }
    }
}
