//! `expect.*`: what a plain step says of its own answer.

use std::borrow::Cow;

use serde_json::Value;

use super::catalogue::Rule;
use super::envelope::{self, is_accepted, is_refusal};
use super::matching::{Judge, names};
use crate::suite::{Capture, CaptureFrom, Dialect, Expect, Plain, Scope, Unfilled, as_text};
use crate::wire::Received;

pub(crate) struct Judged {
    pub rule: Rule,
    /// Where the expectation is written.
    pub at: usize,
    pub broken: Option<String>,
}

/// Every expectation of a step, and the value of each capture that could be taken.
pub(crate) struct Outcome<'s> {
    pub judged: Vec<Judged>,
    pub captured: Vec<(&'s Capture, Value)>,
}

impl Outcome<'_> {
    pub fn first_broken(&self) -> Option<&str> {
        self.judged.iter().find_map(|judged| judged.broken.as_deref())
    }
}

pub(crate) fn judge<'s>(
    step: &'s Plain,
    dialect: &Dialect,
    response: &Received,
    scope: &Scope<'_>,
) -> Result<Outcome<'s>, Unfilled> {
    let (expect, at) = (&step.expect, step.request.at);
    let mut judged = vec![Judged { rule: Rule::ExpectStatus, at, broken: wrong_status(expect, dialect, response) }];
    let mut record = |rule, at, broken| judged.push(Judged { rule, at, broken });
    if expect.error.is_some() {
        record(Rule::ExpectError, at, wrong_code(&expected_codes(expect, scope)?, dialect, response));
    }
    for (name, matchers) in expect.headers.iter() {
        let value = response.header(name.as_str()).map(|value| Value::from(value.into_owned()));
        let miss = Judge::of_text(scope).value(&matchers.value, value.as_ref())?;
        record(Rule::ExpectHeader, matchers.at, miss.map(|miss| format!("the header {name}: {}", miss.message)));
    }
    for (path, matchers) in expect.json.iter() {
        let path = path.resolve(scope)?;
        let miss = match response.json() {
            Some(body) => Judge::of_json(scope).at(&path, body, &matchers.value)?.map(|miss| miss.message),
            None => Some(no_json(response).to_owned()),
        };
        record(Rule::ExpectJson, matchers.at, miss.map(|miss| format!("{path}: {miss}")));
    }
    if let Some(matchers) = &expect.body {
        let miss = Judge::of_text(scope).value(&matchers.value, Some(&response.text().into_owned().into()))?;
        record(Rule::ExpectBody, matchers.at, miss.map(|miss| format!("the body: {}", miss.message)));
    }
    if let Some(schema) = &expect.schema {
        let violations =
            response.json().map_or_else(|| vec![no_json(response).to_owned()], |body| schema.value.violations(body));
        record(Rule::ExpectSchema, schema.at, (!violations.is_empty()).then(|| violations.join("; ")));
    }

    // Where the status is wrong, that is why a capture finds nothing.
    let status_held = judged[0].broken.is_none();
    let mut captured = Vec::new();
    for capture in &step.capture.0 {
        let broken = take(capture, response, scope)?.map(|value| captured.push((capture, value))).err();
        if status_held || broken.is_none() {
            let broken = broken.map(|cause| format!("`{}` cannot be captured: {cause}", capture.name));
            judged.push(Judged { rule: Rule::ExpectCapture, at: capture.at, broken });
        }
    }
    Ok(Outcome { judged, captured })
}

/// The codes of which the step expects one.
pub(crate) fn expected_codes(expect: &Expect, scope: &Scope<'_>) -> Result<Vec<String>, Unfilled> {
    expect
        .error
        .iter()
        .flat_map(|codes| &codes.0)
        .map(|code| Ok(as_text(scope.json(code)?.as_ref()).into_owned()))
        .collect()
}

fn no_json(response: &Received) -> &'static str {
    if response.body.is_empty() { "the body is empty" } else { "the body is not JSON" }
}

fn wrong_status(expect: &Expect, dialect: &Dialect, response: &Received) -> Option<String> {
    let expected = match (&expect.status, &expect.error) {
        (Some(statuses), _) => (!statuses.contains(response.status)).then(|| statuses.to_string()),
        (None, Some(_)) => (!is_refusal(dialect, response)).then(|| "an error".to_owned()),
        (None, None) => (!is_accepted(dialect, response)).then(|| "2xx".to_owned()),
    }?;
    Some(format!("expected {expected}, got {}", envelope::describe(dialect, response)))
}

fn wrong_code(expected: &[String], dialect: &Dialect, response: &Received) -> Option<String> {
    let actual = envelope::code(dialect, response).filter(|_| is_refusal(dialect, response));
    if actual.as_ref().is_some_and(|actual| expected.contains(actual)) {
        return None;
    }
    Some(format!("expected the error {}, got {}", expected.join(" or "), actual.as_deref().unwrap_or("no code")))
}

/// The captured value, or why there is none.
fn take(capture: &Capture, response: &Received, scope: &Scope<'_>) -> Result<Result<Value, String>, Unfilled> {
    let (path, wants_names) = match &capture.from {
        CaptureFrom::Header(name) => {
            let value = response.header(name.as_str()).map(|value| value.into_owned().into());
            return Ok(value.ok_or_else(|| format!("there is no {name} header")));
        }
        CaptureFrom::Path(path) => (path.resolve(scope)?, false),
        CaptureFrom::Names(path) => (path.resolve(scope)?, true),
    };
    Ok(match response.json().map(|body| path.select_within_limit(body)).transpose()? {
        None => Err(no_json(response).to_owned()),
        Some(None) => Err(format!("there is nothing at {path}")),
        Some(Some(value)) if wants_names => names(&value).ok_or_else(|| format!("{path} is no object")),
        Some(Some(value)) => Ok(Cow::into_owned(value)),
    })
}
