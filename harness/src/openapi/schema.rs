//! What validation and comparison both need to know of a schema: its parts and its unions.

use std::collections::{HashMap, HashSet};

use serde_json::Value;

use super::{Document, address, component_name, escaped, items, members, strings};

/// A `oneOf`, an `anyOf`, or the subtypes of a schema with a discriminator.
pub(crate) struct Union<'d> {
    /// The address of the keyword's value.
    pub id: usize,
    /// Written as `oneOf`.
    pub exclusive: bool,
    /// The member that `discriminator` names.
    pub discriminator: Option<&'d str>,
    pub branches: Vec<Branch<'d>>,
    /// The branches extend the schema, which may also stand by itself.
    pub inherited: bool,
}

pub(crate) struct Branch<'d> {
    pub schema: &'d Value,
    pub name: Option<&'d str>,
    /// The values of the discriminator that choose it.
    pub tags: Vec<Value>,
}

impl Document {
    /// A schema, and all that applies with it through `$ref` and `allOf`, each once.
    pub fn parts<'d>(&'d self, schema: &'d Value) -> Vec<&'d Value> {
        let mut parts = vec![schema];
        let mut seen = HashSet::new();
        let mut next = 0;
        while let Some(&part) = parts.get(next) {
            let further = self.target(part).into_iter().chain(items(&part["allOf"]));
            parts.extend(further.filter(|other| !std::ptr::eq(*other, schema) && seen.insert(address(other))));
            next += 1;
        }
        parts
    }

    /// The unions written in this very schema.
    pub fn unions<'d>(&'d self, schema: &'d Value) -> Vec<Union<'d>> {
        let discriminator = schema["discriminator"]["propertyName"].as_str();
        let union = |keyword: &str, branches: Vec<(&'d Value, Option<&'d str>)>| Union {
            id: address(&schema[keyword]),
            exclusive: keyword == "oneOf",
            inherited: keyword == "discriminator",
            discriminator,
            branches: branches.into_iter().map(|(branch, name)| self.branch(schema, branch, name)).collect(),
        };
        let written = ["oneOf", "anyOf"].into_iter().filter(|keyword| !items(&schema[keyword]).is_empty());
        let listed = |keyword| items(&schema[keyword]).iter().map(|branch| (branch, component_name(branch))).collect();
        let mut unions: Vec<_> = written.map(|keyword| union(keyword, listed(keyword))).collect();
        if unions.is_empty() && discriminator.is_some() {
            unions.push(union("discriminator", self.subtypes(schema)));
            unions.retain(|union| !union.branches.is_empty());
        }
        unions
    }

    /// Whether `parts` already hold a branch of the union, as a subtype's parts do of its parent's.
    pub fn settles(&self, parts: &[&Value], union: &Union<'_>) -> bool {
        let mut branches = union.branches.iter().map(|branch| self.resolve(branch.schema));
        parts.len() > 1 && branches.any(|branch| parts.iter().any(|part| std::ptr::eq(*part, branch)))
    }

    /// The values that a schema's `const` or `enum` allows for one of its members.
    pub fn member_constants<'d>(&'d self, schema: &'d Value, member: &str) -> Option<&'d [Value]> {
        let declared = self.parts(schema).into_iter().filter_map(|part| part["properties"].get(member));
        declared.flat_map(|property| self.parts(property)).filter_map(constants).min_by_key(|values| values.len())
    }

    fn branch<'d>(&'d self, holder: &'d Value, schema: &'d Value, name: Option<&'d str>) -> Branch<'d> {
        let mut tags = Vec::new();
        if let Some(member) = holder["discriminator"]["propertyName"].as_str() {
            let is_this = |target: &Value| std::ptr::eq(self.resolve(target), self.resolve(schema));
            let mapped = self.mapping(holder).filter(|(_, target, _)| is_this(target));
            tags.extend(mapped.map(|(tag, ..)| Value::from(tag)));
            if tags.is_empty() {
                // An enum that the branches inherit lists all their tags, and so tells none apart.
                let stated = self.member_constants(schema, member);
                let own = stated.filter(|values| self.member_constants(holder, member) != Some(values));
                let is_named = |values: &&[Value]| name.is_some_and(|name| values.contains(&name.into()));
                tags = own
                    .filter(|values| !is_named(values))
                    .map_or_else(|| name.map(Value::from).into_iter().collect(), <[Value]>::to_vec);
            }
        }
        Branch { schema, name: name.or_else(|| schema["title"].as_str()), tags }
    }

    /// Each tag of a discriminator's `mapping`, with its schema and that schema's name.
    fn mapping<'d>(&'d self, holder: &'d Value) -> impl Iterator<Item = (&'d str, &'d Value, &'d str)> {
        members(&holder["discriminator"]["mapping"]).filter_map(|(tag, target)| {
            let target = target.as_str()?;
            let schema = match target.strip_prefix('#') {
                Some(pointer) => self.root.pointer(pointer),
                None => self.root.pointer(&format!("/components/schemas/{}", escaped(target))),
            };
            Some((tag, schema?, target.rsplit('/').next()?))
        })
    }

    fn subtypes<'d>(&'d self, parent: &'d Value) -> Vec<(&'d Value, Option<&'d str>)> {
        let components = &self.root["components"]["schemas"];
        let index = self.subtypes.get_or_init(|| {
            let mut index: HashMap<usize, Vec<String>> = HashMap::new();
            for (name, schema) in members(components) {
                for part in self.parts(schema).into_iter().filter(|part| part.get("discriminator").is_some()) {
                    index.entry(address(part)).or_default().push(name.to_owned());
                }
            }
            index
        });
        let extending = index.get(&address(parent)).into_iter().flatten().map(|name| (&components[name], &**name));
        let mut seen = HashSet::from([address(parent)]);
        let all = self.mapping(parent).map(|(_, schema, name)| (schema, name)).chain(extending);
        let distinct = all.filter(|(schema, _)| seen.insert(address(self.resolve(schema))));
        distinct.map(|(schema, name)| (schema, Some(name))).collect()
    }
}

/// The values of a schema's own `const` or `enum`.
pub(crate) fn constants(schema: &Value) -> Option<&[Value]> {
    schema.get("const").map(std::slice::from_ref).or_else(|| Some(items(&schema["enum"])).filter(|all| !all.is_empty()))
}

/// The names in a schema's own `type`. YAML reads an unquoted `null` among them as no string.
pub(crate) fn type_names(schema: &Value) -> impl Iterator<Item = &str> {
    strings(&schema["type"]).chain(items(&schema["type"]).contains(&Value::Null).then_some("null"))
}
