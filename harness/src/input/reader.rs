//! Reads YAML or JSON into a [`Node`], within limits.
//!
//! serde_yaml has no spans, but it lends keys and simple scalars straight from the input, so the
//! address of a lent string is its position.

use std::cell::Cell;
use std::collections::HashSet;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess, Visitor};
use serde_json::Number;

use super::syntax::{DEPTH_LIMIT, check_yaml_size, json_error, too_deep, yaml_error};
use super::{Entry, Kind, Mistake, Node, Source};

/// How much aliases may add to a file, in bytes of text and tree.
const EXPANSION_LIMIT: usize = 64 << 20;
const NODE_COST: usize = 64;
const SPELLING_REACH: usize = 256;

pub(super) fn parse(source: &Source) -> Result<Node, Mistake> {
    let mut json_mistake = None;
    if source.looks_like_json() {
        let reader = Reader::new(&source.text);
        let mut json = serde_json::Deserializer::from_str(&source.text);
        match reader.root().deserialize(&mut json).and_then(|tree| json.end().map(|()| tree)) {
            Ok(tree) => return Ok(tree),
            Err(error) if error.is_data() => return Err(json_error(source, &error)),
            // It may yet be YAML in flow style.
            Err(error) => json_mistake = source.name.ends_with(".json").then(|| json_error(source, &error)),
        }
    }
    check_yaml_size(source)?;
    let reader = Reader::new(&source.text);
    let tree = reader.root().deserialize(serde_yaml::Deserializer::from_str(&source.text));
    let refusal = reader.refusal.take().map(|(offset, message)| source.mistake(offset, message));
    tree.map_err(|error| json_mistake.or(refusal).unwrap_or_else(|| yaml_error(source, reader.latest.get(), &error)))
}

struct Reader<'a> {
    text: &'a str,
    latest: Cell<usize>,
    /// Where the last text or number ends.
    end: Cell<usize>,
    budget: Cell<usize>,
    refusal: Cell<Option<(usize, String)>>,
}

impl<'a> Reader<'a> {
    fn new(text: &'a str) -> Self {
        // A file without aliases never spends this: each of its nodes takes two bytes or more.
        let own = if text.contains('*') { text.len() * 8 } else { text.len() * NODE_COST };
        Self {
            text,
            latest: Cell::new(0),
            end: Cell::new(0),
            budget: Cell::new(own + EXPANSION_LIMIT),
            refusal: Cell::new(None),
        }
    }

    fn root(&self) -> Seed<'_> {
        Seed { reader: self, depth: 0 }
    }

    fn saw(&self, lent: &str) {
        let offset = lent.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr());
        if offset <= self.text.len() {
            let quoted = self.text[..offset].ends_with(['"', '\'']);
            self.latest.set(offset - usize::from(quoted));
            self.end.set(self.text.len().min(offset + lent.len()));
        }
    }

    /// A number is not lent, so it is looked for after what came before it.
    fn unusual_spelling(&self, number: &Number) -> Option<Box<str>> {
        let (start, is_part) = (self.end.get(), |byte: &u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte));
        let near = &self.text.as_bytes()[start..self.text.len().min(start + SPELLING_REACH)];
        let word = near.split(|byte| !is_part(byte)).find(|word| !matches!(word, [] | [b'-']))?;
        let word = std::str::from_utf8(word).ok()?;
        let is_usual = word == number.to_string();
        let is_it = is_usual || word.parse().ok() == number.as_f64();
        is_it.then(|| self.end.set(word.as_ptr().addr() - self.text.as_ptr().addr() + word.len()))?;
        (!is_usual).then(|| word.into())
    }

    fn refuse<E: de::Error>(&self, message: String) -> E {
        let error = E::custom(&message);
        self.refusal.set(Some((self.latest.get(), message)));
        error
    }

    fn spend<E: de::Error>(&self, bytes: usize) -> Result<(), E> {
        let left = self.budget.get().checked_sub(NODE_COST + bytes);
        let limit = EXPANSION_LIMIT >> 20;
        self.budget.set(left.ok_or_else(|| self.refuse(format!("aliases expand past the limit of {limit} MiB")))?);
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Seed<'a> {
    reader: &'a Reader<'a>,
    depth: usize,
}

