//! One step of a scenario: a plain request, or a built-in check whose options fit together.

use std::sync::Arc;

use http::Method;
use serde_json::{Value, json};

use super::check::{Call, Deprecated, Exhaust, Fuzz, Idempotent, Paginate, Parity, ProbeErrors, Site};
use super::dialect::WithOverrides;
use super::load::{Definitions, KeyUse, Load, Loader, Record};
use super::sections::{Carrier, Link};
use super::{Body, Dialect, Json, Plain, Request};
use crate::input::{Entry, Node, did_you_mean};

#[derive(Clone)]
pub(crate) struct Step {
    pub at: usize,
    pub dialect: Arc<Dialect>,
    pub action: Action,
}

#[derive(Clone)]
pub(crate) enum Action {
    Plain(Box<Plain>),
    ProbeErrors(Box<ProbeErrors>),
    Idempotent(Box<Idempotent>),
    Paginate(Box<Paginate>),
    Exhaust(Box<Exhaust>),
    Parity(Box<Parity>),
    Deprecated(Box<Deprecated>),
    Fuzz(Box<Fuzz>),
}

const CHECKS: [&str; 7] = ["probe_errors", "idempotent", "paginate", "exhaust", "parity", "deprecated", "fuzz"];

impl Action {
    pub fn as_plain(&self) -> Option<&Plain> {
        if let Self::Plain(plain) = self { Some(plain) } else { None }
    }

    /// The requests that it is written with.
    pub fn requests(&self) -> Vec<&Request> {
        match self {
            Self::Plain(plain) => vec![&plain.request],
            Self::ProbeErrors(check) => check.call.requests().collect(),
            Self::Idempotent(check) => {
                let calls = std::iter::once(&check.call).chain(&check.elsewhere);
                calls.flat_map(Call::requests).chain(check.count.as_ref().map(|count| &count.request)).collect()
            }
            Self::Paginate(check) => {
                std::iter::once(&check.request).chain(check.create.iter().flat_map(Call::requests)).collect()
            }
            Self::Exhaust(check) => check.call.requests().collect(),
            Self::Parity(check) => check.call.requests().collect(),
            Self::Deprecated(check) => check.call.requests().collect(),
            Self::Fuzz(check) => check.call.requests().collect(),
        }
    }

    fn load_check(entry: &Entry, loader: &mut Loader<'_>) -> Option<Self> {
        fn options<T: Record>(entry: &Entry, loader: &mut Loader<'_>) -> Option<T> {
            loader.read(&entry.value).map(|WithOverrides(options)| options)
        }
        Some(match entry.key.as_str() {
            "probe_errors" => Self::ProbeErrors(Box::new(options(entry, loader)?)),
            "idempotent" => Self::Idempotent(Box::new(options(entry, loader)?)),
            "paginate" => Self::Paginate(Box::new(gather_creation(options(entry, loader)?, entry.offset, loader))),
            "exhaust" => Self::Exhaust(Box::new(options(entry, loader)?)),
            "parity" => Self::Parity(Box::new(options(entry, loader)?)),
            "deprecated" => Self::Deprecated(Box::new(options(entry, loader)?)),
            _ => Self::Fuzz(Box::new(options(entry, loader)?)),
        })
    }

    /// Why the check could never judge anything as it is written.
    fn misfit(&self, dialect: &Dialect) -> Option<&'static str> {
        match self {
            Self::ProbeErrors(check) if check.wrong_method.as_ref() == Some(&check.call.request.method) => {
                Some("`wrong_method` is the request's own method")
            }
            Self::Idempotent(check) => idempotent_misfit(check, dialect),
            Self::Paginate(check) => paginate_misfit(check, dialect),
            Self::Parity(check) if check.call.request.method == Method::DELETE => {
                Some("`parity` cannot compare a DELETE: the first would leave nothing for the second")
            }
            Self::Fuzz(check) => fuzz_misfit(check),
            _ => None,
        }
    }
}

/// `id` and `remove` may stand beside `create` or inside it.
fn gather_creation(mut check: Paginate, at: usize, loader: &mut Loader<'_>) -> Paginate {
    match &mut check.create {
        Some(create) if check.id.is_some() || check.remove.is_some() => {
            create.id = check.id.take().or(create.id.take());
            create.remove = check.remove.take().or(create.remove.take());
            create.check_removal(loader);
        }
        None if check.remove.is_some() => loader.mistake(at, "`remove` needs `create`"),
        None if check.id.is_some() => {
            loader.mistake(at, "`id` here needs `create`; an item's id is `pagination: {id: …}`")
        }
        _ => {}
    }
    check
}

fn idempotent_misfit(check: &Idempotent, dialect: &Dialect) -> Option<&'static str> {
    let request = &check.call.request;
    let places_key = || request.texts().into_iter().any(|text| text.uses_key());
    if request.method.is_safe() {
        Some("`idempotent` needs a request that writes, such as a POST")
    } else if dialect.idempotency.as_ref().is_some_and(|keys| keys.header.0.is_none()) && !places_key() {
        Some("with `header: none`, the request must place `{{key}}` itself")
    } else if check.changed.is_some() && !matches!(request.body.as_deref(), Some(Body::Json(_) | Body::Form(_))) {
        Some("`changed` needs a `json` or `form` body to be merged over")
    } else if check.count.as_ref().is_some_and(|count| count.request.writes()) {
        Some("`count` must only read; mark a POST that does with `safe: true`")
    } else {
        None
    }
}

