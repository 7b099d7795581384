//! One operation, with what it inherits from its path and from the document.

use serde_json::Value;

use super::{Document, items, members, scalar_text, strings};
use crate::report::Tier;

const METHODS: [&str; 9] = ["GET", "HEAD", "OPTIONS", "POST", "PUT", "PATCH", "DELETE", "TRACE", "QUERY"];
/// How many URLs the enums of one server's variables may spell.
const SERVER_URL_LIMIT: usize = 64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Operation<'d> {
    pub document: &'d Document,
    /// In upper case.
    pub method: &'static str,
    /// The path template; of a webhook its name; of a callback its expression.
    pub path: &'d str,
    pub value: &'d Value,
    item: &'d Value,
}

/// One way to be let in: every scheme named, each with its scopes. An empty one needs no credentials.
pub(crate) type Requirement<'d> = Vec<(&'d str, Vec<&'d str>)>;

impl<'d> Operation<'d> {
    pub(super) fn all_of(document: &'d Document, path: &'d str, item: &'d Value) -> impl Iterator<Item = Self> {
        members(item).filter_map(move |(key, value)| {
            let method = METHODS.into_iter().find(|method| method.eq_ignore_ascii_case(key))?;
            Some(Self { document, method, path, value: document.resolve(value), item })
        })
    }

    /// Such as `GET /agents/{id}`.
    pub fn label(&self) -> String {
        format!("{} {}", self.method, self.path)
    }

    /// The value of a key on the operation, else on its path, else at the top of the document.
    pub fn inherited(&self, key: &str) -> &'d Value {
        let root = &self.document.root;
        [self.value, self.item, root, &root["info"]].iter().find_map(|owner| owner.get(key)).unwrap_or(&Value::Null)
    }

    /// Its own parameters, then those of its path that they do not override.
    pub fn parameters(&self) -> Vec<&'d Value> {
        let listed = |owner: &'d Value| items(&owner["parameters"]).iter().map(|value| self.document.resolve(value));
        let own: Vec<_> = listed(self.value).collect();
        let is_overridden = |shared: &Value| own.iter().any(|own| own["in"] == shared["in"] && same_name(own, shared));
        let shared: Vec<_> = listed(self.item).filter(|shared| !is_overridden(shared)).collect();
        [own, shared].concat()
    }

    pub fn request_body(&self) -> Option<&'d Value> {
        Some(self.document.resolve(&self.value["requestBody"])).filter(|body| body.is_object())
    }

    /// Each documented status (`200`, `4XX`, `default`) and its response.
    pub fn responses(&self) -> impl Iterator<Item = (&'d str, &'d Value)> + use<'d> {
        let document = self.document;
        let responses = members(&self.value["responses"]).filter(|(status, _)| !status.starts_with("x-"));
        responses.map(move |(status, response)| (status, document.resolve(response)))
    }

    /// The response documented for a status: by its number, else by its class, else the default.
    pub fn response(&self, status: u16) -> Option<(&'d str, &'d Value)> {
        let covering = self.responses().filter_map(|(key, response)| {
            let range = status_range(key).filter(|range| range.contains(&status))?;
            Some((range.len(), key, response))
        });
        covering.min_by_key(|(width, ..)| *width).map(|(_, key, response)| (key, response))
    }

    /// The alternatives of `security`. There is always one, so an open operation has an empty one.
    pub fn security(&self) -> Vec<Requirement<'d>> {
        let requirement = |value| members(value).map(|(name, scopes)| (name, strings(scopes).collect())).collect();
        let alternatives: Vec<_> = items(self.inherited("security")).iter().map(requirement).collect();
        if alternatives.is_empty() { vec![Vec::new()] } else { alternatives }
    }

    /// The scopes that `x-required-scope` and `x-required-scopes` ask for, whatever the scheme.
    pub fn required_scopes(&self) -> Vec<&'d str> {
        let keys = ["x-required-scope", "x-required-scopes"];
        keys.iter().flat_map(|key| strings(self.inherited(key))).flat_map(str::split_whitespace).collect()
    }

    pub fn tier(&self) -> Tier {
        let root = &self.document.root;
        let stated = |owner: &&'d Value| owner["x-stability"].as_str().or_else(|| owner["x-stability-level"].as_str());
        let word = [self.value, self.item, root, &root["info"]].iter().find_map(stated).unwrap_or_default();
        match word.to_ascii_lowercase().as_str() {
            "beta" | "preview" => Tier::Beta,
            "experimental" | "alpha" | "draft" => Tier::Experimental,
            "planned" => Tier::Planned,
            _ => Tier::Stable,
        }
    }

    pub fn is_deprecated(&self) -> bool {
        self.value["deprecated"] == true
    }

    /// Its servers' URLs without a closing `/`: variables at their defaults first, then at their other values.
    pub fn servers(&self) -> Vec<String> {
        self.server_objects().iter().flat_map(server_urls).collect()
    }

    /// The path of each server's URL, each once; one empty path where there is no server.
    pub fn base_paths(&self) -> Vec<String> {
        let mut paths: Vec<String> = Vec::new();
        for path in self.servers().iter().map(|url| url_path(url)) {
            if !paths.contains(&path) {
                paths.push(path);
            }
        }
        if paths.is_empty() { vec![String::new()] } else { paths }
    }

    /// The same with the variables left in, since one without an enum can take any value.
    pub(super) fn base_path_templates(&self) -> impl Iterator<Item = String> {
        let urls = self.server_objects().iter().filter_map(|server| server["url"].as_str());
        urls.filter(|url| !url.starts_with('{') || url.contains("://")).map(url_path).filter(|path| path.contains('{'))
    }

    fn server_objects(&self) -> &'d [Value] {
        let lists = [self.value, self.item, &self.document.root].map(|owner| items(&owner["servers"]));
        lists.into_iter().find(|servers| !servers.is_empty()).unwrap_or_default()
    }
}

