//! From a validator's errors to the few members that are wrong. Of a union, only the closest branch counts.

use std::fmt::Write;

use jsonschema::ValidationError;
use jsonschema::error::ValidationErrorKind as Kind;
use serde_json::Value;

use super::translate::Compiled;
use super::{items, strings};
use crate::wire::json::{member_path, path_of_pointer};

/// A longer value is described, not quoted.
const LONGEST_QUOTED: usize = 60;
const MOST_OPTIONS_SHOWN: usize = 8;

pub(super) struct Problem {
    /// A value outside an enum, which may only be new.
    pub is_new_value: bool,
    /// The same for each item of a list that breaks one keyword.
    pub keyword: String,
    pub message: String,
}

/// `subject` is what messages call the value: `$`, or a header's name.
pub(super) fn problems(compiled: &Compiled, value: &Value, subject: &str) -> Vec<Problem> {
    let Some(validator) = compiled.validator.as_ref().filter(|validator| !validator.is_valid(value)) else {
        return Vec::new();
    };
    let errors: Vec<_> = validator.iter_errors(value).collect();
    let problem = |leaf: Leaf<'_>| {
        let trail = trail(&compiled.schema, leaf.error.evaluation_path().as_str());
        let path = path_of_pointer(value, leaf.error.instance_path().as_str()).replacen('$', subject, 1);
        let mut message = sentence(&leaf, &path, &trail);
        if let Some(branch) =
            trail.iter().rev().find_map(|schema| schema["title"].as_str()).filter(|_| !leaf.is_new_value)
        {
            let _ = write!(message, " (closest branch: {branch})");
        }
        Problem { is_new_value: leaf.is_new_value, keyword: leaf.error.evaluation_path().to_string(), message }
    };
    let leaves = leaves(&errors);
    // A value of the wrong type is outside the enum too, and that is one problem.
    let is_echo = |index: usize| {
        let mut near = leaves[index.saturating_sub(2)..].iter().take(5);
        matches!(leaves[index].error.kind(), Kind::Enum { .. } | Kind::Constant { .. })
            && near.any(|other| {
                matches!(other.error.kind(), Kind::Type { .. })
                    && other.error.instance_path() == leaves[index].error.instance_path()
            })
    };
    (0..leaves.len()).filter(|&index| !is_echo(index)).map(|index| problem(leaves[index])).collect()
}

#[derive(Clone, Copy)]
struct Leaf<'e> {
    error: &'e ValidationError<'e>,
    is_new_value: bool,
}

