//! One scenario's way to the API: it sends, holds every answer to the contract, and keeps the findings.

use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;

use super::delivery::Lost;
use super::ledger::Ledger;
use super::patience::Patience;
use super::stop::Stake;
use super::tally::{Tally, push_once};
use super::{Breach, Draft, Halt, Seen, Session, Site};
use crate::report::{Level, ScenarioResult, Tier};
use crate::rules::catalogue::Rule;
use crate::rules::rate_limit::is_throttled;
use crate::rules::{self, Terms, envelope};
use crate::secrets;
use crate::suite::{Bindings, Dialect, Request, Scenario, Scope, Target};
use crate::wire::Exchange;

pub(crate) type Answer = Arc<Exchange>;

pub(crate) struct Context<'s> {
    pub session: &'s Session,
    pub scenario: &'s Scenario,
    /// The dialect and the position of the current step.
    pub dialect: &'s Dialect,
    pub at: usize,
    /// Shared, so that a scope can read them while findings are written.
    pub bindings: Rc<Bindings>,
    /// What is sent now tidies up, and so goes on after Ctrl-C.
    pub is_cleaning: bool,
    /// What `{{uuid}}` and `{{unique}}` became in `let`.
    pub unique_lets: Vec<String>,
    pub(super) tally: Tally,
    pub(super) ledger: Ledger<'s>,
    previous_url: Option<url::Url>,
    /// A planned scenario has yet to see whether its route is there.
    is_gated: bool,
}

impl<'s> Context<'s> {
    pub fn new(session: &'s Session, scenario: &'s Scenario) -> Self {
        Self {
            session,
            scenario,
            dialect: &scenario.dialect,
            at: scenario.at,
            bindings: Rc::default(),
            is_cleaning: false,
            unique_lets: Vec::new(),
            tally: Tally::new(),
            ledger: Ledger::default(),
            previous_url: None,
            is_gated: scenario.tier == Tier::Planned,
        }
    }

    pub fn into_result(self) -> ScenarioResult {
        self.tally.into_result()
    }

