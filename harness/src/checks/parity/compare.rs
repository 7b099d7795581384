//! How an alias's answer differs from the two canonical ones around it.

use http::HeaderName;
use serde_json::Value;

use crate::checks::volatile_in;
use crate::rules::envelope::{code, is_accepted, is_refusal};
use crate::session::Answer;
use crate::suite::Dialect;
use crate::wire::json::{Difference, differences, nodes, same, type_name};
use crate::wire::percent::encode;

pub(super) struct Round {
    pub before: Answer,
    pub alias: Answer,
    pub after: Answer,
}

#[derive(Debug, PartialEq)]
pub(super) enum Gap {
    /// The status, or the code of an error.
    Outcome,
    Header(HeaderName),
    /// By its JSON Pointer.
    Member(String),
    /// A body that is not JSON.
    Bytes,
}

impl Round {
    /// `None` where the canonical path does not even agree with itself on the outcome.
    pub fn gaps(&self, dialect: &Dialect, headers: &[HeaderName]) -> Option<Vec<Gap>> {
        let [before, alias, after] = [&self.before, &self.alias, &self.after].map(|answer| &answer.response);
        let outcome = |response| (is_refusal(dialect, response).then(|| code(dialect, response)), response.status);
        if outcome(before) != outcome(after) {
            return None;
        }
        if outcome(alias) != outcome(before) {
            return Some(vec![Gap::Outcome]);
        }
        if !is_accepted(dialect, before) {
            return Some(Vec::new());
        }
        let mut gaps: Vec<Gap> =
            headers.iter().filter(|name| self.header_differs(name)).cloned().map(Gap::Header).collect();
        match (before.json(), alias.json(), after.json()) {
            (Some(before), Some(alias), Some(after)) => {
                let found = differences(before, alias, &volatile_in(dialect, &[before, alias, after]));
                let real =
                    found.into_iter().filter(|difference| self.is_real(difference, after.pointer(&difference.pointer)));
                gaps.extend(real.take(1000).map(|difference| Gap::Member(difference.pointer)));
            }
            (Some(_), None, Some(_)) => gaps.push(Gap::Bytes),
            _ if before.body == after.body && !self.is_same_but_for_path(&before.text(), &alias.text()) => {
                gaps.push(Gap::Bytes)
            }
            _ => {}
        }
        Some(gaps)
    }

    pub fn differences_at(&self, gaps: &[Gap]) -> Vec<Difference<'_>> {
        let pointers = gaps.iter().filter_map(|gap| if let Gap::Member(pointer) = gap { Some(pointer) } else { None });
        let (canonical, alias) = (self.before.response.json(), self.alias.response.json());
        let difference = |pointer: &String| Difference {
            pointer: pointer.clone(),
            left: canonical.and_then(|body| body.pointer(pointer)),
            right: alias.and_then(|body| body.pointer(pointer)),
        };
        pointers.map(difference).collect()
    }

    fn header_differs(&self, name: &HeaderName) -> bool {
        let [before, alias, after] =
            [&self.before, &self.alias, &self.after].map(|answer| answer.response.header(name.as_str()));
        let plain = |media_type: &str| media_type.to_ascii_lowercase().replace([' ', '"'], "");
        match (&before, &alias) {
            (Some(canonical), Some(alias)) if name == http::header::CONTENT_TYPE => {
                before == after && plain(canonical) != plain(alias)
            }
            (Some(canonical), Some(alias)) => before == after && !self.is_same_but_for_path(canonical, alias),
            _ => before.is_some() == after.is_some() && before != alias,
        }
    }

    /// What differs between the canonical answers is volatile, though it must still be there, and of its type.
    fn is_real(&self, difference: &Difference<'_>, after: Option<&Value>) -> bool {
        match (difference.left, difference.right, after) {
            (Some(Value::String(before)), Some(Value::String(alias)), _)
                if self.is_same_but_for_path(before, alias) =>
            {
                false
            }
            (Some(before), _, Some(after)) if same(before, after) => true,
            (Some(before), Some(alias), Some(after)) if type_name(before) == type_name(after) => {
                type_name(alias) != type_name(before) || self.drops_what_was_sent(before, alias, after)
            }
            (Some(before), None, Some(after)) => type_name(before) == type_name(after),
            (before, _, after) => before.is_none() && after.is_none(),
        }
    }

    /// Whether the canonical path echoes a fresh value of each request, and the alias does not.
    fn drops_what_was_sent(&self, before: &Value, alias: &Value, after: &Value) -> bool {
        let sent = |answer: &Answer| serde_json::from_slice::<Value>(answer.request.body.as_ref()?).ok();
        let (Some(first), Some(second), Some(third)) = (sent(&self.before), sent(&self.alias), sent(&self.after))
        else {
            return false;
        };
        let mut echoed = nodes(&first)
            .into_iter()
            .filter(|(pointer, value)| *value == before && third.pointer(pointer) == Some(after));
        echoed.any(|(pointer, _)| second.pointer(&pointer) != Some(alias))
    }

    /// An alias may name its own path in links: whole, from some segment on, or percent-encoded.
    fn is_same_but_for_path(&self, canonical: &str, alias: &str) -> bool {
        let (mut own, mut other) = (self.alias.request.url.path(), self.before.request.url.path());
        loop {
            if alias == canonical
                || alias.replace(own, other) == canonical
                || alias.replace(&*encode(own), &encode(other)) == canonical
            {
                return true;
            }
            match (after_first_segment(own), after_first_segment(other)) {
                (Some((first, rest)), Some((other_first, other_rest))) if first == other_first => {
                    (own, other) = (rest, other_rest)
                }
                _ => return is_same_below_parent(own, other, canonical, alias),
            }
        }
    }
}

/// `/a/b/c` as `/a` and `/b/c`.
fn after_first_segment(path: &str) -> Option<(&str, &str)> {
    Some(path.split_at(path.get(1..)?.find('/')? + 1))
}

/// `/old/7` beside `/new/7` also links to `/old` and `/old/8`.
fn is_same_below_parent(mut own: &str, mut other: &str, canonical: &str, alias: &str) -> bool {
    while let Some(((parent, last), (other_parent, other_last))) = own.rsplit_once('/').zip(other.rsplit_once('/'))
        && last == other_last
        && !parent.is_empty()
    {
        (own, other) = (parent, other_parent);
        if alias.replace(own, other) == canonical {
            return true;
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::{Exchange, Received, Sent};

    fn gaps(bodies: [&str; 3]) -> Option<Vec<Gap>> {
        let [before, alias, after] = bodies.map(|body| {
            let request = Sent::new(http::Method::GET, "http://a/a".parse().unwrap());
            Answer::new(Exchange { request, response: Received::sample(200, &[], body), elapsed: Default::default() })
        });
        Round { before, alias, after }.gaps(&Dialect::default(), &[])
    }

    #[test]
    fn a_member_that_comes_and_goes_on_the_canonical_path_is_no_gap() {
        let (with, without) = (r#"{"a": 1}"#, "{}");
        assert_eq!(gaps([with, without, without]), Some(vec![]));
        assert_eq!(gaps([without, with, with]), Some(vec![]));
        assert_eq!(gaps([without, with, without]), Some(vec![Gap::Member("/a".to_owned())]));
    }
}
