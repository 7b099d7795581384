//! What the command and `cargo test` share: the files that a run writes, its signals, and its listings.

pub(crate) mod cargo_test;
mod dry_run;
mod signals;
mod turns;
pub(crate) mod verbose;

use std::io::Write;
use std::path::Path;

pub(crate) use self::dry_run::dry_run;
pub(crate) use self::signals::forward_signals;
use crate::input::{Refusal, did_you_mean, is_near};
use crate::render::{file, github, text};
use crate::report::{Report, known};
use crate::run::{Options, Plan, Runner};

/// Writes to stdout. A reader that has gone, such as `head`, is no error.
pub(crate) fn print(text: &str) {
    let _ = anstream::stdout().write_all(github::defused(text).as_bytes());
}

/// Refuses, before anything is sent, a file that could not be written at the end.
pub(crate) fn check_outputs(plan: &Plan) -> Result<(), Refusal> {
    let Options { reports, gate, .. } = &plan.options;
    reports.check_writable()?;
    reports.paths().try_for_each(|path| check_not_read(plan, "a report", path))?;
    check_starter(gate.write_known_failures.as_deref(), gate.known_failures.as_deref())
}

pub(crate) fn check_not_read(Plan { options, suite, .. }: &Plan, what: &str, output: &Path) -> Result<(), Refusal> {
    let Options { gate, inputs, .. } = options;
    let named = [&gate.known_failures, &gate.baseline, &gate.save_baseline, &inputs.vars, &inputs.env_file];
    let is_there = output.exists();
    let of_the_suite = suite.files.iter().filter(|_| is_there);
    if named.into_iter().flatten().chain(of_the_suite).any(|input| file::is_same(input, output)) {
        return Err(Refusal::new(format!("{}: {what} would replace a file that this run reads", output.display())));
    }
    Ok(())
}

/// A mistyped `--skip-tag` would run just what it was meant to leave out. It is no error: one CI variable may serve
/// several suites.
pub(crate) fn warn_of_unknown_tags(Plan { options, suite, .. }: &Plan) {
    let tags = || suite.scenarios.iter().flat_map(|scenario| &scenario.tags).map(String::as_str);
    for given in options.choice.tag.iter().chain(&options.choice.skip_tag) {
        if !given.is_empty() && tags().all(|tag| tag != given) {
            let hint = did_you_mean(given, tags().filter(|tag| is_near(given, tag)));
            let warning = format!("warning: no scenario has the tag `{given}`{hint}");
            let _ = writeln!(std::io::stderr(), "{}", text::line(&warning));
        }
    }
}

/// A known-failures file may replace only the one that was read: its reasons and dates were written by hand.
pub(crate) fn check_starter(written: Option<&Path>, read: Option<&Path>) -> Result<(), Refusal> {
    let Some(path) = written else { return Ok(()) };
    if path.is_file() && !read.is_some_and(|read| file::is_same(read, path)) {
        let advice = "to keep its entries and add to them, also give it as --known-failures";
        return Err(Refusal::new(format!("{}: exists already; {advice}", path.display())));
    }
    Ok(file::check_writable(path)?)
}

pub(crate) fn write_outputs(runner: &Runner, report: &Report) -> Result<(), Refusal> {
    let options = &runner.plan.options;
    options.reports.write(report)?;
    if let Some(outcome) = runner.save_baseline(report)? {
        let _ = writeln!(std::io::stderr(), "{}", text::line(&outcome));
    }
    let starter = options.gate.write_known_failures.as_ref().filter(|_| !report.interrupted && !report.outage);
    Ok(starter.map_or(Ok(()), |path| file::write_whole(path, known::starter_file(report)))?)
}