    /// A new logical request, with fresh `{{uuid}}` and `{{unique}}`.
    pub fn draft<'r>(&self, request: &'r Request) -> Result<Draft<'r>, Halt> {
        self.draft_in(request, &Scope::new(&self.bindings))
    }

    pub fn draft_in<'r>(&self, request: &'r Request, scope: &Scope<'_>) -> Result<Draft<'r>, Halt> {
        self.draft_at(request, (&request.target, request.root), scope)
    }

    /// The request, sent to another path, with or without `base_path`.
    pub fn draft_at<'r>(
        &self,
        request: &'r Request,
        place: (&'r Target, bool),
        scope: &Scope<'_>,
    ) -> Result<Draft<'r>, Halt> {
        let mut draft = self.session.draft_at(request, place, scope, self.previous_url.as_ref())?;
        draft.is_cleanup = self.is_cleaning;
        if request.writes() {
            draft.keep_unique_values(scope.unique_values().chain(&self.unique_lets));
        }
        Ok(draft)
    }

    /// Sends a request. A throttle that it does not expect is no verdict: it waits as told, and sends again.
    pub async fn send(&mut self, draft: &Draft<'_>) -> Result<Answer, Halt> {
        let mut patience = Patience::default();
        loop {
            let answer = self.send_once(draft).await?;
            let is_expected = draft.expected_statuses.is_some_and(|statuses| statuses.names(answer.response.status));
            if !is_throttled(self.dialect, &answer.response) || is_expected || self.has_expected_code(draft, &answer) {
                return Ok(answer);
            }
            patience.wait(self.session, self.dialect, &answer, draft.stake()).await?;
        }
    }

    /// Sends a request, and takes a throttle as its answer.
    pub async fn send_once(&mut self, draft: &Draft<'_>) -> Result<Answer, Halt> {
        let delivered = self.session.deliver(draft, None).await;
        self.receive(draft, delivered)
    }

    /// Sends one request `count` times at once, on separate connections.
    pub async fn race(&mut self, draft: &Draft<'_>, count: u32) -> Vec<Result<Answer, Halt>> {
        let (session, racers) = (self.session, self.session.racers(count as usize));
        if let Err(halt) = session.wait_for_turn(count, draft.stake()).await {
            return vec![Err(halt)];
        }
        let delivered = join_all(racers.iter().map(|racer| session.deliver(draft, Some(racer)))).await;
        delivered.into_iter().map(|delivered| self.receive(draft, delivered)).collect()
    }

    pub async fn pause(&self, time: Duration, reason: &str) -> Result<(), Halt> {
        self.session.pause(time, reason, if self.is_cleaning { Stake::Cleanup } else { Stake::Read }).await
    }

    fn receive(&mut self, draft: &Draft<'_>, delivered: Result<Exchange, Lost>) -> Result<Answer, Halt> {
        let answer = Arc::new(delivered.map_err(|lost| {
            if lost.may_have_arrived && draft.writes() && !draft.is_cleanup && draft.method != http::Method::DELETE {
                self.leave_behind(format!("whatever {draft} did: its answer never came"));
            }
            lost.halt
        })?);
        self.tally.result.requests += 1;
        let is_made_up = draft.provoked && !(draft.writes() && draft.method == draft.request.method);
        if !is_made_up && !matches!(answer.response.status, 404 | 405) {
            self.tally.operations.insert(draft.operation());
        }
        self.previous_url = Some(answer.request.url.clone());
        if self.session.is_own_origin(&answer.request.url) {
            self.judge_response(draft, &answer);
        }
        if self.is_gated && !draft.is_cleanup && !is_throttled(self.dialect, &answer.response) {
            self.pass_gate(draft, &answer)?;
        }
        Ok(answer)
    }

    fn has_expected_code(&self, draft: &Draft<'_>, answer: &Exchange) -> bool {
        let code = || envelope::code(self.dialect, &answer.response);
        !draft.expected_codes.is_empty() && code().is_some_and(|code| draft.expected_codes.contains(&code))
    }

    fn judge_response(&mut self, draft: &Draft<'_>, answer: &Answer) {
        let (session, status) = (self.session, answer.response.status);
        let operation = session.operation(&answer.request.method, &answer.request.url);
        session.observe(
            &Seen { scenario: Some(self.scenario), at: self.at, dialect: self.dialect, draft, exchange: answer },
            operation,
        );
        let is_blamed_elsewhere = draft.blames_server_errors || draft.is_cleanup || self.is_gated;
        let terms = Terms {
            dialect: self.dialect,
            policy: &session.suite.contract.policy,
            has_contract: session.suite.contract_source.is_some(),
            operation: operation.filter(|_| draft.blames_body.as_ref() != Some(&answer.response.body)),
            status_is_accounted_for: is_blamed_elsewhere
                || draft.expects(status)
                || self.has_expected_code(draft, answer),
            is_deprecated: draft.deprecated,
            holds_credential: &|text| secrets::holds_any(text, &session.credentials_of(&answer.request)),
        };
        for (rule, broken) in rules::every_response(&terms, answer).0 {
            let Some(cause) = broken else {
                self.held(rule);
                continue;
            };
            let request = format!("{} {}", answer.request.method, answer.request.url.path());
            let breach = Breach::new(format!("{request} answered {status}: {cause}")).shown_by("", answer);
            // Numbers in a cause differ from one answer to the next; the kind of fault does not.
            self.record(rule, self.at, format!("{status} {}", cause.replace(|c: char| c.is_ascii_digit(), "")), breach);
        }
    }

    fn pass_gate(&mut self, draft: &Draft<'_>, answer: &Answer) -> Result<(), Halt> {
        self.is_gated = false;
        let (response, status) = (&answer.response, answer.response.status);
        let listed = self.dialect.errors.iter().flat_map(|errors| errors.codes.iter());
        let code = envelope::code(self.dialect, response);
        let is_listed = listed.into_iter().any(|(listed, _)| Some(listed) == code.as_ref());
        let is_absent = status == 404 || (status == 403 && (is_listed || self.code_is_lost_with_the_envelope(answer)));
        let outcome = envelope::describe(self.dialect, response);
        if is_absent {
            self.note(format!("still planned: {draft} answers {outcome}"));
        }
        let breach = Breach::new(format!(
            "a planned route answers 404, 403 with a listed code, or 2xx; {draft} answered {outcome}"
        ));
        self.judge(Rule::TierPlanned, (!is_absent && !response.is_success()).then(|| breach.shown_by("", answer)));
        if response.is_success() { Ok(()) } else { Err(Halt::Ended) }
    }

    pub fn is_on(&self, rule: Rule) -> bool {
        self.dialect.level(rule).is_some()
    }

    /// An error whose envelope is blamed already is not blamed again for the code that it lacks.
    pub fn code_is_lost_with_the_envelope(&self, answer: &Answer) -> bool {
        let mut failures = self.tally.result.findings.iter().filter(|finding| finding.fails());
        envelope::is_refusal(self.dialect, &answer.response)
            && envelope::code(self.dialect, &answer.response).is_none()
            && failures.any(|finding| [Rule::ErrorEnvelope.id(), Rule::ErrorContentType.id()].contains(&&*finding.rule))
    }

    pub fn held(&mut self, rule: Rule) {
        if self.is_on(rule) {
            self.tally.held(rule);
        }
    }

    /// Counts a rule as judged, and keeps a finding where it broke.
    pub fn judge(&mut self, rule: Rule, breach: Option<Breach>) {
        self.judge_at(rule, self.at, breach);
    }

    pub fn judge_at(&mut self, rule: Rule, at: usize, breach: Option<Breach>) {
        match breach {
            Some(breach) => self.record(rule, at, format!("{at} {}", breach.message), breach),
            None => self.held(rule),
        }
    }

    fn record(&mut self, rule: Rule, at: usize, cause: String, breach: Breach) {
        let Some(level) = self.dialect.level(rule) else { return };
        let level = if matches!(self.scenario.tier, Tier::Beta | Tier::Experimental) { Level::Warn } else { level };
        let (session, site) = (self.session, Site { source: &self.scenario.source, at });
        // A step may lower a rule that a later one holds in full, so the level tells findings apart too.
        self.tally.broke(rule, level, cause, || session.finding(rule.id(), level, site, breach));
    }

    /// A part of a check that the suite left out, or that does not apply.
    pub fn not_asked(&mut self, rule: Rule, reason: impl Into<String>) {
        if self.is_on(rule) {
            self.tally.untried(rule, reason.into(), false);
        }
    }

    /// A part that the suite asked for, where the API gave too little to judge.
    pub fn could_not_try(&mut self, rule: Rule, reason: impl Into<String>) {
        if self.is_on(rule) {
            self.tally.untried(rule, reason.into(), true);
        }
    }

    pub fn note(&mut self, note: impl Into<String>) {
        push_once(&mut self.tally.result.notes, note.into());
    }

    pub fn leave_behind(&mut self, what: String) {
        self.tally.result.left_behind.push(what);
    }
}
