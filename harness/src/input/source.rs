//! The text of one file, however it was saved.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::OnceLock;

use serde_json::Value;

use super::{Mistake, Node, Place, reader};

/// The largest suite, policy, `.env` or known-failures file.
pub(crate) const FILE_LIMIT: usize = 16 << 20;
/// The largest OpenAPI document, baseline or report.
pub(crate) const DOCUMENT_LIMIT: usize = 128 << 20;

/// Decoded text with `\n` line ends, and the name that messages give it.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into(), line_starts: OnceLock::new() }
    }

    pub fn read(path: &Path, limit: usize) -> Result<Self, Mistake> {
        Self::decode(path.display().to_string(), Self::read_bytes(path, limit)?)
    }

    /// The bytes of a file, refused past `limit` even if the file never ends.
    pub fn read_bytes(path: &Path, limit: usize) -> Result<Vec<u8>, Mistake> {
        let name = path.display();
        let unreadable = |error| Mistake::new(format!("{name}: cannot be read: {error}"));
        let too_large = || Mistake::new(format!("{name}: is larger than the limit of {} MiB", limit >> 20));
        let file = File::open(path).map_err(unreadable)?;
        let size = file.metadata().map_err(unreadable)?.len();
        if size > limit as u64 {
            return Err(too_large());
        }
        let mut bytes = Vec::with_capacity(size as usize + 1);
        file.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.len() > limit { Err(too_large()) } else { Ok(bytes) }
    }

    /// Reads UTF-8 or UTF-16, with or without a byte-order mark, and any line ends.
    pub fn decode(name: impl Into<String>, bytes: Vec<u8>) -> Result<Self, Mistake> {
        let name = name.into();
        let refuse = |readable: &str, cause: &str| Source::new(&name, readable).mistake(readable.len(), cause);
        let decoded = match bytes.as_slice() {
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
                return Err(refuse("", "the file is in UTF-32; save it as UTF-8"));
            }
            [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(&bytes, u16::from_le_bytes),
            [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(&bytes, u16::from_be_bytes),
            _ => String::from_utf8(bytes).map_err(|error| {
                String::from_utf8_lossy(&error.as_bytes()[..error.utf8_error().valid_up_to()]).into_owned()
            }),
        };
        let mut text = decoded.map_err(|readable| {
            refuse(
                &readable,
                "this is not UTF-8 or UTF-16 (a legacy code page such as Windows-1252?); save the file as UTF-8",
            )
        })?;
        while text.starts_with('\u{feff}') {
            text.remove(0);
        }
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        Ok(Self::new(name, text))
    }

    /// The file as YAML or JSON, with the position of each part.
    pub fn tree(&self) -> Result<Node, Mistake> {
        reader::parse(self)
    }

    /// The file as YAML or JSON, without positions: `mistake_at` finds one when it is needed.
    pub fn value(&self) -> Result<Value, Mistake> {
        if self.looks_like_json()
            && let Ok(value) = serde_json::from_str(&self.text)
        {
            return Ok(value);
        }
        Ok(self.tree()?.to_value())
    }

    /// A JSON file that keepword itself wrote. `what` completes "this is not …".
    pub fn json<T: serde::de::DeserializeOwned>(&self, what: &str) -> Result<T, Mistake> {
        serde_json::from_str(&self.text).map_err(|error| {
            let cause = error.to_string();
            let cause = cause.rsplit_once(" at line ").map_or(cause.as_str(), |(cause, _)| cause);
            let place = Place { file: self.name.clone(), line: error.line().max(1), column: error.column().max(1) };
            Mistake { place: Some(place), message: format!("this is not {what}: {cause:.200}") }
        })
    }

    pub(super) fn looks_like_json(&self) -> bool {
        self.text.trim_start().starts_with(['{', '['])
    }

    fn line_starts(&self) -> &[usize] {
        self.line_starts.get_or_init(|| {
            let after_breaks = self.text.match_indices('\n').map(|(offset, _)| offset + 1);
            std::iter::once(0).chain(after_breaks).collect()
        })
    }

    pub fn place(&self, offset: usize) -> Place {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_starts().partition_point(|&start| start <= offset);
        let column = self.text[self.line_starts()[line - 1]..offset].chars().count() + 1;
        Place { file: self.name.clone(), line, column }
    }

    /// The text of a line, counted from 1.
    pub fn line(&self, number: usize) -> &str {
        let start = self.line_starts().get(number.wrapping_sub(1));
        start.and_then(|&start| self.text[start..].lines().next()).unwrap_or_default()
    }

    pub fn mistake(&self, offset: usize, message: impl Into<String>) -> Mistake {
        Mistake { place: Some(self.place(offset)), message: message.into() }
    }

    /// A mistake at a JSON Pointer, or as near to it as the file goes. Parses the file again.
    pub fn mistake_at(&self, pointer: &str, message: impl Into<String>) -> Mistake {
        self.mistake(self.tree().map_or(0, |tree| tree.offset_of(pointer)), message)
    }
}

/// The text, or as much of it as could be read.
fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match character {
            Ok(character) => text.push(character),
            Err(_) => return Err(text),
        }
    }
    if odd_byte.is_empty() { Ok(text) } else { Err(text) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let saved = "\u{feff}name: Zoë\r\nformat: 1\r\n";
        let units = || saved.encode_utf16();
        for bytes in [
            saved.as_bytes().to_vec(),
            units().flat_map(u16::to_le_bytes).collect(),
            units().flat_map(u16::to_be_bytes).collect(),
            units().skip(1).flat_map(u16::to_le_bytes).collect(),
        ] {
            assert_eq!(Source::decode("a", bytes).unwrap().text, "name: Zoë\nformat: 1\n");
        }
    }

    #[test]
    fn a_legacy_code_page_is_named_with_its_place() {
        let mistake = Source::decode("a.yaml", b"a: 1\nb: Zo\xEB\n".to_vec()).unwrap_err().to_string();
        assert!(mistake.starts_with("a.yaml:2:6: ") && mistake.contains("code page"), "{mistake}");
    }
}
