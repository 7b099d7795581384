//! The routes that hold no records: descriptors, tiers, the tight quota and a deprecated report.

use serde_json::{Value, json};

use crate::api::problem::{self, Kind, Problem};
use crate::api::route::{Route, Standing};
use crate::api::schema::{array, integer, like, object, string};
use crate::api::{Call, Outcome};
use crate::faults::Bug;
use crate::message::Response;
use crate::quirks::{Change, Quirks};

const SCOPE: &str = "agents:read";

pub(super) fn routes(quirks: &Quirks) -> Vec<Route> {
    let version = Route::new("GET", "/version", "Say which version this is", version);
    let ping = Route::fixed("/ping", "Answer a few times each second", json!({"data": {"pong": true}}));
    let insights = Route::fixed("/insights", "Sum up recent use", json!({"data": {"busiest_hour": 14}}));
    let workflows = Route::new("GET", "/workflows", "List workflows, once they exist", workflows);
    let report = Route::new("GET", "/legacy/report", "Count the agents", report).needs(SCOPE);
    vec![
        version.gives(like(&version_body(quirks))).may_fail(Kind::Upstream),
        Route::new("GET", "/capabilities", "Say what this server offers", capabilities).gives(capabilities_schema()),
        Route { also_at_root: true, ..Route::document() },
        Route { tight_quota: true, ..ping.needs(SCOPE) },
        Route { tier: "beta", ..insights.needs(SCOPE) },
        Route { tier: "planned", ..workflows.needs(SCOPE).may_fail(Kind::NotFound) },
        Route { standing: Standing::Deprecated, ..report.gives(object([("data", object([("agents", integer())]))])) },
    ]
}

fn version_body(quirks: &Quirks) -> Value {
    let version = if quirks.has(Bug::VersionNotSemver) { "1.4" } else { super::PROFILE.version };
    json!({"api_version": version, "supported_versions": ["v1"]})
}

fn version(call: &mut Call) -> Outcome {
    if call.request.header("x-drill") == Some("outage") {
        return Err(Problem::new(Kind::Upstream, "This is a drill: a service behind the API did not answer."));
    }
    call.reply(version_body(&call.site.quirks))
}

fn features() -> Value {
    json!({"search": true, "outage_drill": true, "workflows": false})
}

fn capabilities_schema() -> Value {
    let endpoint = like(&json!({"method": "GET", "path": "/agents", "tier": "stable", "deprecated": false}));
    object([
        ("features", like(&features())),
        ("scopes", array(string())),
        ("error_codes", array(object([("status", integer()), ("code", string())]))),
        ("endpoints", array(endpoint)),
    ])
}

fn capabilities(call: &mut Call) -> Outcome {
    let code = |(status, code)| json!({"status": status, "code": code});
    call.reply(json!({
        "features": features(),
        "scopes": call.site.scopes(),
        "error_codes": problem::catalogue(call.site).into_iter().map(code).collect::<Value>(),
        "endpoints": call.site.listed().map(endpoint).collect::<Value>(),
    }))
}

fn endpoint(route: &Route) -> Value {
    json!({"method": route.method, "path": route.path, "tier": route.tier, "deprecated": route.is_deprecated()})
}

fn workflows(call: &mut Call) -> Outcome {
    let kind = if call.has(Bug::PlannedRouteErrs) {
        Kind::BadRequest
    } else if call.site.quirks.made(Change::NewErrorCodes) {
        Kind::NotLaunched
    } else {
        Kind::NotFound
    };
    Err(Problem::new(kind, "Workflows are planned."))
}

fn report(call: &mut Call) -> Outcome {
    if call.has(Bug::DeprecatedGone) {
        return Err(Problem::new(Kind::Gone, "This report has been removed."));
    }
    let agents = call.table("agents").rows.len();
    if call.has(Bug::UndocumentedMediaType) {
        return Ok(Response::text(200, "text/csv", format!("agents\r\n{agents}\r\n")));
    }
    let mut response = call.reply(json!({"data": {"agents": agents}}))?;
    if call.has(Bug::JsonCutShort) {
        response.body.pop();
    }
    if call.has(Bug::UndocumentedStatus) {
        response.status = 203;
    }
    Ok(response)
}
