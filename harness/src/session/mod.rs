//! One run's conversation with an API: credentials, pacing and waits, and each scenario's findings and rows.

mod address;
mod context;
mod credentials;
mod curl;
mod delivery;
mod draft;
mod evidence;
mod ledger;
mod oauth;
mod patience;
mod stop;
mod tally;

use std::collections::{BTreeSet, HashMap};
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use jiff::Timestamp;
use url::Url;

pub(crate) use self::context::{Answer, Context};
pub(crate) use self::credentials::learn_written_secrets;
pub(crate) use self::draft::{Caller, Draft, Payload};
pub(crate) use self::evidence::{Breach, kept as evidence_of};
pub(crate) use self::ledger::{Presence, segments};
pub(crate) use self::stop::Stop;
pub(crate) use self::tally::Site;
use crate::http::{self, Client, Pacer};
use crate::input::Mistake;
use crate::openapi::{Document, Operation};
use crate::report::Coverage;
use crate::secrets::Secrets;
use crate::suite::{Dialect, OpenApi, Scenario, Suite, Unfilled};
use crate::wire::Received;

pub(crate) struct Settings {
    pub base_url: Url,
    pub network: http::Options,
    pub max_rps: Option<f64>,
    pub read_only: bool,
    pub seed: u64,
    /// Stands in for the server's clock in notice periods.
    pub today: Option<Timestamp>,
}

/// What all scenarios of a run share.
pub(crate) struct Session {
    pub suite: Arc<Suite>,
    pub settings: Settings,
    pub secrets: Secrets,
    pub stop: Stop,
    pub watchers: Vec<Arc<dyn Watcher>>,
    /// From the suite's files, or from the API once it is fetched.
    pub document: OnceLock<Arc<Document>>,
    base_path: String,
    client: Client,
    /// For an `https` token endpoint or redirect beside an `http` API.
    tls_client: OnceLock<Result<Client, Mistake>>,
    racers: OnceLock<Vec<Client>>,
    pacer: Option<Pacer>,
    keyring: Vec<credentials::Keys>,
    fetched: Mutex<HashMap<String, Arc<Fetched>>>,
    reached: Mutex<BTreeSet<(String, u16)>>,
    health: AtomicU8,
}

/// The answer to a request that is sent once in a run.
type Fetched = tokio::sync::OnceCell<Result<Answer, Halt>>;

/// Why a scenario ends before its last step.
#[derive(Clone, Debug)]
pub(crate) enum Halt {
    /// Nothing can be said; the text says why, and what to change.
    NoVerdict(String),
    Skip(String),
    /// All is said: an expectation failed, or a planned route is still absent.
    Ended,
    Interrupted,
}

impl From<Unfilled> for Halt {
    fn from(unfilled: Unfilled) -> Self {
        Self::NoVerdict(unfilled.to_string())
    }
}

impl Halt {
    pub fn reason(&self) -> &str {
        match self {
            Self::NoVerdict(reason) | Self::Skip(reason) => reason,
            Self::Ended => "",
            Self::Interrupted => "the run was interrupted",
        }
    }
}

/// An exchange, as those who watch a run see it.
pub(crate) struct Seen<'a> {
    /// `None` for what is sent once for the whole run, such as a `requires`.
    pub scenario: Option<&'a Scenario>,
    /// The position of the step that sent it.
    pub at: usize,
    pub dialect: &'a Dialect,
    pub draft: &'a Draft<'a>,
    pub exchange: &'a Answer,
}

pub(crate) trait Watcher: Send + Sync {
    fn saw(&self, _: &Session, _: &Seen<'_>) {}

    fn waiting(&self, _reason: &str, _: Duration) {}
}

const SAW_GATEWAY_ERROR: u8 = 1;
const SAW_THE_API: u8 = 2;

/// A panic elsewhere leaves these values whole, so a poisoned lock is still good.
pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Session {
    pub fn new(suite: Arc<Suite>, settings: Settings) -> Result<Self, Mistake> {
        let base_path = suite.contract.base_path.fixed();
        let base_path = base_path.ok_or_else(|| Mistake::new("`base_path` can use only vars and `env.*`"))?;
        let document = match &suite.contract.openapi {
            Some(OpenApi::File(document)) => OnceLock::from(document.clone()),
            _ => OnceLock::new(),
        };
        let session = Self {
            secrets: Secrets::default(),
            stop: Stop::default(),
            watchers: Vec::new(),
            document,
            base_path: base_path.split('/').filter(|part| !part.is_empty()).flat_map(|part| ["/", part]).collect(),
            client: Client::new(&settings.network, &settings.base_url)?,
            tls_client: OnceLock::new(),
            racers: OnceLock::new(),
            pacer: settings.max_rps.map(Pacer::new),
            keyring: suite.identities().iter().map(|_| credentials::Keys::default()).collect(),
            fetched: Mutex::default(),
            reached: Mutex::default(),
            health: AtomicU8::new(0),
            suite,
            settings,
        };
        credentials::learn_written_secrets(&session.suite, &session.secrets);
        Ok(session)
    }

    /// The operation that the OpenAPI document has for a request.
    pub fn operation(&self, method: &::http::Method, url: &Url) -> Option<Operation<'_>> {
        self.document.get()?.find(method, url.path(), self.settings.base_url.path(), &self.base_path)
    }

    pub fn coverage(&self) -> Option<Coverage> {
        Some(
            self.document
                .get()?
                .coverage(locked(&self.reached).iter().map(|(label, status)| (label.as_str(), *status))),
        )
    }

    /// Whether every answer so far was a 502, 503 or 504 without a JSON body.
    pub fn is_outage(&self) -> bool {
        self.health.load(Ordering::Relaxed) == SAW_GATEWAY_ERROR
    }

    fn note_health(&self, response: &Received) {
        let is_gateway_error = matches!(response.status, 502..=504) && response.json().is_none();
        self.health.fetch_or(if is_gateway_error { SAW_GATEWAY_ERROR } else { SAW_THE_API }, Ordering::Relaxed);
    }

    fn is_own_origin(&self, url: &Url) -> bool {
        let base = &self.settings.base_url;
        (url.scheme(), url.host(), url.port()) == (base.scheme(), base.host(), base.port())
    }

    /// Shows an exchange to coverage and to the watchers.
    fn observe(&self, seen: &Seen<'_>, operation: Option<Operation<'_>>) {
        if let Some(operation) = operation {
            locked(&self.reached).insert((operation.label(), seen.exchange.response.status));
        }
        self.watchers.iter().for_each(|watcher| watcher.saw(self, seen));
    }
}
