//! A request with its templates filled in, which a check can alter before it is sent.

use bytes::Bytes;
use http::header::CONTENT_TYPE;
use http::{HeaderMap, HeaderName, HeaderValue, Method};
use serde_json::Value;
use url::Url;

use super::credentials::{learn_from_headers, wrong_like};
use super::stop::Stake;
use super::{Halt, Session};
use crate::secrets::{Variable, is_credential_header, is_plainly_wrong};
use crate::suite::sections::Idempotency;
use crate::suite::{
    Body, Content, Fields, FormPart, Headers, Json, Request, Scope, Statuses, Target, Text, Who, as_text,
};
use crate::wire::Sent;
use crate::wire::json::{last_token, nodes};
use crate::wire::percent::{append_query, encode, remove_query};

#[derive(Clone)]
pub(crate) struct Draft<'s> {
    /// The request and the path that it was made from.
    pub request: &'s Request,
    pub target: &'s Target,
    pub method: Method,
    pub url: Url,
    pub headers: HeaderMap,
    pub body: Payload,
    pub caller: Caller,
    /// It is deliberately not the request that the suite wrote: a probe, or a fuzz case.
    pub provoked: bool,
    /// The suite says that its route is deprecated.
    pub deprecated: bool,
    /// Its check gives a 5xx a rule of its own.
    pub blames_server_errors: bool,
    /// Another operation's body. Its check blames such an answer, so the OpenAPI document need not.
    pub blames_body: Option<bytes::Bytes>,
    /// What a plain step expects, so that such a 429 or 5xx is an ordinary answer.
    pub expected_statuses: Option<&'s Statuses>,
    pub expected_codes: Vec<String>,
    /// The identity whose login it is.
    pub logs_in: Option<usize>,
    /// It tidies up, and so is sent after Ctrl-C too.
    pub is_cleanup: bool,
    /// The idempotency key that a check gave it.
    pub key: Option<String>,
    /// The values in its URL and body that no row had before this run, by which the ledger knows its rows.
    pub unique_values: Vec<String>,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Payload {
    None,
    Json(Value),
    Form(Vec<(String, String)>),
    Raw(Bytes),
}

impl Payload {
    /// Each field of a form, or each member of a JSON body that holds no others, at any depth.
    pub fn members(&self) -> Vec<(String, Value)> {
        match self {
            Self::Json(body) => {
                let leaves = nodes(body).into_iter().filter(|(_, value)| !value.is_object() && !value.is_array());
                leaves.map(|(pointer, value)| (last_token(&pointer).to_owned(), value.clone())).collect()
            }
            Self::Form(fields) => fields.iter().map(|(name, value)| (name.clone(), value.as_str().into())).collect(),
            Self::None | Self::Raw(_) => Vec::new(),
        }
    }
}

/// Whose credentials a request carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Caller {
    /// The contract has no identities; a credential may stand among its headers.
    Unnamed,
    Identity(usize),
    /// That identity's schemes, with `keepword-invalid` for each credential.
    Impostor(usize),
    Anonymous,
}

impl From<Who> for Caller {
    fn from(who: Who) -> Self {
        match who {
            Who::Identity(index) => Self::Identity(index),
            Who::Anonymous => Self::Anonymous,
        }
    }
}

