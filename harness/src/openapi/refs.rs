//! Gathers a document and the files beside it into one value, in which every `$ref` is a plain pointer.

use std::collections::{HashMap, HashSet};

use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::{Beside, escaped, members, reference};
use crate::input::{Mistake, Source};

pub(super) const CHAIN_LIMIT: usize = 64;
pub(super) const NEVER_FETCHED: &str =
    "a `$ref` is never fetched from the network; bundle the document, or keep it and its files on disk";
const FILE_COUNT_LIMIT: usize = 10_000;
/// The member of the root under which the other files are kept.
const FILES: &str = "x-keepword-files";

/// Keys whose values are data, in which a `$ref` means nothing.
const DATA: [&str; 6] = ["example", "examples", "default", "enum", "const", "links"];
/// Keys whose own keys are names that the author chose, and no keywords.
const NAMED: [&str; 17] = [
    "paths",
    "webhooks",
    "pathItems",
    "callbacks",
    "responses",
    "parameters",
    "requestBodies",
    "headers",
    "content",
    "encoding",
    "securitySchemes",
    "schemas",
    "properties",
    "patternProperties",
    "dependentSchemas",
    "$defs",
    "definitions",
];

pub(super) fn bundle(source: &Source, root: Value, beside: Beside<'_>) -> Result<Value, Mistake> {
    let mut bundler = Bundler { source, root, beside, files: HashMap::new(), labels: HashMap::new() };
    bundler.root[FILES] = Value::Object(serde_json::Map::new());
    bundler.index_labels("");
    let links = bundler.follow_all()?;
    for (link, target) in &links {
        if link.text.strip_prefix('#') != Some(target)
            && let Some(text) = bundler.root.pointer_mut(&link.at)
        {
            *text = format!("#{target}").into();
        }
    }
    // Inner links were found later, and must be in place before what holds them is copied.
    for (link, target) in links.iter().rev().filter(|(link, _)| link.role.is_inlined()) {
        bundler.inline(link, target);
    }
    let mut checked = HashSet::new();
    for (link, target) in &links {
        if link.role != Role::Mapping && checked.insert(target) {
            bundler.check(link, target)?;
        }
    }
    Ok(bundler.root)
}

/// What a reference stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Object,
    /// A path item, which may have operations beside its `$ref`.
    PathItem,
    /// A whole mapping of names. The specification has no such `$ref`, but bundlers accept it.
    Names,
    /// The same, of path items.
    Paths,
    /// A value of a discriminator's `mapping`.
    Mapping,
}

impl Role {
    fn is_inlined(self) -> bool {
        matches!(self, Self::PathItem | Self::Names | Self::Paths)
    }

    /// The role of a member; `None` if it holds no references.
    fn of_member(self, key: &str) -> Option<Self> {
        match self {
            Self::Paths => (!key.starts_with("x-")).then_some(Self::PathItem),
            Self::Names => Some(Self::Object),
            _ if key.starts_with("x-") || DATA.contains(&key) => None,
            _ if key == "paths" || key == "webhooks" => Some(Self::Paths),
            _ if NAMED.contains(&key) => Some(Self::Names),
            _ if key == "components" => Some(Self::PathItem),
            _ => Some(Self::Object),
        }
    }
}

struct Link {
    /// The pointer of the reference's text.
    at: String,
    text: String,
    role: Role,
}

struct Bundler<'a> {
    source: &'a Source,
    root: Value,
    beside: Beside<'a>,
    /// By their path from the document's folder.
    files: HashMap<String, Source>,
    /// The pointer of each `$id`, and of each `#anchor` after its file's pointer.
    labels: HashMap<String, String>,
}

