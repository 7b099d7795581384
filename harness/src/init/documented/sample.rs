//! Values made from schemas.

use serde_json::{Map, Value, json};

use crate::init::member::mentions;
use crate::init::yaml::literal;
use crate::openapi::{Document, constants, items, members, strings, type_names};

const DEEPEST: usize = 6;
const MOST_VALUES: usize = 500;
const UNIQUE: &str = "kw{{unique}}";
/// What `UNIQUE` can become.
const UNIQUE_VALUES: [&str; 2] = ["kwabcdefghijkl", "kw012345678901"];

/// The example of a parameter or a media type.
pub(super) fn example<'d>(document: &'d Document, owner: &'d Value) -> Option<&'d Value> {
    let named = || members(&owner["examples"]).find_map(|(_, example)| document.resolve(example).get("value"));
    owner.get("example").or_else(named)
}

/// A value that the schema itself gives.
pub(super) fn stated<'d>(document: &'d Document, schema: &'d Value) -> Option<&'d Value> {
    let of = |part: &'d Value| {
        let given =
            [part.get("example"), part["examples"].get(0), part.get("default"), constants(part).and_then(<[_]>::first)];
        given.into_iter().flatten().find(|value| !value.is_null())
    };
    document.parts(schema).into_iter().find_map(of)
}

/// A schema with its `allOf` and `$ref`, and the first branch of each union.
pub(super) struct Merged<'d>(Vec<&'d Value>);

impl<'d> Merged<'d> {
    pub fn new(document: &'d Document, schema: &'d Value) -> Self {
        let parts = document.parts(schema);
        let unions = parts.iter().flat_map(|part| [&part["oneOf"], &part["anyOf"]]);
        let branches = unions.filter_map(|union| items(union).iter().find(|branch| branch["type"] != "null"));
        let branches: Vec<_> = branches.flat_map(|branch| document.parts(branch)).collect();
        Self([parts, branches].concat())
    }

    pub fn get(&self, keyword: &str) -> &'d Value {
        self.0.iter().find_map(|part| part.get(keyword)).unwrap_or(&Value::Null)
    }

    pub fn kind(&self) -> &'d str {
        let implied = [("properties", "object"), ("items", "array")]
            .into_iter()
            .find(|(keyword, _)| !self.get(keyword).is_null());
        let named = self.0.iter().flat_map(|part| type_names(part)).find(|name| *name != "null");
        named.or(implied.map(|(_, kind)| kind)).unwrap_or("string")
    }

    fn properties(&self) -> impl Iterator<Item = (&'d str, &'d Value)> {
        self.0.iter().flat_map(|part| members(&part["properties"]))
    }

    fn requires(&self, name: &str) -> bool {
        self.0.iter().any(|part| strings(&part["required"]).any(|required| required == name))
    }
}

/// Every member that a response may have, each with an empty value of its type.
pub(super) fn skeleton(document: &Document, schema: &Value, only_required: bool) -> Value {
    fn build(document: &Document, schema: &Value, only_required: bool, depth: usize, budget: &mut usize) -> Value {
        let merged = Merged::new(document, schema);
        *budget = budget.saturating_sub(1);
        let is_too_much = depth >= 4 || (*budget == 0 && depth > 1);
        let mut inner = |schema| build(document, schema, only_required, depth + 1, budget);
        match merged.kind() {
            "object" | "array" if is_too_much => Value::Null,
            "object" => {
                let listed = merged.properties().filter(|(name, _)| !only_required || merged.requires(name));
                listed.take(64).map(|(name, schema)| (name, inner(schema))).collect()
            }
            "array" => json!([inner(merged.get("items"))]),
            "integer" | "number" => json!(0),
            "boolean" => json!(false),
            _ => json!(merged.get("format").as_str().unwrap_or_default()),
        }
    }
    build(document, schema, only_required, 0, &mut { MOST_VALUES })
}

/// Makes the least body that a schema accepts.
pub(super) struct Sampler<'d> {
    document: &'d Document,
    /// Names and handles must then differ from one request to the next.
    creates: bool,
    values: usize,
    /// The members for which no valid value could be made.
    pub lacking: Vec<String>,
}

impl<'d> Sampler<'d> {
    pub fn new(document: &'d Document, creates: bool) -> Self {
        Self { document, creates, values: 0, lacking: Vec::new() }
    }

    pub fn body(&mut self, content: &'d Value) -> Value {
        match example(self.document, content) {
            None if content.get("schema").is_none() => json!({}),
            example => self.value("the body", &content["schema"], example, 0),
        }
    }

