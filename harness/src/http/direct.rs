//! Plain HTTP/1.1 to one origin, on kept-alive connections.
//!
//! reqwest copies each request and parses its URL twice more for redirects and retries that we switch off, which
//! doubles the cost of a step against a local server. TLS, HTTP/2, proxies and other origins stay with it.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use bytes::Bytes;
use http::header::HOST;
use http::{HeaderValue, Request, Response, Uri};
use http_body_util::Full;
use hyper::body::Incoming;
use hyper::client::conn::http1::{SendRequest, handshake};
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::client::proxy::matcher::Matcher;
use tower_service::Service;
use url::{Position, Url};

use super::Options;
use super::failure::Unread;

/// A router on the way may have forgotten a connection that was idle for longer.
const IDLE_LIMIT: Duration = Duration::from_secs(90);

pub(super) type Connection = SendRequest<Full<Bytes>>;

pub(super) struct Direct {
    origin: String,
    address: Uri,
    host: HeaderValue,
    idle: Mutex<Vec<(Connection, Instant)>>,
}

impl Direct {
    /// `None` where the way to `url` leads through TLS or a proxy.
    pub fn to(url: &Url, options: &Options) -> Option<Self> {
        let origin = url[..Position::BeforePath].to_owned();
        let address: Uri = origin.parse().ok()?;
        let is_proxied = match &options.proxy {
            Some(proxy) => !proxy.is_empty(),
            None => Matcher::from_system().intercept(&address).is_some(),
        };
        let host = url[Position::BeforeHost..Position::AfterPort].parse().ok()?;
        let is_plain = url.scheme() == "http" && !url.authority().contains('@') && !is_proxied;
        is_plain.then(|| Self { origin, address, host, idle: Mutex::default() })
    }

    pub fn sibling(&self) -> Self {
        Self {
            origin: self.origin.clone(),
            address: self.address.clone(),
            host: self.host.clone(),
            idle: Mutex::default(),
        }
    }

    /// The request target of a URL on this origin.
    pub fn target(&self, url: &Url) -> Option<Uri> {
        let is_here = url[..Position::BeforePath] == self.origin;
        is_here.then(|| url[Position::BeforePath..Position::AfterQuery].parse().ok())?
    }

    /// Once the body is read, the connection may be handed back to [`Self::keep`].
    pub async fn send(&self, mut request: Request<Full<Bytes>>) -> Result<(Response<Incoming>, Connection), Unread> {
        request.headers_mut().entry(HOST).or_insert_with(|| self.host.clone());
        while let Some(mut connection) = self.take_idle() {
            match connection.try_send_request(request).await {
                Ok(response) => return Ok((response, connection)),
                // It comes back only where no byte of it was written.
                Err(mut error) => request = error.take_message().ok_or_else(|| Unread::no_answer(error.error()))?,
            }
        }
        let mut connection = Box::pin(self.connect()).await?;
        let response = connection.send_request(request).await.map_err(|error| Unread::no_answer(&error))?;
        Ok((response, connection))
    }

    pub fn keep(&self, connection: Connection) {
        self.idle().push((connection, Instant::now()));
    }

    fn idle(&self) -> MutexGuard<'_, Vec<(Connection, Instant)>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// One that is not ready may still be writing a body that was answered early.
    fn take_idle(&self) -> Option<Connection> {
        let (mut idle, now) = (self.idle(), Instant::now());
        idle.retain(|(connection, since)| !connection.is_closed() && now - *since < IDLE_LIMIT);
        let newest = idle.iter().rposition(|(connection, _)| connection.is_ready())?;
        Some(idle.remove(newest).0)
    }

    async fn connect(&self) -> Result<Connection, Unread> {
        let mut connector = HttpConnector::new();
        connector.set_nodelay(true);
        let stream = connector.call(self.address.clone()).await.map_err(|error| Unread::unconnected(&error))?;
        let (connection, driver) = handshake(stream).await.map_err(|error| Unread::unconnected(&error))?;
        tokio::spawn(driver);
        Ok(connection)
    }
}
