//! The options of each built-in check.

use std::time::Duration;

use http::Method;
use serde_json::{Value, json};

use super::load::{AtLeast, Definitions, Load, Loader, keywords, record, refined};
use super::{Json, Path, Request, Target, Who};
use crate::input::Node;

record! {
    /// Provokes the errors that frameworks and proxies answer behind the application's back.
    pub(crate) struct ProbeErrors with (call: Call) {
        /// A path at which there is nothing.
        missing: Option<Target> = None,
        /// An identity that may not send this request.
        forbidden: Option<Who> = None,
        /// A method that the path does not take. The scenario then counts as writing.
        wrong_method: Option<Method> = None,
        /// The route needs no credentials.
        public: bool = false,
        /// What is at this path may be overwritten or deleted, so the probes go to it and not to a made-up id.
        disposable: bool = false,
    }
}

record! {
    /// Checks that a retry with the same key is not executed again.
    pub(crate) struct Idempotent with (call: Call) {
        /// Merged over the body to make another payload. By default, one value is altered.
        changed: Option<Json> = None,
        /// A request that counts what has been created.
        count: Option<Count> = None,
        /// A second tenant's identity.
        other: Option<Who> = None,
        /// Another endpoint that takes keys.
        elsewhere: Option<Call> = None,
    }
}

record! {
    /// A request that counts.
    pub(crate) struct Count with (request: Request) {
        /// Where the number is, or the array to count.
        path: Path,
    }
}

record! {
    /// Walks a list, and checks that no item is lost or repeated.
    pub(crate) struct Paginate with (request: Request) {
        /// The page sizes; the list is walked once for each.
        limits: Vec<AtLeast<1>> = vec![AtLeast(7), AtLeast(20)],
        /// The order that the list promises.
        order: Option<Order> = None,
        /// A request that adds an item to the list.
        create: Option<Call> = None,
        /// Where the answer to `create` holds the new item's id.
        id: Option<Path> = None,
        /// Removes the created item `{{id}}`.
        remove: Option<Removal> = None,
    }
}

record! {
    /// The order of a list.
    pub(crate) struct Order {
        /// The value to sort by, within an item.
        by: Path,
        /// `asc` or `desc`.
        direction: Direction = Direction::Ascending,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Ascending,
    Descending,
}

keywords!(Direction { "asc" => Self::Ascending, "desc" => Self::Descending });

record! {
    /// Spends a quota, and checks that it is enforced and comes back.
    pub(crate) struct Exhaust with (call: Call) {
        /// The most requests to send.
        max_requests: AtLeast<2> = AtLeast(20),
        /// The longest to wait for the quota to come back.
        max_wait: Duration = Duration::from_secs(10),
    }
}

record! {
    /// Checks that a legacy alias still behaves as its canonical path.
    pub(crate) struct Parity with (call: Call) {
        /// The legacy path.
        alias: Target,
        /// The alias lies outside `base_path`.
        alias_root: Option<bool> = None,
        /// The identity for the alias, such as one that holds only the legacy scope.
        alias_as: Option<Who> = None,
        /// Further identities to compare the two paths as.
        identities: Vec<Who> = vec![Who::Anonymous],
        /// Headers that must be the same.
        headers_equal: Vec<http::HeaderName> = vec![http::header::CONTENT_TYPE],
        /// The alias must announce its deprecation, and the canonical path must not.
        deprecated: bool = false,
    }
}

record! {
    /// Checks that a deprecated route says so, and still works.
    pub(crate) struct Deprecated with (call: Call) {}
}

record! {
    /// Adds unknown members, parameters and headers to a request.
    pub(crate) struct Fuzz with (call: Call) {
        /// How many additions to try.
        cases: AtLeast<1> = AtLeast(32),
        /// Where to add: any of `body`, `query` and `headers`. By default, all that apply.
        into: Option<Vec<Site>> = None,
        /// JSONPaths of free-form objects, and names, to leave alone.
        except: Vec<Exception> = Vec::new(),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Site {
    Body,
    Query,
    Headers,
}

keywords!(Site { "body" => Self::Body, "query" => Self::Query, "headers" => Self::Headers });

#[derive(Clone)]
pub(crate) enum Exception {
    Object(Path),
    Name(String),
}

impl Load for Exception {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let text = String::load(node, loader)?;
        let is_path = text == "$" || text.starts_with("$.") || text.starts_with("$[");
        if is_path { Path::load(node, loader).map(Self::Object) } else { Some(Self::Name(text)) }
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": "string"})
    }
}

impl Load for Method {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let name = String::load(node, loader)?.to_ascii_uppercase();
        name.parse().ok().or_else(|| loader.refuse(node.offset, "expected a method such as PUT"))
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": "string"})
    }
}

/// A request that a check sends, and how to remove what it creates.
#[derive(Clone)]
pub(crate) struct Call {
    pub request: Request,
    pub id: Option<Path>,
    pub remove: Option<Removal>,
}

record! {
    /// A request, and how to remove what it creates.
    struct CallKeys with (request: Request) {
        /// Where the answer holds the id of what was created.
        id: Option<Path> = None,
        /// Removes the created `{{id}}`, as the identity that created it.
        remove: Option<Removal> = None,
    }
}

refined!(Call from CallKeys);

impl Call {
    fn refine(CallKeys { request, id, remove }: CallKeys, node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let call = Self { request, id, remove };
        if node.get("id").is_none() || call.id.is_some() {
            call.check_removal(loader);
        }
        Some(call)
    }

    pub(super) fn check_removal(&self, loader: &mut Loader<'_>) {
        let Some(Removal(remove)) = &self.remove else { return };
        if !self.request.writes() || !matches!(self.request.method, Method::POST | Method::PUT) {
            let method = &self.request.method;
            loader.mistake(
                remove.at,
                format!("`remove` would delete what was there before: this {method} creates nothing"),
            );
        } else if self.id.is_none() {
            loader.mistake(remove.at, "`remove` needs `id`: where the answer holds the id of what was created");
        }
    }

    pub fn requests(&self) -> impl Iterator<Item = &Request> {
        std::iter::once(&self.request).chain(self.remove.as_ref().map(|remove| &remove.0))
    }
}

/// A request in which `{{id}}` is what a check created.
#[derive(Clone)]
pub(crate) struct Removal(pub Request);

impl Load for Removal {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let request = loader.binding("id", |loader| Request::load(node, loader))?;
        if !request.captures_used().any(|name| name == "id") {
            return loader
                .refuse(request.at, "`remove` must use `{{id}}`, so that it removes only what the check created");
        }
        Some(Self(request))
    }

    fn schema(definitions: &mut Definitions) -> Value {
        Request::schema(definitions)
    }
}
