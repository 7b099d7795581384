//! `keepword init --openapi`, and `--from`.

use serde_json::{Value, json};

use super::dialects::{Api, reply};
use super::init::{contract, init};
use crate::support::{Sandbox, root};

const SHOP: &str = r##"
openapi: 3.1.0
info: {title: The Shop, version: "1"}
servers: [{url: "https://shop.example/v2"}]
security: [{key: []}]
paths:
  /orders:
    get:
      parameters:
        - {name: page_token, in: query, schema: {type: string}}
        - {name: page_size, in: query, schema: {type: integer, maximum: 50}}
      responses: &orders
        "200":
          description: A page
          headers:
            X-RateLimit-Limit: {schema: {type: integer}}
            X-RateLimit-Remaining: {schema: {type: integer}}
            X-RateLimit-Reset: {schema: {type: integer}, example: 1800000000}
          content:
            application/json:
              schema:
                properties:
                  orders: {type: array, items: {$ref: "#/components/schemas/Order"}}
                  next_page_token: {type: string}
        default:
          description: An error
          content:
            application/json:
              schema: {required: [code], properties: {code: {type: string}, message: {type: string}}}
    post:
      parameters: [{name: Idempotency-Key, in: header, required: true, schema: {type: string}}]
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Order"}}}}
      responses:
        "201": {description: Made, content: {application/json: {schema: {$ref: "#/components/schemas/Order"}}}}
  /orders/{order_ref}:
    get: {responses: {"200": {description: One}}}
    delete: {responses: {"204": {description: Gone}}}
  /purchases:
    get: {deprecated: true, description: "Use `GET /orders`.", responses: *orders}
  /forecast:
    get: {x-stability: beta, security: [], responses: {"200": {description: A guess}}}
  /coupons:
    post:
      requestBody:
        content: {application/json: {schema: {required: [sku], properties: {sku: {pattern: "^[A-Z]{3}$"}}}}}
      responses: {"201": {description: Made}}
components:
  securitySchemes:
    key: {type: apiKey, in: header, name: X-Shop-Key}
  schemas:
    Order:
      required: [ref, name, size, count, note, tags]
      properties:
        ref: {type: string, readOnly: true}
        name: {type: string, example: Ada}
        size: {enum: [small, large]}
        count: {type: integer, minimum: 3}
        note: {type: string, example: "{{not a template}}"}
        tags: {type: array, items: {type: string, format: uuid}}
        parent: {$ref: "#/components/schemas/Order"}
"##;

fn scenarios(sandbox: &Sandbox, file: &str) -> Vec<Value> {
    let file: Value = serde_yaml::from_str(&sandbox.read(&format!("suite/{file}.yaml"))).unwrap();
    file["scenarios"].as_array().unwrap().clone()
}

fn from_document(document: &str, more: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("api.yaml", document)
        .keepword(&[&["init", "suite", "--openapi", "api.yaml"], more].concat())
        .exits(0);
    sandbox.keepword(&["check", "suite"]).exits(0);
    sandbox
}

#[test]
fn a_document_alone_gives_the_contract_that_it_spells_out() {
    let sandbox = from_document(SHOP, &[]);
    let pagination = json!({"items": "$.orders", "id": "$.ref", "next": {"cursor": "$.next_page_token"},
                            "cursor_param": "page_token", "limit_param": "page_size", "max_limit": 50});
    assert_eq!(
        contract(&sandbox),
        json!({
            "format": 1, "name": "the-shop", "base_path": "/v2", "openapi": "../api.yaml",
            "identities": {"main": {"headers": {"X-Shop-Key": "{{env.KEEPWORD_X_SHOP_KEY}}"}}},
            "errors": {"content_type": "application/json", "code": "$.code"},
            "rate_limit": {"style": "x-ratelimit", "reset": "epoch-seconds"},
            "pagination": pagination,
            "idempotency": {"header": "Idempotency-Key"},
            "deprecation": {"header": "none"},
        })
    );
    assert!(sandbox.read("suite/contract.yaml").contains("# message: $.message"));
    let parity = json!({"parity": {"get": "/orders", "alias": "/purchases", "deprecated": true}});
    assert_eq!(scenarios(&sandbox, "deprecations")[0]["steps"], json!([parity]));
    assert_eq!(scenarios(&sandbox, "reads")[2]["tier"], "beta");
    assert!(!sandbox.path("suite/writes.yaml").exists());
}

