//! How long to wait on a throttled request.

use std::time::Duration;

use super::stop::Stake;
use super::{Halt, Session};
use crate::rules::rate_limit::named_wait;
use crate::suite::Dialect;
use crate::wire::Exchange;

const WAIT_LIMIT: Duration = Duration::from_secs(60);

/// The waits of one request.
#[derive(Default)]
pub(super) struct Patience {
    waited: Duration,
    tries: u32,
}

impl Patience {
    /// Waits as told, else backs off. Gives up at once where the wait would pass the limit.
    pub async fn wait(
        &mut self,
        session: &Session,
        dialect: &Dialect,
        throttled: &Exchange,
        stake: Stake,
    ) -> Result<(), Halt> {
        // Even a server that says "0" is not asked again in a tight loop.
        let backoff = |first: u64| Duration::from_millis(first << self.tries.min(8));
        let wait = named_wait(dialect, &throttled.response).map_or(backoff(250), |named| named.max(backoff(20)));
        let request = format!("{} {}", throttled.request.method, throttled.request.url.path());
        if self.waited.saturating_add(wait) > WAIT_LIMIT {
            let (waited, wait, limit) = (self.waited.as_secs(), wait.as_secs(), WAIT_LIMIT.as_secs());
            return Err(Halt::NoVerdict(format!(
                "{request} is throttled: after {waited} s, {wait} s more would pass the limit of {limit} s; try --max-rps"
            )));
        }
        (self.waited, self.tries) = (self.waited + wait, self.tries + 1);
        session.pause(wait, &format!("{request} is throttled"), stake).await
    }
}

impl Session {
    pub(super) async fn pause(&self, time: Duration, reason: &str, stake: Stake) -> Result<(), Halt> {
        if !self.watchers.is_empty() {
            let reason = self.secrets.mask(reason);
            self.watchers.iter().for_each(|watcher| watcher.waiting(&reason, time));
        }
        let stake = if stake == Stake::Cleanup { stake } else { Stake::Read };
        self.stop.unless_asked(stake, tokio::time::sleep(time)).await
    }
}
