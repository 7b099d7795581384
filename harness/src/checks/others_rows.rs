//! Keeps the requests that keepword makes up away from rows that the run did not make.

use std::collections::HashSet;

use http::Method;
use serde_json::Value;

use crate::session::{Context, Draft, Payload, segments};
use crate::suite::check::Call;
use crate::suite::{new_unique, new_uuid};
use crate::wire::json::{instant, last_token, nodes};
use crate::wire::percent::encode;
use crate::wire::records::{id_text, is_a_key_of, is_identifying, is_naming, is_reference, list_items};

/// A row that may have been there before the run.
pub(super) struct OthersRow {
    /// `None` where the path has no id to replace.
    pub decoy: Option<Decoy>,
    pub is_readable: bool,
}

/// The row that a write would change, unless it adds to a collection or the run made that row.
pub(super) async fn others_row(cx: &mut Context<'_>, call: &Call, write: &Draft<'_>) -> Option<OthersRow> {
    let is_a_post = write.method == Method::POST;
    let is_top_level = written_segments(write) < 2;
    if !write.writes() || (is_a_post && (call.remove.is_some() || is_top_level)) || cx.has_made_what_is_at(write).await
    {
        return None;
    }
    let shown = read_path(cx, write).await;
    let (decoy, is_readable) = (Decoy::new(cx, write, shown.as_ref()), shown.is_some());
    if !is_a_post {
        return Some(OthersRow { decoy, is_readable });
    }
    // A POST adds to a collection, unless it goes to one row or to an action of one.
    if shown.as_ref().and_then(list_items).is_some() {
        return None;
    }
    let parent = if decoy.is_none() { read_parent(cx, write).await } else { None };
    let decoy = decoy.or_else(|| Decoy::new(cx, write, parent.as_ref().filter(|body| list_items(body).is_none())))?;
    Some(OthersRow { decoy: Some(decoy), is_readable })
}

pub(super) async fn is_on_others_row(cx: &mut Context<'_>, call: &Call, write: &Draft<'_>) -> bool {
    others_row(cx, call, write).await.is_some()
}

/// How many segments of its path the step itself gives, after the base URL's and `base_path`.
fn written_segments(write: &Draft<'_>) -> usize {
    write.target.text().to_string().trim_matches('/').split('/').count()
}

async fn read_parent(cx: &mut Context<'_>, write: &Draft<'_>) -> Option<Value> {
    let mut parent = write.clone();
    parent.url.path_segments_mut().ok()?.pop_if_empty().pop();
    read_path(cx, &parent).await
}

/// What is at the path of a write, where that can be read.
pub(super) async fn read_path(cx: &mut Context<'_>, write: &Draft<'_>) -> Option<Value> {
    cx.look_at_path(write, write.caller).await?.response.representation().cloned()
}

/// An id of the same form as a row's, which no row has.
pub(super) struct Decoy {
    /// Which segment of the path holds the id.
    position: usize,
    real: String,
    made_up: String,
}

impl Decoy {
    /// `None` for a path without an id. `record` is what a read of the path gives.
    pub fn new(cx: &Context<'_>, write: &Draft<'_>, record: Option<&Value>) -> Option<Self> {
        let position = id_position(cx, write, record)?;
        let segment = segments(&write.url).swap_remove(position);
        let real = segment.strip_suffix(".json").unwrap_or(&segment).to_owned();
        Some(Self { position, made_up: made_up_like(&real), real })
    }

    /// Puts the made-up id wherever the request has the real one, since a server may go by the one in the body.
    pub fn divert<'s>(&self, mut draft: Draft<'s>) -> Draft<'s> {
        let mut path = segments(&draft.url);
        path[self.position] = path[self.position].replacen(&self.real, &self.made_up, 1);
        let ending = if draft.url.path().ends_with('/') { "/" } else { "" };
        let path: String = path.iter().map(|segment| format!("/{}", encode(segment))).collect();
        draft.url.set_path(&(path + ending));
        let query: Vec<_> = draft.url.query_pairs().into_owned().collect();
        for (name, _) in query.iter().filter(|(_, value)| *value == self.real) {
            draft.set_query(name, &self.made_up);
        }
        replace_values(&mut draft.body, |member, value| {
            (is_identifying(member) && value == self.real).then(|| self.made_up.clone())
        });
        draft.unique_values.push(self.made_up.clone());
        draft
    }
}