impl Bundler<'_> {
    /// Every reference that can be reached, with the pointer that it stands for.
    fn follow_all(&mut self) -> Result<Vec<(Link, String)>, Mistake> {
        let mut pending = vec![(String::new(), Role::Object)];
        let (mut links, mut walked, mut found) = (Vec::new(), HashSet::new(), HashSet::new());
        while let Some((mut pointer, role)) = pending.pop() {
            let mut batch = Vec::new();
            if let Some(value) = self.root.pointer(&pointer) {
                collect(value, role, &mut pointer, &mut batch);
            }
            for link in batch.into_iter().filter(|link| found.insert(link.at.clone())) {
                let target = match self.locate(&link) {
                    Err(_) if link.role == Role::Mapping => continue,
                    located => located?,
                };
                if target.contains("/x-") && walked.insert(target.clone()) {
                    pending.push((target.clone(), if link.role == Role::Mapping { Role::Object } else { link.role }));
                }
                links.push((link, target));
            }
        }
        Ok(links)
    }

    fn locate(&mut self, link: &Link) -> Result<String, Mistake> {
        let (address, fragment) = link.text.split_once('#').unwrap_or((&link.text, ""));
        let fragment = percent_decode_str(fragment).decode_utf8_lossy();
        let own_file = file_pointer(&link.at);
        let base = if address.is_empty() {
            self.enclosing_resource(&link.at, &fragment).unwrap_or(own_file).to_owned()
        } else if let Some(pointer) = self
            .labels
            .get(address)
            .or_else(|| self.labels.get(last_segment(address)).filter(|_| !address.contains('.')))
        {
            pointer.clone()
        } else {
            self.file(link, address)?
        };
        if fragment.is_empty() || fragment.starts_with('/') {
            return Ok(base + &fragment);
        }
        let anchor = self.labels.get(&format!("{}#{fragment}", file_pointer(&base)));
        anchor.cloned().ok_or_else(|| self.dangling(link))
    }

    /// The nearest schema with an `$id` around a reference, if the fragment names a part of it.
    fn enclosing_resource<'p>(&self, at: &'p str, fragment: &str) -> Option<&'p str> {
        if self.labels.is_empty() {
            return None;
        }
        let mut around = at.rmatch_indices('/').map(|(end, _)| &at[..end]);
        let resource =
            around.find(|pointer| self.root.pointer(pointer).is_some_and(|value| value["$id"].is_string()))?;
        self.root.pointer(resource)?.pointer(fragment).map(|_| resource)
    }

    /// The pointer of another file, which is read on first use.
    fn file(&mut self, link: &Link, address: &str) -> Result<String, Mistake> {
        if address.starts_with("//") || url::Url::parse(address).is_ok() {
            return Err(self.mistake(link, format!("`{}` cannot be followed: {NEVER_FETCHED}", link.text)));
        }
        let path = joined(&file_path(&link.at), &percent_decode_str(address).decode_utf8_lossy());
        if path == last_segment(&self.source.name) {
            return Ok(String::new());
        }
        let pointer = format!("/{FILES}/{}", escaped(&path));
        if !self.files.contains_key(&path) {
            if self.files.len() == FILE_COUNT_LIMIT {
                return Err(self.mistake(link, format!("the document has more than {FILE_COUNT_LIMIT} files")));
            }
            let source = (self.beside)(&path).map_err(|cause| match cause.place {
                Some(_) => cause,
                None => self.mistake(link, format!("`{}` cannot be followed: {cause}", link.text)),
            })?;
            self.root[FILES][&path] = source.value()?;
            self.files.insert(path, source);
            self.index_labels(&pointer);
        }
        Ok(pointer)
    }

    fn index_labels(&mut self, file: &str) {
        let text = &self.source_of(file).text;
        if ["$id", "$anchor", "$dynamicAnchor"].iter().any(|keyword| text.contains(keyword))
            && let Some(value) = self.root.pointer(file)
        {
            find_labels(value, file, &mut self.labels);
        }
    }

    fn inline(&mut self, link: &Link, target: &str) {
        let holder = link.at.rsplit_once('/').map_or("", |(holder, _)| holder);
        if let Some(Value::Object(mut merged)) = self.root.pointer(target).cloned()
            && let Some(Value::Object(own)) = self.root.pointer_mut(holder)
        {
            own.shift_remove("$ref");
            merged.append(own);
            *own = merged;
        }
    }

    fn check(&self, link: &Link, target: &str) -> Result<(), Mistake> {
        let first = self.root.pointer(target).ok_or_else(|| self.dangling(link))?;
        let next = |value: &&Value| self.root.pointer(reference(value)?.strip_prefix('#')?);
        if std::iter::successors(Some(first), next).nth(CHAIN_LIMIT).is_some() {
            return Err(self.mistake(link, format!("`{}` leads only to further `$ref`s, in a circle", link.text)));
        }
        Ok(())
    }

    fn dangling(&self, link: &Link) -> Mistake {
        self.mistake(link, format!("`{}` points at nothing", link.text))
    }

    fn mistake(&self, link: &Link, message: String) -> Mistake {
        self.source_of(&link.at).mistake_at(&link.at[file_pointer(&link.at).len()..], message)
    }

    fn source_of(&self, pointer: &str) -> &Source {
        self.files.get(&file_path(pointer)).unwrap_or(self.source)
    }
}

