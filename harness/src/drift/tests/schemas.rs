use super::*;

/// In each pair the second allows less than the first.
const NARROWINGS: &[(&str, &str)] = &[
    ("{}", "{type: string}"),
    ("{type: number}", "{type: integer}"),
    ("{type: [string, integer]}", "{type: string}"),
    ("{type: string, nullable: true}", "{type: string}"),
    ("{anyOf: [{type: string}, {type: 'null'}]}", "{type: string}"),
    ("{type: string}", "{type: string, enum: [a]}"),
    ("{type: string}", "{const: a}"),
    ("{type: string, minLength: 1}", "{type: string, enum: [a]}"),
    ("{enum: [a, bc]}", "{enum: [a, bc], maxLength: 1}"),
    ("{anyOf: [{enum: [a, b]}]}", "{anyOf: [{enum: [a, b]}], not: {const: a}}"),
    ("{type: string}", "{type: string, format: uuid}"),
    ("{type: integer, format: int64}", "{type: integer, format: int32}"),
    ("{type: number}", "{type: number, minimum: 0}"),
    ("{minimum: -1.5}", "{minimum: -1.25}"),
    ("{maximum: 9007199254740993}", "{maximum: 9007199254740992}"),
    ("{maximum: 1.7e308}", "{maximum: 1.0e300}"),
    ("{minimum: 0}", "{exclusiveMinimum: 0}"),
    ("{maximum: 5}", "{maximum: 5, exclusiveMaximum: true}"),
    ("{multipleOf: 0.1}", "{multipleOf: 0.3}"),
    ("{type: integer}", "{type: integer, multipleOf: 2}"),
    ("{minLength: 1}", "{minLength: '2'}"),
    ("{type: string}", "{type: string, maxLength: 9}"),
    ("{type: string}", "{type: string, pattern: a}"),
    ("{type: string}", "{type: string, contentEncoding: base64}"),
    ("{type: string}", "{type: string, contentMediaType: image/png}"),
    ("{contentSchema: {type: number}}", "{contentSchema: {type: integer}}"),
    ("{minItems: 1}", "{minItems: 2}"),
    ("{maxItems: 2}", "{maxItems: 1}"),
    ("{type: array}", "{type: array, uniqueItems: true}"),
    ("{type: array}", "{type: array, items: {type: string}}"),
    ("{type: array, items: {type: number}}", "{type: array, items: {type: number}, prefixItems: [{type: integer}]}"),
    ("{prefixItems: [{}], type: array}", "{prefixItems: [{}], type: array, items: false}"),
    ("{type: array}", "{type: array, unevaluatedItems: false}"),
    ("{type: array}", "{type: array, contains: {const: 1}}"),
    ("{contains: {const: 1}}", "{contains: {const: 1}, minContains: 2}"),
    ("{contains: {const: 1}}", "{contains: {const: 1}, maxContains: 2}"),
    ("{minProperties: 1}", "{minProperties: 2}"),
    ("{type: object}", "{type: object, maxProperties: 2}"),
    ("{type: object}", "{type: object, required: [a]}"),
    ("{properties: {a: {}}}", "{properties: {a: {}}, required: [a]}"),
    ("{type: object}", "{type: object, additionalProperties: {type: string}}"),
    ("{type: object}", "{type: object, patternProperties: {'^a': {type: string}}}"),
    ("{type: object}", "{type: object, propertyNames: {maxLength: 3}}"),
    ("{type: object}", "{type: object, dependentRequired: {a: [b]}}"),
    ("{type: object}", "{type: object, dependencies: {a: [b]}}"),
    ("{type: object}", "{type: object, dependentSchemas: {a: {required: [b]}}}"),
    ("{type: string}", "{type: string, not: {const: a}}"),
    ("{not: {enum: [a]}}", "{not: {enum: [a, b]}}"),
    ("{type: object}", "{type: object, if: {required: [a]}, then: {required: [b]}}"),
    ("{if: {minimum: 5}, then: {multipleOf: 2}}", "{if: {minimum: 1}, then: {multipleOf: 2}}"),
    ("{if: {minimum: 1}, else: {multipleOf: 2}}", "{if: {minimum: 5}, else: {multipleOf: 2}}"),
    ("{allOf: [{minimum: 1}]}", "{allOf: [{minimum: 1}, {maximum: 2}]}"),
    ("{oneOf: [{properties: {a: {}}}, {properties: {b: {}}}]}", "{oneOf: [{properties: {b: {}}}]}"),
    ("{properties: {a: {}, b: {}}}", "{properties: {a: {}, b: {}}, anyOf: [{required: [a]}, {required: [b]}]}"),
    ("{anyOf: [{type: string, format: date}, {type: string, format: uuid}]}", "{type: string, format: uuid}"),
];

