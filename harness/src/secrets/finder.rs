//! Finds secrets in text: plain, percent-encoded, escaped, in base64, or cut short.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use base64::Engine;
use base64::prelude::{BASE64_STANDARD_NO_PAD, BASE64_URL_SAFE_NO_PAD};

use super::MASK;
use crate::wire::percent::encode;

/// Patterns are looked up by this many first bytes.
const HEAD: usize = 4;
/// How often a text may have been encoded.
const LAYERS: usize = 3;
/// The most of an escape that a cut can leave before its `…`.
const STUMP: usize = 11;

pub(super) struct Finder {
    by_head: HashMap<[u8; HEAD], Vec<Pattern>>,
    tiny: Vec<Vec<u8>>,
}

struct Pattern {
    bytes: Vec<u8>,
    is_base64: bool,
}

/// Whether a match is the secret itself. A short one is also part of ordinary words and numbers.
pub(crate) fn stands_alone(text: &[u8], found: Range<usize>) -> bool {
    let (before, after) = (text[..found.start].last(), text.get(found.end));
    match found.len() {
        8.. => true,
        HEAD.. => !before.is_some_and(u8::is_ascii_alphanumeric) && !after.is_some_and(u8::is_ascii_alphanumeric),
        _ => before.is_none_or(|byte| b" :=\"".contains(byte)) && after.is_none_or(|byte| b"\"&;".contains(byte)),
    }
}

impl Finder {
    pub fn new<'a>(secrets: impl Iterator<Item = &'a str>) -> Self {
        let mut finder = Self { by_head: HashMap::new(), tiny: Vec::new() };
        for secret in secrets {
            // As written; in a form; inside YAML's single quotes.
            for spelling in BTreeSet::from([secret.to_owned(), secret.replace(' ', "+"), secret.replace('\'', "''")]) {
                finder.add(spelling.into_bytes(), false);
            }
            // Base64 is not undone as escapes are, so each way in which a request spells the secret is looked for.
            let in_json = serde_json::Value::from(secret).to_string();
            for spelling in BTreeSet::from([secret, &encode(secret), &in_json[1..in_json.len() - 1]]) {
                base64_cores(spelling.as_bytes()).into_iter().for_each(|core| finder.add(core, true));
            }
        }
        finder
    }

    fn add(&mut self, bytes: Vec<u8>, is_base64: bool) {
        match bytes.first_chunk() {
            Some(head) => self.by_head.entry(*head).or_default().push(Pattern { bytes, is_base64 }),
            None => self.tiny.push(bytes),
        }
    }

    pub fn mask(&self, text: &str) -> String {
        let (mut masked, mut done) = (String::with_capacity(text.len()), 0);
        for found in self.find(text) {
            if found.start >= done {
                masked.push_str(&text[done..text.floor_char_boundary(found.start).max(done)]);
                masked.push_str(MASK);
            }
            done = done.max(text.ceil_char_boundary(found.end));
        }
        masked + &text[done..]
    }

    /// Where secrets are, in order of their start. They may overlap.
    pub fn find(&self, text: &str) -> Vec<Range<usize>> {
        let mut found = self.find_in_layers(text.as_bytes(), LAYERS);
        found.sort_by_key(|range| range.start);
        found
    }

    fn find_in_layers(&self, text: &[u8], layers: usize) -> Vec<Range<usize>> {
        if self.by_head.is_empty() && self.tiny.is_empty() {
            return Vec::new();
        }
        let mut found = self.find_as_it_is(text);
        for decode in [percent_escape, backslash_escape, entity].into_iter().filter(|_| layers > 0) {
            if let Some((decoded, origins)) = decoded(text, decode) {
                let inner = self.find_in_layers(&decoded, layers - 1);
                found.extend(inner.into_iter().map(|range| origins[range.start]..origins[range.end]));
            }
        }
        found
    }

    fn find_as_it_is(&self, text: &[u8]) -> Vec<Range<usize>> {
        let mut found = Vec::new();
        for start in 0..text.len() {
            let rest = &text[start..];
            let tiny = self.tiny.iter().filter(|secret| rest.starts_with(secret));
            found.extend(
                tiny.map(|secret| start..start + secret.len()).filter(|range| stands_alone(text, range.clone())),
            );
            let patterns = rest.first_chunk().and_then(|head| self.by_head.get(head));
            found.extend(patterns.into_iter().flatten().filter_map(|pattern| pattern.match_at(text, start)));
        }
        found
    }
}

