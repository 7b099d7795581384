//! Agents and notes.

use serde_json::{Value, json};

use crate::api::auth::{HOME_TENANT, OTHER_TENANT};
use crate::api::pages::{self, PageSizes};
use crate::api::problem::Kind;
use crate::api::route::{KeyUse, Route};
use crate::api::schema::{
    array, closed, date_time, free_form, integer, like, nullable_string, object, of_type, one_of, string,
};
use crate::api::store::{Store, merge};
use crate::api::{Call, Outcome};
use crate::faults::Bug;
use crate::profiles::resource::Resource;
use crate::quirks::{Change, Quirks};

const SIZES: PageSizes = PageSizes { default: 20, most: 50 };
const MOST_FOUND: usize = 10;

pub(super) fn routes(quirks: &Quirks) -> Vec<Route> {
    let (agents, notes) = (agents(quirks), notes());
    let note_status = if quirks.has(Bug::StatusChanged) { 200 } else { 201 };
    let search = Route::new("POST", "/search", "Find agents by name; this only reads", search);
    vec![
        list(&agents),
        agents.create(KeyUse::Optional),
        agents.read(),
        agents.patch(),
        agents.delete(),
        list(&notes),
        Route { status: note_status, ..notes.create(KeyUse::Required) },
        notes.read(),
        notes.delete(),
        search
            .needs(agents.read_scope)
            .takes(closed(object([("query", string())])))
            .gives(object([("data", array(agents.row.clone()))]))
            .may_fail(Kind::UnknownMember),
    ]
}

pub(super) fn seed(store: &mut Store, quirks: &Quirks) {
    let has_new_status = quirks.made(Change::NewEnumValues) || quirks.has(Bug::UndocumentedEnumValue);
    let defaults = agent_defaults(quirks);
    let agent = |number: i64| {
        let mut agent = json!({"handle": format!("agent{number}"), "name": format!("Agent {number}")});
        merge(&mut agent, &defaults);
        match number % 5 {
            0 => agent["status"] = "archived".into(),
            1 if has_new_status => agent["status"] = "paused".into(),
            _ => {}
        }
        agent
    };
    store.seed(HOME_TENANT, "agents", 57, agent);
    store.seed(OTHER_TENANT, "agents", 4, agent);
    store.seed(HOME_TENANT, "notes", 24, |number| json!({"text": format!("Note {number}")}));
}

fn agents(quirks: &Quirks) -> Resource {
    let settings = object([("language?", string()), ("verbose?", of_type("boolean"))]);
    let tools = array(object([("name", string())]));
    let given = [
        ("handle", string()),
        ("name", string()),
        ("settings?", settings),
        ("tools?", tools),
        ("metadata?", free_form()),
    ];
    let statuses = if quirks.made(Change::NewEnumValues) {
        &["active", "archived", "paused"][..]
    } else {
        &["active", "archived"]
    };
    let max_turns = if quirks.has(Bug::MemberRetyped) { string() } else { integer() };
    let mut own =
        vec![("id", string()), ("created_at", date_time()), ("status", one_of(statuses)), ("max_turns", max_turns)];
    own.extend((!quirks.has(Bug::MemberRemoved)).then(|| ("model", string())));
    own.extend(quirks.made(Change::NewFields).then(|| ("labels", like(&json!(["new"])))));
    Resource {
        table: "agents",
        path: "/agents",
        item_path: "/agents/{id}",
        read_scope: "agents:read",
        write_scope: "agents:write",
        row: object(own.into_iter().chain(given.clone())),
        input: object(given),
        defaults: agent_defaults(quirks),
    }
}

fn agent_defaults(quirks: &Quirks) -> Value {
    let max_turns = if quirks.has_any(&[Bug::MemberRetyped, Bug::BodyOffSchema]) { json!("8") } else { json!(8) };
    let mut defaults = json!({"status": "active", "max_turns": max_turns, "settings": {"language": "en"}, "tools": []});
    if !quirks.has(Bug::MemberRemoved) {
        defaults["model"] = "standard".into();
    }
    if quirks.made(Change::NewFields) {
        defaults["labels"] = json!(["new"]);
    }
    defaults
}

fn notes() -> Resource {
    Resource {
        table: "notes",
        path: "/notes",
        item_path: "/notes/{id}",
        read_scope: "notes:read",
        write_scope: "notes:write",
        input: object([("text", string())]),
        row: object([("id", string()), ("created_at", date_time()), ("text", string())]),
        defaults: json!({}),
    }
}

fn list(resource: &Resource) -> Route {
    let meta = object([("next_cursor", nullable_string()), ("has_more", of_type("boolean")), ("total", integer())]);
    let links = object([("previous", nullable_string())]);
    let output = object([("data", array(resource.row.clone())), ("meta", meta), ("links", links)]);
    let table = resource.table;
    let route = Route::new("GET", resource.path, "List them, newest first", move |call| page(call, table));
    Route { pages: Some(SIZES), ..route.needs(resource.read_scope).gives(output) }
}

fn page(call: &mut Call, table: &'static str) -> Outcome {
    let page = pages::read(call, table, SIZES)?;
    let previous = page.previous.map(|cursor| {
        let cursor: String = url::form_urlencoded::byte_serialize(cursor.as_bytes()).collect();
        format!("{}?limit={}&cursor={cursor}", call.request.path(), page.limit)
    });
    let mut body = json!({
        "data": null,
        "meta": {"next_cursor": page.next, "has_more": page.has_more, "total": page.total},
        "links": {"previous": previous},
    });
    body["data"] = page.items.into();
    call.reply(body)
}

fn search(call: &mut Call) -> Outcome {
    let query = call.input["query"].as_str().unwrap_or_default().to_lowercase();
    let is_match = |agent: &&Value| agent["name"].as_str().is_some_and(|name| name.to_lowercase().contains(&query));
    let agents = call.table("agents").rows.iter().map(|row| &row.body);
    let found: Vec<_> = agents.filter(is_match).take(MOST_FOUND).cloned().collect();
    call.reply(json!({"data": found}))
}
