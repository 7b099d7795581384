//! What is known of an API, whether it was seen on the wire or read in a document.

use std::fmt;

use http::Method;
use serde_json::{Map, Value};

use super::member::Member;
use super::yaml::Settings;
use crate::report::Tier;

#[derive(Default)]
pub(super) struct Survey {
    pub name: String,
    /// The API itself was asked, and not only its document.
    pub is_live: bool,
    pub wants_writes: bool,
    pub base_path: String,
    pub openapi: Option<Whereabouts>,
    pub identity: Settings,
    /// The headers that are no credentials.
    pub headers: Settings,
    /// The environment variables that the suite reads, each with what it must hold.
    pub variables: Vec<(String, String)>,
    pub errors: Settings,
    pub rate_limit: Settings,
    pub idempotency: Settings,
    pub deprecation: Settings,
    pub volatile: Vec<Member>,
    /// No 401 has `WWW-Authenticate`.
    pub never_challenges: bool,
    pub routes: Vec<Route>,
    pub writes: Vec<Write>,
    /// The requests that got no scenario, each with the reason.
    pub left_out: Vec<(String, String)>,
    pub broken: Vec<Broken>,
    /// A line for each server error that one of the usual scenarios provokes again.
    pub repeated_crashes: Vec<String>,
    /// Why not all was asked.
    pub cut_short: Option<String>,
}

impl Survey {
    /// The writes whose scenarios are not commented out.
    pub fn live_writes(&self) -> impl Iterator<Item = &Write> {
        self.writes.iter().filter(|write| write.obstacle.is_none())
    }
}

/// A request that went wrong while `init` looked.
pub(super) struct Broken {
    pub method: Method,
    pub target: Target,
    pub tier: Tier,
    /// Such as "it answers 503".
    pub outcome: String,
    /// What it should have got, beyond a 2xx.
    pub expect: Settings,
    pub is_a_crash: bool,
}

/// What a route gives a caller without credentials.
#[derive(Default, PartialEq)]
pub(super) enum Access {
    /// It was never sent without them.
    #[default]
    Unseen,
    /// The same, but the document says in so many words that it needs none.
    SaidToBeOpen,
    /// It refuses, or the document says that it must.
    Guarded,
    Public,
    Partial(Box<Partial>),
}

/// A 2xx that lacks what the owner gets.
#[derive(PartialEq)]
pub(super) struct Partial {
    pub withheld: Withheld,
    /// Wrong credentials, and the status with which they were refused, if they were.
    pub wrong_headers: Value,
    pub wrong_refusal: Option<u16>,
}

/// What a stranger is not shown.
#[derive(PartialEq)]
pub(super) struct Withheld {
    /// The `expect` of the stranger's step.
    pub expect: Value,
    /// What the owner's step must capture for it.
    pub capture: Map<String, Value>,
    /// The stranger gets no rows, or nothing of the owner's type.
    pub is_everything: bool,
    /// The owner's list is empty too, so it is not known who would see a row.
    pub is_presumed: bool,
}

/// Where a run finds the OpenAPI document.
pub(super) enum Whereabouts {
    /// From the suite's folder.
    File(String),
    Served(Target),
}

/// A path below the base URL, and a query.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Target {
    pub path: String,
    pub query: Vec<(String, String)>,
}

impl Target {
    pub fn at(path: impl Into<String>) -> Self {
        Self { path: path.into(), query: Vec::new() }
    }

    pub fn with(&self, name: &str, value: &str) -> Self {
        let others = self.query.iter().filter(|(known, _)| known != name).cloned();
        Self { path: self.path.clone(), query: others.chain([(name.to_owned(), value.to_owned())]).collect() }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.path)?;
        let marks = std::iter::once('?').chain(std::iter::repeat('&'));
        marks.zip(&self.query).try_for_each(|(mark, (name, value))| write!(f, "{mark}{name}={value}"))
    }
}

