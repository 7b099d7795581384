//! The `craft-agents` profile: many stable routes, two alias pairs, and two descriptors of them.

use serde_json::{Value, json};

use super::sync_state::{self, Names};
use crate::api::auth::{Account, HOME_TENANT};
use crate::api::pages::{self, PageSizes};
use crate::api::problem::{self, Kind};
use crate::api::quota::QuotaHeaders;
use crate::api::route::Route;
use crate::api::schema::{array, free_form, integer, nullable_string, object, of_type, string};
use crate::api::site::Profile;
use crate::api::{Call, Outcome};
use crate::faults::Bug;
use crate::quirks::Quirks;

const SIZES: PageSizes = PageSizes { default: 50, most: 200 };
/// The vendor has a scope for each kind of record. One stands in for all but the products'.
const READ: &str = "content:read";
const CONTROL: &str = "control:policies:read";

/// The stable routes whose bodies the policy does not describe.
const PLAIN: &[&str] = &[
    "/health",
    "/readiness",
    "/auth/whoami",
    "/variants",
    "/subscriptions",
    "/transfers",
    "/donations",
    "/orders",
    "/entries",
    "/assets",
    "/categories",
    "/tags",
    "/global-sets",
    "/addresses",
    "/content-blocks",
    "/users",
    "/changes",
    "/sections",
    "/templates",
    "/starter-packs",
    "/schema",
    "/lifecycle",
    "/incidents",
    "/webhooks/dlq",
];

const NAMES: Names = Names {
    integration_key: "integrationKey",
    resource_type: "resourceType",
    checkpoint_at: "checkpointAt",
    lag_seconds: "lagSeconds",
    lag_bucket: "lagBucket",
};

pub(super) const PROFILE: Profile = Profile {
    name: "craft-agents",
    version: "0.29.0",
    base_path: "/agents/v1",
    accounts: &[
        Account {
            credentials: "Bearer craft-main-token",
            tenant: HOME_TENANT,
            scopes: &[READ, "products:read", "webhooks:dlq:replay", "syncstate:read", "syncstate:write"],
        },
        Account {
            credentials: "Bearer craft-legacy-token",
            tenant: HOME_TENANT,
            scopes: &["consumers:read", "consumers:write"],
        },
        Account { credentials: "Bearer craft-reader-token", tenant: HOME_TENANT, scopes: &["syncstate:read"] },
    ],
    challenge: None,
    code: |kind| match kind {
        Kind::NoCredentials | Kind::WrongCredentials => (401, "UNAUTHORIZED"),
        Kind::Forbidden => (403, "FORBIDDEN"),
        Kind::NoRoute | Kind::NotFound => (404, "NOT_FOUND"),
        Kind::NotLaunched => (404, "NOT_LAUNCHED"),
        Kind::WrongMethod => (405, "METHOD_NOT_ALLOWED"),
        Kind::Throttled => (429, "RATE_LIMIT_EXCEEDED"),
        Kind::Crash => (500, "INTERNAL_ERROR"),
        _ => (400, "INVALID_REQUEST"),
    },
    envelope: |code, message, request_id| json!({"error": {"code": code, "message": message}, "requestId": request_id}),
    quota_headers: QuotaHeaders::CountsAndReset,
    notice: None,
    weak_path: "/products",
    routes,
    seed: |store, _| {
        store.seed(HOME_TENANT, "products", 57, |number| json!({"title": format!("Product {number}")}));
        sync_state::seed(store, NAMES);
    },
    extensions: |route| {
        let names = |scope: Option<&str>| Value::from_iter(scope);
        vec![("x-required-scopes", names(route.scope)), ("x-legacy-scopes", names(route.legacy_scope))]
    },
};

fn routes(quirks: &Quirks) -> Vec<Route> {
    let plain = |path| Route::fixed(path, "Read it", json!({"data": []})).needs(READ);
    let mut routes: Vec<_> = PLAIN.iter().copied().map(plain).collect();
    for route in &mut routes {
        route.served = !(route.path == "/incidents" && quirks.has(Bug::RouteRemoved));
    }
    let capabilities =
        Route::new("GET", "/capabilities", "Say what this server offers", capabilities).gives(free_form());
    let replay = Route::new("POST", "/webhooks/dlq/replay", "Send failed webhooks again", |call| {
        call.reply(json!({"data": []}))
    });
    let also_at_root = !quirks.has(Bug::RootDescriptorsGone);
    routes.extend(sync_state::routes(NAMES));
    routes.extend([
        products(),
        replay.needs("webhooks:dlq:replay").gives(free_form()),
        Route { listed: !quirks.has(Bug::EndpointUnlisted), ..plain("/variants/show") },
        Route { also_at_root, ..capabilities.needs(READ) },
        Route { also_at_root, ..Route::document().needs(READ) },
        Route {
            tier: "experimental",
            served: false,
            listed: quirks.has(Bug::ControlRoutesListed),
            ..plain("/control/policies")
        },
    ]);
    routes
}

fn products() -> Route {
    let route = Route::new("GET", "/products", "List the products", |call| {
        let page = pages::read(call, "products", SIZES)?;
        let about =
            json!({"nextCursor": page.next, "hasMore": page.has_more, "limit": page.limit, "count": page.items.len()});
        call.reply(json!({"data": page.items, "page": about}))
    });
    let about = [
        ("nextCursor", nullable_string()),
        ("hasMore", of_type("boolean")),
        ("limit", integer()),
        ("count", integer()),
    ];
    let output = object([("data", array(object([("id", string()), ("title", string())]))), ("page", object(about))]);
    Route { pages: Some(SIZES), ..route.needs("products:read").gives(output) }
}

fn capabilities(call: &mut Call) -> Outcome {
    let mut scopes = call.site.scopes();
    scopes.retain(|scope| !(*scope == "products:read" && call.has(Bug::ScopeUnlisted)));
    scopes.extend(call.has(Bug::ControlScopesListed).then_some(CONTROL));
    let mut endpoints: Vec<_> = call.site.listed().map(endpoint).collect();
    if call.has(Bug::DescriptorsDisagree) {
        endpoints.push(json!({"method": "GET", "path": "/exports", "requiredScopes": [READ]}));
    }
    let codes = problem::catalogue(call.site).into_iter().map(|(status, code)| json!({"status": status, "code": code}));
    call.reply(json!({
        "version": PROFILE.version,
        "generatedAt": format!("{:.0}", call.request.now),
        "basePath": PROFILE.base_path,
        "authorization": {"grantedScopes": call.account.scopes, "availableScopes": scopes},
        "errorCodes": codes.collect::<Value>(),
        "endpoints": endpoints,
    }))
}

fn endpoint(route: &Route) -> Value {
    let mut endpoint =
        json!({"method": route.method, "path": route.path, "requiredScopes": Value::from_iter(route.scope)});
    if let Some(successor) = route.successor() {
        endpoint["deprecated"] = true.into();
        endpoint["replacedBy"] = successor.into();
    }
    endpoint
}
