//! The errors that were seen, and how much they agree.

use indexmap::IndexMap;
use serde_json::Value;

use crate::init::live::api::{Answer, Api};
use crate::init::live::refusal::Flag;
use crate::init::live::{UNKNOWN_ROUTE, is_refused};
use crate::init::member::{Member, distinct, leaves};

/// The percentage of errors above which the rest are slips, and not a second style.
pub(super) const MOST: usize = 66;

/// One error with a JSON body.
pub(super) struct Sample {
    pub answer: Answer,
    pub body: Value,
}

impl Sample {
    pub fn status(&self) -> u16 {
        self.answer.response.status
    }

    fn kind(&self) -> (u16, Vec<Member>, bool) {
        let is_unknown_route = self.answer.request.url.path().contains(UNKNOWN_ROUTE);
        (self.status(), leaves(&self.body).into_iter().map(|(member, _)| member).collect(), is_unknown_route)
    }

    /// Such a value must not be written down.
    pub fn echoes_a_header(&self, member: &Member) -> bool {
        let sent = self.answer.request.headers.values().filter_map(|value| value.to_str().ok()?.rsplit(' ').next());
        member.text(&self.body).is_some_and(|text| sent.filter(|word| word.len() > 3).any(|word| text.contains(word)))
    }

    /// A framework often answers an unknown route behind the application's back, so that counts for less.
    fn weight(&self) -> usize {
        if self.kind().2 { 1 } else { 2 }
    }
}

pub(super) struct Errors(pub Vec<Sample>);

impl Errors {
    pub fn seen(api: &Api, flag: Option<&Flag>) -> Self {
        let sample = |answer: &Answer| {
            let body = answer.response.json().filter(|body| body.is_object() || body.is_array())?.clone();
            Some(Sample { answer: answer.clone(), body })
        };
        Self(api.seen.iter().filter(|answer| is_refused(answer, flag)).filter_map(sample).collect())
    }

    /// One error of each status and shape: asking the same thing often earns no votes.
    pub fn kinds(&self) -> Vec<&Sample> {
        self.0.iter().map(|sample| (sample.kind(), sample)).collect::<IndexMap<_, _>>().into_values().collect()
    }

    pub fn members(&self) -> Vec<Member> {
        distinct(self.kinds().into_iter().flat_map(|sample| sample.kind().1))
    }

    pub fn texts(&self, member: &Member) -> Vec<String> {
        distinct(self.0.iter().filter_map(|sample| member.text(&sample.body)))
    }

    /// The percentage of the kinds of error that have it.
    pub fn share(&self, has: impl Fn(&Sample) -> bool) -> usize {
        let kinds = self.kinds();
        let all: usize = kinds.iter().map(|sample| sample.weight()).sum();
        100 * kinds.into_iter().filter(|sample| has(sample)).map(Sample::weight).sum::<usize>() / all.max(1)
    }

    pub fn share_with(&self, member: &Member) -> usize {
        self.share(|sample| member.text(&sample.body).is_some())
    }

    /// Whether the same request got two values.
    pub fn is_fresh_each_time(&self, read: impl Fn(&Sample) -> Option<String>) -> bool {
        let mut earlier = IndexMap::new();
        self.0.iter().any(|sample| {
            let request = &sample.answer.request;
            let asked = (&request.url, format!("{:?}", request.headers), sample.status());
            read(sample).is_some_and(|value| earlier.insert(asked, value.clone()).is_some_and(|old| old != value))
        })
    }
}
