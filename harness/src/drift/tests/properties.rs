//! Seeded properties over generated documents.

use fastrand::Rng;

use super::*;
use crate::report::Verdict;

const SEEDS: std::ops::Range<u64> = 0..60;
const COMPONENTS: usize = 3;

fn object(rng: &mut Rng, depth: u32) -> Value {
    let names: Vec<_> = (0..rng.usize(1..4)).map(|_| format!("m{}", rng.u32(..))).collect();
    let properties: Value = names.iter().map(|name| (name.clone(), schema(rng, depth))).collect();
    json!({"type": "object", "properties": properties, "required": names[..rng.usize(..=names.len())]})
}

fn schema(rng: &mut Rng, depth: u32) -> Value {
    match rng.u32(0..if depth == 0 { 4 } else { 11 }) {
        0 => json!({"type": "string", "maxLength": rng.u8(..), "nullable": rng.bool()}),
        1 => json!({"type": "integer", "minimum": rng.i8(..)}),
        2 => json!({"enum": ["a", "b", rng.u8(..)]}),
        3 => json!({"$ref": format!("#/components/schemas/C{}", rng.usize(..COMPONENTS))}),
        4 => json!({"type": "array", "items": schema(rng, depth - 1)}),
        5 => json!({"oneOf": [object(rng, depth - 1), object(rng, depth - 1), {"type": "string"}]}),
        6 => json!({"anyOf": [schema(rng, 0), {"type": "null"}]}),
        7 => json!({"allOf": [object(rng, depth - 1), object(rng, depth - 1)]}),
        8 => json!({"type": "object", "additionalProperties": schema(rng, depth - 1)}),
        _ => object(rng, depth - 1),
    }
}

/// Every component is reached, by a request and by a response.
fn document(rng: &mut Rng) -> Value {
    let mut document = json!({});
    for index in 0..COMPONENTS {
        let shared = body(&json!({"$ref": format!("#/components/schemas/C{index}")}));
        document["components"]["schemas"][format!("C{index}")] = object(rng, 2);
        document["paths"][format!("/p{index}")]["post"] = json!({
            "parameters": [{"name": "q", "in": "query", "schema": schema(rng, 1)}],
            "requestBody": shared,
            "responses": {"200": body(&schema(rng, 2)), "201": shared},
        });
    }
    document
}

fn shuffled(value: &Value, rng: &mut Rng) -> Value {
    match value {
        Value::Object(members) => {
            let mut members: Vec<_> = members.iter().map(|(key, value)| (key.clone(), shuffled(value, rng))).collect();
            rng.shuffle(&mut members);
            members.into_iter().collect()
        }
        Value::Array(items) => {
            let mut items: Vec<_> = items.iter().map(|item| shuffled(item, rng)).collect();
            rng.shuffle(&mut items);
            items.into()
        }
        _ => value.clone(),
    }
}

/// The pointer of each `properties` in a document.
fn member_lists(value: &Value, at: &str, found: &mut Vec<String>) {
    let items = crate::openapi::items(value).iter().enumerate().map(|(index, item)| (index.to_string(), item));
    for (token, child) in
        crate::openapi::members(value).map(|(key, child)| (key.replace('/', "~1"), child)).chain(items)
    {
        found.extend((token == "properties").then(|| format!("{at}/{token}")));
        member_lists(child, &format!("{at}/{token}"), found);
    }
}

fn with_an_addition(mut document: Value, rng: &mut Rng) -> Value {
    let mut places = Vec::new();
    member_lists(&document, "", &mut places);
    let operation = &mut document["paths"]["/p0"]["post"];
    match rng.u32(0..10) {
        0 => operation["parameters"].as_array_mut().unwrap().push(json!({"name": "new", "in": "header"})),
        1 => operation["responses"]["200"]["headers"]["New"] = json!({}),
        2 => operation["requestBody"]["content"]["text/csv"] = json!({}),
        3 => document["paths"]["/new"]["get"] = json!({}),
        _ => document.pointer_mut(&rng.choice(places).unwrap()).unwrap()["new"] = schema(rng, 1),
    }
    document
}

#[test]
fn a_document_against_itself_in_any_order_has_no_changes() {
    for seed in SEEDS {
        let rng = &mut Rng::with_seed(seed);
        let old = document(rng);
        assert_eq!(rules(&diff(&old, &shuffled(&old, rng))), "", "seed {seed}");
    }
}

#[test]
fn an_addition_never_breaks_and_its_reverse_does() {
    for seed in SEEDS {
        let rng = &mut Rng::with_seed(seed);
        let old = document(rng);
        let new = shuffled(&with_an_addition(old.clone(), rng), rng);
        let forward = diff(&old, &new);
        assert_eq!((forward.verdict, forward.changes.len()), (Verdict::Pass, 1), "seed {seed}: {forward:#?}");
        assert_eq!(diff(&new, &old).verdict, Verdict::Fail, "seed {seed}");
    }
}
