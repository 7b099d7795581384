//! The `macha` profile: scoped tokens, cursors, idempotency keys and three tiers.

use jiff::civil::date;
use serde_json::{Value, json};

use super::resource::Resource;
use crate::api::auth::{Account, HOME_TENANT};
use crate::api::deprecation::Notice;
use crate::api::pages::{self, PageSizes};
use crate::api::problem::{Kind, Problem};
use crate::api::quota::QuotaHeaders;
use crate::api::route::{KeyUse, Route, Standing};
use crate::api::schema::{array, date_time, like, nullable_string, object, one_of, string};
use crate::api::site::Profile;
use crate::api::store::Store;
use crate::api::{Call, Outcome};
use crate::faults::Bug;
use crate::quirks::{Change, Quirks};

const SIZES: PageSizes = PageSizes { default: 25, most: 100 };
const ALL_SCOPES: &[&str] = &["agents:read", "agents:write", "conversations:read", "connectors:read"];

pub(super) const PROFILE: Profile = Profile {
    name: "macha",
    version: "1.8.0",
    base_path: "/api/v1",
    accounts: &[
        Account {
            credentials: "Bearer mka_live_main0000000000000000000000000000",
            tenant: HOME_TENANT,
            scopes: ALL_SCOPES,
        },
        Account {
            credentials: "Bearer mka_live_reader00000000000000000000000000",
            tenant: HOME_TENANT,
            scopes: &["agents:read"],
        },
    ],
    challenge: Some("Bearer realm=\"api\""),
    code: |kind| match kind {
        Kind::KeyReused => (409, "idempotency_key_reused"),
        other => other.usual(),
    },
    envelope: super::v1::envelope,
    quota_headers: QuotaHeaders::CountsAndReset,
    // The window has passed, and the route must work all the same.
    notice: Some(Notice { since: date(2025, 1, 15), sunset: date(2025, 7, 15), least_months: 6 }),
    weak_path: "/conversations",
    routes,
    seed,
    extensions: |route| route.scope.map(|scope| ("x-required-scope", scope.into())).into_iter().collect(),
};

fn routes(quirks: &Quirks) -> Vec<Route> {
    let agents = agents();
    let states =
        if quirks.made(Change::NewEnumValues) { &["open", "closed", "snoozed"][..] } else { &["open", "closed"] };
    let conversation = row([("state", one_of(states))]);
    let connectors = list("/connectors", "connectors", row([("name", string())])).needs("connectors:read");
    let insights = Route::fixed("/insights", "Sum up recent use", json!({"data": {"busiest_hour": 14}}));
    let usage = Route::new("GET", "/usage", "Count what was used", usage).gives(like(&usage_body()));
    // No token holds the scope of a planned route.
    let workflows = Route::new("GET", "/workflows", "List workflows, once they exist", |_| {
        Err(Problem::new(Kind::BadRequest, "Workflows are planned."))
    });
    let workflows_scope = if quirks.has(Bug::PlannedRouteErrs) { "agents:read" } else { "workflows:read" };
    vec![
        list(agents.path, agents.table, agents.row.clone()).needs(agents.read_scope),
        agents.create(KeyUse::Optional),
        agents.read(),
        agents.patch(),
        agents.delete(),
        list("/conversations", "conversations", conversation).needs("conversations:read"),
        Route { tier: if quirks.has(Bug::TierDowngraded) { "beta" } else { "stable" }, ..connectors },
        Route { tier: "beta", ..insights.needs("agents:read") },
        Route { tier: "planned", ..workflows.needs(workflows_scope) },
        Route { standing: Standing::Deprecated, ..usage.needs("agents:read") },
        Route::document(),
    ]
}

fn seed(store: &mut Store, quirks: &Quirks) {
    let third_state = if quirks.made(Change::NewEnumValues) { "snoozed" } else { "open" };
    let agent = |n| json!({"handle": format!("agent{n}"), "name": format!("Agent {n}"), "instructions": "Be brief."});
    store.seed(HOME_TENANT, "agents", 57, agent);
    store.seed(HOME_TENANT, "conversations", 111, |n| {
        let state = ["open", "closed", third_state][n as usize % 3];
        json!({"state": state})
    });
    store.seed(HOME_TENANT, "connectors", 12, |n| json!({"name": format!("Connector {n}")}));
}

fn row<const N: usize>(members: [(&str, Value); N]) -> Value {
    object([("id", string()), ("created_at", date_time())].into_iter().chain(members))
}

fn agents() -> Resource {
    let given = [("handle", string()), ("name", string()), ("instructions", string())];
    Resource {
        table: "agents",
        path: "/agents",
        item_path: "/agents/{id}",
        read_scope: "agents:read",
        write_scope: "agents:write",
        row: row(given.clone()),
        input: object(given),
        defaults: json!({}),
    }
}

fn list(path: &'static str, table: &'static str, row: Value) -> Route {
    let route = Route::new("GET", path, "List them, newest first", move |call| {
        let page = pages::read(call, table, SIZES)?;
        call.reply(json!({"data": page.items, "meta": {"request_id": call.request_id, "next_cursor": page.next}}))
    });
    let meta = object([("request_id", string()), ("next_cursor", nullable_string())]);
    Route { pages: Some(SIZES), ..route.gives(object([("data", array(row)), ("meta", meta)])) }
}

fn usage_body() -> Value {
    json!({"data": {"messages": 1200}})
}

fn usage(call: &mut Call) -> Outcome {
    if call.has(Bug::DeprecatedGone) {
        return Err(Problem::new(Kind::Gone, "This route is past its sunset."));
    }
    call.reply(usage_body())
}
