//! A plain step, in `steps`, `requires` or `cleanup`.

use std::rc::Rc;
use std::time::Instant;

use serde_json::Value;

use crate::report::Level;
use crate::rules::catalogue::Rule;
use crate::rules::expect::{self, Judged, Outcome};
use crate::session::{Answer, Breach, Context, Halt};
use crate::suite::{Capture, Plain, Scope};

/// Sends the step, judges all its expectations and takes its captures. A failed one then ends the scenario.
pub(super) async fn run<'s>(cx: &mut Context<'s>, step: &'s Plain) -> Result<(), Halt> {
    let bindings = Rc::clone(&cx.bindings);
    let scope = Scope::new(&bindings);
    let mut draft = cx.draft_in(&step.request, &scope)?;
    draft.expected_statuses = step.expect.status.as_ref();
    draft.expected_codes = expect::expected_codes(&step.expect, &scope)?;

    let read_before = cx.prepare_step(step, &draft).await;
    let deadline = step.poll.as_ref().map(|poll| (poll.every, Instant::now() + poll.limit));
    let (answer, Outcome { judged, captured }) = loop {
        let answer = cx.send(&draft).await?;
        let outcome = expect::judge(step, cx.dialect, &answer.response, &scope)?;
        learn_secrets(cx, &outcome);
        let pause = deadline.and_then(|(every, end)| Some(every.min(end.checked_duration_since(Instant::now())?)));
        match pause.filter(|_| outcome.first_broken().is_some()) {
            Some(pause) => {
                cx.enter_step(&draft, &answer, read_before.clone(), named(outcome.captured));
                cx.pause(pause, &format!("polling {draft}")).await?;
            }
            None => break (answer, outcome),
        }
    };
    drop(scope);
    drop(bindings);
    cx.enter_step(&draft, &answer, read_before, named(captured));

    let mut ends = false;
    for Judged { rule, at, broken } in judged {
        if rule == Rule::ExpectError && cx.code_is_lost_with_the_envelope(&answer) {
            ends = true;
            continue;
        }
        ends |= broken.is_some() && cx.dialect.level(rule) == Some(Level::Error);
        let polled = step.poll.iter().map(|poll| format!("it was polled for {} s", poll.limit.as_secs_f64()));
        let breach = broken.map(|cause| Breach::new(format!("{draft}: {cause}")).notes(polled).shown_by("", &answer));
        cx.judge_at(rule, at, breach);
    }
    if ends { Err(Halt::Ended) } else { Ok(()) }
}

fn learn_secrets(cx: &Context<'_>, outcome: &Outcome<'_>) {
    for (capture, value) in outcome.captured.iter().filter(|(capture, _)| capture.secret) {
        cx.session.secrets.add_json(value, &capture.name);
    }
}

fn named(captured: Vec<(&Capture, Value)>) -> Vec<(String, Value)> {
    captured.into_iter().map(|(capture, value)| (capture.name.clone(), value)).collect()
}

/// Skips the scenario where the API says that it lacks a feature. Only a 2xx or a 404 can say so.
pub(crate) async fn require<'s>(cx: &mut Context<'s>, step: &'s Plain) -> Result<(), Halt> {
    let scope = Scope::new(&cx.bindings);
    let draft = cx.draft_in(&step.request, &scope)?;
    let answer = cx.session.fetch(&draft, cx.dialect).await?;
    let outcome = expect::judge(step, cx.dialect, &answer.response, &scope)?;
    learn_secrets(cx, &outcome);
    match outcome.first_broken() {
        None => {}
        Some(cause) if can_say_no(cx, step, &answer) => return Err(Halt::Skip(format!("requires {draft}: {cause}"))),
        Some(cause) => return Err(Halt::NoVerdict(format!("cannot tell whether `requires` holds: {draft}: {cause}"))),
    }
    cx.enter_step(&draft, &answer, None, named(outcome.captured));
    Ok(())
}

/// A login page or a refusal behind a 200 says nothing of the feature.
fn can_say_no(cx: &Context<'_>, step: &Plain, answer: &Answer) -> bool {
    let reads_json = !step.expect.json.is_empty() || step.expect.schema.is_some();
    answer.response.status == 404 || (super::accepts(cx, answer) && (!reads_json || answer.response.json().is_some()))
}

/// Runs the scenario's `cleanup`, and lists the rows that it leaves.
pub(crate) async fn clean_up(cx: &mut Context<'_>) {
    let steps = &cx.scenario.cleanup;
    for (done, step) in steps.iter().enumerate() {
        Box::pin(clean_up_with(cx, step, &steps[done + 1..])).await;
    }
    cx.list_uncleaned_rows();
}

async fn clean_up_with<'s>(cx: &mut Context<'s>, step: &'s Plain, later: &[Plain]) {
    cx.at = step.request.at;
    let Some(bindings) = cx.bindings_for_cleanup(step) else { return };
    let scope = Scope::new(&bindings);
    let draft = match cx.draft_in(&step.request, &scope) {
        Ok(draft) => draft,
        Err(halt) => return cx.could_not_remove(step.request.at, halt.reason().to_owned(), None),
    };
    let Some(answer) = cx.send_cleanup(step, &draft, later).await else { return };
    let mut outcome = match expect::judge(step, cx.dialect, &answer.response, &scope) {
        Ok(outcome) => outcome,
        Err(_) if answer.response.is_success() => return,
        Err(unfilled) => return cx.could_not_remove(step.request.at, format!("{draft}: {unfilled}"), Some(&answer)),
    };
    learn_secrets(cx, &outcome);
    if step.expect.status.is_none() && step.expect.error.is_none() {
        outcome.judged.retain(|judged| judged.rule != Rule::ExpectStatus);
    }
    if let Some(cause) = outcome.first_broken() {
        cx.could_not_remove(step.request.at, format!("{draft}: {cause}"), Some(&answer));
    }
    cx.enter_step(&draft, &answer, None, named(outcome.captured));
}
