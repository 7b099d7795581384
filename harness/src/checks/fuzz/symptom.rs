//! What an addition did to the answer, beside two answers without it.

use super::addition::Addition;
use crate::checks::volatile_in;
use crate::rules::catalogue::Rule;
use crate::rules::envelope::{is_accepted, is_refusal};
use crate::session::Answer;
use crate::suite::{Dialect, UnknownFields};
use crate::wire::json::{Difference, differences, same, type_name};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Symptom {
    Crashed,
    Rejected,
    Accepted,
    OtherStatus,
    /// A body that is not JSON.
    OtherBytes,
    /// By their JSON Pointers.
    OtherMembers(Vec<String>),
}

/// Two answers to fresh requests with nothing added. What differs between them says nothing.
pub(super) struct Controls(pub Answer, pub Answer);

impl Symptom {
    pub fn of(dialect: &Dialect, additions: &[Addition], answer: &Answer, controls: &Controls) -> Option<Self> {
        let (response, may_refuse) = (&answer.response, dialect.unknown_fields == Some(UnknownFields::Rejected));
        let (first, second) = (&controls.0.response, &controls.1.response);
        if response.status >= 500 {
            return Some(Self::Crashed);
        } else if is_refusal(dialect, response) {
            return (!may_refuse).then_some(Self::Rejected);
        } else if may_refuse
            && is_accepted(dialect, response)
            && additions.iter().any(|added| added.spot.is_top_of_body())
        {
            return Some(Self::Accepted);
        } else if response.status != first.status && response.status != second.status {
            return Some(Self::OtherStatus);
        }
        let is_echo = |text: &str| additions.iter().any(|added| added.is_echoed_in(text));
        let (Some(body), Some(first), Some(second)) = (response.json(), first.json(), second.json()) else {
            let has_lost_json = first.json().is_some() && second.json().is_some();
            let differs = first.body == second.body && first.body != response.body && !is_echo(&response.text());
            return (has_lost_json || differs).then_some(Self::OtherBytes);
        };
        let is_a_change =
            |Difference { pointer, left, right }: &Difference<'_>| match (left, right, second.pointer(pointer)) {
                (_, Some(value), _) if is_echo(&value.to_string()) => false,
                (Some(_), None, again) => again.is_some(),
                // What moves by itself must still keep its type.
                (Some(known), Some(value), again) => again.is_some_and(|again| {
                    same(known, again) || (type_name(known) == type_name(again) && type_name(known) != type_name(value))
                }),
                // A new member is free; a new item makes another list.
                (None, _, again) => {
                    let parent = pointer.rsplit_once('/').and_then(|(parent, _)| second.pointer(parent));
                    again.is_none() && parent.is_some_and(serde_json::Value::is_array)
                }
            };
        let changed = differences(first, body, &volatile_in(dialect, &[first, second, body]));
        let changed: Vec<String> =
            changed.into_iter().filter(is_a_change).map(|difference| difference.pointer).take(200).collect();
        (!changed.is_empty()).then_some(Self::OtherMembers(changed))
    }

    /// The part of this symptom that `other` shows too.
    pub fn shared_with(&self, other: Option<Self>) -> Option<Self> {
        match (self, other?) {
            (Self::OtherMembers(known), Self::OtherMembers(mut pointers)) => {
                pointers.retain(|pointer| known.contains(pointer));
                (!pointers.is_empty()).then_some(Self::OtherMembers(pointers))
            }
            (_, other) => Some(other).filter(|other| other == self),
        }
    }

    pub fn rule(&self) -> Rule {
        match self {
            Self::Crashed => Rule::UnknownCrash,
            Self::Rejected => Rule::UnknownRejected,
            Self::Accepted => Rule::UnknownAccepted,
            Self::OtherStatus | Self::OtherBytes | Self::OtherMembers(_) => Rule::UnknownChanged,
        }
    }
}