#[test]
fn writes_get_a_valid_body_and_remove_what_they_create() {
    let sandbox = from_document(SHOP, &["--writes"]);
    let writes = scenarios(&sandbox, "writes");
    let retries = writes.iter().find(|scenario| scenario["name"] == "/v2/orders retries").unwrap();
    assert_eq!(
        retries["steps"][0]["idempotent"],
        json!({
            "post": "/orders",
            "json": {"name": "kw{{unique}}", "size": "small", "count": 3, "note": "\\{{not a template}}", "tags": ["{{uuid}}"]},
            "id": "$.ref", "remove": {"delete": "/orders/{{id}}"}, "idempotency": {"required": true},
        })
    );
    assert!(writes.iter().all(|scenario| !scenario.to_string().contains("/coupons")));
    assert!(sandbox.read("suite/writes.yaml").contains("#   POST /coupons: the document has no item route under it"));
}

#[test]
fn a_document_with_nothing_to_read_gives_no_suite() {
    let sandbox = Sandbox::new();
    sandbox.write("api.yaml", "openapi: 3.1.0\ninfo: {title: Hooks, version: '1'}\nwebhooks: {}\n");
    sandbox.keepword(&["init", "suite", "--openapi", "api.yaml", "--writes"]).exits(3).says("Give --base-url");
    assert!(!sandbox.path("suite").exists());
}

#[test]
fn a_document_that_cannot_be_read_is_named_and_no_file_is_written() {
    let sandbox = Sandbox::new();
    sandbox
        .write("api.yaml", "swagger: '2.0'\n")
        .keepword(&["init", "suite", "--openapi", "api.yaml"])
        .exits(2)
        .says("api.yaml:1:");
    assert!(!sandbox.path("suite").exists());
}

#[test]
fn a_document_from_another_origin_gets_no_credentials_and_is_copied() {
    let host = Api::serve(|_| reply(200, serde_yaml::from_str(SHOP).unwrap()));
    let api = Api::serve(|call| reply(if call.path() == "/orders" { 200 } else { 404 }, json!({})));
    let sandbox = Sandbox::new();
    init(&sandbox, &api.url(), &["--openapi", &host.url(), "--header", "X-Shop-Key: s3cr3t", "--writes"])
        .exits(0)
        .says("GET /orders");
    assert!(host.requests().iter().all(|request| !request.headers.contains_key("x-shop-key")));
    assert!(api.requests().iter().all(|request| request.method.is_safe()));
    assert_eq!(contract(&sandbox)["openapi"], "files/openapi.json");
    sandbox.keepword(&["check", "suite"]).exits(0);
}

#[test]
fn each_file_names_a_schema_for_editors_that_it_keeps_to() {
    let sandbox = from_document(SHOP, &["--writes"]);
    for name in ["contract", "reads", "errors", "pagination", "deprecations", "writes"] {
        let text = sandbox.read(&format!("suite/{name}.yaml"));
        let schema = text.lines().next().unwrap().strip_prefix("# yaml-language-server: $schema=").unwrap();
        jsonschema::validate(&sandbox.json(&format!("suite/{schema}")), &serde_yaml::from_str(&text).unwrap()).unwrap();
    }
}

#[test]
fn a_built_in_suite_is_copied_as_it_is() {
    let sandbox = Sandbox::new();
    sandbox.keepword(&["init", "suite", "--from", "v1"]).exits(0).says("keepword run suite");
    assert_eq!(
        sandbox.read("suite/contract.yaml"),
        std::fs::read_to_string(root().join("scenarios/v1/contract.yaml")).unwrap()
    );
    sandbox.keepword(&["check", "suite"]).exits(0);
    sandbox.keepword(&["init", "suite", "--from", "v1"]).exits(2).says("never overwrites");
}
