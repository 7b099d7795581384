//! Create, read, patch and delete for one kind of row, each answered as `{"data": ROW}`.

use serde_json::{Value, json};

use crate::api::auth::HOME_TENANT;
use crate::api::problem::{Kind, Problem};
use crate::api::route::{KeyUse, Route};
use crate::api::store::merge;
use crate::api::{Call, Outcome, schema};
use crate::faults::Bug;
use crate::message::Response;

/// The faults under which one request is executed twice. A unique member would hide them.
const REPEATING: &[Bug] = &[Bug::KeysIgnored, Bug::RaceExecutesTwice, Bug::ReplayWritesAgain, Bug::MismatchForgetsKey];

pub(super) struct Resource {
    pub table: &'static str,
    pub path: &'static str,
    pub item_path: &'static str,
    pub read_scope: &'static str,
    pub write_scope: &'static str,
    /// The schema of what a client gives to create one.
    pub input: Value,
    /// The schema of a row.
    pub row: Value,
    /// The members that a new row has unless they are given.
    pub defaults: Value,
}

impl Resource {
    pub fn create(&self, keys: KeyUse) -> Route {
        let (table, defaults) = (self.table, self.defaults.clone());
        let route =
            self.writing(Route::new("POST", self.path, "Create one", move |call| create(call, table, &defaults)));
        Route { status: 201, keys, ..route.takes(self.input.clone()).gives(self.output()).may_fail(Kind::Taken) }
    }

    pub fn read(&self) -> Route {
        let table = self.table;
        let route = Route::new("GET", self.item_path, "Read one", move |call| read(call, table));
        route.needs(self.read_scope).gives(self.output())
    }

    pub fn patch(&self) -> Route {
        let table = self.table;
        let mut input = self.input.clone();
        input["required"] = json!([]);
        let route = self.writing(Route::new("PATCH", self.item_path, "Change one", move |call| patch(call, table)));
        Route { keys: KeyUse::Optional, ..route.takes(input).gives(self.output()).may_fail(Kind::Taken) }
    }

    pub fn delete(&self) -> Route {
        let table = self.table;
        Route {
            status: 204,
            ..self.writing(Route::new("DELETE", self.item_path, "Delete one", move |call| delete(call, table)))
        }
    }

    fn writing(&self, route: Route) -> Route {
        route.needs(self.write_scope)
    }

    fn output(&self) -> Value {
        schema::object([("data", self.row.clone())])
    }
}

fn create(call: &mut Call, table: &'static str, defaults: &Value) -> Outcome {
    refuse_taken_handle(call, table)?;
    let mut members = defaults.clone();
    merge(&mut members, &call.input);
    let row = call.store.insert(call.account.tenant, table, call.request.now, &members);
    let location = format!("{}/{}", call.request.path(), row["id"].as_str().unwrap_or_default());
    let response = call.reply(json!({"data": row}))?;
    Ok(if call.has(Bug::LocationMissing) { response } else { response.with("Location", location) })
}

fn read(call: &mut Call, table: &'static str) -> Outcome {
    let at_home = call.store.table(HOME_TENANT, table).find(call.id).cloned();
    let row = match (call.row(table).cloned(), at_home) {
        (Err(_), Some(row)) if call.has(Bug::TenantsMixed) => row,
        (Err(_), Some(row)) if call.has(Bug::RefusalRevealsRow) => {
            return Err(Problem::new(Kind::NotFound, format!("{row} belongs to another tenant.")));
        }
        (own, _) => own?,
    };
    call.reply(json!({"data": row}))
}

fn patch(call: &mut Call, table: &'static str) -> Outcome {
    let mut row = call.row(table)?.clone();
    refuse_taken_handle(call, table)?;
    merge(&mut row, &call.input);
    if !call.has(Bug::PatchNotSaved) {
        *call.row(table)? = row.clone();
    }
    call.reply(json!({"data": row}))
}

fn delete(call: &mut Call, table: &'static str) -> Outcome {
    call.row(table)?;
    let (id, tenant) = (call.id, call.account.tenant);
    if table == "notes" && call.has(Bug::DeleteRefused) {
        return Err(Problem::new(Kind::Taken, "This row is locked."));
    }
    if !call.has(Bug::DeleteKeepsRow) {
        call.store.table(tenant, table).remove(id);
    }
    Ok(Response::empty(204))
}

fn refuse_taken_handle(call: &mut Call, table: &'static str) -> Result<(), Problem> {
    let Some(handle) = call.input.get("handle") else { return Ok(()) };
    let rows = &call.store.table(call.account.tenant, table).rows;
    let taken = rows.iter().any(|row| row.body["handle"] == *handle && row.body["id"] != call.id);
    if taken && !call.site.quirks.has_any(REPEATING) {
        return Err(Problem::new(Kind::Taken, "This handle is taken."));
    }
    Ok(())
}
