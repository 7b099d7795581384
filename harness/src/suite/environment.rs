//! What `{{env.NAME}}` reads: the process's environment, then a `.env` file.

use std::collections::HashMap;

use crate::input::{Mistake, Source};

#[derive(Debug, Default)]
pub(crate) struct Environment {
    from_file: HashMap<String, String>,
}

impl Environment {
    /// Reads `NAME=value` lines. `$` is never expanded: that would silently change a password.
    pub fn with_file(source: &Source) -> Result<Self, Mistake> {
        let (mut from_file, mut rest) = (HashMap::new(), source.text.trim_start());
        while !rest.is_empty() {
            let offset = source.text.len() - rest.len();
            if rest.starts_with('#') {
                rest = split_line(rest).1;
            } else {
                let (name, value, after) = assignment(rest).map_err(|cause| source.mistake(offset, cause))?;
                from_file.insert(name.to_owned(), value);
                rest = after;
            }
            rest = rest.trim_start();
        }
        Ok(Self { from_file })
    }

    pub fn get(&self, name: &str) -> Option<String> {
        let (own, from_file) = (std::env::var(name).ok(), self.from_file.get(name).cloned());
        if own.as_ref().is_some_and(|value| !value.is_empty()) { own } else { from_file.or(own) }
    }
}

pub(super) fn is_variable_name(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

fn split_line(text: &str) -> (&str, &str) {
    text.split_once('\n').unwrap_or((text, ""))
}

/// One name and value, and the text after them.
fn assignment(text: &str) -> Result<(&str, String, &str), &'static str> {
    let text = text.strip_prefix("export").filter(|rest| rest.starts_with([' ', '\t'])).unwrap_or(text);
    let equals = split_line(text).0.find('=').ok_or("expected NAME=value")?;
    let (name, written) = (text[..equals].trim(), &text[equals + 1..]);
    if name.is_empty() || name.contains(char::is_whitespace) {
        return Err("expected NAME=value, with no spaces in the name");
    }
    let mut characters = written.trim_start_matches([' ', '\t']).chars();
    let Some(quote @ ('"' | '\'')) = characters.next() else {
        let (line, after) = split_line(written);
        let comment = [" #", "\t#"].iter().filter_map(|mark| line.find(mark)).min();
        return Ok((name, line[..comment.unwrap_or(line.len())].trim().to_owned(), after));
    };
    let mut value = String::new();
    loop {
        match characters.next().ok_or("the quote is never closed")? {
            closing if closing == quote => break,
            '\\' if quote == '"' => match characters.next() {
                Some('n') => value.push('\n'),
                Some(escaped @ ('"' | '\\' | '$')) => value.push(escaped),
                other => value.extend(std::iter::once('\\').chain(other)),
            },
            character => value.push(character),
        }
    }
    match split_line(characters.as_str()) {
        (tail, after) if tail.trim().is_empty() || tail.trim().starts_with('#') => Ok((name, value, after)),
        _ => Err("there is text after the closing quote"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_read_as_people_write_them() {
        let text =
            "# top\nexport KW_A = pa$s#1 # why\n\nKW_B='a \"b\" \\n'\nKW_C=\"x\\\"y\\d\nz\" # c\nKW_D=\nKW_E=a=b";
        let environment = Environment::with_file(&Source::new(".env", text)).unwrap();
        let values = ["KW_A", "KW_B", "KW_C", "KW_D", "KW_E"].map(|name| environment.get(name).unwrap());
        assert_eq!(values, ["pa$s#1", "a \"b\" \\n", "x\"y\\d\nz", "", "a=b"]);
    }

    #[test]
    fn a_bad_line_is_located_and_not_quoted() {
        for text in ["A=1\nhunter2", "A=1\nB=\"hunter2", "A=1\nB='a'hunter2"] {
            let mistake = Environment::with_file(&Source::new(".env", text)).unwrap_err().to_string();
            assert!(mistake.starts_with(".env:2:1: ") && !mistake.contains("hunter2"), "{mistake}");
        }
    }
}
