//! The live API, asked politely: GET and OPTIONS alone, one request at a time, and never for long.

use std::io::Write;
use std::rc::Rc;
use std::time::Duration;

use http::{HeaderMap, Method};
use url::{Position, Url};

use super::credentials::is_plain;
use super::quota;
use crate::http::{Client, Failure};
use crate::init::Request;
use crate::init::survey::Target;
use crate::input::Mistake;
use crate::render::text;
use crate::secrets::{Secrets, Variable};
use crate::wire::{Exchange, Received, Sent};

const MOST_REQUESTS: usize = 2000;
const MOST_FAILURES: usize = 5;
const LONGEST_WAIT: Duration = Duration::from_secs(30);

pub(in crate::init) type Answer = Rc<Exchange>;

pub(in crate::init) struct Api {
    pub base: Url,
    pub headers: HeaderMap,
    /// Every answer so far.
    pub seen: Vec<Answer>,
    /// The requests that got no answer.
    pub failures: Vec<(Sent, Failure)>,
    /// Why no more is asked.
    pub stopped: Option<&'static str>,
    /// `--verbose`.
    is_verbose: bool,
    secrets: Secrets,
    waited: Duration,
    client: Client,
    runtime: tokio::runtime::Runtime,
}

impl Api {
    pub fn new(base: Url, headers: HeaderMap, request: &Request) -> Result<Self, Mistake> {
        let client = Client::new(&request.network, &base)?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(|error| Mistake::new(format!("cannot start: {error}")))?;
        let (seen, failures) = (Vec::new(), Vec::new());
        let secrets = Secrets::default();
        let credentials =
            request.headers.iter().filter(|(name, _)| !is_plain(name)).filter_map(|(_, value)| value.to_str().ok());
        // A document's URL may have a token in its query.
        let in_query = base.query_pairs().map(|(_, value)| value.into_owned());
        for secret in credentials.map(str::to_owned).chain(in_query) {
            secrets.add_credential(&secret, Variable::called("credential"));
        }
        Ok(Self {
            base,
            headers,
            seen,
            failures,
            is_verbose: request.verbose,
            secrets,
            stopped: None,
            waited: Duration::ZERO,
            client,
            runtime,
        })
    }

    /// The base URL's own path, with no slash at its end.
    pub fn prefix(&self) -> &str {
        self.base.path().trim_end_matches('/')
    }

    pub fn url(&self, target: &Target) -> Url {
        let mut url = self.base.clone();
        url.set_path(&format!("{}{}", self.prefix(), target.path));
        if !target.query.is_empty() {
            url.query_pairs_mut().extend_pairs(&target.query);
        }
        url
    }

    /// The way to say `url` in a suite, if it lies below the base URL.
    pub fn target(&self, url: &Url) -> Option<Target> {
        let path = url.path().strip_prefix(self.prefix()).filter(|path| path.is_empty() || path.starts_with('/'))?;
        let path = if path.is_empty() { "/" } else { path }.to_owned();
        (url.origin() == self.base.origin()).then(|| Target { path, query: url.query_pairs().into_owned().collect() })
    }

    /// Whether there were 401s, and all of them lack something. That is a habit, not a slip.
    pub fn no_401_has(&self, has: impl Fn(&Received) -> bool) -> bool {
        let mut refusals = self.seen.iter().filter(|answer| answer.response.status == 401).peekable();
        refusals.peek().is_some() && !refusals.any(|answer| has(&answer.response))
    }

    pub fn get(&mut self, target: &Target) -> Option<Answer> {
        self.follow(&self.url(target))
    }

    pub fn follow(&mut self, url: &Url) -> Option<Answer> {
        self.send(url, self.headers.clone())
    }

    pub fn send(&mut self, url: &Url, headers: HeaderMap) -> Option<Answer> {
        self.ask(&Sent { headers, ..Sent::new(Method::GET, url.clone()) })
    }

    pub fn options(&mut self, target: &Target) -> Option<Answer> {
        self.ask(&Sent { headers: self.headers.clone(), ..Sent::new(Method::OPTIONS, self.url(target)) })
    }

    pub fn repeat(&mut self, answer: &Answer) -> Option<Answer> {
        self.ask(&answer.request)
    }

    /// Nothing is sent to another origin, whatever a response points at.
    fn ask(&mut self, request: &Sent) -> Option<Answer> {
        while self.stopped.is_none() && request.url.origin() == self.base.origin() {
            let answer = self.send_once(request)?;
            let Some(wait) = quota::throttled_for(&answer.response) else { return Some(answer) };
            self.waited = self.waited.saturating_add(wait);
            if self.waited > LONGEST_WAIT {
                self.stopped = Some("the API's quota ran out");
            } else {
                std::thread::sleep(wait);
            }
        }
        None
    }

    fn send_once(&mut self, request: &Sent) -> Option<Answer> {
        let answer = self.runtime.block_on(self.client.send(request.clone())).map(Rc::new);
        if self.is_verbose {
            self.show(request, &answer);
        }
        match &answer {
            Ok(answer) => self.seen.push(Rc::clone(answer)),
            Err(failure) => self.failures.push((request.clone(), failure.clone())),
        }
        if self.failures.len() >= MOST_FAILURES || self.seen.is_empty() {
            self.stopped = Some("the API stopped answering");
        } else if self.seen.len() >= MOST_REQUESTS {
            self.stopped = Some("init has sent as many requests as it may");
        }
        answer.ok()
    }

    /// One line on stderr. Bodies stay out, since `init` cannot know which of their values are secret.
    fn show(&self, request: &Sent, answer: &Result<Answer, Failure>) {
        let caller = self.caller_of(request);
        let outcome = match answer {
            Ok(answer) => {
                let media_type = answer.response.media_type().map(|name| format!(" {name}")).unwrap_or_default();
                format!("{}{media_type} in {} ms", answer.response.status, answer.elapsed.as_millis())
            }
            Err(failure) => failure.cause().to_owned(),
        };
        let (origin, target) =
            (request.url.origin().ascii_serialization(), &request.url[Position::BeforePath..Position::AfterQuery]);
        let line = self.secrets.mask(&format!("{} {origin}{target}{caller}: {outcome}", request.method));
        let _ = writeln!(std::io::stderr(), "{}", text::line(&line));
    }

    /// The words that follow a request which is not the owner's.
    pub fn caller_of(&self, request: &Sent) -> &'static str {
        match request.headers.len() {
            _ if request.headers == self.headers => "",
            count if count == self.headers.len() => " with wrong credentials",
            _ => " without credentials",
        }
    }

    /// Such a request must not be written down.
    pub fn holds_a_secret(&self, target: &Target) -> bool {
        self.secrets.are_in(&target.to_string())
    }
}

/// `url` with each of `names` set to `value`.
pub(super) fn with_parameters(url: &Url, names: &[impl AsRef<str>], value: &str) -> Url {
    let kept = url.query_pairs().filter(|(known, _)| names.iter().all(|name| name.as_ref() != known));
    let mut changed = url.clone();
    changed.query_pairs_mut().clear().extend_pairs(kept).extend_pairs(names.iter().map(|name| (name, value)));
    changed
}
