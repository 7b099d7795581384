//! All that is said of one value, however it is spread over `$ref` and `allOf`.

use std::collections::HashSet;

use indexmap::IndexMap;
use serde_json::Value;

use super::types::Types;
use crate::openapi::{Document, Union, address, constants, members, type_names};

/// Keywords that leave every value of the type allowed.
const FREE: [&str; 11] = [
    "type",
    "nullable",
    "default",
    "deprecated",
    "readOnly",
    "writeOnly",
    "oneOf",
    "anyOf",
    "discriminator",
    "x-deprecated-at",
    "x-extensible-enum",
];
const CONSTRAINING: [&str; 37] = [
    "properties",
    "required",
    "items",
    "format",
    "enum",
    "const",
    "pattern",
    "minLength",
    "maxLength",
    "minimum",
    "maximum",
    "exclusiveMinimum",
    "exclusiveMaximum",
    "multipleOf",
    "contentEncoding",
    "contentMediaType",
    "contentSchema",
    "prefixItems",
    "unevaluatedItems",
    "contains",
    "minContains",
    "maxContains",
    "minItems",
    "maxItems",
    "uniqueItems",
    "additionalProperties",
    "unevaluatedProperties",
    "patternProperties",
    "propertyNames",
    "minProperties",
    "maxProperties",
    "dependentRequired",
    "dependentSchemas",
    "dependencies",
    "not",
    "if",
    "additionalItems",
];

#[derive(Clone)]
pub(in crate::drift) struct View<'d> {
    pub(super) document: &'d Document,
    /// The schemas that apply, the outermost first, less those that only refer to others or describe.
    pub(super) parts: Vec<&'d Value>,
    /// The unions and conditions that have been decided on the way here, by address.
    decided: Vec<usize>,
}

impl<'d> View<'d> {
    pub fn of(document: &'d Document, schemas: impl IntoIterator<Item = &'d Value>) -> Self {
        schemas.into_iter().fold(Self { document, parts: Vec::new(), decided: Vec::new() }, Self::and)
    }

    pub(super) fn and(mut self, schema: &'d Value) -> Self {
        let parts = self.document.parts(schema);
        if parts.len() > 1 {
            let unions = parts.iter().flat_map(|part| self.document.unions(part));
            self.decided.extend(unions.filter(|union| self.document.settles(&parts, union)).map(|union| union.id));
        }
        let says_something = |part: &&Value| {
            **part == false || members(part).any(|(key, _)| FREE.contains(&key) || CONSTRAINING.contains(&key))
        };
        let known: HashSet<_> = self.parts.iter().map(|part| address(part)).collect();
        self.parts.extend(parts.into_iter().filter(says_something).filter(|part| !known.contains(&address(part))));
        self
    }

    pub(super) fn deciding(&self, keywords: impl IntoIterator<Item = usize>) -> Self {
        let mut view = self.clone();
        view.decided.extend(keywords);
        view
    }

    pub(super) fn is_decided(&self, keyword: &Value) -> bool {
        self.decided.contains(&address(keyword))
    }

    /// Equal for two views of the same schemas.
    pub(super) fn identity(&self) -> Vec<usize> {
        let mut decided = self.decided.clone();
        decided.sort_unstable();
        decided.dedup();
        self.parts.iter().map(|part| address(part)).chain([0]).chain(decided).collect()
    }

