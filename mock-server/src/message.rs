//! Requests and responses, apart from whatever carries them.

use std::time::Duration;

use jiff::Timestamp;
use serde_json::Value;

pub(crate) struct Request<'a> {
    pub method: &'a str,
    pub url: &'a url::Url,
    pub headers: &'a http::HeaderMap,
    pub body: &'a [u8],
    /// When it arrived. The API reads no other clock.
    pub now: Timestamp,
}

impl Request<'_> {
    pub fn path(&self) -> &str {
        self.url.path()
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    pub fn query(&self, name: &str) -> Option<String> {
        self.url.query_pairs().find(|(key, _)| key == name).map(|(_, value)| value.into_owned())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Response {
    pub status: u16,
    pub headers: Vec<(&'static str, String)>,
    pub body: String,
    /// How long the work takes. Other requests are answered meanwhile.
    pub delay: Option<Duration>,
}

impl Response {
    pub fn empty(status: u16) -> Self {
        Self { status, headers: Vec::new(), body: String::new(), delay: None }
    }

    pub fn text(status: u16, media_type: &str, body: impl Into<String>) -> Self {
        Self { body: body.into(), ..Self::empty(status) }.with("Content-Type", media_type)
    }

    pub fn json(status: u16, body: &Value) -> Self {
        // Value's Display goes through a formatter, which is several times slower.
        Self::text(status, "application/json", serde_json::to_string(body).unwrap_or_default())
    }

    pub fn with(mut self, name: &'static str, value: impl ToString) -> Self {
        self.set(name, value);
        self
    }

    pub fn set(&mut self, name: &'static str, value: impl ToString) {
        self.remove(name);
        self.headers.push((name, value.to_string()));
    }

    pub fn remove(&mut self, name: &str) {
        self.headers.retain(|(other, _)| *other != name);
    }
}
