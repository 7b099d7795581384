//! Several requests at once under one key: one execution, and nothing but its result or "in flight".

use std::time::Duration;

use super::Trial;
use crate::checks::{accepts, outcome};
use crate::rules::catalogue::Rule;
use crate::rules::rate_limit::is_throttled;
use crate::session::{Answer, Breach, Draft, Halt};
use crate::suite::new_uuid;
use crate::wire::json::shown;

const RULE: Rule = Rule::IdempotencyConcurrent;
const RACERS: u32 = 8;
const ROUNDS: usize = 3;
/// The pauses, in milliseconds, while a finished race is still said to be in flight.
const SETTLING: [u64; 4] = [50, 250, 700, 2000];

impl<'s> Trial<'_, 's> {
    pub(super) async fn judge_race(&mut self) -> Result<(), Halt> {
        if !self.tells_executions_apart(RULE) {
            return Ok(());
        }
        let mut has_raced = false;
        for _ in 0..ROUNDS {
            let draft = Draft { blames_server_errors: true, ..self.keyed(&self.check.call, &new_uuid())? };
            let answers = self.race(&draft).await?;
            let afterwards = self.settled(&draft).await?;
            let breach = self.verdict(&answers, &afterwards);
            // Where nothing succeeds, the request itself may be at fault, not the race.
            if !answers.iter().chain([&afterwards]).any(|answer| accepts(self.cx, answer))
                && self.original(RULE).await?.is_none()
            {
                return Ok(());
            } else if breach.is_some() {
                self.cx.judge(RULE, breach);
                return Ok(());
            } else if answers.len() >= 2 {
                self.cx.held(RULE);
                has_raced = true;
            }
        }
        if !has_raced {
            self.cx.could_not_try(RULE, "all but one of the racing requests were throttled");
        }
        Ok(())
    }

    /// The answers that are no throttle.
    async fn race(&mut self, draft: &Draft<'s>) -> Result<Vec<Answer>, Halt> {
        self.cx.prepare_write(&self.check.call, draft).await?;
        let outcomes = self.cx.race(draft, RACERS).await;
        outcomes.iter().flatten().for_each(|answer| self.cx.enter_write(&self.check.call, draft, answer));
        let mut answers = outcomes.into_iter().collect::<Result<Vec<_>, _>>()?;
        answers.retain(|answer| self.is_in_flight(answer) || !is_throttled(self.cx.dialect, &answer.response));
        Ok(answers)
    }

    async fn settled(&mut self, draft: &Draft<'s>) -> Result<Answer, Halt> {
        let mut answer = self.send(draft).await?;
        for pause in SETTLING {
            if !self.is_in_flight(&answer) {
                break;
            }
            self.cx.pause(Duration::from_millis(pause), "a request is still in flight").await?;
            answer = self.send(draft).await?;
        }
        Ok(answer)
    }

    fn is_in_flight(&self, answer: &Answer) -> bool {
        self.keys.in_flight.contains(answer.response.status) && self.id(answer).is_none()
    }

    fn verdict(&self, answers: &[Answer], afterwards: &Answer) -> Option<Breach> {
        let mut results = answers.iter().chain([afterwards]).filter(|answer| self.id(answer).is_some());
        let winner = results.next();
        let beside_winner = |message: String| {
            winner.iter().fold(Breach::new(message), |breach, winner| breach.shown_by("the result", winner))
        };
        if let Some(second) = results.find(|answer| winner.is_some_and(|winner| self.id(winner) != self.id(answer))) {
            let ids = format!("{} and {}", shown(winner.and_then(|winner| self.id(winner))), shown(self.id(second)));
            let breach = beside_winner(format!(
                "{RACERS} requests at once under one key were executed more than once, as {ids}"
            ));
            return Some(
                breach
                    .note("the key may be stored only once the first request is done")
                    .shown_by("a second execution", second),
            );
        }
        let is_the_result = |answer| winner.is_some_and(|winner| self.is_result_of(winner, answer));
        if let Some(odd) = answers.iter().find(|answer| !is_the_result(answer) && !self.is_in_flight(answer)) {
            let got = outcome(self.cx, odd) + if accepts(self.cx, odd) { " with another body" } else { "" };
            let message = format!(
                "of {RACERS} requests at once under one key, one got {got}: neither the result nor `in_flight`"
            );
            return Some(beside_winner(message).shown_by("a duplicate", odd));
        }
        self.id(afterwards).is_none().then(|| {
            let message = format!("after a race its key gives no result, but {}", outcome(self.cx, afterwards));
            beside_winner(message).shown_by("afterwards", afterwards)
        })
    }
}