impl Pattern {
    fn match_at(&self, text: &[u8], start: usize) -> Option<Range<usize>> {
        let end = start + text[start..].iter().zip(&self.bytes).take_while(|(a, b)| a == b).count();
        if end - start < self.bytes.len() {
            let stump = (0..=STUMP)
                .find(|stump| text.get(end + stump..).is_some_and(|rest| rest.starts_with("…".as_bytes())))?;
            let is_cut_escape = stump == 0 || b"%\\&".contains(&text[end]);
            return is_cut_escape.then_some(start..end + stump);
        }
        if !self.is_base64 {
            return stands_alone(text, start..end).then_some(start..end);
        }
        // The characters on either side hold a few bits of it too.
        let is_digit = |byte: &&u8| byte.is_ascii_alphanumeric() || b"+/-_=".contains(byte);
        let before = text[..start].iter().rev().take(1).take_while(is_digit).count();
        Some(start - before..end + text[end..].iter().take(3).take_while(is_digit).count())
    }
}

/// The characters that a secret alone decides in base64, wherever it starts within a group of three bytes.
fn base64_cores(secret: &[u8]) -> Vec<Vec<u8>> {
    let mut cores = Vec::new();
    for (shift, engine) in (0..3).flat_map(|shift| [(shift, BASE64_STANDARD_NO_PAD), (shift, BASE64_URL_SAFE_NO_PAD)]) {
        let encoded = engine.encode([&[0; 2][..shift], secret].concat()).into_bytes();
        let core = encoded.get((shift * 8).div_ceil(6)..(shift + secret.len()) * 8 / 6).unwrap_or_default();
        if core.len() >= 6 && cores.last().is_none_or(|last| last != core) {
            cores.push(core.to_vec());
        }
    }
    cores
}

/// The length of the escape at the start of a text, and the bytes that it stands for.
type Escape = Option<(usize, Vec<u8>)>;

/// The text with its escapes undone, and where each byte came from. `None` where it has none.
fn decoded(text: &[u8], decode: fn(&[u8]) -> Escape) -> Option<(Vec<u8>, Vec<usize>)> {
    let mut at = (0..text.len()).find(|&at| decode(&text[at..]).is_some())?;
    let (mut bytes, mut origins) = (text[..at].to_vec(), (0..at).collect::<Vec<_>>());
    while at < text.len() {
        let origin = at;
        match decode(&text[at..]) {
            Some((length, meaning)) => {
                bytes.extend(meaning);
                at += length;
            }
            None => {
                bytes.push(text[at]);
                at += 1;
            }
        }
        origins.resize(bytes.len(), origin);
    }
    origins.push(text.len());
    Some((bytes, origins))
}

fn number(digits: &[u8], radix: u32) -> Option<u32> {
    u32::from_str_radix(std::str::from_utf8(digits).ok()?, radix).ok()
}

fn character(length: usize, code: u32) -> Escape {
    Some((length, char::from_u32(code)?.to_string().into_bytes()))
}

fn percent_escape(text: &[u8]) -> Escape {
    let digits = text.strip_prefix(b"%")?.get(..2)?;
    Some((3, vec![u8::try_from(number(digits, 16)?).ok()?]))
}

