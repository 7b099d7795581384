//! The `openapi.*` rules: a response against what its operation documents.

use std::collections::HashSet;
use std::sync::{Arc, PoisonError};

use serde_json::Value;

use super::blame::{self, Problem};
use super::{Document, Operation, address, media_range_covers, members, translate, type_names};
use crate::rules::catalogue::Rule;
use crate::wire::{Exchange, Received, is_json_media_type};

const MOST_PROBLEMS_SHOWN: usize = 3;

/// A rule that was judged.
#[derive(Debug)]
pub(crate) struct Judgement {
    pub rule: Rule,
    /// Why it is broken; `None` if it held.
    pub broken: Option<String>,
}

impl Operation<'_> {
    pub fn judge(&self, exchange: &Exchange) -> Vec<Judgement> {
        let status = exchange.response.status;
        let documented: Vec<_> = self.responses().map(|(key, _)| key).collect();
        // An operation without responses promises nothing.
        if documented.is_empty() {
            return Vec::new();
        }
        let Some((key, response)) = self.response(status) else {
            let message = format!("{} documents only {}", self.label(), documented.join(", "));
            return vec![Judgement { rule: Rule::OpenapiStatus, broken: Some(message) }];
        };
        let mut trial = Trial {
            document: self.document,
            subject: format!("the {key} response of {}", self.label()),
            judgements: vec![Judgement { rule: Rule::OpenapiStatus, broken: None }],
            problems: None,
        };
        if exchange.has_body() {
            trial.body(&response["content"], &exchange.response);
        }
        for (name, header) in members(&response["headers"]) {
            trial.header(name, self.document.resolve(header), &exchange.response);
        }
        trial.conclude()
    }
}

struct Trial<'d> {
    document: &'d Document,
    subject: String,
    judgements: Vec<Judgement>,
    /// `None` until something has been held to a schema.
    problems: Option<Vec<Problem>>,
}

