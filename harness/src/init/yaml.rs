//! YAML with comments, which serialisers cannot write.

use serde_json::{Map, Value};

/// Longer values are broken over lines.
const WIDEST: usize = 100;

#[derive(Clone, Debug)]
enum Line {
    Set {
        key: String,
        value: Value,
        note: Option<String>,
    },
    Nested {
        key: String,
        inner: Settings,
    },
    /// Commented out, for the user to complete.
    Hint {
        text: String,
        advice: String,
    },
}

/// A mapping of what was confirmed, with a commented-out line for each thing that was not.
#[derive(Clone, Debug, Default)]
pub(super) struct Settings(Vec<Line>);

impl Settings {
    pub fn of(key: &str, value: impl Into<Value>) -> Self {
        let mut settings = Self::default();
        settings.set(key, value);
        settings
    }

    pub fn set(&mut self, key: &str, value: impl Into<Value>) -> &mut Self {
        self.0.push(Line::Set { key: key.to_owned(), value: value.into(), note: None });
        self
    }

    pub fn set_some(&mut self, key: &str, value: Option<impl Into<Value>>) -> &mut Self {
        match value {
            Some(value) => self.set(key, value),
            None => self,
        }
    }

    /// Explains the last line.
    pub fn because(&mut self, text: impl Into<String>) -> &mut Self {
        if let Some(Line::Set { note, .. }) = self.0.last_mut() {
            *note = Some(text.into());
        }
        self
    }

    pub fn nest(&mut self, key: &str, inner: Self) -> &mut Self {
        if !inner.0.is_empty() {
            self.0.push(Line::Nested { key: key.to_owned(), inner });
        }
        self
    }

    pub fn hint(&mut self, text: &str, advice: &str) -> &mut Self {
        self.0.push(Line::Hint { text: text.to_owned(), advice: advice.to_owned() });
        self
    }

    pub fn append(&mut self, other: Self) -> &mut Self {
        self.0.extend(other.0);
        self
    }

    /// What a reader of the YAML would get.
    pub fn values(&self) -> Map<String, Value> {
        let entry = |line: &Line| match line {
            Line::Set { key, value, .. } => Some((key.clone(), value.clone())),
            Line::Nested { key, inner } => inner.is_confirmed().then(|| (key.clone(), inner.values().into())),
            Line::Hint { .. } => None,
        };
        self.0.iter().filter_map(entry).collect()
    }

    pub fn is_confirmed(&self) -> bool {
        !self.values().is_empty()
    }

    /// What a step must lay over the contract's section to get this one, if anything.
    pub fn overriding(&self, contract: &Self) -> Option<Value> {
        let (own, shared) = (self.values(), contract.values());
        let removed = shared.keys().filter(|key| !own.contains_key(*key)).map(|key| (key.clone(), Value::Null));
        let changed = own.clone().into_iter().filter(|(key, value)| shared.get(key) != Some(value));
        let difference: Map<_, _> = changed.chain(removed).collect();
        (!difference.is_empty()).then(|| difference.into())
    }

    pub fn lines(&self) -> Vec<String> {
        self.0.iter().flat_map(Line::render).collect()
    }
}

impl Line {
    fn render(&self) -> Vec<String> {
        match self {
            Self::Set { key, value, note } => {
                let mut lines = entry(key, value);
                lines[0].extend(note.iter().map(|note| format!("  {}", comment(note))));
                lines
            }
            Self::Nested { key, inner } => {
                let heading = format!("{}:", scalar(key, false));
                if inner.is_confirmed() {
                    return [vec![heading], indented(inner.lines())].concat();
                }
                let hints = inner.lines().into_iter().map(|line| line.replacen("# ", "#   ", 1));
                std::iter::once(comment(&heading)).chain(hints).collect()
            }
            Self::Hint { text, advice } if advice.is_empty() => vec![comment(text)],
            Self::Hint { text, advice } => vec![comment(&format!("{text}  # {advice}"))],
        }
    }
}

