//! What an OpenAPI document says of an API.

mod creates;
mod dialect;
mod paging;
mod sample;
mod writes;

use http::Method;
use serde_json::Value;

pub(super) use self::dialect::survey;
pub(super) use self::writes::{idempotency, writes};
use super::live::credentials::variable;
use super::member::distinct;
use super::paths::{base_path, is_version};
use super::survey::{Access, Target};
use crate::openapi::{Document, Operation, members, scalar_text};
use crate::report::Tier;
use crate::wire::is_json_media_type;
use crate::wire::records::squashed;

pub(super) struct Outline {
    document: Document,
    /// The base URL's own path; `None` where there is no API to ask.
    prefix: Option<String>,
    /// Whether the API lies below the path of the document's server.
    uses_server_path: bool,
    /// The path parameters that most paths have, such as a tenant's name.
    shared: Vec<String>,
    pub reads: Vec<Read>,
}

/// One of the document's GETs.
pub(super) struct Read {
    pub label: String,
    /// Or why it cannot be sent as it stands.
    pub target: Result<Target, String>,
    pub tier: Tier,
    pub access: Access,
    /// It names no row that could be absent, and the document lists no 404 for it.
    pub must_exist: bool,
    pub deprecated: bool,
    /// The paths that may have replaced it, the likeliest first.
    pub successors: Vec<String>,
    /// The names that it takes in its query.
    pub parameters: Vec<String>,
}

impl Read {
    /// Whether the last parameter of its path is named after this member, as `{note_id}` is after `id`.
    pub fn is_picked_by(&self, member: &str) -> bool {
        let is_named_after_it = |parameter| !member.is_empty() && squashed(parameter).ends_with(&squashed(member));
        self.tier != Tier::Planned && placeholders(&self.label).last().is_some_and(is_named_after_it)
    }
}

impl Outline {
    pub fn new(document: Document, prefix: Option<&str>) -> Self {
        let shared = if prefix.is_none() { shared_parameters(&document) } else { Vec::new() };
        Self { document, prefix: prefix.map(str::to_owned), uses_server_path: true, shared, reads: Vec::new() }
            .with_reads()
    }

    /// For an API that is mounted elsewhere than its document says.
    pub fn without_server_path(self) -> Self {
        Self { uses_server_path: false, ..self }.with_reads()
    }

    fn with_reads(mut self) -> Self {
        self.reads = self.operations("GET").map(|operation| self.read(operation)).collect();
        self
    }

