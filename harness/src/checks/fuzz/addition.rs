//! Where a request can take something unknown, and putting it there.

use std::collections::BTreeSet;

use http::{HeaderName, HeaderValue};
use serde_json::Value;

use crate::openapi::Operation;
use crate::session::{Draft, Payload};
use crate::suite::as_text;
use crate::suite::check::{Exception, Fuzz, Site};
use crate::wire::json::{child_pointer, cut, nodes, path_of_pointer, preview};
use crate::wire::percent::encode;

#[derive(Clone, PartialEq)]
pub(super) struct Spot {
    pub site: Site,
    /// The JSON Pointer of an object in the body. Empty for its top level, and for any other site.
    pub object: String,
}

impl Spot {
    pub fn is_top_of_body(&self) -> bool {
        self.site == Site::Body && self.object.is_empty()
    }
}

/// The names that must not be sent, since they are not unknown.
pub(super) fn known_names<'a>(check: &'a Fuzz, operation: Option<Operation<'a>>) -> BTreeSet<&'a str> {
    let excepted = check
        .except
        .iter()
        .filter_map(|except| if let Exception::Name(name) = except { Some(name.as_str()) } else { None });
    excepted.chain(operation.iter().flat_map(Operation::listed_names)).collect()
}

/// Every object of the body that is not free-form, the query and the headers, as far as `into` allows.
pub(super) fn spots(check: &Fuzz, draft: &Draft<'_>, operation: Option<Operation<'_>>) -> Vec<Spot> {
    let objects = match &draft.body {
        Payload::Json(body) => {
            let mut free_form = operation.map(|operation| operation.free_form_objects(body)).unwrap_or_default();
            let all = nodes(body);
            for except in &check.except {
                match except {
                    Exception::Object(path) => free_form.extend(path.pointers(body)),
                    Exception::Name(name) => {
                        let token = child_pointer("", name);
                        free_form.extend(
                            all.iter().map(|(pointer, _)| pointer).filter(|pointer| pointer.ends_with(&token)).cloned(),
                        );
                    }
                }
            }
            let is_free_form = |pointer: &str| {
                free_form
                    .iter()
                    .any(|free| pointer.strip_prefix(free).is_some_and(|rest| rest.is_empty() || rest.starts_with('/')))
            };
            all.into_iter()
                .filter(|(pointer, value)| value.is_object() && !is_free_form(pointer))
                .map(|(pointer, _)| pointer)
                .collect()
        }
        Payload::Form(_) => vec![String::new()],
        Payload::None | Payload::Raw(_) => Vec::new(),
    };
    let others = [Site::Query, Site::Headers].map(|site| Spot { site, object: String::new() });
    let all = others.into_iter().chain(objects.into_iter().map(|object| Spot { site: Site::Body, object }));
    all.filter(|spot| check.into.as_ref().is_none_or(|sites| sites.contains(&spot.site))).collect()
}

#[derive(Clone, PartialEq)]
pub(super) struct Addition {
    pub spot: Spot,
    pub name: String,
    pub value: Value,
    /// The plainest name that could stand in its place.
    pub stem: String,
}

impl Addition {
    pub fn apply(&self, draft: &mut Draft<'_>) {
        match (self.spot.site, &mut draft.body) {
            (Site::Body, Payload::Json(body)) => {
                if let Some(Value::Object(members)) = body.pointer_mut(&self.spot.object) {
                    members.entry(&self.name).or_insert_with(|| self.value.clone());
                }
            }
            (Site::Body, Payload::Form(fields)) => fields.extend(flattened(self.name.clone(), &self.value)),
            (Site::Body, _) => {}
            (Site::Query, _) => {
                flattened(self.name.clone(), &self.value).iter().for_each(|(name, value)| draft.add_query(name, value))
            }
            (Site::Headers, _) => {
                let text = as_text(&self.value);
                let text = if text.is_ascii() { text.clone() } else { encode(&text) };
                if let (Ok(name), Ok(value)) =
                    (HeaderName::try_from(format!("x-{}", self.name)), HeaderValue::from_str(&text))
                {
                    draft.headers.insert(name, value);
                }
            }
        }
    }

    /// Whether a part of an answer only repeats this addition.
    pub fn is_echoed_in(&self, text: &str) -> bool {
        text.contains(&self.stem) || text.contains(&self.name)
    }

    /// Such as `the member $.a.kwx = 1`.
    pub fn describe(&self, body: &Payload) -> String {
        let (name, value) = (cut(&self.name, 60), cut(&preview(&self.value), 60));
        let length = |text: &str, what| {
            if text.len() > 60 { format!(" ({what} of {} bytes)", text.len()) } else { String::new() }
        };
        let lengths = length(&self.name, "a name") + &length(self.value.as_str().unwrap_or_default(), "a value");
        match (self.spot.site, body) {
            (Site::Body, Payload::Json(body)) => {
                format!(
                    "the member {} = {value}{lengths}",
                    path_of_pointer(body, &child_pointer(&self.spot.object, &name))
                )
            }
            (Site::Body, _) => format!("the form field {name} = {value}{lengths}"),
            (Site::Query, _) => format!("the query parameter {name} = {value}{lengths}"),
            (Site::Headers, _) => format!("the header X-{name}: {value}{lengths}"),
        }
    }
}

/// A value as the fields of a form or a query: `name[member]=1`, and a list as repeats.
fn flattened(name: String, value: &Value) -> Vec<(String, String)> {
    match value {
        Value::Object(members) => {
            members.iter().flat_map(|(member, value)| flattened(format!("{name}[{member}]"), value)).collect()
        }
        Value::Array(items) if !items.is_empty() => {
            items.iter().flat_map(|item| flattened(name.clone(), item)).collect()
        }
        Value::Null | Value::Array(_) => vec![(name, String::new())],
        scalar => vec![(name, as_text(scalar).into_owned())],
    }
}