/// Wherever a schema can stand in another, at `X`.
const PLACES: &[&str] = &[
    "X",
    "{properties: {p: X}}",
    "{type: array, items: X}",
    "{prefixItems: [{type: boolean}, X]}",
    "{unevaluatedItems: X}",
    "{contains: X}",
    "{additionalProperties: X}",
    "{unevaluatedProperties: X}",
    "{patternProperties: {'^p': X}}",
    "{contentSchema: X}",
    "{allOf: [{properties: {q: {}}}, {properties: {p: X}}]}",
    "{oneOf: [{properties: {k: {const: 1}, p: X}}, {properties: {k: {const: 2}, p: {}}}]}",
    "{anyOf: [{type: 'null'}, {type: array, items: X}]}",
    "{if: {required: [k]}, then: {properties: {p: X}}}",
    "{if: {required: [k]}, else: {properties: {p: X}}}",
    "{dependentSchemas: {k: {properties: {p: X}}}}",
    "{not: {not: X, minProperties: 1}}",
];

/// Each way to put a schema on the wire, and whether clients send it.
fn carriers(schema: &Value) -> [(Value, bool); 7] {
    let callback =
        |operation| with_operation(json!({"callbacks": {"done": {"{$request.body#/url}": {"post": operation}}}}));
    [
        (sending(schema), true),
        (reading(schema), false),
        (with_operation(json!({"parameters": [{"name": "q", "in": "query", "schema": schema}]})), true),
        (with_operation(json!({"responses": {"200": {"headers": {"X-A": {"schema": schema}}}}})), false),
        (json!({"webhooks": {"made": {"post": {"requestBody": body(schema)}}}}), false),
        (callback(json!({"requestBody": body(schema)})), false),
        (callback(json!({"responses": {"200": body(schema)}})), true),
    ]
}

#[track_caller]
fn narrowing_breaks_senders_and_widening_readers(wide: &str, narrow: &str, carrier_count: usize) {
    let pairs = carriers(&yaml(wide)).into_iter().zip(carriers(&yaml(narrow)));
    for ((wide, is_sent), (narrow, _)) in pairs.take(carrier_count) {
        let (breaking, harmless) = if is_sent { (&wide, &narrow) } else { (&narrow, &wide) };
        assert_eq!(gravest(&diff(breaking, harmless)), Some(Level::Error), "{breaking} to {harmless}");
        let reverse = diff(harmless, breaking);
        assert_eq!(gravest(&reverse), Some(Level::Info), "{harmless} to {breaking}: {reverse:#?}");
    }
}

#[test]
fn every_keyword_counts_in_every_part_of_an_exchange() {
    for (wide, narrow) in NARROWINGS {
        narrowing_breaks_senders_and_widening_readers(wide, narrow, usize::MAX);
    }
}

#[test]
fn every_keyword_counts_wherever_a_schema_can_stand() {
    for (index, place) in PLACES.iter().enumerate() {
        for (wide, narrow) in NARROWINGS.iter().skip(1 + index % 3).step_by(3) {
            narrowing_breaks_senders_and_widening_readers(&place.replace('X', wide), &place.replace('X', narrow), 2);
        }
    }
}

fn with_components(mut document: Value, components: &str) -> Value {
    document["components"]["schemas"] = yaml(components);
    document
}

