//! Markdown that fits a job summary or a comment on a pull request.

use super::text;
use crate::report::overview::{Family, Found, Group, Standing, counted};
use crate::report::{Report, Status, Verdict};

/// GitHub refuses a comment of more than 65,536 characters. These are bytes, and leave room for the rest.
const FINDINGS_BUDGET: usize = 36_000;
const LIST_BUDGET: usize = 2_500;
const LONGEST_TEXT: usize = 400;
const LONGEST_COMMAND: usize = 4_000;

pub(super) fn report(report: &Report) -> String {
    let groups = report.groups();
    let (known, unexcused): (Vec<_>, Vec<_>) = groups.iter().partition(|group| group.first.finding.known.is_some());
    let lapsed = report.known_failures.iter().filter_map(|entry| {
        Some(format!("{}: {}", code(&format!("{}:{}", entry.file, entry.line)), escape(&entry.complaint()?)))
    });
    let known = known.into_iter().flat_map(Group::all).map(|found| {
        let reason = escape(found.finding.known.as_deref().unwrap_or_default());
        format!("{} in {}: {reason}", code(&found.finding.rule), whereabouts(found))
    });
    let untried = report
        .untried()
        .into_iter()
        .map(|(scenario, part)| format!("{} in {}: {}", code(&part.rule), code(&scenario.id), escape(&part.reason)));
    let left_behind = report.left_behind().into_iter();
    let sections = [
        heading(report),
        within(FINDINGS_BUDGET, unexcused.into_iter().map(finding)),
        list("Known failures to update", lapsed),
        list("Could not tell", report.doubts().iter().map(|(who, why)| format!("{}: {}", code(who), escape(why)))),
        list("Left behind", left_behind.map(|(scenario, what)| format!("{}: {}", code(&scenario.id), escape(what)))),
        families(report),
        folded("Known failures", known),
        folded("Skipped", skipped(report)),
        folded("Not tried", untried),
        coverage(report),
    ];
    sections.concat().trim_end().to_owned() + "\n"
}

fn heading(report: &Report) -> String {
    let mark = match report.verdict {
        Verdict::Pass => "✅",
        Verdict::Fail => "❌",
        Verdict::Error => "⚠️",
    };
    let word = Status::from(report.verdict).word();
    let reason = report.reason.as_ref().map(|reason| format!(" ({})", escape(reason))).unwrap_or_default();
    let shard = report.selection.shard.map(|shard| format!(", shard {shard}")).unwrap_or_default();
    let (requests, duration) = (counted(report.requests(), "request"), text::duration(report.duration_ms));
    let (suite, target) = (code(&report.suite), code(&report.target));
    format!("## {mark} {word}: {}\n\n**{}**{reason}\n\n", report.headline(), report.tally())
        + &format!("{suite} at {target}{shard}: {requests} in {duration}, seed {}\n\n", report.seed)
        + &format!("Judged: {}.\n\n", report.extent())
}

fn finding(group: &Group<'_>) -> String {
    let finding = group.first.finding;
    let mut out = format!("### {} {}\n\n", finding.label(), code(&finding.rule));
    out += &format!("In {}: {}\n\n", whereabouts(group.first), escape(&finding.message));
    let repeats = (finding.repeats > 0).then(|| format!("And on {}", counted(finding.repeats, "more request")));
    out += &bullets(finding.notes.iter().map(|note| escape(note)).chain(repeats));
    if (1..=LONGEST_COMMAND).contains(&finding.curl.len()) {
        let fence = backticks(&finding.curl, 3);
        out += &format!("{fence}sh\n{}\n{fence}\n\n", text::line(&finding.curl));
    }
    let others =
        group.others.iter().map(|&other| format!("{}: {}", whereabouts(other), escape(&other.finding.message)));
    out + &folded(&format!("And {} more of this rule", group.others.len()), others)
}

fn whereabouts(Found { scenario, finding }: Found<'_>) -> String {
    let owner = scenario.map_or("the run as a whole".to_owned(), |scenario| code(&scenario.id));
    if finding.file.is_empty() { owner } else { format!("{owner} at {}", code(&finding.place())) }
}

