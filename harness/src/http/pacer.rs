//! Spaces requests evenly.

use std::time::Duration;

use tokio::sync::Mutex;
use tokio::time::{Instant, sleep_until};

pub(crate) struct Pacer {
    gap: Duration,
    next: Mutex<Option<Instant>>,
}

impl Pacer {
    pub fn new(per_second: f64) -> Self {
        Self { gap: Duration::from_secs_f64(1.0 / per_second), next: Mutex::new(None) }
    }

    /// Waits until `requests` may go at once. The pause after them keeps the average.
    pub async fn turn(&self, requests: u32) {
        // The lock is held while waiting, so that a late wake-up never bunches the next request.
        let mut next = self.next.lock().await;
        if let Some(due) = *next {
            sleep_until(due).await;
        }
        *next = Some(Instant::now() + self.gap * requests);
    }
}
