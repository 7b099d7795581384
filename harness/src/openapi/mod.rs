//! An OpenAPI 3 document: its operations, and whether a response keeps to it.

mod blame;
mod judge;
mod names;
mod operation;
mod outline;
mod refs;
mod route;
mod schema;
#[cfg(test)]
mod tests;
mod translate;

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};

use serde_json::Value;

pub(crate) use operation::{Operation, media_range_covers, status_range};
pub(crate) use schema::{Union, constants, type_names};

use crate::input::{DOCUMENT_LIMIT, Mistake, Source};
use crate::report::{Coverage, OperationCoverage};

/// Reads a file that a `$ref` names, given its path from the document's folder with `/` between the parts.
pub(crate) type Beside<'a> = &'a mut dyn FnMut(&str) -> Result<Source, Mistake>;

pub(crate) struct Document {
    /// The document and the files beside it. Every `$ref` is `#` and a JSON Pointer into this.
    root: Value,
    routes: OnceLock<Vec<route::Route>>,
    /// By the address of a schema, the names of the components whose `allOf` holds it.
    subtypes: OnceLock<HashMap<usize, Vec<String>>>,
    /// By the address of a schema. Each is compiled when it is first needed.
    validators: Mutex<HashMap<usize, Arc<translate::Compiled>>>,
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Document").field("title", &self.root["info"]["title"]).finish_non_exhaustive()
    }
}

impl Document {
    pub fn load(source: &Source, beside: Beside<'_>) -> Result<Self, Mistake> {
        let root = source.value()?;
        outline::check_version(source, &root)?;
        let root = refs::bundle(source, root, beside)?;
        let document = Self { root, routes: OnceLock::new(), subtypes: OnceLock::new(), validators: Mutex::default() };
        outline::check(source, &document)?;
        Ok(document)
    }

    /// Loads a file, and the files that it refers to.
    pub fn read(path: &Path) -> Result<Self, Mistake> {
        let folder = path.parent().unwrap_or(Path::new(""));
        Self::load(&Source::read(path, DOCUMENT_LIMIT)?, &mut |name| Source::read(&folder.join(name), DOCUMENT_LIMIT))
    }

    /// Loads a document that came over the network, and so has no files beside it.
    pub fn served(source: &Source) -> Result<Self, Mistake> {
        Self::load(source, &mut |_| Err(Mistake::new(refs::NEVER_FETCHED)))
    }

    pub fn root(&self) -> &Value {
        &self.root
    }

    /// `info.version`, which YAML may have read as a number.
    pub fn version(&self) -> Option<String> {
        scalar_text(&self.resolve(&self.root["info"])["version"])
    }

    /// What this value's `$ref` points at.
    pub fn target(&self, value: &Value) -> Option<&Value> {
        let pointer = reference(value)?.strip_prefix('#')?;
        // `Value::pointer` allocates for each token, and most pointers are plain names.
        let plain = || pointer.split('/').skip(1).try_fold(&self.root, |value, name| value.get(name));
        pointer
            .strip_prefix('/')
            .filter(|rest| !rest.contains('~'))
            .and_then(|_| plain())
            .or_else(|| self.root.pointer(pointer))
    }

    /// The value at the end of a chain of `$ref`s. For a schema's siblings too, use `parts`.
    pub fn resolve<'d>(&'d self, value: &'d Value) -> &'d Value {
        std::iter::successors(Some(value), |value| self.target(value)).take(refs::CHAIN_LIMIT).last().unwrap_or(value)
    }

    /// The operations under `paths`, in the document's order.
    pub fn operations(&self) -> impl Iterator<Item = Operation<'_>> {
        self.operations_in(&self.root["paths"])
    }

    pub fn webhooks(&self) -> impl Iterator<Item = Operation<'_>> {
        self.operations_in(&self.root["webhooks"])
    }

    /// The operations of a mapping of path items, such as a callback.
    pub fn operations_in<'d>(&'d self, items: &'d Value) -> impl Iterator<Item = Operation<'d>> {
        let items = members(self.resolve(items)).filter(|(path, _)| !path.starts_with("x-"));
        items.flat_map(move |(path, item)| Operation::all_of(self, path, self.resolve(item)))
    }

    pub fn security_scheme(&self, name: &str) -> Option<&Value> {
        self.security_schemes().find(|(known, _)| *known == name).map(|(_, scheme)| scheme)
    }

    pub fn security_schemes(&self) -> impl Iterator<Item = (&str, &Value)> {
        members(&self.root["components"]["securitySchemes"]).map(|(name, scheme)| (name, self.resolve(scheme)))
    }

    /// What a run reached, from each `Operation::label` and status that it saw.
    pub fn coverage<'a>(&self, seen: impl IntoIterator<Item = (&'a str, u16)>) -> Coverage {
        let mut statuses: HashMap<&str, HashSet<u16>> = HashMap::new();
        for (label, status) in seen {
            statuses.entry(label).or_default().insert(status);
        }
        let covered = |operation: Operation<'_>| {
            let label = operation.label();
            let seen = statuses.get(label.as_str());
            let hits: Vec<_> = seen.into_iter().flatten().filter_map(|&status| operation.response(status)).collect();
            let documented = operation.responses().map(|(key, _)| key);
            OperationCoverage {
                statuses: documented.map(|key| (key.to_owned(), hits.iter().any(|(hit, _)| *hit == key))).collect(),
                reached: seen.is_some(),
                operation: label,
            }
        };
        Coverage { minimum: None, operations: self.operations().map(covered).collect() }
    }
}

/// The entries of a mapping; none for anything else.
pub(crate) fn members(value: &Value) -> impl Iterator<Item = (&str, &Value)> {
    value.as_object().into_iter().flatten().map(|(name, value)| (name.as_str(), value))
}

/// The items of a list; none for anything else.
pub(crate) fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The strings of a list, or the one string that stands in its place.
pub(crate) fn strings(value: &Value) -> impl Iterator<Item = &str> {
    value.as_str().into_iter().chain(items(value).iter().filter_map(Value::as_str))
}

/// A string, or a number as it would be written.
pub(crate) fn scalar_text(value: &Value) -> Option<String> {
    value.as_str().map(str::to_owned).or_else(|| value.as_number().map(ToString::to_string))
}

/// What tells one part of a loaded document from another that looks the same.
pub(crate) fn address(value: &Value) -> usize {
    std::ptr::from_ref(value).addr()
}

/// The name of the component that a `$ref` names.
pub(crate) fn component_name(value: &Value) -> Option<&str> {
    let name = reference(value)?.rsplit(['/', '#']).next()?;
    let name = name.rsplit("~1").next()?;
    Some([".yaml", ".yml", ".json"].iter().find_map(|ending| name.strip_suffix(ending)).unwrap_or(name))
}

fn reference(value: &Value) -> Option<&str> {
    value.get("$ref").or_else(|| value.get("$dynamicRef"))?.as_str()
}

/// A name as one token of a JSON Pointer.
fn escaped(name: &str) -> std::borrow::Cow<'_, str> {
    if name.contains(['~', '/']) { name.replace('~', "~0").replace('/', "~1").into() } else { name.into() }
}