impl Draft<'_> {
    /// Sends it as someone else, without any credential that the suite wrote into its headers.
    pub fn by(mut self, caller: Caller) -> Self {
        if caller != self.caller {
            self.remove_credential_headers();
            self.caller = caller;
        }
        self
    }

    fn remove_credential_headers(&mut self) {
        let names: Vec<HeaderName> = self.headers.keys().filter(|name| is_credential_header(name)).cloned().collect();
        names.iter().for_each(|name| drop(self.headers.remove(name)));
    }

    /// Whether the suite wrote a credential into its headers.
    pub fn has_credential_header(&self) -> bool {
        self.headers.keys().any(is_credential_header)
    }

    /// With `keepword-invalid` for each credential.
    pub fn by_an_impostor(mut self) -> Result<Self, Halt> {
        for (name, value) in self.headers.iter_mut().filter(|(name, _)| is_credential_header(name)) {
            *value = header_value(name, &wrong_like(name, value))?;
        }
        if let Caller::Identity(index) = self.caller {
            self.caller = Caller::Impostor(index);
        }
        Ok(self)
    }

    pub fn set_query(&mut self, name: &str, value: &str) {
        remove_query(&mut self.url, name);
        append_query(&mut self.url, name, value);
    }

    pub fn add_query(&mut self, name: &str, value: &str) {
        append_query(&mut self.url, name, value);
    }

    pub fn set_json(&mut self, body: Value) {
        self.headers.entry(CONTENT_TYPE).or_insert(HeaderValue::from_static("application/json"));
        self.body = Payload::Json(body);
    }

    pub fn set_key(&mut self, keys: &Idempotency, key: &str) -> Result<(), Halt> {
        if let Some(header) = &keys.header.0 {
            let value = if keys.quoted { format!("\"{key}\"") } else { key.to_owned() };
            self.headers.insert(header, header_value(header, &value)?);
        }
        self.key = Some(key.to_owned());
        Ok(())
    }

    /// Of these values, keeps those that it carries. One that is only in a header marks no row.
    pub fn keep_unique_values<'v>(&mut self, values: impl Iterator<Item = &'v String>) {
        let body = self.to_sent().body.unwrap_or_default();
        let body = String::from_utf8_lossy(&body);
        let is_carried = |value: &&String| self.url.as_str().contains(*value) || body.contains(*value);
        self.unique_values = values.filter(is_carried).cloned().collect();
    }

    /// The same request with another body, and without the unique values of the old one.
    pub fn with_body(self, body: Payload) -> Self {
        let mut draft = Self { body, ..self };
        let values = std::mem::take(&mut draft.unique_values);
        draft.keep_unique_values(values.iter());
        draft
    }

    pub fn writes(&self) -> bool {
        if self.method == self.request.method { self.request.writes() } else { !self.method.is_safe() }
    }

    /// The method and the path, with `{}` for each segment that is a number or is filled in during the run.
    pub(super) fn operation(&self) -> String {
        let written = self.target.text().to_string();
        let segments = written.split('?').next().unwrap_or_default().split('/').filter(|segment| !segment.is_empty());
        let is_value = |segment: &str| segment.contains("{{") || segment.bytes().all(|byte| byte.is_ascii_digit());
        let path: Vec<&str> = segments.map(|segment| if is_value(segment) { "{}" } else { segment }).collect();
        format!("{} /{}", self.method, path.join("/"))
    }

    pub(super) fn expects(&self, status: u16) -> bool {
        self.expected_statuses.is_some_and(|statuses| statuses.contains(status))
    }

    pub(super) fn stake(&self) -> Stake {
        match (self.is_cleanup, self.writes()) {
            (true, _) => Stake::Cleanup,
            (false, true) => Stake::Write,
            (false, false) => Stake::Read,
        }
    }

    /// The request as it goes out, but for its caller's credentials.
    pub(super) fn to_sent(&self) -> Sent {
        let body = match &self.body {
            Payload::None => None,
            Payload::Json(value) => Some(value.to_string().into()),
            Payload::Form(fields) => Some(form(fields).into()),
            Payload::Raw(bytes) => Some(bytes.clone()),
        };
        Sent { method: self.method.clone(), url: self.url.clone(), headers: self.headers.clone(), body }
    }
}

impl std::fmt::Display for Draft<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} {}", self.method, self.url.path())
    }
}

pub(super) fn form(fields: &[(String, String)]) -> String {
    fields.iter().map(|(name, value)| format!("{}={}", encode(name), encode(value))).collect::<Vec<_>>().join("&")
}

/// A list gives a text for each item; null gives none.
fn texts(values: &Json, scope: &Scope<'_>) -> Result<Vec<String>, Halt> {
    let value = scope.json(values)?;
    let items = value.as_array().map_or(std::slice::from_ref(&*value), Vec::as_slice);
    Ok(items.iter().filter(|item| !item.is_null()).map(|item| as_text(item).into_owned()).collect())
}

