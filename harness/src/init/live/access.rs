//! What a route shows to a caller without credentials, beside what it shows to the owner.

use serde_json::{Map, Value, json};

use super::api::Answer;
use super::list::Shape;
use crate::init::member::{Member, members};
use crate::init::yaml::literal;
use crate::wire::records::id_text;

const MOST_EXPECTATIONS: usize = 5;
/// A longer id, unless it is a UUID, may be a secret, and is not written down.
const LONGEST_ID: usize = 20;

/// What a stranger is not shown, as the `expect` of a step.
pub(super) struct Withheld {
    pub expect: Value,
    /// The stranger gets no rows, or no JSON at all.
    pub is_everything: bool,
}

/// `None` where a stranger sees what the owner does. The owner asked `before` and `after` the stranger did, so that
/// what merely came or went meanwhile is not taken for hidden.
pub(super) fn withheld(before: &Answer, stranger: &Answer, after: &Answer) -> Option<Withheld> {
    let (owned, still_owned) = (before.response.json()?, after.response.json()?);
    let Some(shown) = stranger.response.json() else {
        let no_json = json!({"headers": {"Content-Type": {"not": {"contains": "json"}}}});
        let expect = if stranger.response.body.is_empty() { json!({"body": ""}) } else { no_json };
        return Some(Withheld { expect, is_everything: true });
    };
    let no_rows = emptied_lists(owned, shown);
    let is_everything = !no_rows.is_empty() && Shape::candidates(shown).is_empty();
    let mut paths = no_rows;
    if !is_everything {
        let shape = Shape::candidates(owned).into_iter().next();
        paths.extend(shape.iter().flat_map(|shape| hidden_in_list(shape, before, stranger, after)));
        paths.extend(hidden_members(owned, shown, still_owned));
    }
    let key = |path: String| literal(&path).as_str().unwrap_or_default().to_owned();
    let paths: Map<_, _> =
        paths.into_iter().take(MOST_EXPECTATIONS).map(|(path, matcher)| (key(path), matcher)).collect();
    (!paths.is_empty()).then(|| Withheld { expect: json!({"json": paths}), is_everything })
}

fn absent(path: String) -> (String, Value) {
    (path, json!({"exists": false}))
}

fn emptied_lists(owned: &Value, shown: &Value) -> Vec<(String, Value)> {
    let has_items = |list: Option<&Value>| list.and_then(Value::as_array).is_some_and(|items| !items.is_empty());
    let lists = members(owned).into_iter().filter(|(member, list)| !member.is_in_a_list() && has_items(Some(list)));
    lists.filter(|(member, _)| !has_items(member.of(shown))).map(|(member, _)| absent(format!("{member}[*]"))).collect()
}

/// The rows that only the owner gets, and the members that only the owner's rows have.
fn hidden_in_list(shape: &Shape, before: &Answer, stranger: &Answer, after: &Answer) -> Vec<(String, Value)> {
    let (shown_ids, lasting_ids, shown) = (shape.ids(stranger), shape.ids(after), shape.items(stranger));
    let within_item = |member: &Member| member.to_string().replacen('$', "", 1);
    let is_no_secret = |id: &str| id.len() <= LONGEST_ID || uuid::Uuid::try_parse(id).is_ok();
    let is_hidden = |id: &&Value| {
        id_text(id).is_some_and(|id| !shown_ids.contains(&id) && lasting_ids.contains(&id) && is_no_secret(&id))
    };
    let ids = shape.items(before).iter().filter_map(|item| shape.id.of(item)).filter(is_hidden).take(3);
    let rows = ids.map(|id| absent(format!("{}[?@{}=={id}]", shape.items, within_item(&shape.id))));

    let is_shown = |item: &&Value| shape.id.text(item).is_some_and(|id| shown_ids.contains(&id));
    let common = shape.items(before).iter().find(is_shown).and_then(Value::as_object);
    let names = common
        .into_iter()
        .flat_map(|item| item.keys())
        .filter(|name| shown.iter().all(|item| item.get(name).is_none()));
    let redacted = names.map(|name| absent(format!("{}[*]{}", shape.items, within_item(&Member::default().key(name)))));
    rows.chain(redacted).collect()
}

/// The outermost members that the stranger lacks, or gets as null. In a list those are its links and counts.
fn hidden_members(owned: &Value, shown: &Value, still_owned: &Value) -> Vec<(String, Value)> {
    if !Shape::candidates(shown).is_empty() && owned.get("id").is_none() {
        return Vec::new();
    }
    let mut hidden: Vec<(Member, Value)> = Vec::new();
    for (member, value) in members(owned) {
        let is_lasting = !value.is_null() && member.of(still_owned).is_some_and(|value| !value.is_null());
        if !is_lasting || member.is_in_a_list() || hidden.iter().any(|(outer, _)| member.is_within(outer)) {
            continue;
        }
        match member.of(shown) {
            None => hidden.push((member, json!({"exists": false}))),
            Some(Value::Null) => hidden.push((member, json!({"type": "null"}))),
            Some(_) => {}
        }
    }
    hidden.into_iter().map(|(member, matcher)| (member.to_string(), matcher)).collect()
}
