//! Times whole processes.

use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

/// In seconds and MiB.
#[derive(Clone, Copy)]
pub struct Cost {
    pub time: f64,
    pub cpu: f64,
    pub memory: f64,
}

impl Cost {
    pub fn print(&self, work: &str, program: &str, note: &str) {
        let (time, cpu, memory) = (self.time * 1e3, self.cpu * 1e3, self.memory);
        println!("| {work} | {program} | {time:.1} ms | {cpu:.1} ms | {memory:.1} MiB | {note} |");
    }
}

/// Servers and clients inherit this: wake-ups across cores would swamp the figures.
pub fn pin_to_one_core() {
    once(Command::new("taskset").args(["--cpu-list", "--pid", "0", &std::process::id().to_string()]), &[0]);
}

/// Runs a command, which must end with one of `exits`.
pub fn once(command: &mut Command, exits: &[i32]) -> Cost {
    command.stdout(Stdio::null()).stderr(Stdio::null());
    let started = Instant::now();
    let used = command.spawn().and_then(Wait4::wait4).unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let time = started.elapsed().as_secs_f64();
    assert!(used.status.code().is_some_and(|code| exits.contains(&code)), "{command:?}: {}", used.status);
    let cpu = (used.rusage.utime + used.rusage.stime).as_secs_f64();
    Cost { time, cpu, memory: used.rusage.maxrss as f64 / f64::from(1 << 20) }
}

/// The medians of several jobs that take turns, so that a busy moment costs each alike. A first round warms up.
pub fn interleaved<const N: usize>(rounds: usize, mut jobs: [&mut dyn FnMut() -> Cost; N]) -> [Cost; N] {
    let costs: Vec<[Cost; N]> = (0..=rounds).map(|_| jobs.each_mut().map(|job| job())).collect();
    std::array::from_fn(|job| {
        let median = |figure: fn(&Cost) -> f64| {
            let mut figures: Vec<_> = costs[1..].iter().map(|round| figure(&round[job])).collect();
            figures.sort_by(f64::total_cmp);
            figures[figures.len() / 2]
        };
        Cost { time: median(|cost| cost.time), cpu: median(|cost| cost.cpu), memory: median(|cost| cost.memory) }
    })
}
