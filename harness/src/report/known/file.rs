//! The known-failures file: reading one, and starting one from a run.

use std::collections::HashSet;
use std::path::Path;

use jiff::civil::Date;

use crate::input::{FILE_LIMIT, Kind, Mistake, Node, Refusal, Source, did_you_mean};
use crate::policy::Change;
use crate::report::{KnownFailure, KnownState, Report};
use crate::rules::catalogue::Rule;

const KEYS: [&str; 4] = ["scenario", "rule", "reason", "until"];

const HEADING: &str = "\
# Known failures, for `keepword run --known-failures`. Each entry excuses one rule in the
# scenarios that it names. Say why in `reason`, and add `until: YYYY-MM-DD` to set a deadline.
# An entry fails the run once it has expired, or once its finding is gone.
";

/// Reads a known-failures file, and reports all of its mistakes at once.
pub(crate) fn load(path: &Path) -> Result<Vec<KnownFailure>, Refusal> {
    let source = Source::read(path, FILE_LIMIT)?;
    let root = source.tree()?;
    let items = match &root.kind {
        Kind::List(items) => items.as_slice(),
        Kind::Null => &[],
        _ => {
            let message = format!("expected a list of {{scenario, rule, reason, until}}, found {}", root.describe());
            return Err(source.mistake(root.offset, message).into());
        }
    };
    let (mut entries, mut mistakes) = (Vec::new(), Vec::new());
    for item in items {
        match read_entry(&source, item) {
            Ok(entry) => entries.push(entry),
            Err(mistake) => mistakes.push(mistake),
        }
    }
    if mistakes.is_empty() { Ok(entries) } else { Err(Refusal(mistakes)) }
}

fn read_entry(source: &Source, item: &Node) -> Result<KnownFailure, Mistake> {
    if !matches!(item.kind, Kind::Map(_)) {
        let message = format!("expected a mapping of scenario, rule and reason, found {}", item.describe());
        return Err(source.mistake(item.offset, message));
    }
    if let Some(stray) = item.entries().iter().find(|entry| !KEYS.contains(&entry.key.as_str())) {
        let message = format!("unknown key `{}`{}", stray.key, did_you_mean(&stray.key, KEYS));
        return Err(source.mistake(stray.offset, message));
    }
    let field = |key: &str, read: fn(&str) -> Result<String, String>| {
        let node = item.get(key).ok_or_else(|| source.mistake(item.offset, format!("this entry lacks `{key}`")))?;
        let text = node.as_str().filter(|text| !text.trim().is_empty());
        let value = text.ok_or_else(|| format!("`{key}` must be text that is not empty")).and_then(read);
        value.map_err(|message| source.mistake(node.offset, message))
    };
    let has_deadline = item.get("until").is_some_and(|until| !matches!(until.kind, Kind::Null));
    Ok(KnownFailure {
        scenario: field("scenario", |text| Ok(text.to_owned()))?,
        rule: field("rule", rule_id)?,
        reason: field("reason", |text| Ok(text.trim().to_owned()))?,
        until: has_deadline.then(|| field("until", date)).transpose()?,
        file: source.name.clone(),
        line: source.place(item.offset).line,
        state: KnownState::Idle,
    })
}

fn rule_id(text: &str) -> Result<String, String> {
    if Rule::from_id(text).is_some() || Change::from_id(text).is_some() {
        return Ok(text.to_owned());
    }
    let ids = Rule::ALL.iter().map(|rule| rule.id()).chain(Change::ALL.iter().map(|change| change.id()));
    Err(format!("unknown rule `{text}`{}", did_you_mean(text, ids)))
}

fn date(text: &str) -> Result<String, String> {
    let date = text.parse::<Date>().ok().map(|date| date.to_string());
    date.filter(|date| date == text).ok_or_else(|| format!("`until` must be a date as YYYY-MM-DD, not `{text}`"))
}

/// A file that excuses every failure of a concluded run. Entries that still stand are kept.
pub(crate) fn starter_file(report: &Report) -> String {
    let standing = report.known_failures.iter().filter(|entry| entry.complaint().is_none());
    let mut entries: Vec<_> =
        standing.map(|entry| yaml_entry(&entry.scenario, &entry.rule, &entry.reason, entry.until.as_deref())).collect();
    let mut listed = HashSet::new();
    for found in report.found().filter(|found| found.finding.fails()) {
        let scenario = found.scenario.map_or("*", |scenario| &scenario.id);
        if listed.insert((scenario, &found.finding.rule)) {
            entries.push(yaml_entry(scenario, &found.finding.rule, &found.finding.message, None));
        }
    }
    format!("{HEADING}{}", if entries.is_empty() { "[]\n".to_owned() } else { entries.concat() })
}

fn yaml_entry(scenario: &str, rule: &str, reason: &str, until: Option<&str>) -> String {
    let fields = [("scenario", Some(scenario)), ("rule", Some(rule)), ("reason", Some(reason)), ("until", until)];
    let given = fields.into_iter().filter_map(|(key, value)| Some((key.into(), value?.into())));
    serde_yaml::to_string(&[given.collect::<serde_yaml::Mapping>()]).expect("text is always valid YAML")
}