fn paginate_misfit(check: &Paginate, dialect: &Dialect) -> Option<&'static str> {
    let Some(paging) = &dialect.pagination else {
        return Some("`paginate` needs a `pagination` section, here or in the contract");
    };
    let takes_members = matches!(check.request.body.as_deref(), None | Some(Body::Form(_) | Body::Json(Json::Map(_))));
    if paging.items.is_none() || paging.id.is_none() || paging.next.is_none() {
        Some("`pagination` needs `items`, `id` and `next`, here or in the contract")
    } else if matches!(paging.previous, Some(Link::Cursor(_) | Link::LastId)) {
        Some("`pagination.previous` is `{url: PATH}` or `link-header`")
    } else if paging.carrier == Carrier::Body && (check.request.method.is_safe() || !takes_members) {
        Some("`in: body` needs a POST whose body is a JSON object or a form")
    } else if check.limits.is_empty() {
        Some("`limits` is empty")
    } else if check.create.as_ref().is_some_and(|create| create.id.is_none()) {
        Some("`create` needs `id`: where its answer holds the new item's id")
    } else {
        None
    }
}

fn fuzz_misfit(check: &Fuzz) -> Option<&'static str> {
    let has_body = matches!(check.call.request.body.as_deref(), Some(Body::Json(_) | Body::Form(_)));
    match &check.into {
        _ if check.call.request.method == Method::DELETE => Some("`fuzz` cannot repeat a DELETE"),
        Some(sites) if sites.is_empty() => Some("`into` is empty"),
        Some(sites) if sites.contains(&Site::Body) && !has_body => Some("`into: [body]` needs a `json` or `form` body"),
        _ => None,
    }
}

fn load_check(entry: &Entry, loader: &mut Loader<'_>) -> Option<Step> {
    let (outer, before) = (loader.dialect.clone(), loader.mistakes.len());
    let header = entry.value.get("idempotency").and_then(|own| own.get("header"));
    let places_key = match header {
        Some(header) => header.as_str() == Some("none"),
        None => outer.idempotency.as_ref().is_some_and(|keys| keys.header.0.is_none()),
    };
    loader.key = if places_key && entry.key == "idempotent" { KeyUse::Reserved } else { KeyUse::Fallback };
    let action = Action::load_check(entry, loader);
    loader.key = KeyUse::Ordinary;
    let (action, dialect) = (action, std::mem::replace(&mut loader.dialect, outer));
    let is_whole = loader.mistakes.len() == before && !loader.contract_is_broken;
    match action.as_ref()?.misfit(&dialect) {
        Some(cause) if is_whole => loader.refuse(entry.offset, cause),
        _ => Some(Step { at: loader.at(entry.offset), dialect, action: action? }),
    }
}

impl Load for Step {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let entries = node.entries();
        let step = match (entries.iter().find(|entry| CHECKS.contains(&entry.key.as_str())), entries) {
            (Some(check), [_]) => load_check(check, loader)?,
            (Some(check), _)
                if !entries.iter().any(|entry| entry.key == "expect") || !check.value.entries().is_empty() =>
            {
                let stray = entries.iter().find(|entry| entry.key != check.key)?;
                let (stray_key, check_key) = (&stray.key, &check.key);
                return loader
                    .refuse(stray.offset, format!("`{stray_key}` stands beside `{check_key}`; indent it under that"));
            }
            (None, [only]) if !only.value.entries().is_empty() && !Plain::any_key(&mut |key| key == only.key) => {
                let hint = did_you_mean(&only.key, CHECKS.into_iter().chain(["get", "post", "put", "patch", "delete"]));
                return loader.refuse(only.offset, format!("unknown key `{}`{hint}", only.key));
            }
            _ => {
                let plain = Plain::load(node, loader)?;
                Self { at: plain.request.at, dialect: loader.dialect.clone(), action: Action::Plain(Box::new(plain)) }
            }
        };
        step.note_identities(loader);
        Some(step)
    }

    fn schema(definitions: &mut Definitions) -> Value {
        fn check<T: Record>(key: &str, definitions: &mut Definitions) -> Value {
            let mut options = definitions.of::<WithOverrides<T>>();
            options["description"] = T::ABOUT.trim().into();
            json!({"type": "object", "properties": {key: options}, "required": [key], "additionalProperties": false})
        }
        definitions.named("Step", |definitions| {
            json!({"anyOf": [
                Plain::schema(definitions),
                check::<ProbeErrors>("probe_errors", definitions),
                check::<Idempotent>("idempotent", definitions),
                check::<Paginate>("paginate", definitions),
                check::<Exhaust>("exhaust", definitions),
                check::<Parity>("parity", definitions),
                check::<Deprecated>("deprecated", definitions),
                check::<Fuzz>("fuzz", definitions),
            ]})
        })
    }
}

impl Step {
    /// A check's further requests go as its first one does, unless they say otherwise.
    fn note_identities(&self, loader: &mut Loader<'_>) {
        match &self.action {
            Action::Plain(plain) => plain.request.note_default_identity(loader),
            check => check.requests()[0].note_default_identity(loader),
        }
    }
}
