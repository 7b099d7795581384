use http::{HeaderMap, HeaderName, Method};
use serde_json::json;

use super::*;
use crate::wire::{Exchange, Received, Sent};

fn load_with(text: &str, files: &[(&str, &str)]) -> Result<Document, String> {
    let mut beside = |name: &str| {
        let found = files.iter().find(|(known, _)| *known == name);
        found.map(|(_, text)| Source::new(name, *text)).ok_or_else(|| Mistake::new(format!("{name}: cannot be read")))
    };
    Document::load(&Source::new("api.yaml", text), &mut beside).map_err(|mistake| mistake.to_string())
}

fn load(rest: &str) -> Document {
    load_with(&format!("openapi: 3.1.0\n{rest}"), &[]).unwrap()
}

/// The broken rules of an answer to `GET /a`, each with its message.
fn answer(document: &Document, status: u16, headers: &[(&'static str, &str)], body: &str) -> String {
    let headers: HeaderMap =
        headers.iter().map(|(name, value)| (HeaderName::from_static(name), value.parse().unwrap())).collect();
    let exchange = Exchange {
        request: Sent::new(Method::GET, "http://localhost/a".parse().unwrap()),
        response: Received::new(status, headers, body.to_owned().into()),
        elapsed: std::time::Duration::ZERO,
    };
    let judgements = document.find(&Method::GET, "/a", "", "").unwrap().judge(&exchange);
    let broken = judgements.into_iter().filter_map(|one| Some(format!("{}: {}", one.rule, one.broken?)));
    broken.collect::<Vec<_>>().join("\n")
}

const JSON: [(&str, &str); 1] = [("content-type", "application/json; charset=utf-8")];

/// Holds each body to a schema. An empty expectation means no finding.
#[track_caller]
fn holds(schema: &str, components: &str, cases: &[(Value, &str)]) {
    let document = load(
        &format!(
            "paths: {{/a: {{get: {{responses: {{200: {{content: {{application/json: {{schema: {schema}}}}}}}}}}}}}}}\n\
         components:\n  schemas:\n    {components}"
        )
        .replace('@', "#/components/schemas/"),
    );
    for (body, expected) in cases {
        assert_eq!(answer(&document, 200, &JSON, &body.to_string()), *expected, "for {body}");
    }
}

#[test]
fn a_literal_path_wins_wherever_the_base_path_is_written() {
    let paths = "paths: {'/pets/{id}': {get: {}, delete: {}}, /pets/mine: {get: {}}, '/pets/{id}.json': {get: {}}, /: {get: {}}}";
    for servers in [
        "[]",
        "[{url: 'https://example.com/api/v1/'}]",
        "[{url: /elsewhere}]",
        "[{url: 'https://{host}/api/{version}', variables: {host: {default: a}, version: {default: v9}}}]",
        "[{url: '{root}/v1', variables: {root: {default: 'https://example.com/api'}}}]",
    ] {
        let document = load(&format!("servers: {servers}\n{paths}"));
        let find = |method, path: &str| {
            document.find(&method, &format!("/t1/api/v1{path}"), "/t1/", "/api/v1").map(|operation| operation.path)
        };
        assert_eq!(find(Method::GET, "/pets/mine"), Some("/pets/mine"));
        assert_eq!(find(Method::DELETE, "/pets/mine"), Some("/pets/{id}"));
        assert_eq!(find(Method::GET, "/pets/a%2Fb"), Some("/pets/{id}"));
        assert_eq!(find(Method::GET, "/pets/7.json"), Some("/pets/{id}.json"));
        assert_eq!(find(Method::GET, ""), Some("/"));
        assert_eq!(find(Method::GET, "/pets/"), None);
        assert_eq!(find(Method::PUT, "/pets/7"), None);
    }
}

#[test]
fn a_server_path_is_matched_where_the_step_spells_it_out() {
    let document = load("servers: [{url: /v1}]\npaths: {/a: {get: {}}, /b: {servers: [{url: /v2}], get: {}}}");
    let finds = |path| document.find(&Method::GET, path, "", "").is_some();
    assert!(finds("/v1/a") && finds("/v2/b") && !finds("/v1/b") && !finds("/v2/a"));
}

#[test]
fn a_status_is_found_by_number_then_class_then_default() {
    let typed = |name| format!("{{content: {{application/json: {{schema: {{type: {name}}}}}}}}}");
    let (exact, class, default) = (typed("string"), typed("integer"), typed("boolean"));
    let document =
        load(&format!("paths: {{/a: {{get: {{responses: {{default: {default}, 2xx: {class}, 200: {exact}}}}}}}}}"));
    for (status, body) in [(200, "\"a\""), (202, "1"), (404, "true")] {
        assert_eq!(answer(&document, status, &JSON, body), "");
        assert!(answer(&document, status, &JSON, "[]").starts_with("openapi.schema"));
    }
    let coverage = document.coverage([("GET /a", 202)]);
    assert_eq!(json!(coverage.operations[0].statuses), json!({"200": false, "2xx": true, "default": false}));
    let undocumented = answer(&load("paths: {/a: {get: {responses: {200: {}}}}}"), 404, &JSON, "{}");
    assert_eq!(undocumented, "openapi.status: GET /a documents only 200");
}

#[test]
fn the_nearest_media_type_supplies_the_schema() {
    let document = load(
        "paths: {/a: {get: {responses: {200: {content: {'application/*': {schema: {type: array}}, \
         'application/*+json': {schema: {type: object}}, text/plain: {schema: {type: string, maxLength: 2}}}}}}}}",
    );
    let sent = |media_type, body| answer(&document, 200, &[("content-type", media_type)], body);
    assert_eq!(
        sent("application/problem+json", "{}") + &sent("Application/JSON", "[]") + &sent("text/plain", "ok"),
        ""
    );
    assert!(sent("application/problem+json", "[]").starts_with("openapi.schema"));
    assert!(sent("text/plain", "long").starts_with("openapi.schema"));
    assert!(sent("text/html", "").starts_with("openapi.content-type"));
}

#[test]
fn headers_are_required_and_typed_as_documented() {
    let document = load(
        "paths: {/a: {get: {responses: {200: {headers: {X-Left: {required: true, schema: {type: integer, minimum: 0}}, \
         X-Id: {schema: {type: string}}, X-List: {schema: {type: array, items: {type: integer}}}}}}}}}",
    );
    assert_eq!(answer(&document, 200, &[("x-left", "3"), ("x-id", "17"), ("x-list", "1, 2")], ""), "");
    assert_eq!(answer(&document, 200, &[], ""), "openapi.schema: the header X-Left is required, and missing");
    assert!(answer(&document, 200, &[("x-left", "-1")], "").contains("X-Left: -1 is less than"));
    assert!(answer(&document, 200, &[("x-left", "many")], "").contains("X-Left is a string"));
}

#[test]
fn nullable_admits_null_with_an_enum_or_all_of_too() {
    for schema in [
        "{type: string, enum: [a], nullable: true}",
        "{allOf: [{$ref: '@Name'}], nullable: true}",
        "{allOf: [{$ref: '@Name'}, {nullable: true}]}",
        "{$ref: '@Name', nullable: true}",
        "{oneOf: [{type: string, nullable: true}, {type: integer, nullable: true}]}",
        "{type: [string, null]}",
    ] {
        holds(schema, "Name: {type: string}", &[(json!(null), ""), (json!("a"), "")]);
    }
    let refused = "openapi.schema: $ is null, and the document says string";
    holds("{type: string, enum: [a]}", "{}", &[(json!(null), refused)]);
}

#[test]
fn references_work_in_cycles_and_with_siblings() {
    let node = "Node: {type: object, properties: {next: {$ref: '@Node', required: [id]}, id: {$ref: '@Id'}}}\n    \
                Id: {allOf: [{$ref: '@Id'}], type: integer, minimum: 0, exclusiveMinimum: true}";
    holds(
        "{$ref: '@Node'}",
        node,
        &[
            (json!({"next": {"id": 1, "next": {"id": 2}}}), ""),
            (json!({"next": {"id": 1, "next": {}}}), "openapi.schema: $.next.next.id is required, and missing"),
            (json!({"id": 0}), "openapi.schema: $.id: 0 is less than or equal to the minimum of 0"),
        ],
    );
}

#[test]
fn a_write_only_member_is_not_required_and_not_to_be_sent_back() {
    let schema = "{allOf: [{$ref: '@Base'}, {properties: {password: {type: string, writeOnly: true}}}]}";
    holds(
        schema,
        "Base: {required: [id, password]}",
        &[
            (json!({"id": 1}), ""),
            (
                json!({"id": 1, "password": "hunter2"}),
                "openapi.schema: $.password is writeOnly, and must not be sent back",
            ),
        ],
    );
}

#[test]
fn unlisted_members_are_tolerated_and_make_no_second_match() {
    let pets = "Cat: {additionalProperties: false, properties: {lives: {type: integer}}}\n    \
                Dog: {additionalProperties: false, properties: {barks: {type: boolean}}}";
    holds(
        "{oneOf: [{$ref: '@Dog'}, {$ref: '@Cat'}]}",
        pets,
        &[
            (json!({"lives": 9}), ""),
            (json!({"lives": 9, "new": 1}), ""),
            (json!({"barks": true, "lives": "one"}), ""),
            (
                json!({"lives": "9"}),
                "openapi.schema: $.lives is a string, and the document says integer (closest branch: Cat)",
            ),
            (json!({}), "openapi.schema: $ matches more than one branch of a oneOf: Dog and Cat"),
        ],
    );
}

#[test]
fn a_tag_chooses_the_branch_and_an_unknown_one_is_a_new_enum_value() {
    let tagged = "Cat: {required: [kind], properties: {kind: {const: cat}, lives: {type: integer}}}\n    \
                  Dog: {required: [kind], properties: {kind: {enum: [dog]}}}";
    let mapping = "discriminator: {propertyName: kind, mapping: {cat: '@Cat', dog: Dog}}";
    let inheriting = format!(
        "Pet: {{required: [kind], {mapping}}}\n    Dog: {{allOf: [{{$ref: '@Pet'}}]}}\n    \
         Cat: {{allOf: [{{$ref: '@Pet'}}, {{properties: {{lives: {{type: integer}}}}}}]}}"
    );
    let branches = "oneOf: [{$ref: '@Cat'}, {$ref: '@Dog'}]";
    for (schema, components) in [
        (format!("{{{branches}}}"), tagged),
        (format!("{{{branches}, {mapping}}}"), tagged),
        (format!("{{{branches}, {mapping}}}"), &inheriting),
    ] {
        holds(
            &schema,
            components,
            &[
                (json!({"kind": "dog", "lives": "x"}), ""),
                (json!({"kind": "eel"}), "openapi.enum: $.kind is \"eel\", which is not among \"cat\", \"dog\""),
            ],
        );
    }
    let wrong = "openapi.schema: $.lives is a string, and the document says integer (closest branch: Cat)";
    for (schema, components) in [(&*format!("{{{branches}}}"), tagged), ("{$ref: '@Pet'}", &inheriting)] {
        holds(schema, components, &[(json!({"kind": "cat", "lives": "x"}), wrong), (json!({"kind": "cat"}), "")]);
    }
}

#[test]
fn a_new_enum_value_is_a_warning_that_hides_no_break() {
    let schema = "{anyOf: [{type: 'null'}, {properties: {a: {enum: [x]}, b: {oneOf: [{const: 1}, {const: 2}]}, c: {type: string}}, type: object}]}";
    holds(
        schema,
        "{}",
        &[
            (json!({"b": 3}), "openapi.enum: $.b is 3, which the document does not list"),
            (json!({"a": 1}), "openapi.schema: $.a is 1, which is not among \"x\""),
            (
                json!({"a": "y", "c": 1}),
                "openapi.schema: $.c is a number, and the document says string\n\
             openapi.enum: $.a is \"y\", which is not among \"x\"",
            ),
        ],
    );
}

#[test]
fn one_fault_in_many_items_is_said_once() {
    let expected = "openapi.schema: $[0].id is required, and missing; and 2 more";
    holds("{items: {required: [id]}}", "{}", &[(json!([{}, {}, {}]), expected)]);
}

#[test]
fn a_keyword_that_does_not_compile_is_reported_and_the_rest_is_judged() {
    let document = load(
        "paths: {/a: {get: {responses: {200: {content: {'*/*': {schema: \
         {properties: {a: {pattern: '('}, b: {type: string, required: true}}}}}}}}}}",
    );
    let found = answer(&document, 200, &JSON, r#"{"a": "x", "b": 1}"#);
    assert!(found.contains("openapi.document") && found.contains("$.b is a number"), "{found}");
}

#[test]
fn a_long_chain_of_components_is_compiled_once_a_value_goes_into_it() {
    let link = |n: usize| format!("N{n}: {{properties: {{next: {{$ref: '@N{}'}}}}, type: object}}", (n + 1) % 1500);
    let chain = (0..1500).map(link).collect::<Vec<_>>().join("\n    ");
    let expected = "openapi.schema: $.next.next is a number, and the document says object";
    holds("{$ref: '@N0'}", &chain, &[(json!({}), ""), (json!({"next": {"next": 1}}), expected)]);
}

#[test]
fn references_reach_files_beside_the_document_and_come_back() {
    let document = load_with(
        "openapi: 3.0.3\npaths: {/a: {$ref: paths/a.yaml}}\ncomponents: {schemas: {Id: {type: integer}}}",
        &[
            ("paths/a.yaml", "get: {responses: {200: {content: {'*/*': {schema: {$ref: '../my%20pet.yaml#/Pet'}}}}}}"),
            ("my pet.yaml", "Pet: {properties: {id: {$ref: 'api.yaml#/components/schemas/Id'}, pal: {$ref: '#/Pet'}}}"),
        ],
    );
    let found = answer(&document.unwrap(), 200, &JSON, r#"{"pal": {"id": "7"}}"#);
    assert_eq!(found, "openapi.schema: $.pal.id is a string, and the document says integer");
}

#[test]
fn references_find_anchors_and_ids() {
    let components = "A: {$anchor: a, type: string}\n    \
                      B: {$id: 'https://example.com/b', $defs: {n: {type: integer}}, items: {$ref: '#/$defs/n'}}";
    holds(
        "{properties: {a: {$ref: '#a'}, b: {$ref: 'https://example.com/b'}}}",
        components,
        &[
            (json!({"a": "x", "b": [1]}), ""),
            (json!({"a": 1}), "openapi.schema: $.a is a number, and the document says string"),
            (json!({"b": [true]}), "openapi.schema: $.b[0] is a boolean, and the document says integer"),
        ],
    );
}

#[test]
fn a_document_that_cannot_be_read_is_refused_with_the_place_and_the_cause() {
    let referring = |to| format!("openapi: 3.1.0\ncomponents:\n  schemas:\n    A: {{$ref: '{to}'}}");
    for (text, place, cause) in [
        ("swagger: '2.0'".to_owned(), "api.yaml:1:1", "swagger2openapi"),
        ("name: x".to_owned(), "api.yaml:1:1", "not an OpenAPI document"),
        ("[]".to_owned(), "api.yaml:1:1", "not an OpenAPI document"),
        ("openapi: 3.1.0\npaths: []".to_owned(), "api.yaml:2:1", "must be a mapping"),
        ("openapi: 3.1.0\npaths:\n  /a: {get: {parameters: [{in: query}]}}".to_owned(), "api.yaml:3:", "`name`"),
        (referring("https://example.com/a.json"), "api.yaml:4:9", "never fetched"),
        (referring("#/components/schemas/B"), "api.yaml:4:9", "points at nothing"),
        (referring("#/components/schemas/A"), "api.yaml:4:9", "in a circle"),
        (referring("gone.yaml"), "api.yaml:4:9", "gone.yaml: cannot be read"),
        (referring("b.yaml"), "b.yaml:2:9", "points at nothing"),
    ] {
        let mistake = load_with(&text, &[("b.yaml", "type: array\nitems: {$ref: '#/C'}")]).unwrap_err();
        assert!(mistake.starts_with(place) && mistake.contains(cause), "{mistake}");
    }
}

#[test]
fn a_ref_in_an_example_is_data_and_a_member_may_be_named_like_a_keyword() {
    let schema = "{example: {$ref: nowhere}, properties: {default: {$ref: '@A'}, $ref: {type: string}}}";
    let expected = "openapi.schema: $.default is a number, and the document says string";
    holds(schema, "A: {type: string}", &[(json!({"default": 1, "$ref": "x"}), expected)]);
}

#[test]
fn fuzz_learns_the_listed_names_and_the_free_form_objects() {
    let document = load(
        "paths: {/a: {parameters: [{name: dry, in: query}], post: {requestBody: {content: {application/json: {schema: \
         {properties: {labels: {additionalProperties: {type: string}}, extra: {type: object}, \
         rows: {items: {anyOf: [{properties: {cell: {}}}]}}}}}}}}}}",
    );
    let operation = document.operations().next().unwrap();
    assert_eq!(Vec::from_iter(operation.listed_names()), ["cell", "dry", "extra", "labels", "rows"]);
    let body = json!({"labels": {}, "extra": {"a": {}}, "rows": [{"cell": {}}], "unlisted": {}});
    assert_eq!(operation.free_form_objects(&body), ["/labels", "/extra", "/rows/0/cell"]);
}
