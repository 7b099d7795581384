//! A collection at `/flows` with rows of its own, and any of the odd habits that real servers have.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::api::{Api, Reply, Request};
use crate::support::Outcome;

pub const OLD_ROWS: u64 = 30;

/// By default the server is an ordinary one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Habits {
    pub on_a_known_name: Known,
    /// Every create, and every find, answers with this; by default a create with 201 and a find with 200.
    pub status: Option<u16>,
    pub addressed_by: Address,
    /// A body that is no JSON object is taken for `{}`.
    pub is_lenient: bool,
    /// Writes need no credentials.
    pub is_unguarded: bool,
    /// A caller who may not write is refused only after the row is made.
    pub refuses_late: bool,
    /// A create answers with the id alone.
    pub is_terse: bool,
    pub has_no_list: bool,
    pub has_no_item_read: bool,
    /// The list gives ten rows a page, and not all.
    pub is_paged: bool,
    /// A create saves under an `id` that it is given.
    pub takes_ids: bool,
    pub keeps_unknown_members: bool,
    /// The next id is the highest one plus one, as in SQLite.
    pub reuses_ids: bool,
    pub deletes: Deletes,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Known {
    #[default]
    CreatesAnother,
    Finds,
    /// A 409 that holds the row's id.
    Refuses,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Address {
    #[default]
    Id,
    Name,
    NameThenId,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Deletes {
    #[default]
    Plainly,
    /// 204, whether or not there is such a row.
    Silently,
    /// 204, and the row stays.
    Never,
}

#[derive(Default)]
struct State {
    rows: BTreeMap<u64, Value>,
    last_id: u64,
    created: usize,
    replies: HashMap<String, (Vec<u8>, u16, Value)>,
}

pub struct Table {
    pub api: Api,
    state: Arc<Mutex<State>>,
    before: BTreeMap<u64, Value>,
}

impl Table {
    pub fn new(habits: Habits) -> Self {
        // The last rows lie beyond a first page, and are named as the next rows will be numbered.
        let name = |id: u64| {
            if id > 27 && habits.addressed_by != Address::Id { (id + 3).to_string() } else { format!("old-{id}") }
        };
        let before: BTreeMap<_, _> =
            (1..=OLD_ROWS).map(|id: u64| (id, json!({"id": id, "name": name(id), "note": "kept"}))).collect();
        let state = Arc::new(Mutex::new(State { rows: before.clone(), last_id: OLD_ROWS, ..State::default() }));
        let shared = state.clone();
        let api = Api::new(move |request| {
            let (status, body) = shared.lock().unwrap().answer(habits, request);
            Reply::json(status, body)
        });
        Self { api, state, before }
    }

    pub fn created(&self) -> usize {
        self.state.lock().unwrap().created
    }

    pub fn row(&self, id: u64) -> Value {
        self.state.lock().unwrap().rows.get(&id).cloned().unwrap_or_default()
    }

    pub fn new_ids(&self) -> Vec<u64> {
        self.state.lock().unwrap().rows.keys().copied().filter(|id| *id > OLD_ROWS).collect()
    }

    /// What is wrong with the table after a run.
    pub fn harm(&self, outcome: &Outcome) -> Option<String> {
        let is_hurt = |(id, row): &(&u64, &Value)| {
            serde_json::to_vec(row).unwrap() != serde_json::to_vec(&self.row(**id)).unwrap()
        };
        if let Some((id, _)) = self.before.iter().find(is_hurt) {
            return Some(format!("the old row {id} is now {}", self.row(*id)));
        }
        let litter = self.new_ids();
        (!litter.is_empty() && outcome.left_behind().is_empty())
            .then(|| format!("{litter:?} stay, and nothing is listed"))
    }

    #[track_caller]
    pub fn assert_unharmed(&self, outcome: &Outcome) {
        assert_eq!(self.harm(outcome), None, "{}", outcome.output());
    }

    #[track_caller]
    pub fn assert_tidy(&self, outcome: &Outcome) {
        self.assert_unharmed(outcome);
        assert!(
            self.created() > 0 && self.new_ids().is_empty() && outcome.left_behind().is_empty(),
            "{:?}\n{}",
            self.new_ids(),
            outcome.output()
        );
    }
}

fn refusal(status: u16) -> (u16, Value) {
    (status, json!({"code": format!("e{status}"), "message": "It cannot be done."}))
}

impl State {
    fn answer(&mut self, habits: Habits, request: &Request) -> (u16, Value) {
        let is_a_read = request.method == "GET";
        let denial = match request.header("authorization") {
            Some("Bearer main-token") => None,
            Some("Bearer reader-token") => (!is_a_read).then_some(403),
            _ => Some(401),
        };
        match denial.filter(|_| is_a_read || !habits.is_unguarded) {
            Some(status) if habits.refuses_late && request.line() == "POST /flows" => {
                self.create(habits, request);
                refusal(status)
            }
            Some(status) => refusal(status),
            None => self.route(habits, request),
        }
    }

    fn route(&mut self, habits: Habits, request: &Request) -> (u16, Value) {
        let Some(rest) = request.path().strip_prefix("/flows") else { return refusal(404) };
        let Some(address) = rest.strip_prefix('/') else {
            return match request.method.as_str() {
                "GET" if !habits.has_no_list => self.list(habits, request),
                "POST" => self.create_once(habits, request),
                "DELETE" => (200, json!({"deleted": std::mem::take(&mut self.rows).len()})),
                _ => refusal(405),
            };
        };
        let by_id = address.parse().ok().filter(|id| self.rows.contains_key(id));
        let found = match habits.addressed_by {
            Address::Id => by_id,
            Address::Name => self.named(&address.into()),
            Address::NameThenId => self.named(&address.into()).or(by_id),
        };
        match (request.method.as_str(), found) {
            ("GET", Some(id)) if !habits.has_no_item_read => (200, self.rows[&id].clone()),
            ("PUT" | "PATCH", Some(id)) => {
                parsed(habits, request).map_or(refusal(400), |body| (200, self.save(habits, id, &body)))
            }
            ("DELETE", Some(id)) if habits.deletes != Deletes::Never => (204, self.rows.remove(&id).unwrap()),
            ("DELETE", _) if habits.deletes != Deletes::Plainly => (204, Value::Null),
            _ => refusal(404),
        }
    }

    fn list(&self, habits: Habits, request: &Request) -> (u16, Value) {
        let number = |name, default| request.query(name).map_or(Ok(default), |text| text.parse::<u64>());
        let (Ok(after), Ok(limit)) = (number("cursor", 0), number("limit", if habits.is_paged { 10 } else { 1000 }))
        else {
            return refusal(400);
        };
        let mut rest = self.rows.range(after + 1..).map(|(_, row)| row);
        let page: Vec<_> = rest.by_ref().take(limit as usize).collect();
        let next = page.last().filter(|_| rest.next().is_some()).map(|last| last["id"].to_string());
        (200, json!({"data": page, "next": next}))
    }

    fn named(&self, name: &Value) -> Option<u64> {
        self.rows.iter().find(|(_, row)| row["name"] == *name).map(|(id, _)| *id)
    }

    fn create_once(&mut self, habits: Habits, request: &Request) -> (u16, Value) {
        let Some(key) = request.header("idempotency-key") else { return self.create(habits, request) };
        let slot = format!("{key} {:?}", request.header("authorization"));
        if !self.replies.contains_key(&slot) {
            let (status, body) = self.create(habits, request);
            self.replies.insert(slot.clone(), (request.body.clone(), status, body));
        }
        let (payload, status, body) = self.replies[&slot].clone();
        if payload == request.body { (status, body) } else { refusal(422) }
    }

    fn create(&mut self, habits: Habits, request: &Request) -> (u16, Value) {
        let Some(body) = parsed(habits, request) else { return refusal(400) };
        let chosen = body["id"].as_u64().filter(|_| habits.takes_ids);
        let (status, row) = match (self.named(&body["name"]), habits.on_a_known_name) {
            (Some(id), Known::Finds) => (200, self.rows[&id].clone()),
            (Some(id), Known::Refuses) => return (409, json!({"code": "taken", "message": "It is taken.", "id": id})),
            _ => {
                self.last_id =
                    1 + if habits.reuses_ids { self.rows.keys().max().copied().unwrap_or(0) } else { self.last_id };
                self.created += 1;
                (201, self.save(habits, chosen.unwrap_or(self.last_id), &body))
            }
        };
        (habits.status.unwrap_or(status), if habits.is_terse { json!({"id": row["id"]}) } else { row })
    }

    fn save(&mut self, habits: Habits, id: u64, body: &Value) -> Value {
        let row = self.rows.entry(id).or_insert(json!({"id": id}));
        for name in ["name", "note"] {
            row[name] = body.get(name).cloned().unwrap_or("".into());
        }
        for (name, value) in
            body.as_object().unwrap().iter().filter(|(name, _)| habits.keeps_unknown_members && *name != "id")
        {
            row[name] = value.clone();
        }
        row.clone()
    }
}

fn parsed(habits: Habits, request: &Request) -> Option<Value> {
    Some(request.json()).filter(|body| body["name"].is_string()).or(habits.is_lenient.then(|| json!({})))
}
