//! Compares and describes JSON values.

use std::cmp::Ordering;
use std::collections::HashSet;
use std::io;

use jiff::Timestamp;
use serde_json::{Number, Value};

const PREVIEW_LIMIT: usize = 200;

/// Exact for 64-bit integers, also against a float.
pub(crate) fn order_numbers(left: &Number, right: &Number) -> Ordering {
    let whole = |number: &Number| {
        number.as_i128().or_else(|| number.as_f64().filter(|f| f.fract() == 0.0 && f.abs() < 1e30).map(|f| f as i128))
    };
    match (whole(left), whole(right)) {
        (Some(left), Some(right)) => left.cmp(&right),
        _ => left.as_f64().partial_cmp(&right.as_f64()).unwrap_or(Ordering::Equal),
    }
}

/// An RFC 3339 date and time, or a date alone as its first moment in UTC.
pub(crate) fn instant(text: &str) -> Option<Timestamp> {
    match text.as_bytes() {
        [_, _, _, _, b'-', _, _, b'-', _, _] => format!("{text}T00:00:00Z").parse().ok(),
        [_, _, _, _, b'-', _, _, b'-', ..] => text.parse().ok(),
        _ => None,
    }
}

/// Orders two numbers, two dates or two semantic versions.
pub(crate) fn order(left: &Value, right: &Value) -> Option<Ordering> {
    match (left, right) {
        (Value::Number(left), Value::Number(right)) => Some(order_numbers(left, right)),
        (Value::String(left), Value::String(right)) => {
            let as_versions = || Some(left.parse::<semver::Version>().ok()?.cmp_precedence(&right.parse().ok()?));
            instant(left).zip(instant(right)).map(|(left, right)| left.cmp(&right)).or_else(as_versions)
        }
        _ => None,
    }
}

/// Equality in which `1.0` is `1`, and the order of members does not matter.
pub(crate) fn same(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Number(left), Value::Number(right)) => order_numbers(left, right).is_eq(),
        (Value::Array(left), Value::Array(right)) => {
            left.len() == right.len() && left.iter().zip(right).all(|(left, right)| same(left, right))
        }
        (Value::Object(left), Value::Object(right)) => {
            left.len() == right.len()
                && left.iter().all(|(name, value)| right.get(name).is_some_and(|other| same(value, other)))
        }
        _ => left == right,
    }
}

/// One place where two values differ.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Difference<'v> {
    pub pointer: String,
    pub left: Option<&'v Value>,
    pub right: Option<&'v Value>,
}

/// The deepest places where two values differ, but for those at or below an `ignored` JSON Pointer.
pub(crate) fn differences<'v>(left: &'v Value, right: &'v Value, ignored: &HashSet<String>) -> Vec<Difference<'v>> {
    let mut found = Vec::new();
    descend(Difference { pointer: String::new(), left: Some(left), right: Some(right) }, ignored, &mut found);
    found
}

fn descend<'v>(place: Difference<'v>, ignored: &HashSet<String>, found: &mut Vec<Difference<'v>>) {
    if ignored.contains(&place.pointer) || place.left.zip(place.right).is_some_and(|(left, right)| same(left, right)) {
        return;
    }
    let mut visit = |token: &str, left, right| {
        descend(Difference { pointer: child_pointer(&place.pointer, token), left, right }, ignored, found);
    };
    match (place.left, place.right) {
        (Some(Value::Object(left)), Some(Value::Object(right))) => {
            for name in left.keys().chain(right.keys().filter(|name| !left.contains_key(*name))) {
                visit(name, left.get(name), right.get(name));
            }
        }
        (Some(Value::Array(left)), Some(Value::Array(right))) => {
            (0..left.len().max(right.len()))
                .for_each(|index| visit(&index.to_string(), left.get(index), right.get(index)));
        }
        _ => found.push(place),
    }
}

pub(crate) fn child_pointer(pointer: &str, token: &str) -> String {
    format!("{pointer}/{}", token.replace('~', "~0").replace('/', "~1"))
}

/// The member or index that a JSON Pointer ends in, as it is written there.
pub(crate) fn last_token(pointer: &str) -> &str {
    pointer.rsplit('/').next().unwrap_or_default()
}

/// The items of a list, or the values of an object.
pub(crate) fn children(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten().chain(value.as_object().into_iter().flat_map(|members| members.values()))
}

