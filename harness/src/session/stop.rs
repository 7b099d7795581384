//! Signals: the first ends the sending, a second also the cleanups.

use std::time::Duration;

use tokio::sync::watch;

use super::Halt;

/// How long a write in flight is awaited, so that what it creates can be removed.
const GRACE: Duration = Duration::from_secs(3);

#[derive(Clone, Default)]
pub(crate) struct Stop(watch::Sender<u8>);

/// What becomes of work in flight at a signal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stake {
    Read,
    Write,
    Cleanup,
}

impl Stop {
    pub fn signal(&self) {
        self.0.send_modify(|signals| *signals = signals.saturating_add(1));
    }

    pub fn is_asked(&self) -> bool {
        *self.0.borrow() > 0
    }

    async fn signals(&self, count: u8) {
        let _ = self.0.subscribe().wait_for(|signals| *signals >= count).await;
    }

    /// Runs `work` unless a signal forbids it, and for as long as one allows.
    pub(super) async fn unless_asked<T>(&self, stake: Stake, work: impl Future<Output = T>) -> Result<T, Halt> {
        let fatal = if stake == Stake::Cleanup { 2 } else { 1 };
        if *self.0.borrow() >= fatal {
            return Err(Halt::Interrupted);
        }
        let given_up = async {
            self.signals(fatal).await;
            if stake == Stake::Write {
                let _ = tokio::time::timeout(GRACE, self.signals(2)).await;
            }
        };
        tokio::select! {
            biased;
            outcome = work => Ok(outcome),
            () = given_up => Err(Halt::Interrupted),
        }
    }
}
