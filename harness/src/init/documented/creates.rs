//! Tells the POSTs that create an item of a collection from all others, and finds the member that removes it.
//!
//! An action may have any name, so no name is trusted. The document must show an item route under the POST, and that
//! the POST answers with that item.

use serde_json::Value;

use super::sample::{Merged, skeleton};
use super::{Outline, json_content, parameters, success};
use crate::init::member::Member;
use crate::openapi::{Operation, members};
use crate::wire::records::squashed;

/// The members that a route such as `/orgs/{org}` may take in place of an id, the likeliest first.
const NAMES: [&str; 6] = ["slug", "name", "username", "login", "handle", "key"];
const NUMBERS: [&str; 4] = ["number", "index", "iid", "num"];

pub(super) struct Create<'d> {
    /// Where the answer has the value that the item route takes.
    pub id: Member,
    pub delete: Option<Operation<'d>>,
    pub answers_201: bool,
}

/// Or why the POST is not known to be one. `seen_key` is the member by which the live API was seen to read an item.
pub(super) fn recognise<'d>(
    outline: &'d Outline,
    post: Operation<'d>,
    body: Option<&Value>,
    seen_key: Option<&str>,
) -> Result<Create<'d>, String> {
    let item = ["DELETE", "GET", "PUT", "PATCH"].into_iter().find_map(|method| outline.item_of(post.path, method));
    let (item, parameter) = item.ok_or("the document has no item route under it, so it may be an action")?;
    let body = body.ok_or("it takes no body, so it may be an action")?;
    let documented = |status| post.responses().find(|(known, _)| known.eq_ignore_ascii_case(status));
    let (status, response) = ["201", "200", "2XX"]
        .into_iter()
        .find_map(documented)
        .ok_or("it answers with neither 201 nor 200, so it may start a job")?;
    let collection_above = post.path.trim_end_matches('/').rsplit_once('/').map_or("", |(above, _)| above);
    if status != "201" && !collection_above.is_empty() && outline.item_of(collection_above, "DELETE").is_some() {
        return Err(format!("it answers no 201, so it may be an action of {collection_above}"));
    }

    let shape = |content: &Value| skeleton(&outline.document, &content["schema"], false);
    let answer = json_content(response).map(shape).unwrap_or_default();
    let key = ItemKey::of(item, parameter);
    let (place, record, member) = records_in(&answer)
        .into_iter()
        .find_map(|(place, record)| Some((place, record, key.member_of(record, seen_key)?)))
        .ok_or(format!("the document does not show that its answer is the item that {{{parameter}}} picks"))?;

    let read = outline.item_of(post.path, "GET").and_then(|(get, _)| json_content(success(get))).map(shape);
    let read = read.as_ref().map(records_in).unwrap_or_default();
    if !read.is_empty() && !read.iter().any(|(_, item)| shared(record, item) * 2 >= members(record).count()) {
        return Err(format!("its answer is not the item of {}", item.path));
    }
    let given = shape(body);
    let items = || read.iter().map(|(_, item)| *item).chain([record]);
    let describes_the_item = records_in(&given).iter().any(|(_, given)| items().any(|item| shared(given, item) > 0));
    let can_be_compared = items().any(|item| members(item).count() > 1) && !records_in(&given).is_empty();
    if given.is_array() || (can_be_compared && !describes_the_item) {
        return Err("its body does not describe the item, so it may be an action".to_owned());
    }
    let delete = (item.method == "DELETE").then_some(item);
    Ok(Create { id: place.key(member), delete, answers_201: status == "201" })
}

/// An object with members, and those that it wraps where it has no `id` of its own.
fn records_in(body: &Value) -> Vec<(Member, &Value)> {
    let root = Member::default();
    let wrapped = members(body).filter(|_| body.get("id").is_none()).map(|(name, value)| (root.key(name), value));
    let candidates = std::iter::once((root.clone(), body)).chain(wrapped);
    candidates.filter(|(_, record)| members(record).next().is_some()).collect()
}

fn shared(first: &Value, second: &Value) -> usize {
    members(first).filter(|(name, _)| second.get(name).is_some()).count()
}

/// What the document says of the parameter that picks an item.
struct ItemKey {
    name: String,
    takes_a_number: bool,
    takes_a_uuid: bool,
    description: String,
}

impl ItemKey {
    fn of(item: Operation<'_>, name: &str) -> Self {
        let parameter = parameters(item, "path").find(|parameter| parameter["name"] == name).unwrap_or(&Value::Null);
        let schema = Merged::new(item.document, &parameter["schema"]);
        Self {
            name: squashed(name),
            takes_a_number: matches!(schema.kind(), "integer" | "number"),
            takes_a_uuid: schema.get("format") == "uuid",
            description: parameter["description"].as_str().unwrap_or_default().to_lowercase(),
        }
    }

    /// The member of a record's skeleton that the parameter stands for.
    fn member_of<'r>(&self, record: &'r Value, seen: Option<&str>) -> Option<&'r str> {
        let scalars = || members(record).filter(|(_, value)| value.is_string() || value.is_number());
        let called = |wanted: &str| scalars().find(|(name, _)| squashed(name) == wanted);
        let endings = scalars().filter(|(name, _)| name.len() > 1 && self.name.ends_with(&squashed(name)));
        let named = called(&self.name).or(endings.max_by_key(|(name, _)| name.len()));
        // A name that is new in each request hits no other row, even if it is the wrong member. An id may.
        let plainly_named = named.filter(|(name, _)| squashed(name) != "id");
        let on_the_wire = scalars().find(|(name, _)| Some(*name) == seen);
        let is_described =
            |word: &&str| self.description.split(|c: char| !c.is_alphanumeric()).any(|said| said == *word);
        let described = ["id"].into_iter().chain(NAMES).filter(is_described).find_map(called);
        let by_type = if self.takes_a_number {
            // A row with a number of its own may go by either, and the wrong one is another row's.
            match NUMBERS.into_iter().find_map(called).filter(|(_, number)| number.is_number()) {
                Some(number) => NUMBERS.contains(&self.name.as_str()).then_some(number),
                None => called("id").filter(|(_, id)| id.is_number()),
            }
        } else if self.takes_a_uuid {
            called("uuid").or(called("id").filter(|(_, id)| id.is_string()))
        } else {
            let text_id = called("id").filter(|(_, id)| id.is_string());
            text_id.or(NAMES.into_iter().find_map(called)).or(called("id"))
        };
        plainly_named.or(on_the_wire).or(named).or(described).or(by_type).map(|(name, _)| name)
    }
}
