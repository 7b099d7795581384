//! The error envelope, read from the errors that were provoked.

mod request_id;
mod samples;

use std::cmp::Reverse;

use indexmap::IndexMap;
use serde_json::{Value, json};

use self::samples::{Errors, MOST, Sample};
use super::api::{Answer, Api};
use super::refusal::Flag;
use crate::init::member::{Member, commonest, distinct, is_date, mentions};
use crate::init::yaml::Settings;

/// The contract's `errors`: what most errors do, so that the first run shows those that do not.
pub(super) fn contract(api: &mut Api, flag: Option<&Flag>) -> Settings {
    // Only a second asking tells a request id from a code.
    for sample in Errors::seen(api, flag).kinds().into_iter().take(8) {
        api.repeat(&sample.answer);
    }
    let errors = Errors::seen(api, flag);
    let mut settings = Settings::default();
    settings.set_some("when", flag.map(Flag::condition));
    if errors.0.is_empty() {
        settings.append(unconfirmed());
        return settings;
    }
    settings.set_some("content_type", json_media_type(errors.0.iter().map(|sample| &sample.answer)));
    let message = errors.message();
    let anchor = message.clone().or_else(|| errors.code(None, flag));
    let family = Errors(errors.0.into_iter().filter(|sample| has(sample, anchor.as_ref())).collect());
    let code = family.code(message.as_ref(), flag);
    settings.set_some("code", code.as_ref());
    settings.append(family.message_settings(message.as_ref()));
    settings.append(request_id::settings(&family));
    settings.set_some("codes", code.and_then(|code| family.codes(&code)));
    settings
}

pub(in crate::init) fn unconfirmed() -> Settings {
    let mut settings = Settings::default();
    settings.hint("content_type: application/json", "uncomment to demand that errors are JSON,");
    settings.hint("code: $.error.code", "fill in where an error has its code");
    settings.hint("message: $.error.message", "and its message");
    settings
}

fn json_media_type<'a>(answers: impl Iterator<Item = &'a Answer>) -> Option<String> {
    commonest(answers.filter(|answer| answer.response.claims_json()).filter_map(|answer| answer.response.media_type()))
}

fn has(sample: &Sample, member: Option<&Member>) -> bool {
    member.is_none_or(|member| member.of(&sample.body).is_some())
}

impl Errors {
    fn message(&self) -> Option<Member> {
        let is_prose = |text: &String| (text.contains(' ') || !text.is_ascii()) && !is_date(text);
        let prose = self
            .members()
            .into_iter()
            .filter(|member| member.name() == "message" || self.texts(member).iter().any(is_prose));
        prose.min_by_key(|member| {
            let is_named = mentions(member.name(), &["message", "msg", "detail", "description"]);
            let length: usize = self.texts(member).iter().map(String::len).sum();
            (Reverse(self.share_with(member)), !is_named, Reverse(length))
        })
    }

    fn code(&self, message: Option<&Member>, flag: Option<&Flag>) -> Option<Member> {
        let statuses = distinct(self.0.iter().map(Sample::status));
        let rank = |member: &Member| {
            let (texts, share) = (self.texts(member), self.share_with(member));
            let is_named = mentions(member.name(), &["code", "type", "kind", "reason"]);
            let is_token = |text: &String| !text.contains(' ') && !is_date(text) && (is_named || !text.contains('/'));
            let repeats_status = self
                .0
                .iter()
                .all(|sample| member.text(&sample.body).is_none_or(|text| text == sample.status().to_string()));
            let tells_apart = texts.len() > 1;
            let is_the_flag = flag.is_some_and(|flag| flag.member() == member);
            let could_be = is_named || (!repeats_status && (tells_apart || (statuses.len() == 1 && !is_the_flag)));
            let is_steady = !self.is_fresh_each_time(|sample| member.text(&sample.body));
            let is_code = could_be && is_steady && share > MOST && texts.iter().all(is_token) && !is_clock(&texts);
            is_code.then_some((Reverse(share), repeats_status, !tells_apart, !is_named))
        };
        let candidates = self.members().into_iter().filter(|member| Some(member) != message);
        candidates.filter_map(|member| Some((rank(&member)?, member))).min_by_key(|(rank, _)| *rank).map(|best| best.1)
    }

    /// The statuses of each code, where there is more than one code.
    fn codes(&self, code: &Member) -> Option<Value> {
        let mut statuses: IndexMap<String, Vec<u16>> = IndexMap::new();
        let samples = self.0.iter().filter(|sample| !sample.echoes_a_header(code));
        for (text, status) in samples.filter_map(|sample| Some((code.text(&sample.body)?, sample.status()))) {
            statuses.entry(text).or_default().push(status);
        }
        let is_informative = statuses.len() > 1;
        // A code that spans statuses is a class of errors, and may well span more.
        let single = statuses.into_iter().filter_map(|(code, statuses)| match distinct(statuses)[..] {
            [status] if status >= 400 && code != status.to_string() && !code.contains("{{") => {
                Some((code, json!(status)))
            }
            _ => None,
        });
        let table: serde_json::Map<_, _> = single.take(20).collect();
        (is_informative && !table.is_empty()).then(|| table.into())
    }

    fn message_settings(&self, message: Option<&Member>) -> Settings {
        let mut settings = Settings::default();
        let is_structured = |member: &Member| {
            self.0
                .iter()
                .filter_map(|sample| member.of(&sample.body))
                .any(|value| value.is_array() || value.is_object())
        };
        match message {
            Some(member) if is_structured(member) && !member.is_in_a_list() => {
                let require = |inner: Value, key: &str| json!({"required": [key], "properties": {key: inner}});
                let schema = member.keys().rev().fold(json!({"type": ["string", "array", "object"]}), require);
                settings.set("schema", schema).because(format!("{member} is not always text"))
            }
            Some(member) => settings.set("message", member),
            None => settings.hint("message: $.message", "fill in if errors have a message for people"),
        };
        settings
    }
}

/// Epoch times, which two quick requests may share.
fn is_clock(texts: &[String]) -> bool {
    texts.iter().all(|text| text.parse::<u64>().is_ok_and(|number| number > 1_000_000_000))
}
