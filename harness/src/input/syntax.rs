//! Text that is no YAML or JSON, or too much of it: what to tell whoever wrote it.

use super::{Mistake, Source};

pub(super) const DEPTH_LIMIT: usize = 100;
const MARK_LIMIT: usize = 4_000_000;

pub(super) fn too_deep() -> String {
    format!("nesting is deeper than the limit of {DEPTH_LIMIT} levels")
}

/// Refuses what the YAML parser would spend too much on before it could be stopped.
pub(super) fn check_yaml_size(source: &Source) -> Result<(), Mistake> {
    if let Some(offset) = runaway_nesting(&source.text) {
        return Err(source.mistake(offset, too_deep()));
    }
    let too_many = || format!("the file holds more than the limit of about {MARK_LIMIT} YAML keys and values");
    runaway_length(&source.text).map_or(Ok(()), |offset| Err(source.mistake(offset, too_many())))
}

/// The parser holds every key and value at once, so they are counted by their punctuation.
fn runaway_length(text: &str) -> Option<usize> {
    let mut marks = 0;
    text.as_bytes().windows(2).position(|pair| {
        marks += match pair {
            [b'-' | b'?', b' ' | b'\n'] => 3,
            [b'[' | b'{' | b':', _] => 2,
            [b',', _] => 1,
            _ => 0,
        };
        marks > MARK_LIMIT
    })
}

/// The YAML scanner is quadratic in open brackets, so far too many are refused before it runs.
fn runaway_nesting(text: &str) -> Option<usize> {
    let mut open = 0_usize;
    text.bytes().position(|byte| {
        match byte {
            b'[' | b'{' => open += 1,
            b']' | b'}' => open = open.saturating_sub(1),
            _ => {}
        }
        open > 10 * DEPTH_LIMIT
    })
}

fn without_position(message: &str) -> &str {
    message.split(" at line ").next().unwrap_or(message)
}

pub(super) fn json_error(source: &Source, error: &serde_json::Error) -> Mistake {
    let lines_before = source.text.split_inclusive('\n').take(error.line().saturating_sub(1));
    let offset = lines_before.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
    source.mistake(offset, format!("invalid JSON: {}", without_position(&error.to_string())))
}

/// `latest` is the offset of the last text that was read, for an error that has no place.
pub(super) fn yaml_error(source: &Source, latest: usize, error: &serde_yaml::Error) -> Mistake {
    const QUOTE_IT: &str = "YAML reads an unquoted `{{` as a mapping: put the value in quotes, as in \"{{name}}\"";
    let offset = error.location().map_or(latest, |location| location.index());
    let line = source.line(source.place(offset).line);
    let message = error.to_string();
    let cause = if line.trim_start_matches([' ', '-']).starts_with('\t') || message.contains("tab character") {
        "a tab is used for indentation; YAML needs spaces".to_owned()
    } else if has_unquoted_template(line) {
        QUOTE_IT.to_owned()
    } else if message.contains("more than one document") {
        "the file holds more than one YAML document; remove the `---` between them".to_owned()
    } else if message.contains("repetition limit") {
        "aliases expand past the limit".to_owned()
    } else if message.contains("recursion limit") {
        too_deep()
    } else if let Some(offset) = source.text.find(":\u{a0}") {
        return source.mistake(offset, "a no-break space follows this `:`; YAML needs a plain space");
    } else if message.contains("unknown escape") {
        "between double quotes YAML reads `\\` as an escape; use single quotes".to_owned()
    } else if message.contains("mapping values are not allowed") {
        "invalid YAML: this `:` is out of place; check the indentation, and quote a text that holds `: `".to_owned()
    } else if line.contains("$.") && line.contains('[') && line.contains('{') {
        format!("invalid YAML: {}; inside {{ }} a path with brackets needs quotes", without_position(&message))
    } else {
        let context = message.split_once(", while ").map(|(_, context)| format!(", while {context}"));
        format!("invalid YAML: {}{}", without_position(&message), context.unwrap_or_default())
    };
    source.mistake(offset, cause)
}

fn has_unquoted_template(line: &str) -> bool {
    line.match_indices("{{")
        .any(|(index, _)| ['"', '\''].iter().all(|&quote| line[..index].matches(quote).count() % 2 == 0))
}
