//! `Idempotency-Key`: each keyed write is executed once, and its answer kept for retries.

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use jiff::Timestamp;

use super::auth::Caller;
use super::problem::{Kind, Problem};
use super::route::KeyUse;
use super::site::Site;
use super::{Call, Outcome};
use crate::faults::Bug;
use crate::message::{Request, Response};

const HEADER: &str = "idempotency-key";
const MARKER: &str = "Idempotent-Replayed";
const LONGEST_KEY: usize = 255;
const CUT_SHORT_TO: usize = 20;
const MOST_KEPT: usize = 5_000;
/// How long a keyed write is in flight.
const WORK: Duration = Duration::from_millis(10);
/// The same under a fault of the race, which must show even on a busy machine.
const SLOW_WORK: Duration = Duration::from_millis(100);

/// The owner's credentials, and the key.
type Slot = (&'static str, String);

#[derive(Default)]
pub(super) struct Keys {
    answers: HashMap<Slot, Stored>,
    oldest_first: VecDeque<Slot>,
}

#[derive(Clone)]
struct Stored {
    endpoint: String,
    payload: String,
    response: Response,
    done_at: Timestamp,
}

impl Keys {
    /// Executes the call, unless its key has been seen.
    pub fn once(&mut self, call: &mut Call) -> Outcome {
        let Some(slot) = slot(call)? else { return call.execute() };
        let Some(stored) = self.answers.get(&slot).cloned() else { return self.execute_and_keep(slot, call) };
        let same_endpoint = stored.endpoint == endpoint(call.request);
        let overlooked = call.has(if same_endpoint { Bug::MismatchReplayed } else { Bug::KeysIgnorePath });
        if !(overlooked || same_endpoint && stored.payload == payload(call)) {
            if call.has(Bug::MismatchForgetsKey) {
                self.answers.remove(&slot);
            }
            return Err(Problem::new(Kind::KeyReused, "This key was used for another request."));
        }
        if call.request.now < stored.done_at { while_in_flight(call) } else { replay(stored.response, call) }
    }

    /// Whoever has used this request's key.
    pub fn owner(&self, site: &Site, request: &Request) -> Caller {
        let key = request.header(HEADER).unwrap_or_default();
        let mut accounts = site.profile.accounts.iter();
        let owner = accounts.find(|account| self.answers.contains_key(&(account.credentials, key.to_owned())));
        owner.map_or(Caller::Nobody, Caller::Known)
    }

    fn execute_and_keep(&mut self, slot: Slot, call: &mut Call) -> Outcome {
        let (endpoint, payload) = (endpoint(call.request), payload(call));
        let mut response = call.execute()?;
        let work =
            if call.site.quirks.has_any(&[Bug::RaceExecutesTwice, Bug::RaceLoser503]) { SLOW_WORK } else { WORK };
        let stored = Stored { endpoint, payload, response: response.clone(), done_at: call.request.now + work };
        self.answers.insert(slot.clone(), stored);
        self.oldest_first.push_back(slot);
        if self.oldest_first.len() > MOST_KEPT
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.answers.remove(&oldest);
        }
        if call.has(Bug::FirstAnswerMarked) {
            response.set(MARKER, true);
        }
        Ok(Response { delay: Some(work), ..response })
    }
}

/// Where the call's answer is kept, if it is kept at all.
fn slot(call: &Call) -> Result<Option<Slot>, Problem> {
    let key = match (call.route.keys, call.request.header(HEADER)) {
        (KeyUse::Required, None) if !call.has(Bug::KeyOptional) => {
            return Err(Problem::new(Kind::KeyMissing, "This route needs an Idempotency-Key."));
        }
        (KeyUse::Ignored, _) | (_, None) => return Ok(None),
        (_, Some(key)) => key,
    };
    if key.is_empty() || key.len() > LONGEST_KEY {
        return Err(Problem::new(Kind::BadRequest, format!("A key has 1 to {LONGEST_KEY} characters.")));
    }
    let owner = if call.has(Bug::KeysShared) { "" } else { call.account.credentials };
    let length = if call.has(Bug::KeysCutShort) { CUT_SHORT_TO } else { LONGEST_KEY };
    Ok((!call.has(Bug::KeysIgnored)).then(|| (owner, key.chars().take(length).collect())))
}

fn endpoint(request: &Request) -> String {
    format!("{} {}", request.method, request.path())
}

fn payload(call: &Call) -> String {
    let mut input = call.input.clone();
    input.sort_all_objects();
    input.to_string()
}

fn while_in_flight(call: &mut Call) -> Outcome {
    if call.has(Bug::RaceExecutesTwice) {
        call.execute()
    } else if call.has(Bug::RaceLoser503) {
        Err(Problem::new(Kind::Unavailable, "The lock could not be taken."))
    } else {
        Err(Problem::new(Kind::KeyInUse, "A request with this key is still running."))
    }
}

fn replay(mut response: Response, call: &mut Call) -> Outcome {
    if call.has(Bug::ReplayWritesAgain) {
        call.execute()?;
    }
    if call.has(Bug::Replay200) {
        response.status = 200;
    }
    if call.has(Bug::ReplayLosesLocation) {
        response.remove("Location");
    }
    Ok(if call.has(Bug::ReplayUnmarked) { response } else { response.with(MARKER, true) })
}
