//! A survey as the files of a suite.

mod contract;
mod reads;
mod scenario;
mod summary;
mod writes;

use std::collections::HashMap;

use serde_json::Value;

use self::contract::Shared;
use self::reads::Reads;
use self::scenario::{Scenario, request};
pub(super) use self::summary::summary;
use self::writes::Writes;
use super::survey::{Broken, Route, Survey};
use super::yaml::{comment, indented};
use crate::report::Tier;
use crate::suite::schema;

/// A few routes show how an API treats unknown parameters; each costs dozens of requests.
const MOST_FUZZED: usize = 3;
const WRITES: &str = "writes.yaml";

pub(super) struct File {
    pub name: String,
    pub content: Vec<u8>,
}

impl File {
    pub fn new(name: &str, content: impl Into<Vec<u8>>) -> Self {
        Self { name: name.to_owned(), content: content.into() }
    }

    fn yaml(name: &str, schema: &str, heading: &str, paragraphs: Vec<Vec<String>>) -> Self {
        let paragraphs: Vec<_> =
            paragraphs.iter().filter(|lines| !lines.is_empty()).map(|lines| lines.join("\n")).collect();
        let modeline = format!("# yaml-language-server: $schema=.schemas/{schema}.json");
        Self::new(name, format!("{modeline}\n{}\n{}\n", comment(heading), paragraphs.join("\n\n")))
    }
}

/// Takes a survey that is worth a suite, and so has at least one scenario.
pub(super) fn files(survey: &Survey) -> Vec<File> {
    let shared = Shared::of(survey);
    let heading = "How this API speaks. A commented-out setting could not be confirmed.";
    let mut files = vec![File::yaml("contract.yaml", "contract", heading, contract::contract(survey, &shared))];

    // A file with no scenario would not load, so scenarios that are all commented out join the first.
    let (mut ready, waiting): (Vec<_>, Vec<_>) = families(survey, &shared)
        .into_iter()
        .partition(|(.., scenarios)| scenarios.iter().any(|one| one.blocked.is_none()));
    for (name, _, scenarios) in waiting {
        let family = name.trim_end_matches(".yaml");
        ready[0].2.extend(scenarios.into_iter().map(|one| Scenario { name: format!("{} {family}", one.name), ..one }));
    }
    let has_writes = ready.iter().any(|(name, ..)| *name == WRITES);
    for (index, (name, heading, scenarios)) in ready.into_iter().enumerate() {
        let mut paragraphs: Vec<_> = numbered(scenarios).iter().map(|scenario| indented(scenario.lines())).collect();
        paragraphs[0].insert(0, "scenarios:".to_owned());
        let belongs_here =
            |request: &str| if has_writes && request.starts_with("POST") { name == WRITES } else { index == 0 };
        let left_out = survey.left_out.iter().filter(|(request, _)| belongs_here(request));
        let reasons: Vec<_> = left_out.map(|(request, reason)| comment(&format!("  {request}: {reason}"))).collect();
        if !reasons.is_empty() {
            paragraphs.push([vec![comment("Left out:")], reasons].concat());
        }
        files.push(File::yaml(name, "scenario", heading, paragraphs));
    }

    let pretty = |schema: Value| format!("{schema:#}\n");
    files.push(File::new(".schemas/contract.json", pretty(schema::contract())));
    files.push(File::new(".schemas/scenario.json", pretty(schema::scenario())));
    files
}

/// Each file's name, heading and scenarios.
fn families(survey: &Survey, shared: &Shared) -> Vec<(&'static str, &'static str, Vec<Scenario>)> {
    let of = |routes: Vec<&Route>, make: fn(&Reads<'_>) -> Option<Scenario>| -> Vec<Scenario> {
        routes.into_iter().filter_map(|route| make(&Reads { survey, shared, route })).collect()
    };
    let served: Vec<_> = survey.routes.iter().filter(|route| route.tier != Tier::Planned).collect();
    let limit =
        |route: &&Route| route.quota.as_ref().and_then(|quota| quota.limit).map_or(u64::MAX, |limit| limit as u64);
    let is_scarce = |route: &Route| route.quota.as_ref().is_some_and(|quota| quota.is_quickly_spent());
    let (scarce, mut ample): (Vec<_>, Vec<_>) =
        served.iter().partition(|route| is_scarce(route) && route.paging.is_none());
    if ample.is_empty() {
        ample.clone_from(&served);
    }

    // One route for each dialect: routes that share a quota would only wait for each other.
    let mut spent: Vec<&Route> = Vec::new();
    for route in scarce.into_iter().chain(served.iter().copied().min_by_key(limit)) {
        let dialect = |route: &Route| route.quota.as_ref().map(|quota| quota.dialect.values());
        if spent.iter().all(|known| dialect(known) != dialect(route)) {
            spent.push(route);
        }
    }
    let mut fuzzed: Vec<_> = ample.iter().copied().filter(|route| route.deprecated.is_none()).collect();
    fuzzed.sort_by_key(|route| (route.tier != Tier::Stable, route.paging.is_none(), route.item.is_none()));
    fuzzed.truncate(MOST_FUZZED);
    let planned = survey.routes.iter().filter(|route| route.tier == Tier::Planned);
    let writes = survey.writes.iter().flat_map(|write| Writes { survey, shared, write }.scenarios());
    let broken_routes = survey.broken.iter().map(|one| broken(survey, one));
    let strangers = of(served.clone(), |it| it.strangers());
    let strangers = strangers.into_iter().chain(of(ample.clone(), |it| it.item_for_strangers()));

    vec![
        ("reads.yaml", "Each route answers.", of(ample.iter().copied().chain(planned).collect(), |it| it.read())),
        (
            "broken.yaml",
            "These went wrong while init looked, and fail until they are mended.",
            broken_routes.chain(of(served.clone(), |it| it.dead_link())).collect(),
        ),
        (
            "strangers.yaml",
            "A caller without credentials gets a 2xx, and not what the owner sees.",
            strangers.collect(),
        ),
        ("errors.yaml", "Every error has the contract's envelope, whoever sends it.", of(ample, |it| it.errors())),
        ("pagination.yaml", "A walk through a list gets each item once.", of(served.clone(), |it| it.pagination())),
        ("rate-limits.yaml", "A quota counts down, is enforced, and comes back.", of(spent, |it| it.exhaust())),
        ("deprecations.yaml", "Old routes say so, and still work.", of(served, |it| it.deprecation())),
        ("unknown-fields.yaml", "What the API does not know changes nothing.", of(fuzzed, |it| it.fuzz())),
        (WRITES, "These write to the API; `keepword run --read-only` skips them.", writes.collect()),
    ]
}

fn broken(survey: &Survey, broken: &Broken) -> Scenario {
    let mut step = request(survey, &broken.method.as_str().to_lowercase(), &broken.target);
    step.because(format!("while init looked: {}", broken.outcome));
    step.set_some("expect", broken.expect.is_confirmed().then(|| broken.expect.values()));
    Scenario::new(&broken.target.path, broken.tier, vec![step])
}

/// One path may be read with several queries, and ids must be unique.
fn numbered(mut scenarios: Vec<Scenario>) -> Vec<Scenario> {
    let mut uses: HashMap<String, usize> = HashMap::new();
    for scenario in &mut scenarios {
        scenario.name = scenario.name.replace("{{env.KEEPWORD_", "").replace(['{', '}'], "");
        let count = *uses.entry(scenario.name.clone()).and_modify(|count| *count += 1).or_insert(1);
        if count > 1 {
            scenario.name = format!("{} ({count})", scenario.name);
        }
    }
    scenarios
}
