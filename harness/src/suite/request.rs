//! A request as a suite writes it.

use std::fmt;

use http::{HeaderName, HeaderValue, Method};
use serde_json::{Value, json};

use super::load::{Definitions, Load, Loader, Named, record, refined};
use super::{Body, Content, FormPart, Json, Text};
use crate::input::{Kind, Node, did_you_mean};
use crate::secrets::is_credential_header;

#[derive(Clone)]
pub(crate) struct Request {
    /// Where it is written.
    pub at: usize,
    pub method: Method,
    pub target: Target,
    pub query: Fields,
    pub headers: Headers,
    pub body: Option<Box<Body>>,
    /// `None` where the suite does not say.
    pub identity: Option<Who>,
    pub safe: bool,
    pub root: bool,
    pub follow: bool,
}

pub(crate) type Fields = Named<Text, Values>;
pub(crate) type Headers = Named<HeaderName, HeaderValues>;

#[derive(Clone)]
pub(crate) enum Target {
    Path(Text),
    Url(Text),
}

/// Whose credentials a request carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Who {
    /// By its position in the contract.
    Identity(usize),
    Anonymous,
}

record! {
    /// A request.
    struct RequestKeys {
        /// Send a GET to this path, or to `{url: …}`.
        get: Option<Target> = None,
        /// Send a HEAD to this path, or to `{url: …}`.
        head: Option<Target> = None,
        /// Send an OPTIONS to this path, or to `{url: …}`.
        options: Option<Target> = None,
        /// Send a POST to this path, or to `{url: …}`.
        post: Option<Target> = None,
        /// Send a PUT to this path, or to `{url: …}`.
        put: Option<Target> = None,
        /// Send a PATCH to this path, or to `{url: …}`.
        patch: Option<Target> = None,
        /// Send a DELETE to this path, or to `{url: …}`.
        delete: Option<Target> = None,
        /// Query parameters. A list repeats the name; `null` leaves the contract's out.
        query: Fields = Named::default(),
        /// Headers. A list repeats the name; `null` leaves the contract's out.
        headers: Headers = Named::default(),
        /// A JSON body.
        json: Option<Json> = None,
        /// A URL-encoded form.
        form: Option<Fields> = None,
        /// A multipart form: each part is text, or `{file, filename, content_type}`.
        multipart: Option<Named<Text, FormPart>> = None,
        /// The body as text, or `{file: …}`.
        body: Option<Content> = None,
        /// The identity that sends it; `anonymous` sends no credentials.
        identity as "as": Option<Who> = None,
        /// It only reads, whatever its method.
        safe: bool = false,
        /// Leave `base_path` out.
        root: bool = false,
        /// Follow redirects.
        follow: bool = false,
    }
}

refined!(Request from RequestKeys);

const METHODS: [&str; 7] = ["get", "head", "options", "post", "put", "patch", "delete"];
const BODIES: [&str; 4] = ["json", "form", "multipart", "body"];

impl Request {
    fn refine(keys: RequestKeys, node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        for (choices, what) in [(&METHODS[..], "method"), (&BODIES[..], "body")] {
            if let Some(second) = node.entries().iter().filter(|entry| choices.contains(&entry.key.as_str())).nth(1) {
                return loader
                    .refuse(second.offset, format!("a request has one {what}, and `{}` is a second", second.key));
            }
        }
        let Some(written) = node.entries().iter().find(|entry| METHODS.contains(&entry.key.as_str())) else {
            return loader.refuse(node.offset, format!("the request is missing: give one of {}", METHODS.join(", ")));
        };
        let targets = [
            (Method::GET, keys.get),
            (Method::HEAD, keys.head),
            (Method::OPTIONS, keys.options),
            (Method::POST, keys.post),
            (Method::PUT, keys.put),
            (Method::PATCH, keys.patch),
            (Method::DELETE, keys.delete),
        ];
        let (method, target) = targets.into_iter().find_map(|(method, target)| Some((method, target?)))?;
        let body = (keys.json.map(Body::Json))
            .or(keys.form.map(Body::Form))
            .or(keys.multipart.map(Body::Multipart))
            .or(keys.body.map(Body::Raw));
        Some(Self {
            at: loader.at(written.offset),
            method,
            target,
            query: keys.query,
            headers: keys.headers,
            body: body.map(Box::new),
            identity: keys.identity,
            safe: keys.safe,
            root: keys.root,
            follow: keys.follow,
        })
    }

    pub fn writes(&self) -> bool {
        !self.safe && !self.method.is_safe()
    }

    /// Records that running it takes the default identity, where it names none.
    pub(super) fn note_default_identity(&self, loader: &mut Loader<'_>) {
        if self.identity.is_none() && !loader.identities.is_empty() {
            loader.needs.identities.insert(0);
        }
    }

    /// The names of the captures that it uses.
    pub fn captures_used(&self) -> impl Iterator<Item = &str> {
        self.texts().into_iter().flat_map(Text::bound_names)
    }

    /// Every text of it that may hold a template.
    pub(super) fn texts(&self) -> Vec<&Text> {
        [vec![self.target.text()], self.carried_texts()].concat()
    }