fn collect(value: &Value, role: Role, at: &mut String, links: &mut Vec<Link>) {
    let mut enter = |token: &str, child: &Value, role: Role, links: &mut Vec<Link>| {
        let length = at.len();
        at.push('/');
        at.push_str(&escaped(token));
        match child {
            Value::String(text) => links.push(Link { at: at.clone(), text: text.clone(), role }),
            _ => collect(child, role, at, links),
        }
        at.truncate(length);
    };
    for (index, item) in super::items(value).iter().enumerate().filter(|(_, item)| item.is_object()) {
        enter(&index.to_string(), item, Role::Object, links);
    }
    for (key, child) in members(value) {
        match child {
            Value::String(text) if role == Role::Mapping && !is_component_name(text) => enter(key, child, role, links),
            Value::String(_) if key == "$ref" || key == "$dynamicRef" => enter(key, child, role, links),
            Value::Object(_) if key == "mapping" && value["propertyName"].is_string() => {
                enter(key, child, Role::Mapping, links);
            }
            Value::Object(_) | Value::Array(_) => {
                if let Some(role) = role.of_member(key) {
                    enter(key, child, role, links);
                }
            }
            _ => {}
        }
    }
}

fn is_component_name(text: &str) -> bool {
    !text.contains(['#', '/']) && ![".yaml", ".yml", ".json"].iter().any(|ending| text.ends_with(ending))
}

fn find_labels(value: &Value, at: &str, labels: &mut HashMap<String, String>) {
    let indexed = super::items(value).iter().enumerate().map(|(index, item)| (index.to_string().into(), item));
    for (token, child) in members(value).map(|(key, child)| (escaped(key), child)).chain(indexed) {
        match (&*token, child) {
            ("$id", Value::String(id)) => {
                labels.insert(id.trim_end_matches('#').to_owned(), at.to_owned());
                labels.entry(last_segment(id).to_owned()).or_insert_with(|| at.to_owned());
            }
            ("$anchor" | "$dynamicAnchor", Value::String(anchor)) => {
                labels.entry(format!("{}#{anchor}", file_pointer(at))).or_insert_with(|| at.to_owned());
            }
            (_, Value::Object(_) | Value::Array(_)) => find_labels(child, &format!("{at}/{token}"), labels),
            _ => {}
        }
    }
}

/// The start of a pointer that names its file; empty in the document itself.
fn file_pointer(pointer: &str) -> &str {
    let Some(rest) = pointer.strip_prefix('/').and_then(|rest| rest.strip_prefix(FILES)?.strip_prefix('/')) else {
        return "";
    };
    &pointer[..pointer.len() - rest.len() + rest.find('/').unwrap_or(rest.len())]
}

fn file_path(pointer: &str) -> String {
    last_segment(file_pointer(pointer)).replace("~1", "/").replace("~0", "~")
}

fn last_segment(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// The path of `relative` as seen from `file`, without `.` and inner `..`.
fn joined(file: &str, relative: &str) -> String {
    if relative.starts_with('/') {
        return relative.to_owned();
    }
    let mut parts: Vec<&str> = file.split('/').collect();
    parts.pop();
    for part in relative.split('/') {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|last| *last != "..") => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}