fn skipped(report: &Report) -> impl Iterator<Item = String> {
    let scenarios = report.scenarios.iter().filter(|scenario| scenario.status == Status::Skip);
    scenarios.map(|scenario| format!("{}: {}", code(&scenario.id), escape(scenario.reason.as_deref().unwrap_or(""))))
}

fn families(report: &Report) -> String {
    let row = |family: &Family<'_>| {
        let broken = [Standing::Broken, Standing::Warned, Standing::Known].into_iter().flat_map(|standing| {
            family.names(standing).into_iter().map(move |name| match standing {
                Standing::Broken => format!("**{}**", escape(name)),
                _ => format!("{} ({})", escape(name), standing.word()),
            })
        });
        let broken = broken.collect::<Vec<_>>().join(", ");
        let (held, never_tried) = (family.names(Standing::Held).len(), family.names(Standing::NeverTried).join(", "));
        format!("| {} | {} | {held} | {broken} | {} |\n", escape(family.name), family.judged(), escape(&never_tried))
    };
    let rows = within(2 * LIST_BUDGET, report.families().iter().map(row));
    if rows.is_empty() {
        return rows;
    }
    format!("### Rules\n\n| Family | Judged | Held | Broken | Never tried |\n|---|--:|--:|---|---|\n{rows}\n")
}

fn coverage(report: &Report) -> String {
    let Some(coverage) = &report.coverage else { return String::new() };
    let gaps = folded("Not covered", coverage.gaps().iter().map(|gap| escape(gap)));
    format!("**Coverage:** {}\n\n{gaps}", coverage.summary())
}

fn list(heading: &str, items: impl Iterator<Item = String>) -> String {
    let bullets = bullets(items);
    if bullets.is_empty() { bullets } else { format!("### {heading}\n\n{bullets}") }
}

fn folded(summary: &str, items: impl Iterator<Item = String>) -> String {
    let bullets = bullets(items);
    if bullets.is_empty() {
        bullets
    } else {
        format!("<details><summary>{summary}</summary>\n\n{bullets}</details>\n\n")
    }
}

fn bullets(items: impl Iterator<Item = String>) -> String {
    let lines = within(LIST_BUDGET, items.map(|item| format!("- {item}\n")));
    if lines.is_empty() { lines } else { format!("{}\n\n", lines.trim_end()) }
}

/// As many parts as fit, and how many did not.
fn within(budget: usize, mut parts: impl Iterator<Item = String>) -> String {
    let mut out = String::new();
    while let Some(part) = parts.next() {
        if out.len() + part.len() > budget {
            return format!("{out}\nAnd {} more, which `--json` and `--html` list.\n\n", 1 + parts.count());
        }
        out += &part;
    }
    out
}

/// Text that cannot become markup, a link or a mention.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text::line(&text::shortened(text.trim_start(), LONGEST_TEXT)).chars() {
        match character {
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '&' => escaped += "&amp;",
            // An invisible joiner keeps a name from being notified, and a number from being linked.
            '@' | '#' => escaped.extend(['\\', character, '\u{2060}']),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' => escaped.extend(['\\', character]),
            '-' | '+' if escaped.is_empty() => escaped.extend(['\\', character]),
            _ => escaped.push(character),
        }
    }
    escaped.replace("://", "\\://").replace("www.", "www\\.")
}

/// A code span, for use outside tables.
pub(crate) fn code(text: &str) -> String {
    let text = text::line(&text::shortened(text, LONGEST_TEXT)).into_owned();
    let ticks = backticks(&text, 1);
    let padding = if ticks.len() > 1 || text.is_empty() { " " } else { "" };
    format!("{ticks}{padding}{text}{padding}{ticks}")
}

/// A run of backticks that nothing in `text` can close.
fn backticks(text: &str, least: usize) -> String {
    let longest = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    "`".repeat(least.max(longest + 1))
}