fn entry(key: &str, value: &Value) -> Vec<String> {
    let key = scalar(key, false);
    let whole = format!("{key}: {}", value.as_str().map_or_else(|| flow(value), |text| scalar(text, false)));
    match value {
        Value::Object(members) if whole.len() > WIDEST && !members.is_empty() => {
            [vec![format!("{key}:")], indented(members.iter().flat_map(|(key, value)| entry(key, value)))].concat()
        }
        _ => vec![whole],
    }
}

pub(super) fn flow(value: &Value) -> String {
    match value {
        Value::String(text) => scalar(text, true),
        Value::Array(items) => format!("[{}]", items.iter().map(flow).collect::<Vec<_>>().join(", ")),
        Value::Object(members) => {
            let members = members.iter().map(|(key, value)| format!("{}: {}", scalar(key, true), flow(value)));
            format!("{{{}}}", members.collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}

/// Quoted unless every YAML reader, old or new, would take it as this very text.
fn scalar(text: &str, in_flow: bool) -> String {
    const RESERVED: [&str; 9] = ["true", "false", "null", "yes", "no", "on", "off", "y", "n"];
    let is_safe = |character: char| {
        character.is_ascii_alphanumeric()
            || " $/._-+".contains(character)
            || (!in_flow && "[]{}?=&".contains(character))
    };
    let is_plain = text.starts_with(|first: char| first.is_ascii_alphabetic() || "$/_".contains(first))
        && !text.ends_with(' ')
        && text.chars().all(is_safe)
        && !RESERVED.contains(&text.to_ascii_lowercase().as_str());
    if is_plain {
        return text.to_owned();
    }
    let escape = |character: char| match character {
        '"' | '\\' => format!("\\{character}"),
        _ if is_unprintable(character) => format!("\\u{:04x}", character as u32),
        _ => character.to_string(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

fn is_unprintable(character: char) -> bool {
    crate::render::text::is_unprintable(character) || character == '\u{feff}'
}

/// Text that can neither end its line nor steer a terminal.
pub(super) fn one_line(text: &str) -> String {
    text.replace(is_unprintable, " ")
}

/// The first `most` lines, and one that counts the rest. A single further line is shown instead.
pub(super) fn shortened(mut lines: Vec<String>, most: usize) -> Vec<String> {
    if lines.len() > most + 1 {
        let more = lines.split_off(most).len();
        lines.push(format!("and {more} more"));
    }
    lines
}

pub(super) fn comment(text: &str) -> String {
    format!("# {}", one_line(text)).trim_end().to_owned()
}

/// Text from a server or a document, which must not be read as a template.
pub(super) fn literal(text: &str) -> Value {
    text.replace("{{", "\\{{").into()
}

pub(super) fn indented(lines: impl IntoIterator<Item = String>) -> Vec<String> {
    lines.into_iter().map(|line| format!("  {line}")).collect()
}

/// The lines of a mapping as one item of a list.
pub(super) fn item(lines: Vec<String>) -> Vec<String> {
    let mut lines = indented(lines);
    if let Some(first) = lines.first_mut() {
        first.replace_range(..1, "-");
    }
    lines
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use serde_json::json;

    use super::*;
    use crate::input::Source;

    proptest! {
        #![proptest_config(crate::wire::seeded())]
        #[test]
        fn any_text_is_read_back_as_written(text in "[ -~\n\t\u{85}\u{2028}é]{0,12}|no|1e3|[a$/][a-z\\[\\]{}? ]{0,9}") {
            let mut settings = Settings::of("a", text.as_str());
            settings.because(&text).hint(&text, &text).set("b", json!({&text: [&text], "long": "x".repeat(95)}));
            settings.nest("c", Settings::of(&text, json!({&text: &text})));
            let read = Source::new("a.yaml", settings.lines().join("\n")).value().unwrap();
            prop_assert_eq!(read, Value::from(settings.values()));
        }
    }

    #[test]
    fn a_section_with_nothing_confirmed_is_commented_out_whole() {
        let mut inner = Settings::default();
        inner.hint("code: $.code", "fill in");
        assert_eq!(Settings::default().nest("errors", inner).lines(), ["# errors:", "#   code: $.code  # fill in"]);
    }
}
