//! What a route shows to a caller without credentials, beside what it shows to the owner.

use serde_json::{Map, Value, json};

use super::api::Answer;
use super::list::Shape;
use crate::init::member::{Member, distinct, leaves, members};
use crate::init::survey::Withheld;
use crate::init::yaml::literal;
use crate::wire::records::{USUAL_LISTS, id_text, list_items};

const MOST_EXPECTATIONS: usize = 5;
/// A longer id, unless it is a UUID, may be a secret, and is not written down.
const LONGEST_ID: usize = 20;
/// A stranger's page lacks these just because it ends sooner.
const PAGING_WORDS: [&str; 11] =
    ["next", "prev", "first", "last", "link", "pag", "cursor", "offset", "after", "before", "continu"];

/// One thing that is kept from a stranger, by its JSONPath.
enum Secret {
    Absent(String),
    Null(String),
    /// A count of the rows that the stranger does not get.
    Zero(String),
    /// The stranger gets another value. It is compared with the owner's in each run, and so is not written down.
    Replaced(String),
    /// The stranger's list lacks some of the owner's.
    Shortened(String),
}

/// One body as each caller got it. The owner asked before and after the stranger did, so that what merely came or went
/// meanwhile is not taken for hidden.
#[derive(Clone, Copy)]
struct Views<T> {
    owned: T,
    shown: T,
    still_owned: T,
}

/// `None` where a stranger sees what the owner does.
pub(super) fn withheld(before: &Answer, stranger: &Answer, after: &Answer) -> Option<Withheld> {
    let [Some(owned), Some(shown), Some(still_owned)] = [before, stranger, after].map(|answer| answer.response.json())
    else {
        return another_type(before, stranger);
    };
    if let Some(list) = empty_list(before).filter(|_| empty_list(stranger).is_some()) {
        return Some(Withheld { is_presumed: true, ..Withheld::of(vec![Secret::Absent(format!("{list}[*]"))], true) });
    }
    let mut secrets = emptied_lists(owned, shown);
    let is_everything = !secrets.is_empty() && Shape::candidates(shown).is_empty();
    if is_everything {
        let is_a_count = |member: &Member| member.mentions(&["total", "count"]) && member.of(owned) != Some(&json!(0));
        let zeroed = leaves(shown).into_iter().filter(|(member, value)| **value == 0 && is_a_count(member));
        secrets.extend(zeroed.map(|(member, _)| Secret::Zero(member.to_string())));
    } else {
        let answers = Views { owned: before, shown: stranger, still_owned: after };
        if let Some(shape) = Shape::candidates(owned).first() {
            secrets.extend(hidden_rows(shape, answers));
            secrets.extend(hidden_in_rows(shape, answers));
        }
        let is_a_page = list_items(owned).is_some_and(|items| !items.is_empty());
        let is_kept = |member: &Member| !(is_a_page && member.mentions(&PAGING_WORDS)) || member.mentions(&["total"]);
        let hidden =
            hidden_members(Views { owned, shown, still_owned }).into_iter().filter(|(member, _)| is_kept(member));
        secrets.extend(hidden.map(|(member, kind)| kind(member.to_string())));
    }
    (!secrets.is_empty()).then(|| Withheld::of(secrets, is_everything))
}

impl Withheld {
    fn of(secrets: Vec<Secret>, is_everything: bool) -> Self {
        let (mut paths, mut capture) = (Map::new(), Map::new());
        for secret in secrets.into_iter().take(MOST_EXPECTATIONS) {
            let mut owners = |path: &str| {
                let name = format!("owners_{}", capture.len() + 1);
                capture.insert(name.clone(), literal(path));
                format!("{{{{{name}}}}}")
            };
            let (matcher, path) = match secret {
                Secret::Absent(path) => (json!({"exists": false}), path),
                Secret::Null(path) => (json!({"type": "null"}), path),
                Secret::Zero(path) => (json!(0), path),
                Secret::Replaced(path) => (json!({"not": {"equals": owners(&path)}}), path),
                Secret::Shortened(path) => (json!({"not": {"includes": owners(&path)}}), path),
            };
            paths.insert(literal(&path).as_str().unwrap_or_default().to_owned(), matcher);
        }
        Self { expect: json!({"json": paths}), capture, is_everything, is_presumed: false }
    }
}

/// Such as a sign-in page in place of JSON or of a CSV file.
fn another_type(owner: &Answer, stranger: &Answer) -> Option<Withheld> {
    let (owned, shown) = (&owner.response, &stranger.response);
    let kind = if owned.json().is_some() { "json".to_owned() } else { owned.media_type()?.to_string() };
    let expect = if shown.body.is_empty() && !owned.body.is_empty() {
        json!({"body": ""})
    } else if shown.media_type().is_some_and(|shown| !shown.contains(&kind)) && shown.json().is_none() {
        json!({"headers": {"Content-Type": {"not": {"contains": literal(&kind)}}}})
    } else {
        return None;
    };
    Some(Withheld { expect, capture: Map::new(), is_everything: true, is_presumed: false })
}

/// The list that an answer is, if it is empty. A record's empty `warnings` are none.
fn empty_list(answer: &Answer) -> Option<Member> {
    let body = answer.response.json().filter(|body| list_items(body).is_some_and(<[_]>::is_empty))?;
    let is_the_list = |member: &Member| {
        member.name().is_empty()
            || USUAL_LISTS.contains(&member.name())
            || answer.request.url.path().contains(&format!("/{}", member.name()))
    };
    members(body)
        .into_iter()
        .find(|(member, value)| **value == json!([]) && is_the_list(member))
        .map(|(member, _)| member)
}

