//! `probe_errors`: provokes the errors that frameworks and proxies answer behind the application's back.
//! The rules of every response judge their envelopes.
//!
//! A broken server may carry a probe out, so none is aimed at a row that the run did not make.

use http::header::CONTENT_TYPE;
use http::{HeaderValue, Method};
use serde_json::{Value, json};

use super::others_rows::{Decoy, OthersRow, others_row, read_path, rename_what_is_taken};
use super::{accepts, fresh, has_credentials, outcome, require_another_caller, require_success, send_first};
use crate::rules::catalogue::Rule;
use crate::session::{Answer, Breach, Caller, Context, Draft, Halt, Payload};
use crate::suite::check::ProbeErrors;
use crate::suite::{Request, Target, Text};
use crate::wire::records::list_items;

const HOW_TO_PROBE_A_ROW: &str = "create the row in an earlier step, or say `disposable: true`";

struct Prober<'c, 's> {
    cx: &'c mut Context<'s>,
    check: &'s ProbeErrors,
    /// Stands in for a row that the run did not make.
    decoy: Option<Decoy>,
    /// The rows of the collection, where the request has a fixed value that may name one.
    neighbours: Option<Vec<Value>>,
    /// Whether anything has shown that the route is there, and takes the identity.
    is_route_shown: bool,
    /// What a caller without the right credentials got for something made up, where that says nothing of them.
    unclear_refusal: Option<String>,
}

pub(super) async fn run<'s>(cx: &mut Context<'s>, check: &'s ProbeErrors) -> Result<(), Halt> {
    cx.will_only_probe();
    let good = fresh(cx, &check.call.request)?;
    let mut prober = Prober { cx, check, decoy: None, neighbours: None, is_route_shown: true, unclear_refusal: None };
    if !good.writes() {
        send_first(prober.cx, &check.call, &good).await?;
    } else if !check.disposable {
        prober.spare_others_rows(&good).await?;
    }
    if let Payload::Json(body) = &good.body {
        prober.probe_body(body).await?;
    }
    prober.probe_credentials().await?;
    prober.probe_scope().await?;
    prober.probe_paths().await?;
    if let Some(method) = &check.wrong_method {
        prober.probe_method(method).await?;
    }
    prober.require_a_verdict(&good)
}

