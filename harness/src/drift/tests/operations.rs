use super::*;

#[track_caller]
fn assert_rules(wrap: fn(&str) -> Value, cases: &[(&str, &str, &str)]) {
    for (old, new, expected) in cases {
        assert_eq!(rules(&diff(&wrap(old), &wrap(new))), *expected, "{old} to {new}");
    }
}

fn operation(text: &str) -> Value {
    with_operation(yaml(&format!("{{{text}}}")))
}

#[test]
fn an_operation_is_known_by_its_method_and_whole_path() {
    assert_rules(
        |text| yaml(&format!("{{{text}}}")),
        &[
            ("paths: {/a: {get: {}}}", "paths: {/a: {get: {operationId: b}, put: {}}}", "operation-added"),
            ("paths: {/a: {get: {}}}", "paths: {/b: {get: {}}}", "operation-added operation-removed"),
            ("paths: {/v1/a: {get: {}}}", "paths: {}", "operation-removed"),
            ("webhooks: {a: {post: {}}}", "webhooks: {}", "operation-removed"),
            (
                "paths: {'/a/{id}': {get: {parameters: [{name: id, in: path, required: true}, {name: q, in: query}]}}}",
                "paths: {'/a/{key}': {parameters: [{name: q, in: query}, {name: key, in: path}], get: {}}}",
                "",
            ),
            (
                "servers: [{url: 'https://a.test/v1'}], paths: {/a: {get: {}}}",
                "servers: [{url: 'https://a.test/'}], paths: {/v1/a: {get: {}}}",
                "",
            ),
            ("paths: {/a: {get: {}}}", "servers: [{url: /api}], paths: {/a: {get: {}}}", ""),
            (
                "servers: [{url: /api}], paths: {/a: {get: {}}}",
                "servers: [{url: /rest}], paths: {/a: {get: {}}}",
                "url-changed",
            ),
            (
                "servers: [{url: 'https://a.test'}], paths: {/a: {get: {}}}",
                "servers: [{url: 'https://b.test'}], paths: {/a: {get: {}}}",
                "server-changed",
            ),
        ],
    );
}

#[test]
fn a_parameter_is_known_by_its_place_and_name() {
    assert_rules(
        |text| operation(&format!("parameters: [{text}]")),
        &[
            ("", "{name: q, in: query}", "request-field-added"),
            ("", "{name: q, in: cookie, required: true}", "request-required-field-added"),
            ("{name: q, in: query}", "{name: q, in: header}", "request-field-added request-field-removed"),
            ("{name: X-A, in: header}", "{name: x-a, in: header, required: true}", "request-field-required"),
            ("{name: q, in: query}", "{name: q, in: query, deprecated: true}", "deprecated"),
            ("{name: q, in: query, allowEmptyValue: true}", "{name: q, in: query}", "request-tightened"),
            (
                "{name: q, in: query, style: deepObject, schema: {type: object}}",
                "{name: q, in: query, style: deepObject, explode: true, schema: {type: object}}",
                "",
            ),
            (
                "{name: q, in: query, schema: {type: string}}",
                "{name: q, in: query, explode: false, schema: {type: string}}",
                "",
            ),
            (
                "{name: q, in: query, schema: {type: array}}",
                "{name: q, in: query, style: form, explode: true, schema: {type: array}}",
                "",
            ),
            (
                "{name: q, in: query, schema: {type: array}}",
                "{name: q, in: query, explode: false, schema: {type: array}}",
                "request-encoding-changed",
            ),
            (
                "{name: q, in: query, schema: {type: object}}",
                "{name: q, in: query, content: {application/json: {schema: {type: object}}}}",
                "request-encoding-changed",
            ),
        ],
    );
}

