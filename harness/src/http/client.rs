//! One exchange at a time: no redirects, no cookies, no retries.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{PoisonError, RwLock};
use std::time::Instant;

use http::header::{ACCEPT, ACCEPT_ENCODING, CONTENT_LENGTH, HeaderMap, HeaderValue, USER_AGENT};
use http::{Method, Request, Uri};
use http_body_util::Full;
use url::Url;

use super::direct::Direct;
use super::failure::{Failure, Unread, root_cause};
use super::setup::Setup;
use super::{Options, body};
use crate::input::Mistake;
use crate::wire::{Exchange, Received, Sent};

/// After this status some servers close the connection unannounced, which would cost the next request.
const CRASHED: u16 = 500;

pub(crate) struct Client {
    setup: Setup,
    pool: RwLock<reqwest::Client>,
    direct: Option<Direct>,
}

impl Client {
    /// A client for any origin, made ready for that of `url`. It has the system's roots only if that one is `https`.
    pub fn new(options: &Options, url: &Url) -> Result<Self, Mistake> {
        let setup = Setup::read(options, url.scheme() == "https")?;
        let pool = setup.pool().map_err(|error| Mistake::new(format!("cannot set up TLS: {}", root_cause(&error))))?;
        Ok(Self { setup, pool: RwLock::new(pool), direct: Direct::to(url, options) })
    }

    /// A client that shares no connection with this one, even over HTTP/2.
    pub fn sibling(&self) -> Self {
        let pool = self.setup.pool().unwrap_or_else(|_| self.pool());
        Self { setup: self.setup.clone(), pool: RwLock::new(pool), direct: self.direct.as_ref().map(Direct::sibling) }
    }

    fn pool(&self) -> reqwest::Client {
        self.pool.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub async fn send(&self, request: Sent) -> Result<Exchange, Failure> {
        let (started, timeout) = (Instant::now(), self.setup.options.timeout);
        let has_begun = AtomicBool::new(false);
        let receive = async {
            match self.direct.as_ref().and_then(|direct| Some((direct, direct.target(&request.url)?))) {
                Some((direct, target)) => self.receive_directly(direct, target, &request, &has_begun).await,
                None => Box::pin(self.receive_from_pool(&request, &has_begun)).await,
            }
        };
        let outcome = tokio::time::timeout(timeout, receive).await;
        let is_endless = outcome.is_err() && has_begun.load(Ordering::Relaxed);
        let (cause, may_have_arrived) = match outcome {
            Ok(Ok(response)) => return Ok(Exchange { request, response, elapsed: started.elapsed() }),
            Ok(Err(Unread::Unsent(cause))) => (cause, false),
            Ok(Err(Unread::Sent(cause))) => (cause, true),
            Err(_) => (format!("timed out: no whole answer within {} s", timeout.as_secs_f64()), true),
        };
        let (origin, path) = (request.url.origin().ascii_serialization(), request.url.path());
        Err(Failure { message: format!("{} {origin}{path}: {cause}", request.method), may_have_arrived, is_endless })
    }

    async fn receive_directly(
        &self,
        direct: &Direct,
        target: Uri,
        sent: &Sent,
        has_begun: &AtomicBool,
    ) -> Result<Received, Unread> {
        let mut request = Request::new(Full::new(sent.body.clone().unwrap_or_default()));
        (*request.method_mut(), *request.uri_mut()) = (sent.method.clone(), target);
        *request.headers_mut() = headers_of(sent);
        let (response, connection) = direct.send(request).await?;
        has_begun.store(true, Ordering::Relaxed);
        let received = body::read(response, self.max_body()).await?;
        if received.status != CRASHED {
            direct.keep(connection);
        }
        Ok(received)
    }

    async fn receive_from_pool(&self, sent: &Sent, has_begun: &AtomicBool) -> Result<Received, Unread> {
        let mut request = reqwest::Request::new(sent.method.clone(), sent.url.clone());
        *request.headers_mut() = headers_of(sent);
        *request.body_mut() = sent.body.clone().map(Into::into);
        let response: http::Response<reqwest::Body> = self.pool().execute(request).await?.into();
        has_begun.store(true, Ordering::Relaxed);
        let received = body::read(response, self.max_body()).await?;
        if received.status == CRASHED
            && let Ok(fresh) = self.setup.pool()
        {
            *self.pool.write().unwrap_or_else(PoisonError::into_inner) = fresh;
        }
        Ok(received)
    }

    fn max_body(&self) -> usize {
        usize::from(self.setup.options.max_body.get()) << 20
    }
}

/// The request's own headers, and the usual ones that it leaves out.
fn headers_of(sent: &Sent) -> HeaderMap {
    let mut headers = sent.headers.clone();
    let mut offer = |name, value| _ = headers.entry(name).or_insert(value);
    if sent.body.as_ref().is_none_or(|body| body.is_empty())
        && matches!(sent.method, Method::POST | Method::PUT | Method::PATCH)
    {
        // Some servers answer 411 without it.
        offer(CONTENT_LENGTH, HeaderValue::from(0));
    }
    offer(ACCEPT, const { HeaderValue::from_static("*/*") });
    offer(USER_AGENT, const { HeaderValue::from_static(concat!("keepword/", env!("CARGO_PKG_VERSION"))) });
    offer(ACCEPT_ENCODING, const { HeaderValue::from_static("gzip, br, zstd") });
    headers
}
