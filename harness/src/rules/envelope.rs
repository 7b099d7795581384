//! `error.*`: one envelope for every refusal.

use std::sync::LazyLock;

use regex::bytes::Regex;
use serde_json::Value;

use super::catalogue::Rule;
use super::matching::Judge;
use super::{Terms, Verdicts};
use crate::suite::sections::{Errors, PROBLEM_JSON};
use crate::suite::{Bindings, Dialect, Path, Scope, as_text};
use crate::wire::json::{cut, preview, type_name};
use crate::wire::{Exchange, Received};

/// How much of an error body is searched for leaks.
const LEAK_WINDOW: usize = 256 << 10;

/// A 4xx or 5xx, or a 2xx that matches the contract's `errors.when`.
pub(crate) fn is_refusal(dialect: &Dialect, response: &Received) -> bool {
    let matches = |errors: &Errors, body| {
        let bindings = Bindings::new();
        let scope = Scope::new(&bindings);
        errors.when.iter().all(|(path, matchers)| matches!(Judge::of_json(&scope).at(path, body, matchers), Ok(None)))
    };
    match &dialect.errors {
        _ if response.status >= 400 => true,
        Some(errors) if response.is_success() && !errors.when.is_empty() => {
            response.json().is_some_and(|body| matches(errors, body))
        }
        _ => false,
    }
}

/// A 2xx that is no refusal.
pub(crate) fn is_accepted(dialect: &Dialect, response: &Received) -> bool {
    response.is_success() && !is_refusal(dialect, response)
}

/// The code of a refusal. A problem's is its `type`.
pub(crate) fn code(dialect: &Dialect, response: &Received) -> Option<String> {
    let (errors, body) = (dialect.errors.as_ref()?, response.json()?);
    match &errors.code {
        Some(path) => path.first(body).filter(|code| is_code(code)).map(|code| as_text(code).into_owned()),
        None if errors.are_problems() && body.is_object() => {
            Some(body["type"].as_str().unwrap_or("about:blank").to_owned())
        }
        None => None,
    }
}

/// The status, with the code of a refusal: `404 (not_found)`.
pub(crate) fn describe(dialect: &Dialect, response: &Received) -> String {
    match is_refusal(dialect, response).then(|| code(dialect, response)) {
        Some(Some(code)) => format!("{} ({})", response.status, cut(&code, 100)),
        Some(None) if response.is_success() => format!("{} (a refusal)", response.status),
        _ => response.status.to_string(),
    }
}

fn is_text(value: &Value) -> bool {
    value.as_str().is_some_and(|text| !text.is_empty())
}

fn is_code(value: &Value) -> bool {
    is_text(value) || value.is_i64() || value.is_u64()
}

pub(super) fn promised(errors: &Errors) -> impl Iterator<Item = Rule> {
    let rules = [
        (Rule::ErrorContentType, errors.content_type.is_some()),
        (Rule::ErrorEnvelope, promises_members(errors)),
        (Rule::ErrorStatus, !errors.codes.is_empty() || errors.are_problems()),
        (Rule::ErrorRequestId, errors.request_id_header.is_some()),
        (Rule::ErrorLeak, true),
    ];
    rules.into_iter().filter_map(|(rule, is_promised)| is_promised.then_some(rule))
}

fn promises_members(errors: &Errors) -> bool {
    errors.has_codes() || errors.message.is_some() || errors.request_id.is_some() || errors.schema.is_some()
}

/// Judges a refusal, and says whether its body is as promised.
pub(super) fn judge(
    errors: &Errors,
    terms: &Terms<'_>,
    exchange: &Exchange,
    parses: bool,
    verdicts: &mut Verdicts,
) -> bool {
    let (response, mut is_sound) = (&exchange.response, true);
    if exchange.has_body() {
        verdicts.judge(Rule::ErrorLeak, leak(terms, response));
        if let Some(promised) = &errors.content_type {
            is_sound = verdicts.judge(Rule::ErrorContentType, other_media_type(promised, response));
        }
        let is_blamed = !parses || (!is_sound && terms.dialect.level(Rule::ErrorContentType).is_some());
        if response.json().is_none() && is_blamed {
            return false;
        }
        if promises_members(errors) {
            is_sound &= verdicts.judge(Rule::ErrorEnvelope, flaws(errors, response));
        }
        judge_status(errors, terms.dialect, response, verdicts);
    }
    if let Some(header) = &errors.request_id_header {
        let in_body = errors.request_id.as_ref().zip(response.json()).and_then(|(path, body)| path.first(body));
        let broken = match (response.header(header.as_str()), in_body.filter(|id| is_text(id))) {
            (None, _) => Some(format!("the promised header {header} is missing")),
            (Some(id), _) if id.is_empty() => Some(format!("the promised header {header} is empty")),
            (Some(id), Some(other)) if *other != *id => {
                Some(format!("{header} is {id:?}, but the body says {}", preview(other)))
            }
            _ => None,
        };
        verdicts.judge(Rule::ErrorRequestId, broken);
    }
    is_sound
}

