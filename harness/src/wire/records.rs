//! Finds the rows in a JSON body without knowing the API: a list's items, one record, and what names it.

use std::collections::HashSet;

use jiff::Timestamp;
use serde_json::Value;

use super::json::instant;

/// The members by which servers commonly pick a row: its ids, the names that people give it, and a few more.
const IDS: [&str; 10] = ["id", "uuid", "guid", "gid", "sid", "uid", "pk", "iid", "externalid", "identifier"];
const NAMES: [&str; 8] = ["name", "title", "slug", "alias", "handle", "login", "username", "email"];
const OTHER_KEYS: [&str; 12] =
    ["key", "ref", "sku", "code", "number", "index", "tag", "path", "url", "domain", "hostname", "port"];
pub(crate) const USUAL_LISTS: [&str; 4] = ["data", "items", "results", "records"];
const CREATION_TIMES: [&str; 7] =
    ["created", "createdat", "createdon", "createtime", "creationtime", "datecreated", "insertedat"];

/// `next_page-Token` as `nextpagetoken`.
pub(crate) fn squashed(name: &str) -> String {
    name.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a server may pick a row by this member of it. A name only ever adds caution; it proves nothing.
pub(crate) fn is_identifying(member: &str) -> bool {
    let member = squashed(member);
    IDS.iter().chain(&NAMES).chain(&OTHER_KEYS).any(|known| *known == member)
}

/// Whether a member holds a name of the caller's choice, which a server keeps as it is given.
pub(crate) fn is_naming(member: &str) -> bool {
    NAMES.contains(&squashed(member).as_str())
}

/// Whether a member such as `owner_id` points at a row.
pub(crate) fn is_reference(member: &str) -> bool {
    ["_id", "-id", "Id", "ID", "_uuid", "Uuid"].iter().any(|ending| member.ends_with(ending)) && !is_identifying(member)
}

/// Whether a value could be a key: a code, a day or a reference, and not prose, an amount or a moment.
pub(crate) fn has_the_form_of_a_key(member: &str, value: &Value) -> bool {
    match value {
        Value::String(text) => !text.is_empty() && !text.contains([' ', ':']),
        other => other.is_number() && is_reference(member),
    }
}

/// Whether a list shows that a server may pick a row by this member, whatever it is called: each row has its own.
pub(crate) fn is_a_key_of(rows: &[Value], member: &str) -> bool {
    let keys = rows.iter().map(|row| &row[member]).filter(|value| has_the_form_of_a_key(member, value));
    rows.len() >= 3 && keys.collect::<HashSet<_>>().len() == rows.len()
}

/// A string that is not empty, or a number, as it would stand in a URL.
pub(crate) fn id_text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) if !text.is_empty() => Some(text.clone()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    }
}

/// The items of a body that is a list. An object with an `id` of its own is a record, whatever arrays it holds.
pub(crate) fn list_items(body: &Value) -> Option<&[Value]> {
    let members = match body {
        Value::Array(items) => return Some(items),
        Value::Object(members) if !members.contains_key("id") => members,
        _ => return None,
    };
    let arrays = members.iter().filter_map(|(name, value)| Some((name, value.as_array()?)));
    let of_records = arrays.filter(|(_, items)| items.iter().all(Value::is_object));
    let likeliest = of_records.max_by_key(|(name, items)| (USUAL_LISTS.contains(&name.as_str()), items.len()));
    match likeliest {
        Some((_, items)) => Some(items),
        None => members.values().filter(|value| value.is_object()).find_map(list_items),
    }
}

/// The object that has `member`: the body itself, or one that it wraps.
pub(crate) fn record_with<'b>(body: &'b Value, member: &str) -> Option<&'b Value> {
    let wrapped = body.as_object().into_iter().flat_map(|members| members.values());
    std::iter::once(body).chain(wrapped).find(|candidate| candidate.get(member).and_then(id_text).is_some())
}

/// When a record says that it was created: as RFC 3339, or in seconds or milliseconds since 1970.
pub(crate) fn creation_time(record: &Value) -> Option<Timestamp> {
    const YEAR_2001: i64 = 1_000_000_000;
    let (_, time) = record.as_object()?.iter().find(|(name, _)| CREATION_TIMES.contains(&squashed(name).as_str()))?;
    match time.as_i64() {
        Some(millis) if millis >= YEAR_2001 * 1000 => Timestamp::from_millisecond(millis).ok(),
        Some(seconds) => Timestamp::from_second(seconds).ok().filter(|_| seconds >= YEAR_2001),
        None => time.as_str().filter(|text| text.contains(':')).and_then(instant),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_list_is_told_from_a_record() {
        let row = json!({"id": 1});
        for list in [
            json!([row]),
            json!({"flows": [row], "tags": ["a", "b"]}),
            json!({"included": [{"id": 8}, {"id": 9}], "data": [row]}),
            json!({"_embedded": {"flows": [row]}}),
        ] {
            assert_eq!(list_items(&list), Some(std::slice::from_ref(&row)), "{list}");
        }
        for other in [json!({"id": 2, "parts": [row]}), json!({"data": {"id": 2, "parts": [row]}}), json!({"total": 0})]
        {
            assert_eq!(list_items(&other), None, "{other}");
        }
    }

    #[test]
    fn a_key_differs_in_every_row_and_is_no_prose_or_amount() {
        let row = |n: u8| json!({"day": format!("2026-01-0{n}"), "user_id": n, "price": n, "note": format!("a {n}"), "state": "open"});
        let rows = [1, 2, 3].map(row);
        let keys = ["day", "user_id", "price", "note", "state", "absent"].map(|member| is_a_key_of(&rows, member));
        assert_eq!(keys, [true, true, false, false, false, false]);
        assert!(!is_a_key_of(&rows[..2], "day"));
    }

    #[test]
    fn a_record_is_found_before_one_that_it_refers_to() {
        let body = json!({"id": 4, "owner": {"id": 31}});
        assert_eq!(record_with(&body, "id"), Some(&body));
        assert_eq!(record_with(&json!({"data": body}), "id"), Some(&body));
        assert_eq!(record_with(&json!({"data": [body]}), "id"), None);
    }

    #[test]
    fn a_creation_time_needs_a_moment_and_not_just_a_day() {
        let moment = "2026-01-01T00:00:00Z".parse().ok();
        for time in [json!("2026-01-01T01:00:00+01:00"), json!(1_767_225_600), json!(1_767_225_600_000_i64)] {
            assert_eq!(creation_time(&json!({"createdAt": time})), moment);
        }
        for time in [json!("2026-01-01"), json!("2026-01-01T00:00:00"), json!(3), json!(true)] {
            assert_eq!(creation_time(&json!({"created": time})), None);
        }
    }
}
