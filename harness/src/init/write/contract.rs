//! `contract.yaml`.

use serde_json::{Value, json};

use crate::init::member::commonest;
use crate::init::survey::{Survey, Target, Tolerance, Whereabouts};
use crate::init::yaml::{Settings, comment};

/// What most routes speak. The rest say how they differ, in their own scenarios.
pub(super) struct Shared {
    pub pagination: Settings,
    pub unknown_fields: Option<Tolerance>,
}

impl Shared {
    pub fn of(survey: &Survey) -> Self {
        let dialects = || survey.routes.iter().filter_map(|route| route.paging.as_ref()).map(|paging| &paging.dialect);
        let usual = commonest(dialects().map(Settings::values));
        let in_queries = survey.routes.iter().filter_map(|route| route.unknown_parameters);
        Self {
            pagination: dialects()
                .find(|dialect| Some(dialect.values()) == usual)
                .cloned()
                .unwrap_or_else(unconfirmed_paging),
            unknown_fields: commonest(in_queries)
                .or_else(|| commonest(survey.live_writes().map(|write| write.unknown_members))),
        }
    }
}

fn unconfirmed_paging() -> Settings {
    let mut settings = Settings::default();
    settings.hint("items: $.data", "no way to a second page was found; fill in where a list has its items,");
    settings.hint("id: $.id", "what tells them apart,");
    settings.hint("next: {cursor: $.next_cursor}", "and the way on; or {url: $.next}, link-header, last-id");
    settings
}

/// Its paragraphs.
pub(super) fn contract(survey: &Survey, shared: &Shared) -> Vec<Vec<String>> {
    let section = |key: &str, inner: &Settings| Settings::default().nest(key, inner.clone()).lines();
    let headed = |heading: &str, lines: Vec<String>| {
        let is_confirmed = lines.first().is_some_and(|line| !line.starts_with('#'));
        is_confirmed.then(|| comment(heading)).into_iter().chain(lines).collect()
    };

    let mut head = Settings::of("format", 1);
    head.set("name", survey.name.as_str());
    head.set_some("base_path", Some(survey.base_path.as_str()).filter(|path| !path.is_empty()));
    head.set_some(
        "openapi",
        survey.openapi.as_ref().map(|openapi| match openapi {
            Whereabouts::File(path) => Value::from(path.as_str()),
            Whereabouts::Served(target) => served(survey, target),
        }),
    );
    head.nest("headers", survey.headers.clone());

    let mut identities = Settings::default();
    identities.nest("main", survey.identity.clone());

    let mut rest = Settings::default();
    match shared.unknown_fields {
        Some(tolerance) => rest.set("unknown_fields", tolerance.word()),
        None => rest.hint("unknown_fields: ignored", "or rejected; the `fuzz` check needs it"),
    };
    if !survey.volatile.is_empty() {
        rest.set("volatile", Value::from_iter(survey.volatile.iter().take(16))).because("these change on every read");
    }

    if survey.never_challenges {
        rest.set("rules", json!({"auth.challenge": "off"})).because("no 401 has WWW-Authenticate, which HTTP asks for");
    }

    vec![
        head.lines(),
        section("identities", &identities),
        headed("Held against every 4xx and 5xx.", section("errors", &survey.errors)),
        headed("Held against every response.", section("rate_limit", &survey.rate_limit)),
        section("pagination", &shared.pagination),
        section("idempotency", &survey.idempotency),
        section("deprecation", &survey.deprecation),
        rest.lines(),
    ]
}

fn served(survey: &Survey, target: &Target) -> Value {
    super::scenario::request(survey, "get", target).values().into()
}
