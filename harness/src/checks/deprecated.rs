//! `deprecated`: a deprecated route says so, and works for as long as the policy promises.

use jiff::Timestamp;

use super::{accepts, fresh, outcome, require_success};
use crate::rules::catalogue::Rule;
use crate::session::{Answer, Breach, Context, Draft, Halt};
use crate::suite::check::Deprecated;
use crate::suite::sections::Announcement;
use crate::wire::dates::{Deprecation, http_date, server_time};
use crate::wire::json::instant;

pub(super) async fn run<'s>(cx: &mut Context<'s>, check: &'s Deprecated) -> Result<(), Halt> {
    let blames_server_errors = cx.is_on(Rule::DeprecationWorks);
    let draft = Draft { deprecated: true, blames_server_errors, ..fresh(cx, &check.call.request)? };
    let answer = cx.send_call(&check.call, &draft).await?;
    if accepts(cx, &answer) {
        cx.held(Rule::DeprecationWorks);
        note_if_unannounceable(cx, &draft);
        return Ok(());
    }
    // These say that the request is wrong, not that the route is gone.
    if matches!(answer.response.status, 400 | 401 | 403 | 409 | 415 | 422) {
        require_success(cx, &draft, &answer)?;
    }
    let (policy, (since, sunset)) = (&cx.session.suite.contract.policy, dates(cx, &answer));
    let now = cx.session.settings.today.unwrap_or_else(|| server_time(&answer.response));
    let gone = format!("{draft} answers {}", outcome(cx, &answer));
    if policy.must_still_work(since, sunset, now) {
        let breach = Breach::new(format!("{gone}, and the policy says that it must still work"));
        let sunset = sunset.map(|sunset| format!("its sunset is {sunset}"));
        cx.judge(
            Rule::DeprecationWorks,
            Some(breach.note(policy.removal_clause()).notes(sunset).shown_by("", &answer)),
        );
    } else if answer.response.status >= 500 && blames_server_errors {
        let breach = Breach::new(format!("{gone}: the policy lets the route go by now, but not crash"));
        cx.judge(Rule::HttpServerError, Some(breach.shown_by("", &answer)));
    } else {
        cx.held(Rule::DeprecationWorks);
        cx.note(format!("{gone}, which the policy allows by now"));
    }
    Ok(())
}

/// With `header: none`, only an OpenAPI document can announce a deprecation.
pub(super) fn note_if_unannounceable(cx: &mut Context<'_>, draft: &Draft<'_>) {
    let has_no_header = cx.dialect.deprecation.as_ref().is_some_and(|promise| promise.header == Announcement::None);
    if has_no_header && cx.session.operation(&draft.method, &draft.url).is_none() {
        cx.not_asked(Rule::DeprecationAnnounced, "no header is promised, and no OpenAPI document has the route");
    }
}

/// When the route was deprecated, and its sunset: by its headers, else by the OpenAPI document.
fn dates(cx: &Context<'_>, answer: &Answer) -> (Option<Timestamp>, Option<Timestamp>) {
    let operation = cx.session.operation(&answer.request.method, &answer.request.url);
    let documented = |key| instant(operation?.inherited(key).as_str()?);
    let since = answer.response.header("deprecation").and_then(|value| Deprecation::parse(&value).ok()?.date());
    let sunset = answer.response.header("sunset").and_then(|value| http_date(&value));
    (since.or_else(|| documented("x-deprecated-at")), sunset.or_else(|| documented("x-sunset")))
}
