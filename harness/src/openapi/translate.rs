//! A response's schema as a JSON Schema 2020-12 of its own, which tolerates members that it does not list.

use std::collections::{BTreeSet, HashMap, HashSet};

use jsonschema::{Draft, Validator};
use serde_json::{Map, Value, json};

use super::schema::Branch;
use super::{Document, Union, address, items, members, strings, type_names};

/// Keywords that mean the same in every version, and hold no schema.
const PLAIN: [&str; 18] = [
    "enum",
    "const",
    "format",
    "pattern",
    "multipleOf",
    "minimum",
    "maximum",
    "minLength",
    "maxLength",
    "minItems",
    "maxItems",
    "uniqueItems",
    "minContains",
    "maxContains",
    "minProperties",
    "maxProperties",
    "dependentRequired",
    "required",
];
/// How many keywords that do not compile are left out before the whole schema is given up.
const FLAW_LIMIT: usize = 20;

pub(super) struct Compiled {
    /// The translation. A `title` in it names a branch of a union.
    pub schema: Value,
    pub validator: Option<Validator>,
    /// What is wrong with the schema itself.
    pub flaw: Option<String>,
    reach: Reach,
}

/// In a large document every schema leads to all others. So the members and items of a member are
/// translated only once a value has had an object or an array under that name.
#[derive(Default)]
struct Reach {
    followed: HashSet<String>,
    passed_over: HashSet<String>,
}

impl Compiled {
    /// Whether the translation goes as deep as this value.
    pub fn covers(&self, value: &Value) -> bool {
        let mut covered = true;
        each_holding_name(value, &mut |name| covered &= !self.reach.passed_over.contains(name));
        covered
    }
}

/// Visits the name of each member, at any depth, that holds an object or an array.
fn each_holding_name(value: &Value, visit: &mut impl FnMut(&str)) {
    for (name, member) in members(value).filter(|(_, member)| member.is_object() || member.is_array()) {
        visit(name);
        each_holding_name(member, visit);
    }
    items(value).iter().for_each(|item| each_holding_name(item, visit));
}

/// Compiles as much as `value` needs, and all that an `earlier` compilation had.
pub(super) fn compile(document: &Document, schema: &Value, value: &Value, earlier: Option<&Compiled>) -> Compiled {
    let mut followed = earlier.map(|earlier| earlier.reach.followed.clone()).unwrap_or_default();
    each_holding_name(value, &mut |name| _ = followed.insert(name.to_owned()));
    let reach = Reach { followed, ..Reach::default() };
    let (mut schema, reach) =
        Translator { document, reach, numbers: HashMap::new(), pending: Vec::new() }.whole(schema);
    let options = jsonschema::options().with_draft(Draft::Draft202012).should_validate_formats(true);
    let mut flaw = None;
    for _ in 0..FLAW_LIMIT {
        let error = match options.build(&schema) {
            Ok(validator) => return Compiled { schema, validator: Some(validator), flaw, reach },
            Err(error) => error,
        };
        let Some((holder, keyword)) = error.instance_path().as_str().rsplit_once('/') else { break };
        flaw.get_or_insert_with(|| format!("`{keyword}`: {error}"));
        if schema.pointer_mut(holder).and_then(|holder| holder.as_object_mut()?.shift_remove(keyword)).is_none() {
            break;
        }
    }
    Compiled { schema, validator: None, flaw: flaw.or_else(|| Some("it does not compile".to_owned())), reach }
}

/// What the schemas around this one, which apply to the same value, have said.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Context<'d> {
    /// Read the schema to the letter: tolerance would turn into its opposite under `not`.
    strict: bool,
    /// The value is neither an object nor an array.
    scalar: bool,
    write_only: BTreeSet<&'d str>,
    /// Unions of which a branch has been chosen.
    settled: BTreeSet<usize>,
}

impl Context<'_> {
    fn inside(&self) -> Self {
        Self { strict: self.strict, ..Self::default() }
    }

    fn strictly(&self) -> Self {
        Self { strict: true, ..self.clone() }
    }
}

