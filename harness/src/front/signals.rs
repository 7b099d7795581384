//! Passes the signals that end a process on to a run, so that it cleans up first.

use std::io::Write;

use crate::session::Stop;

/// Listens for Ctrl-C, SIGTERM and SIGHUP from now on. Call it inside a runtime.
pub(crate) fn forward_signals(stop: &Stop) {
    #[cfg(unix)]
    let streams = {
        use tokio::signal::unix::{SignalKind, signal};
        // A closed terminal may hang up twice, by the shell and by the kernel, and nobody means that as impatience.
        let hangup = (!ignores_hangups()).then(|| (signal(SignalKind::hangup()), false));
        [SignalKind::interrupt(), SignalKind::terminate()].map(|kind| (signal(kind), true)).into_iter().chain(hangup)
    };
    #[cfg(windows)]
    let streams = [(tokio::signal::windows::ctrl_c(), true)];
    for (signals, may_skip_cleanup) in streams {
        let (Ok(mut signals), stop) = (signals, stop.clone()) else { continue };
        tokio::spawn(async move {
            while signals.recv().await.is_some() {
                let is_first = !stop.is_asked();
                if is_first || may_skip_cleanup {
                    stop.signal();
                }
                if is_first {
                    let _ = writeln!(std::io::stderr(), "\nstopping: cleaning up first; a second signal skips that");
                }
            }
        });
    }
}

/// Whether the process was started to outlive its terminal, as by `nohup`. A listener would undo that.
#[cfg(unix)]
fn ignores_hangups() -> bool {
    const SIGHUP_BIT: u64 = 1;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    match status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok()) {
        Some(ignored) => ignored & SIGHUP_BIT != 0,
        // A child inherits what is ignored, so one that survives its own hangup shows it.
        None => {
            std::process::Command::new("/bin/sh").args(["-c", "kill -HUP $$"]).status().is_ok_and(|end| end.success())
        }
    }
}
