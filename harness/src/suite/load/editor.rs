//! JSON Schemas of the suite's types, for editors.

use serde_json::{Map, Value, json};

use super::{Load, Record};

#[derive(Default)]
pub(in crate::suite) struct Definitions(Map<String, Value>);

impl Definitions {
    /// A reference to `name`, which is defined on first use.
    pub fn named(&mut self, name: &str, define: impl FnOnce(&mut Self) -> Value) -> Value {
        if !self.0.contains_key(name) {
            self.0.insert(name.to_owned(), Value::Null);
            let schema = define(self);
            self.0.insert(name.to_owned(), schema);
        }
        json!({"$ref": format!("#/definitions/{name}")})
    }

    /// `T`, or a template that stands for it.
    pub fn of<T: Load>(&mut self) -> Value {
        json!({"anyOf": [T::schema(self), self.template()]})
    }

    fn template(&mut self) -> Value {
        self.named("Template", |_| json!({"type": "string", "pattern": "\\{\\{.+\\}\\}"}))
    }

    pub fn object<T: Record>(&mut self, nullable: bool) -> Value {
        let mut shape = Shape { definitions: self, nullable, properties: Map::new(), required: Vec::new() };
        T::describe(&mut shape);
        json!({
            "description": T::ABOUT.trim(),
            "type": "object",
            "properties": shape.properties,
            "required": shape.required,
            "additionalProperties": false,
        })
    }
}

/// The keys of a mapping.
pub(in crate::suite) struct Shape<'a> {
    definitions: &'a mut Definitions,
    /// Whether `null` may remove a key.
    nullable: bool,
    properties: Map<String, Value>,
    required: Vec<&'static str>,
}

impl Shape<'_> {
    pub fn key<T: Load>(&mut self, key: &'static str, about: &str, required: bool) {
        self.required.extend(required.then_some(key));
        if self.nullable {
            return self.removable(key, about, T::schema);
        }
        let mut schema = self.definitions.of::<T>();
        schema["description"] = about.trim().into();
        self.properties.insert(key.to_owned(), schema);
    }

    /// A key that `null` removes.
    pub fn removable(&mut self, key: &str, about: &str, schema: impl FnOnce(&mut Definitions) -> Value) {
        let choices = [schema(self.definitions), self.definitions.template(), json!({"type": "null"})];
        self.properties.insert(key.to_owned(), json!({"description": about.trim(), "anyOf": choices}));
    }
}

/// The schema of a whole file.
pub(in crate::suite) fn document<T: Record>(title: &str) -> Value {
    let mut definitions = Definitions::default();
    let mut schema = json!({"$schema": "http://json-schema.org/draft-07/schema#", "title": title});
    if let (Some(schema), Value::Object(root)) = (schema.as_object_mut(), definitions.object::<T>(false)) {
        schema.extend(root);
    }
    schema["definitions"] = definitions.0.into();
    schema
}
