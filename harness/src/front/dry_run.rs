//! `--dry-run`: each scenario of a plan with what it would write, and then each route that would be written to.

use indexmap::{IndexMap, IndexSet};

use crate::render::text;
use crate::report::overview::counted;
use crate::run::Plan;
use crate::secrets::Secrets;
use crate::session::learn_written_secrets;
use crate::suite::{Effect, Purpose, Scenario, Target, Write};

pub(crate) fn dry_run(plan: &Plan) -> String {
    let secrets = Secrets::default();
    learn_written_secrets(&plan.suite, &secrets);
    let mut lines = Vec::new();
    let mut routes: IndexMap<String, IndexSet<Purpose>> = IndexMap::new();
    for (_, scenario) in plan.scenarios() {
        lines.push(scenario.id.clone());
        if let Some(reason) = plan.skip_reason(scenario) {
            lines.push(format!("    skipped: {reason}"));
            continue;
        }
        let writes = writes_of(plan, scenario);
        let mut deeds: IndexSet<String> =
            writes.iter().map(|write| format!("{} {}", write.method, write.target.text())).collect();
        deeds.extend((scenario.effect == Effect::Exhausts).then(|| "exhausts a quota".to_owned()));
        deeds.extend(deeds.is_empty().then(|| "only reads".to_owned()));
        lines.extend(deeds.iter().map(|deed| format!("    {deed}")));
        for write in &writes {
            routes.entry(route(plan, write)).or_default().insert(write.purpose);
        }
    }
    lines.push(String::new());
    lines.push(match routes.len() {
        0 => "A run would write to no route.".to_owned(),
        count => format!("A run would write to {}:", counted(count, "route")),
    });
    for (route, purposes) in routes {
        lines.push(format!("  {route}"));
        lines.extend(purposes.into_iter().map(|purpose| format!("      {}", in_words(purpose))));
    }
    lines.push("This was a dry run, so nothing was sent.".to_owned());
    lines.iter().map(|line| format!("{}\n", text::line(&secrets.mask(line)))).collect()
}

/// The scenario's own, after the logins of its identities.
fn writes_of<'p>(plan: &'p Plan, scenario: &'p Scenario) -> Vec<Write<'p>> {
    let identities = scenario.needs.identities.iter().map(|&index| &plan.suite.identities()[index]);
    let logins =
        identities.filter_map(|identity| Write::of(&identity.credentials.login.as_ref()?.step.request, Purpose::Login));
    logins.chain(scenario.writes()).collect()
}

/// The method, and the path from the base URL on.
fn route(plan: &Plan, write: &Write<'_>) -> String {
    let is_below_base_path = !write.root && matches!(write.target, Target::Path(_));
    let base_path = if is_below_base_path { plan.suite.contract.base_path.to_string() } else { String::new() };
    format!("{} {}{}", write.method, base_path.trim_end_matches('/'), write.target.text())
}

fn in_words(purpose: Purpose) -> &'static str {
    match purpose {
        Purpose::Login => "logs in",
        Purpose::Step => "is sent as a step writes it, whatever it changes",
        Purpose::Creation => "creates rows, which the check then removes",
        Purpose::Repetition => "is sent several times by a check, and nothing undoes that",
        Purpose::Probe => "gets requests that it should refuse, aimed away from rows that the run did not make",
        Purpose::DisposableProbe => "gets requests that it should refuse, which may overwrite what is there",
        Purpose::Removal => "removes rows, once the run has shown that it made them",
        Purpose::Cleanup => "is sent as `cleanup` writes it, unless it would hit a row that was there before",
    }
}
