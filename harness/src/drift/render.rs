//! A comparison for the terminal, and as a changelog in Markdown.

use std::fmt::Write;

use indexmap::IndexMap;

use super::outcome::{Diff, Judged};
use crate::render::markdown::{code, escape};
use crate::render::terminal::{BOLD, DIM, GREEN, RED, YELLOW, paint};
use crate::render::text;
use crate::report::Level;
use crate::report::overview::counted;

const MOST_OPERATIONS_SHOWN: usize = 5;

/// Styled text. The gravest changes come last, next to the verdict.
pub(crate) fn terminal(diff: &Diff) -> String {
    let mut out = String::new();
    for (level, word, style) in
        [(Level::Info, "info", BOLD), (Level::Warn, "warning", YELLOW), (Level::Error, "error", RED)]
    {
        for change in at_level(diff, level) {
            let _ =
                writeln!(out, "{}: {}", paint(style, &format!("{word}[{}]", change.rule)), text::line(&change.message));
            let component = change.component.as_ref().map(|name| format!(" (in {name})")).unwrap_or_default();
            let place = format!("{}: {}{component}", change.operation, change.location);
            let _ = writeln!(out, "  {} {}", paint(DIM, "-->"), text::line(&place));
            if change.operations.len() > 1 {
                let _ = writeln!(out, "   {} reaches {}", paint(DIM, "="), text::line(&reach(change, str::to_owned)));
            }
            if level > Level::Info {
                let _ = writeln!(
                    out,
                    "   {} {}: {}",
                    paint(DIM, "="),
                    text::line(&diff.policy),
                    text::line(&change.clause)
                );
            }
            out.push('\n');
        }
    }
    let (style, word) = if at_level(diff, Level::Error).next().is_some() { (RED, "FAIL") } else { (GREEN, "PASS") };
    let _ = writeln!(out, "{} {}", paint(style, word), text::line(&tally(diff)));
    out
}

pub(crate) fn markdown(diff: &Diff) -> String {
    let mut out = match (&diff.old_version, &diff.new_version) {
        (Some(old), Some(new)) if old != new => format!("# API changes from {} to {}\n", escape(old), escape(new)),
        _ => "# API changes\n".to_owned(),
    };
    let _ = writeln!(out, "\n{}", escape(&sentence(&tally(diff))));
    let is = |change: &Judged, ending: &str| change.level == Level::Info && change.rule.ends_with(ending);
    let mut sections: IndexMap<_, Vec<_>> =
        ["Breaking", "To review", "Added", "Deprecated", "Removed", "Changed"].map(|title| (title, Vec::new())).into();
    for change in &diff.changes {
        let title = match change.level {
            Level::Error => "Breaking",
            Level::Warn => "To review",
            _ if is(change, "-added") => "Added",
            _ if is(change, ".deprecated") => "Deprecated",
            _ if is(change, "-removed") => "Removed",
            _ => "Changed",
        };
        sections[title].push(change);
    }
    for (title, changes) in sections.iter().filter(|(_, changes)| !changes.is_empty()) {
        let _ = writeln!(out, "\n## {title}\n");
        changes.iter().for_each(|change| entry(&mut out, change));
    }
    out
}

fn entry(out: &mut String, change: &Judged) {
    let is_whole = ["operation", "webhook", "version"].contains(&change.location.as_str());
    let location = if is_whole { String::new() } else { format!(", {}", code(&change.location)) };
    let _ = writeln!(out, "- {}{location}: {}.", code(&change.operation), with_code_spans(&change.message));
    if change.operations.len() > 1 {
        let _ = writeln!(out, "  This reaches {}.", reach(change, code));
    }
    if change.level > Level::Info {
        let _ = writeln!(out, "  {} ({})", escape(&change.clause), code(change.rule));
    }
}

/// A message as Markdown, with what it has between backticks as code.
fn with_code_spans(message: &str) -> String {
    let piece = |(index, piece): (usize, &str)| match index % 2 {
        1 => code(piece),
        _ => format!("{}{}", if piece.starts_with(' ') { " " } else { "" }, escape(piece)),
    };
    message.split('`').enumerate().map(piece).collect()
}

fn at_level(diff: &Diff, level: Level) -> impl Iterator<Item = &Judged> {
    diff.changes.iter().filter(move |change| change.level == level)
}

fn reach(change: &Judged, show: fn(&str) -> String) -> String {
    let shown: Vec<_> = change.operations.iter().take(MOST_OPERATIONS_SHOWN).map(|label| show(label)).collect();
    let more = change.operations.len() - shown.len();
    let more = if more > 0 { format!(" and {more} more") } else { String::new() };
    format!("{} operations: {}{more}", change.operations.len(), shown.join(", "))
}

fn tally(diff: &Diff) -> String {
    let [breaking, warnings, others] =
        [Level::Error, Level::Warn, Level::Info].map(|level| at_level(diff, level).count());
    if diff.changes.is_empty() {
        return "no changes".to_owned();
    }
    let (breaking, warnings, others) =
        (counted(breaking, "breaking change"), counted(warnings, "warning"), counted(others, "other change"));
    format!("{breaking}, {warnings} and {others} under the policy {}", diff.policy)
}

fn sentence(words: &str) -> String {
    format!("{}{}.", words[..1].to_uppercase(), &words[1..])
}
