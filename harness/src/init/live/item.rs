//! Single items: how to read one, and where there is none.

use serde_json::Value;

use super::api::{Answer, Api};
use super::list::{Shape, identifiers};
use crate::init::member::{Member, distinct, leaves};
use crate::init::survey::{Item, Target};

/// A path with a hole for an id, and an id that is known to fill it.
pub(super) struct Slot {
    before: String,
    after: String,
    id: String,
}

impl Slot {
    /// Finds the member whose value reads an item, below the list's own path.
    pub fn below(api: &mut Api, list: &Target, page: &Answer, shape: &Shape) -> Option<(Self, Item)> {
        let items = shape.items(page);
        let (stem, after) = split_ending(&list.path);
        let members = distinct([shape.id.clone()].into_iter().chain(identifiers(&Vec::from_iter(items))));
        members.into_iter().take(2).find_map(|member| {
            let id = member.text(items.first()?).filter(|id| is_one_segment(id))?;
            let slot = Self { before: format!("{stem}/"), after: after.to_owned(), id };
            let answer = api.get(&Target { path: slot.path(&slot.id), query: list.query.clone() })?;
            let mut item = Item { id: shape.items.index(0).then(&member), path: slot.path("{{id}}"), echo: None };
            // The suite reads an item that crashes its server, and so shows that.
            if answer.response.status >= 500 {
                return Some((slot, item));
            }
            let is_the_list_again = shape.items(&answer).len() > 1;
            let body = answer.response.json().filter(|_| answer.response.is_success() && !is_the_list_again)?;
            let holder = holder_of(body, &slot.id, member.name())?;
            item.echo = Some(holder).filter(|holder| holder.of(body) == member.of(&items[0]) && !holder.is_in_a_list());
            Some((slot, item))
        })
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
