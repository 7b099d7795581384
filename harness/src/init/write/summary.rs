//! What was found, for the terminal.

use serde_json::Value;

use super::contract::Shared;
use crate::init::survey::{Survey, Whereabouts};
use crate::init::yaml::{Settings, flow, one_line};

const MOST_LISTED: usize = 5;

pub(in crate::init) fn summary(survey: &Survey) -> String {
    let shared = Shared::of(survey);
    let described = |settings: &Settings, otherwise: &str| {
        let setting = |(key, value): (String, Value)| {
            format!("{key} {}", value.as_str().map_or_else(|| flow(&value), str::to_owned))
        };
        let settings: Vec<_> = settings.values().into_iter().filter(|(key, _)| key != "codes").map(setting).collect();
        if settings.is_empty() { otherwise.to_owned() } else { settings.join(", ") }
    };
    let deprecated = survey.routes.iter().filter_map(|route| {
        let successor = route.deprecated.as_ref()?.successor.as_ref().map(|new| format!(", replaced by {}", new.path));
        Some(format!("{}{}", route.target.path, successor.unwrap_or_default()))
    });
    let openapi = survey.openapi.iter().map(|openapi| match openapi {
        Whereabouts::File(path) => path.clone(),
        Whereabouts::Served(target) => format!("served at {}", target.path),
    });
    let reads = survey.routes.iter().map(|route| format!("GET {}", route.target.path));
    let writes = survey.writes.iter().map(|write| format!("POST {}", write.target.path));
    let rows: [(&str, Vec<String>); 9] = [
        ("routes", reads.chain(writes).collect()),
        ("openapi", openapi.collect()),
        ("errors", vec![described(&survey.errors, "not confirmed")]),
        ("rate limits", vec![described(&survey.rate_limit, "no quota headers found")]),
        ("pagination", vec![described(&shared.pagination, "no way to a second page found")]),
        ("idempotency", vec![described(&survey.idempotency, "no key documented")]),
        ("deprecated", deprecated.collect()),
        ("unknown fields", shared.unknown_fields.iter().map(|tolerance| tolerance.word().to_owned()).collect()),
        ("left out", survey.left_out.iter().map(|(request, reason)| format!("{request}: {reason}")).collect()),
    ];
    rows.into_iter().flat_map(|(label, values)| row(label, values)).collect()
}

fn row(label: &str, mut values: Vec<String>) -> Vec<String> {
    if values.len() > MOST_LISTED + 1 {
        let more = values.split_off(MOST_LISTED).len();
        values.push(format!("and {more} more"));
    }
    let labels = std::iter::once(label).chain(std::iter::repeat(""));
    labels.zip(values).map(|(label, value)| format!("  {label:<16}{}\n", one_line(&value))).collect()
}