/// Which segment of a path is an id: by the OpenAPI document, by the record, or by its form. An action may lie far
/// below its row, but any other write is for what its last segments name.
fn id_position(cx: &Context<'_>, write: &Draft<'_>, record: Option<&Value>) -> Option<usize> {
    let (path, is_a_post) = (segments(&write.url), write.method == Method::POST);
    let documented = cx.session.operation(&write.method, &write.url).map(|operation| operation.path);
    let may_name_it = |pointer: &str| !is_a_post || is_identifying(last_token(pointer));
    let values = record.map(nodes).unwrap_or_default().into_iter().filter(|(pointer, _)| may_name_it(pointer));
    let values: Vec<_> = values.filter_map(|(_, value)| id_text(value)).collect();
    let reach = if is_a_post { written_segments(write) } else { 2 };
    let is_id = |from_end: usize, segment: &String| match documented {
        Some(template) => {
            template.trim_end_matches('/').rsplit('/').nth(from_end).is_some_and(|part| part.contains('{'))
        }
        None => values.contains(segment) || has_the_form_of_an_id(segment),
    };
    // The first segment names a collection or a version, whatever it looks like.
    let mut candidates = path.iter().enumerate().skip(1).rev().take(reach).enumerate();
    let is_a_version = |position: usize| documented.is_none() && ["api", "rest"].contains(&path[position - 1].as_str());
    candidates
        .find(|(from_end, (position, segment))| !is_a_version(*position) && is_id(*from_end, segment))
        .map(|(_, (position, _))| position)
}

/// `7`, `ag_7` or a UUID, but not `v2.1`, `v1beta1`, `oauth2`, `2fa` or the date of a version.
fn has_the_form_of_an_id(segment: &str) -> bool {
    let digits = segment.bytes().filter(u8::is_ascii_digit).count();
    let is_a_word =
        segment.starts_with(char::is_alphabetic) && segment.chars().all(char::is_alphanumeric) && digits <= 1;
    let is_a_version =
        segment.len() < 12 && segment.strip_prefix('v').is_some_and(|rest| rest.starts_with(char::is_numeric));
    digits > 0 && !is_a_word && !is_a_version && segment != "2fa" && instant(segment).is_none()
}

fn made_up_like(id: &str) -> String {
    let random = |length: usize, radix: u32| -> String { (0..length).map(|_| fastrand::digit(radix)).collect() };
    let prefix = id.find(['_', '-']).filter(|end| *end < 8).map_or("", |end| &id[..=end]);
    let rest = &id[prefix.len()..];
    if id.len() == 36 && uuid::Uuid::try_parse(id).is_ok() {
        new_uuid()
    } else if rest.bytes().all(|byte| byte.is_ascii_digit()) {
        // Far above the ids that count up, and still within 32 bits where the real one is.
        format!("{prefix}20{}", random(rest.len().clamp(9, 17) - 1, 10))
    } else if rest.len() >= 12 {
        format!("{prefix}{}", random(rest.len(), 16))
    } else {
        format!("{prefix}{}", new_unique())
    }
}

/// Gives a new value to each member and parameter by which a server might pick a row, and save over it. `rows` are
/// those of the list's first page: a member that sets each of them apart sets the others apart too. Says whether
/// anything was renamed.
pub(super) fn rename_what_is_taken(draft: &mut Draft<'_>, rows: &[Value]) -> bool {
    let (ending, given) = (new_ending(), draft.clone());
    let mut query = Payload::Form(given.own_query());
    for values in [&mut draft.body, &mut query] {
        rename_keys(values, rows, &ending, |value| given.has_marked(&value.into()));
    }
    for ((name, old), (_, new)) in given.own_query().into_iter().zip(query.members()) {
        if let Some(new) = new.as_str().filter(|new| *new != old) {
            draft.set_query(&name, new);
        }
    }
    draft.unique_values.push(ending);
    draft.url != given.url || draft.body.members() != given.body.members()
}

