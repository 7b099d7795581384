//! Many scenarios, a long list, and the whole v1 suite.

use std::process::Command;
use std::time::Duration;

use crate::Bench;
use crate::measure::{Cost, interleaved, once};
use crate::servers::{Scripted, object};

const ITEMS: usize = 1_000_000;
const PAGE: usize = 1000;

/// For work that takes seconds, or that mostly waits.
fn a_few_times(bench: &Bench, mut job: impl FnMut() -> Cost) -> Cost {
    interleaved(bench.options.rounds.get().min(3), [&mut job])[0]
}

pub fn waiting_scenarios(bench: &Bench) {
    let server = Scripted::start(|_| {
        std::thread::sleep(Duration::from_millis(50));
        (200, object(42))
    });
    let scenarios: String = (0..200).map(|number| format!("  - {{name: s{number}, steps: [get: /slow]}}\n")).collect();
    let mut command = bench.suite("jobs", "", &scenarios, &server.url);
    command.args(["--jobs", "20"]);
    let cost = a_few_times(bench, || {
        let cost = once(&mut command, &[0]);
        assert_eq!(server.requests(), 200);
        cost
    });
    cost.print(
        "200 scenarios of 50 ms, `--jobs 20`",
        "keepword",
        &format!("{:.2} × the ideal 500 ms", cost.time / 0.5),
    );
}

fn page(target: &str) -> (u16, String) {
    let parameter = |name, default| {
        let value = target.split(['?', '&']).find_map(|pair| pair.strip_prefix(name));
        value.map_or(Ok(default), str::parse::<usize>)
    };
    let (Ok(start), Ok(limit)) = (parameter("cursor=", 0), parameter("limit=", PAGE)) else {
        return (400, "{}".into());
    };
    let end = ITEMS.min(start + limit);
    let next = if end < ITEMS { end.to_string() } else { String::new() };
    (200, format!(r#"{{"data":[{}],"next":"{next}"}}"#, (start..end).map(object).collect::<Vec<_>>().join(",")))
}

pub fn long_walk(bench: &Bench) {
    let server = Scripted::start(page);
    let contract = "pagination: {items: $.data, id: $.id, next: {cursor: $.next}, max_pages: 2000}\n";
    let scenario = format!("  - {{name: walk, steps: [paginate: {{get: /items, limits: [{PAGE}]}}]}}\n");
    let mut command = bench.suite("walk", contract, &scenario, &server.url);
    let cost = a_few_times(bench, || {
        let cost = once(&mut command, &[0]);
        assert!(server.requests() >= ITEMS / PAGE);
        cost
    });
    cost.print(
        "A walk of 1,000,000 items",
        "keepword",
        &format!("the bodies are {} MiB", (ITEMS * object(0).len()) >> 20),
    );
}

pub fn v1_suite(bench: &Bench) {
    let mut command = bench.keepword(&["run", "v1", "--mock"]);
    a_few_times(bench, || once(&mut command, &[0])).print("`run v1 --mock`", "keepword", "the quota's wait included");
}

pub fn v1_suite_under_cargo_test(bench: &Bench) {
    let mut command = Command::new(env!("CARGO"));
    command.args(["test", "--test", "contract"]);
    let cost = a_few_times(bench, || once(&mut command, &[0]));
    cost.print("`cargo test --test contract`", "keepword", "a debug build, once built");
}
