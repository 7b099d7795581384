//! `probe_errors`: provokes the errors that frameworks and proxies answer behind the application's back.
//! The rules of every response judge their envelopes.

use http::header::CONTENT_TYPE;
use http::{HeaderValue, Method};
use serde_json::{Value, json};

use super::{accepts, fresh, has_credentials, outcome, require_another_caller, require_success, send_first};
use crate::rules::catalogue::Rule;
use crate::session::{Answer, Breach, Caller, Context, Draft, Halt, Payload};
use crate::suite::check::ProbeErrors;
use crate::suite::{Request, Target, Text};

pub(super) async fn run<'s>(cx: &mut Context<'s>, check: &'s ProbeErrors) -> Result<(), Halt> {
    let good = fresh(cx, &check.call.request)?;
    if !good.writes() {
        send_first(cx, &check.call, &good).await?;
    }
    if let Payload::Json(body) = &good.body {
        probe_body(cx, check, body).await?;
    }
    probe_credentials(cx, check).await?;
    probe_scope(cx, check).await?;
    probe_paths(cx, check).await?;
    if let Some(method) = &check.wrong_method {
        let mut draft = Draft { method: method.clone(), body: Payload::None, ..fresh(cx, &check.call.request)? };
        draft.headers.remove(CONTENT_TYPE);
        probe(cx, check, draft).await?;
    }
    Ok(())
}

async fn probe<'s>(cx: &mut Context<'s>, check: &'s ProbeErrors, draft: Draft<'_>) -> Result<Answer, Halt> {
    cx.send_call(&check.call, &Draft { provoked: true, ..draft }).await
}

/// `what` names a request that has to be refused.
fn judge_refusal(cx: &mut Context<'_>, rule: Rule, what: &str, answer: &Answer) {
    let (request, status) = (&answer.request, answer.response.status);
    let message = || format!("{} {} answered {status} {what}", request.method, request.url.path());
    cx.judge(rule, accepts(cx, answer).then(|| Breach::new(message()).shown_by("", answer)));
}

async fn probe_body<'s>(cx: &mut Context<'s>, check: &'s ProbeErrors, body: &Value) -> Result<(), Halt> {
    let with_body = |cx: &Context<'_>, body| Ok::<_, Halt>(Draft { body, ..fresh(cx, &check.call.request)? });
    let malformed = with_body(cx, Payload::Raw(r#"{"keepword": "#.into()))?;
    let answer = probe(cx, check, malformed.clone()).await?;
    // A write is never sent as it is, so this is the only sign that its path and credentials are right.
    if malformed.writes() && matches!(answer.response.status, 300..=399 | 401 | 403..=405) {
        require_success(cx, &malformed, &answer)?;
    }
    judge_refusal(cx, Rule::ErrorExpected, "to a body that is not JSON", &answer);

    let wrong_type = if body.is_array() { json!({"keepword": true}) } else { json!(["keepword"]) };
    probe(cx, check, with_body(cx, Payload::Json(wrong_type))?).await?;

    let mut wrong_media_type = with_body(cx, Payload::Raw("keepword".into()))?;
    wrong_media_type.headers.insert(CONTENT_TYPE, HeaderValue::from_static("text/plain"));
    probe(cx, check, wrong_media_type).await.map(drop)
}

async fn probe_credentials<'s>(cx: &mut Context<'s>, check: &'s ProbeErrors) -> Result<(), Halt> {
    let good = fresh(cx, &check.call.request)?;
    if !has_credentials(cx, &good).await? {
        cx.not_asked(Rule::AuthRequired, "the request has no credentials to leave out");
    } else if check.public {
        cx.not_asked(Rule::AuthRequired, "the route is `public`");
        if !good.writes() {
            probe(cx, check, good.by_an_impostor()?).await?;
        }
    } else {
        let without = probe(cx, check, good.by(Caller::Anonymous)).await?;
        judge_refusal(cx, Rule::AuthRequired, "with no credentials", &without);
        let wrong = probe(cx, check, fresh(cx, &check.call.request)?.by_an_impostor()?).await?;
        judge_refusal(cx, Rule::AuthRequired, "with wrong credentials", &wrong);
    }
    Ok(())
}

async fn probe_scope<'s>(cx: &mut Context<'s>, check: &'s ProbeErrors) -> Result<(), Halt> {
    let Some(forbidden) = check.forbidden.map(Caller::from) else {
        cx.not_asked(Rule::AuthScope, "no `forbidden` identity is given");
        return Ok(());
    };
    let (good, name) = (fresh(cx, &check.call.request)?, cx.session.name_of(forbidden));
    require_another_caller(cx, &good, forbidden, "forbidden").await?;
    let answer = probe(cx, check, good.by(forbidden)).await?;
    if answer.response.status == 401 && forbidden != Caller::Anonymous {
        cx.could_not_try(
            Rule::AuthScope,
            format!("`{name}` got {}: its credentials may just be wrong", outcome(cx, &answer)),
        );
    } else {
        judge_refusal(cx, Rule::AuthScope, &format!("to `{name}`, who is `forbidden`"), &answer);
    }
    Ok(())
}

async fn probe_paths<'s>(cx: &mut Context<'s>, check: &'s ProbeErrors) -> Result<(), Halt> {
    let good = &check.call.request;
    let read_of = |target: &Target| Request { method: Method::GET, target: target.clone(), body: None, ..good.clone() };

    let unknown = Target::Path(Text::unique_after("/kw"));
    let unknown = Request { root: false, query: Default::default(), ..read_of(&unknown) };
    let answer = cx.send(&Draft { provoked: true, ..cx.draft(&unknown)? }).await?;
    judge_refusal(cx, Rule::ErrorExpected, "though there is no such route", &answer);

    if let Some(target) = &check.missing {
        let missing = if good.writes() { read_of(target) } else { Request { target: target.clone(), ..good.clone() } };
        let answer = cx.send(&Draft { provoked: true, ..cx.draft(&missing)? }).await?;
        judge_refusal(cx, Rule::ErrorExpected, "though it is `missing`", &answer);
    }
    Ok(())
}