fn leaves<'e>(errors: &'e [ValidationError<'e>]) -> Vec<Leaf<'e>> {
    let of = |error: &'e ValidationError<'e>| match error.kind() {
        Kind::AnyOf { context } | Kind::OneOfNotValid { context } => closest(error, context),
        Kind::Enum { options } => vec![Leaf { error, is_new_value: could_join(error.instance(), items(options)) }],
        _ => vec![Leaf { error, is_new_value: false }],
    };
    errors.iter().flat_map(of).collect()
}

fn closest<'e>(union: &'e ValidationError<'e>, branches: &'e [Vec<ValidationError<'static>>]) -> Vec<Leaf<'e>> {
    let here = union.instance_path().as_str();
    let branches: Vec<_> = branches.iter().map(|errors| leaves(errors)).collect();
    let is_other_constant = |leaves: &&Vec<Leaf<'_>>| match leaves.as_slice() {
        [only] => matches!(only.error.kind(), Kind::Constant { expected_value }
            if only.error.instance_path().as_str() == here
                && could_join(union.instance(), std::slice::from_ref(expected_value))),
        _ => false,
    };
    // A union of constants is an enum.
    if let [first, _, ..] = branches.iter().filter(is_other_constant).collect::<Vec<_>>()[..] {
        return vec![Leaf { is_new_value: true, ..first[0] }];
    }
    let nearest = branches.into_iter().min_by_key(|leaves| distance(leaves, here));
    nearest.filter(|leaves| !leaves.is_empty()).unwrap_or_else(|| vec![Leaf { error: union, is_new_value: false }])
}

/// How far a value is from a branch: its type counts most, then a tag, then missing members.
fn distance(leaves: &[Leaf<'_>], here: &str) -> [usize; 5] {
    let mut distance = [0; 5];
    for leaf in leaves {
        let depth = leaf.error.instance_path().as_str().get(here.len()..).map_or(0, |rest| rest.matches('/').count());
        match (leaf.error.kind(), depth) {
            (Kind::Type { .. } | Kind::FalseSchema, 0) => distance[0] += 1,
            (Kind::Not { .. }, 0) | (Kind::Constant { .. }, 1) => distance[1] += 1,
            (Kind::Enum { options }, 1) if items(options).len() == 1 => distance[1] += 1,
            (Kind::Required { .. }, 0) => distance[2] += 1,
            _ => {}
        }
        distance[if leaf.is_new_value { 4 } else { 3 }] += 1;
    }
    distance
}

/// Whether the value is of a type that the enum has.
fn could_join(value: &Value, options: &[Value]) -> bool {
    options.iter().any(|option| std::mem::discriminant(option) == std::mem::discriminant(value))
}

fn sentence(leaf: &Leaf<'_>, path: &str, trail: &[&Value]) -> String {
    let error = leaf.error;
    let schema = trail.last().copied().unwrap_or(&Value::Null);
    let value = shown(error.instance());
    match error.kind() {
        Kind::Type { .. } if schema["writeOnly"] == true => format!("{path} is writeOnly, and must not be sent back"),
        Kind::Type { .. } => {
            let types: Vec<_> = strings(&schema["type"]).collect();
            format!("{path} is {}, and the document says {}", type_of(error.instance()), types.join(" or "))
        }
        Kind::Required { property } => {
            format!("{} is required, and missing", member_path(path, property.as_str().unwrap_or_default()))
        }
        Kind::Enum { options } => {
            let mut listed: Vec<_> = items(options).iter().take(MOST_OPTIONS_SHOWN).map(shown).collect();
            listed.extend((items(options).len() > MOST_OPTIONS_SHOWN).then(|| "…".to_owned()));
            format!("{path} is {value}, which is not among {}", listed.join(", "))
        }
        Kind::Constant { .. } if leaf.is_new_value => format!("{path} is {value}, which the document does not list"),
        Kind::Constant { expected_value } => {
            format!("{path} is {value}, and the document says {}", shown(expected_value))
        }
        Kind::OneOfMultipleValid { context } => {
            let matched = items(&schema["oneOf"]).iter().zip(context).filter(|(_, errors)| errors.is_empty());
            let names: Vec<_> = matched.filter_map(|(branch, _)| branch["title"].as_str()).collect();
            format!("{path} matches more than one branch of a oneOf: {}", names.join(" and "))
        }
        Kind::Not { .. } => format!("{path} is {value}, which the document rules out"),
        _ => format!("{path}: {}", error.masked_with(value)),
    }
}

fn shown(value: &Value) -> String {
    let scalar = (!value.is_object() && !value.is_array()).then(|| value.to_string());
    scalar.filter(|text| text.len() <= LONGEST_QUOTED).unwrap_or_else(|| type_of(value).to_owned())
}

fn type_of(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "a boolean",
        Value::Number(_) => "a number",
        Value::String(_) => "a string",
        Value::Array(_) => "an array",
        Value::Object(_) => "an object",
    }
}

/// The schemas that were passed on the way to a keyword, the one that holds it last.
fn trail<'s>(root: &'s Value, evaluation_path: &str) -> Vec<&'s Value> {
    let mut trail = vec![root];
    let way = evaluation_path.rsplit_once('/').map_or("", |(way, _)| way);
    for token in way.split('/').skip(1) {
        let here = trail[trail.len() - 1];
        let next = match here["$ref"].as_str() {
            Some(target) if token == "$ref" => root.pointer(&target[1..]),
            _ => here.pointer(&format!("/{token}")),
        };
        let Some(next) = next else { break };
        trail.push(next);
    }
    trail
}
