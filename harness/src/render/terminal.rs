//! Text for a terminal. It is always styled: print it through anstream, which drops colour for a pipe.

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use super::text::{self, Excerpt};
use crate::report::overview::{Family, Found, Group, Standing, counted};
use crate::report::{Finding, Report, ScenarioResult, Status};

pub(crate) const BOLD: Style = Style::new().bold();
pub(crate) const DIM: Style = Style::new().dimmed();
pub(crate) const RED: Style = AnsiColor::Red.on_default().bold();
pub(crate) const GREEN: Style = AnsiColor::Green.on_default().bold();
pub(crate) const YELLOW: Style = AnsiColor::Yellow.on_default().bold();
const BLUE: Style = AnsiColor::Blue.on_default().bold();
const CYAN: Style = AnsiColor::Cyan.on_default().bold();

/// The longest that a list in the summary gets. The JSON and HTML reports hold everything.
const MOST_LISTED: usize = 10;

/// One line, without a line break, for a scenario that has just ended.
pub(crate) fn status_line(scenario: &ScenarioResult) -> String {
    match &scenario.reason {
        Some(reason) => format!("{}: {}", title(scenario), text::line(reason)),
        None => title(scenario),
    }
}

/// One scenario's findings, and why it has no verdict if it has none. Empty for a clean pass.
pub(crate) fn scenario(scenario: &ScenarioResult) -> String {
    let findings = scenario.groups().into_iter().map(|group| grouped(&group));
    let reason = scenario.reason.iter().map(|reason| format!("{}\n", text::line(reason)));
    let left_behind = scenario.left_behind.iter().map(|what| format!("left behind: {}\n", text::line(what)));
    findings.chain(reason).chain(left_behind).collect::<Vec<_>>().join("\n")
}

/// What ends a run: each rule's findings, then the summary, with the verdict last.
pub(crate) fn report(report: &Report) -> String {
    let groups = report.groups();
    let (known, unexcused): (Vec<_>, Vec<_>) = groups.iter().partition(|group| group.first.finding.known.is_some());
    let mut sections: Vec<_> = unexcused.into_iter().map(titled).collect();
    sections.extend([
        lapsed_entries(report),
        list("Could not tell", report.doubts().iter().map(|(scenarios, reason)| format!("{scenarios}: {reason}"))),
        list("Known failures", known.into_iter().map(excused)),
        list("Not tried", untried(report)),
        list("Notes", notes(report)),
        left_behind(report),
        coverage(report),
        families(report),
        verdict(report),
    ]);
    sections.iter().filter(|section| !section.is_empty()).flat_map(|section| ["\n", section]).collect()
}

/// Text in a style, made harmless.
pub(crate) fn paint(style: Style, text: &str) -> String {
    format!("{style}{}{style:#}", text::line(text))
}

fn status_word(status: Status) -> String {
    let style = match status {
        Status::Pass => GREEN,
        Status::Fail => RED,
        Status::Error => YELLOW,
        Status::KnownFailure => CYAN,
        Status::Skip => DIM,
    };
    paint(style, status.word())
}

fn standing_style(standing: Standing) -> Style {
    match standing {
        Standing::Broken => RED,
        Standing::Warned => YELLOW,
        Standing::Known => CYAN,
        Standing::Held => Style::new(),
        Standing::NeverTried => DIM,
    }
}

fn title(scenario: &ScenarioResult) -> String {
    format!("{} {}", status_word(scenario.status), text::line(&scenario.id))
}

fn titled(group: &Group<'_>) -> String {
    let word = if group.first.finding.fails() { status_word(Status::Fail) } else { paint(YELLOW, "WARN") };
    let owner = group.first.scenario.map_or("the run as a whole", |scenario| &scenario.id);
    format!("{word} {}\n{}", text::line(owner), grouped(group))
}

/// The group's first finding in full, and a line for each of the others.
pub(super) fn grouped(group: &Group<'_>) -> String {
    let finding = group.first.finding;
    let style = standing_style(finding.standing());
    let heading = paint(style, &format!("{}[{}]", finding.label(), finding.rule));
    let margin = " ".repeat(finding.line.to_string().len().max(2));
    let mut out = format!("{heading}{}\n", paint(BOLD, &format!(": {}", finding.message)));
    if !finding.file.is_empty() {
        out += &format!("{margin}{} {}\n", paint(BLUE, "-->"), text::line(&finding.place()));
    }
    out += &excerpt(finding, &margin, style);
    for remark in remarks(group) {
        out += &format!("{margin} {} {}\n", paint(BLUE, "="), text::line(&remark));
    }
    out
}

fn excerpt(finding: &Finding, margin: &str, style: Style) -> String {
    if finding.source_line.is_empty() {
        return String::new();
    }
    let Excerpt { before, marked, after } = Excerpt::new(&finding.source_line, finding.column);
    let number = paint(BLUE, &format!("{:>2} |", finding.line));
    let (indent, carets) = (" ".repeat(before.width()), paint(style, &"^".repeat(marked.width().max(1))));
    let bar = paint(BLUE, "|");
    format!("{margin} {bar}\n{number} {before}{marked}{after}\n{margin} {bar} {indent}{carets}\n")
}

