//! What an API says of itself, fetched once before the scenarios: its OpenAPI document and its version.

use std::sync::Arc;

use crate::input::Source;
use crate::openapi::Document;
use crate::report::{Count, Finding};
use crate::rules::catalogue::Rule;
use crate::rules::envelope::{describe, is_accepted};
use crate::session::{Answer, Breach, Halt, Session, Site};
use crate::suite::{Bindings, OpenApi, Request, Scope, as_text};
use crate::wire::json::cut;

#[derive(Clone, Default)]
pub(super) struct Descriptors {
    pub version: Option<String>,
    /// Of `openapi.document`, where it was judged.
    pub count: Option<Count>,
    pub finding: Option<Finding>,
    /// Why the document that responses should be held to could not be had.
    pub failure: Option<String>,
}

/// Sends one of the contract's own requests.
pub(super) async fn fetch(session: &Session, request: &Request) -> Result<Answer, Halt> {
    let draft = session.draft(request, &Scope::new(&Bindings::new()))?;
    session.fetch(&draft, &session.suite.contract.dialect.0).await
}

pub(super) async fn gather(session: &Session) -> Descriptors {
    let (contract, mut descriptors) = (&session.suite.contract, Descriptors::default());
    if let Some(OpenApi::Served(request)) = &contract.openapi {
        match load_document(session, request).await {
            Ok(breach) => descriptors.judge_document(session, request, breach),
            Err(halt) => {
                descriptors.failure = Some(format!("the OpenAPI document could not be fetched: {}", halt.reason()))
            }
        }
    }
    if let Some(stated) = &contract.version
        && descriptors.failure.is_none()
        && let Ok(answer) = fetch(session, &stated.request).await
        && is_accepted(&contract.dialect.0, &answer.response)
    {
        descriptors.version =
            answer.response.json().and_then(|body| stated.path.first(body)).map(|value| cut(&as_text(value), 200));
    } else if contract.version.is_none() {
        descriptors.version =
            session.document.get().filter(|_| descriptors.count.is_some()).and_then(|document| document.version());
    }
    descriptors
}

/// Gives the session its document, or says how the API serves it broken.
async fn load_document(session: &Session, request: &Request) -> Result<Option<Breach>, Halt> {
    let (answer, dialect) = (fetch(session, request).await?, &session.suite.contract.dialect.0);
    let (path, got) = (answer.request.url.path(), describe(dialect, &answer.response));
    let cause = match answer.response.status {
        300..=399 | 401 | 403 | 502..=504 => return Err(Halt::NoVerdict(format!("{path} answered {got}"))),
        _ if !answer.response.is_success() => format!("{path} answered {got}"),
        _ => match Source::decode(path, answer.response.body.to_vec()).and_then(|source| Document::served(&source)) {
            Ok(document) => {
                session.document.get_or_init(|| Arc::new(document));
                return Ok(None);
            }
            Err(mistake) => mistake.to_string(),
        },
    };
    let breach = Breach::new(format!("the API serves no usable OpenAPI document: {cause}"));
    Ok(Some(breach.note("no response was held to it").shown_by("", &answer)))
}

impl Descriptors {
    fn judge_document(&mut self, session: &Session, request: &Request, breach: Option<Breach>) {
        let (suite, rule) = (&session.suite, Rule::OpenapiDocument);
        let Some((level, source)) = suite.contract.dialect.0.level(rule).zip(suite.contract_source.as_ref()) else {
            return;
        };
        self.count = Some(Count { checked: 1, failed: breach.is_some().into() });
        self.finding = breach.map(|breach| session.finding(rule.id(), level, Site { source, at: request.at }, breach));
    }
}
