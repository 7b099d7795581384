//! APIs that refuse with a 200 and say so in the body.

use serde_json::{Value, json};

use super::api::Answer;
use crate::init::member::{Member, leaves, mentions};
use crate::wire::Exchange;

/// The member that tells a refusal from a result.
pub(super) struct Flag {
    member: Member,
    /// Its value in every result.
    fine: Value,
}

impl Flag {
    /// `provoked` are answers to requests that no API can grant.
    pub fn find(good: &[Answer], provoked: &[Answer]) -> Option<Self> {
        let (good, provoked) = (bodies(good), bodies(provoked));
        let is_news = |(member, value): &(Member, &Value)| {
            value.is_string()
                && good.iter().any(|body| {
                    member
                        .of(body)
                        .is_none_or(|known| known.is_null() || *known == "" || known.as_str().is_some_and(is_approval))
                })
        };
        let gives_a_reason = |body: &Value| has_no_result(body) && leaves(body).iter().any(is_news);
        let is_flag = |(member, fine): &(Member, &Value)| {
            let differs = |body: &Value| member.of(body).is_some_and(|value| value != *fine);
            let can_flag = fine.is_boolean() || **fine == 0 || **fine == 200 || fine.as_str().is_some_and(is_approval);
            can_flag && !member.is_in_a_list() && provoked.iter().any(|body| differs(body) && gives_a_reason(body))
        };
        let (member, fine) = good.iter().find_map(|body| leaves(body).into_iter().find(is_flag))?;
        Some(Self { member, fine: fine.clone() })
    }

    /// Where every answer is a refusal, it is the `false` that an unknown route gets too.
    pub fn without_results(answers: &[Answer], unknown_route: &Answer) -> Option<Self> {
        let refusal = bodies(std::slice::from_ref(unknown_route)).into_iter().find(|body| has_no_result(body))?;
        let is_everywhere = |member: &Member| bodies(answers).iter().all(|body| member.of(body) == Some(&json!(false)));
        let (member, _) = leaves(refusal)
            .into_iter()
            .find(|(member, value)| **value == false && member.depth() == 1 && is_everywhere(member))?;
        Some(Self { member, fine: json!(true) })
    }

    pub fn is_raised(&self, exchange: &Exchange) -> bool {
        exchange.response.json().and_then(|body| self.member.of(body)).is_some_and(|value| *value != self.fine)
    }

    /// The contract's `errors.when`.
    pub fn condition(&self) -> Value {
        let raised = self.fine.as_bool().map_or_else(|| json!({"not": self.fine}), |fine| json!(!fine));
        json!({self.member.to_string(): raised})
    }

    pub fn member(&self) -> &Member {
        &self.member
    }
}

fn bodies(answers: &[Answer]) -> Vec<&Value> {
    answers.iter().filter(|answer| answer.response.is_success()).filter_map(|answer| answer.response.json()).collect()
}

fn is_approval(text: &str) -> bool {
    ["ok", "success", "done"].contains(&text.to_lowercase().as_str())
}

/// A refusal gives a reason, and little else.
fn has_no_result(body: &Value) -> bool {
    let leaves = leaves(body);
    leaves.len() <= 12 && leaves.iter().any(|(_, value)| value.is_string())
}

/// Whether a 2xx is a refusal on the face of it, for when there is no result to compare it with.
pub(super) fn admits_failure(exchange: &Exchange) -> bool {
    denial(exchange).is_some()
}

/// The member by which a 2xx says that it failed, and its value.
pub(super) fn denial(exchange: &Exchange) -> Option<(Member, &Value)> {
    let body = exchange.response.json().filter(|body| exchange.response.is_success() && has_no_result(body))?;
    let is_only_a_reason = body.as_object()?.keys().all(|name| mentions(name, &["error", "message", "code"]));
    let is_a_reason = |text: &str| text.len() > 4 && !is_approval(text);
    let denies = |(name, value): &(&String, &Value)| {
        (**value == false && (*name == "ok" || mentions(name, &["success"])))
            || (*name == "status" && **value == "error")
            || (*name == "error" && is_only_a_reason && value.as_str().is_some_and(is_a_reason))
    };
    body.as_object()?.iter().find(denies).map(|(name, value)| (Member::default().key(name), value))
}