struct Translator<'d> {
    document: &'d Document,
    reach: Reach,
    /// The number of each entry of `$defs`.
    numbers: HashMap<(usize, Context<'d>), usize>,
    pending: Vec<(usize, &'d Value, Context<'d>)>,
}

impl<'d> Translator<'d> {
    fn whole(mut self, schema: &'d Value) -> (Value, Reach) {
        let mut whole = self.reference(schema, &Context::default());
        while let Some((number, schema, context)) = self.pending.pop() {
            whole["$defs"][number.to_string()] = self.schema(schema, &context);
        }
        (whole, self.reach)
    }

    fn reference(&mut self, schema: &'d Value, context: &Context<'d>) -> Value {
        let next = self.numbers.len();
        let number = *self.numbers.entry((address(schema), context.clone())).or_insert(next);
        if number == next {
            self.pending.push((number, schema, context.clone()));
        }
        json!({"$ref": format!("#/$defs/{number}")})
    }

    fn schema(&mut self, schema: &'d Value, context: &Context<'d>) -> Value {
        if !schema.is_object() {
            return Value::Bool(*schema != false);
        }
        let parts = self.document.parts(schema);
        let context = self.widened(context, &parts);
        let mut out = plain_keywords(schema, &context);
        if !context.scalar {
            self.object_keywords(schema, &context, &mut out);
            self.array_keywords(schema, &context.inside(), &mut out);
        }
        for (keyword, strict) in [("not", true), ("if", true), ("then", false), ("else", false)] {
            if let Some(inner) = schema.get(keyword) {
                let context = if strict { context.strictly() } else { context.clone() };
                out.insert(keyword.into(), self.schema(inner, &context));
            }
        }
        let mut all: Vec<_> = self.document.target(schema).map(|to| self.reference(to, &context)).into_iter().collect();
        all.extend(items(&schema["allOf"]).iter().map(|part| self.schema(part, &context)));
        for union in self.document.unions(schema).iter().filter(|union| !context.settled.contains(&union.id)) {
            all.push(self.union(schema, union, &context));
        }
        if !all.is_empty() {
            out.insert("allOf".into(), all.into());
        }
        let is_nullable = parts.iter().find_map(|part| part["nullable"].as_bool()) == Some(true)
            || type_names(schema).any(|name| name == "null") && schema.get("enum").is_some();
        if is_nullable { json!({"if": {"type": "null"}, "else": out}) } else { out.into() }
    }

