//! What `fuzz` must leave alone: the names that an operation lists, and its free-form objects.

use std::collections::{BTreeSet, HashSet};

use serde_json::Value;

use super::{Operation, address, escaped, items, members, strings};

impl<'d> Operation<'d> {
    /// The names of its parameters, and of the members of its request body at any depth.
    pub fn listed_names(&self) -> BTreeSet<&'d str> {
        let parameters = self.parameters();
        let mut names: BTreeSet<_> = parameters.iter().filter_map(|parameter| parameter["name"].as_str()).collect();
        let mut pending: Vec<_> = parameters.iter().map(|parameter| &parameter["schema"]).collect();
        pending.extend(self.body_schemas());
        let mut seen = HashSet::new();
        while !pending.is_empty() {
            for schema in self.applying(std::mem::take(&mut pending), &mut seen) {
                names.extend(members(&schema["properties"]).map(|(name, _)| name).chain(strings(&schema["required"])));
                pending.extend(members(&schema["properties"]).map(|(_, property)| property));
                pending.extend(
                    items(&schema["prefixItems"]).iter().chain([&schema["items"], &schema["additionalProperties"]]),
                );
            }
        }
        names
    }

    /// The JSON Pointers of the objects in a request body whose members are the caller's to name,
    /// such as a map of labels. All that lies inside one is the caller's too.
    pub fn free_form_objects(&self, body: &Value) -> Vec<String> {
        let mut found = Vec::new();
        self.find_free_form(self.body_schemas().collect(), body, "", &mut found);
        found
    }

    fn find_free_form(&self, schemas: Vec<&'d Value>, value: &Value, at: &str, found: &mut Vec<String>) {
        if schemas.is_empty() || !(value.is_object() || value.is_array()) {
            return;
        }
        let schemas = self.applying(schemas, &mut HashSet::new());
        if value.is_object() && is_free_form(&schemas) {
            return found.push(at.to_owned());
        }
        for (name, member) in members(value) {
            let inner = schemas.iter().filter_map(|schema| schema["properties"].get(name));
            self.find_free_form(inner.collect(), member, &format!("{at}/{}", escaped(name)), found);
        }
        for (index, item) in items(value).iter().enumerate() {
            let inner = schemas.iter().filter_map(|schema| schema["prefixItems"].get(index).or(schema.get("items")));
            self.find_free_form(inner.collect(), item, &format!("{at}/{index}"), found);
        }
    }

    fn body_schemas(&self) -> impl Iterator<Item = &'d Value> {
        let content = self.request_body().into_iter().flat_map(|body| members(&body["content"]));
        content.filter_map(|(_, media)| media.get("schema"))
    }

    /// These schemas, and every other that may apply to the same value.
    fn applying(&self, mut pending: Vec<&'d Value>, seen: &mut HashSet<usize>) -> Vec<&'d Value> {
        let mut all = Vec::new();
        while let Some(schema) = pending.pop() {
            for part in self.document.parts(schema).into_iter().filter(|part| seen.insert(address(part))) {
                let unions = self.document.unions(part);
                pending.extend(unions.iter().flat_map(|union| &union.branches).map(|branch| branch.schema));
                pending.extend(["then", "else"].iter().filter_map(|keyword| part.get(keyword)));
                pending.extend(members(&part["dependentSchemas"]).map(|(_, dependent)| dependent));
                all.push(part);
            }
        }
        all
    }
}

/// An object is free-form if it says what further members hold, or lists none and forbids none.
fn is_free_form(schemas: &[&Value]) -> bool {
    let describes_others = |schema: &&Value| {
        let keywords = ["additionalProperties", "unevaluatedProperties", "patternProperties", "propertyNames"];
        keywords.iter().any(|keyword| members(&schema[keyword]).next().is_some())
    };
    let is_listed =
        |schema: &&Value| members(&schema["properties"]).next().is_some() || schema["additionalProperties"] == false;
    schemas.iter().any(describes_others) || !schemas.iter().any(is_listed)
}
