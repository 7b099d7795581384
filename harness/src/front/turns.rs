//! Keeps trials from disturbing each other, whether they are threads or, under nextest, processes.

use std::fs::File;
use std::path::PathBuf;
use std::sync::{Condvar, Mutex, PoisonError};

use sha2::{Digest, Sha256};
use url::Url;

use crate::session::locked;
use crate::suite::Effect;

pub(super) struct Turns {
    lock_file: PathBuf,
    /// How many trials of this process have yet to end before a quota may be spent.
    pending: Mutex<usize>,
    none_pending: Condvar,
}

/// Held while a scenario runs.
pub(super) struct Turn<'t> {
    turns: &'t Turns,
    effect: Effect,
    _lock: File,
}

impl Turns {
    pub fn new(target: &Url, effects: impl Iterator<Item = Effect>) -> Self {
        let digest = Sha256::digest(target.origin().ascii_serialization());
        let name: String = digest.iter().take(8).map(|byte| format!("{byte:02x}")).collect();
        Self {
            lock_file: std::env::temp_dir().join(format!("keepword-{name}.lock")),
            pending: Mutex::new(effects.filter(|effect| *effect != Effect::Exhausts).count()),
            none_pending: Condvar::new(),
        }
    }

    pub fn take(&self, effect: Effect) -> Result<Turn<'_>, String> {
        if effect == Effect::Exhausts {
            drop(
                self.none_pending
                    .wait_while(locked(&self.pending), |pending| *pending > 0)
                    .unwrap_or_else(PoisonError::into_inner),
            );
        }
        // Another user's lock file can still be opened for reading, and locked.
        let file =
            File::options().append(true).create(true).open(&self.lock_file).or_else(|_| File::open(&self.lock_file));
        match file.and_then(|file| if effect.runs_alone() { file.lock() } else { file.lock_shared() }.map(|()| file)) {
            Ok(file) => Ok(Turn { turns: self, effect, _lock: file }),
            Err(error) => {
                self.end(effect);
                Err(format!("{}: cannot be locked: {error}", self.lock_file.display()))
            }
        }
    }

    fn end(&self, effect: Effect) {
        let mut pending = locked(&self.pending);
        *pending = pending.saturating_sub(usize::from(effect != Effect::Exhausts));
        self.none_pending.notify_all();
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.turns.end(self.effect);
    }
}