impl Trial<'_> {
    fn body(&mut self, content: &Value, received: &Received) {
        let documented: Vec<_> = members(content).map(|(range, _)| range).collect();
        if documented.is_empty() {
            return;
        }
        let media_type = received.media_type().unwrap_or_default();
        let sent = received.header("content-type").unwrap_or_default().replace(' ', "");
        let covering = members(content).filter(|(range, _)| media_range_covers(range, &media_type));
        let nearest = covering.min_by_key(|(range, _)| {
            let is_exact = range.replace(' ', "").eq_ignore_ascii_case(&sent);
            (range.matches('*').count(), range.ends_with('*'), !is_exact, range.contains(';'))
        });
        let broken = nearest.is_none().then(|| {
            let found = if media_type.is_empty() {
                "there is no Content-Type".to_owned()
            } else {
                format!("the media type is {media_type}")
            };
            format!("{found}, and the document says {}", documented.join(" or "))
        });
        self.judgements.push(Judgement { rule: Rule::OpenapiContentType, broken });
        let Some(schema) = nearest.and_then(|(_, media)| self.document.resolve(media).get("schema")) else { return };
        let text;
        let value = if self.document.parts(schema).iter().any(|part| part["format"] == "binary") {
            None
        } else if is_json_media_type(&media_type) {
            received.json()
        } else if media_type.starts_with("text/") && self.has_type(schema, "string") {
            text = Value::from(received.text());
            Some(&text)
        } else {
            None
        };
        if let Some(value) = value {
            let problems = self.validate(schema, value, "$");
            self.problems.get_or_insert_default().extend(problems);
        }
    }

    fn header(&mut self, name: &str, header: &Value, received: &Received) {
        if name.eq_ignore_ascii_case("content-type") {
            return;
        }
        let subject = format!("the header {name}");
        let schema = header.get("schema").or_else(|| members(&header["content"]).next()?.1.get("schema"));
        let problems = match (received.header(name), schema) {
            (None, _) if header["required"] == true => {
                let message = format!("{subject} is required, and missing");
                vec![Problem { is_new_value: false, keyword: subject, message }]
            }
            (Some(text), Some(schema)) => {
                let readings = self.readings(text.trim(), schema);
                let outcomes = readings.iter().map(|value| self.validate(schema, value, &subject));
                let breaks = |problems: &Vec<Problem>| problems.iter().filter(|problem| !problem.is_new_value).count();
                outcomes.min_by_key(|problems| (breaks(problems), problems.len())).unwrap_or_default()
            }
            _ => return,
        };
        self.problems.get_or_insert_default().extend(problems);
    }

    /// The JSON values that a header's text can stand for, the likeliest first.
    fn readings(&self, text: &str, schema: &Value) -> Vec<Value> {
        let typed = |text: &str| serde_json::from_str(text).unwrap_or_else(|_| Value::from(text));
        let parts = || text.split(',').map(str::trim);
        let mut readings = vec![typed(text), text.into()];
        if self.has_type(schema, "string") {
            readings.reverse();
        } else if self.has_type(schema, "array") {
            readings.splice(0..0, [parts().map(typed).collect(), parts().collect()]);
        } else if self.has_type(schema, "object") {
            let words: Vec<_> = text.split([',', '=']).map(str::trim).collect();
            let pairs = || words.as_chunks().0.iter();
            readings.splice(
                0..0,
                [pairs().map(|[k, v]| (*k, typed(v))).collect(), pairs().map(|[k, v]| (*k, *v)).collect()],
            );
        }
        // A header that is said to be a date-time may well be HTTP's own kind of date.
        readings.extend(crate::wire::dates::http_date(text).map(|date| date.to_string().into()));
        readings
    }

    fn has_type(&self, schema: &Value, name: &str) -> bool {
        self.document.parts(schema).into_iter().flat_map(type_names).any(|stated| stated == name)
    }

    fn validate(&mut self, schema: &Value, value: &Value, subject: &str) -> Vec<Problem> {
        let is_bare_reference = schema.as_object().is_some_and(|keywords| keywords.len() == 1);
        let schema = self.document.target(schema).filter(|_| is_bare_reference).unwrap_or(schema);
        let validators = || self.document.validators.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = validators().get(&address(schema)).cloned();
        let compiled = earlier.clone().filter(|compiled| compiled.covers(value)).unwrap_or_else(|| {
            let compiled = Arc::new(translate::compile(self.document, schema, value, earlier.as_deref()));
            validators().insert(address(schema), Arc::clone(&compiled));
            compiled
        });
        if let Some(flaw) = &compiled.flaw
            && self.judgements.iter().all(|judgement| judgement.rule != Rule::OpenapiDocument)
        {
            let message = format!("a schema of {} is not valid JSON Schema: {flaw}", self.subject);
            self.judgements.push(Judgement { rule: Rule::OpenapiDocument, broken: Some(message) });
        }
        blame::problems(&compiled, value, subject)
    }

    fn conclude(mut self) -> Vec<Judgement> {
        if let Some(problems) = self.problems.take() {
            let (new_values, breaks) = problems.into_iter().partition(|problem| problem.is_new_value);
            for (rule, problems) in [(Rule::OpenapiSchema, breaks), (Rule::OpenapiEnum, new_values)] {
                self.judgements.push(Judgement { rule, broken: summary(problems) });
            }
        }
        self.judgements
    }
}

/// The first few problems that differ, and how many more there are.
fn summary(mut problems: Vec<Problem>) -> Option<String> {
    let mut messages = HashSet::new();
    problems.retain(|problem| messages.insert(problem.message.split(" (closest").next().map(str::to_owned)));
    let mut keywords = HashSet::new();
    let is_news = |problem: &&Problem| {
        let missing = problem.message.rsplit_once('.').filter(|_| problem.keyword.ends_with("/required"));
        keywords.insert((problem.keyword.clone(), missing.map(|(_, name)| name.to_owned())))
    };
    let shown: Vec<_> = problems.iter().filter(is_news).take(MOST_PROBLEMS_SHOWN).map(|one| &*one.message).collect();
    match problems.len() - shown.len() {
        _ if shown.is_empty() => None,
        0 => Some(shown.join("; ")),
        more => Some(format!("{}; and {more} more", shown.join("; "))),
    }
}