/// One thing that can be read.
#[derive(Default)]
pub(super) struct Route {
    pub target: Target,
    pub tier: Tier,
    pub access: Access,
    /// It answers with JSON that is not the API's own description.
    pub is_json: bool,
    /// Its answer says that the server is up, and little else.
    pub is_a_sign_of_life: bool,
    /// The members that its answer must have, with their types.
    pub members: Vec<(Member, &'static str)>,
    /// The first page, if it is a list. None of it is written down.
    pub rows: Vec<Value>,
    pub item: Option<Item>,
    /// A path like its own or its items', where there is nothing.
    pub missing: Option<String>,
    pub bad_requests: Vec<BadRequest>,
    pub paging: Option<Paging>,
    /// The list as a client pages it that follows its own link, where that fails and `paging` works.
    pub dead_link: Option<Paging>,
    /// It says that there is more, and no guess brought it.
    pub hides_its_next_page: bool,
    pub quota: Option<Allowance>,
    pub deprecated: Option<Deprecated>,
    pub unknown_parameters: Option<Tolerance>,
}

impl Route {
    /// A line for each thing that is wrong with its next page or its items.
    pub fn flaws(&self) -> impl Iterator<Item = String> {
        let of_pages = self.paging.iter().chain(&self.dead_link).filter_map(|paging| paging.flaw.as_ref());
        let of_items = self.item.iter().filter_map(|item| Some(format!("{item}: {}", item.flaw.as_ref()?)));
        of_pages.map(|flaw| format!("GET {}: {flaw}", self.target)).chain(of_items)
    }
}

/// How to read one item of a list.
#[derive(Default)]
pub(super) struct Item {
    /// Where the list has its first item's id.
    pub id: Member,
    /// With `{{id}}` in it.
    pub path: String,
    /// Where the item's own answer has that id.
    pub echo: Option<Member>,
    pub access: Access,
    /// Why a listed item could not be read there.
    pub flaw: Option<String>,
}

impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "GET {}", self.path.replace("{{id}}", "{id}"))
    }
}

pub(super) struct BadRequest {
    pub what: &'static str,
    pub method: &'static str,
    pub target: Target,
    pub status: u16,
}

pub(super) struct Paging {
    /// The contract's `pagination`, as this list speaks it.
    pub dialect: Settings,
    /// The options of `paginate`.
    pub options: Settings,
    /// Why no second page came, although the list offers one.
    pub flaw: Option<String>,
}

pub(super) struct Allowance {
    /// The contract's `rate_limit`, as this route speaks it.
    pub dialect: Settings,
    pub limit: Option<f64>,
    pub seconds_to_reset: Option<f64>,
}

impl Allowance {
    /// A quota below this is spent by one scenario.
    pub const SMALL: u32 = 31;

    pub fn is_below(&self, requests: u32) -> bool {
        self.limit.is_some_and(|limit| limit < f64::from(requests))
    }

    /// Whether using it up costs others no more than a moment.
    pub fn is_quickly_spent(&self) -> bool {
        self.is_below(Self::SMALL) && self.seconds_to_reset.is_some_and(|seconds| seconds <= 15.0)
    }
}

pub(super) struct Deprecated {
    pub successor: Option<Target>,
    /// The successor answers alike, so the two can be held to parity.
    pub is_alias: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tolerance {
    Ignored,
    Rejected,
}

impl Tolerance {
    pub fn word(self) -> &'static str {
        match self {
            Self::Ignored => "ignored",
            Self::Rejected => "rejected",
        }
    }
}

/// A POST that creates an item of a collection.
pub(super) struct Write {
    pub target: Target,
    pub tier: Tier,
    pub access: Access,
    /// `json` or `form`, and a sample.
    pub body: (&'static str, Value),
    /// Where the answer has the value that removes the item.
    pub id: Member,
    /// What deletes the item, with `{{id}}` in its path.
    pub remove: Option<Target>,
    pub key: Option<Key>,
    pub unknown_members: Tolerance,
    /// Why its scenarios are commented out, and what to do about it.
    pub obstacle: Option<String>,
}

/// An operation's idempotency key.
#[derive(Clone, PartialEq)]
pub(super) struct Key {
    pub header: String,
    pub required: bool,
}