fn same_name(a: &Value, b: &Value) -> bool {
    match (a["name"].as_str(), b["name"].as_str()) {
        (Some(first), Some(second)) if a["in"] == "header" => first.eq_ignore_ascii_case(second),
        _ => a["name"] == b["name"],
    }
}

fn server_urls(server: &Value) -> Vec<String> {
    let mut urls = vec![server["url"].as_str().unwrap_or_default().to_owned()];
    for (name, variable) in members(&server["variables"]) {
        let others = items(&variable["enum"]).iter().filter(|value| **value != variable["default"]);
        let values: Vec<_> = std::iter::once(&variable["default"]).chain(others).filter_map(scalar_text).collect();
        let slot = format!("{{{name}}}");
        if !values.is_empty() {
            let filled = values.iter().flat_map(|value| urls.iter().map(|url| url.replacen(&slot, value, 2)));
            urls = filled.take(SERVER_URL_LIMIT).collect();
        }
    }
    urls.iter().map(|url| url.trim_end_matches('/').to_owned()).collect()
}

/// The path of a whole or relative URL, with a `/` before each segment.
fn url_path(url: &str) -> String {
    let url = url.split(['?', '#']).next().unwrap_or_default();
    let with_host = url.split_once("://").map(|(_, rest)| rest).or_else(|| url.strip_prefix("//"));
    let mut segments = with_host.unwrap_or(url).split('/').peekable();
    segments.next_if(|first| with_host.is_some() || first.contains(['.', ':', '{']));
    segments.filter(|segment| !segment.is_empty()).flat_map(|segment| ["/", segment]).collect()
}

/// The statuses that a key of `responses` stands for.
pub(crate) fn status_range(key: &str) -> Option<std::ops::Range<u16>> {
    match key.to_ascii_lowercase().as_bytes() {
        b"default" => Some(0..1000),
        [class @ b'1'..=b'5', b'x', b'x'] => Some(u16::from(class - b'0') * 100).map(|first| first..first + 100),
        _ => key.parse().ok().filter(|status| *status < 1000).map(|status: u16| status..status + 1),
    }
}

/// Whether `range` (`*/*`, `text/*`, `application/*+json` or a plain type) includes a media type.
/// Case and parameters do not count.
pub(crate) fn media_range_covers(range: &str, media_type: &str) -> bool {
    let bare = |text: &str| text.split(';').next().unwrap_or_default().trim().to_ascii_lowercase();
    let (range, media_type) = (bare(range), bare(media_type));
    match (range.split_once('*'), range.rsplit_once('*')) {
        (Some((start, _)), Some((_, end))) => media_type.starts_with(start) && media_type.ends_with(end),
        _ => range == media_type,
    }
}