    fn widened(&self, context: &Context<'d>, parts: &[&'d Value]) -> Context<'d> {
        let document = self.document;
        let mut context = context.clone();
        let is_write_only = |property| document.parts(property).iter().any(|part| part["writeOnly"] == true);
        let properties = parts.iter().flat_map(|part| members(&part["properties"]));
        context.write_only.extend(properties.filter(|(_, property)| is_write_only(property)).map(|(name, _)| name));
        let unions = parts.iter().flat_map(|part| document.unions(part));
        context.settled.extend(unions.filter(|union| document.settles(parts, union)).map(|union| union.id));
        context
    }

    fn object_keywords(&mut self, schema: &'d Value, context: &Context<'d>, out: &mut Map<String, Value>) {
        let inside = context.inside();
        let mut put = |keyword: &str, name: &str, value: Value| out.entry(keyword).or_insert(Value::Null)[name] = value;
        for (name, property) in members(&schema["properties"]) {
            let withheld = context.write_only.contains(name).then(|| json!({"type": "null", "writeOnly": true}));
            put("properties", name, withheld.unwrap_or_else(|| self.member(name, property, &inside)));
        }
        for (pattern, property) in members(&schema["patternProperties"]) {
            put("patternProperties", pattern, self.schema(property, &inside));
        }
        for (name, dependent) in members(&schema["dependentSchemas"]).chain(members(&schema["dependencies"])) {
            let required = dependent.is_array().then(|| json!({"required": dependent}));
            put("dependentSchemas", name, required.unwrap_or_else(|| self.schema(dependent, context)));
        }
        for keyword in ["additionalProperties", "unevaluatedProperties", "propertyNames"] {
            if let Some(inner) = schema.get(keyword).filter(|inner| context.strict || !self.admits_nothing(inner)) {
                out.insert(keyword.into(), self.schema(inner, &inside));
            }
        }
    }

    fn member(&mut self, name: &str, schema: &'d Value, inside: &Context<'d>) -> Value {
        let scalar = !self.reach.followed.contains(name);
        self.reach.passed_over.extend(scalar.then(|| name.to_owned()));
        self.schema(schema, &Context { scalar, ..inside.clone() })
    }

    fn admits_nothing(&self, schema: &Value) -> bool {
        let schema = self.document.resolve(schema);
        *schema == false || schema["not"].as_object().is_some_and(Map::is_empty)
    }

    fn array_keywords(&mut self, schema: &'d Value, inside: &Context<'d>, out: &mut Map<String, Value>) {
        let (prefix, rest) =
            if schema["items"].is_array() { ("items", "additionalItems") } else { ("prefixItems", "items") };
        if !items(&schema[prefix]).is_empty() {
            let prefix = items(&schema[prefix]).iter().map(|item| self.schema(item, inside));
            out.insert("prefixItems".into(), prefix.collect());
        }
        for (from, to) in [(rest, "items"), ("contains", "contains"), ("unevaluatedItems", "unevaluatedItems")] {
            if let Some(inner) = schema.get(from) {
                out.insert(to.into(), self.schema(inner, inside));
            }
        }
    }

    /// Where a member tells the branches apart, it alone chooses one; an unknown tag is a new enum value.
    fn union(&mut self, holder: &'d Value, union: &Union<'d>, context: &Context<'d>) -> Value {
        let untagged = if union.inherited { json!({}) } else { self.untagged(union, context) };
        let Some((member, tags)) = self.tags(union).filter(|_| !context.scalar) else { return untagged };
        let mut known: Vec<Value> = tags.concat();
        if union.inherited {
            known.extend(self.own_tags(holder));
        }
        let mut cases = vec![json!({"properties": {member: {"enum": known}}})];
        for (index, tags) in tags.iter().enumerate().filter(|(_, tags)| !tags.is_empty()) {
            let branch = self.branch(union, index, context);
            cases.push(json!({"if": {"properties": {member: {"enum": tags}}}, "then": branch}));
        }
        let without_tag = match union.discriminator {
            Some(_) => json!({"if": {"type": "object"}, "then": {"required": [member]}, "else": untagged}),
            None => untagged,
        };
        json!({"if": {"type": "object", "required": [member]}, "then": {"allOf": cases}, "else": without_tag})
    }

    /// The tags under which a parent with a discriminator stands for itself.
    fn own_tags(&self, parent: &'d Value) -> impl Iterator<Item = Value> {
        let components = members(&self.document.root["components"]["schemas"]);
        let names = components.filter(move |(_, schema)| std::ptr::eq(*schema, parent));
        names.chain(members(&parent["discriminator"]["mapping"])).map(|(name, _)| name.into())
    }

    /// The member whose value tells all branches that may be objects apart, and its values in each.
    fn tags(&self, union: &Union<'d>) -> Option<(&'d str, Vec<Vec<Value>>)> {
        let document = self.document;
        let is_no_object = |branch: &Branch<'d>| {
            let mut typed = document.parts(branch.schema).into_iter().filter(|part| part.get("type").is_some());
            typed.any(|part| type_names(part).all(|name| name != "object"))
        };
        let tells_apart = |tags: &Vec<Vec<Value>>| {
            let mut seen = HashSet::new();
            union.branches.iter().zip(tags).all(|(branch, tags)| !tags.is_empty() || is_no_object(branch))
                && tags.iter().flatten().all(|tag| seen.insert(tag.to_string()))
        };
        let stated =
            union.discriminator.map(|member| (member, union.branches.iter().map(|b| b.tags.clone()).collect()));
        let first = union.branches.iter().find(|branch| !is_no_object(branch))?;
        let candidates = document.parts(first.schema).into_iter().flat_map(|part| members(&part["properties"]));
        let implied = candidates.map(|(member, _)| {
            let values = union.branches.iter().map(|branch| document.member_constants(branch.schema, member));
            (member, values.map(|values| values.unwrap_or_default().to_vec()).collect::<Vec<_>>())
        });
        let implied = implied.filter(|(_, tags)| tags.iter().filter(|tags| !tags.is_empty()).count() > 1);
        stated.into_iter().chain(implied).find(|(_, tags)| tells_apart(tags))
    }

    /// Any tolerant branch will do. A `oneOf` fails only where two branches match to the letter.
    fn untagged(&mut self, union: &Union<'d>, context: &Context<'d>) -> Value {
        let count = union.branches.len();
        let mut branches: Vec<_> = (0..count).map(|index| self.branch(union, index, context)).collect();
        if !context.strict {
            self.guard_closed_branches(union, &mut branches);
        }
        if !union.exclusive || union.discriminator.is_some() || count == 1 {
            return json!({"anyOf": branches});
        }
        let strict: Vec<_> = (0..count).map(|index| self.branch(union, index, &context.strictly())).collect();
        json!({"anyOf": branches, "if": {"not": {"type": "null"}, "anyOf": strict}, "then": {"oneOf": strict}})
    }

    /// Tolerance must not let a closed branch take in a value that has only another branch's members.
    fn guard_closed_branches(&self, union: &Union<'d>, branches: &mut [Value]) {
        let parts: Vec<_> = union.branches.iter().map(|branch| self.document.parts(branch.schema)).collect();
        let names = |parts: &Vec<&'d Value>| {
            parts.iter().flat_map(|part| members(&part["properties"])).map(|(name, _)| name).collect::<BTreeSet<_>>()
        };
        let listed: Vec<_> = parts.iter().map(names).collect();
        let all: BTreeSet<_> = listed.iter().flatten().copied().collect();
        let is_common = |name: &str| listed.iter().all(|names| names.is_empty() || names.contains(name));
        for ((branch, parts), own) in branches.iter_mut().zip(&parts).zip(&listed) {
            let is_closed =
                |part: &&Value| part["additionalProperties"] == false || part["unevaluatedProperties"] == false;
            if parts.iter().any(is_closed) && own.len() < all.len() {
                let foreign: Vec<_> = all.difference(own).collect();
                let telling: Vec<_> = own.iter().filter(|name| !is_common(name)).collect();
                branch["not"] = json!({
                    "propertyNames": {"not": {"enum": telling}},
                    "not": {"propertyNames": {"not": {"enum": foreign}}},
                });
            }
        }
    }

    fn branch(&mut self, union: &Union<'d>, index: usize, context: &Context<'d>) -> Value {
        let branch = &union.branches[index];
        let mut translated = self.reference(branch.schema, context);
        let is_null = |branch: &&Branch<'_>| branch.schema["type"] == "null";
        if union.inherited || union.branches.iter().filter(|branch| !is_null(branch)).nth(1).is_some() {
            translated["title"] = branch.name.map_or_else(|| format!("number {}", index + 1), str::to_owned).into();
        }
        translated
    }
}

fn plain_keywords(schema: &Value, context: &Context<'_>) -> Map<String, Value> {
    let plain =
        members(schema).filter(|(keyword, value)| PLAIN.contains(keyword) && (*keyword == "const" || !value.is_null()));
    let mut out: Map<_, _> = plain.map(|(keyword, value)| (keyword.to_owned(), value.clone())).collect();
    let types: BTreeSet<_> = type_names(schema).filter(|name| *name != "file").collect();
    if !types.is_empty() {
        out.insert("type".into(), types.into_iter().collect());
    }
    if let Some(required) = out.get_mut("required") {
        let names: BTreeSet<_> = strings(&schema["required"]).collect();
        *required = names.difference(&context.write_only).copied().collect();
    }
    for (exclusive, inclusive) in [("exclusiveMinimum", "minimum"), ("exclusiveMaximum", "maximum")] {
        // In 3.0 it is a flag on the inclusive bound.
        let bound = if schema[exclusive] == true { &schema[inclusive] } else { &schema[exclusive] };
        if bound.is_number() {
            out.insert(exclusive.into(), bound.clone());
        }
    }
    out
}
