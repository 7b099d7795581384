//! Which exchanges a baseline records, and under which names, so that two runs agree on them.

use std::fmt::Write;

use crate::drift::baseline::Sighting;
use crate::report::Tier;
use crate::rules::envelope;
use crate::rules::rate_limit::is_throttled;
use crate::session::{Caller, Draft, Payload, Seen, Session};
use crate::suite::{Action, Scenario, Step, Target};
use crate::wire::json::type_name;

/// `None` for an answer that is up to chance: a throttle, a crash, a fuzz case, the loser of a race.
pub(super) fn of<'a>(session: &Session, seen: &Seen<'a>) -> Option<Sighting<'a>> {
    let (scenario, draft, response) = (seen.scenario?, seen.draft, &seen.exchange.response);
    let step = scenario.steps.iter().find(|step| step.at == seen.at).filter(|_| !draft.is_cleanup);
    let is_expected = draft.expected_statuses.is_some_and(|statuses| statuses.names(response.status));
    let is_chance = match step.map(|step| &step.action) {
        Some(Action::Fuzz(_)) if draft.provoked => true,
        Some(Action::Idempotent(_)) if draft.blames_server_errors && !draft.provoked => !response.is_success(),
        Some(Action::Exhaust(_)) => response.status >= 500,
        None => !response.is_success(),
        _ if scenario.tier == Tier::Planned => !response.is_success(),
        _ => !is_expected && (response.status >= 500 || is_throttled(seen.dialect, response)),
    };
    if is_chance {
        return None;
    }
    let hidden = seen.dialect.volatile.iter().chain(&session.suite.contract.secrets);
    Some(Sighting {
        operation: session.secrets.mask(&operation(scenario, draft)),
        occasion: step.map(|step| occasion(session, scenario, step, draft)),
        tier: scenario.tier,
        exchange: seen.exchange,
        error_code: envelope::code(seen.dialect, response).filter(|_| !envelope::is_accepted(seen.dialect, response)),
        opaque: response.json().map(|body| hidden.flat_map(|path| path.all(body)).collect()).unwrap_or_default(),
    })
}

/// The method and the path, with `{}` for each part that differs from run to run.
fn operation(scenario: &Scenario, draft: &Draft<'_>) -> String {
    let written = draft.target.text().to_string();
    let mut parts = written.split("{{");
    let start = parts.next().unwrap_or_default().to_owned();
    let path = parts.fold(start, |path, part| path + "{}" + part.split_once("}}").map_or(part, |(_, rest)| rest));
    match draft.target {
        // A captured URL could be anything, so it is told apart by where it is written.
        Target::Url(_) if path != written => format!("{} {written} in {}", draft.method, scenario.id),
        _ => format!("{} {path}", draft.method),
    }
}

/// Steps are counted only among those with the same request, so that adding others renames nothing.
fn occasion(session: &Session, scenario: &Scenario, step: &Step, draft: &Draft<'_>) -> String {
    let request = |step: &Step| step.action.requests().first().map(ToString::to_string);
    let (own, before) = (request(step), scenario.steps.iter().take_while(|other| other.at != step.at));
    let mut name = scenario.id.clone();
    let _ = match before.filter(|other| request(other) == own).count() {
        0 => Ok(()),
        earlier => write!(name, " #{}", earlier + 1),
    };
    let _ = match draft.caller {
        Caller::Unnamed | Caller::Identity(0) => Ok(()),
        Caller::Impostor(_) => write!(name, ", with wrong credentials"),
        caller => write!(name, ", as {}", session.name_of(caller)),
    };
    let media_type = draft.headers.get("content-type").and_then(|value| value.to_str().ok()).unwrap_or_default();
    let _ = match &draft.body {
        _ if !draft.provoked => Ok(()),
        Payload::Raw(_) => write!(name, ", provoked with bad {media_type}"),
        Payload::Json(body) => write!(name, ", provoked with a JSON {}", type_name(body)),
        _ => write!(name, ", provoked"),
    };
    name
}
