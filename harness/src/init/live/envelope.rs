//! The error envelope, read from the errors that were provoked.

use std::cmp::Reverse;

use indexmap::IndexMap;
use serde_json::{Value, json};

use super::api::{Answer, Api};
use super::quota::title_case;
use super::refusal::Flag;
use super::{UNKNOWN_ROUTE, is_refused};
use crate::init::member::{Member, commonest, distinct, is_date, leaves, mentions};
use crate::init::yaml::Settings;

/// One error with a JSON body.
struct Sample {
    answer: Answer,
    body: Value,
}

impl Sample {
    fn status(&self) -> u16 {
        self.answer.response.status
    }

    fn kind(&self) -> (u16, Vec<Member>, bool) {
        let is_unknown_route = self.answer.request.url.path().contains(UNKNOWN_ROUTE);
        (self.status(), leaves(&self.body).into_iter().map(|(member, _)| member).collect(), is_unknown_route)
    }

    /// Such a value must not be written down.
    fn echoes_a_header(&self, member: &Member) -> bool {
        let sent = self.answer.request.headers.values().filter_map(|value| value.to_str().ok()?.rsplit(' ').next());
        member.text(&self.body).is_some_and(|text| sent.filter(|word| word.len() > 3).any(|word| text.contains(word)))
    }

    /// A framework often answers an unknown route behind the application's back, so that counts for less.
    fn weight(&self) -> usize {
        if self.kind().2 { 1 } else { 2 }
    }
}

struct Errors(Vec<Sample>);

/// The contract's `errors`: what most errors do, so that the first run shows those that do not.
pub(super) fn contract(api: &mut Api, flag: Option<&Flag>, firsts: &[Answer]) -> Settings {
    // Only a second asking tells a request id from a code.
    for sample in Errors::seen(api, flag).kinds().into_iter().take(8) {
        api.repeat(&sample.answer);
    }
    let errors = Errors::seen(api, flag);
    let mut settings = Settings::default();
    settings.set_some("when", flag.map(Flag::condition));
    if errors.0.is_empty() {
        if let Some(media_type) = json_media_type(firsts.iter()) {
            settings.set("content_type", media_type).because("as the results are; no error was JSON");
        }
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
    settings.append(family.request_id_settings());
    settings.set_some("codes", code.and_then(|code| family.codes(&code)));
    settings
}

pub(in crate::init) fn unconfirmed() -> Settings {
    let mut settings = Settings::default();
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
    fn seen(api: &Api, flag: Option<&Flag>) -> Self {
        let sample = |answer: &Answer| {
            let body = answer.response.json().filter(|body| body.is_object() || body.is_array())?.clone();
            Some(Sample { answer: answer.clone(), body })
        };
        Self(api.seen.iter().filter(|answer| is_refused(answer, flag)).filter_map(sample).collect())
    }

    /// One error of each status and shape: asking the same thing often earns no votes.
    fn kinds(&self) -> Vec<&Sample> {
        self.0.iter().map(|sample| (sample.kind(), sample)).collect::<IndexMap<_, _>>().into_values().collect()
    }

    fn members(&self) -> Vec<Member> {
        distinct(self.kinds().into_iter().flat_map(|sample| sample.kind().1))
    }

    fn texts(&self, member: &Member) -> Vec<String> {
        distinct(self.0.iter().filter_map(|sample| member.text(&sample.body)))
    }

    /// The percentage of the kinds of error that have it.
    fn share(&self, has: impl Fn(&Sample) -> bool) -> usize {
        let kinds = self.kinds();
        let all: usize = kinds.iter().map(|sample| sample.weight()).sum();
        100 * kinds.into_iter().filter(|sample| has(sample)).map(Sample::weight).sum::<usize>() / all.max(1)
    }

    fn share_with(&self, member: &Member) -> usize {
        self.share(|sample| member.text(&sample.body).is_some())
    }

    /// Whether the same request got two values.
    fn is_fresh_each_time(&self, read: impl Fn(&Sample) -> Option<String>) -> bool {
        let mut earlier = IndexMap::new();
        self.0.iter().any(|sample| {
            let request = &sample.answer.request;
            let asked = (&request.url, format!("{:?}", request.headers), sample.status());
            read(sample).is_some_and(|value| earlier.insert(asked, value.clone()).is_some_and(|old| old != value))
        })
    }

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
            let is_code = could_be && is_steady && share > 66 && texts.iter().all(is_token) && !is_clock(&texts);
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

    fn request_id_settings(&self) -> Settings {
        let is_id = |read: &dyn Fn(&Sample) -> Option<String>| {
            let is_opaque =
                |text: String| !text.contains([' ', ';']) && !is_date(&text) && text.parse::<f64>().is_err();
            self.is_fresh_each_time(read)
                && self.0.iter().filter_map(read).any(is_opaque)
                && self.share(|sample| read(sample).is_some()) > 66
        };
        let header = |sample: &Sample, name: &str| sample.answer.response.header(name).map(String::from);
        let names =
            distinct(self.0.iter().flat_map(|sample| sample.answer.response.headers.keys()).map(|name| name.as_str()));
        let echo = |member: &Member| {
            let agree = |name: &str, sample: &Sample| {
                header(sample, name).is_some_and(|id| Some(id) == member.text(&sample.body))
            };
            let is_fresh = self.is_fresh_each_time(|sample| member.text(&sample.body));
            let is_its_twin =
                |name: &&str| !mentions(name, &["limit", "retry"]) && self.share(|sample| agree(name, sample)) > 66;
            names.iter().copied().find(is_its_twin).filter(|_| is_fresh)
        };
        let members = self.members();
        let (member, name) =
            members.iter().find_map(|member| Some((Some(member), Some(echo(member)?)))).unwrap_or_else(|| {
                let member = members.iter().find(|member| is_id(&|sample| member.text(&sample.body)));
                let named =
                    names.iter().copied().filter(|name| name.ends_with("id") || mentions(name, &["request", "trace"]));
                // Two ids that never agree are not one id.
                (member, named.filter(|_| member.is_none()).find(|name| is_id(&|sample| header(sample, name))))
            });
        let mut settings = Settings::default();
        settings.set_some("request_id", member).set_some("request_id_header", name.map(title_case));
        settings
    }
}

/// Epoch times, which two quick requests may share.
fn is_clock(texts: &[String]) -> bool {
    texts.iter().all(|text| text.parse::<u64>().is_ok_and(|number| number > 1_000_000_000))
}
