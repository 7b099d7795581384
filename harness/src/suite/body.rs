//! The body of a request, as a suite writes it.

use bytes::Bytes;
use serde_json::{Value, json};

use super::load::{Definitions, Load, Loader, Named, record};
use super::{Fields, Json, Text};
use crate::input::{FILE_LIMIT, Kind, Node};

#[derive(Clone)]
pub(crate) enum Body {
    Json(Json),
    Form(Fields),
    Multipart(Named<Text, FormPart>),
    Raw(Content),
}

#[derive(Clone)]
pub(crate) enum Content {
    Text(Text),
    File { name: String, bytes: Bytes },
}

impl Content {
    pub(super) fn text(&self) -> Option<&Text> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

fn read_file(reference: &str, offset: usize, loader: &mut Loader<'_>) -> Option<Content> {
    let file = loader.file_named(reference);
    let bytes = loader.compile(&file, |loader| {
        let bytes = loader.files.bytes(&file, FILE_LIMIT).map(Bytes::from);
        loader.or_refuse(offset, bytes)
    })?;
    Some(Content::File { name: file.rsplit('/').next().unwrap_or_default().to_owned(), bytes })
}

record! {
    /// A file, sent byte for byte.
    struct FileKeys {
        /// Its path, from this file or from the suite's folder.
        file: String,
    }
}

impl Load for Content {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        match node.kind {
            Kind::Map(_) => read_file(&FileKeys::load(node, loader)?.file, node.offset, loader),
            _ => Text::load(node, loader).map(Self::Text),
        }
    }

    fn schema(definitions: &mut Definitions) -> Value {
        json!({"anyOf": [Text::schema(definitions), FileKeys::schema(definitions)]})
    }
}

/// One part of a multipart form.
#[derive(Clone)]
pub(crate) struct FormPart {
    pub content: Content,
    pub filename: Option<Text>,
    pub content_type: Option<String>,
}

record! {
    /// A part of a multipart form, from `file` or `text`.
    struct PartKeys {
        /// The file to send, from this file or from the suite's folder.
        file: Option<String> = None,
        /// The text to send.
        text: Option<Text> = None,
        /// The name that the server sees; by default the file's own.
        filename: Option<Text> = None,
        /// The part's media type.
        content_type: Option<String> = None,
    }
}

impl Load for FormPart {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        if !matches!(node.kind, Kind::Map(_)) {
            return Some(Self {
                content: Content::Text(Text::load(node, loader)?),
                filename: None,
                content_type: None,
            });
        }
        let keys = PartKeys::load(node, loader)?;
        let content = match (keys.file, keys.text) {
            (Some(file), None) => read_file(&file, node.offset, loader)?,
            (None, Some(text)) => Content::Text(text),
            _ => return loader.refuse(node.offset, "a part has either `file` or `text`"),
        };
        Some(Self { content, filename: keys.filename, content_type: keys.content_type })
    }

    fn schema(definitions: &mut Definitions) -> Value {
        json!({"anyOf": [Text::schema(definitions), PartKeys::schema(definitions)]})
    }
}
