//! A run held to an OpenAPI document among the suite's files.

use serde_json::json;

use crate::support::{Outcome, Sandbox};

const DOCUMENT: &str = "\
openapi: 3.0.3
servers: [{url: 'https://api.example.com/api/v1'}]
paths:
  /agents:
    get: {responses: {2XX: {content: {application/json: {schema: {$ref: 'parts/page.yaml'}}}}, 401: {}}}
  /unused:
    get: {responses: {200: {}}}
";

fn run(page: &str, flags: &[&str]) -> Outcome {
    let sandbox = Sandbox::new();
    let contract =
        "format: 1\nname: a\nbase_path: /api/v1\nopenapi: api.yaml\nidentities: {a: {bearer: v1-main-token}}";
    sandbox
        .write("suite/contract.yaml", contract)
        .write("suite/api.yaml", DOCUMENT)
        .write("suite/parts/page.yaml", page);
    sandbox.write("suite/a.yaml", "scenarios: [{name: list, steps: [{get: /agents}]}]");
    sandbox.run(&[&["suite", "--mock"], flags].concat())
}

fn page_with_id(schema: &str) -> String {
    format!("additionalProperties: false\nproperties: {{data: {{items: {{properties: {{id: {schema}}}}}}}}}")
}

#[test]
fn a_true_document_passes_though_it_lists_few_members_and_coverage_is_told() {
    let outcome = run(&page_with_id("{type: string}"), &[]).exits(0).finds(&[]);
    assert_eq!(outcome.report["rules"]["openapi.schema"], json!({"checked": 1, "failed": 0}));
    assert_eq!(
        outcome.report["coverage"]["operations"],
        json!([
            {"operation": "GET /agents", "reached": true, "statuses": {"2XX": true, "401": false}},
            {"operation": "GET /unused", "reached": false, "statuses": {"200": false}},
        ])
    );
    run(&page_with_id("{}"), &["--min-coverage", "50"]).exits(0);
    run(&page_with_id("{}"), &["--min-coverage", "51"]).exits(1);
}

#[test]
fn an_untrue_document_is_a_finding_that_names_the_member() {
    let outcome = run(&page_with_id("{type: integer}"), &[]).exits(1).finds(&["openapi.schema"]);
    outcome.says("$.data[0].id is a string, and the document says integer");
}

#[test]
fn a_reference_to_the_network_is_refused_with_its_place() {
    run("$ref: 'http://schemas.invalid/page.json'", &[]).exits(2).says("page.yaml:1:1").says("never fetched");
}
