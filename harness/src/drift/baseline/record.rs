//! What a run has seen so far. Each fact keeps a witness `W`: the first exchange that showed it.

use std::collections::{BTreeMap, HashSet};

use serde_json::{Map, Value};

use super::{Baseline, Catalogue, FORMAT, OPTIONAL, Operation, Response};
use crate::openapi::{items, members};
use crate::report::Tier;
use crate::wire::Exchange;
use crate::wire::json::{member_path, type_name};

/// Deeper members, and more than this many in one response, are not recorded.
const DEPTH_LIMIT: usize = 12;
const MEMBER_LIMIT: usize = 5000;

/// Headers that transport, proxies and caches add or take, and the starts of such headers.
const IN_TRANSIT: [&str; 26] = [
    "age",
    "alt-svc",
    "cf-",
    "connection",
    "content-encoding",
    "content-length",
    "content-type",
    "date",
    "keep-alive",
    "nel",
    "report-to",
    "server",
    "server-",
    "set-cookie",
    "transfer-encoding",
    "vary",
    "via",
    "x-amz-",
    "x-amzn-",
    "x-cache",
    "x-cache-",
    "x-envoy-",
    "x-powered-by",
    "x-served-by",
    "x-timer",
    "x-varnish",
];
/// Headers that come and go with the data or with a deprecation, even if every answer had them.
const NEVER_PROMISED: [&str; 3] = ["link", "deprecation", "sunset"];

/// One exchange, and what the suite meant by it.
pub(crate) struct Sighting<'a> {
    /// The method and the path's template.
    pub operation: String,
    /// Names this request of the suite in every run. `None` where its answer is up to chance, as in a race.
    pub occasion: Option<String>,
    pub tier: Tier,
    pub exchange: &'a Exchange,
    pub error_code: Option<String>,
    /// The values in the body whose own members are not to be recorded.
    pub opaque: Vec<&'a Value>,
}

pub(crate) struct Recording<W> {
    pub(super) operations: BTreeMap<String, Seen<W>>,
    pub(super) catalogues: BTreeMap<String, (Catalogue, W)>,
}

pub(super) struct Seen<W> {
    /// The most stable tier that it was seen in.
    pub tier: Tier,
    pub answers: BTreeMap<String, BTreeMap<String, W>>,
    pub responses: BTreeMap<u16, Shape<W>>,
}

pub(super) struct Shape<W> {
    pub witness: W,
    count: u64,
    pub media_types: BTreeMap<String, W>,
    pub headers: BTreeMap<String, u64>,
    pub members: BTreeMap<String, Member<W>>,
}

pub(super) struct Member<W> {
    count: u64,
    /// How many of its values were objects.
    objects: u64,
    pub types: BTreeMap<&'static str, W>,
}

impl<W> Default for Recording<W> {
    fn default() -> Self {
        Self { operations: BTreeMap::new(), catalogues: BTreeMap::new() }
    }
}

impl<W: Clone> Recording<W> {
    pub fn see(&mut self, sighting: Sighting<'_>, witness: &W) {
        let (exchange, status) = (sighting.exchange, sighting.exchange.response.status);
        let fresh = || Seen { tier: sighting.tier, answers: BTreeMap::new(), responses: BTreeMap::new() };
        let seen = self.operations.entry(sighting.operation).or_insert_with(fresh);
        seen.tier = std::cmp::min_by_key(seen.tier, sighting.tier, |tier| *tier as u8);
        if let Some(occasion) = sighting.occasion {
            let answer = sighting.error_code.map_or_else(|| status.to_string(), |code| format!("{status} {code}"));
            seen.answers.entry(occasion).or_default().entry(answer).or_insert_with(|| witness.clone());
        }
        let shape = seen.responses.entry(status).or_insert_with(|| Shape::new(witness.clone()));
        shape.count += 1;
        for name in exchange.response.headers.keys().map(|name| name.as_str()).filter(|name| !is_in_transit(name)) {
            *shape.headers.entry(name.to_owned()).or_default() += 1;
        }
        if exchange.has_body() {
            let media_type = exchange.response.media_type().filter(|_| !exchange.response.body.is_empty());
            shape.media_types.entry(media_type.unwrap_or_else(|| "none".to_owned())).or_insert_with(|| witness.clone());
        }
        if let Some(body) = exchange.response.json().filter(|_| exchange.response.claims_json()) {
            // An OpenAPI document is `diff`'s to compare: a renamed component is no change.
            let document = body.get("openapi").and_then(|_| body.get("paths")).map(|_| body);
            let opaque = sighting.opaque.into_iter().chain(document).map(std::ptr::from_ref).collect();
            shape.see("$".to_owned(), body, 0, &opaque, witness);
        }
    }

    pub fn catalogue(&mut self, name: &str, catalogue: Catalogue, witness: W) {
        self.catalogues.insert(name.to_owned(), (catalogue, witness));
    }

