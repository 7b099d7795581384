//! Errors, and how each profile words them.

use serde_json::json;

use super::site::Site;
use crate::faults::Bug;
use crate::message::Response;
use crate::quirks::Change;

/// What went wrong. Each profile gives it a status and a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    BadRequest,
    BadJson,
    NoCredentials,
    WrongCredentials,
    Forbidden,
    NoRoute,
    NotFound,
    NotLaunched,
    WrongMethod,
    Taken,
    Gone,
    TooLarge,
    WrongMediaType,
    MissingMember,
    InvalidMember,
    UnknownMember,
    UnknownValue,
    FeatureOff,
    KeyMissing,
    KeyInUse,
    KeyReused,
    Throttled,
    Crash,
    Upstream,
    Unavailable,
}

impl Kind {
    /// The status and code in the v1 contract, which other profiles fall back on.
    pub fn usual(self) -> (u16, &'static str) {
        match self {
            Self::BadRequest | Self::BadJson => (400, "invalid_request"),
            Self::KeyMissing => (400, "idempotency_key_required"),
            Self::NoCredentials | Self::WrongCredentials => (401, "unauthorized"),
            Self::Forbidden | Self::FeatureOff => (403, "insufficient_scope"),
            Self::NoRoute | Self::NotFound => (404, "not_found"),
            Self::NotLaunched => (404, "not_launched"),
            Self::WrongMethod => (405, "method_not_allowed"),
            Self::Taken => (409, "conflict"),
            Self::KeyInUse => (409, "idempotency_key_in_use"),
            Self::Gone => (410, "gone"),
            Self::TooLarge => (413, "payload_too_large"),
            Self::WrongMediaType => (415, "unsupported_media_type"),
            Self::MissingMember | Self::InvalidMember | Self::UnknownMember | Self::UnknownValue => {
                (422, "validation_failed")
            }
            Self::KeyReused => (422, "idempotency_key_reused"),
            Self::Throttled => (429, "rate_limited"),
            Self::Crash => (500, "internal_error"),
            Self::Upstream => (502, "upstream_failed"),
            Self::Unavailable => (503, "unavailable"),
        }
    }

    /// The status and code on this site, faults included.
    pub fn on(self, site: &Site) -> (u16, &'static str) {
        let (status, code) = (site.profile.code)(self);
        let is_public = site.profile.accounts.is_empty();
        match self {
            Self::NoCredentials | Self::WrongCredentials if site.has(Bug::CodeRenamed) => (status, "not_signed_in"),
            Self::NotFound if is_public && site.has(Bug::CodeRenamed) => (status, "no_such_thing"),
            Self::WrongMediaType if site.has(Bug::ErrorCodeLost) => (status, "bad_media_type"),
            Self::WrongCredentials if site.has(Bug::UnauthorizedAs403) => (403, code),
            Self::NoRoute if site.has(Bug::CodeStatusDiffers) => (400, code),
            Self::BadJson if site.has(Bug::BadJsonCrashes) => (site.profile.code)(Self::Crash),
            _ => (status, code),
        }
    }
}

/// Every status and code that the listed routes can give, sorted.
pub(crate) fn catalogue(site: &Site) -> Vec<(u16, &'static str)> {
    let new = site.quirks.made(Change::NewErrorCodes).then_some(Kind::NotLaunched);
    let anywhere = [Kind::NoRoute, Kind::WrongMethod].into_iter().chain(new);
    let kinds = site.listed().flat_map(super::openapi::problems).chain(anywhere);
    let mut codes: Vec<_> = kinds.map(|kind| kind.on(site)).collect();
    codes.sort_unstable();
    codes.dedup();
    codes
}

const TRACE: &str = "SyntaxError: Unexpected end of JSON input
    at JSON.parse (<anonymous>)
    at parse (/srv/api/node_modules/body-parser/lib/types/json.js:92:19)
    at invokeCallback (/srv/api/node_modules/raw-body/index.js:238:16)";

#[derive(Debug)]
pub(crate) struct Problem {
    kind: Kind,
    message: String,
    headers: Vec<(&'static str, String)>,
}

impl Problem {
    pub fn new(kind: Kind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), headers: Vec::new() }
    }

    pub fn crash() -> Self {
        Self::new(Kind::Crash, "Something went wrong.")
    }

    pub fn with(mut self, header: &'static str, value: impl ToString) -> Self {
        self.headers.push((header, value.to_string()));
        self
    }

    pub(super) fn render(self, site: &Site, request_id: &str) -> Response {
        let mut response = self.foreign_answer(site).unwrap_or_else(|| self.in_envelope(site, request_id));
        response.headers.extend(self.headers);
        response
    }

    /// The answer of a proxy or framework that a fault lets speak in the application's place.
    fn foreign_answer(&self, site: &Site) -> Option<Response> {
        let (status, _) = self.kind.on(site);
        let page =
            || Response::text(status, "text/html", format!("<!DOCTYPE html><title>Error</title><h1>{status}</h1>"));
        match self.kind {
            Kind::NoRoute if site.has(Bug::UnknownRouteOk) => Some(Response::json(200, &json!({}))),
            Kind::NoRoute if site.has(Bug::Html404) => Some(page()),
            Kind::WrongMethod if site.has(Bug::Html405) => Some(page()),
            Kind::Throttled if site.has(Bug::Html429) => Some(page()),
            Kind::Upstream if site.has(Bug::Html502) => Some(page()),
            Kind::MissingMember | Kind::InvalidMember if site.has(Bug::ValidationShape) => {
                Some(Response::json(status, &json!({"detail": [{"msg": self.message}]})))
            }
            _ => None,
        }
    }

    fn in_envelope(&self, site: &Site, request_id: &str) -> Response {
        let (status, code) = self.kind.on(site);
        let message = match self.kind {
            Kind::BadJson if site.has(Bug::TraceLeaked) => TRACE.to_owned(),
            _ if site.quirks.made(Change::RewordedMessages) => format!("Sorry, that did not work ({status})."),
            _ => self.message.clone(),
        };
        let request_id = if site.has(Bug::RequestIdDiffers) { "req_0000000000" } else { request_id };
        let mut body = if site.has(Bug::ErrorsFlat) {
            json!({"error": code, "message": message, "status": status, "requestId": request_id})
        } else {
            (site.profile.envelope)(code, &message, request_id)
        };
        if site.quirks.made(Change::NewFields) {
            super::add_new_fields(&mut body);
        }
        Response::json(status, &body)
    }
}
