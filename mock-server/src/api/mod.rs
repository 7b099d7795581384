//! What every profile shares: a function from request and state to response.

pub(crate) mod auth;
pub(crate) mod deprecation;
mod input;
mod keys;
mod openapi;
pub(crate) mod pages;
pub(crate) mod problem;
pub(crate) mod quota;
pub(crate) mod route;
pub(crate) mod schema;
pub(crate) mod site;
pub(crate) mod store;

use serde_json::{Value, json};

use self::auth::{Account, Caller};
use self::problem::{Kind, Problem};
use self::route::Route;
use self::site::{Profile, Site};
use self::store::{Store, Table};
use crate::faults::Bug;
use crate::message::{Request, Response};
use crate::quirks::{Change, Quirks};

pub(crate) type Outcome = Result<Response, Problem>;

pub(crate) struct Api {
    site: Site,
    store: Store,
    keys: keys::Keys,
    quotas: quota::Quotas,
    answered: u64,
}

impl Api {
    pub fn new(profile: &'static Profile, quirks: Quirks) -> Self {
        let mut store = Store::default();
        (profile.seed)(&mut store, &quirks);
        let site = Site::new(profile, quirks);
        Self { site, store, keys: keys::Keys::default(), quotas: quota::Quotas::default(), answered: 0 }
    }

    pub fn answer(&mut self, request: &Request) -> Response {
        self.answered += 1;
        let Self { site, store, keys, quotas, answered } = self;
        let request_id = format!("req_{answered:010}");
        let found = site.find(request);
        let route = found.as_ref().ok().map(|(route, _)| *route);
        let caller = match auth::identify(site, request) {
            Caller::Nobody if site.has(Bug::ReplayBeforeAuth) => keys.owner(site, request),
            caller => caller,
        };
        let quota = quotas.spend(site, caller, route, request.now);

        let outcome = quota.admit().and(found).and_then(|(route, id)| {
            let account = auth::admit(site, route, caller)?;
            let input = input::read(site, route, request)?;
            keys.once(&mut Call { site, route, request, account, id, input, store, request_id: &request_id })
        });

        let mut response = outcome.unwrap_or_else(|problem| problem.render(site, &request_id));
        let forgets_id = if response.status < 400 { Bug::SuccessLacksRequestId } else { Bug::RequestIdMissing };
        if !site.has(forgets_id) {
            response.set("X-Request-Id", request_id);
        }
        quota.announce(site, &mut response);
        if let Some(route) = route {
            deprecation::announce(site, route, &mut response);
        }
        response
    }
}

/// A request that has found its route and been let in.
pub(crate) struct Call<'a> {
    pub site: &'a Site,
    pub route: &'a Route,
    pub request: &'a Request<'a>,
    pub account: &'static Account,
    /// What stood for `{id}` in the path.
    pub id: &'a str,
    /// The members of the body that the route knows, validated.
    pub input: Value,
    pub store: &'a mut Store,
    pub request_id: &'a str,
}

impl Call<'_> {
    pub fn has(&self, bug: Bug) -> bool {
        self.site.has(bug)
    }

    /// The caller's tenant's rows of one kind.
    pub fn table(&mut self, name: &'static str) -> &mut Table {
        self.store.table(self.account.tenant, name)
    }

    /// The row that the path names.
    pub fn row(&mut self, table: &'static str) -> Result<&mut Value, Problem> {
        let id = self.id;
        self.table(table)
            .find(id)
            .ok_or_else(|| Problem::new(Kind::NotFound, format!("Nothing in {table} has this id.")))
    }

    /// Answers with the route's documented status.
    pub fn reply(&self, mut body: Value) -> Outcome {
        if self.site.quirks.made(Change::NewFields) {
            add_new_fields(&mut body);
        }
        Ok(Response::json(self.route.status, &body))
    }

    fn execute(&mut self) -> Outcome {
        let route = self.route;
        (route.handler)(self)
    }
}

/// Adds members that no document lists: to the body, and to what it wraps.
fn add_new_fields(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(add_new_fields),
        Value::Object(members) => {
            let wrapped = members.iter_mut().filter(|(name, _)| ["data", "meta", "error"].contains(&name.as_str()));
            wrapped.for_each(|(_, inner)| add_new_fields(inner));
            members.insert("region".to_owned(), json!({"name": "north", "zones": [1, 2]}));
        }
        _ => {}
    }
}
