//! The ledger's own reads. No rule judges them, since the suite did not ask for them and the API need not offer them.

use std::sync::Arc;

use http::header::{CACHE_CONTROL, CONTENT_TYPE, IF_MATCH, IF_NONE_MATCH, IF_UNMODIFIED_SINCE};
use http::{HeaderValue, Method};
use serde_json::Value;

use super::row::{Row, items_of};
use crate::session::{Answer, Caller, Context, Draft, Payload, Seen};

impl Context<'_> {
    /// Sends a safe request to the URL of `like`, as its caller. `None` where there is no answer.
    pub async fn look_with(&mut self, method: Method, like: &Draft<'_>) -> Option<Answer> {
        let mut draft = Draft { method, body: Payload::None, expected_statuses: None, ..like.clone() };
        let key_header = self.dialect.idempotency.clone().unwrap_or_default().header.0;
        for name in [CONTENT_TYPE, IF_MATCH, IF_NONE_MATCH, IF_UNMODIFIED_SINCE].into_iter().chain(key_header) {
            draft.headers.remove(name);
        }
        draft.headers.insert(CACHE_CONTROL, HeaderValue::from_static("no-cache"));
        let answer = Arc::new(self.session.fetch_unseen(&draft, self.dialect).await.ok()?);
        self.tally.result.requests += 1;
        let seen = Seen { scenario: None, at: self.at, dialect: self.dialect, draft: &draft, exchange: &answer };
        self.session.observe(&seen, None);
        Some(answer)
    }

    pub async fn look(&mut self, like: &Draft<'_>) -> Option<Answer> {
        self.look_with(Method::GET, like).await
    }

    /// Reads the path of a write without the write's own query, which a server that ignores methods might carry out.
    pub async fn look_at_path(&mut self, write: &Draft<'_>, caller: Caller) -> Option<Answer> {
        let contract = &self.session.suite.contract;
        let is_shared = |name: &str| contract.query.iter().any(|(shared, _)| shared.fixed().as_deref() == Some(name));
        // A probe may have spoiled the credentials that the suite wrote into its headers.
        let headers = self.draft(write.request).ok()?.by(caller).headers;
        let mut draft = Draft { headers, caller, ..write.clone() };
        draft.url.set_query(None);
        write
            .url
            .query_pairs()
            .filter(|(name, _)| is_shared(name))
            .for_each(|(name, value)| draft.add_query(&name, &value));
        self.look(&draft).await
    }

    /// Reads the row that a removal would hit, where its URL is that row's address.
    pub(super) async fn look_at_address(&mut self, row: &Row<'_>, removal: &Draft<'_>) -> Option<Answer> {
        let is_an_address = removal.method == Method::DELETE && removal.ends_in(&row.id_text());
        if is_an_address { self.look(removal).await } else { None }
    }

    /// Whether a removal would hit some other row. `shown` is a read of its address.
    pub(super) fn is_aimed_at_another(&self, row: &Row<'_>, removal: &Draft<'_>, shown: &Answer) -> bool {
        let below = format!("{}/", removal.url.path().trim_end_matches('/'));
        let was_changed = || self.ledger.written_paths.iter().any(|path| format!("{path}/").starts_with(&below));
        let has_other_values = || row.record_in(shown).is_some_and(|stored| row.differs_from(stored));
        row.is_another_at(shown) || (!row.is_at_home(removal) && has_other_values() && !was_changed())
    }

    /// The row as its list has it now.
    pub(super) async fn look_in_list(&mut self, row: &Row<'_>, caller: Caller) -> Option<Value> {
        let (_, list) = self.look_at_list_again(row, caller).await?;
        row.item_in(&list).cloned()
    }

    /// The row as it is now at this last segment below its collection.
    pub(super) async fn look_below(&mut self, row: &Row<'_>, segment: &str, caller: Caller) -> Option<Value> {
        let mut below = Draft { is_cleanup: true, ..row.write.clone() };
        below.url.path_segments_mut().ok()?.pop_if_empty().push(segment);
        let shown = self.look_at_path(&below, caller).await.filter(|shown| row.is_at(shown))?;
        row.record_in(&shown).filter(|stored| !row.differs_from(stored)).cloned()
    }

    pub(super) async fn count_others_in_list(&mut self, row: &Row<'_>, caller: Caller) -> Option<usize> {
        let (_, list) = self.look_at_list_again(row, caller).await?;
        Some(items_of(&list)?.len() - usize::from(row.item_in(&list).is_some()))
    }

    /// The row's list as it was before the write, and as it is now.
    async fn look_at_list_again(&mut self, row: &Row<'_>, caller: Caller) -> Option<(Answer, Answer)> {
        let before = row.before_for(caller)?.list.clone().filter(|list| items_of(list).is_some())?;
        let after = self.look_at_path(&Draft { is_cleanup: true, ..row.write.clone() }, caller).await?;
        Some((before, after))
    }

    /// Whether the row's list shows that it was absent before the write.
    pub(super) async fn has_joined_its_list(&mut self, row: &Row<'_>, caller: Caller) -> bool {
        self.look_at_list_again(row, caller).await.is_some_and(|(before, after)| row.has_joined(&before, &after))
    }
}