fn emptied_lists(owned: &Value, shown: &Value) -> Vec<Secret> {
    let has_items = |list: Option<&Value>| list.and_then(Value::as_array).is_some_and(|items| !items.is_empty());
    let lists = members(owned).into_iter().filter(|(member, list)| !member.is_in_a_list() && has_items(Some(list)));
    let emptied = lists.filter(|(member, _)| !has_items(member.of(shown)));
    emptied.map(|(member, _)| Secret::Absent(format!("{member}[*]"))).collect()
}

/// `$.author.email` as `.author.email`.
fn within_row(member: &Member) -> String {
    member.to_string().replacen('$', "", 1)
}

/// The rows that only the owner gets: by the mark that sets them apart, or else by their ids.
fn hidden_rows(shape: &Shape, answers: Views<&Answer>) -> Vec<Secret> {
    let [owned, shown, lasting] = [answers.owned, answers.shown, answers.still_owned].map(|page| shape.ids(page));
    let is_hidden = |row: &&Value| shape.id.text(row).is_some_and(|id| !shown.contains(&id) && lasting.contains(&id));
    // What follows the last row of both may just be on the stranger's next page.
    let last_shared = owned.iter().rposition(|id| shown.contains(id)).filter(|_| shown.len() >= owned.len());
    let comparable = shape.items(answers.owned).iter().take(last_shared.unwrap_or(usize::MAX));
    let hidden: Vec<&Value> = comparable.filter(is_hidden).collect();
    if hidden.is_empty() || !is_steady(&owned, &lasting) {
        return Vec::new();
    }
    let rows_with =
        |member: &Member, value: &Value| Secret::Absent(format!("{}[?@{}=={value}]", shape.items, within_row(member)));
    let sets_them_apart = |(member, value): &(Member, &Value)| {
        let is_a_mark = value.is_boolean() || member.mentions(&["visib", "priva", "status", "state", "access"]);
        let has_it = |row: &Value| member.of(row) == Some(value);
        is_a_mark && hidden.iter().all(|row| has_it(row)) && !shape.items(answers.shown).iter().any(has_it)
    };
    if let Some((member, value)) = leaves(hidden[0]).into_iter().find(sets_them_apart) {
        return vec![rows_with(&member, value)];
    }
    let is_no_secret =
        |id: &&Value| id_text(id).is_some_and(|id| id.len() <= LONGEST_ID || uuid::Uuid::try_parse(&id).is_ok());
    let ids = hidden.iter().filter_map(|row| shape.id.of(row)).filter(is_no_secret).take(2);
    let all = Secret::Shortened(format!("{}[*]{}", shape.items, within_row(&shape.id)));
    std::iter::once(all).chain(ids.map(|id| rows_with(&shape.id, id))).collect()
}

/// Whether a second read gave most of the first one's rows, in their order. A random sample hides nothing.
fn is_steady(first: &[String], second: &[String]) -> bool {
    let kept: Vec<_> = first.iter().filter(|id| second.contains(id)).collect();
    kept.len() * 4 >= first.len() * 3 && second.iter().filter(|id| first.contains(id)).eq(kept)
}

/// The members that a row has for the owner alone.
fn hidden_in_rows(shape: &Shape, answers: Views<&Answer>) -> Vec<Secret> {
    let views_of = |owned| {
        let id = shape.id.text(owned)?;
        let in_page = |page| shape.items(page).iter().find(|row| shape.id.text(row).as_ref() == Some(&id));
        Some(Views { owned, shown: in_page(answers.shown)?, still_owned: in_page(answers.still_owned)? })
    };
    let hidden: Vec<_> =
        shape.items(answers.owned).iter().take(20).filter_map(views_of).flat_map(hidden_members).collect();
    let secret = |within: String| {
        let (member, _) = hidden.iter().find(|(member, _)| within_row(member) == within)?;
        let shown: Vec<_> = shape.items(answers.shown).iter().filter_map(|row| member.of(row)).collect();
        Some(match shown {
            _ if shown.is_empty() => Secret::Absent(format!("{}[*]{within}", shape.items)),
            _ if shown.iter().all(|value| value.is_null()) => {
                Secret::Absent(format!("{}[?@{within} && @{within}!=null]", shape.items))
            }
            _ => Secret::Replaced(format!("{}[*]{within}", shape.items)),
        })
    };
    distinct(hidden.iter().map(|(member, _)| within_row(member))).into_iter().filter_map(secret).collect()
}

type Kind = fn(String) -> Secret;

/// The outermost members that the stranger lacks, gets as null, or gets in place of the owner's.
fn hidden_members(Views { owned, shown, still_owned }: Views<&Value>) -> Vec<(Member, Kind)> {
    let mut hidden: Vec<(Member, Kind)> = Vec::new();
    for (member, value) in members(owned) {
        let later = member.of(still_owned).filter(|later| !later.is_null() && !value.is_null());
        if later.is_none() || member.is_in_a_list() || hidden.iter().any(|(outer, _)| member.is_within(outer)) {
            continue;
        }
        let kind: Kind = match member.of(shown) {
            None => Secret::Absent,
            Some(Value::Null) => Secret::Null,
            Some(other) if other != value && later == Some(value) && stands_in_for(&member, other) => Secret::Replaced,
            Some(_) => continue,
        };
        hidden.push((member, kind));
    }
    hidden
}

/// A mask, a guest's name or a smaller total. Other values may differ by the server that answered.
fn stands_in_for(member: &Member, value: &Value) -> bool {
    let is_masked = |text: &str| text.is_empty() || text.contains("**") || text.to_lowercase().contains("redacted");
    match value {
        Value::String(text) => is_masked(text) || member.mentions(&["name", "login", "email"]),
        other => other.is_number() && member.mentions(&["total", "count"]),
    }
}
