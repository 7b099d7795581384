//! Small conversions that the formats share.

use std::borrow::Cow;

/// Text as one harmless line: what would steer a terminal, reorder a line or break XML is spelled out.
pub(crate) fn line(text: &str) -> Cow<'_, str> {
    spell_out(text, is_unprintable)
}

/// As [`line`], but line breaks and tabs stay.
pub(crate) fn block(text: &str) -> String {
    let text = text.replace("\r\n", "\n");
    spell_out(&text, |character| is_unprintable(character) && !matches!(character, '\n' | '\t')).into_owned()
}

pub(crate) fn is_unprintable(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

fn spell_out(text: &str, is_unwanted: fn(char) -> bool) -> Cow<'_, str> {
    if !text.contains(is_unwanted) {
        return Cow::Borrowed(text);
    }
    let mut spelled = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unwanted(character) {
            spelled.extend(character.escape_default());
        } else {
            spelled.push(character);
        }
    }
    Cow::Owned(spelled)
}

/// At most `most` characters, and an ellipsis if there were more.
pub(crate) fn shortened(text: &str, most: usize) -> Cow<'_, str> {
    match text.char_indices().nth(most) {
        Some((end, _)) => Cow::Owned(format!("{}…", &text[..end])),
        None => Cow::Borrowed(text),
    }
}

/// Terminal text without its colours.
pub(crate) fn unstyled(styled: &str) -> String {
    anstream::adapter::strip_str(styled).to_string()
}

pub(crate) fn duration(milliseconds: u64) -> String {
    match milliseconds {
        0..1000 => format!("{milliseconds} ms"),
        1000..60_000 => format!("{:.1} s", milliseconds as f64 / 1000.0),
        _ => format!("{} min {} s", milliseconds / 60_000, milliseconds / 1000 % 60),
    }
}

/// An RFC 3339 time, to the minute.
pub(crate) fn moment(time: &str) -> String {
    time.parse::<jiff::Timestamp>().map_or(time.to_owned(), |time| time.strftime("%Y-%m-%d %H:%M UTC").to_string())
}

/// A line of a suite, split around the key or value that a finding points at.
pub(crate) struct Excerpt {
    pub before: String,
    pub marked: String,
    pub after: String,
}

impl Excerpt {
    /// How many characters are kept on each side: a generated suite may be one long line.
    const CONTEXT: usize = 120;

    pub fn new(source_line: &str, column: usize) -> Self {
        let start = source_line.char_indices().nth(column.saturating_sub(1));
        let (before, rest) = source_line.split_at(start.map_or(source_line.len(), |(offset, _)| offset));
        let (marked, after) = rest.split_at(token_length(rest));
        let before = match before.char_indices().nth_back(Self::CONTEXT) {
            Some((offset, _)) => format!("…{}", &before[offset..]),
            None => before.to_owned(),
        };
        let printable = |part: &str| line(&part.replace('\t', " ")).into_owned();
        Self {
            before: printable(&before),
            marked: printable(&shortened(marked, Self::CONTEXT)),
            after: printable(&shortened(after, Self::CONTEXT)),
        }
    }
}

/// The length of the YAML key or scalar that `text` starts with.
fn token_length(text: &str) -> usize {
    if let Some(quote) = text.chars().next().filter(|first| matches!(first, '"' | '\'')) {
        return text[1..].find(quote).map_or(text.len(), |end| end + 2);
    }
    let ends = [": ", ", ", " #"].into_iter().filter_map(|end| text.find(end));
    let token = text[..ends.min().unwrap_or(text.len())].trim_end().trim_end_matches(':');
    let unopened = token.matches(['}', ']']).count().saturating_sub(token.matches(['{', '[']).count());
    token.len().saturating_sub(unopened).max(token.trim_end_matches(['}', ']']).len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_and_line_breaks_are_spelled_out() {
        assert_eq!(line("a\x1b[2J\r\n\u{9b}\u{202e}é"), r"a\u{1b}[2J\r\n\u{9b}\u{202e}é");
        assert_eq!(block("a\r\n\tb\0"), "a\n\tb\\u{0}");
    }

    #[test]
    fn an_excerpt_marks_the_key_or_value_at_its_column() {
        for (source_line, column, marked) in [
            ("      - paginate:", 9, "paginate"),
            ("  - get: /agents", 5, "get"),
            ("é: {status: 200}", 13, "200"),
            ("  $.data[0]: 1", 3, "$.data[0]"),
            ("  \"a: b\": 1", 3, "\"a: b\""),
            ("short", 80, ""),
        ] {
            assert_eq!(Excerpt::new(source_line, column).marked, marked);
        }
    }
}
