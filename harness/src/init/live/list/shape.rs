//! Where a body has its items, and what tells one item from another.

use std::cmp::Reverse;

use serde_json::Value;

use crate::init::member::{Member, distinct, is_date, leaves, members};
use crate::wire::Exchange;
use crate::wire::records::squashed;

#[derive(Clone)]
pub(in crate::init::live) struct Shape {
    pub items: Member,
    pub id: Member,
}

impl Shape {
    /// Each array that could be the list, the likeliest first.
    pub fn candidates(body: &Value) -> Vec<Self> {
        let arrays = members(body).into_iter().filter(|(member, _)| !member.is_in_a_list());
        let mut arrays: Vec<_> = arrays.filter_map(|(member, value)| Some((member, value.as_array()?))).collect();
        arrays.retain(|(_, items)| items.first().is_some_and(|first| !first["rel"].is_string()));
        arrays.sort_by_key(|(_, items)| (!items[0].is_object() && !items[0].is_array(), Reverse(items.len())));
        let shape = |(member, items): (Member, &Vec<Value>)| {
            Some(Self { items: member, id: identifiers(&Vec::from_iter(items)).into_iter().next()? })
        };
        arrays.into_iter().filter_map(shape).take(4).collect()
    }

    pub fn items<'a>(&self, page: &'a Exchange) -> &'a [Value] {
        let items = page.response.json().and_then(|body| self.items.of(body)?.as_array());
        items.filter(|_| page.response.is_success()).map_or(&[], Vec::as_slice)
    }

    pub fn ids(&self, page: &Exchange) -> Vec<String> {
        self.items(page).iter().filter_map(|item| self.id.text(item)).collect()
    }

    /// What a page says besides its items.
    pub fn surroundings<'a>(&self, page: &'a Exchange) -> Vec<(Member, &'a Value)> {
        let leaves = page.response.json().map(leaves).unwrap_or_default();
        leaves.into_iter().filter(|(member, _)| !member.is_within(&self.items) && !member.is_in_a_list()).collect()
    }
}

/// The members that every item has and (all but) no two share, the likeliest id first.
pub(in crate::init::live) fn identifiers(items: &[&Value]) -> Vec<Member> {
    let rank = |member: &Member| {
        let values: Vec<_> = items.iter().map(|item| member.text(item)).collect::<Option<_>>()?;
        let is_wordy = values.iter().any(|value| value.contains([' ', '/']) || is_date(value));
        let name = squashed(member.name());
        let is_named = ["id", "uuid", "gid", "sid", "uid", "guid", "pk"].contains(&name.as_str());
        // A server that repeats a row must not get another id for it.
        let repeats = items.len() - distinct(values).len();
        let is_unique = repeats == 0 || (is_named && member.depth() == 1 && repeats * 4 <= items.len());
        let is_likely = name.ends_with("id") || name.ends_with("key");
        is_unique.then(|| (name == "cursor", !is_named, is_wordy, member.depth(), !is_likely))
    };
    let members = items.first().map(|first| leaves(first)).unwrap_or_default();
    let mut ranked: Vec<_> = members.into_iter().filter_map(|(member, _)| Some((rank(&member)?, member))).collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, member)| member).collect()
}
