//! Values made from schemas.

use serde_json::{Map, Value, json};

use crate::init::member::mentions;
use crate::init::yaml::literal;
use crate::openapi::{Document, constants, items, members, strings, type_names};
use crate::wire::records::{is_identifying, is_reference};

const DEEPEST: usize = 6;
const MOST_VALUES: usize = 500;
const UNIQUE: &str = "kw{{unique}}";
const UNIQUE_EMAIL: &str = "kw{{unique}}@example.com";
const UNIQUE_URL: &str = "https://example.com/{{unique}}";
const UNIQUE_HOST: &str = "kw{{unique}}.example.com";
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

    /// The first value of its `enum` or `const`.
    fn first_choice(&self) -> Option<&'d Value> {
        self.0.iter().find_map(|part| constants(part)?.first())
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

/// Makes the least body that a create accepts. No value in it may name a row that exists, since a server may save
/// over the row that a body names.
pub(super) struct Sampler<'d> {
    document: &'d Document,
    /// The member by which the item route picks a row.
    item_key: String,
    values: usize,
    /// The members for which no valid and harmless value could be made.
    pub lacking: Vec<String>,
    /// The members that have a fixed value from the document, which a real row may well have too.
    pub borrowed: Vec<String>,
}

impl<'d> Sampler<'d> {
    pub fn new(document: &'d Document, item_key: &str) -> Self {
        Self { document, item_key: item_key.to_owned(), values: 0, lacking: Vec::new(), borrowed: Vec::new() }
    }

    pub fn body(&mut self, content: &'d Value) -> Value {
        match example(self.document, content) {
            None if content.get("schema").is_none() => json!({}),
            example => self.value("the body", &content["schema"], example, 0),
        }
    }

    fn picks_a_row(&self, name: &str) -> bool {
        is_identifying(name) || name == self.item_key
    }

    fn value(&mut self, name: &str, schema: &'d Value, given: Option<&'d Value>, depth: usize) -> Value {
        let merged = Merged::new(self.document, schema);
        let given = given.or_else(|| stated(self.document, schema)).or_else(|| merged.first_choice());
        self.values += 1;
        match (merged.kind(), given) {
            _ if depth > DEEPEST || self.values > MOST_VALUES => self.lack(name),
            ("object", None) | (_, Some(Value::Object(_))) => self.object(&merged, given, depth),
            (_, Some(Value::Array(items))) => {
                items.iter().map(|item| self.value(name, merged.get("items"), Some(item), depth + 1)).collect()
            }
            ("array", None) => {
                let length = merged.get("minItems").as_u64().unwrap_or(1).min(10);
                (0..length).map(|_| self.value(name, merged.get("items"), None, depth + 1)).collect()
            }
            _ if self.picks_a_row(name) => unique_text(&merged, given).unwrap_or_else(|| self.lack(name)),
            // A flag such as `is_default` may take something from another row.
            (_, Some(Value::Bool(_))) if merged.first_choice().is_none() => json!(false),
            (_, None) if is_reference(name) => self.lack(name),
            (_, Some(given)) => {
                let unique = unique_text(&merged, Some(given)).filter(|_| is_a_name(name));
                self.borrowed.extend(unique.is_none().then(|| name.to_owned()));
                unique.unwrap_or_else(|| given.as_str().map_or_else(|| given.clone(), literal))
            }
            ("integer" | "number", None) => number(&merged),
            ("boolean", None) => json!(false),
            _ => text(&merged).unwrap_or_else(|| self.lack(name)),
        }
    }

    fn object(&mut self, merged: &Merged<'d>, given: Option<&'d Value>, depth: usize) -> Value {
        let document = self.document;
        let is_writable = |schema| *Merged::new(document, schema).get("readOnly") != true;
        let is_unlisted = |name: &str| merged.properties().all(|(known, _)| known != name);
        let unlisted = given.into_iter().flat_map(members).filter(|(name, _)| is_unlisted(name));
        let writable = merged.properties().filter(|(_, schema)| is_writable(schema));
        let candidates: Vec<_> = writable.chain(unlisted.map(|(name, _)| (name, &Value::Null))).collect();

        let mut object = Map::new();
        for &(name, schema) in &candidates {
            let example = given.and_then(|given| given.get(name));
            // An example's id is some row's, and a server that wants one says so.
            let is_wanted =
                example.is_some_and(|example| !example.is_boolean()) && (!self.picks_a_row(name) || is_a_name(name));
            if merged.requires(name) || is_wanted {
                object.insert(name.to_owned(), self.value(name, schema, example, depth + 1));
            }
        }
        if (depth == 0 || (depth == 1 && object.is_empty())) && !object.values().any(holds_a_unique_value) {
            object.extend(self.spare_member(&candidates, &object));
        }
        object.into()
    }

    /// An optional member that can hold a unique value, by which a run knows its rows; else any that it can alter.
    fn spare_member(
        &mut self,
        candidates: &[(&'d str, &'d Value)],
        taken: &Map<String, Value>,
    ) -> Option<(String, Value)> {
        let is_spare = |name: &str| !taken.contains_key(name) && !is_reference(name) && name != "id";
        let spare = || candidates.iter().filter(|(name, _)| is_spare(name));
        let texts =
            spare().filter_map(|(name, schema)| Some((*name, unique_text(&Merged::new(self.document, schema), None)?)));
        let is_prose = |name: &str| mentions(name, &["description", "note", "comment", "text", "body", "content"]);
        if let Some((name, text)) =
            texts.min_by_key(|(name, _)| (!is_a_name(name), !self.picks_a_row(name), !is_prose(name)))
        {
            return Some((name.to_owned(), text));
        }
        let &(name, schema) = spare().find(|(name, _)| taken.is_empty() && !self.picks_a_row(name))?;
        Some((name.to_owned(), self.value(name, schema, None, 1)))
    }

    fn lack(&mut self, name: &str) -> Value {
        self.lacking.push(name.to_owned());
        json!("FILL IN")
    }
}

fn is_a_name(name: &str) -> bool {
    mentions(name, &["name", "handle", "slug", "title", "email", "label"])
}

pub(super) fn holds_a_unique_value(value: &Value) -> bool {
    let text = value.to_string();
    text.contains("{{unique}}") || text.contains("{{uuid}}")
}

/// A text that is new in each request, where the schema allows one. An example shows the type where it does not say.
fn unique_text(schema: &Merged<'_>, example: Option<&Value>) -> Option<Value> {
    let is_free_text =
        schema.kind() == "string" && schema.first_choice().is_none() && example.is_none_or(Value::is_string);
    let text = match example.and_then(Value::as_str).filter(|text| !text.contains(' ')) {
        Some(address) if address.contains("://") => Some(UNIQUE_URL.into()),
        Some(address) if address.contains('@') => Some(UNIQUE_EMAIL.into()),
        Some(path) if path.starts_with('/') => Some(format!("/{UNIQUE}").into()),
        Some(host) if [".com", ".org", ".net", ".io"].iter().any(|end| host.ends_with(end)) => Some(UNIQUE_HOST.into()),
        _ => text(schema),
    };
    text.filter(|text| is_free_text && holds_a_unique_value(text))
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
        "email" => UNIQUE_EMAIL,
        "uuid" => "{{uuid}}",
        "uri" | "url" => UNIQUE_URL,
        "hostname" => UNIQUE_HOST,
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