/// About how many bytes of memory a value takes.
pub(crate) fn weight(value: &Value) -> usize {
    let names = value.as_object().into_iter().flat_map(|members| members.keys());
    let own = size_of::<Value>() + value.as_str().map_or(0, str::len);
    own + names.map(|name| size_of::<Value>() + name.len()).chain(children(value).map(weight)).sum::<usize>()
}

/// Every value in `root`, itself first, with its JSON Pointer.
pub(crate) fn nodes(root: &Value) -> Vec<(String, &Value)> {
    let (mut nodes, mut next) = (vec![(String::new(), root)], 0);
    while let Some((pointer, value)) = nodes.get(next).cloned() {
        match value {
            Value::Array(items) => {
                nodes.extend(items.iter().enumerate().map(|(index, item)| (format!("{pointer}/{index}"), item)))
            }
            Value::Object(members) => {
                nodes.extend(members.iter().map(|(name, value)| (child_pointer(&pointer, name), value)))
            }
            _ => {}
        }
        next += 1;
    }
    nodes
}

/// The JSONPath of a member.
pub(crate) fn member_path(path: &str, name: &str) -> String {
    let is_plain = name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|character| character.is_alphanumeric() || character == '_');
    if is_plain { format!("{path}.{name}") } else { format!("{path}[{}]", Value::from(name)) }
}

/// The JSONPath of a JSON Pointer into `root`.
pub(crate) fn path_of_pointer(root: &Value, pointer: &str) -> String {
    let (mut path, mut value) = ("$".to_owned(), root);
    for token in pointer.split('/').skip(1).map(|token| token.replace("~1", "/").replace("~0", "~")) {
        (path, value) = match token.parse::<usize>().ok().filter(|_| value.is_array()) {
            Some(index) => (format!("{path}[{index}]"), &value[index]),
            None => (member_path(&path, &token), &value[&token]),
        };
    }
    path
}

/// JSON Schema's name for the type.
pub(crate) fn type_name(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    }
}

/// At most `limit` bytes of `text`. A cut ends in `…`, by which masking knows a secret's first half.
pub(crate) fn cut(text: &str, limit: usize) -> String {
    if text.len() <= limit { text.to_owned() } else { format!("{}…", &text[..text.floor_char_boundary(limit)]) }
}

/// A value as JSON, short enough for a message.
pub(crate) fn preview(value: &Value) -> String {
    // A full buffer ends the writing, so a huge value costs nothing.
    let mut start = io::Cursor::new([0; PREVIEW_LIMIT + 8]);
    let _ = serde_json::to_writer(&mut start, value);
    cut(&String::from_utf8_lossy(&start.get_ref()[..start.position() as usize]), PREVIEW_LIMIT)
}

/// As [`preview`], for a value that may be absent.
pub(crate) fn shown(value: Option<&Value>) -> String {
    value.map_or_else(|| "absent".to_owned(), preview)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn numbers_are_compared_exactly() {
        assert!(same(&json!(1.0), &json!(1)));
        assert!(!same(&json!(9007199254740993_u64), &json!(9007199254740992_u64)));
        assert!(!same(&json!(9007199254740993_u64), &json!(9007199254740992.0)));
        assert_eq!(order(&json!(-1), &json!(u64::MAX)), Some(Ordering::Less));
        assert_eq!(order(&json!(1.5), &json!(1)), Some(Ordering::Greater));
    }

    #[test]
    fn strings_are_ordered_only_as_dates_or_versions() {
        assert_eq!(order(&json!("2026-01-01T01:00:00+02:00"), &json!("2026-01-01")), Some(Ordering::Less));
        assert_eq!(order(&json!("1.10.0"), &json!("1.9.0+build")), Some(Ordering::Greater));
        assert_eq!(order(&json!("a"), &json!("b")), None);
        assert_eq!(order(&json!("2"), &json!(1)), None);
    }

    #[test]
    fn differences_are_the_deepest_places_that_are_not_ignored() {
        let (left, right) = (json!({"a/b": [1, 2], "t": {"x": 1}, "n": null}), json!({"a/b": [1.0], "t": {"x": 2}}));
        let found = differences(&left, &right, &HashSet::from(["/t".to_owned()]));
        let paths: Vec<_> = found.iter().map(|difference| path_of_pointer(&left, &difference.pointer)).collect();
        assert_eq!(paths, [r#"$["a/b"][1]"#, "$.n"]);
    }

    #[test]
    fn a_long_value_is_cut_between_characters() {
        let preview = preview(&json!("é".repeat(5000)));
        assert!(preview.len() < 210 && preview.ends_with("é…"), "{preview}");
    }
}
