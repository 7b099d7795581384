//! What a check knows of a broken rule, and the part of it that a report keeps.

use http::HeaderMap;
use http::header::{COOKIE, SET_COOKIE};
use serde_json::Value;

use super::{Answer, Session, curl};
use crate::report::{Comparison, Difference, Evidence, Finding, Walk};
use crate::secrets::MASK;
use crate::wire::Exchange;
use crate::wire::json::{self, cut};

const EXCHANGE_LIMIT: usize = 8;
const BODY_LIMIT: usize = 16 << 10;
const TEXT_LIMIT: usize = 4 << 10;
const HEADER_LIMIT: usize = 100;
const DIFFERENCE_LIMIT: usize = 50;

#[derive(Default)]
pub(crate) struct Breach {
    pub(super) message: String,
    notes: Vec<String>,
    evidence: Vec<(String, Answer)>,
    comparison: Option<Comparison>,
    walk: Option<Walk>,
}

impl Breach {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), ..Self::default() }
    }

    /// Adds an exchange that proves it. The curl line repeats the last one.
    pub fn shown_by(mut self, label: impl Into<String>, answer: &Answer) -> Self {
        self.evidence.push((label.into(), answer.clone()));
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn notes(mut self, notes: impl IntoIterator<Item = String>) -> Self {
        self.notes.extend(notes);
        self
    }

    /// Where the bodies of the first two exchanges differ. `root` is the first one.
    pub fn differing(mut self, root: &Value, differences: &[json::Difference<'_>]) -> Self {
        let kept = differences.iter().take(DIFFERENCE_LIMIT).map(|difference| Difference {
            path: json::path_of_pointer(root, &difference.pointer),
            left: difference.left.map(json::preview),
            right: difference.right.map(json::preview),
        });
        self.comparison = Some(Comparison { differences: kept.collect() });
        self
    }

    pub fn on_walk(mut self, walk: Walk) -> Self {
        self.walk = Some(walk);
        self
    }

    /// A finding that still lacks its rule and its place.
    pub(super) fn into_finding(self, session: &Session) -> Finding {
        let command =
            |(_, last): &(String, Answer)| curl::command(&last.request, &session.settings.network, &session.secrets);
        let (curl, before_running) = self.evidence.last().map(command).unwrap_or_default();
        let dropped = self.evidence.len().saturating_sub(EXCHANGE_LIMIT);
        Finding {
            message: cut(&self.message, TEXT_LIMIT),
            notes: self.notes.iter().map(|note| cut(note, TEXT_LIMIT)).chain(before_running).collect(),
            curl,
            evidence: self.evidence[dropped..].iter().map(|(label, answer)| kept(label, answer)).collect(),
            comparison: self.comparison,
            walk: self.walk,
            ..Finding::default()
        }
    }
}

/// The part of an exchange that is shown, not yet masked.
pub(crate) fn kept(label: &str, Exchange { request, response, elapsed }: &Exchange) -> Evidence {
    let body = |bytes: &[u8]| cut(&String::from_utf8_lossy(&bytes[..bytes.len().min(BODY_LIMIT + 4)]), BODY_LIMIT);
    Evidence {
        label: label.to_owned(),
        method: request.method.to_string(),
        url: cut(request.url.as_str(), 2 * TEXT_LIMIT),
        request_headers: headers(&request.headers),
        request_body: request.body.as_deref().map(body),
        status: response.status,
        response_headers: headers(&response.headers),
        response_body: body(&response.body),
        truncated: response.body.len().max(request.body.as_ref().map_or(0, |body| body.len())) > BODY_LIMIT,
        elapsed_ms: elapsed.as_millis() as u64,
    }
}

fn headers(headers: &HeaderMap) -> Vec<(String, String)> {
    let hide = |pair: &str| format!("{}={MASK}", pair.split('=').next().unwrap_or_default());
    let shown = headers.iter().take(HEADER_LIMIT).map(|(name, value)| {
        let value = String::from_utf8_lossy(value.as_bytes());
        let value = match *name {
            COOKIE => value.split(';').map(hide).collect::<Vec<_>>().join(";"),
            SET_COOKIE => hide(&value) + value.find(';').map_or("", |attributes| &value[attributes..]),
            _ => value.into_owned(),
        };
        (cut(name.as_str(), 200), cut(&value, TEXT_LIMIT))
    });
    shown.collect()
}
