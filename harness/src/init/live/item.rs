//! Single items: how to read one, and where there is none.

use serde_json::Value;

use super::api::{Answer, Api};
use super::list::{Shape, identifiers};
use crate::init::documented::Outline;
use crate::init::member::{Member, distinct, leaves};
use crate::init::survey::{Item, Target};

/// A path with a hole for an id, and an id that is known to fill it.
pub(super) struct Slot {
    before: String,
    after: String,
    id: String,
}

/// The route of a list's items, and its answer for the first of them.
pub(super) struct FoundItem {
    pub slot: Slot,
    pub item: Item,
    pub target: Target,
    pub answer: Answer,
}

impl Slot {
    /// Finds the member whose value reads an item, below the list's own path. An item route that crashes, or that the
    /// document promises and that has no listed item, is kept with its flaw, so that the suite shows it.
    pub fn below(
        api: &mut Api,
        list: &Target,
        page: &Answer,
        shape: &Shape,
        outline: Option<&Outline>,
    ) -> Option<FoundItem> {
        let items = shape.items(page);
        let (stem, after) = split_ending(&list.path);
        let members = distinct([shape.id.clone()].into_iter().chain(identifiers(&Vec::from_iter(items))));
        let mut promised = None;
        for member in members.into_iter().take(2) {
            let Some(id) = member.text(items.first()?).filter(|id| is_one_segment(id)) else { continue };
            let slot = Self { before: format!("{stem}/"), after: after.to_owned(), id };
            let target = Target { path: slot.path(&slot.id), query: list.query.clone() };
            let Some(answer) = api.get(&target) else { continue };
            let is_the_list_again = shape.items(&answer).len() > 1;
            let body = answer.response.json().filter(|_| answer.response.is_success() && !is_the_list_again);
            let holder = body.and_then(|body| holder_of(body, &slot.id, member.name()));
            let is_an_echo = |holder: &Member| {
                body.and_then(|body| holder.of(body)) == member.of(&items[0]) && !holder.is_in_a_list()
            };
            let status = answer.response.status;
            let item = Item {
                id: shape.items.index(0).then(&member),
                path: slot.path("{{id}}"),
                echo: holder.clone().filter(is_an_echo),
                flaw: holder.is_none().then(|| format!("it answers {status} for an item of the list")),
                ..Item::default()
            };
            let found = FoundItem { slot, item, target, answer: answer.clone() };
            if holder.is_some() || status >= 500 {
                return Some(found);
            }
            let operation = outline.and_then(|outline| outline.get(&found.target.path));
            if matches!(status, 404 | 405 | 410) && operation.is_some_and(|read| read.is_picked_by(member.name())) {
                promised.get_or_insert(found);
            }
        }
        promised
    }

    /// For a path that ends in the id of what it reads.
    pub fn ending(target: &Target, answer: &Answer) -> Option<Self> {
        let (stem, after) = split_ending(&target.path);
        let (parent, id) = stem.rsplit_once('/').filter(|(parent, _)| !parent.is_empty())?;
        holder_of(answer.response.json()?, id, "id")
            .filter(|_| id.contains(|character: char| character.is_ascii_digit()))?;
        Some(Self { before: format!("{parent}/"), after: after.to_owned(), id: id.to_owned() })
    }

    fn path(&self, id: &str) -> String {
        format!("{}{id}{}", self.before, self.after)
    }

    /// With an id of the right form that nothing has. Of a long id, which may be a secret, only the prefix is kept.
    pub fn missing(&self) -> String {
        let prefix = self.id.find(['_', '-']).filter(|end| *end < 8).map_or("", |end| &self.id[..=end]);
        self.path(&match self.id.len() - prefix.len() {
            36 if uuid::Uuid::try_parse(&self.id).is_ok() => "00000000-0000-4000-8000-000000000000".to_owned(),
            length @ 12.. => format!("{prefix}1{}", "0".repeat(length - 1)),
            _ => format!("{}987654321", self.id.trim_end_matches(|character: char| character.is_ascii_digit())),
        })
    }

    /// With an id of the wrong form, where ids are numbers.
    pub fn malformed(&self) -> Option<String> {
        self.id.parse::<u64>().is_ok().then(|| self.path("not-a-number"))
    }
}

/// `/items.json` as `/items` and `.json`; `/items/` as `/items` and `/`.
pub(super) fn split_ending(path: &str) -> (&str, &str) {
    let stem = [".json", "/"].iter().find_map(|ending| path.strip_suffix(ending)).unwrap_or(path);
    path.split_at(stem.len())
}

/// An id from the API must not steer a request to some other path.
fn is_one_segment(id: &str) -> bool {
    !id.starts_with('.') && id.chars().all(|character| character.is_ascii_alphanumeric() || "-_.~".contains(character))
}

fn holder_of(body: &Value, id: &str, name: &str) -> Option<Member> {
    let holders = leaves(body).into_iter().map(|(member, _)| member);
    holders.filter(|member| member.text(body).as_deref() == Some(id)).min_by_key(|member| member.name() != name)
}