impl<'s> Prober<'_, 's> {
    async fn spare_others_rows(&mut self, good: &Draft<'s>) -> Result<(), Halt> {
        if let Some(OthersRow { decoy, is_readable }) = others_row(self.cx, &self.check.call, good).await {
            (self.decoy, self.is_route_shown) = (decoy, is_readable);
            if self.decoy.is_none() {
                let danger = format!("a probe of {good} could overwrite what is there, and this run did not make it");
                return Err(Halt::NoVerdict(format!("{danger}: {HOW_TO_PROBE_A_ROW}")));
            }
        } else if good.method == Method::POST && (good.may_name_a_row() || good.may_hold_a_key()) {
            let list = read_path(self.cx, good).await;
            let rows = list.as_ref().and_then(list_items).unwrap_or_default();
            self.neighbours = rename_what_is_taken(&mut good.clone(), rows).then(|| rows.to_vec());
        }
        Ok(())
    }

    /// The check's request, made harmless.
    fn draft(&self) -> Result<Draft<'s>, Halt> {
        let mut draft = fresh(self.cx, &self.check.call.request)?;
        if let Some(rows) = &self.neighbours {
            rename_what_is_taken(&mut draft, rows);
        }
        Ok(match &self.decoy {
            Some(decoy) => decoy.divert(draft),
            None => draft,
        })
    }

    async fn probe(&mut self, draft: Draft<'s>) -> Result<Answer, Halt> {
        self.cx.send_call(&self.check.call, &Draft { provoked: true, ..draft }).await
    }

    /// `what` names a request that has to be refused.
    fn judge_refusal(&mut self, rule: Rule, what: &str, answer: &Answer) {
        let (request, status) = (&answer.request, answer.response.status);
        let message = || format!("{} {} answered {status} {what}", request.method, request.url.path());
        self.cx.judge(rule, accepts(self.cx, answer).then(|| Breach::new(message()).shown_by("", answer)));
    }

    /// As `judge_refusal`, for a caller who may not send the request. A decoy may be refused just for being absent,
    /// and a made-up value for being invalid.
    fn judge_denial(&mut self, rule: Rule, what: &str, answer: &Answer) {
        let (made_up, meaning) = match answer.response.status {
            200..=299 | 401 | 403 => return self.judge_refusal(rule, what, answer),
            _ if self.decoy.is_some() => ("id", "there is no such row"),
            400 | 422 if self.neighbours.is_some() => ("value", "it is invalid"),
            _ => return self.judge_refusal(rule, what, answer),
        };
        let got =
            format!("a made-up {made_up} got {} {what}, which may only say that {meaning}", outcome(self.cx, answer));
        self.cx.could_not_try(rule, format!("{got}: {HOW_TO_PROBE_A_ROW}"));
        if rule == Rule::AuthRequired && self.cx.is_on(rule) {
            self.unclear_refusal.get_or_insert(got);
        }
    }

    async fn probe_body(&mut self, body: &Value) -> Result<(), Halt> {
        let malformed = self.draft()?.with_body(Payload::Raw(r#"{"keepword": "#.into()));
        let answer = self.probe(malformed.clone()).await?;
        if self.decoy.is_some() && answer.response.status == 404 {
            let reason = format!("the API looks for the row before it reads the body: {HOW_TO_PROBE_A_ROW}");
            self.cx.could_not_try(Rule::ErrorExpected, reason);
            return Ok(());
        }
        // A write is never sent as it is, so this is the only sign that its path and credentials are right.
        if malformed.writes() && matches!(answer.response.status, 300..=399 | 401 | 403..=405) {
            require_success(self.cx, &malformed, &answer)?;
        }
        self.is_route_shown = true;
        self.judge_refusal(Rule::ErrorExpected, "to a body that is not JSON", &answer);

        let wrong_type = if body.is_array() { json!({"keepword": true}) } else { json!(["keepword"]) };
        self.probe(self.draft()?.with_body(Payload::Json(wrong_type))).await?;

        let mut wrong_media_type = self.draft()?.with_body(Payload::Raw("keepword".into()));
        wrong_media_type.headers.insert(CONTENT_TYPE, HeaderValue::from_static("text/plain"));
        self.probe(wrong_media_type).await.map(drop)
    }

    async fn probe_credentials(&mut self) -> Result<(), Halt> {
        let good = self.draft()?;
        if !has_credentials(self.cx, &good).await? {
            self.cx.not_asked(Rule::AuthRequired, "the request has no credentials to leave out");
        } else if self.check.public {
            self.cx.not_asked(Rule::AuthRequired, "the route is `public`");
            if !good.writes() {
                self.probe(good.by_an_impostor()?).await?;
            }
        } else {
            let without = self.probe(good.by(Caller::Anonymous)).await?;
            self.is_route_shown |= without.response.status != 404;
            self.judge_denial(Rule::AuthRequired, "with no credentials", &without);
            let wrong = self.probe(self.draft()?.by_an_impostor()?).await?;
            self.judge_denial(Rule::AuthRequired, "with wrong credentials", &wrong);
        }
        Ok(())
    }

    async fn probe_scope(&mut self) -> Result<(), Halt> {
        let Some(forbidden) = self.check.forbidden.map(Caller::from) else {
            self.cx.not_asked(Rule::AuthScope, "no `forbidden` identity is given");
            return Ok(());
        };
        let (good, name) = (self.draft()?, self.cx.session.name_of(forbidden));
        require_another_caller(self.cx, &good, forbidden, "forbidden").await?;
        let answer = self.probe(good.by(forbidden)).await?;
        if answer.response.status == 401 && forbidden != Caller::Anonymous {
            let got = outcome(self.cx, &answer);
            self.cx.could_not_try(Rule::AuthScope, format!("`{name}` got {got}: its credentials may just be wrong"));
        } else {
            self.judge_denial(Rule::AuthScope, &format!("to `{name}`, who is `forbidden`"), &answer);
        }
        Ok(())
    }

    async fn probe_paths(&mut self) -> Result<(), Halt> {
        let good = &self.check.call.request;
        let read_of =
            |target: &Target| Request { method: Method::GET, target: target.clone(), body: None, ..good.clone() };

        let unknown = Target::Path(Text::unique_after("/kw"));
        let unknown = Request { root: false, query: Default::default(), ..read_of(&unknown) };
        let answer = self.cx.send(&Draft { provoked: true, ..self.cx.draft(&unknown)? }).await?;
        self.judge_refusal(Rule::ErrorExpected, "though there is no such route", &answer);

        if let Some(target) = &self.check.missing {
            let missing =
                if good.writes() { read_of(target) } else { Request { target: target.clone(), ..good.clone() } };
            let answer = self.cx.send(&Draft { provoked: true, ..self.cx.draft(&missing)? }).await?;
            self.judge_refusal(Rule::ErrorExpected, "though it is `missing`", &answer);
        }
        Ok(())
    }

    async fn probe_method(&mut self, method: &Method) -> Result<(), Halt> {
        let own = fresh(self.cx, &self.check.call.request)?;
        let mut draft = Draft { method: method.clone(), ..own.clone() }.with_body(Payload::None);
        draft.headers.remove(CONTENT_TYPE);
        if !draft.writes() || self.check.disposable || self.cx.has_made_what_is_at(&own).await {
            return self.probe(draft).await.map(drop);
        }
        // A request without a body can empty one record, and a DELETE can empty a whole collection.
        let is_a_create = own.method == Method::POST && self.decoy.is_none();
        let shown = if is_a_create { None } else { read_path(self.cx, &own).await };
        let is_a_collection = is_a_create || shown.as_ref().and_then(list_items).is_some();
        if is_a_collection && method != Method::DELETE {
            self.probe(draft).await.map(drop)
        } else if let Some(decoy) = Decoy::new(self.cx, &own, shown.as_ref()).filter(|_| !is_a_collection) {
            self.probe(decoy.divert(draft)).await.map(drop)
        } else if self.is_undocumented(&draft) {
            self.probe(draft).await.map(drop)
        } else {
            self.probe_method_after_options(draft).await
        }
    }

    /// Whether the OpenAPI document has the path, and not this method.
    fn is_undocumented(&self, wrong: &Draft<'s>) -> bool {
        let is_documented = |method| self.cx.session.operation(method, &wrong.url).is_some();
        is_documented(&self.check.call.request.method) && !is_documented(&wrong.method)
    }

    /// Sends the wrong method only where OPTIONS says that it is refused. The `Allow` of a 405 is no such word, since
    /// some routers list only a part there; but then OPTIONS is a wrong method itself, and a harmless one.
    async fn probe_method_after_options(&mut self, wrong: Draft<'s>) -> Result<(), Halt> {
        let offered = self.cx.look_with(Method::OPTIONS, &wrong).await;
        let offered = offered.as_ref().map(|answer| &answer.response);
        let allowed = offered.filter(|response| response.is_success()).and_then(|response| response.header("allow"));
        if allowed.is_some_and(|allowed| !allowed.to_ascii_uppercase().contains(wrong.method.as_str())) {
            return self.probe(wrong).await.map(drop);
        }
        let danger = format!("{wrong} was not sent, since it could change what this run did not make");
        if offered.is_some_and(|response| response.status == 405) {
            self.cx.note(format!("{danger}; OPTIONS was the wrong method instead"));
            return self.probe(Draft { method: Method::OPTIONS, ..wrong }).await.map(drop);
        }
        self.cx.could_not_try(
            Rule::HttpAllow,
            format!("{danger}: choose another `wrong_method`, or say `disposable: true`"),
        );
        Ok(())
    }

    fn require_a_verdict(&self, good: &Draft<'_>) -> Result<(), Halt> {
        let cause = match &self.unclear_refusal {
            Some(got) => got.clone(),
            None if self.is_route_shown => return Ok(()),
            None => format!("nothing shows that {good} is there, since only a made-up id could be tried"),
        };
        Err(Halt::NoVerdict(format!("{cause}: {HOW_TO_PROBE_A_ROW}")))
    }
}
