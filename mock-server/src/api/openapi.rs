//! The OpenAPI 3.1 document of a site, written from its routes.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};

use super::problem::{self, Kind};
use super::route::{KeyUse, Route};
use super::schema;
use super::site::Site;
use crate::faults::Bug;

pub(super) fn document(site: &Site) -> Value {
    let mut paths = json!({});
    for route in site.listed() {
        paths[route.path][route.method.to_lowercase()] = operation(site, route);
    }
    let mut document = json!({
        "openapi": "3.1.0",
        "info": {"title": format!("The {} reference API", site.profile.name), "version": site.profile.version},
        "servers": [{"url": site.profile.base_path}],
        "paths": if site.has(Bug::DocumentBroken) { json!("see the wiki") } else { paths },
        "components": {"responses": error_responses(site)},
    });
    if !site.profile.accounts.is_empty() {
        document["components"]["securitySchemes"] = json!({"bearer": {"type": "http", "scheme": "bearer"}});
    }
    document
}

/// Every kind of error that a route can give.
pub(super) fn problems(route: &Route) -> Vec<Kind> {
    use Kind::*;
    let groups: [(bool, &[Kind]); 6] = [
        (route.scope.is_some(), &[NoCredentials, WrongCredentials, Forbidden]),
        (route.input.is_some(), &[BadJson, TooLarge, WrongMediaType, MissingMember, InvalidMember]),
        (route.keys != KeyUse::Ignored, &[BadRequest, KeyInUse, KeyReused]),
        (route.keys == KeyUse::Required, &[KeyMissing]),
        (route.pages.is_some(), &[BadRequest]),
        (route.takes_id(), &[NotFound]),
    ];
    let shared = groups.into_iter().filter(|(applies, _)| *applies).flat_map(|(_, kinds)| kinds);
    shared.chain(&route.problems).chain(&[Throttled]).copied().collect()
}

fn operation(site: &Site, route: &Route) -> Value {
    let mut operation = json!({"summary": route.summary, "x-stability": route.tier});
    if route.is_deprecated() && !site.has(Bug::DeprecationUndocumented) {
        operation["deprecated"] = true.into();
        if let Some(notice) = &site.profile.notice {
            operation["x-deprecated-at"] = notice.since.to_string().into();
            operation["x-sunset"] = notice.sunset_on(site).to_string().into();
        }
    }
    if let Some(successor) = route.successor() {
        operation["x-replaced-by"] = successor.into();
    }
    for (name, value) in (site.profile.extensions)(route) {
        operation[name] = value;
    }
    operation["security"] = route.scopes().map(|scope| json!({"bearer": [scope]})).collect();
    operation["parameters"] = parameters(route).into();
    if let Some(input) = &route.input {
        operation["requestBody"] = json!({"required": true, "content": content(input)});
    }
    operation["responses"] = responses(site, route);
    operation
}

fn parameters(route: &Route) -> Vec<Value> {
    let mut parameters = Vec::new();
    if route.takes_id() {
        parameters.push(parameter("id", "path", true, schema::string()));
    }
    if let Some(sizes) = route.pages {
        let limit = json!({"type": "integer", "minimum": 1, "maximum": sizes.most, "default": sizes.default});
        parameters.push(parameter("limit", "query", false, limit));
        parameters.push(parameter("cursor", "query", false, schema::string()));
    }
    if route.keys != KeyUse::Ignored {
        parameters.push(parameter("Idempotency-Key", "header", route.keys == KeyUse::Required, schema::string()));
    }
    parameters
}

fn parameter(name: &str, place: &str, required: bool, schema: Value) -> Value {
    json!({"name": name, "in": place, "required": required, "schema": schema})
}

fn responses(site: &Site, route: &Route) -> Value {
    let mut responses = json!({});
    if route.tier != "planned" {
        let success = &mut responses[route.status.to_string()];
        success["description"] = "Done.".into();
        if let Some(output) = &route.output {
            success["content"] = content(output);
        }
    }
    for status in problems(route).into_iter().map(|kind| kind.on(site).0).collect::<BTreeSet<_>>() {
        responses[status.to_string()] = json!({"$ref": format!("#/components/responses/Error{status}")});
    }
    responses
}

fn error_responses(site: &Site) -> Map<String, Value> {
    let response = |of_status: &[(u16, &str)]| {
        let codes: Vec<_> = of_status.iter().map(|(_, code)| *code).collect();
        let mut envelope = schema::like(&(site.profile.envelope)("", "", ""));
        if let Some(code) = envelope.pointer_mut("/properties/error/properties/code") {
            *code = schema::one_of(&codes);
        }
        (format!("Error{}", of_status[0].0), json!({"description": "Refused.", "content": content(&envelope)}))
    };
    problem::catalogue(site).chunk_by(|a, b| a.0 == b.0).map(response).collect()
}

fn content(schema: &Value) -> Value {
    json!({"application/json": {"schema": schema}})
}