impl Seed<'_> {
    fn scalar<E: de::Error>(self, kind: Kind) -> Result<Node, E> {
        self.reader.spend(if let Kind::Text(text) = &kind { text.len() } else { 0 })?;
        Ok(Node { offset: self.reader.latest.get(), kind })
    }

    fn number<E: de::Error>(self, number: Number) -> Result<Node, E> {
        let written = self.reader.unusual_spelling(&number);
        self.scalar(Kind::Number(number, written))
    }

    fn deeper<E: de::Error>(self) -> Result<Self, E> {
        self.reader.spend(0)?;
        if self.depth >= DEPTH_LIMIT {
            return Err(self.reader.refuse(too_deep()));
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }
}

impl<'de> DeserializeSeed<'de> for Seed<'_> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Node, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Seed<'_> {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Node, E> {
        self.scalar(Kind::Null)
    }

    fn visit_none<E: de::Error>(self) -> Result<Node, E> {
        self.scalar(Kind::Null)
    }

    fn visit_bool<E: de::Error>(self, flag: bool) -> Result<Node, E> {
        self.scalar(Kind::Bool(flag))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Node, E> {
        self.number(number.into())
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Node, E> {
        self.number(number.into())
    }

    // Past 64 bits an integer is a float, as it is in a response body.
    fn visit_i128<E: de::Error>(self, number: i128) -> Result<Node, E> {
        self.visit_f64(number as f64)
    }

    fn visit_u128<E: de::Error>(self, number: u128) -> Result<Node, E> {
        self.visit_f64(number as f64)
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Node, E> {
        let number =
            Number::from_f64(number).ok_or_else(|| self.reader.refuse("JSON has no infinity and no NaN".into()))?;
        self.number(number)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Node, E> {
        self.reader.saw(text);
        self.scalar(Kind::Text(text.to_owned()))
    }

    fn visit_enum<A: EnumAccess<'de>>(self, _: A) -> Result<Node, A::Error> {
        Err(self.reader.refuse("YAML reads a leading `!` as a tag: put the value in quotes".into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut sequence: A) -> Result<Node, A::Error> {
        let (inner, before) = (self.deeper()?, self.reader.latest.get());
        let mut items: Vec<Node> = Vec::new();
        while let Some(item) = sequence.next_element_seed(inner)? {
            items.push(item);
        }
        Ok(Node { offset: items.first().map_or(before, |first| first.offset), kind: Kind::List(items) })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Node, A::Error> {
        let (inner, before) = (self.deeper()?, self.reader.latest.get());
        let (mut entries, mut merged): (Vec<Entry>, Vec<Node>) = (Vec::new(), Vec::new());
        while let Some(key) = map.next_key_seed(KeySeed(self.reader))? {
            let offset = self.reader.latest.get();
            let value = map.next_value_seed(inner)?;
            match value.kind {
                Kind::List(maps) if key == "<<" => merged.extend(maps),
                Kind::Map(_) if key == "<<" => merged.push(value),
                _ => entries.push(Entry { key, offset, value }),
            }
        }
        if let Some(entry) = first_repeated(&entries) {
            self.reader.latest.set(entry.offset);
            return Err(self.reader.refuse(format!("the key `{}` is given twice", entry.key)));
        }
        if !merged.is_empty() {
            let mut keys: HashSet<String> = entries.iter().map(|entry| entry.key.clone()).collect();
            for map in merged {
                let Kind::Map(more) = map.kind else {
                    return Err(self.reader.refuse("`<<` merges mappings only".into()));
                };
                entries.extend(more.into_iter().filter(|entry| keys.insert(entry.key.clone())));
            }
        }
        entries.shrink_to_fit();
        Ok(Node { offset: entries.first().map_or(before, |first| first.offset), kind: Kind::Map(entries) })
    }
}

fn first_repeated(entries: &[Entry]) -> Option<&Entry> {
    if entries.len() <= 8 {
        let repeats =
            |(index, entry): &(usize, &Entry)| entries[..*index].iter().any(|earlier| earlier.key == entry.key);
        return entries.iter().enumerate().find(repeats).map(|(_, entry)| entry);
    }
    let mut seen = HashSet::with_capacity(entries.len());
    entries.iter().find(|entry| !seen.insert(&entry.key))
}

/// Reads any scalar key as it was written, so that `200` and `on` are strings.
struct KeySeed<'a>(&'a Reader<'a>);

impl<'de> DeserializeSeed<'de> for KeySeed<'_> {
    type Value = String;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<String, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl Visitor<'_> for KeySeed<'_> {
    type Value = String;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<String, E> {
        self.0.saw(key);
        self.0.spend(key.len())?;
        Ok(key.to_owned())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn mistake(text: &str) -> String {
        Source::new("a.yaml", text).tree().unwrap_err().to_string()
    }

    #[test]
    fn words_and_numeric_keys_stay_strings() {
        let value = Source::new("a", "200: on\nb: no\nc: 010\nd: 9007199254740993").value().unwrap();
        assert_eq!(value, json!({"200": "on", "b": "no", "c": "010", "d": 9007199254740993_u64}));
    }

    #[test]
    fn a_merge_key_yields_to_own_keys() {
        let value = Source::new("a", "a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}").value().unwrap();
        assert_eq!(value["b"], json!({"x": 1, "y": 3}));
    }

    #[test]
    fn a_pointer_is_located_in_yaml_and_json() {
        let yaml = Source::new("a", "é: 1\nsteps:\n  - get: /a\n  - \"post\": /b\n");
        assert_eq!(yaml.mistake_at("/steps/1/post", "x").to_string(), "a:4:5: x");
        let json = Source::new("a", "{\"a\": {\n \"b/c\": 1}}");
        assert_eq!(json.mistake_at("/a/b~1c/gone", "x").to_string(), "a:2:2: x");
    }

    #[test]
    fn common_slips_name_their_cause() {
        for (text, place, cause) in [
            ("a: 1\nb: 2\na: 3", "a.yaml:3:1", "given twice"),
            ("a:\n\tb: 1", "a.yaml:2:1", "tab"),
            ("a: 1\nb: {{name}}", "a.yaml:2:", "in quotes"),
            ("a: 1\nb: {{name}}/x", "a.yaml:2:", "in quotes"),
            ("a: 1\n---\nb: 2", "a.yaml:", "more than one"),
            ("a: \"\\d\"", "a.yaml:1:", "single quotes"),
            ("a: b: c", "a.yaml:1:", "quote a text"),
            ("a:\u{a0}1\nb: 2", "a.yaml:1:2", "no-break space"),
            ("a: .nan", "a.yaml:1:", "NaN"),
        ] {
            let mistake = mistake(text);
            assert!(mistake.starts_with(place) && mistake.contains(cause), "{mistake}");
        }
    }

    #[test]
    fn depth_and_alias_expansion_are_limited() {
        assert!(mistake(&format!("a: {}", "[".repeat(100_000))).contains("deeper"));
        assert!(mistake(&format!("a: {}{}", "[".repeat(120), "]".repeat(120))).contains("deeper"));
        let bomb = format!("a: &a {}\nb: [{}]", "x".repeat(1 << 20), "*a,".repeat(100));
        assert!(mistake(&bomb).contains("aliases expand"));
        assert!(mistake(&format!("a: [{}]", "{},".repeat(1_400_000))).contains("keys and values"));
    }
}