    pub fn baseline(&self, suite: &str) -> Baseline {
        let operation = |seen: &Seen<W>| Operation {
            answers: seen
                .answers
                .iter()
                .map(|(occasion, all)| (occasion.clone(), all.keys().cloned().collect()))
                .collect(),
            responses: seen.responses.iter().map(|(status, shape)| (status.to_string(), shape.stored())).collect(),
        };
        Baseline {
            format: FORMAT,
            suite: suite.to_owned(),
            operations: self.operations.iter().map(|(name, seen)| (name.clone(), operation(seen))).collect(),
            catalogues: self
                .catalogues
                .iter()
                .map(|(name, (catalogue, _))| (name.clone(), catalogue.clone()))
                .collect(),
        }
    }
}

impl<W: Clone> Shape<W> {
    fn new(witness: W) -> Self {
        Self { witness, count: 0, media_types: BTreeMap::new(), headers: BTreeMap::new(), members: BTreeMap::new() }
    }

    fn see(&mut self, path: String, value: &Value, depth: usize, opaque: &HashSet<*const Value>, witness: &W) {
        if self.members.len() >= MEMBER_LIMIT && !self.members.contains_key(&path) {
            return;
        }
        let is_open = depth < DEPTH_LIMIT && !opaque.contains(&std::ptr::from_ref(value));
        if let (Value::Object(object), true) = (value, is_open) {
            let is_map = is_map(object);
            for (name, member) in object {
                let path = if is_map || is_data(name) { format!("{path}.*") } else { member_path(&path, name) };
                self.see(path, member, depth + 1, opaque, witness);
            }
        }
        for item in items(value).iter().filter(|_| is_open) {
            self.see(format!("{path}[*]"), item, depth + 1, opaque, witness);
        }
        let member =
            self.members.entry(path).or_insert_with(|| Member { count: 0, objects: 0, types: BTreeMap::new() });
        member.count += 1;
        member.objects += u64::from(value.is_object() && is_open);
        member.types.entry(type_name(value)).or_insert_with(|| witness.clone());
    }

    /// The witness of an object whose members were recorded at this path.
    pub fn object_at(&self, path: &str) -> Option<&W> {
        self.members.get(path).filter(|member| member.objects > 0)?.types.get("object")
    }

    fn stored(&self) -> Response {
        let header = |(name, count): (&String, &u64)| {
            let is_optional = *count < self.count || NEVER_PROMISED.contains(&name.as_str());
            (name.clone(), if is_optional { OPTIONAL } else { "always" }.to_owned())
        };
        let member = |(path, member): (&String, &Member<W>)| {
            let holder = holder_of(path).and_then(|holder| self.members.get(holder));
            let optional = holder.filter(|holder| member.count < holder.objects).map(|_| OPTIONAL);
            (path.clone(), Vec::from_iter(optional.into_iter().chain(member.types.keys().copied())).join(" "))
        };
        Response {
            media_types: self.media_types.keys().cloned().collect(),
            headers: self.headers.iter().map(header).collect(),
            members: self.members.iter().map(member).collect(),
        }
    }
}

/// The path of the object that holds a named member.
pub(super) fn holder_of(path: &str) -> Option<&str> {
    match path.strip_suffix("\"]") {
        Some(quoted) => quoted.rsplit_once("[\""),
        None => path.rsplit_once('.').filter(|_| !path.ends_with(['*', ']'])),
    }
    .map(|(holder, _)| holder)
}

fn is_in_transit(header: &str) -> bool {
    IN_TRANSIT.iter().any(|name| header == *name || name.ends_with('-') && header.starts_with(name))
}

/// Whether an object's names are data: most look it, all are numbered alike, or each is repeated in its value.
fn is_map(object: &Map<String, Value>) -> bool {
    let names_itself = |(name, value): (&String, &Value)| members(value).any(|(_, inner)| inner == name);
    let stems: HashSet<_> =
        object.keys().map(|name| name.trim_end_matches(|last: char| last.is_ascii_digit())).collect();
    object.keys().filter(|name| is_data(name)).count() * 2 > object.len()
        || object.len() > 1 && stems.len() == 1
        || object.iter().all(names_itself)
}

/// Whether a name is an id, a date, an address or the like, and not one that a programmer chose.
fn is_data(name: &str) -> bool {
    let is_id = |word: &str| {
        let runs = word.split(|character: char| !character.is_ascii_digit()).filter(|run| !run.is_empty());
        let is_number = word.len() > 1 && word.bytes().all(|byte| byte.is_ascii_digit());
        is_number || word.len() >= 8 && runs.clone().count() > 1 || runs.into_iter().any(|run| run.len() > 4)
    };
    let body = name.trim_start_matches(['@', '$']);
    name.len() > 48
        || body.starts_with(|first: char| first.is_ascii_digit())
        || body.contains(|character: char| !character.is_alphanumeric() && !"_-.:".contains(character))
        || body.split(['_', '-', '.', ':']).any(is_id)
}
