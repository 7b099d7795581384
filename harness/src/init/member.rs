//! Places inside a JSON body, found by looking and written as JSONPath.

use std::fmt;

use serde_json::Value;

use crate::wire::records::squashed;

const DEEPEST: usize = 4;
const MOST_MEMBERS: usize = 400;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Segment {
    Key(String),
    Index(usize),
    /// The item of a list of links that has this `rel`.
    Relation(String),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Member(Vec<Segment>);

impl Member {
    fn join(&self, segment: Segment) -> Self {
        Self([&self.0[..], &[segment]].concat())
    }

    pub fn key(&self, key: &str) -> Self {
        self.join(Segment::Key(key.to_owned()))
    }

    pub fn index(&self, index: usize) -> Self {
        self.join(Segment::Index(index))
    }

    pub fn then(&self, inner: &Self) -> Self {
        Self([&self.0[..], &inner.0].concat())
    }

    pub fn depth(&self) -> usize {
        self.0.len()
    }

    pub fn is_within(&self, outer: &Self) -> bool {
        self.0.starts_with(&outer.0)
    }

    pub fn is_in_a_list(&self) -> bool {
        self.0.iter().any(|segment| matches!(segment, Segment::Index(_)))
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = &str> {
        self.0.iter().filter_map(|segment| match segment {
            Segment::Key(name) | Segment::Relation(name) => Some(name.as_str()),
            Segment::Index(_) => None,
        })
    }

    pub fn name(&self) -> &str {
        self.keys().next_back().unwrap_or_default()
    }

    /// Whether any key on the way holds one of `words`.
    pub fn mentions(&self, words: &[&str]) -> bool {
        self.keys().any(|key| mentions(key, words))
    }

    pub fn of<'a>(&self, body: &'a Value) -> Option<&'a Value> {
        self.0.iter().try_fold(body, |value, segment| match segment {
            Segment::Key(key) => value.get(key),
            Segment::Index(index) => value.get(index),
            Segment::Relation(relation) => value.as_array()?.iter().find(|link| link["rel"] == **relation),
        })
    }

    /// Its value as it would stand in a URL: a non-empty string or an integer.
    pub fn text(&self, body: &Value) -> Option<String> {
        match self.of(body)? {
            Value::String(text) if !text.is_empty() => Some(text.clone()),
            Value::Number(number) if !number.is_f64() => Some(number.to_string()),
            _ => None,
        }
    }
}

impl fmt::Display for Member {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_plain = |key: &str| {
            key.starts_with(|first: char| !first.is_ascii_digit())
                && key.chars().all(|character| character.is_ascii_alphanumeric() || character == '_')
        };
        f.write_str("$")?;
        self.0.iter().try_for_each(|segment| match segment {
            Segment::Key(key) if is_plain(key) => write!(f, ".{key}"),
            Segment::Key(key) => write!(f, "[{}]", Value::from(key.as_str())),
            Segment::Index(index) => write!(f, "[{index}]"),
            Segment::Relation(relation) => write!(f, "[?@.rel=={}]", Value::from(relation.as_str())),
        })
    }
}

impl From<&Member> for Value {
    fn from(member: &Member) -> Self {
        super::yaml::literal(&member.to_string())
    }
}

/// Every value in a body, shallow ones first. The first item of a list stands for the rest.
pub(super) fn members(body: &Value) -> Vec<(Member, &Value)> {
    let mut found = vec![(Member::default(), body)];
    let mut next = 0;
    while let Some((member, value)) = found.get(next).filter(|(member, _)| member.depth() < DEEPEST).cloned() {
        match value {
            Value::Object(object) => found.extend(object.iter().map(|(key, value)| (member.key(key), value))),
            Value::Array(items) if items.iter().all(|item| item["rel"].is_string()) => {
                let relation = |link: &Value| Segment::Relation(link["rel"].as_str().unwrap_or_default().to_owned());
                found.extend(items.iter().map(|link| (member.join(relation(link)), link)));
            }
            Value::Array(items) => found.extend(items.first().map(|item| (member.index(0), item))),
            _ => {}
        }
        found.truncate(MOST_MEMBERS);
        next += 1;
    }
    found
}

/// The members that hold no others.
pub(super) fn leaves(body: &Value) -> Vec<(Member, &Value)> {
    members(body).into_iter().filter(|(_, value)| !value.is_object() && !value.is_array()).collect()
}

/// Whether a name holds one of `words`, whatever its case and separators. Names only ever rank guesses.
pub(super) fn mentions(name: &str, words: &[&str]) -> bool {
    let name = squashed(name);
    words.iter().any(|word| name.contains(word))
}

/// Starts as `2026-01-31` does.
pub(super) fn is_date(text: &str) -> bool {
    text.get(..10).is_some_and(|day| day.contains('-') && day.parse::<jiff::civil::Date>().is_ok())
}

/// The first of the values that occur most often.
pub(super) fn commonest<T: PartialEq>(values: impl IntoIterator<Item = T>) -> Option<T> {
    let mut counts: Vec<(T, usize)> = Vec::new();
    for value in values {
        match counts.iter_mut().find(|(known, _)| *known == value) {
            Some((_, count)) => *count += 1,
            None => counts.push((value, 1)),
        }
    }
    counts.into_iter().rev().max_by_key(|(_, count)| *count).map(|(value, _)| value)
}

/// Each value once, in the order first seen.
pub(super) fn distinct<T: std::hash::Hash + Eq>(values: impl IntoIterator<Item = T>) -> Vec<T> {
    values.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().collect()
}

#[cfg(test)]
mod tests {
    use serde_json::json;
    use serde_json_path::JsonPath;

    use super::*;

    #[test]
    fn each_written_path_selects_the_member_that_it_was_found_at() {
        let body = json!({"a": {"@odata.next": 1, "it's \"x\"\n": 2, "9": 3, "": 4}, "errors": [{"code": 5}],
                          "links": [{"rel": "self", "href": 6}, {"rel": "next", "href": 7}]});
        let found = leaves(&body);
        assert_eq!(found.len(), 9);
        for (member, value) in found {
            assert_eq!(JsonPath::parse(&member.to_string()).unwrap().query(&body).all(), [value], "{member}");
            assert_eq!(member.of(&body), Some(value));
        }
    }
}
