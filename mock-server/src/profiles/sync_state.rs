//! `/sync-state/*`, with `/consumers/*` as its deprecated aliases over the same rows.

use jiff::Timestamp;
use serde_json::{Value, json};

use crate::api::auth::HOME_TENANT;
use crate::api::route::{Route, Standing};
use crate::api::schema::{array, date_time, integer, object, string};
use crate::api::store::{Store, merge};
use crate::api::{Call, Outcome};
use crate::faults::Bug;

const TABLE: &str = "checkpoints";
const LAG: &str = "/sync-state/lag";
const CHECKPOINT: &str = "/sync-state/checkpoint";
/// A checkpoint older than this many seconds is `behind`.
const CURRENT_FOR: i64 = 3600;

/// How a profile spells the members.
#[derive(Clone, Copy)]
pub(super) struct Names {
    pub integration_key: &'static str,
    pub resource_type: &'static str,
    pub checkpoint_at: &'static str,
    pub lag_seconds: &'static str,
    pub lag_bucket: &'static str,
}

pub(super) fn routes(names: Names) -> Vec<Route> {
    let row = object([
        ("id", string()),
        (names.integration_key, string()),
        (names.resource_type, string()),
        ("cursor", string()),
        (names.checkpoint_at, date_time()),
        (names.lag_seconds, integer()),
        (&format!("{}?", names.lag_bucket), string()),
    ]);
    let read = |path, standing| {
        let route = Route::new("GET", path, "List how far each integration lags", move |call| lag(call, names));
        let route = route.gives(object([("data", array(row.clone())), ("meta", object([("count", integer())]))]));
        Route { standing, legacy_scope: Some("consumers:read"), ..route.needs("syncstate:read") }
    };
    let write = |path, standing| {
        let route = Route::new("POST", path, "Record a checkpoint", move |call| checkpoint(call, names));
        let input = object([(names.integration_key, string()), (names.resource_type, string()), ("cursor", string())]);
        let route = route.takes(input).gives(object([("data", row.clone())]));
        Route { standing, legacy_scope: Some("consumers:write"), ..route.needs("syncstate:write") }
    };
    vec![
        read(LAG, Standing::Canonical),
        write(CHECKPOINT, Standing::Canonical),
        read("/consumers/lag", Standing::Alias { of: LAG }),
        write("/consumers/checkpoint", Standing::Alias { of: CHECKPOINT }),
    ]
}

/// The suites write to the first of these rows, so a run adds none.
pub(super) fn seed(store: &mut Store, names: Names) {
    for integration in ["contract-tests", "warehouse", "search-index"] {
        store.seed(HOME_TENANT, TABLE, 1, |_| {
            json!({
                names.integration_key: integration,
                names.resource_type: "orders",
                "cursor": "start",
                names.checkpoint_at: "2025-06-01T00:00:00Z",
            })
        });
    }
}

fn lag(call: &mut Call, names: Names) -> Outcome {
    let stored: Vec<_> = call.table(TABLE).rows.iter().map(|row| row.body.clone()).collect();
    let rows: Vec<_> = stored.into_iter().map(|row| present(call, names, row)).collect();
    reply(call, json!({"data": rows, "meta": {"count": rows.len()}}))
}

fn checkpoint(call: &mut Call, names: Names) -> Outcome {
    let mut members = call.input.clone();
    members[names.checkpoint_at] = format!("{:.0}", call.request.now).into();
    let saves = !(call.route.is_alias() && call.has(Bug::AliasOwnState));
    let is_same =
        |row: &Value| [names.integration_key, names.resource_type].iter().all(|name| row[name] == members[name]);
    let existing = call.table(TABLE).rows.iter_mut().map(|row| &mut row.body).find(|row| is_same(row));
    let row = match existing {
        Some(stored) => {
            let mut row = stored.clone();
            merge(&mut row, &members);
            if saves {
                stored.clone_from(&row);
            }
            row
        }
        None => call.store.insert(call.account.tenant, TABLE, call.request.now, &members),
    };
    let mut response = reply(call, json!({"data": present(call, names, row)}))?;
    if call.route.is_alias() && call.has(Bug::AliasStatus) {
        response.status = 202;
    }
    Ok(response)
}

fn present(call: &Call, names: Names, mut row: Value) -> Value {
    let checkpoint_at = row[names.checkpoint_at].as_str().and_then(|text| text.parse::<Timestamp>().ok());
    let lag = call.request.now.duration_since(checkpoint_at.unwrap_or_default()).as_secs().max(0);
    row[names.lag_seconds] = lag.into();
    if !(call.route.is_alias() && call.has(Bug::AliasLacksField)) {
        row[names.lag_bucket] = if lag < CURRENT_FOR { "current" } else { "behind" }.into();
    }
    if let Some(members) = row.as_object_mut() {
        members.shift_remove("created_at");
    }
    row
}

fn reply(call: &Call, body: Value) -> Outcome {
    let response = call.reply(body)?;
    let forgets = call.route.is_alias() && call.has(Bug::AliasHeaders);
    Ok(if forgets { response } else { response.with("Cache-Control", "no-store") })
}
