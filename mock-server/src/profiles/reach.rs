//! The `reach` profile: a version descriptor, runs and capsules, with flat errors and no credentials.

use serde_json::{Value, json};

use crate::api::problem::{Kind, Problem};
use crate::api::quota::QuotaHeaders;
use crate::api::route::Route;
use crate::api::schema::{array, object, string};
use crate::api::site::Profile;
use crate::api::{Call, Outcome};
use crate::faults::Bug;
use crate::quirks::{Change, Quirks};

pub(super) const PROFILE: Profile = Profile {
    name: "reach",
    version: "1.2.0",
    base_path: "/v1",
    accounts: &[],
    challenge: None,
    code: |kind| match kind {
        Kind::NotFound => (404, "RUN_NOT_FOUND"),
        Kind::NoRoute => (404, "NOT_FOUND"),
        Kind::WrongMethod => (405, "METHOD_NOT_ALLOWED"),
        Kind::Throttled => (429, "RATE_LIMIT_EXCEEDED"),
        Kind::Crash => (500, "INTERNAL_ERROR"),
        _ => (400, "INVALID_REQUEST"),
    },
    envelope: |code, message, _| json!({"error": message, "code": code}),
    quota_headers: QuotaHeaders::Counts,
    notice: None,
    weak_path: "/runs",
    routes,
    seed: |_, _| {},
    extensions: |_| Vec::new(),
};

fn routes(quirks: &Quirks) -> Vec<Route> {
    let run = object([("capabilities?", array(string())), ("plan_tier?", string())]);
    let capsules = Route::new("POST", "/capsules", "Seal a run", create_capsule).takes(object([("run_id", string())]));
    let routes = [
        Route::fixed("/version", "Say which versions work", version(quirks)),
        Route::fixed("/health", "Say that the server is up", json!({"status": "ok"})),
        Route { status: 201, ..Route::new("POST", "/runs", "Start a run", create_run).takes(run) },
        Route::new("GET", "/runs/{id}", "Read a run", |call| call.row("runs").cloned().and_then(|run| call.reply(run))),
        Route { status: 201, served: !quirks.has(Bug::RouteRemoved), ..capsules },
    ];
    // The policy names a `/v1` prefix, and the vendor's server has none.
    routes.into_iter().map(|route| Route { also_at_root: true, ..route }).collect()
}

fn version(quirks: &Quirks) -> Value {
    let mut supported = vec!["1.1.0", PROFILE.version];
    supported.extend((!quirks.has(Bug::ClientUnsupported)).then_some("1.0.0"));
    supported.sort_unstable();
    json!({
        "apiVersion": PROFILE.version,
        "specVersion": if quirks.has(Bug::SpecVersionNotSemver) { "v1" } else { "1.0.0" },
        "compatibilityPolicy": if quirks.has(Bug::PolicyChanged) { "best_effort" } else { "backward_compatible" },
        "supportedVersions": supported,
    })
}

fn create_run(call: &mut Call) -> Outcome {
    let given = |name: &str, default: Value| call.input.get(name).cloned().unwrap_or(default);
    let members = json!({
        "status": if call.site.quirks.made(Change::NewEnumValues) { "queued" } else { "pending" },
        "tier": given("plan_tier", json!("free")),
        "capabilities": given("capabilities", json!([])),
    });
    let run = call.store.insert(call.account.tenant, "runs", call.request.now, &members);
    call.reply(run)
}

fn create_capsule(call: &mut Call) -> Outcome {
    let id = call.input["run_id"].as_str().unwrap_or_default().to_owned();
    if call.table("runs").find(&id).is_none() {
        return Err(Problem::new(Kind::NotFound, "No run has this id."));
    }
    let manifest = json!({
        "spec_version": "1.0.0",
        "run_id": id,
        "run_fingerprint": format!("fp-{id}"),
        "created_at": format!("{:.0}", call.request.now),
    });
    call.reply(json!({"manifest": manifest, "event_log": []}))
}
