//! Workflow commands that make GitHub Actions annotate a suite's lines.

use std::borrow::Cow;
use std::collections::HashSet;

use super::text;
use crate::report::overview::Found;
use crate::report::{Level, Report, Status};

/// The lines to print on stdout. Empty unless this is a GitHub Actions job.
pub(crate) fn annotations(report: &Report) -> String {
    if !is_in_a_job() {
        return String::new();
    }
    let groups = report.groups();
    // GitHub shows only a step's first ten of each level, so every rule gets its turn first.
    let firsts = groups.iter().map(|group| group.first);
    let findings = firsts.chain(groups.iter().flat_map(|group| group.others.iter().copied()));
    let mut marked = HashSet::new();
    let findings = findings.filter(|Found { finding, .. }| {
        finding.known.is_none() && marked.insert((&finding.rule, &finding.file, finding.line))
    });
    let lapsed = report.known_failures.iter().filter_map(|entry| {
        Some(command(Level::Error, (&entry.file, entry.line), "known failure", &[&entry.complaint()?]))
    });
    let errors = report.scenarios.iter().filter(|scenario| scenario.status == Status::Error).map(|scenario| {
        let (title, reason) = (format!("could not tell: {}", scenario.id), scenario.reason.as_deref());
        command(Level::Error, (&scenario.file, scenario.line), &title, &[reason.unwrap_or_default()])
    });
    let of_the_run = report.reason.iter().map(|reason| command(Level::Error, ("", 0), report.headline(), &[reason]));
    findings.map(finding).chain(lapsed).chain(of_the_run).chain(errors).collect()
}

/// Text for a job's log. Its runner takes `##[` anywhere in a line for a command, whoever wrote it.
pub(crate) fn defused(text: &str) -> Cow<'_, str> {
    if text.contains("##[") && is_in_a_job() { text.replace("##[", "## [").into() } else { text.into() }
}

fn is_in_a_job() -> bool {
    std::env::var_os("GITHUB_ACTIONS").is_some_and(|value| value == "true")
}

fn finding(Found { scenario, finding }: Found<'_>) -> String {
    let title = scenario.map_or(finding.rule.clone(), |scenario| format!("{} in {}", finding.rule, scenario.id));
    let lines = [&finding.message].into_iter().chain(&finding.notes).chain([&finding.curl]);
    let lines: Vec<_> = lines.map(String::as_str).filter(|line| !line.is_empty()).collect();
    command(finding.level, (&finding.file, finding.line), &title, &lines)
}

fn command(level: Level, (file, line): (&str, usize), title: &str, lines: &[&str]) -> String {
    let name = match level {
        Level::Error => "error",
        Level::Warn => "warning",
        Level::Info => "notice",
    };
    let place = if line == 0 { String::new() } else { format!("file={},line={line},", property(&in_workspace(file))) };
    let message: Vec<_> = lines.iter().map(|line| data(line)).collect();
    format!("::{name} {place}title={}::{}\n", property(title), message.join("%0A"))
}

/// GitHub takes paths from the root of the repository, wherever the step runs.
fn in_workspace(file: &str) -> String {
    let relative = || {
        let workspace = std::fs::canonicalize(std::env::var_os("GITHUB_WORKSPACE")?).ok()?;
        Some(std::fs::canonicalize(file).ok()?.strip_prefix(workspace).ok()?.to_str()?.replace('\\', "/"))
    };
    relative().unwrap_or_else(|| file.to_owned())
}

fn data(text: &str) -> String {
    text::line(text).replace('%', "%25")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