#[test]
fn a_body_must_go_on_being_accepted_in_each_media_type() {
    assert_rules(
        operation,
        &[
            ("", "requestBody: {content: {a/b: {}}}", "request-field-added"),
            ("", "requestBody: {required: true, content: {a/b: {}}}", "request-required-field-added"),
            ("requestBody: {content: {a/b: {}}}", "", "request-field-removed"),
            ("requestBody: {content: {a/b: {}}}", "requestBody: {content: {'A/b; charset=utf-8': {}}}", ""),
            ("requestBody: {content: {a/b: {}}}", "requestBody: {content: {'a/*': {}}}", "request-media-type-added"),
            (
                "requestBody: {content: {a/b: {schema: {type: string}}}}",
                "requestBody: {content: {'a/*': {schema: {type: integer}}, 'A/b': {schema: {type: string}}}}",
                "request-media-type-added",
            ),
            ("requestBody: {content: {'*/*': {}}}", "requestBody: {content: {a/b: {}}}", "request-media-type-removed"),
            (
                "requestBody: {content: {multipart/form-data: {schema: {properties: {f: {}}}, encoding: {f: {contentType: 'image/png, image/gif'}}}}}",
                "requestBody: {content: {multipart/form-data: {schema: {properties: {f: {}}}, encoding: {f: {contentType: image/png}}}}}",
                "request-encoding-changed",
            ),
        ],
    );
}

#[test]
fn statuses_headers_and_media_types_of_responses_are_compared() {
    assert_rules(
        |text| operation(&format!("responses: {{{text}}}")),
        &[
            ("200: {}", "200: {}, 429: {}", "status-added"),
            ("200: {}", "201: {}", "status-changed"),
            ("200: {}, 202: {}, default: {}", "200: {}, default: {}", "status-changed"),
            ("400: {}", "422: {}", "status-changed"),
            ("404: {}, 500: {}", "404: {}, 429: {}", "error-status-removed status-added"),
            ("2XX: {}", "200: {}", ""),
            (
                "404: {content: {a/b: {}}}",
                "4XX: {content: {c/d: {}}}",
                "response-media-type-added response-media-type-removed",
            ),
            ("200: {content: {'*/*': {}}}", "200: {content: {a/b: {}}}", ""),
            (
                "200: {headers: {A: {}}}",
                "200: {headers: {B: {required: true}}}",
                "response-field-added response-field-removed",
            ),
            ("200: {headers: {A: {required: true}}}", "200: {headers: {a: {}}}", "response-field-optional"),
        ],
    );
}

#[test]
fn error_codes_are_the_enum_of_code_in_an_error_body() {
    let codes = |text: &str| {
        let (status, codes) = text.split_once(' ').unwrap();
        let schema = yaml(&format!("{{properties: {{error: {{properties: {{code: {{enum: {codes}}}}}}}}}}}"));
        with_operation(json!({"responses": {status: body(&schema)}}))
    };
    assert_rules(
        codes,
        &[
            ("404 [a]", "404 [a, b]", "error-code-added"),
            ("5XX [a, b]", "5XX [a]", "error-code-removed"),
            ("default [a, b]", "default [a, c]", "error-code-changed"),
            ("200 [a, b]", "200 [a]", "response-enum-value-removed"),
        ],
    );
    let variants = |codes: &str| {
        let variant = |code| json!({"properties": {"code": {"const": code}}});
        with_operation(
            json!({"responses": {"400": body(&json!({"oneOf": Vec::from_iter(codes.chars().map(variant))}))}}),
        )
    };
    assert_rules(variants, &[("ab", "abc", "error-code-added"), ("abc", "ab", "error-code-removed")]);
}

