//! What does not change while a server runs.

use std::sync::OnceLock;

use serde_json::Value;

use super::auth::Account;
use super::deprecation::Notice;
use super::openapi;
use super::problem::{Kind, Problem};
use super::quota::QuotaHeaders;
use super::route::Route;
use super::store::Store;
use crate::faults::Bug;
use crate::message::Request;
use crate::quirks::{Change, Quirks};

/// One API's dialect, routes and first rows.
pub(crate) struct Profile {
    pub name: &'static str,
    pub version: &'static str,
    pub base_path: &'static str,
    /// The first holds every scope that the suite needs. With none, all routes are public.
    pub accounts: &'static [Account],
    /// `WWW-Authenticate` on a 401.
    pub challenge: Option<&'static str>,
    /// The status and code of each kind of error.
    pub code: fn(Kind) -> (u16, &'static str),
    /// An error's body, from its code, message and request id.
    pub envelope: fn(&str, &str, &str) -> Value,
    pub quota_headers: QuotaHeaders,
    /// The dates that deprecated routes announce, if they announce any.
    pub notice: Option<Notice>,
    /// The path on which faults of a single route show.
    pub weak_path: &'static str,
    pub routes: fn(&Quirks) -> Vec<Route>,
    pub seed: fn(&mut Store, &Quirks),
    /// The vendor's own members of a route's OpenAPI operation.
    pub extensions: fn(&Route) -> Vec<(&'static str, Value)>,
}

pub(crate) struct Site {
    pub profile: &'static Profile,
    pub quirks: Quirks,
    pub routes: Vec<Route>,
    document: OnceLock<String>,
}

impl Site {
    pub fn new(profile: &'static Profile, quirks: Quirks) -> Self {
        let mut routes = (profile.routes)(&quirks);
        if quirks.made(Change::NewEndpoints) {
            routes.push(Route::fixed("/regions", "List the regions", serde_json::json!({"data": ["north", "south"]})));
        }
        Self { profile, quirks, routes, document: OnceLock::new() }
    }

    pub fn has(&self, bug: Bug) -> bool {
        self.quirks.has(bug)
    }

    /// Whether a fault of a single route shows on this one.
    pub fn has_on(&self, route: &Route, bug: Bug) -> bool {
        self.has(bug) && route.path == self.profile.weak_path
    }

    /// The OpenAPI document, as JSON.
    pub fn document(&self) -> &str {
        self.document.get_or_init(|| openapi::document(self).to_string())
    }

    /// The request's route, and what stands for `{id}` in its path.
    pub fn find<'a>(&self, request: &'a Request) -> Result<(&Route, &'a str), Problem> {
        let below_base = request.path().strip_prefix(self.profile.base_path);
        let at_path = self.routes.iter().filter(|route| route.served).filter_map(|route| {
            let path = below_base.or(route.also_at_root.then(|| request.path()))?;
            Some((route, route.id_in(path)?))
        });
        let method = if request.method == "HEAD" { "GET" } else { request.method };
        let mut allowed = Vec::new();
        for (route, id) in at_path {
            if route.method == method {
                return Ok((route, id));
            }
            allowed.push(route.method);
        }
        if allowed.is_empty() {
            return Err(Problem::new(Kind::NoRoute, "There is no such route."));
        }
        let problem = Problem::new(Kind::WrongMethod, "This route does not take this method.");
        Err(if self.has(Bug::AllowMissing) { problem } else { problem.with("Allow", allowed.join(", ")) })
    }

    /// The routes that the descriptors list.
    pub fn listed(&self) -> impl Iterator<Item = &Route> {
        self.routes.iter().filter(|route| route.listed)
    }

    /// The scopes of the listed routes, legacy names included.
    pub fn scopes(&self) -> Vec<&'static str> {
        let mut scopes: Vec<_> = self.listed().flat_map(Route::scopes).collect();
        scopes.sort_unstable();
        scopes.dedup();
        scopes
    }
}
