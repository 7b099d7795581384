//! Asserted GETs against nginx: the same work for keepword and for Hurl.

use std::process::Command;

use crate::Bench;
use crate::measure::{Cost, interleaved, once};
use crate::servers::Nginx;

const RIGHT: &str = "Ada";
const HURL_ASSERT_FAILED: i32 = 4;

/// Each step has a URL of its own, and the last expects `last_name`.
fn steps(count: usize, last_name: &str, step: impl Fn(usize, &str) -> String) -> String {
    (1..=count).map(|number| step(number, if number == count { last_name } else { RIGHT })).collect()
}

fn keepword(bench: &Bench, nginx: &Nginx, count: usize, last_name: &str) -> Command {
    let step = |number, name: &str| {
        format!("    - get: /item/{number}\n      expect: {{status: 200, json: {{$.id: 42, $.name: {name}}}}}\n")
    };
    let scenario = format!("  - name: gets\n    steps:\n{}", steps(count, last_name, step));
    bench.suite(&format!("gets-{count}-{last_name}"), "", &scenario, &nginx.url())
}

fn hurl(bench: &Bench, nginx: &Nginx, count: usize, last_name: &str) -> Command {
    let url = nginx.url();
    let step = |number, name: &str| {
        format!(
            "GET {url}/item/{number}\nHTTP 200\n[Asserts]\njsonpath \"$.id\" == 42\njsonpath \"$.name\" == \"{name}\"\n\n"
        )
    };
    let mut command = Command::new("hurl");
    command
        .arg("--no-output")
        .arg(bench.write(&format!("gets-{count}-{last_name}.hurl"), &steps(count, last_name, step)));
    command
}

/// wrk runs for a time and not for a count, so its rate is turned into the time for `count` requests.
fn wrk(nginx: &Nginx, count: usize) -> Cost {
    let output = Command::new("wrk").args(["-t1", "-c1", "-d1s", &format!("{}/item", nginx.url())]).output();
    let output = String::from_utf8(output.expect("wrk must be on PATH").stdout).unwrap();
    let rate: f64 = output.lines().find_map(|line| line.strip_prefix("Requests/sec:")?.trim().parse().ok()).unwrap();
    Cost { time: count as f64 / rate, cpu: f64::NAN, memory: f64::NAN }
}

fn passing(nginx: &Nginx, count: usize, mut command: Command) -> impl FnMut() -> Cost {
    move || nginx.counting(count, || once(&mut command, &[0]))
}

pub fn two_thousand(bench: &Bench) {
    let (nginx, count, work) = (&Nginx::start(bench), 2000, "2,000 asserted GETs");
    nginx.counting(count, || once(&mut keepword(bench, nginx, count, "Grace"), &[1]));
    nginx.counting(count, || once(&mut hurl(bench, nginx, count, "Grace"), &[HURL_ASSERT_FAILED]));
    let [ours, theirs, floor] = interleaved(
        bench.options.rounds.get(),
        [
            &mut passing(nginx, count, keepword(bench, nginx, count, RIGHT)),
            &mut passing(nginx, count, hurl(bench, nginx, count, RIGHT)),
            &mut || wrk(nginx, count),
        ],
    );
    ours.print(
        work,
        "keepword",
        &format!("{:.2} × Hurl, {:.2} × wrk", ours.time / theirs.time, ours.time / floor.time),
    );
    theirs.print(work, "Hurl", "");
    println!("| 2,000 GETs | wrk | {:.1} ms | | | asserts nothing |", floor.time * 1e3);
}

pub fn one(bench: &Bench) {
    let (nginx, work) = (&Nginx::start(bench), "One GET, start to exit");
    let [ours, theirs] = interleaved(
        bench.options.rounds.get(),
        [
            &mut passing(nginx, 1, keepword(bench, nginx, 1, RIGHT)),
            &mut passing(nginx, 1, hurl(bench, nginx, 1, RIGHT)),
        ],
    );
    ours.print(work, "keepword", &format!("{:.2} × Hurl", ours.time / theirs.time));
    theirs.print(work, "Hurl", "");
}

pub fn ten_times_as_many(bench: &Bench) {
    let nginx = &Nginx::start(bench);
    let [few, many] = interleaved(
        bench.options.rounds.get(),
        [
            &mut passing(nginx, 2000, keepword(bench, nginx, 2000, RIGHT)),
            &mut passing(nginx, 20_000, keepword(bench, nginx, 20_000, RIGHT)),
        ],
    );
    many.print("20,000 asserted GETs", "keepword", &format!("{:.1} × the CPU of 2,000", many.cpu / few.cpu));
}