#[test]
fn other_words_for_the_same_values_are_no_change() {
    let components =
        "{Name: {type: string}, Cat: {properties: {lives: {type: integer}}}, Dog: {properties: {barks: {}}}}";
    for (one, other) in [
        ("{type: string, description: a, example: b}", "{type: string, title: c, x-note: d}"),
        ("{type: string}", "@Name"),
        ("{type: string}", "{allOf: [@Name], description: a}"),
        ("{type: string, nullable: true}", "{type: ['null', string]}"),
        ("{allOf: [@Cat], nullable: true}", "{oneOf: [{type: 'null'}, @Cat]}"),
        ("{type: string, enum: [a, b], nullable: true}", "{enum: [b, null, a]}"),
        ("{enum: [a, b]}", "{oneOf: [{const: b}, {const: a}]}"),
        ("{enum: [ab]}", "{enum: [ab], maxLength: 5000, pattern: a}"),
        ("{enum: [1]}", "{const: 1.0}"),
        ("{enum: [1.5]}", "{type: number, enum: [1.5]}"),
        ("{items: @Name}", "{type: array, items: @Name}"),
        ("{type: object, required: [a]}", "{properties: {a: {}}, required: [a]}"),
        ("{type: [string, integer], maxLength: 3}", "{anyOf: [{type: integer}, {type: string, maxLength: 3}]}"),
        ("{oneOf: [@Cat, @Dog]}", "{oneOf: [{properties: {barks: {}}}, {oneOf: [@Cat]}]}"),
        ("{oneOf: [{items: @Cat}, {items: @Dog}]}", "{oneOf: [{items: @Dog}, {items: @Cat}]}"),
        ("{oneOf: [@Name, @Cat]}", "{anyOf: [@Name, @Cat]}"),
        ("{anyOf: [{enum: [a]}, @Name]}", "@Name"),
        (
            "{allOf: [@Cat, @Dog, {required: [barks]}]}",
            "{required: [barks], properties: {barks: {}, lives: {type: integer}}}",
        ),
        ("{minimum: 0, exclusiveMinimum: true}", "{exclusiveMinimum: 0}"),
        ("{type: integer, minimum: 1, maximum: 9}", "{type: integer, exclusiveMinimum: 0, exclusiveMaximum: 10}"),
        ("{type: string, minLength: 0, pattern: '.*'}", "{type: string}"),
        ("{type: string, format: byte}", "{type: string, contentEncoding: base64}"),
        ("{type: object, additionalProperties: true}", "{type: object}"),
        ("{additionalProperties: false}", "{unevaluatedProperties: false}"),
        ("{type: array, items: [@Name], additionalItems: false}", "{type: array, prefixItems: [@Name], items: false}"),
        (
            "{allOf: [{if: {const: 1}, then: {minimum: 1}}, {if: {const: 2}, then: {minimum: 2}}]}",
            "{allOf: [{if: {const: 2}, then: {minimum: 2}}, {if: {const: 1}, then: {minimum: 1}}]}",
        ),
    ] {
        for side in [sending, reading] {
            let [a, b] = [one, other].map(|schema| with_components(side(&yaml(schema)), components));
            assert_eq!(rules(&diff(&a, &b)) + &rules(&diff(&b, &a)), "", "{one} against {other}");
        }
    }
}

#[test]
fn each_change_of_a_schema_has_its_rule_on_each_side() {
    let tagged = |tags: &[u8]| {
        let branches: Vec<_> = tags.iter().map(|tag| format!("{{properties: {{kind: {{const: {tag}}}}}}}")).collect();
        format!("{{oneOf: [{}]}}", branches.join(", "))
    };
    for (old, new, sent, read) in [
        ("{type: object}", "{properties: {a: {}}}", "request-field-added", "response-field-added"),
        (
            "{type: object}",
            "{properties: {a: {}}, required: [a]}",
            "request-required-field-added",
            "response-field-added",
        ),
        ("{properties: {a: {}}}", "{type: object}", "request-field-removed", "response-field-removed"),
        ("{type: object}", "{properties: {a: {readOnly: true}}, required: [a]}", "", "response-field-added"),
        ("{properties: {a: {writeOnly: true}}}", "{type: object}", "request-field-removed", ""),
        ("{properties: {a: {}}}", "{properties: {a: {readOnly: true}}}", "request-field-removed", ""),
        ("{type: string}", "{type: integer}", "request-type-changed", "response-type-changed"),
        ("{format: date}", "{format: date-time}", "request-type-changed", "response-type-changed"),
        ("{enum: [a]}", "{enum: [a, b]}", "request-enum-value-added", "response-enum-value-added"),
        ("{enum: [a, b]}", "{enum: [a]}", "request-enum-value-removed", "response-enum-value-removed"),
        ("{const: a}", "{const: b}", "request-enum-value-added request-enum-value-removed", "response-loosened"),
        (
            "{enum: [a, b]}",
            "{enum: [a, c]}",
            "request-enum-value-added request-enum-value-removed",
            "response-enum-value-added response-enum-value-removed",
        ),
        (
            "{anyOf: [{const: true}, {const: false}]}",
            "{anyOf: [{const: true}]}",
            "request-enum-value-removed",
            "response-enum-value-removed",
        ),
        (
            "{anyOf: [{type: string, format: date, maxLength: 10}, {type: string, format: uuid, maxLength: 36}]}",
            "{anyOf: [{type: string, format: uuid, maxLength: 40}, {type: string, format: date, maxLength: 12}]}",
            "request-loosened",
            "response-loosened",
        ),
        (
            "{anyOf: [{properties: {a: {minimum: 1}}}, {properties: {a: {maximum: 0}}}]}",
            "{anyOf: [{properties: {a: {minimum: 1}}}]}",
            "request-tightened",
            "response-tightened",
        ),
        ("{multipleOf: 2}", "{multipleOf: 3}", "request-tightened", "response-loosened"),
        ("{pattern: a}", "{pattern: b}", "undecided", "undecided"),
        ("{anyOf: [{minimum: 1}, {maximum: 2}]}", "{oneOf: [{minimum: 1}, {maximum: 2}]}", "undecided", "undecided"),
        ("{default: 1}", "{default: 2}", "request-default-changed", ""),
        ("{additionalProperties: false}", "{}", "request-loosened", "response-field-added"),
        ("{}", "{additionalProperties: false}", "request-tightened", "response-tightened"),
        (&tagged(&[1, 2]), &tagged(&[3, 2, 1]), "request-variant-added", "response-variant-added"),
        (&tagged(&[1, 2, 3]), &tagged(&[1, 3]), "request-variant-removed", "response-variant-removed"),
        (
            "{properties: {a: {}}}",
            "{properties: {a: {}, b: {}}, dependentRequired: {b: [a]}}",
            "request-field-added",
            "response-field-added response-tightened",
        ),
    ] {
        let found = [sending, reading].map(|side| rules(&diff(&side(&yaml(old)), &side(&yaml(new)))));
        assert_eq!(found, [sent, read], "{old} to {new}");
    }
}

