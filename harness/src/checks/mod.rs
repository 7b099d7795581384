//! What each kind of step does: gather exchanges, then judge them. Nothing here knows an output format.

mod deprecated;
mod exhaust;
mod fuzz;
mod idempotent;
mod others_rows;
mod paginate;
mod parity;
pub(crate) mod plain;
mod probe_errors;

use std::collections::HashSet;

use http::Method;
use serde_json::Value;

use crate::rules::catalogue::Rule;
use crate::rules::envelope::{describe, is_accepted};
use crate::session::{Answer, Caller, Context, Draft, Halt};
use crate::suite::check::Call;
use crate::suite::{Action, Dialect, Request, Scope, Step, Target};

pub(crate) async fn run<'s>(cx: &mut Context<'s>, step: &'s Step) -> Result<(), Halt> {
    (cx.dialect, cx.at) = (&step.dialect, step.at);
    // Boxed, so that a plain step does not carry the state of the largest check.
    let outcome = match &step.action {
        Action::Plain(step) => return plain::run(cx, step).await,
        Action::ProbeErrors(check) => Box::pin(probe_errors::run(cx, check)).await,
        Action::Idempotent(check) => Box::pin(idempotent::run(cx, check)).await,
        Action::Paginate(check) => Box::pin(paginate::run(cx, check)).await,
        Action::Exhaust(check) => Box::pin(exhaust::run(cx, check)).await,
        Action::Parity(check) => Box::pin(parity::run(cx, check)).await,
        Action::Deprecated(check) => Box::pin(deprecated::run(cx, check)).await,
        Action::Fuzz(check) => Box::pin(fuzz::run(cx, check)).await,
    };
    let ending = Box::pin(cx.end_check()).await;
    outcome.and(ending)
}

/// The rules that a step may judge, beside those of every response.
pub(crate) fn rules_of(action: &Action) -> Vec<Rule> {
    let family = |name| Rule::ALL.iter().copied().filter(|rule| rule.family() == name).collect();
    match action {
        Action::Plain(_) => vec![Rule::ExpectStatus],
        Action::ProbeErrors(_) => vec![Rule::AuthRequired, Rule::AuthScope, Rule::ErrorExpected],
        Action::Idempotent(_) => family("idempotency"),
        Action::Paginate(_) => family("pagination"),
        Action::Exhaust(_) => vec![Rule::RateLimitRemaining, Rule::RateLimitEnforced, Rule::RateLimitRecovery],
        Action::Parity(_) => family("alias"),
        Action::Deprecated(_) => vec![Rule::DeprecationAnnounced, Rule::DeprecationWorks],
        Action::Fuzz(_) => family("unknown"),
    }
}

/// A new logical request. Where the API takes idempotency keys, a write gets a fresh one.
fn fresh<'r>(cx: &Context<'_>, request: &'r Request) -> Result<Draft<'r>, Halt> {
    fresh_at(cx, request, (&request.target, request.root))
}

fn fresh_at<'r>(cx: &Context<'_>, request: &'r Request, place: (&'r Target, bool)) -> Result<Draft<'r>, Halt> {
    let scope = Scope::new(&cx.bindings);
    let mut draft = cx.draft_at(request, place, &scope)?;
    if let Some(keys) = &cx.dialect.idempotency
        && (draft.writes() || keys.required)
        && matches!(draft.method, Method::POST | Method::PATCH)
    {
        draft.set_key(keys, scope.key())?;
    }
    Ok(draft)
}

/// A check's further request goes as its first one does, unless it names an identity.
fn as_first_caller<'r>(cx: &Context<'_>, draft: Draft<'r>, first: &Request) -> Draft<'r> {
    if draft.request.identity.is_some() { draft } else { draft.by(cx.session.caller_of(first)) }
}

/// Sends the request that a check starts from, which has to succeed.
async fn send_first<'s>(cx: &mut Context<'s>, call: &'s Call, draft: &Draft<'s>) -> Result<Answer, Halt> {
    let answer = cx.send_call(call, draft).await?;
    require_success(cx, draft, &answer)?;
    Ok(answer)
}

fn require_success(cx: &Context<'_>, draft: &Draft<'_>, answer: &Answer) -> Result<(), Halt> {
    if accepts(cx, answer) {
        return Ok(());
    }
    let advice = match answer.response.status {
        401 | 403 => "check the identity's credentials",
        300..=399 => "give the final path, or `follow: true`",
        404 | 405 => "check the path and `base_path`",
        500.. => "try again once the server is well",
        _ => "check the request, and give it `{{unique}}` where the API wants a new value",
    };
    Err(Halt::NoVerdict(format!(
        "{draft} answered {}, and the check needs it to succeed: {advice}",
        outcome(cx, answer)
    )))
}

fn accepts(cx: &Context<'_>, answer: &Answer) -> bool {
    is_accepted(cx.dialect, &answer.response)
}

/// The status, with the code of a refusal.
fn outcome(cx: &Context<'_>, answer: &Answer) -> String {
    describe(cx.dialect, &answer.response)
}

async fn has_credentials(cx: &Context<'_>, draft: &Draft<'_>) -> Result<bool, Halt> {
    Ok(draft.has_credential_header() || cx.session.presents_any(draft.caller, &draft.url).await?)
}

/// Two identities with one credential would show nothing, or raise a false alarm.
async fn require_another_caller(cx: &Context<'_>, draft: &Draft<'_>, other: Caller, key: &str) -> Result<(), Halt> {
    if !draft.has_credential_header() && cx.session.are_same_caller(draft.caller, other).await? {
        let name = cx.session.name_of(other);
        return Err(Halt::NoVerdict(format!(
            "`{key}: {name}` has the request's own credentials; give it another caller's"
        )));
    }
    Ok(())
}

/// The JSON Pointers that the contract's `volatile` names in any of these bodies.
fn volatile_in(dialect: &Dialect, bodies: &[&Value]) -> HashSet<String> {
    bodies.iter().flat_map(|body| dialect.volatile.iter().flat_map(|path| path.pointers(body))).collect()
}

/// `a, b, c and 4 more`.
fn listed<T: AsRef<str>>(items: impl IntoIterator<Item = T>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(most).map(|item| item.as_ref().to_owned()).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