#[test]
fn credentials_are_compared_by_what_is_sent() {
    let secured = |text: &str| {
        let mut document = operation(text);
        document["components"]["securitySchemes"] = yaml(
            "{key: {type: apiKey, in: header, name: X-Key}, renamed: {type: apiKey, in: header, name: x-key}, \
             query: {type: apiKey, in: query, name: X-Key}, \
             oauth: {type: oauth2, flows: {password: {tokenUrl: /t, scopes: {read: r, write: w}}}}, \
             fewer: {type: oauth2, flows: {password: {tokenUrl: /t, scopes: {read: r}}}}, \
             moved: {type: oauth2, flows: {password: {tokenUrl: /u, scopes: {read: r, write: w}}}}}",
        );
        document
    };
    assert_rules(
        secured,
        &[
            ("security: [{key: []}]", "security: [{renamed: []}]", ""),
            ("", "security: [{key: []}]", "security-tightened"),
            ("", "security: [{key: []}, {}]", ""),
            ("security: [{key: []}]", "security: [{query: []}]", "security-tightened"),
            ("security: [{key: []}]", "security: [{key: [], query: []}]", "security-tightened"),
            ("security: [{key: []}]", "security: [{key: []}, {query: []}]", "security-loosened"),
            ("security: [{oauth: [read]}]", "security: [{oauth: [read, write]}]", "security-tightened"),
            ("security: [{oauth: [read]}]", "security: [{oauth: []}], x-required-scope: read", ""),
            ("x-required-scopes: [a, b]", "x-required-scope: a", "security-loosened"),
            ("x-required-scope: a", "x-required-scope: b", "security-tightened"),
            ("x-required-scope: a", "x-required-scope: b, x-legacy-scopes: [a]", "security-loosened"),
            ("security: [{oauth: []}]", "security: [{fewer: []}]", "scope-removed"),
            ("security: [{fewer: []}]", "security: [{oauth: []}]", "scope-added"),
            ("security: [{oauth: []}]", "security: [{moved: []}]", "security-scheme-changed"),
        ],
    );
}

#[test]
fn a_callback_is_known_by_its_address() {
    assert_rules(
        |text| operation(&format!("callbacks: {{{text}}}")),
        &[
            ("a: {x: {post: {}}}", "b: {x: {post: {}}}", ""),
            ("a: {x: {post: {}}}", "a: {y: {post: {}}}", "url-changed"),
            ("a: {x: {post: {}}}", "", "operation-removed"),
            (
                "a: {x: {post: {responses: {200: {}}}}}, b: {x: {post: {responses: {204: {}}}}}",
                "b: {x: {post: {responses: {204: {}}}}}, a: {x: {post: {responses: {200: {}}}}}",
                "",
            ),
            (
                "a: {x: {post: {responses: {200: {}, 410: {}}}}}",
                "a: {x: {post: {responses: {200: {}}}}}",
                "status-changed",
            ),
        ],
    );
}

#[test]
fn a_callback_that_refers_to_itself_is_compared_to_an_end() {
    const AGAIN: &str = "callbacks: {again: {$ref: '#/components/callbacks/again'}}";
    let answered_with = |status: &str| {
        let mut document = operation(AGAIN);
        document["components"]["callbacks"]["again"]["x"]["post"] =
            yaml(&format!("{{{AGAIN}, responses: {{{status}: {{}}}}}}"));
        document
    };
    assert!(rules(&diff(&answered_with("200"), &answered_with("204"))).contains("status-changed"));
}

#[test]
fn tiers_and_dates_are_compared() {
    assert_rules(
        operation,
        &[
            ("x-stability: beta", "x-stability-level: beta", ""),
            ("x-stability: beta", "", "tier-raised"),
            ("", "x-stability: beta", "tier-lowered"),
            ("", "deprecated: true, x-deprecated-at: 2026-01-01, x-sunset: 2026-01-02", "deprecated"),
            ("", "deprecated: true, x-deprecated-at: 2026-01-02, x-sunset: 2026-01-01", "deprecated notice-too-short"),
            ("x-sunset: 2027-01-01", "x-sunset: '2027-01-01T12:00:00Z'", ""),
            ("x-sunset: 2027-01-02", "x-sunset: 2027-01-01", "deprecated sunset-moved-earlier"),
            ("", "x-sunset: soon", "undecided"),
        ],
    );
}
