//! What `init` learned, what it could not, and what its suite writes to, for the terminal.

use serde_json::Value;

use super::contract::Shared;
use crate::init::survey::{Access, Route, Survey, Whereabouts};
use crate::init::yaml::{Settings, flow, one_line, shortened};

const MOST_LISTED: usize = 6;

/// A label, and a line for each of its values.
type Row = (&'static str, Vec<String>);

pub(in crate::init) fn summary(survey: &Survey) -> String {
    let shared = Shared::of(survey);
    let sections = [
        section("Learned:", learned(survey, &shared)),
        section("Broken now, so these scenarios fail:", vec![("routes", broken(survey))]),
        section("Not learned:", not_learned(survey, &shared)),
        section("Left out, as the suite's comments list in full:", left_out(survey)),
        writes(survey),
    ];
    sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n")
}

fn learned(survey: &Survey, shared: &Shared) -> Vec<Row> {
    let described = |settings: &Settings| {
        let setting = |(key, value): (String, Value)| {
            format!("{key} {}", value.as_str().map_or_else(|| flow(&value), str::to_owned))
        };
        let settings: Vec<_> = settings.values().into_iter().filter(|(key, _)| key != "codes").map(setting).collect();
        Vec::from_iter((!settings.is_empty()).then(|| settings.join(", ")))
    };
    let deprecated = survey.routes.iter().filter_map(|route| {
        let successor = route.deprecated.as_ref()?.successor.as_ref().map(|new| format!(", replaced by {}", new.path));
        Some(format!("{}{}", route.target.path, successor.unwrap_or_default()))
    });
    let openapi = survey.openapi.iter().map(|openapi| match openapi {
        Whereabouts::File(path) => path.clone(),
        Whereabouts::Served(target) => format!("served at {}", target.path),
    });
    let strangers = survey.routes.iter().filter_map(|route| match &route.access {
        Access::Public => Some(format!("may read {}", route.target.path)),
        Access::Partial(partial) if partial.withheld.is_presumed => {
            Some(format!("get an empty list from {}, as you do; if you have rows, check --header", route.target.path))
        }
        Access::Partial(_) => Some(format!("get a 2xx from {}, without what the owner sees", route.target.path)),
        _ => None,
    });
    let route = |route: &Route| {
        let has_items = route.item.as_ref().is_some_and(|item| item.flaw.is_none());
        format!("GET {}{}", route.target.path, if has_items { ", and one of its items" } else { "" })
    };
    vec![
        ("routes", survey.routes.iter().map(route).collect()),
        ("openapi", openapi.collect()),
        ("strangers", strangers.collect()),
        ("errors", described(&survey.errors)),
        ("rate limits", described(&survey.rate_limit)),
        ("pagination", described(&shared.pagination)),
        ("idempotency", described(&survey.idempotency)),
        ("deprecated", deprecated.collect()),
        ("unknown fields", shared.unknown_fields.iter().map(|tolerance| tolerance.word().to_owned()).collect()),
    ]
}

fn broken(survey: &Survey) -> Vec<String> {
    let routes = survey.broken.iter().map(|broken| format!("{} {}: {}", broken.method, broken.target, broken.outcome));
    routes.chain(survey.routes.iter().flat_map(Route::flaws)).chain(survey.repeated_crashes.clone()).collect()
}

/// Each with the flag or the edit that would help.
fn not_learned(survey: &Survey, shared: &Shared) -> Vec<Row> {
    let has_document = survey.openapi.is_some();
    let idempotency = if has_document {
        "the document names no key; fill in `idempotency` in contract.yaml if there is one"
    } else {
        "only a document shows a key; name one with --openapi"
    };
    let writes = match (survey.wants_writes, has_document) {
        (true, true) => "no POST is known to create a row that can be removed again; write such scenarios by hand",
        (true, false) => "--writes needs the OpenAPI document; name it with --openapi",
        (false, true) => "the suite only reads; --writes adds scenarios for the document's creates",
        (false, false) => "the suite only reads; --writes with --openapi adds scenarios that create rows",
    };
    let (errors, quotas, pagination) = if survey.is_live {
        (
            "no error was JSON, so no envelope is promised; name a route that can fail with --path",
            "no quota headers were found; name a limited route with --path",
            "no way to a second page was found; name a list that has several pages with --path",
        )
    } else {
        (
            "the document shows no envelope; --base-url lets init provoke some errors",
            "the document shows no quota headers; --base-url lets init look for them",
            "the document shows no cursor; --base-url lets init try the lists",
        )
    };
    let gaps = [
        ("the API itself", !survey.is_live, "only the document was read; give --base-url to confirm it"),
        ("openapi", !has_document, "no OpenAPI 3 document was found; name one with --openapi"),
        (
            "credentials",
            !survey.identity.is_confirmed(),
            "none were given, so no guard is tried; pass them with --header",
        ),
        ("errors", !survey.errors.is_confirmed(), errors),
        ("rate limits", !survey.rate_limit.is_confirmed(), quotas),
        ("pagination", !shared.pagination.is_confirmed(), pagination),
        ("idempotency", !survey.idempotency.is_confirmed(), idempotency),
        ("writes", survey.live_writes().next().is_none(), writes),
        ("the rest", survey.cut_short.is_some(), survey.cut_short.as_deref().unwrap_or_default()),
    ];
    gaps.into_iter()
        .filter(|(_, is_open, _)| *is_open)
        .map(|(label, _, advice)| (label, vec![advice.to_owned()]))
        .collect()
}

fn left_out(survey: &Survey) -> Vec<Row> {
    let of = |method: &str| {
        let requests = survey.left_out.iter().filter(|(request, _)| request.starts_with(method));
        requests.map(|(request, reason)| format!("{request}: {reason}")).collect()
    };
    vec![("reads", of("GET")), ("writes", of("POST"))]
}

/// Every route, however many: the reader has to agree to each.
fn writes(survey: &Survey) -> String {
    let lines = survey.live_writes().map(|write| {
        let removal =
            write.remove.clone().unwrap_or_default().path.replace("{{id}}", &format!("{{{}}}", write.id.name()));
        format!(
            "  {}\n",
            one_line(&format!("POST {} to create rows, and DELETE {removal} to remove them", write.target.path))
        )
    });
    match lines.collect::<String>() {
        lines if lines.is_empty() => lines,
        lines => format!(
            "A run of this suite writes to these routes, and to no others:\n{lines}Read writes.yaml before you run it.\n"
        ),
    }
}

fn section(heading: &str, rows: Vec<Row>) -> String {
    let lines: String = rows.into_iter().flat_map(|(label, values)| row(label, values)).collect();
    if lines.is_empty() { lines } else { format!("{heading}\n{lines}") }
}

fn row(label: &str, values: Vec<String>) -> Vec<String> {
    let labels = std::iter::once(label).chain(std::iter::repeat(""));
    labels
        .zip(shortened(values, MOST_LISTED))
        .map(|(label, value)| format!("  {label:<16}{}\n", one_line(&value)))
        .collect()
}
