//! A key belongs to one payload, and two keys that are nearly the same are still two.

use super::Trial;
use super::changed::{Change, candidates};
use crate::checks::others_rows::is_on_others_row;
use crate::checks::{accepts, outcome};
use crate::rules::catalogue::Rule;
use crate::session::{Breach, Draft, Halt};
use crate::suite::sections::Mismatch;
use crate::suite::{Scope, new_uuid};

const MOST_CANDIDATES: usize = 4;

impl Trial<'_, '_> {
    pub(super) async fn judge_mismatch(&mut self) -> Result<(), Halt> {
        const RULE: Rule = Rule::IdempotencyMismatch;
        if !self.cx.is_on(RULE) {
            return Ok(());
        }
        let Some(change) = self.acceptable_change().await? else { return Ok(()) };
        let Some(original) = self.original(RULE).await? else { return Ok(()) };
        let changed = Draft { body: change.apply(&original.draft.body), provoked: true, ..original.draft.clone() };
        let (first, answer) = (&original.answer, &self.send_on_trial(&changed).await?);
        let again = self.send_on_trial(&original.draft).await?;

        let got =
            if self.is_result_of(first, answer) { "the first result".to_owned() } else { outcome(self.cx, answer) };
        let promised = match &self.keys.mismatch {
            Mismatch::Refused(statuses) => (!self.is_mismatch(answer)).then(|| statuses.to_string()),
            Mismatch::Replayed => (!self.is_result_of(first, answer)).then(|| "the first result".to_owned()),
        };
        let proven = |message| Breach::new(message).shown_by("first", first).shown_by("another payload", answer);
        let breach = match promised {
            Some(promised) => {
                Some(proven(format!("the same key with another payload got {got}, where {promised} is promised")))
            }
            None if self.is_result_of(first, &again) => None,
            None => {
                let message = format!(
                    "after another payload under its key, the original no longer replays: it got {}",
                    outcome(self.cx, &again)
                );
                Some(proven(message).shown_by("the original again", &again))
            }
        };
        self.cx.judge(RULE, breach);
        Ok(())
    }

    /// A change that the API takes under a key of its own. One that is just invalid would pass for a refused mismatch.
    async fn acceptable_change(&mut self) -> Result<Option<Change>, Halt> {
        const RULE: Rule = Rule::IdempotencyMismatch;
        let (call, key) = (&self.check.call, new_uuid());
        let bindings = self.cx.bindings.clone();
        let written = |changed| Ok::<_, Halt>(Change::Merge(Scope::new(&bindings).json(changed)?.into_owned()));
        let changes = match &self.check.changed {
            Some(changed) => vec![written(changed)?],
            None => {
                let (first, second) = (self.keyed(call, &key)?, self.keyed(call, &key)?);
                if is_on_others_row(self.cx, call, &first).await {
                    let reason = "a payload of keepword's own would change a row that this run did not make";
                    self.cx
                        .could_not_try(RULE, format!("{reason}: give `changed`, or create the row in an earlier step"));
                    return Ok(None);
                }
                candidates(&first.body, &second.body, &key)
            }
        };
        let mut refusal = None;
        for change in changes.into_iter().take(MOST_CANDIDATES) {
            let draft = self.keyed(call, &new_uuid())?;
            let body = change.apply(&draft.body);
            if body == draft.body {
                refusal = Some("`changed` leaves the body as it is".to_owned());
                continue;
            }
            let answer = self.send(&Draft { body, provoked: true, ..draft }).await?;
            if accepts(self.cx, &answer) {
                self.cx.remove_created().await;
                return self.check.changed.as_ref().map_or(Ok(change), written).map(Some);
            }
            refusal = Some(format!(
                "the other payload gets {} under any key: give a valid `changed`",
                outcome(self.cx, &answer)
            ));
        }
        match refusal {
            Some(refusal) => self.cx.could_not_try(RULE, refusal),
            None => self.cx.not_asked(RULE, "the request has no `json` or `form` value to alter"),
        }
        Ok(None)
    }

    pub(super) async fn judge_distinct_keys(&mut self) -> Result<(), Halt> {
        const RULE: Rule = Rule::IdempotencyDistinctKeys;
        if !self.tells_executions_apart(RULE) {
            return Ok(());
        }
        let Some(original) = self.original(RULE).await? else { return Ok(()) };
        let (stem, last) = original.key.split_at(original.key.len() - 1);
        let near = format!("{stem}{}", if last == "0" { '1' } else { '0' });
        let answer = self.send(&self.keyed(&self.check.call, &near)?).await?;
        let is_replayed = self.is_result_of(&original.answer, &answer);
        if !is_replayed && !self.is_mismatch(&answer) {
            if accepts(self.cx, &answer) {
                self.cx.held(RULE);
            } else {
                self.cx.could_not_try(RULE, format!("a fresh request got {}", outcome(self.cx, &answer)));
            }
            return Ok(());
        }
        // The control: a key that is nothing like the first.
        let Some(control) = self.original(RULE).await? else { return Ok(()) };
        if self.is_result_of(&original.answer, &control.answer) {
            let cause = "two fresh requests get the same result, so a replay cannot be told from a second execution";
            return Err(Halt::NoVerdict(format!("{cause}: check `id`, or put `{{{{unique}}}}` in the body")));
        }
        let got = if is_replayed { "the first one's result".to_owned() } else { outcome(self.cx, &answer) };
        let breach =
            Breach::new(format!("a fresh request under a key that differs only in its last character got {got}"));
        let breach = breach.note("keys may be cut short before they are stored").shown_by("first", &original.answer);
        self.cx.judge(RULE, Some(breach.shown_by("a near key", &answer)));
        Ok(())
    }
}