fn remarks(group: &Group<'_>) -> Vec<String> {
    let finding = group.first.finding;
    let mut remarks = finding.notes.clone();
    remarks.extend(finding.known.iter().map(|reason| format!("known failure: {reason}")));
    if !finding.curl.is_empty() {
        remarks.push(format!("again: {}", finding.curl));
    }
    if finding.repeats > 0 {
        remarks.push(format!("and on {} of this scenario", counted(finding.repeats, "more request")));
    }
    remarks.extend(capped(group.others.iter().map(|other| also(group.first, *other))));
    remarks
}

fn also(first: Found<'_>, other: Found<'_>) -> String {
    let place = other.finding.place();
    let whereabouts = match other.scenario {
        Some(scenario) => format!(" in {} ({place})", scenario.id),
        None if place.is_empty() => String::new(),
        None => format!(" at {place}"),
    };
    if other.finding.message == first.finding.message {
        format!("also{whereabouts}")
    } else {
        format!("also{whereabouts}: {}", other.finding.message)
    }
}

fn capped(items: impl IntoIterator<Item = String>) -> Vec<String> {
    let mut items = items.into_iter();
    let mut listed: Vec<_> = items.by_ref().take(MOST_LISTED).collect();
    match items.count() {
        0 => {}
        more => listed.push(format!("and {more} more, which --json and --html list")),
    }
    listed
}

/// A heading over indented lines, or nothing if there are none.
fn list(heading: &str, items: impl IntoIterator<Item = String>) -> String {
    let lines = indented(items);
    if lines.is_empty() { lines } else { format!("{}\n{lines}", paint(BOLD, heading)) }
}

fn indented(items: impl IntoIterator<Item = String>) -> String {
    capped(items).iter().flat_map(|item| ["  ".into(), text::line(item), "\n".into()]).collect()
}

/// In full, unlike the other lists: without a report file, nothing else tells of these rows.
fn left_behind(report: &Report) -> String {
    let line =
        |(scenario, what): (&ScenarioResult, &str)| format!("  {}\n", text::line(&format!("{what} ({})", scenario.id)));
    let lines: String = report.left_behind().into_iter().map(line).collect();
    if lines.is_empty() { lines } else { format!("{}\n{lines}", paint(BOLD, "Left behind")) }
}

fn lapsed_entries(report: &Report) -> String {
    let entries = report.known_failures.iter().filter_map(|entry| {
        let (message, place) = (format!(": {}", entry.complaint()?), format!("{}:{}", entry.file, entry.line));
        let arrow = paint(BLUE, "-->");
        Some(format!("{}{}\n  {arrow} {}\n", paint(RED, "error"), paint(BOLD, &message), text::line(&place)))
    });
    entries.collect()
}

fn excused(group: &Group<'_>) -> String {
    let Found { scenario, finding } = group.first;
    let owner = scenario.map(|scenario| format!(" in {}", scenario.id)).unwrap_or_default();
    let others = if group.others.is_empty() { String::new() } else { format!(" and {} more", group.others.len()) };
    format!("{}{owner}{others}: {}", finding.rule, finding.known.as_deref().unwrap_or_default())
}

fn untried(report: &Report) -> impl Iterator<Item = String> {
    report.untried().into_iter().map(|(scenario, part)| format!("{} in {}: {}", part.rule, scenario.id, part.reason))
}

fn notes(report: &Report) -> impl Iterator<Item = String> {
    let scenarios = report.scenarios.iter();
    scenarios.flat_map(|scenario| scenario.notes.iter().map(|note| format!("{}: {note}", scenario.id)))
}

fn coverage(report: &Report) -> String {
    let Some(coverage) = &report.coverage else { return String::new() };
    format!("{} {}\n{}", paint(BOLD, "Coverage:"), coverage.summary(), indented(coverage.gaps()))
}

fn families(report: &Report) -> String {
    let families = report.families();
    if families.iter().all(|family| family.judged() == 0) {
        return String::new();
    }
    let width = families.iter().map(|family| family.name.len().min(20)).max().unwrap_or(0);
    let line = |family: &Family<'_>| format!("  {:width$} {}\n", text::line(family.name), family_result(family));
    format!("{}\n{}", paint(BOLD, "Rules"), families.iter().map(line).collect::<String>())
}

fn family_result(family: &Family<'_>) -> String {
    let mut result = format!("{:>2} judged, {:>2} held", family.judged(), family.names(Standing::Held).len());
    for standing in [Standing::Broken, Standing::Warned, Standing::Known, Standing::NeverTried] {
        let names = family.names(standing);
        if !names.is_empty() {
            let part = format!("{} {} ({})", names.len(), standing.word(), names.join(", "));
            result += &format!(", {}", paint(standing_style(standing), &part));
        }
    }
    result
}

fn verdict(report: &Report) -> String {
    let shard = report.selection.shard.map(|shard| format!(", shard {shard}")).unwrap_or_default();
    let (requests, duration) = (counted(report.requests(), "request"), text::duration(report.duration_ms));
    let facts = format!("{} at {}{shard}: {requests} in {duration}, seed {}", report.suite, report.target, report.seed);
    let reason = report.reason.as_ref().map(|reason| format!(": {}", text::line(reason))).unwrap_or_default();
    let (word, headline) = (status_word(report.verdict.into()), paint(BOLD, report.headline()));
    format!("{}\n{}{word} {headline}{reason}. {}\n", paint(DIM, &facts), extent(report), report.tally())
}

/// The line that says how much was judged.
pub(crate) fn extent(report: &Report) -> String {
    format!("Judged: {}.\n", report.extent())
}