fn rename_keys(body: &mut Payload, rows: &[Value], ending: &str, is_new: impl Fn(&str) -> bool) {
    let own = match &*body {
        Payload::Json(Value::Object(members)) => members.keys().cloned().collect(),
        other => other.members().into_iter().map(|(name, _)| name).collect::<Vec<_>>(),
    };
    replace_values(body, |member, value| {
        let held: Vec<_> = rows.iter().filter_map(|row| id_text(row.get(member)?)).collect();
        let (is_a_number, is_own) =
            (value.bytes().all(|byte| byte.is_ascii_digit()), own.iter().any(|it| it == member));
        let sets_rows_apart = match held.len() {
            0 | 1 => is_own && (is_naming(member) || member == "id"),
            count => (member == "id" || !is_a_number) && held.iter().collect::<HashSet<_>>().len() == count,
        };
        let is_taken = held.iter().filter(|held| *held == value).count() == 1;
        let is_a_key =
            if is_identifying(member) { sets_rows_apart || is_taken } else { is_own && is_a_key_of(rows, member) };
        let renamed = || match value {
            _ if member == "id" || is_a_number || is_reference(member) => made_up_like(value),
            day if day.parse::<jiff::civil::Date>().is_ok() => made_up_day(),
            name => with_ending(name, ending),
        };
        (is_a_key && !is_new(value)).then(renamed)
    });
}

fn made_up_day() -> String {
    format!("{}-{:02}-{:02}", fastrand::u16(2060..2100), fastrand::u8(1..=12), fastrand::u8(1..=28))
}

/// The text with a new ending.
pub(super) fn extended(text: &str) -> String {
    with_ending(text, &new_ending())
}

fn new_ending() -> String {
    new_unique()[..6].to_owned()
}

/// In an e-mail address, the part before the `@` is the free one.
fn with_ending(text: &str, ending: &str) -> String {
    let (free, rest) = text.split_at(text.find('@').unwrap_or(text.len()));
    format!("{free}{ending}{rest}")
}

/// `replacement` is given each member's name and its value as text. A number stays a number.
fn replace_values(body: &mut Payload, replacement: impl Fn(&str, &str) -> Option<String>) {
    match body {
        Payload::Form(fields) => {
            for (name, value) in fields {
                *value = replacement(name, value).unwrap_or_else(|| value.clone());
            }
        }
        Payload::Json(body) => {
            let replaced = nodes(body).into_iter().filter_map(|(pointer, value)| {
                let text = replacement(last_token(&pointer), &id_text(value)?)?;
                let number = text.parse::<u64>().ok().filter(|_| value.is_number());
                Some((pointer, number.map_or(text.into(), Value::from)))
            });
            for (pointer, value) in replaced.collect::<Vec<_>>() {
                body.pointer_mut(&pointer).into_iter().for_each(|place| *place = value.clone());
            }
        }
        Payload::None | Payload::Raw(_) => {}
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_made_up_id_keeps_the_form_of_the_real_one() {
        for (id, form) in [
            ("7", "^20[0-9]{8}$"),
            ("ag_7", "^ag_20[0-9]{8}$"),
            ("507f1f77bcf86cd799439011", "^[0-9a-f]{24}$"),
            ("3f2b8c1e-0000-4000-8000-000000000000", "^[0-9a-f-]{36}$"),
            ("alice", "^[a-z0-9]{12}$"),
        ] {
            let made_up = made_up_like(id);
            assert!(made_up != id && regex::Regex::new(form).unwrap().is_match(&made_up), "{id}: {made_up}");
        }
    }

    #[test]
    fn a_version_is_no_id() {
        assert!(["7", "ag_7", "old-1", "a1b2c3"].iter().all(|segment| has_the_form_of_an_id(segment)));
        assert!(
            !["v1", "v2.1", "v1beta1", "2fa", "oauth2", "2010-04-01", "settings"]
                .iter()
                .any(|segment| has_the_form_of_an_id(segment))
        );
    }

    #[test]
    fn only_a_value_that_picks_out_one_row_is_renamed() {
        let rows = [json!({"id": 7, "name": "old", "code": "x", "note": "a"}), json!({"id": 8, "code": "x"})];
        let mut body = Payload::Json(json!({"id": 7, "name": "old", "code": "x", "note": "a"}));
        rename_keys(&mut body, &rows, "new", |_| false);
        let Payload::Json(body) = body else { unreachable!() };
        assert!(body["id"].as_u64() > Some(8) && body["name"] != "old", "{body}");
        assert_eq!((&body["code"], &body["note"]), (&json!("x"), &json!("a")));
    }
}
