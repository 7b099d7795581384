//! Reads one page: its items, their ids, and the ways on and back.

use std::borrow::Cow;

use serde_json::Value;

use crate::suite::sections::{Link, Pagination};
use crate::suite::{Path, as_text};
use crate::wire::json::{preview, type_name};
use crate::wire::{Received, link};

/// The contract's `pagination`, with the parts that a walk cannot do without.
#[derive(Clone, Copy)]
pub(super) struct Style<'s> {
    pub paging: &'s Pagination,
    pub items: &'s Path,
    pub id: &'s Path,
    pub next: &'s Link,
}

/// A way to a page, as the server gave it.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Pointer {
    Token(Value),
    Url(String),
}

pub(super) struct Contents<'r> {
    /// Each item, and its id as text.
    pub items: Vec<(&'r Value, String)>,
    pub next: Option<Pointer>,
    pub previous: Option<Pointer>,
    pub total: Option<u64>,
}

impl Style<'_> {
    /// The page, or how it is out of shape.
    pub fn read<'r>(&self, response: &'r Received) -> Result<Contents<'r>, String> {
        if response.status == 204 {
            return Ok(Contents { items: Vec::new(), next: None, previous: None, total: None });
        }
        let body = response.json().ok_or("the page is not JSON")?;
        let items: Vec<&Value> = match self.items.first(body) {
            _ if !self.items.is_singular() => self.items.all(body),
            Some(Value::Array(items)) => items.iter().collect(),
            Some(other) => return Err(format!("{} is of type {}, not an array", self.items, type_name(other))),
            None => {
                let advice = "where an empty list is left out, end `items` with `[*]`";
                return Err(format!("the items at {} are missing ({advice})", self.items));
            }
        };
        let ids = items
            .iter()
            .enumerate()
            .map(|(index, item)| self.id_of(item).map_err(|flaw| format!("item {} {flaw}", index + 1)));
        let ids = ids.collect::<Result<Vec<_>, _>>()?;
        let offered = match self.next {
            Link::LastId => Ok(ids.last().map(|id| Pointer::Token(id.clone().into_owned()))),
            other => pointer(other, body, response, &["next"]),
        };
        let next = match self.paging.has_more.as_ref().map(|path| (path, path.first(body))) {
            None => offered?,
            Some((path, Some(Value::Bool(true)))) => {
                Some(offered?.ok_or(format!("{path} is true, and there is no way on"))?)
            }
            Some((_, None | Some(Value::Null | Value::Bool(false)))) => None,
            Some((path, Some(other))) => return Err(format!("{path} is {}, not true or false", preview(other))),
        };
        let previous = self.paging.previous.as_ref().map(|link| pointer(link, body, response, &["prev", "previous"]));
        let total = self.paging.total.as_ref().and_then(|path| as_text(path.first(body)?).parse().ok());
        let items = items.into_iter().zip(ids.iter().map(|id| as_text(id).into_owned())).collect();
        Ok(Contents { items, next, previous: previous.transpose()?.flatten(), total })
    }

    /// A path that is not singular makes an id of several values.
    fn id_of<'r>(&self, item: &'r Value) -> Result<Cow<'r, Value>, String> {
        let id = self.id.select(item).ok_or_else(|| format!("has no id at {}", self.id))?;
        match &*id {
            Value::Number(_) => Ok(id),
            Value::String(text) if !text.is_empty() => Ok(id),
            Value::Array(parts) if !self.id.is_singular() && !parts.is_empty() => Ok(id),
            other => Err(format!("has {} as its id at {}", preview(other), self.id)),
        }
    }
}

/// Null, absent and empty all mean that there is none.
fn pointer(link: &Link, body: &Value, response: &Received, relations: &[&str]) -> Result<Option<Pointer>, String> {
    let (Link::Cursor(path) | Link::Url(path)) = link else {
        let target = response.header("link").and_then(|field| link::find(&field, relations));
        return Ok(target.filter(|target| !target.is_empty()).map(Pointer::Url));
    };
    match (path.first(body).filter(|value| !value.is_null() && *value != ""), link) {
        (None, _) => Ok(None),
        (Some(Value::String(url)), Link::Url(_)) => Ok(Some(Pointer::Url(url.clone()))),
        (Some(token @ (Value::String(_) | Value::Number(_))), Link::Cursor(_)) => {
            Ok(Some(Pointer::Token(token.clone())))
        }
        (Some(other), _) => Err(format!("{path} is {}, not a string", preview(other))),
    }
}
