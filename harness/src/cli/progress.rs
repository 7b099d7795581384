//! One line on a terminal that says how far a long run is, and what it waits for. A pipe gets none.

use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::render::text;
use crate::session::{Seen, Session, Watcher};

/// A run that is over by then never shows the line.
const DELAY: Duration = Duration::from_millis(400);

pub(super) struct Progress(ProgressBar);

impl Progress {
    pub fn on_a_terminal(scenarios: usize) -> Option<Self> {
        let style = std::io::stderr()
            .is_terminal()
            .then(|| ProgressStyle::with_template("{spinner} {pos}/{len} {elapsed} {wide_msg}"))?;
        Some(Self(
            ProgressBar::with_draw_target(Some(scenarios as u64), ProgressDrawTarget::hidden()).with_style(style.ok()?),
        ))
    }

    /// Keeps the line moving.
    pub async fn animate(&self) -> std::convert::Infallible {
        tokio::time::sleep(DELAY).await;
        self.0.set_draw_target(ProgressDrawTarget::stderr());
        loop {
            self.0.tick();
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }

    /// Counts a scenario, and prints above the line.
    pub fn ended(&self, print: impl FnOnce()) {
        self.0.inc(1);
        self.0.suspend(print);
    }

    pub fn clear(&self) {
        self.0.finish_and_clear();
    }
}

impl Watcher for Progress {
    fn saw(&self, _: &Session, seen: &Seen<'_>) {
        self.0.set_message(seen.scenario.map(|scenario| text::line(&scenario.id).into_owned()).unwrap_or_default());
    }

    fn waiting(&self, reason: &str, time: Duration) {
        self.0.set_message(format!("{} ({})", text::line(reason), text::duration(time.as_millis() as u64)));
    }
}
