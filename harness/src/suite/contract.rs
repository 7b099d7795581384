//! `contract.yaml`: how an API speaks, said once.

use std::sync::Arc;

use serde_json::{Value, json};

use super::dialect::Overrides;
use super::files::beside;
use super::identity::Identities;
use super::load::{AtLeast, Definitions, Load, Loader, Named, record};
use super::scenario::Prose;
use super::{Fields, Headers, Path, Request, Text};
use crate::input::{DOCUMENT_LIMIT, Kind, Node};
use crate::openapi::Document;
use crate::policy::Policy;

pub(super) const FORMAT: usize = 1;

record! {
    /// How an API speaks. A section that is present switches its rules on.
    pub(crate) struct Contract with (dialect: Overrides) {
        /// The version of this format: 1.
        _format as "format": AtLeast<1>,
        /// The suite's name, in reports and certificates.
        name: Prose,
        /// What the suite is for, for readers.
        _description as "description": Option<Prose> = None,
        /// Stands between the base URL and each step's path.
        base_path: Text = Text::default(),
        /// A compatibility policy: a built-in name, or a mapping of your own.
        policy: Policy = Policy::default(),
        /// An OpenAPI document: a file, or a request such as `{get: /openapi.json}`.
        openapi: Option<OpenApi> = None,
        /// Headers of every request.
        headers: Headers = Named::default(),
        /// Query parameters of every request to a path.
        query: Fields = Named::default(),
        /// Values for `{{name}}`, which `--var` and `--vars` override.
        _vars as "vars": Option<Vars> = None,
        /// The callers. The first is the default; `as: anonymous` sends no credentials.
        identities: Identities = Identities::default(),
        /// JSONPaths whose values are masked in all output.
        secrets: Vec<Path> = Vec::new(),
        /// Where the API states its own version.
        version: Option<Version> = None,
        /// Lists that may only grow, which a baseline records.
        catalogues: Named<String, Catalogue> = Named::default(),
    }
}

record! {
    /// A request whose answer holds the API's version.
    pub(crate) struct Version with (request: Request) {
        /// Where the version is.
        path: Path,
    }
}

record! {
    /// A list that the API publishes, and that may only grow.
    pub(crate) struct Catalogue with (request: Request) {
        /// Where the entries are.
        path: Option<Path> = None,
        /// In place of `path`: the object whose names are the entries.
        names: Option<Path> = None,
        /// The members that identify an entry that is an object.
        fields: Vec<String> = Vec::new(),
        /// It is one date, number or version, which never goes back.
        rises: bool = false,
    }
}

impl Contract {
    /// The requests that a run sends for the contract itself.
    fn requests(&self) -> impl Iterator<Item = &Request> {
        let served = if let Some(OpenApi::Served(request)) = &self.openapi { Some(&**request) } else { None };
        let catalogues = self.catalogues.iter().map(|(_, catalogue)| &catalogue.request);
        served.into_iter().chain(self.version.as_ref().map(|version| &version.request)).chain(catalogues)
    }

    pub(super) fn check(&self, node: &Node, loader: &mut Loader<'_>) {
        if self.base_path.fixed().is_some_and(|path| path.contains("://") || path.contains(['?', '#'])) {
            let advice =
                "`base_path` is only a path, such as /api/v1; the host goes in --base-url, parameters in `query`";
            loader.mistake(node.offset_of("/base_path"), advice);
        }
        for request in self.requests() {
            request.note_default_identity(loader);
            if request.writes() {
                loader.mistake(request.at, "this request must only read; mark a POST that does with `safe: true`");
            }
        }
        for (name, catalogue) in self.catalogues.iter().filter(|(_, list)| list.path.is_some() == list.names.is_some())
        {
            loader.mistake(catalogue.request.at, format!("the catalogue `{name}` needs either `path` or `names`"));
        }
        for entry in node.entries().iter().filter(|entry| matches!(entry.value.kind, Kind::Null)) {
            if super::dialect::SECTIONS[..5].contains(&entry.key.as_str()) {
                let key = &entry.key;
                loader.mistake(
                    entry.offset,
                    format!("`{key}` is empty: write `{key}: {{}}` for its defaults, or leave it out"),
                );
            }
        }
    }
}

/// Stands for `vars`, which are taken before the rest of the contract is read.
#[derive(Clone)]
pub(crate) struct Vars;

impl Load for Vars {
    fn load(_: &Node, _: &mut Loader<'_>) -> Option<Self> {
        Some(Self)
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": "object"})
    }
}

impl Load for Policy {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let policy = if node.as_str().is_some() {
            let name = String::load(node, loader)?;
            let file = loader.file_named(&name);
            if Self::builtin(&name).is_none() && loader.files.exists(&file) {
                let source = loader.files.text(&file, crate::input::FILE_LIMIT);
                let source = loader.or_refuse(node.offset, source)?;
                Self::from_node(&source, &loader.or_refuse(node.offset, source.tree())?)
            } else {
                Self::from_node(&loader.source, &Node { offset: loader.at(node.offset), kind: Kind::Text(name) })
            }
        } else {
            Self::from_node(&loader.source, node)
        };
        policy.map_err(|mistakes| loader.mistakes.extend(mistakes)).ok()
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": ["string", "object"]})
    }
}

#[derive(Clone)]
pub(crate) enum OpenApi {
    File(Arc<Document>),
    Served(Box<Request>),
}

impl Load for OpenApi {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        if matches!(node.kind, Kind::Map(_)) {
            return Some(Self::Served(Box::new(Request::load(node, loader)?)));
        }
        let name = String::load(node, loader)?;
        if name.contains("://") {
            return loader
                .refuse(node.offset, "expected a file; for a document that the API serves, `{get: /openapi.json}`");
        }
        let (file, files) = (loader.file_named(&name), &mut loader.files);
        let document = files.text(&file, DOCUMENT_LIMIT).and_then(|source| {
            Document::load(&source, &mut |reference| files.text(&beside(&file, reference), DOCUMENT_LIMIT))
        });
        loader.or_refuse(node.offset, document).map(|document| Self::File(Arc::new(document)))
    }

    fn schema(definitions: &mut Definitions) -> Value {
        json!({"anyOf": [{"type": "string"}, Request::schema(definitions)]})
    }
}
