//! Another payload for the same request.

use serde_json::Value;

use crate::checks::others_rows::extended;
use crate::session::Payload;
use crate::suite::as_text;
use crate::wire::json::{instant, last_token, nodes};
use crate::wire::records::{is_identifying, is_reference};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Change {
    /// The suite's `changed`.
    Merge(Value),
    /// Alters the value at this JSON Pointer.
    Alter(String),
    /// Adds a new ending to the text at this JSON Pointer. A near text could be the name of another row.
    Extend(String),
}

fn as_json(body: &Payload) -> Option<Value> {
    match body {
        Payload::Json(body) => Some(body.clone()),
        Payload::Form(fields) => {
            Some(fields.iter().map(|(name, value)| (name.clone(), Value::from(value.as_str()))).collect())
        }
        Payload::None | Payload::Raw(_) => None,
    }
}

/// The values that could be altered, the least risky first: one that is new each time anyway, then prose. An id is
/// left alone, since the next one is another row's. `first` and `second` are two fresh bodies under the same `key`.
pub(super) fn candidates(first: &Payload, second: &Payload, key: &str) -> Vec<Change> {
    let (Some(first), Some(second)) = (as_json(first), as_json(second)) else { return Vec::new() };
    let with_risk = |(pointer, value): (String, &Value)| {
        let member = last_token(&pointer);
        let is_words = |text: &str| text.contains(char::is_alphabetic) && instant(text).is_none();
        match value {
            _ if second.pointer(&pointer) != Some(value) => Some((0, Change::Alter(pointer))),
            _ if is_reference(member) => None,
            Value::String(text) if text.contains(' ') && is_words(text) => Some((1, Change::Extend(pointer))),
            Value::String(text) if is_words(text) => Some((2, Change::Extend(pointer))),
            _ if is_identifying(member) => None,
            _ => Some((3, Change::Alter(pointer))),
        }
    };
    let mut leaves = nodes(&first);
    leaves.retain(|(_, value)| altered(value).is_some() && !as_text(value).contains(key));
    let mut changes: Vec<_> = leaves.into_iter().filter_map(with_risk).collect();
    changes.sort_by_key(|(risk, _)| *risk);
    changes.into_iter().map(|(_, change)| change).collect()
}

impl Change {
    pub fn apply(&self, body: &Payload) -> Payload {
        let Some(mut changed) = as_json(body) else { return body.clone() };
        match self {
            Self::Merge(patch) => merge(&mut changed, patch),
            Self::Alter(pointer) => {
                if let Some((other, value)) =
                    changed.pointer_mut(pointer).and_then(|value| Some((altered(value)?, value)))
                {
                    *value = other;
                }
            }
            Self::Extend(pointer) => {
                if let Some(Value::String(text)) = changed.pointer_mut(pointer) {
                    *text = extended(text);
                }
            }
        }
        let (Payload::Form(fields), Value::Object(members)) = (body, &changed) else { return Payload::Json(changed) };
        // A name that repeats keeps its other values.
        let mut fields = fields.clone();
        for (name, value) in members {
            match fields.iter_mut().rfind(|(known, _)| known == name) {
                Some((_, known)) => *known = as_text(value).into_owned(),
                None => fields.push((name.clone(), as_text(value).into_owned())),
            }
        }
        Payload::Form(fields)
    }
}

fn merge(into: &mut Value, patch: &Value) {
    match (into, patch) {
        (Value::Object(into), Value::Object(patch)) => {
            patch.iter().for_each(|(name, value)| merge(into.entry(name).or_insert(Value::Null), value));
        }
        (into, patch) => *into = patch.clone(),
    }
}

/// A near value of the same shape, which the API is likely to take.
fn altered(value: &Value) -> Option<Value> {
    Some(match value {
        Value::Bool(flag) => (!flag).into(),
        Value::Number(number) => {
            number.as_i64().and_then(|n| n.checked_add(1)).map_or((number.as_f64()? + 1.0).into(), Value::from)
        }
        Value::String(text) => {
            // In an address, the part before the `@` is the free one.
            let free = text.find('@').unwrap_or(text.len());
            let Some(at) = text[..free].rfind(|c: char| c.is_ascii_alphanumeric()) else {
                return Some(format!("{text}a").into());
            };
            let other = match text.as_bytes()[at] {
                b'1' => '2',
                b'a' => 'b',
                b'A' => 'B',
                b'0'..=b'9' => '1',
                b'B'..=b'Z' => 'A',
                _ => 'a',
            };
            format!("{}{other}{}", &text[..at], &text[at + 1..]).into()
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_fresh_value_is_altered_first_and_a_key_or_an_id_never() {
        let body = |handle| {
            Payload::Json(
                json!({"owner_id": "u1", "id": 10, "n": 1, "name": "Ada", "bio": "a b", "token": "K", "handle": handle}),
            )
        };
        let order = [
            Change::Alter("/handle".into()),
            Change::Extend("/bio".into()),
            Change::Extend("/name".into()),
            Change::Alter("/n".into()),
        ];
        assert_eq!(candidates(&body("x"), &body("y"), "K"), order);
    }

    #[test]
    fn an_altered_value_keeps_its_shape() {
        for (value, other) in
            [(json!("ab@x.io"), json!("aa@x.io")), (json!("v1"), json!("v2")), (json!(1.5), json!(2.5))]
        {
            assert_eq!(altered(&value), Some(other));
        }
    }

    #[test]
    fn changed_is_merged_at_every_depth_and_over_forms() {
        let change = Change::Merge(json!({"a": {"b": 2}}));
        assert!(
            change.apply(&Payload::Json(json!({"a": {"b": 1, "c": 1}})))
                == Payload::Json(json!({"a": {"b": 2, "c": 1}}))
        );
        let form = |last: &str| {
            Payload::Form([("t", "1"), ("t", "2"), ("n", last)].map(|(a, b)| (a.to_owned(), b.to_owned())).into())
        };
        assert!(Change::Merge(json!({"n": 9})).apply(&form("1")) == form("9"));
    }
}