    /// The texts of its query, body and headers.
    pub fn carried_texts(&self) -> Vec<&Text> {
        fn of_fields(fields: &Fields) -> impl Iterator<Item = &Text> {
            fields.iter().flat_map(|(_, values)| values.0.texts())
        }
        let mut texts: Vec<&Text> = of_fields(&self.query).collect();
        match self.body.as_deref() {
            Some(Body::Json(json)) => texts.extend(json.texts()),
            Some(Body::Form(fields)) => texts.extend(of_fields(fields)),
            Some(Body::Raw(content)) => texts.extend(content.text()),
            Some(Body::Multipart(parts)) => texts.extend(parts.iter().filter_map(|(_, part)| part.content.text())),
            None => {}
        }
        texts.extend(self.headers.iter().flat_map(|(_, values)| values.0.texts()));
        texts
    }
}

impl Headers {
    /// The templates in those that carry a credential.
    pub fn credential_texts(&self) -> impl Iterator<Item = &Text> {
        self.iter().filter(|(name, _)| is_credential_header(name)).flat_map(|(_, values)| values.0.texts())
    }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.method, self.target.text())
    }
}

impl Target {
    pub fn text(&self) -> &Text {
        let (Self::Path(text) | Self::Url(text)) = self;
        text
    }
}

record! {
    /// A URL, whole or relative, on the base URL's origin.
    struct UrlKeys {
        /// Sent as given.
        url: Text,
    }
}

impl Load for Target {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        match &node.kind {
            Kind::Map(_) => Some(Self::Url(UrlKeys::load(node, loader)?.url)),
            Kind::Text(path) if path.starts_with("http://") || path.starts_with("https://") => loader
                .refuse(node.offset, "expected a path, since the base URL comes from the command line; or `{url: …}`"),
            Kind::Text(_) => {
                let path = Text::load(node, loader)?;
                if let Some(name) = path.names_in_single_braces().find(|name| loader.knows(name)) {
                    return loader.refuse(node.offset, format!("a template has two braces: write `{{{{{name}}}}}`"));
                }
                Some(Self::Path(path))
            }
            _ => loader.expected(node, "a path such as /agents"),
        }
    }

    fn schema(definitions: &mut Definitions) -> Value {
        json!({"anyOf": [{"type": "string"}, UrlKeys::schema(definitions)]})
    }
}

impl Load for Who {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let name = String::load(node, loader)?;
        if name == "anonymous" {
            return Some(Self::Anonymous);
        }
        let Some(index) = loader.identities.iter().position(|known| *known == name) else {
            let hint = did_you_mean(&name, loader.identities.iter().map(String::as_str).chain(["anonymous"]));
            return loader.refuse(node.offset, format!("the contract has no identity `{name}`{hint}"));
        };
        loader.needs.identities.insert(index);
        Some(Self::Identity(index))
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": "string"})
    }
}

/// A scalar, a list of them, or null.
#[derive(Clone)]
pub(crate) struct Values(pub Json);

impl Load for Values {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        const WANTED: &str = "text, or a list of texts";
        Some(Self(match (&node.kind, node.spelling()) {
            (_, Some(spelling)) => Json::Fixed(spelling.into()),
            (Kind::Map(_), _) => return loader.expected(node, WANTED),
            (Kind::List(_), _) => {
                let items: Vec<Json> = Vec::<Self>::load(node, loader)?.into_iter().map(|item| item.0).collect();
                if items.iter().any(|item| matches!(item, Json::List(_))) {
                    return loader.expected(node, WANTED);
                }
                Json::List(items)
            }
            _ => Json::load(node, loader)?,
        }))
    }

    fn schema(definitions: &mut Definitions) -> Value {
        json!({"type": ["string", "number", "boolean", "null", "array"], "items": Text::schema(definitions)})
    }
}

#[derive(Clone)]
pub(crate) struct HeaderValues(pub Json);

/// Refuses a line break early. One that comes from the environment stops only a run that needs it.
pub(super) fn check_header_text(text: &Text, offset: usize, loader: &mut Loader<'_>) {
    const CAUSE: &str = "holds a line break or another control character, which a header cannot carry";
    let is_bad = |text: &str| HeaderValue::from_bytes(text.as_bytes()).is_err();
    if let Some((name, _)) = text.environment().find(|(_, value)| is_bad(value)) {
        let unusable = loader.locate(offset, format!("the environment variable {name} {CAUSE}"));
        loader.needs.unmet.push(unusable);
    } else if is_bad(&text.with_placeholder("")) {
        loader.mistake(offset, format!("this value {CAUSE}"));
    }
}

impl Load for HeaderValues {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let Values(json) = Values::load(node, loader)?;
        let items = if let Json::List(items) = &json { items } else { std::slice::from_ref(&json) };
        for item in items {
            match item {
                Json::Text(text) => check_header_text(text, node.offset, loader),
                Json::Fixed(Value::String(text)) => check_header_text(&Text::literal(text), node.offset, loader),
                _ => {}
            }
        }
        Some(Self(json))
    }

    fn schema(definitions: &mut Definitions) -> Value {
        Values::schema(definitions)
    }
}
