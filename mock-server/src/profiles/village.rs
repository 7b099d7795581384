//! The `village` profile: one policy descriptor, and a document that is the source of truth.

use jiff::civil::date;
use serde_json::{Value, json};

use crate::api::deprecation::Notice;
use crate::api::problem::Kind;
use crate::api::quota::QuotaHeaders;
use crate::api::route::{Route, Standing};
use crate::api::schema::{array, integer, like, one_of};
use crate::api::site::Profile;
use crate::api::{Call, Outcome};
use crate::faults::Bug;
use crate::quirks::{Change, Quirks};

pub(super) const PROFILE: Profile = Profile {
    name: "village",
    version: "1.3.0",
    base_path: "/api/v1",
    accounts: &[],
    challenge: None,
    code: Kind::usual,
    envelope: super::v1::envelope,
    quota_headers: QuotaHeaders::None,
    notice: Some(Notice { since: date(2026, 3, 1), sunset: date(2027, 3, 1), least_months: 12 }),
    weak_path: "/governance/policy",
    routes,
    seed: |_, _| {},
    extensions: |_| Vec::new(),
};

fn routes(quirks: &Quirks) -> Vec<Route> {
    let mut output = like(&descriptor(quirks, ""));
    output["properties"]["reason_codes"] = array(one_of(&reason_codes(quirks)));
    output["properties"]["retention_days"] = integer();
    let rules = Route::fixed("/governance/rules", "List the rules, as before policies", json!({"rules": ["quorum"]}));
    vec![
        Route::new("GET", "/governance/policy", "Read the tenant's policy", policy).gives(output),
        Route { standing: Standing::Deprecated, ..rules },
        Route::document(),
    ]
}

/// The epoch is new on every request, so that anything that takes it for a version shows at once.
fn policy(call: &mut Call) -> Outcome {
    call.reply(descriptor(&call.site.quirks, &format!("{:x}", call.request.now.as_microsecond())))
}

fn descriptor(quirks: &Quirks, epoch: &str) -> Value {
    let mut descriptor = json!({
        "policy_epoch": epoch,
        "reason_codes": reason_codes(quirks),
        "receipt_version": 2,
        "receipt_versions_supported": if quirks.has(Bug::OldReceiptsDropped) { json!([2]) } else { json!([1, 2]) },
        "retention_days": if quirks.has(Bug::BodyOffSchema) { json!("90") } else { json!(90) },
    });
    if !quirks.has(Bug::CatalogueUnversioned) {
        descriptor["reason_code_catalogue_version"] = if quirks.made(Change::NewEnumValues) { 4 } else { 3 }.into();
    }
    if !quirks.has(Bug::CanonicalisationUnversioned) {
        descriptor["canonicalisation_spec_version"] = "1".into();
    }
    descriptor
}

fn reason_codes(quirks: &Quirks) -> Vec<&'static str> {
    let codes = [
        ("UNSPECIFIED", !quirks.has(Bug::UnspecifiedMissing)),
        ("POLICY_DENIED", true),
        ("QUORUM_NOT_MET", !quirks.has(Bug::ReasonCodeRemoved)),
        ("CONSENT_WITHDRAWN", quirks.made(Change::NewEnumValues)),
    ];
    codes.into_iter().filter_map(|(code, listed)| listed.then_some(code)).collect()
}
