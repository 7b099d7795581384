//! The part of JSON Schema that the routes are described in.

use serde_json::{Map, Value, json};

pub(crate) fn of_type(name: &str) -> Value {
    json!({"type": name})
}

pub(crate) fn string() -> Value {
    of_type("string")
}

pub(crate) fn nullable_string() -> Value {
    json!({"type": ["string", "null"]})
}

pub(crate) fn integer() -> Value {
    of_type("integer")
}

pub(crate) fn date_time() -> Value {
    json!({"type": "string", "format": "date-time"})
}

pub(crate) fn one_of(values: &[&str]) -> Value {
    json!({"type": "string", "enum": values})
}

pub(crate) fn array(items: Value) -> Value {
    json!({"type": "array", "items": items})
}

pub(crate) fn free_form() -> Value {
    json!({"type": "object", "additionalProperties": true})
}

/// An object of these members. A name that ends in `?` is optional.
pub(crate) fn object<'a>(members: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
    let (mut properties, mut required) = (Map::new(), Vec::new());
    for (name, schema) in members {
        properties.insert(name.trim_end_matches('?').to_owned(), schema);
        required.extend((!name.ends_with('?')).then_some(name));
    }
    json!({"type": "object", "required": required, "properties": properties})
}

/// The same object, refusing unknown top-level members.
pub(crate) fn closed(mut object: Value) -> Value {
    object["additionalProperties"] = false.into();
    object
}

/// The schema of values shaped like this one.
pub(crate) fn like(example: &Value) -> Value {
    match example {
        Value::Object(members) => object(members.iter().map(|(name, value)| (name.as_str(), like(value)))),
        Value::Array(items) => array(items.first().map_or_else(free_form, like)),
        scalar => of_type(type_of(scalar)),
    }
}

fn type_of(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    }
}

/// The first way in which a request's value breaks its schema.
pub(super) enum Violation {
    Missing(String),
    Mistyped { name: String, expected: String },
}

pub(super) fn validate(schema: &Value, name: &str, value: &Value) -> Result<(), Violation> {
    let expected = schema["type"].as_str().unwrap_or_default();
    if expected != type_of(value) {
        return Err(Violation::Mistyped { name: name.to_owned(), expected: expected.to_owned() });
    }
    let mut required = schema["required"].as_array().into_iter().flatten().filter_map(Value::as_str);
    if let Some(missing) = required.find(|member| value.get(member).is_none()) {
        return Err(Violation::Missing(missing.to_owned()));
    }
    for item in value.as_array().into_iter().flatten() {
        validate(&schema["items"], name, item)?;
    }
    for (member, inner) in schema["properties"].as_object().into_iter().flatten() {
        value.get(member).map_or(Ok(()), |value| validate(inner, member, value))?;
    }
    Ok(())
}
