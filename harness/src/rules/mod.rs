//! The catalogue of rules, and pure functions that judge one exchange. Nothing here does I/O.

pub(crate) mod catalogue;
mod deprecation;
pub(crate) mod envelope;
pub(crate) mod expect;
mod matching;
pub(crate) mod rate_limit;

use self::catalogue::Rule;
use crate::openapi::Operation;
use crate::policy::Policy;
use crate::suite::Dialect;
use crate::wire::Exchange;

/// What an exchange is held to.
pub(crate) struct Terms<'a> {
    pub dialect: &'a Dialect,
    pub policy: &'a Policy,
    /// Without a contract, only `http.*` rules apply.
    pub has_contract: bool,
    pub operation: Option<Operation<'a>>,
    /// The step expects this status, or a check will blame it itself.
    pub status_is_accounted_for: bool,
    /// The suite says that the route is deprecated.
    pub is_deprecated: bool,
    /// Whether a text holds a credential of the request.
    pub holds_credential: &'a dyn Fn(&str) -> bool,
}

/// Each rule that was judged, with what is wrong where it broke.
#[derive(Debug, Default)]
pub(crate) struct Verdicts(pub Vec<(Rule, Option<String>)>);

impl Verdicts {
    /// Records a verdict, and says whether the rule held.
    fn judge(&mut self, rule: Rule, broken: Option<String>) -> bool {
        let held = broken.is_none();
        self.0.push((rule, broken));
        held
    }

    fn require(&mut self, rule: Rule, held: bool, otherwise: &str) -> bool {
        self.judge(rule, (!held).then(|| otherwise.to_owned()))
    }
}

/// Holds an exchange to the rules of every response.
pub(crate) fn every_response(terms: &Terms<'_>, exchange: &Exchange) -> Verdicts {
    let (mut verdicts, response) = (Verdicts::default(), &exchange.response);
    let crashed = response.status >= 500 && !terms.status_is_accounted_for;
    let crashed = crashed && !rate_limit::is_throttled(terms.dialect, response);
    verdicts.require(Rule::HttpServerError, !crashed, "a server error that the step did not expect");

    let mut body_is_sound = true;
    if exchange.has_body() && response.status != 206 && response.claims_json() {
        let cause = |cause| if response.body.is_empty() { "it is empty" } else { cause };
        let broken =
            response.parsed().err().map(|why| format!("the body is said to be JSON and is not: {}", cause(why)));
        body_is_sound = verdicts.judge(Rule::HttpInvalidJson, broken);
    }
    if response.status == 405 {
        verdicts.require(Rule::HttpAllow, response.headers.contains_key("allow"), "it has no Allow header");
    }
    if response.status == 401 && terms.has_contract {
        let challenges = response.header("www-authenticate").is_some_and(|challenge| !challenge.is_empty());
        verdicts.require(Rule::AuthChallenge, challenges, "it has no WWW-Authenticate header");
    }
    if let Some(errors) = terms.dialect.errors.as_ref().filter(|_| envelope::is_refusal(terms.dialect, response)) {
        body_is_sound &= envelope::judge(errors, terms, exchange, body_is_sound, &mut verdicts);
    }
    if let Some(limits) = &terms.dialect.rate_limit {
        rate_limit::judge(limits, terms.dialect, response, &mut verdicts);
    }
    deprecation::judge(terms, response, &mut verdicts);

    // A body that is already blamed is not blamed again for missing its documented schema.
    let documented = terms.operation.iter().flat_map(|operation| operation.judge(exchange));
    let documented = documented.filter(|judgement| body_is_sound || judgement.rule == Rule::OpenapiStatus);
    verdicts.0.extend(documented.map(|judgement| (judgement.rule, judgement.broken)));
    verdicts
}

/// The rules of every response that a dialect switches on.
pub(crate) fn switched_on(dialect: &Dialect, has_document: bool) -> Vec<Rule> {
    let mut rules = vec![Rule::HttpServerError, Rule::HttpInvalidJson];
    rules.extend(dialect.errors.iter().flat_map(envelope::promised));
    rules.extend(dialect.rate_limit.iter().flat_map(rate_limit::promised));
    if dialect.deprecation.is_some() {
        rules.extend([Rule::DeprecationFormat, Rule::DeprecationSunset, Rule::DeprecationNotice]);
    }
    if has_document {
        rules.extend([Rule::OpenapiSchema, Rule::OpenapiContentType, Rule::OpenapiStatus, Rule::OpenapiEnum]);
    }
    rules
}