#[test]
fn a_change_to_a_shared_component_in_a_cycle_is_reported_once() {
    let document = |id: &str, name: &str| {
        let node = json!({"$ref": format!("#/components/schemas/{name}")});
        let operation = json!({"requestBody": body(&node), "responses": {"200": body(&json!({"items": node}))}});
        let paths = json!({"/a": {"get": operation, "put": operation}, "/b": {"get": {}}});
        let components = format!(
            "{{{name}: {{allOf: [@Base], properties: {{next: @{name}}}}}, Base: {{properties: {{id: {id}}}}}}}"
        );
        with_components(json!({"paths": paths}), &components)
    };
    let changes = diff(&document("{type: integer}", "Node"), &document("{type: number}", "Link")).changes;
    assert_eq!(
        json!(changes),
        json!([{
            "rule": "drift.response-type-changed", "level": "error", "operation": "GET /a",
            "location": "response 200 application/json $[*].id", "message": "the type went from integer to number",
            "operations": ["GET /a", "PUT /a"], "component": "schemas/Base",
            "clause": "Retyping a response field breaks those who read it.",
        }])
    );
}

#[test]
fn a_discriminator_puts_its_subtypes_and_their_tags_on_the_wire() {
    let document = |member: &str, cat: &str, lives: &str| {
        let components = format!(
            "{{Pet: {{type: object, discriminator: {{propertyName: {member}}}}}, Dog: {{allOf: [@Pet]}}, \
             {cat}: {{allOf: [@Pet, {{properties: {{lives: {{type: {lives}}}}}}}]}}}}"
        );
        with_components(reading(&yaml("@Pet")), &components)
    };
    let old = document("kind", "Cat", "integer");
    assert_eq!(rules(&diff(&old, &old)), "");
    assert_eq!(
        diff(&old, &document("kind", "Cat", "string")).changes[0].location,
        "response 200 application/json $<Cat>.lives"
    );
    assert_eq!(
        rules(&diff(&old, &document("kind", "Puss", "integer"))),
        "response-variant-added response-variant-removed"
    );
    assert_eq!(rules(&diff(&old, &document("sort", "Cat", "integer"))), "response-type-changed");
}

#[test]
fn unions_that_multiply_past_the_limit_are_undecided() {
    let document = |last: usize| {
        let union = |index: usize| json!({"anyOf": [{"required": [format!("a{index}")]}, {"maxProperties": index}]});
        sending(&json!({"allOf": (0..13).chain([last]).map(union).collect::<Vec<_>>()}))
    };
    assert_eq!(rules(&diff(&document(50), &document(50))), "");
    assert_eq!(rules(&diff(&document(50), &document(51))), "undecided");
}

#[test]
fn variants_that_have_all_changed_are_paired_by_name() {
    let union = reading(&yaml("{oneOf: [@Cat, @Dog]}"));
    let old = with_components(union.clone(), "{Cat: {properties: {lives: {}}}, Dog: {properties: {barks: {}}}}");
    let new = with_components(union, "{Cat: {properties: {lives: {}, a: {}}}, Dog: {properties: {barks: {}, b: {}}}}");
    assert_eq!(rules(&diff(&old, &new)), "response-field-added");
}
