//! Refuses what is no OpenAPI 3 document, and one whose outline would hide operations from us.

use serde_json::Value;

use super::{Document, Operation, escaped, items, members, scalar_text};
use crate::input::{Mistake, Source};

pub(super) fn check_version(source: &Source, root: &Value) -> Result<(), Mistake> {
    match scalar_text(&root["openapi"]) {
        Some(version) if version == "3" || version.starts_with("3.") => Ok(()),
        Some(version) => {
            Err(source.mistake_at("/openapi", format!("this is OpenAPI {version}; keepword reads 3.0 and 3.1")))
        }
        None if root.get("swagger").is_some() => Err(source.mistake_at(
            "/swagger",
            "this is Swagger 2.0, and keepword reads OpenAPI 3.0 and 3.1; \
             convert it with `npx swagger2openapi FILE --outfile openapi.json`",
        )),
        None => Err(source.mistake(0, "this is not an OpenAPI document: it has no `openapi: 3.x.y` at its top")),
    }
}

pub(super) fn check(source: &Source, document: &Document) -> Result<(), Mistake> {
    let outline = Outline { source, document };
    if ["paths", "webhooks", "components"].iter().all(|key| document.root.get(key).is_none()) {
        return Err(source.mistake(0, "the document has no `paths`, `webhooks` or `components`; is it cut short?"));
    }
    for section in ["paths", "webhooks"] {
        let path_items = outline.mapping(&document.root[section], &format!("/{section}"))?;
        for (path, item) in members(path_items).filter(|(path, _)| !path.starts_with("x-")) {
            let at = format!("/{section}/{}", escaped(path));
            let item = outline.mapping(item, &at)?;
            outline.parameters(item, &at)?;
            for operation in Operation::all_of(document, path, item) {
                outline.operation(operation.value, &format!("{at}/{}", operation.method.to_ascii_lowercase()))?;
            }
        }
    }
    Ok(())
}

struct Outline<'d> {
    source: &'d Source,
    document: &'d Document,
}

impl<'d> Outline<'d> {
    fn operation(&self, operation: &'d Value, at: &str) -> Result<(), Mistake> {
        let operation = self.mapping(operation, at)?;
        self.parameters(operation, at)?;
        self.body(&operation["requestBody"], &format!("{at}/requestBody"))?;
        let responses = self.mapping(&operation["responses"], &format!("{at}/responses"))?;
        let mut responses = members(responses).filter(|(status, _)| !status.starts_with("x-"));
        responses.try_for_each(|(status, response)| self.body(response, &format!("{at}/responses/{}", escaped(status))))
    }

    fn parameters(&self, owner: &'d Value, at: &str) -> Result<(), Mistake> {
        let list = &owner["parameters"];
        if !list.is_array() && !list.is_null() {
            return Err(self.source.mistake_at(&format!("{at}/parameters"), "`parameters` must be a list"));
        }
        let is_whole = |parameter: &Value| !parameter["name"].is_null() && parameter["in"].is_string();
        match items(list).iter().position(|parameter| !is_whole(self.document.resolve(parameter))) {
            Some(index) => {
                Err(self.source.mistake_at(&format!("{at}/parameters/{index}"), "a parameter needs `name` and `in`"))
            }
            None => Ok(()),
        }
    }

    fn body(&self, body: &'d Value, at: &str) -> Result<(), Mistake> {
        let content = self.mapping(&self.mapping(body, at)?["content"], &format!("{at}/content"))?;
        members(content).try_for_each(|(media_type, media)| {
            let at = format!("{at}/content/{}", escaped(media_type));
            let schema = &self.mapping(media, &at)?["schema"];
            if schema.is_boolean() { Ok(()) } else { self.mapping(schema, &format!("{at}/schema")).map(drop) }
        })
    }

    /// A mapping, or nothing at all.
    fn mapping(&self, value: &'d Value, at: &str) -> Result<&'d Value, Mistake> {
        let value = self.document.resolve(value);
        if value.is_object() || value.is_null() {
            return Ok(value);
        }
        let key = at.rsplit('/').next().unwrap_or_default().replace("~1", "/").replace("~0", "~");
        Err(self.source.mistake_at(at, format!("`{key}` must be a mapping")))
    }
}