fn backslash_escape(text: &[u8]) -> Escape {
    let unit = |at: usize| number(text.get(at..)?.strip_prefix(b"\\u")?.get(..4)?, 16);
    match text.strip_prefix(b"\\")? {
        [b'u', ..] => match (unit(0)?, unit(6)) {
            (high @ 0xD800..0xDC00, Some(low @ 0xDC00..0xE000)) => {
                character(12, 0x10000 + ((high - 0xD800) << 10) + low - 0xDC00)
            }
            (code, _) => character(6, code),
        },
        [b'x', high, low, ..] => Some((4, vec![u8::try_from(number(&[*high, *low], 16)?).ok()?])),
        [b'n', ..] => Some((2, vec![b'\n'])),
        [b'r', ..] => Some((2, vec![b'\r'])),
        [b't', ..] => Some((2, vec![b'\t'])),
        [sign, ..] if sign.is_ascii_punctuation() => Some((2, vec![*sign])),
        _ => None,
    }
}

fn entity(text: &[u8]) -> Escape {
    let name = text.strip_prefix(b"&")?;
    let name = &name[..name.iter().take(9).position(|&byte| byte == b';')?];
    let code = match name {
        b"amp" => '&'.into(),
        b"lt" => '<'.into(),
        b"gt" => '>'.into(),
        b"quot" => '"'.into(),
        b"apos" => '\''.into(),
        [b'#', b'x' | b'X', digits @ ..] => number(digits, 16)?,
        [b'#', digits @ ..] => number(digits, 10)?,
        _ => return None,
    };
    character(name.len() + 2, code)
}

#[cfg(test)]
mod tests {
    use base64::prelude::BASE64_STANDARD;
    use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
    use proptest::prelude::*;

    use super::*;

    fn mask(secret: &str, text: &str) -> String {
        Finder::new([secret].into_iter()).mask(text)
    }

    #[test]
    fn each_spelling_of_a_secret_is_masked() {
        for spelling in [
            "p/ss \"wö'rd",
            "p%2Fss%20%22w%C3%B6%27rd",
            "p%2fss+%22w%c3%b6'rd",
            "p%252Fss%2520%2522w%25C3%25B6%2527rd",
            r#"p\/ss \"w\u00f6'rd"#,
            r#"p\\\/ss \\\"w\\u00F6'rd"#,
            "p&#x2F;ss &quot;w&#246;&#39;rd",
            "p/ss \"wö''rd",
        ] {
            assert_eq!(mask("p/ss \"wö'rd", &format!("<{spelling}>")), "<***>", "{spelling}");
        }
    }

    #[test]
    fn the_half_that_a_cut_leaves_is_masked() {
        assert_eq!(mask("secret/value", "a secret/va…"), "a ***…");
        assert_eq!(mask("secret/value", "a secret%2…"), "a ***…");
        assert_eq!(mask("secret/value", "a secretary…"), "a secretary…");
    }

    #[test]
    fn a_short_secret_spares_the_words_that_hold_it() {
        assert_eq!(mask("test", "the latest test"), "the latest ***");
        assert_eq!(mask("1", "127.0.0.1?key=1&page=10"), "127.0.0.1?key=***&page=10");
    }

    proptest! {
        #![proptest_config(crate::wire::seeded())]

        #[test]
        fn no_encoding_of_a_secret_survives(secret in "[!-~é]{10,30}", before in "[a-z:]{0,5}", after in "[a-z]{0,4}") {
            let base64 = BASE64_STANDARD.encode(format!("{before}{secret}{after}"));
            let percent = utf8_percent_encode(&secret, NON_ALPHANUMERIC).to_string();
            for encoded in [serde_json::to_string(&secret).unwrap(), utf8_percent_encode(&base64, NON_ALPHANUMERIC).to_string(), base64, percent] {
                let masked = mask(&secret, &encoded);
                prop_assert!(masked.contains(MASK) && masked.len() <= 24, "{encoded} became {masked}");
            }
        }
    }
}
