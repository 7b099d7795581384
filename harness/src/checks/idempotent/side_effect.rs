//! A replay that answers from memory may still have been executed: `count` shows it.

use std::time::Instant;

use serde_json::Value;

use super::Trial;
use crate::checks::{accepts, as_first_caller, outcome};
use crate::rules::catalogue::Rule;
use crate::session::{Answer, Breach, Halt};
use crate::suite::as_text;
use crate::suite::check::Count;

const RULE: Rule = Rule::IdempotencySideEffect;
/// Other people create things too. Chance alone must not give this many rises, each with a still control.
const RISES: usize = 5;
const BLIND_ROUNDS: usize = 3;
const MOST_ROUNDS: usize = 12;

impl<'s> Trial<'_, 's> {
    pub(super) async fn judge_side_effect(&mut self) -> Result<(), Halt> {
        let Some(count) = self.check.count.as_ref().filter(|_| self.cx.is_on(RULE)) else {
            self.cx.not_asked(RULE, "no `count` is given");
            return Ok(());
        };
        let (mut rises, mut blind) = (0, 0);
        for _ in 0..MOST_ROUNDS {
            let (at_first, _) = self.count(count).await?;
            let Some(original) = self.original(RULE).await? else { return Ok(()) };
            let (before, counted_before) = self.count(count).await?;
            let started = Instant::now();
            let replay = self.send(&original.draft).await?;
            let took = started.elapsed();
            let (after, counted_after) = self.count(count).await?;
            if after <= before && before > at_first {
                self.cx.held(RULE);
                return Ok(());
            } else if after <= before {
                blind += 1;
            } else {
                self.cx.pause(took, "a control, with no replay").await?;
                rises += usize::from(self.count(count).await?.0 == after);
            }
            if blind == BLIND_ROUNDS {
                self.cx
                    .could_not_try(RULE, "`count` does not rise even with a first request; it may count one page only");
                return Ok(());
            } else if rises == RISES {
                let message = format!(
                    "the count rose on each of {RISES} replays, last from {before} to {after}, and stayed still without one"
                );
                let breach = Breach::new(message).note("the request may be executed before its key is looked up");
                let breach = breach.shown_by("count before", &counted_before).shown_by("count after", &counted_after);
                self.cx.judge(RULE, Some(breach.shown_by("replay", &replay)));
                return Ok(());
            }
        }
        self.cx.could_not_try(RULE, "the count moves by itself, as others create things");
        Ok(())
    }

    async fn count(&mut self, count: &'s Count) -> Result<(f64, Answer), Halt> {
        let draft = as_first_caller(self.cx, self.cx.draft(&count.request)?, &self.check.call.request);
        let answer = self.cx.send(&draft).await?;
        let body = answer.response.json().filter(|_| accepts(self.cx, &answer));
        let number = body.and_then(|body| count.path.select(body)).and_then(|value| match &*value {
            Value::Array(items) => Some(items.len() as f64),
            other => as_text(other).parse().ok(),
        });
        let unusable = || {
            format!(
                "`count`: {draft} answered {}, with no number or array at {}",
                outcome(self.cx, &answer),
                count.path
            )
        };
        Ok((number.ok_or_else(|| Halt::NoVerdict(unusable()))?, answer))
    }
}