    fn value(&mut self, name: &str, schema: &'d Value, given: Option<&'d Value>, depth: usize) -> Value {
        let merged = Merged::new(self.document, schema);
        let choice = || merged.0.iter().find_map(|part| constants(part)?.first());
        let given = given.or_else(|| stated(self.document, schema)).or_else(choice);
        self.values += 1;
        match (merged.kind(), given) {
            _ if depth > DEEPEST || self.values > MOST_VALUES => self.lack(name),
            ("object", None | Some(Value::Object(_))) => self.object(&merged, given, depth),
            ("string", Some(Value::String(_))) if self.creates && choice().is_none() && is_a_name(name) => {
                text(&merged).or(given.map(escaped)).unwrap_or_default()
            }
            (_, Some(given)) => escaped(given),
            ("array", None) => {
                let length = merged.get("minItems").as_u64().unwrap_or(1).min(10);
                (0..length).map(|_| self.value(name, merged.get("items"), None, depth + 1)).collect()
            }
            ("integer" | "number", None) => number(&merged),
            ("boolean", None) => json!(false),
            _ => text(&merged).unwrap_or_else(|| self.lack(name)),
        }
    }

    fn object(&mut self, merged: &Merged<'d>, given: Option<&'d Value>, depth: usize) -> Value {
        let is_writable = |schema| *Merged::new(self.document, schema).get("readOnly") != true;
        let writable: Vec<_> = merged.properties().filter(|(_, schema)| is_writable(schema)).collect();
        let is_needed = |name: &str| merged.requires(name) || given.is_some_and(|given| given.get(name).is_some());
        let mut chosen: Vec<_> = writable.iter().filter(|(name, _)| is_needed(name)).collect();
        if chosen.is_empty() && depth == 0 {
            // The checks need one value to alter.
            chosen.extend(writable.iter().min_by_key(|(name, _)| !is_a_name(name)));
        }
        let unlisted = given
            .into_iter()
            .flat_map(members)
            .filter(|(name, _)| merged.properties().all(|(known, _)| known != *name));
        let unlisted: Vec<_> = unlisted.map(|(name, value)| (name, escaped(value))).collect();
        let member = |&(name, schema): &(&'d str, &'d Value)| {
            (name, self.value(name, schema, given.and_then(|given| given.get(name)), depth + 1))
        };
        chosen.into_iter().map(member).chain(unlisted).collect()
    }

    fn lack(&mut self, name: &str) -> Value {
        self.lacking.push(name.to_owned());
        json!("FILL IN")
    }
}

fn is_a_name(name: &str) -> bool {
    mentions(name, &["name", "handle", "slug", "title", "email", "label"])
}

fn escaped(value: &Value) -> Value {
    match value {
        Value::String(text) => literal(text),
        Value::Array(items) => items.iter().map(escaped).collect(),
        Value::Object(members) => {
            members.iter().map(|(name, value)| (name.clone(), escaped(value))).collect::<Map<_, _>>().into()
        }
        other => other.clone(),
    }
}

fn number(schema: &Merged<'_>) -> Value {
    let bound = |keyword| schema.get(keyword).as_f64();
    let is_exclusive = f64::from(u8::from(*schema.get("exclusiveMinimum") == true));
    let least =
        bound("minimum").map(|least| least + is_exclusive).or(bound("exclusiveMinimum").map(|least| least + 1.0));
    let number = least.unwrap_or(1.0).max(1.0).ceil().min(bound("maximum").unwrap_or(f64::MAX));
    let number = bound("multipleOf").filter(|step| *step > 0.0).map_or(number, |step| (number / step).ceil() * step);
    if number.fract() == 0.0 { json!(number as i64) } else { json!(number) }
}

/// `None` where the schema asks for a form that cannot be made up.
fn text(schema: &Merged<'_>) -> Option<Value> {
    let formatted = match schema.get("format").as_str().unwrap_or_default() {
        "email" => "kw{{unique}}@example.com",
        "uuid" => "{{uuid}}",
        "uri" | "url" => "https://example.com/{{unique}}",
        "hostname" => "example.com",
        "date" => "2030-01-01",
        "date-time" => "2030-01-01T00:00:00Z",
        "ipv4" => "192.0.2.1",
        "" | "password" => "",
        _ => return None,
    };
    if !formatted.is_empty() {
        return Some(formatted.into());
    }
    let length = |keyword| schema.get(keyword).as_u64().map(|length| length.min(1024) as usize);
    let (least, most) = (length("minLength").unwrap_or(0), length("maxLength").unwrap_or(usize::MAX));
    let padding = "x".repeat(least.saturating_sub(UNIQUE_VALUES[0].len()));
    let (template, values) = if most < UNIQUE_VALUES[0].len() {
        let short = "x".repeat(least.max(1).min(most));
        (short.clone(), vec![short])
    } else {
        (format!("{UNIQUE}{padding}"), UNIQUE_VALUES.map(|value| format!("{value}{padding}")).to_vec())
    };
    let fits =
        |pattern| regex::Regex::new(pattern).is_ok_and(|pattern| values.iter().all(|value| pattern.is_match(value)));
    schema.get("pattern").as_str().is_none_or(fits).then(|| template.into())
}
