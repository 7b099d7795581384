//! A key opens one caller's result at one endpoint, and nobody else's.

use super::{Original, Trial};
use crate::checks::others_rows::is_on_others_row;
use crate::checks::{accepts, as_first_caller, has_credentials, outcome};
use crate::rules::catalogue::Rule;
use crate::session::{Answer, Breach, Caller, Draft, Halt};
use crate::suite::check::Call;
use crate::suite::{Scope, new_uuid};

/// How often a request under a key of its own must get another result. Two may differ by a mere tick of the clock.
const CONTROLS: usize = 3;

/// Who else tries the key.
#[derive(Clone, Copy)]
enum Intruder<'s> {
    Caller(Caller),
    Endpoint(&'s Call),
    /// That endpoint with the first one's body, which gets past a check of the payload alone.
    EndpointWithSameBody(&'s Call),
}

enum Intrusion {
    GotTheResult { first: Answer, answer: Answer },
    KeptApart(Answer),
}

impl<'s> Trial<'_, 's> {
    pub(super) async fn judge_caller_scope(&mut self) -> Result<(), Halt> {
        const RULE: Rule = Rule::IdempotencyCallerScope;
        if !self.cx.is_on(RULE) {
            return Ok(());
        }
        let has_credentials = has_credentials(self.cx, &self.keyed(&self.check.call, &new_uuid())?).await?;
        let other = self.check.other.map(Caller::from);
        let callers: Vec<Caller> = other.into_iter().chain(has_credentials.then_some(Caller::Anonymous)).collect();
        if callers.is_empty() {
            self.cx.not_asked(RULE, "the request has no credentials, and no `other` is given");
        }
        for caller in callers {
            let name = self.cx.session.name_of(caller);
            match self.intrude(RULE, Intruder::Caller(caller)).await? {
                None => {}
                Some(Intrusion::GotTheResult { first, answer }) => {
                    let breach = Breach::new(format!("with the same key, `{name}` got the first caller's result"));
                    let breach = breach.note("all callers may share one key space").shown_by("first caller", &first);
                    self.cx.judge(RULE, Some(breach.shown_by(name, &answer)));
                }
                Some(Intrusion::KeptApart(answer)) if answer.response.status == 401 && caller != Caller::Anonymous => {
                    self.cx.could_not_try(
                        RULE,
                        format!("`{name}` got {}: check its credentials", outcome(self.cx, &answer)),
                    );
                }
                Some(Intrusion::KeptApart(_)) => self.cx.held(RULE),
            }
        }
        Ok(())
    }

    pub(super) async fn judge_endpoint_scope(&mut self) -> Result<(), Halt> {
        const RULE: Rule = Rule::IdempotencyEndpointScope;
        let Some(elsewhere) = self.check.elsewhere.as_ref().filter(|_| self.cx.is_on(RULE)) else {
            self.cx.not_asked(RULE, "no `elsewhere` is given");
            return Ok(());
        };
        let (here, there) = (self.keyed(&self.check.call, "key")?, self.keyed(elsewhere, "key")?);
        if (&here.method, &here.url) == (&there.method, &there.url) {
            return Err(Halt::NoVerdict(format!("`elsewhere` is the same endpoint ({there}); give another")));
        }
        let mut intrusion = self.intrude(RULE, Intruder::Endpoint(elsewhere)).await?;
        let checks_the_payload = matches!(&intrusion, Some(Intrusion::KeptApart(answer)) if self.is_mismatch(answer));
        if checks_the_payload && !is_on_others_row(self.cx, elsewhere, &there).await {
            intrusion = self.intrude(RULE, Intruder::EndpointWithSameBody(elsewhere)).await?;
        }
        match intrusion {
            None => {}
            Some(Intrusion::GotTheResult { first, answer }) => {
                let breach = Breach::new(format!("with the same key, {there} got the result of {here}"));
                let breach = breach.note("the lookup of a key may ignore the path").shown_by("first endpoint", &first);
                self.cx.judge(RULE, Some(breach.shown_by("elsewhere", &answer)));
            }
            Some(Intrusion::KeptApart(answer)) if accepts(self.cx, &answer) || self.is_mismatch(&answer) => {
                self.cx.held(RULE)
            }
            Some(Intrusion::KeptApart(answer)) => {
                self.cx.could_not_try(RULE, format!("{there} got {}", outcome(self.cx, &answer)))
            }
        }
        Ok(())
    }

    fn intruding(&self, intruder: Intruder<'s>, original: &Original<'s>) -> Result<(&'s Call, Draft<'s>), Halt> {
        let at =
            |call| Ok::<_, Halt>(as_first_caller(self.cx, self.keyed(call, &original.key)?, &self.check.call.request));
        let (call, draft) = match intruder {
            Intruder::Caller(caller) => (&self.check.call, original.draft.clone().by(caller)),
            Intruder::Endpoint(call) => (call, at(call)?),
            Intruder::EndpointWithSameBody(call) => (call, at(call)?.with_body(original.draft.body.clone())),
        };
        let blames_body = (!matches!(intruder, Intruder::Caller(_))).then(|| original.answer.response.body.clone());
        Ok((call, Draft { provoked: true, blames_body, ..draft }))
    }

    /// Two tables that count alike give the same body by chance, so a match must recur with the first one a step ahead.
    async fn intrude(&mut self, rule: Rule, intruder: Intruder<'s>) -> Result<Option<Intrusion>, Halt> {
        let mut has_matched = false;
        loop {
            let Some(original) = self.original(rule).await? else { return Ok(None) };
            let (call, draft) = self.intruding(intruder, &original)?;
            let answer = self.cx.send_call(call, &draft).await?;
            if !self.is_result_of(&original.answer, &answer) {
                return Ok(Some(Intrusion::KeptApart(answer)));
            } else if !has_matched {
                has_matched = true;
                self.original(rule).await?;
            } else if self.matches_under_any_key(intruder).await? {
                self.cx.not_asked(rule, "the result is the same under any key, so a replay would not show");
                return Ok(None);
            } else {
                return Ok(Some(Intrusion::GotTheResult { first: original.answer, answer }));
            }
        }
    }

    /// An empty answer, or one that only repeats the request, is the same whether it is replayed or not.
    async fn matches_under_any_key(&mut self, intruder: Intruder<'s>) -> Result<bool, Halt> {
        let bindings = self.cx.bindings.clone();
        for _ in 0..CONTROLS {
            let (scope, key) = (Scope::new(&bindings), new_uuid());
            let first = self.keyed_in(&self.check.call, &scope)?;
            let draft = self.keyed_in(&self.check.call, &scope.with_key(&key))?;
            let rekeyed = Original { key, draft, answer: self.send(&first).await? };
            let (call, draft) = self.intruding(intruder, &rekeyed)?;
            let answer = self.cx.send_call(call, &draft).await?;
            if self.is_result_of(&rekeyed.answer, &answer) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
