//! The `v1` profile: the API that the v1 contract describes.

mod records;
mod service;

use jiff::civil::date;
use serde_json::{Value, json};

use super::sync_state::{self, Names};
use crate::api::auth::{Account, HOME_TENANT, OTHER_TENANT};
use crate::api::deprecation::Notice;
use crate::api::problem::Kind;
use crate::api::quota::QuotaHeaders;
use crate::api::site::Profile;

const ALL_SCOPES: &[&str] =
    &["agents:read", "agents:write", "notes:read", "notes:write", "syncstate:read", "syncstate:write"];

const NAMES: Names = Names {
    integration_key: "integration_key",
    resource_type: "resource_type",
    checkpoint_at: "checkpoint_at",
    lag_seconds: "lag_seconds",
    lag_bucket: "lag_bucket",
};

pub(super) const PROFILE: Profile = Profile {
    name: "v1",
    version: "1.4.0",
    base_path: "/api/v1",
    accounts: &[
        Account { credentials: "Bearer v1-main-token", tenant: HOME_TENANT, scopes: ALL_SCOPES },
        Account { credentials: "Bearer v1-other-token", tenant: OTHER_TENANT, scopes: ALL_SCOPES },
        Account {
            credentials: "Bearer v1-reader-token",
            tenant: HOME_TENANT,
            scopes: &["agents:read", "notes:read", "syncstate:read"],
        },
        Account {
            credentials: "Bearer v1-legacy-token",
            tenant: HOME_TENANT,
            scopes: &["consumers:read", "consumers:write"],
        },
    ],
    challenge: Some("Bearer realm=\"api\""),
    code: Kind::usual,
    envelope,
    quota_headers: QuotaHeaders::CountsAndReset,
    notice: Some(Notice { since: date(2026, 3, 1), sunset: date(2046, 3, 1), least_months: 6 }),
    weak_path: "/agents",
    routes: |quirks| {
        [records::routes(quirks), sync_state::routes(NAMES), service::routes(quirks)].into_iter().flatten().collect()
    },
    seed: |store, quirks| {
        records::seed(store, quirks);
        sync_state::seed(store, NAMES);
    },
    extensions: |_| Vec::new(),
};

pub(super) fn envelope(code: &str, message: &str, request_id: &str) -> Value {
    json!({"error": {"code": code, "message": message, "request_id": request_id}})
}