pub(super) fn pairs(fields: &Fields, scope: &Scope<'_>) -> Result<Vec<(String, String)>, Halt> {
    let mut pairs = Vec::new();
    for (name, values) in fields.iter() {
        let name = scope.text(name)?;
        pairs.extend(texts(&values.0, scope)?.into_iter().map(|value| (name.clone(), value)));
    }
    Ok(pairs)
}

pub(super) fn header_value(name: &HeaderName, text: &str) -> Result<HeaderValue, Halt> {
    HeaderValue::from_bytes(text.as_bytes()).map_err(|_| {
        Halt::NoVerdict(format!("the value for the header {name} holds a control character, so nothing was sent"))
    })
}

/// Each name replaces what `into` has for it.
pub(super) fn set_headers(into: &mut HeaderMap, headers: &Headers, scope: &Scope<'_>) -> Result<(), Halt> {
    headers.iter().for_each(|(name, _)| drop(into.remove(name)));
    for (name, values) in headers.iter() {
        for text in texts(&values.0, scope)? {
            let too_many = |_| Halt::NoVerdict("the request has too many headers".to_owned());
            into.try_append(name, header_value(name, &text)?).map_err(too_many)?;
        }
    }
    Ok(())
}

impl Session {
    /// Fills in a request. `target` and `root` may be another path's, as for an alias.
    pub(super) fn draft_at<'s>(
        &self,
        request: &'s Request,
        (target, root): (&'s Target, bool),
        scope: &Scope<'_>,
        previous: Option<&Url>,
    ) -> Result<Draft<'s>, Halt> {
        let mut draft = Draft {
            request,
            target,
            method: request.method.clone(),
            url: self.address(target, root, scope, previous)?,
            headers: HeaderMap::new(),
            body: Payload::None,
            caller: self.caller_of(request),
            provoked: false,
            deprecated: false,
            blames_server_errors: false,
            blames_body: None,
            expected_statuses: None,
            expected_codes: Vec::new(),
            logs_in: None,
            is_cleanup: false,
            key: None,
            unique_values: Vec::new(),
        };
        refuse_unbounded_delete(request, scope)?;
        self.fill_query(&mut draft, scope)?;
        set_headers(&mut draft.headers, &self.suite.contract.headers, scope)?;
        if request.identity.is_some() {
            draft.remove_credential_headers();
        }
        if let Some(body) = &request.body {
            fill_body(&mut draft, body, scope)?;
        }
        set_headers(&mut draft.headers, &request.headers, scope)?;
        self.learn_header_secrets(request, &draft.headers);
        Ok(draft)
    }

    pub fn caller_of(&self, request: &Request) -> Caller {
        request
            .identity
            .map_or(if self.keyring.is_empty() { Caller::Unnamed } else { Caller::Identity(0) }, Caller::from)
    }

    pub fn name_of(&self, caller: Caller) -> &str {
        match caller {
            Caller::Identity(index) | Caller::Impostor(index) => &self.suite.identities()[index].name,
            Caller::Anonymous => "anonymous",
            Caller::Unnamed => "the caller",
        }
    }

    pub fn draft<'s>(&self, request: &'s Request, scope: &Scope<'_>) -> Result<Draft<'s>, Halt> {
        self.draft_at(request, (&request.target, request.root), scope, None)
    }

    fn fill_query(&self, draft: &mut Draft<'_>, scope: &Scope<'_>) -> Result<(), Halt> {
        let own = &draft.request.query;
        if matches!(draft.target, Target::Path(_)) && !self.suite.contract.query.is_empty() {
            let mut taken: Vec<String> = draft.url.query_pairs().map(|(name, _)| name.into_owned()).collect();
            taken.extend(own.iter().filter_map(|(name, _)| scope.text(name).ok()));
            let shared = pairs(&self.suite.contract.query, scope)?;
            let shared = shared.iter().filter(|(name, _)| !taken.contains(name));
            shared.for_each(|(name, value)| append_query(&mut draft.url, name, value));
        }
        pairs(own, scope)?.iter().for_each(|(name, value)| append_query(&mut draft.url, name, value));
        Ok(())
    }

    /// A credential is a secret even where the suite writes it as an ordinary header.
    fn learn_header_secrets(&self, request: &Request, headers: &HeaderMap) {
        if !headers.keys().any(is_credential_header) {
            return;
        }
        learn_from_headers(&request.headers, &self.secrets);
        for (name, value) in headers.iter().filter(|(name, _)| is_credential_header(name)) {
            let value = String::from_utf8_lossy(value.as_bytes());
            if !self.secrets.are_in(&value) && !is_plainly_wrong(&value) {
                self.secrets.add_credential(&value, Variable::called(name.as_str()));
            }
        }
    }
}