    fn operations(&self, method: &str) -> impl Iterator<Item = Operation<'_>> {
        self.document.operations().filter(move |operation| operation.method == method)
    }

    pub fn operation_count(&self) -> usize {
        self.document.operations().count()
    }

    /// Where the API begins, going by the paths of all its operations.
    pub fn base_path(&self) -> String {
        let paths: Vec<_> = self.document.operations().map(|operation| self.mounted(operation)).collect();
        base_path(paths.iter().map(String::as_str))
    }

    pub fn title(&self) -> Option<&str> {
        self.document.root()["info"]["title"].as_str()
    }

    /// The origin of the document's first server, if it names one.
    pub fn origin(&self) -> Option<String> {
        let server = self.document.operations().next()?.servers().into_iter().next()?;
        Some(url::Url::parse(&server).ok()?.origin())
            .filter(url::Origin::is_tuple)
            .map(|origin| origin.ascii_serialization())
    }

    /// The GET of a path below the base URL.
    pub fn get(&self, path: &str) -> Option<&Read> {
        let prefix = self.prefix.as_deref().unwrap_or_default();
        let label = self.document.find(&Method::GET, &format!("{prefix}{path}"), prefix, "")?.label();
        self.reads.iter().find(|read| read.label == label)
    }

    /// The deprecated routes whose likeliest successor is one of these.
    pub fn replaced_by(&self, current: &[Target]) -> impl Iterator<Item = Target> {
        let is_replaced = |old: &&Read| current.iter().any(|new| old.successors.first() == Some(&new.path));
        self.reads.iter().filter(is_replaced).filter_map(|old| old.target.clone().ok())
    }

    pub fn promises_retry_after(&self) -> bool {
        let throttles = self.document.operations().filter_map(|operation| operation.response(429));
        throttles
            .flat_map(|(_, response)| members(&response["headers"]))
            .any(|(name, _)| name.eq_ignore_ascii_case("retry-after"))
    }

    fn read(&self, operation: Operation<'_>) -> Read {
        let success = success(operation);
        let is_json = members(&success["content"]).next().is_none() || json_content(success).is_some();
        Read {
            label: operation.label(),
            target: self
                .target(operation)
                .map_err(|reason| format!("{reason}; name it with --path"))
                .and_then(|target| is_json.then_some(target).ok_or("it does not answer with JSON".into())),
            tier: operation.tier(),
            access: documented_access(operation),
            must_exist: !operation.path.contains('{')
                && !operation.is_deprecated()
                && operation.response(404).is_none_or(|(status, _)| status == "default"),
            deprecated: operation.is_deprecated(),
            successors: if operation.is_deprecated() { self.successors(operation) } else { Vec::new() },
            parameters: parameters(operation, "query")
                .filter_map(|parameter| parameter["name"].as_str())
                .map(str::to_owned)
                .collect(),
        }
    }

    /// The operation's path template, from the base URL on.
    fn mounted(&self, operation: Operation<'_>) -> String {
        let (servers, prefix) = (operation.base_paths(), self.prefix.as_deref().unwrap_or_default());
        let below = |server: &str| {
            let whole = format!("{server}{}", operation.path);
            let rest = whole.strip_prefix(prefix).filter(|rest| rest.starts_with('/')).map(str::to_owned);
            rest.or_else(|| prefix.ends_with(server).then(|| operation.path.to_owned()))
        };
        let servers = if self.uses_server_path { servers } else { vec![String::new()] };
        servers.iter().find_map(|server| below(server)).unwrap_or_else(|| format!("{}{}", servers[0], operation.path))
    }

    /// A request with the document's own values for all that it requires.
    fn target(&self, operation: Operation<'_>) -> Result<Target, String> {
        let mut target = Target::at(self.mounted(operation));
        for name in placeholders(&target.path.clone()) {
            let parameter = parameters(operation, "path").find(|parameter| parameter["name"] == name);
            let value = match parameter.and_then(|parameter| self.stated_value(parameter)) {
                _ if self.shared.iter().any(|shared| shared == name) => format!("{{{{env.{}}}}}", variable(name)),
                Some(value) => percent_encoding::utf8_percent_encode(&value, SEGMENT).to_string(),
                None => return Err(format!("it needs a value for {{{name}}}")),
            };
            target.path = target.path.replacen(&format!("{{{name}}}"), &value, 1);
        }
        self.with_required_query(target, operation)
    }

    fn with_required_query(&self, mut target: Target, operation: Operation<'_>) -> Result<Target, String> {
        for parameter in parameters(operation, "query").filter(|parameter| parameter["required"] == true) {
            let name = parameter["name"].as_str().unwrap_or_default();
            target = target.with(name, &self.stated_value(parameter).ok_or(format!("it needs a value for ?{name}"))?);
        }
        Ok(target)
    }

    fn stated_value(&self, parameter: &Value) -> Option<String> {
        let value = sample::example(&self.document, parameter)
            .or_else(|| sample::stated(&self.document, &parameter["schema"]))?;
        scalar_text(value).or(value.as_bool().map(|flag| flag.to_string()))
    }

    /// A route that the operation names, then one whose path differs only in its version, then one of the same shape.
    fn successors(&self, old: Operation<'_>) -> Vec<String> {
        let is_about_it = |key: &str| key.starts_with("x-") || key == "description" || key == "summary";
        let texts = members(old.value).filter(|(key, _)| is_about_it(key)).map(|(_, value)| value.to_string());
        let texts = texts.collect::<Vec<_>>().join(" ");
        let words: Vec<_> =
            texts.split([' ', '"', '`', '\\', ',', '(', ')']).map(|word| word.trim_end_matches('.')).collect();
        let unversioned =
            |path: &str| path.split('/').filter(|segment| !is_version(segment)).collect::<Vec<_>>().join("/");
        let schema = |operation| json_content(success(operation)).map(|content| &content["schema"]);
        let likelihood = |new: Operation<'_>| {
            let is_named = |word: &&str| {
                new.value["operationId"] == *word || (word.starts_with('/') && self.mounted(new).ends_with(word))
            };
            let signs = [words.iter().any(is_named), unversioned(new.path) == unversioned(old.path)];
            signs.iter().position(|sign| *sign)
        };
        let current = self.operations(old.method).filter(|new| !new.is_deprecated());
        let is_same_shape = |new| schema(old).is_some_and(|shape| Some(shape) == schema(new)) && self.prefix.is_some();
        let mut ranked: Vec<_> =
            current.filter_map(|new| Some((likelihood(new).or(is_same_shape(new).then_some(2))?, new))).collect();
        ranked.sort_by_key(|(rank, _)| *rank);
        ranked.into_iter().filter_map(|(_, new)| self.target(new).ok()).map(|target| target.path).collect()
    }

    /// The operation on one item of a collection, and the name of the parameter that picks it.
    fn item_of<'d>(&'d self, collection: &str, method: &str) -> Option<(Operation<'d>, &'d str)> {
        let stem = collection.trim_end_matches('/').trim_end_matches(".json");
        self.operations(method).find_map(|item| {
            let (name, ending) = item.path.strip_prefix(stem)?.strip_prefix("/{")?.split_once('}')?;
            ["", "/", ".json"].contains(&ending).then_some((item, name))
        })
    }

    /// The path of that operation, given the collection's.
    fn item_path(collection: &Target, item: Operation<'_>, id: &str) -> String {
        let stem = collection.path.trim_end_matches('/').trim_end_matches(".json");
        format!("{stem}/{id}{}", item.path.rsplit('}').next().unwrap_or_default())
    }
}