    /// The innermost part, which stands for the view where no one keyword does.
    pub(super) fn anchor(&self) -> Option<&'d Value> {
        self.parts.last().copied()
    }

    pub(super) fn all(&self, keyword: &str) -> impl Iterator<Item = &'d Value> {
        self.parts.iter().filter_map(move |part| part.get(keyword))
    }

    pub(super) fn first(&self, keyword: &str) -> Option<&'d Value> {
        self.all(keyword).next()
    }

    pub(super) fn flag(&self, keyword: &str) -> bool {
        self.all(keyword).any(|value| *value == true)
    }

    /// The view of a keyword that holds a schema.
    pub(super) fn under(&self, keyword: &str) -> Self {
        Self::of(self.document, self.all(keyword))
    }

    /// The entries of a keyword that holds a mapping, those of one name together.
    pub(super) fn entries(&self, keyword: &str) -> IndexMap<&'d str, Vec<&'d Value>> {
        let mut entries: IndexMap<_, Vec<_>> = IndexMap::new();
        self.all(keyword).flat_map(members).for_each(|(name, value)| entries.entry(name).or_default().push(value));
        entries
    }

    pub fn member(&self, name: &str) -> Option<Self> {
        let schemas: Vec<_> = self.all("properties").filter_map(|properties| properties.get(name)).collect();
        (!schemas.is_empty()).then(|| Self::of(self.document, schemas))
    }

    /// The part that speaks of deprecation.
    pub(super) fn deprecation(&self) -> Option<&'d Value> {
        self.parts.iter().copied().find(|part| part["deprecated"] == true || part.get("x-deprecated-at").is_some())
    }

    pub(super) fn open_union(&self) -> Option<Union<'d>> {
        let mut unions = self.parts.iter().flat_map(|part| self.document.unions(part));
        unions.find(|union| !self.decided.contains(&union.id))
    }

    pub(super) fn is_union(&self) -> bool {
        self.open_union().is_some()
    }

    /// Without `type`, an author who lists members means an object, and one who gives `items` an array.
    pub(super) fn types(&self) -> Types {
        if self.is_never() {
            return Types::NONE;
        }
        let stated = self.parts.iter().map(|part| type_names(part).map(Types::named).collect::<Types>());
        let types =
            stated.filter(|types| !types.is_empty()).reduce(|all, types| all & types).unwrap_or_else(|| {
                match (
                    self.parts.iter().find_map(|part| constants(part)),
                    self.first("properties"),
                    self.first("items"),
                ) {
                    (Some(values), ..) => values.iter().map(Types::of).collect(),
                    (_, Some(_), None) => Types::OBJECT,
                    (_, None, Some(_)) => Types::ARRAY,
                    _ => Types::ANY,
                }
            });
        if self.first("nullable").is_some_and(|nullable| *nullable == true) { types | Types::NULL } else { types }
    }

    /// Whether values of this are serialised as lists or as members, which is where `style` matters.
    pub fn is_compound(&self) -> bool {
        let compound = |view: &Self| view.types() != Types::ANY && view.types().meets(Types::ARRAY | Types::OBJECT);
        let branches = self.open_union().into_iter().flat_map(|union| union.branches);
        compound(self) || branches.map(|branch| Self::of(self.document, [branch.schema])).any(|view| compound(&view))
    }

    /// The values but null that every `enum` and `const` allows, each as JSON text.
    pub(super) fn values(&self) -> Option<IndexMap<String, Types>> {
        let lists = self.parts.iter().filter_map(|part| constants(part)).map(spelled);
        lists.reduce(|all, list| all.into_iter().filter(|(value, _)| list.contains_key(value)).collect())
    }

    pub(super) fn is_never(&self) -> bool {
        self.parts.iter().any(|part| **part == false || part["not"].as_object().is_some_and(|not| not.is_empty()))
    }

    /// It says nothing but which types it allows.
    pub(super) fn is_unconstrained(&self) -> bool {
        let is_idle = |key: &str, value: &Value| {
            key != "const" && key != "uniqueItems" && *value == true
                || key != "not" && value.as_object().is_some_and(|entries| entries.is_empty())
        };
        let constrains = |(key, value)| CONSTRAINING.contains(&key) && !is_idle(key, value);
        !self.parts.iter().flat_map(|part| members(part)).any(constrains)
    }

    /// Nothing beside its `enum` or `const` rules a value out.
    pub(super) fn is_bare_enum(&self) -> bool {
        let mut keywords = self.parts.iter().flat_map(|part| members(part));
        keywords.all(|(key, _)| !CONSTRAINING.contains(&key) || ["enum", "const"].contains(&key))
    }

    pub(super) fn allows_anything(&self) -> bool {
        self.types() == Types::ANY && self.is_unconstrained() && !self.is_union()
    }
}

/// Each value but null as JSON text, in which `1.0` is `1` and members are sorted.
pub(super) fn spelled(values: &[Value]) -> IndexMap<String, Types> {
    let spell = |value: &Value| {
        let mut value = value.clone();
        value.sort_all_objects();
        let text = value.to_string();
        text.strip_suffix(".0").map_or_else(|| text.clone(), str::to_owned)
    };
    values.iter().filter(|value| !value.is_null()).map(|value| (spell(value), Types::of(value))).collect()
}
