//! A JSON Schema from a suite, with the files that its `$ref`s name. Nothing is fetched from the network.

use std::collections::HashMap;
use std::sync::Arc;

use jsonschema::{Retrieve, Uri, Validator};
use percent_encoding::percent_decode_str;
use serde_json::{Value, json};
use url::Url;

use super::files::beside;
use super::load::{Definitions, Load, Loader};
use crate::input::{Entry, FILE_LIMIT, Kind, Mistake, Node, did_you_mean, is_near};
use crate::wire::json;

const MOST_VIOLATIONS: usize = 5;
const LARGE_VALUE: usize = 4 << 20;
/// The keywords that hold a schema or a list of them, those that hold named schemas, and the rest.
const NESTING: &str = "items prefixItems additionalItems unevaluatedItems contains additionalProperties \
    unevaluatedProperties propertyNames allOf anyOf oneOf not if then else";
const NAMING: &str = "properties patternProperties dependentSchemas $defs definitions";
const PLAIN: &str = "type enum const required dependentRequired dependencies format pattern minimum maximum \
    exclusiveMinimum exclusiveMaximum multipleOf minLength maxLength minItems maxItems uniqueItems minContains \
    maxContains minProperties maxProperties $ref $id id description deprecated";
/// Deep enough that a `$ref` can climb out of the suite's folder.
const ROOT: &str = "suite:///_/_/_/_/_/_/_/_/";

#[derive(Clone)]
pub(crate) struct JsonSchema(Arc<Validator>);

impl JsonSchema {
    pub(super) fn of_format(name: &str) -> Result<Self, Mistake> {
        let options = jsonschema::options().should_validate_formats(true).should_ignore_unknown_formats(false);
        let validator = options.build(&json!({"format": name}));
        validator
            .map(|validator| Self(Arc::new(validator)))
            .map_err(|_| Mistake::new(format!("`{name}` is not supported")))
    }

    /// A sentence for each of the first few ways in which `value` fails.
    pub fn violations(&self, value: &Value) -> Vec<String> {
        if self.0.is_valid(value) {
            return Vec::new();
        }
        let sentence = |error: jsonschema::ValidationError<'_>| {
            let path = json::path_of_pointer(value, error.instance_path().as_str());
            format!("{path}: {}", json::cut(&error.masked_with(json::preview(error.instance())).to_string(), 400))
        };
        // The validator gathers all its errors before it gives the first.
        if json::weight(value) > LARGE_VALUE {
            return self.0.validate(value).err().map(sentence).into_iter().collect();
        }
        self.0.iter_errors(value).take(MOST_VIOLATIONS).map(sentence).collect()
    }

    fn compile(schema: &Value, file: &str, offset: usize, loader: &mut Loader<'_>) -> Option<Self> {
        let mut beside = Beside::default();
        let base = Url::parse(ROOT).and_then(|root| root.join(file)).ok()?;
        let gathered = beside.gather(schema, file, &base, loader);
        loader.or_refuse(offset, gathered)?;
        let options = jsonschema::options().should_validate_formats(true).with_base_uri(String::from(base));
        match options.with_retriever(beside).build(schema) {
            Ok(validator) => Some(Self(Arc::new(validator))),
            Err(error) => {
                let place = error.instance_path().as_str();
                let place = if place.is_empty() { String::new() } else { format!(" at {place}") };
                loader.refuse(offset, format!("invalid JSON Schema{place}: {error}").replace(ROOT, ""))
            }
        }
    }
}

/// The files that a schema refers to, by URL.
#[derive(Default)]
struct Beside(HashMap<String, Value>);

impl Beside {
    fn gather(&mut self, schema: &Value, file: &str, base: &Url, loader: &mut Loader<'_>) -> Result<(), Mistake> {
        let reference = schema.get("$ref").and_then(Value::as_str).and_then(|target| target.split('#').next());
        if let Some(reference) = reference.filter(|reference| !reference.is_empty() && !reference.contains(':'))
            && let Ok(url) = base.join(reference)
            && !self.0.contains_key(url.as_str())
        {
            let name = beside(file, &percent_decode_str(reference).decode_utf8_lossy());
            // It may instead name an `$id` inside the schema; if not, compiling says so.
            if loader.files.exists(&name) {
                let referred = loader.files.text(&name, FILE_LIMIT)?.value()?;
                self.0.insert(url.to_string(), referred.clone());
                self.gather(&referred, &name, &url, loader)?;
            }
        }
        json::children(schema).try_for_each(|child| self.gather(child, file, base, loader))
    }
}

impl Retrieve for Beside {
    fn retrieve(&self, uri: &Uri<String>) -> Result<Value, Box<dyn std::error::Error + Send + Sync>> {
        let cause =
            if uri.as_str().starts_with("suite:") { "there is no such file" } else { "a `$ref` is never fetched" };
        self.0.get(uri.as_str()).cloned().ok_or_else(|| cause.into())
    }
}

/// JSON Schema ignores a keyword that it does not know, so a misspelt one would switch its check off.
fn check_keywords(schema: &Node, loader: &mut Loader<'_>) {
    let keywords = || [NESTING, NAMING, PLAIN].into_iter().flat_map(str::split_whitespace);
    if let Kind::List(schemas) = &schema.kind {
        schemas.iter().for_each(|schema| check_keywords(schema, loader));
    }
    for Entry { key, offset, value } in schema.entries() {
        let is_among = |words: &str| words.split_whitespace().any(|word| word == key);
        if is_among(NESTING) {
            check_keywords(value, loader);
        } else if is_among(NAMING) {
            value.entries().iter().for_each(|named| check_keywords(&named.value, loader));
        } else if !is_among(PLAIN) && !key.starts_with("x-") && keywords().any(|keyword| is_near(key, keyword)) {
            loader.mistake(*offset, format!("unknown keyword `{key}`{}", did_you_mean(key, keywords())));
        }
    }
}

impl Load for JsonSchema {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        match node.kind {
            Kind::Map(_) | Kind::Bool(_) => {
                check_keywords(node, loader);
                let (schema, file) = (node.to_value(), loader.file.clone());
                loader
                    .compile(&format!("{file}\n{schema}"), |loader| Self::compile(&schema, &file, node.offset, loader))
            }
            Kind::Text(_) => {
                let reference = String::load(node, loader)?;
                let file = loader.file_named(&reference);
                loader.compile(&file, |loader| {
                    let schema = loader.files.text(&file, FILE_LIMIT).and_then(|source| source.value());
                    Self::compile(&loader.or_refuse(node.offset, schema)?, &file, node.offset, loader)
                })
            }
            _ => loader.expected(node, "a JSON Schema, or the name of a file"),
        }
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": ["string", "object", "boolean"]})
    }
}