const SEGMENT: &percent_encoding::AsciiSet =
    &percent_encoding::NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

fn placeholders(path: &str) -> impl Iterator<Item = &str> {
    path.split('{').skip(1).map(|opened| opened.split('}').next().unwrap_or_default())
}

/// Those in the middle of more than half of the paths.
fn shared_parameters(document: &Document) -> Vec<String> {
    let paths = distinct(document.operations().map(|operation| operation.path));
    let names = distinct(paths.iter().flat_map(|path| placeholders(path)));
    let uses = |name: &str| paths.iter().filter(|path| path.contains(&format!("{{{name}}}/"))).count();
    names.into_iter().take(64).filter(|name| uses(name) * 2 > paths.len()).map(str::to_owned).collect()
}

fn parameters<'d>(operation: Operation<'d>, place: &str) -> impl Iterator<Item = &'d Value> {
    operation.parameters().into_iter().filter(move |parameter| parameter["in"] == place)
}

fn is_secured(operation: Operation<'_>) -> bool {
    operation.security().iter().all(|requirement| !requirement.is_empty())
}

/// A document that is silent on security says nothing of it.
fn documented_access(operation: Operation<'_>) -> Access {
    let is_stated = operation.inherited("security").is_array();
    match (is_secured(operation), is_stated) {
        (true, _) => Access::Guarded,
        (false, true) => Access::SaidToBeOpen,
        (false, false) => Access::Unseen,
    }
}

/// The first 2xx response; null where there is none.
fn success(operation: Operation<'_>) -> &Value {
    operation.responses().find(|(status, _)| status.starts_with('2')).map_or(&Value::Null, |(_, response)| response)
}

fn json_media(owner: &Value) -> Option<(&str, &Value)> {
    members(&owner["content"])
        .map(|(name, content)| (name.split(';').next().unwrap_or(name), content))
        .find(|(name, _)| is_json_media_type(name) || *name == "*/*")
}

/// Of a response or a request body.
fn json_content(owner: &Value) -> Option<&Value> {
    json_media(owner).map(|(_, content)| content)
}
