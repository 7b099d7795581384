//! Runs one scenario, from `let` to `cleanup`.

use std::rc::Rc;
use std::time::Instant;

use crate::checks::{self, plain};
use crate::report::{Finding, ScenarioResult, Status, Tier};
use crate::session::{Context, Halt, Session};
use crate::suite::{Scenario, Scope};

/// The result is not masked yet. With a `skip` reason, nothing is sent.
pub(super) async fn run(session: &Session, scenario: &Scenario, index: usize, skip: Option<String>) -> ScenarioResult {
    let (started, mut cx) = (Instant::now(), Context::new(session, scenario));
    let skip = skip.or_else(|| session.stop.is_asked().then(|| Halt::Interrupted.reason().to_owned()));
    let mut outcome = match skip {
        Some(reason) => Err(Halt::Skip(reason)),
        None => prepare(&mut cx).await,
    };
    if outcome.is_ok() {
        outcome = run_steps(&mut cx).await;
        (cx.dialect, cx.is_cleaning) = (&scenario.dialect, true);
        plain::clean_up(&mut cx).await;
    }

    let result = cx.into_result();
    let (status, reason) = match outcome {
        Ok(()) | Err(Halt::Ended) => (Status::Pass, None),
        Err(Halt::Skip(reason)) => (Status::Skip, Some(reason)),
        Err(halt) => (Status::Error, Some(halt.reason().to_owned())),
    };
    let place = scenario.source.place(scenario.at);
    ScenarioResult {
        id: scenario.id.clone(),
        status: if result.findings.iter().any(Finding::fails) { Status::Fail } else { status },
        reason,
        index,
        file: place.file,
        line: place.line,
        tier: scenario.tier,
        optional: scenario.optional,
        tags: scenario.tags.clone(),
        duration_ms: started.elapsed().as_millis() as u64,
        ..result
    }
}

async fn prepare(cx: &mut Context<'_>) -> Result<(), Halt> {
    for (name, value) in &cx.scenario.lets {
        let scope = Scope::new(&cx.bindings);
        let value = scope.json(value)?.into_owned();
        cx.unique_lets.extend(scope.unique_values().cloned());
        Rc::make_mut(&mut cx.bindings).insert(name.clone(), value);
    }
    for step in &cx.scenario.requires {
        plain::require(cx, step).await?;
    }
    Ok(())
}

async fn run_steps(cx: &mut Context<'_>) -> Result<(), Halt> {
    let steps = &cx.scenario.steps;
    for (done, step) in steps.iter().enumerate() {
        let outcome = checks::run(cx, step).await;
        if matches!(outcome, Err(Halt::Ended)) && done + 1 < steps.len() && cx.scenario.tier != Tier::Planned {
            cx.note(format!("it ended at step {} of {}", done + 1, steps.len()));
        }
        outcome?;
    }
    Ok(())
}