fn other_media_type(promised: &str, response: &Received) -> Option<String> {
    let promised = promised.split(';').next().unwrap_or_default().trim();
    match response.media_type() {
        Some(actual) if actual.eq_ignore_ascii_case(promised) => None,
        Some(actual) => Some(format!("the error is {actual}, where {promised} is promised")),
        None => Some(format!("the error has no Content-Type, where {promised} is promised")),
    }
}

fn flaws(errors: &Errors, response: &Received) -> Option<String> {
    let Some(body) = response.json() else {
        return Some(format!("the error's body is {}", if response.body.is_empty() { "empty" } else { "not JSON" }));
    };
    let flaw = |path: &Option<Path>, fits: fn(&Value) -> bool| {
        let path = path.as_ref()?;
        match path.all(body).as_slice() {
            [] => Some(format!("{path} is missing")),
            values => values.iter().find(|value| !fits(value)).map(|value| match value {
                Value::String(_) => format!("{path} is empty"),
                _ => format!("{path} is of type {}, not a string", type_name(value)),
            }),
        }
    };
    let members = [flaw(&errors.code, is_code), flaw(&errors.message, is_text), flaw(&errors.request_id, is_text)];
    let mut flaws: Vec<String> = members.into_iter().flatten().collect();
    if errors.are_problems() {
        flaws.extend(problem_flaws(body));
    }
    flaws.extend(errors.schema.iter().flat_map(|schema| schema.violations(body)));
    (!flaws.is_empty()).then(|| format!("the envelope is not as promised: {}", flaws.join("; ")))
}

/// RFC 9457 requires no member, and fixes the type of five.
fn problem_flaws(body: &Value) -> Vec<String> {
    if !body.is_object() {
        return vec![format!("a problem is an object, not of type {}", type_name(body))];
    }
    let members =
        [("type", "string"), ("title", "string"), ("detail", "string"), ("instance", "string"), ("status", "number")];
    let flaw = |(name, wanted)| {
        let actual = type_name(body.get(name)?);
        (actual != wanted).then(|| format!("$.{name} is of type {actual}, not a {wanted}"))
    };
    members.into_iter().filter_map(flaw).collect()
}

fn judge_status(errors: &Errors, dialect: &Dialect, response: &Received, verdicts: &mut Verdicts) {
    let code = code(dialect, response);
    if let Some((code, statuses)) = errors.codes.iter().find(|(listed, _)| Some(listed) == code.as_ref()) {
        let broken =
            (!statuses.contains(response.status)).then(|| format!("the code {code} is promised with {statuses}"));
        verdicts.judge(Rule::ErrorStatus, broken);
    }
    let is_problem = errors.are_problems() || response.media_type().as_deref() == Some(PROBLEM_JSON);
    if let Some(stated) = response.json().and_then(|body| body.get("status")?.as_f64()).filter(|_| is_problem) {
        let broken = (stated != f64::from(response.status)).then(|| format!("the problem's own `status` is {stated}"));
        verdicts.judge(Rule::ErrorStatus, broken);
    }
}

fn leak(terms: &Terms<'_>, response: &Received) -> Option<String> {
    static STACK_TRACE: LazyLock<Result<Regex, regex::Error>> = LazyLock::new(|| {
        Regex::new(concat!(
            r#"(?-u)Traceback \(most recent call last\)|\.py\\?", line \d+, in |goroutine \d+ \[|\.go:\d+ \+0x"#,
            r"|\.rb:\d+:in |\.php(\(\d+\): | on line \d+)|stack backtrace:|panicked at |\.cs:line \d+",
            r"|(\b|\\[nt])at [\w.$<>/\[\] ]+ ?\([^()\s]+(\.(java|kt|scala):\d+|:\d+:\d+)\)|\bat [^()\s]+\.[cm]?[jt]s:\d+:\d+",
        ))
    });
    let start = &response.body[..response.body.len().min(LEAK_WINDOW)];
    if STACK_TRACE.as_ref().is_ok_and(|pattern| pattern.is_match(start)) {
        return Some("the error's body holds a stack trace".to_owned());
    }
    (terms.holds_credential)(&String::from_utf8_lossy(start))
        .then(|| "the error's body holds the caller's credential".to_owned())
}
