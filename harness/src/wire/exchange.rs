//! One request and its answer.

use std::borrow::Cow;
use std::sync::{LazyLock, OnceLock};
use std::time::Duration;

use bytes::Bytes;
use http::{HeaderMap, Method};
use jiff::Timestamp;
use regex::bytes::{Captures, Regex};
use serde_json::Value;
use url::Url;

#[derive(Debug)]
pub(crate) struct Exchange {
    pub request: Sent,
    pub response: Received,
    pub elapsed: Duration,
}

/// A request exactly as it is sent, credentials included.
#[derive(Clone, Debug)]
pub(crate) struct Sent {
    pub method: Method,
    pub url: Url,
    pub headers: HeaderMap,
    pub body: Option<Bytes>,
}

impl Sent {
    pub fn new(method: Method, url: Url) -> Self {
        Self { method, url, headers: HeaderMap::new(), body: None }
    }
}

/// An answer, its body already decompressed.
#[derive(Debug)]
pub(crate) struct Received {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Bytes,
    /// When it arrived, by our clock.
    pub at: Timestamp,
    json: OnceLock<Result<Value, String>>,
}

impl Received {
    pub fn new(status: u16, headers: HeaderMap, body: Bytes) -> Self {
        Self { status, headers, body, at: Timestamp::now(), json: OnceLock::new() }
    }

    pub fn is_success(&self) -> bool {
        (200..300).contains(&self.status)
    }

    /// A header's value, its repeated lines joined with `, `.
    pub fn header(&self, name: &str) -> Option<Cow<'_, str>> {
        let lines = self.headers.get_all(name).into_iter();
        lines
            .map(|line| String::from_utf8_lossy(line.as_bytes()))
            .reduce(|joined, line| Cow::Owned(format!("{joined}, {line}")))
    }

    /// `Content-Type` in lower case, without its parameters.
    pub fn media_type(&self) -> Option<String> {
        let value = self.header("content-type")?;
        Some(value.split(';').next().unwrap_or_default().trim().to_ascii_lowercase())
    }

    pub fn claims_json(&self) -> bool {
        self.media_type().is_some_and(|media_type| is_json_media_type(&media_type))
    }

    /// The body as JSON whatever its media type says, or why it is not. Parsed once.
    pub fn parsed(&self) -> Result<&Value, &str> {
        let parse = || {
            let body = self.body.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&self.body);
            serde_json::from_slice(body)
                .or_else(|_| serde_json::from_slice(&without_lone_surrogates(body)))
                .map_err(|error| error.to_string())
        };
        self.json.get_or_init(parse).as_ref().map_err(String::as_str)
    }

    pub fn json(&self) -> Option<&Value> {
        self.parsed().ok()
    }

    /// The JSON of an answer that shows what is at its URL, as a 201 or a 202 does not.
    pub fn representation(&self) -> Option<&Value> {
        self.json().filter(|_| matches!(self.status, 200 | 203 | 206))
    }

    pub fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(&self.body)
    }
}

#[cfg(test)]
impl Received {
    pub fn sample(status: u16, headers: &[(&str, &str)], body: &str) -> Self {
        let headers = headers.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap()));
        Self::new(status, headers.collect(), body.to_owned().into())
    }
}

impl Exchange {
    /// Whether rules about a body apply: not to HEAD, 204 and 304.
    pub fn has_body(&self) -> bool {
        self.request.method != Method::HEAD && !matches!(self.response.status, 204 | 205 | 304)
    }
}

/// Half an emoji, as a server leaves it when it cuts a text short, is legal in JSON and not in a Rust string.
fn without_lone_surrogates(json: &[u8]) -> Cow<'_, [u8]> {
    static ESCAPE: LazyLock<Result<Regex, regex::Error>> =
        LazyLock::new(|| Regex::new(r"(?i-u)\\\\|\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}|(\\ud[89a-f][0-9a-f]{2})"));
    let mended = |escape: &Captures<'_>| escape.get(1).map_or(&escape[0], |_| br"\ufffd").to_vec();
    ESCAPE.as_ref().map_or(json.into(), |escapes| escapes.replace_all(json, mended))
}

/// Takes a media type in lower case, without parameters.
pub(crate) fn is_json_media_type(media_type: &str) -> bool {
    media_type == "application/json" || media_type.ends_with("+json")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn half_a_surrogate_pair_is_still_json() {
        let response = Received::sample(200, &[], r#""\ud83d\ude00 \\ud83d \uD83D""#);
        assert_eq!(response.json(), Some(&"😀 \\ud83d \u{fffd}".into()));
        assert!(Received::sample(200, &[], r#""\ud83""#).json().is_none());
    }
}
