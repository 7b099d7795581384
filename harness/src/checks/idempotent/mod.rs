//! `idempotent`: a retry under the same key is answered from memory, and a key reaches no further than it should.

mod changed;
mod mismatch;
mod race;
mod replay;
mod scope;
mod side_effect;

use std::collections::HashSet;

use http::Method;

use super::{accepts, outcome, send_first, volatile_in};
use crate::rules::catalogue::Rule;
use crate::rules::envelope::is_refusal;
use crate::session::{Answer, Breach, Context, Draft, Halt};
use crate::suite::check::{Call, Idempotent};
use crate::suite::sections::{Idempotency, Mismatch};
use crate::suite::{Scope, new_uuid};
use crate::wire::json::{Difference, differences};

/// One run of the check. Each part uses fresh keys and fresh `{{unique}}` values.
struct Trial<'c, 's> {
    cx: &'c mut Context<'s>,
    check: &'s Idempotent,
    keys: Idempotency,
    /// Where a true replay's body has been seen to differ, which is blamed once.
    unsteady: HashSet<String>,
}

/// A request that has been executed under a key of its own.
struct Original<'s> {
    key: String,
    draft: Draft<'s>,
    answer: Answer,
}

pub(super) async fn run<'s>(cx: &mut Context<'s>, check: &'s Idempotent) -> Result<(), Halt> {
    let keys = cx.dialect.idempotency.clone().unwrap_or_default();
    let mut trial = Trial { cx, check, keys, unsteady: HashSet::new() };
    let original = trial.first().await?;
    if !trial.judge_replay(&original).await? {
        for rule in Rule::ALL.iter().filter(|rule| rule.family() == "idempotency" && **rule != Rule::IdempotencyReplay)
        {
            trial.cx.could_not_try(*rule, "a replay is simply executed again");
        }
        return Ok(());
    }
    // A `remove` that does not work shows now, before the other parts create their rows.
    trial.cx.remove_created().await;
    trial.judge_side_effect().await?;
    trial.judge_mismatch().await?;
    trial.judge_distinct_keys().await?;
    trial.judge_race().await?;
    trial.judge_caller_scope().await?;
    trial.judge_endpoint_scope().await?;
    trial.judge_required().await
}

impl<'s> Trial<'_, 's> {
    fn keyed(&self, call: &'s Call, key: &str) -> Result<Draft<'s>, Halt> {
        self.keyed_in(call, &Scope::new(&self.cx.bindings).with_key(key))
    }

    fn keyed_in(&self, call: &'s Call, scope: &Scope<'_>) -> Result<Draft<'s>, Halt> {
        let mut draft = self.cx.draft_in(&call.request, scope)?;
        draft.set_key(&self.keys, scope.key())?;
        Ok(draft)
    }

    async fn send(&mut self, draft: &Draft<'s>) -> Result<Answer, Halt> {
        self.cx.send_call(&self.check.call, draft).await
    }

    /// Sends a request whose every wrong answer, a 5xx too, is blamed on the rule being tried.
    async fn send_on_trial(&mut self, draft: &Draft<'s>) -> Result<Answer, Halt> {
        self.send(&Draft { blames_server_errors: true, ..draft.clone() }).await
    }

    async fn first(&mut self) -> Result<Original<'s>, Halt> {
        let (call, key) = (&self.check.call, new_uuid());
        if let Some(other) = self.check.other {
            super::require_another_caller(self.cx, &self.keyed(call, &key)?, other.into(), "other").await?;
        }
        let draft = self.keyed(call, &key)?;
        let answer = send_first(self.cx, call, &draft).await?;
        if let Some(path) = call.id.as_ref().filter(|_| self.id(&answer).is_none()) {
            return Err(Halt::NoVerdict(format!("the answer to {draft} holds no id at {path}: correct `id`")));
        }
        Ok(Original { key, draft, answer })
    }

    /// A fresh request for one part. Where it fails, that part is untried.
    async fn original(&mut self, rule: Rule) -> Result<Option<Original<'s>>, Halt> {
        let key = new_uuid();
        let draft = self.keyed(&self.check.call, &key)?;
        let answer = self.send(&draft).await?;
        if accepts(self.cx, &answer) {
            return Ok(Some(Original { key, draft, answer }));
        }
        let refusal = outcome(self.cx, &answer);
        self.cx.could_not_try(rule, format!("a fresh request got {refusal}; its body may need `{{{{unique}}}}`"));
        Ok(None)
    }

    /// Whether `rule` is on, and two executions can be told apart for it.
    fn tells_executions_apart(&mut self, rule: Rule) -> bool {
        let Call { request, id, .. } = &self.check.call;
        let creates =
            request.method == Method::POST || (request.method == Method::PUT && request.target.text().is_fresh());
        if !creates {
            self.cx.not_asked(rule, format!("it needs two ids, and a {} keeps one", request.method));
        } else if id.is_none() {
            self.cx.not_asked(rule, "it needs `id`, to tell two executions apart");
        }
        creates && id.is_some() && self.cx.is_on(rule)
    }

    fn id<'a>(&self, answer: &'a Answer) -> Option<&'a serde_json::Value> {
        self.cx.id_in(&self.check.call, answer)
    }

    /// Where two JSON bodies differ, less `volatile`.
    fn differences<'a>(&self, first: &'a Answer, second: &'a Answer) -> Option<Vec<Difference<'a>>> {
        let (first, second) = first.response.json().zip(second.response.json())?;
        Some(differences(first, second, &(&volatile_in(self.cx.dialect, &[first, second]) | &self.unsteady)))
    }

    /// The whole body counts, since ids alone may well be equal across tenants and tables.
    fn is_result_of(&self, original: &Answer, answer: &Answer) -> bool {
        let same_bytes = || original.response.body == answer.response.body;
        let same_body =
            self.differences(original, answer).map_or_else(same_bytes, |differences| differences.is_empty());
        accepts(self.cx, answer) && self.id(original) == self.id(answer) && same_body
    }

    fn is_mismatch(&self, answer: &Answer) -> bool {
        let is_listed =
            matches!(&self.keys.mismatch, Mismatch::Refused(statuses) if statuses.contains(answer.response.status));
        is_listed && is_refusal(self.cx.dialect, &answer.response)
    }

    async fn judge_required(&mut self) -> Result<(), Halt> {
        let Some(header) = self.keys.header.0.clone().filter(|_| self.keys.required) else {
            self.cx.not_asked(Rule::IdempotencyRequired, "the contract does not say `required`");
            return Ok(());
        };
        let mut draft = Draft { provoked: true, ..self.keyed(&self.check.call, &new_uuid())? };
        draft.headers.remove(&header);
        let answer = self.send(&draft).await?;
        let message = format!("{draft} answered {} without the required {header}", answer.response.status);
        let breach = accepts(self.cx, &answer).then(|| Breach::new(message).shown_by("without a key", &answer));
        self.cx.judge(Rule::IdempotencyRequired, breach);
        Ok(())
    }
}
