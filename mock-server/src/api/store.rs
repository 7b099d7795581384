//! Each tenant's rows.

use std::collections::{HashMap, VecDeque};

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

/// Past this a table forgets its oldest row, so that a server can run for ever.
const MOST_ROWS: usize = 5_000;
/// 2025-06-01, when the first seeded rows were made.
const SEEDED_AT: SignedDuration = SignedDuration::from_secs(1_748_736_000);
/// How many seeded rows share one `created_at`. No usual page size is a multiple of it.
const TIED: i64 = 3;

/// A row's place in its table: its `created_at` in epoch seconds, then a serial number to break ties.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    pub created: i64,
    pub serial: u64,
}

pub(crate) struct Row {
    pub position: Position,
    pub body: Value,
}

#[derive(Default)]
pub(crate) struct Table {
    /// Newest first.
    pub rows: VecDeque<Row>,
}

impl Table {
    pub fn find(&mut self, id: &str) -> Option<&mut Value> {
        self.rows.iter_mut().map(|row| &mut row.body).find(|body| body["id"] == id)
    }

    pub fn remove(&mut self, id: &str) {
        self.rows.retain(|row| row.body["id"] != id);
    }
}

#[derive(Default)]
pub(crate) struct Store {
    tables: HashMap<(&'static str, &'static str), Table>,
    /// The last serial number of each kind of row, over all tenants.
    serials: HashMap<&'static str, u64>,
    /// The cursors that are yet to be used, where each works only once.
    pub unspent_cursors: VecDeque<u64>,
}

impl Store {
    pub fn table(&mut self, tenant: &'static str, name: &'static str) -> &mut Table {
        self.tables.entry((tenant, name)).or_default()
    }

    pub fn next_serial(&mut self, name: &'static str) -> u64 {
        let serial = self.serials.entry(name).or_default();
        *serial += 1;
        *serial
    }

    /// Stores `members` with an `id` and a `created_at`, and returns the row.
    pub fn insert(&mut self, tenant: &'static str, name: &'static str, now: Timestamp, members: &Value) -> Value {
        let serial = self.next_serial(name);
        let rows = &mut self.table(tenant, name).rows;
        // A clock that steps back must not unsort the table.
        let created = rows.front().map_or(0, |newest| newest.position.created).max(now.as_second());
        let created_at = Timestamp::UNIX_EPOCH + SignedDuration::from_secs(created);
        let mut body = json!({"id": format!("{}_{serial}", &name[..2]), "created_at": created_at.to_string()});
        merge(&mut body, members);
        rows.push_front(Row { position: Position { created, serial }, body: body.clone() });
        rows.truncate(MOST_ROWS);
        body
    }

    /// Stores `count` rows, numbered from 1, in groups that tie on `created_at`.
    pub fn seed(&mut self, tenant: &'static str, name: &'static str, count: i64, members: impl Fn(i64) -> Value) {
        for index in 0..count {
            let created = Timestamp::UNIX_EPOCH + SEEDED_AT + SignedDuration::from_hours(index / TIED);
            self.insert(tenant, name, created, &members(index + 1));
        }
    }
}

/// Sets each of `members` on `row`.
pub(crate) fn merge(row: &mut Value, members: &Value) {
    for (name, value) in members.as_object().into_iter().flatten() {
        row[name] = value.clone();
    }
}
