//! One operation. The server and its OpenAPI document both follow this, so the document is true.

use serde_json::Value;

use super::pages::PageSizes;
use super::problem::Kind;
use super::{Call, Outcome, schema};
use crate::message::Response;

type Handler = Box<dyn Fn(&mut Call) -> Outcome + Send>;

/// What a route makes of `Idempotency-Key`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum KeyUse {
    Ignored,
    Optional,
    Required,
}

/// A route's place in a deprecation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    Current,
    /// The new name of an alias.
    Canonical,
    Alias {
        of: &'static str,
    },
    Deprecated,
}

pub(crate) struct Route {
    pub method: &'static str,
    /// Below the base path. It may end in `{id}`.
    pub path: &'static str,
    pub summary: &'static str,
    pub handler: Handler,
    /// None where the route is public.
    pub scope: Option<&'static str>,
    pub legacy_scope: Option<&'static str>,
    pub tier: &'static str,
    pub standing: Standing,
    pub keys: KeyUse,
    /// The schema of the request's body.
    pub input: Option<Value>,
    pub status: u16,
    /// The schema of a success's body.
    pub output: Option<Value>,
    pub pages: Option<PageSizes>,
    /// The errors that the handler itself may give.
    pub problems: Vec<Kind>,
    pub tight_quota: bool,
    pub also_at_root: bool,
    pub served: bool,
    pub listed: bool,
}

impl Route {
    pub fn new(
        method: &'static str,
        path: &'static str,
        summary: &'static str,
        handler: impl Fn(&mut Call) -> Outcome + Send + 'static,
    ) -> Self {
        Self {
            method,
            path,
            summary,
            handler: Box::new(handler),
            scope: None,
            legacy_scope: None,
            tier: "stable",
            standing: Standing::Current,
            keys: KeyUse::Ignored,
            input: None,
            status: 200,
            output: None,
            pages: None,
            problems: Vec::new(),
            tight_quota: false,
            also_at_root: false,
            served: true,
            listed: true,
        }
    }

    /// A GET that always gives this body.
    pub fn fixed(path: &'static str, summary: &'static str, body: Value) -> Self {
        let output = schema::like(&body);
        Self::new("GET", path, summary, move |call| call.reply(body.clone())).gives(output)
    }

    /// `GET /openapi.json`.
    pub fn document() -> Self {
        let serve = |call: &mut Call| Ok(Response::text(200, "application/json", call.site.document()));
        Self::new("GET", "/openapi.json", "Read this document", serve).gives(schema::free_form())
    }

    pub fn needs(self, scope: &'static str) -> Self {
        Self { scope: Some(scope), ..self }
    }

    pub fn takes(self, input: Value) -> Self {
        Self { input: Some(input), ..self }
    }

    pub fn gives(self, output: Value) -> Self {
        Self { output: Some(output), ..self }
    }

    pub fn may_fail(mut self, kind: Kind) -> Self {
        self.problems.push(kind);
        self
    }

    /// The scopes that open it, any one of which is enough.
    pub fn scopes(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.scope.into_iter().chain(self.legacy_scope)
    }

    pub fn is_alias(&self) -> bool {
        self.successor().is_some()
    }

    pub fn is_deprecated(&self) -> bool {
        self.is_alias() || self.standing == Standing::Deprecated
    }

    pub fn successor(&self) -> Option<&'static str> {
        match self.standing {
            Standing::Alias { of } => Some(of),
            _ => None,
        }
    }

    pub fn takes_id(&self) -> bool {
        self.path.ends_with("{id}")
    }

    /// What stands for `{id}` in `path`, if that is this route's. Empty where the route has no `{id}`.
    pub fn id_in<'a>(&self, path: &'a str) -> Option<&'a str> {
        match self.path.strip_suffix("{id}") {
            Some(parent) => path.strip_prefix(parent).filter(|id| !id.is_empty() && !id.contains('/')),
            None => (self.path == path).then_some(""),
        }
    }
}