/// `DELETE /agents?id={{id}}` must not become a DELETE of them all.
fn refuse_unbounded_delete(request: &Request, scope: &Scope<'_>) -> Result<(), Halt> {
    if request.method != Method::DELETE {
        return Ok(());
    }
    let texts = request.query.iter().flat_map(|(_, values)| values.0.texts()).chain([request.target.text()]);
    match texts.flat_map(Text::bound_names).find(|name| scope.is_blank(name)) {
        Some(name) => Err(Halt::NoVerdict(format!("`{name}` is empty or null, so {request} was not sent"))),
        None => Ok(()),
    }
}

fn fill_body(draft: &mut Draft<'_>, body: &Body, scope: &Scope<'_>) -> Result<(), Halt> {
    match body {
        Body::Json(json) => draft.set_json(scope.json(json)?.into_owned()),
        Body::Raw(content) => draft.body = Payload::Raw(bytes_of(content, scope)?),
        Body::Form(fields) => {
            draft.body = Payload::Form(pairs(fields, scope)?);
            draft.headers.insert(CONTENT_TYPE, HeaderValue::from_static("application/x-www-form-urlencoded"));
        }
        Body::Multipart(parts) => {
            let boundary = format!("keepword-{}", crate::suite::new_uuid());
            draft.body = Payload::Raw(multipart(parts, &boundary, scope)?);
            let media_type = header_value(&CONTENT_TYPE, &format!("multipart/form-data; boundary={boundary}"))?;
            draft.headers.insert(CONTENT_TYPE, media_type);
        }
    }
    Ok(())
}

fn bytes_of(content: &Content, scope: &Scope<'_>) -> Result<Bytes, Halt> {
    Ok(match content {
        Content::Text(text) => scope.text(text)?.into(),
        Content::File { bytes, .. } => bytes.clone(),
    })
}

/// Built here rather than streamed by the client, since a replay must send the same bytes.
fn multipart(parts: &[(Text, FormPart)], boundary: &str, scope: &Scope<'_>) -> Result<Bytes, Halt> {
    let quoted = |text: &str| text.replace('"', "%22").replace('\r', "%0D").replace('\n', "%0A");
    let mut body = Vec::new();
    for (name, part) in parts {
        let own_name = if let Content::File { name, .. } = &part.content { Some(name.clone()) } else { None };
        let filename = part.filename.as_ref().map(|name| scope.text(name)).transpose()?.or(own_name);
        let media_type = part.content_type.as_deref().or(filename.as_ref().map(|_| "application/octet-stream"));
        let head = format!(
            "--{boundary}\r\nContent-Disposition: form-data; name=\"{}\"{}{}\r\n\r\n",
            quoted(&scope.text(name)?),
            filename.as_ref().map(|name| format!("; filename=\"{}\"", quoted(name))).unwrap_or_default(),
            media_type
                .map(|media_type| format!("\r\nContent-Type: {}", media_type.replace(['\r', '\n'], "")))
                .unwrap_or_default(),
        );
        body.extend([head.as_bytes(), &bytes_of(&part.content, scope)?, b"\r\n"].concat());
    }
    body.extend(format!("--{boundary}--\r\n").bytes());
    Ok(body.into())
}
