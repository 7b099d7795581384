//! The `qazero` profile: a dated version, a guide to its features, and one strict query.

use serde_json::{Map, Value, json};

use crate::api::auth::{Account, HOME_TENANT};
use crate::api::problem::{Kind, Problem};
use crate::api::quota::QuotaHeaders;
use crate::api::route::Route;
use crate::api::schema::{array, closed, free_form, integer, object, string};
use crate::api::site::Profile;
use crate::api::{Call, Outcome};
use crate::faults::Bug;
use crate::quirks::{Change, Quirks};

const SCOPE: &str = "query";
const ROWS: u64 = 3;

pub(super) const PROFILE: Profile = Profile {
    name: "qazero",
    version: "2025-10-20",
    base_path: "/wp-json/qa-platform",
    // analyst:qazero-password
    accounts: &[Account {
        credentials: "Basic YW5hbHlzdDpxYXplcm8tcGFzc3dvcmQ=",
        tenant: HOME_TENANT,
        scopes: &[SCOPE],
    }],
    challenge: Some("Basic realm=\"api\""),
    code: |kind| match kind {
        Kind::NoCredentials | Kind::WrongCredentials => (401, "E_UNAUTHORIZED"),
        Kind::Forbidden => (403, "E_FORBIDDEN"),
        Kind::BadJson | Kind::WrongMediaType => (400, "E_INVALID_JSON"),
        Kind::MissingMember => (400, "E_MISSING_FIELD"),
        Kind::UnknownMember => (400, "E_UNKNOWN_FIELD"),
        Kind::UnknownValue => (400, "E_UNKNOWN_MATERIAL"),
        Kind::FeatureOff => (400, "E_FEATURE_DISABLED"),
        Kind::NoRoute => (404, "E_NOT_FOUND"),
        Kind::WrongMethod => (405, "E_METHOD_NOT_ALLOWED"),
        Kind::Crash => (500, "E_INTERNAL"),
        _ => (400, "E_INVALID_REQUEST"),
    },
    envelope: |code, message, _| json!({"ok": false, "error": {"code": code, "message": message}}),
    quota_headers: QuotaHeaders::None,
    notice: None,
    weak_path: "/query",
    routes,
    seed: |_, _| {},
    extensions: |_| Vec::new(),
};

fn routes(_: &Quirks) -> Vec<Route> {
    let input = closed(object([
        ("tracking_id", string()),
        ("materials", array(object([("name", string())]))),
        ("time", object([("start", string()), ("end", string()), ("tz", string())])),
        ("make", free_form()),
        ("result", object([("use", string()), ("limit", integer()), ("sort?", string()), ("sample?", integer())])),
    ]));
    vec![
        Route::new("GET", "/guide", "Say what can be asked", guide).needs(SCOPE),
        Route::new("POST", "/query", "Answer a query; this only reads", query).needs(SCOPE).takes(input),
    ]
}

fn features(quirks: &Quirks) -> Value {
    let mut features = json!({
        "filter": {"enabled": true},
        "sort": {"enabled": true, "since": "2026-02-01"},
        "sample": {"enabled": quirks.has(Bug::SinceInFuture), "since": "2099-01-01"},
    });
    if quirks.made(Change::NewFields) {
        features["join"] = json!({"enabled": true, "since": api_update(quirks)});
    }
    features
}

fn api_update(quirks: &Quirks) -> &'static str {
    if quirks.has(Bug::UpdateGoesBack) {
        "2026-03-01"
    } else if quirks.made(Change::NewFields) || quirks.made(Change::NewEnumValues) {
        "2026-06-01"
    } else {
        "2026-04-14"
    }
}

/// Each column, as its material, name and type.
fn columns(quirks: &Quirks) -> Vec<[&'static str; 3]> {
    let seconds = if quirks.has(Bug::ColumnRetyped) { "string" } else { "integer" };
    let columns = [
        (["allpv", "url", "string"], true),
        (["allpv", "seconds", seconds], true),
        (["allpv", "title", "string"], !quirks.has(Bug::ColumnRemoved)),
        (["allpv", "device", "string"], quirks.made(Change::NewFields)),
        (["searches", "keyword", "string"], !quirks.has(Bug::MaterialRemoved)),
        (["clicks", "selector", "string"], quirks.made(Change::NewEnumValues)),
    ];
    columns.into_iter().filter_map(|(column, listed)| listed.then_some(column)).collect()
}

fn guide(call: &mut Call) -> Outcome {
    let quirks = &call.site.quirks;
    let detail = features(quirks);
    let flat: Map<_, _> = detail
        .as_object()
        .into_iter()
        .flatten()
        .map(|(name, about)| (name.clone(), about["enabled"].clone()))
        .collect();
    let column = |[material, name, kind]: [&str; 3]| json!({"material": material, "name": name, "type": kind});
    let mut guide = json!({
        "version": if call.has(Bug::VersionUnpinned) { "2026-04-01" } else { PROFILE.version },
        "api_update": api_update(quirks),
        "timestamp": format!("{:.0}", call.request.now),
        "features": flat,
        "features_detail": detail,
        "sites": [{"tracking_id": "site-1"}],
        "columns": columns(quirks).into_iter().map(column).collect::<Value>(),
    });
    if !call.has(Bug::MemberRemoved) {
        guide["limits"] = json!({"rows": 1000});
    }
    call.reply(guide)
}

fn query(call: &mut Call) -> Outcome {
    let (input, columns) = (&call.input, columns(&call.site.quirks));
    let asked: Vec<_> =
        input["materials"].as_array().into_iter().flatten().filter_map(|one| one["name"].as_str()).collect();
    if !asked.iter().all(|name| columns.iter().any(|[material, ..]| material == name)) {
        return Err(Problem::new(Kind::UnknownValue, "A material is not known."));
    }
    let uses = |feature| input["result"].get(feature).is_some();
    if uses("sample") && !call.has(Bug::SinceInFuture) || uses("sort") && call.has(Bug::FeatureRefused) {
        return Err(Problem::new(Kind::FeatureOff, "This feature is not enabled."));
    }
    let columns: Vec<_> = columns.into_iter().filter(|[material, ..]| asked.contains(material)).collect();
    let cell = |number: u64, [_, name, kind]: &[&str; 3]| {
        if *kind == "integer" { json!(number) } else { json!(format!("{name} {number}")) }
    };
    let count = input["result"]["limit"].as_u64().unwrap_or(0).min(ROWS);
    let rows: Vec<Value> =
        (1..=count).map(|number| columns.iter().map(|column| cell(number, column)).collect()).collect();
    let names: Vec<_> = columns.iter().map(|[_, name, _]| name).collect();
    let result = json!({"view": input["result"]["use"], "columns": names, "rows": rows, "row_count": count});
    call.reply(json!({"ok": true, "result": result}))
}
