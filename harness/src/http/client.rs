//! One exchange at a time: no redirects, no cookies, no retries.

use std::error::Error;
use std::fmt;
use std::path::Path;
use std::sync::{PoisonError, RwLock};
use std::time::Instant;

use http::header::{ACCEPT_ENCODING, HeaderMap, HeaderValue};
use reqwest::{Certificate, Identity, NoProxy, Proxy};

use super::Options;
use super::body::{self, Unread};
use crate::input::{FILE_LIMIT, Mistake, Source};
use crate::wire::{Exchange, Received, Sent};

/// Why there is no answer to judge.
#[derive(Clone, Debug)]
pub(crate) struct Failure {
    pub message: String,
    /// The server may have acted on the request.
    pub may_have_arrived: bool,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

pub(crate) struct Client {
    setup: Setup,
    pool: RwLock<reqwest::Client>,
}

#[derive(Clone)]
struct Setup {
    options: Options,
    system_roots: bool,
    roots: Vec<Certificate>,
    identity: Option<Identity>,
    proxy: Option<Proxy>,
}

impl Client {
    /// Without `https` the system's roots are not loaded, which saves tens of milliseconds.
    pub fn new(options: &Options, https: bool) -> Result<Self, Mistake> {
        let setup = Setup {
            options: options.clone(),
            system_roots: https || options.proxy.as_ref().is_some_and(|proxy| proxy.starts_with("https:")),
            roots: options.ca_cert.as_deref().map(read_roots).transpose()?.unwrap_or_default(),
            identity: read_identity(options)?,
            proxy: options.proxy.as_deref().filter(|proxy| !proxy.is_empty()).map(proxy).transpose()?,
        };
        let pool = setup.pool().map_err(|error| Mistake::new(format!("cannot set up TLS: {}", root_cause(&error))))?;
        Ok(Self { setup, pool: RwLock::new(pool) })
    }

    /// A client that shares no connection with this one, even over HTTP/2.
    pub fn sibling(&self) -> Self {
        let pool = self.setup.pool().unwrap_or_else(|_| self.pool());
        Self { setup: self.setup.clone(), pool: RwLock::new(pool) }
    }

    fn pool(&self) -> reqwest::Client {
        self.pool.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub async fn send(&self, request: Sent) -> Result<Exchange, Failure> {
        let (started, timeout) = (Instant::now(), self.setup.options.timeout);
        let (cause, may_have_arrived) = match tokio::time::timeout(timeout, self.receive(&request)).await {
            Ok(Ok(response)) => return Ok(Exchange { request, response, elapsed: started.elapsed() }),
            Ok(Err(Unread::Refused(cause))) => (cause, true),
            Ok(Err(Unread::Transport(error))) => (describe(&error), !error.is_connect()),
            Err(_) => (format!("timed out: no whole answer within {} s", timeout.as_secs_f64()), true),
        };
        let (origin, path) = (request.url.origin().ascii_serialization(), request.url.path());
        Err(Failure { message: format!("{} {origin}{path}: {cause}", request.method), may_have_arrived })
    }

    async fn receive(&self, sent: &Sent) -> Result<Received, Unread> {
        let mut request = reqwest::Request::new(sent.method.clone(), sent.url.clone());
        *request.headers_mut() = sent.headers.clone();
        *request.body_mut() = sent.body.clone().map(Into::into);
        if sent.body.as_ref().is_none_or(|body| body.is_empty())
            && matches!(sent.method.as_str(), "POST" | "PUT" | "PATCH")
        {
            // Some servers answer 411 without it.
            request.headers_mut().entry("content-length").or_insert(HeaderValue::from(0));
        }
        let mut response = self.pool().execute(request).await.map_err(Unread::Transport)?;
        let body = body::read(&mut response, usize::from(self.setup.options.max_body.get()) << 20).await?;
        // After a crash some servers close the connection unannounced, which would cost the next request.
        if response.status() == 500
            && let Ok(fresh) = self.setup.pool()
        {
            *self.pool.write().unwrap_or_else(PoisonError::into_inner) = fresh;
        }
        Ok(Received::new(response.status().as_u16(), std::mem::take(response.headers_mut()), body))
    }
}

impl Setup {
    fn pool(&self) -> reqwest::Result<reqwest::Client> {
        let build = |system_roots: bool| {
            let mut builder = reqwest::Client::builder()
                .user_agent(concat!("keepword/", env!("CARGO_PKG_VERSION")))
                .default_headers(HeaderMap::from_iter([(ACCEPT_ENCODING, HeaderValue::from_static("gzip, br, zstd"))]))
                .redirect(reqwest::redirect::Policy::none())
                .retry(reqwest::retry::never())
                .tls_danger_accept_invalid_certs(self.options.insecure);
            let roots = self.roots.clone();
            builder = if system_roots { builder.tls_certs_merge(roots) } else { builder.tls_certs_only(roots) };
            if let Some(identity) = &self.identity {
                builder = builder.identity(identity.clone());
            }
            match (&self.proxy, &self.options.proxy) {
                (Some(proxy), _) => builder.proxy(proxy.clone()).build(),
                (None, Some(_)) => builder.no_proxy().build(),
                (None, None) => builder.build(),
            }
        };
        // A machine with no roots at all can still reach a server that `--ca-cert` vouches for.
        build(self.system_roots).or_else(|_| build(false))
    }
}

fn read_pem(path: &Path) -> Result<String, Mistake> {
    let name = path.display();
    let source = Source::decode(name.to_string(), Source::read_bytes(path, FILE_LIMIT)?);
    let text = source.map(|source| source.text).ok().filter(|text| text.contains("-----BEGIN "));
    text.ok_or_else(|| Mistake::new(format!("{name}: is not in PEM")))
}

fn read_roots(path: &Path) -> Result<Vec<Certificate>, Mistake> {
    let roots = Certificate::from_pem_bundle(read_pem(path)?.as_bytes()).ok().filter(|roots| !roots.is_empty());
    roots.ok_or_else(|| Mistake::new(format!("{}: holds no certificate", path.display())))
}

fn read_identity(options: &Options) -> Result<Option<Identity>, Mistake> {
    let Some(certificate) = &options.client_cert else {
        return options.client_key.as_ref().map_or(Ok(None), |_| Err(Mistake::new("--client-key needs --client-cert")));
    };
    let key = options.client_key.as_deref().map(read_pem).transpose()?.unwrap_or_default();
    Identity::from_pem(format!("{}\n{key}", read_pem(certificate)?).as_bytes()).map(Some).map_err(|_| {
        let name = certificate.display();
        Mistake::new(format!("{name}: a certificate and its unencrypted key are needed, here or in --client-key"))
    })
}

fn proxy(url: &str) -> Result<Proxy, Mistake> {
    let is_http = url.split_once("://").is_none_or(|(scheme, _)| matches!(scheme, "http" | "https"));
    let proxy = Proxy::all(url).ok().filter(|_| is_http);
    let proxy = proxy.ok_or_else(|| Mistake::new("--proxy: expected an http:// or https:// URL"))?;
    Ok(proxy.no_proxy(NoProxy::from_env()))
}

fn root_cause(error: &(dyn Error + 'static)) -> String {
    std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error).to_string()
}

fn describe(error: &reqwest::Error) -> String {
    // The outermost error quotes the URL, whose query may hold a credential.
    let cause = error.source().map_or_else(|| "the request failed".to_owned(), root_cause);
    if cause.contains("peer certificate") {
        format!("cannot connect: {cause} (see --ca-cert and --insecure)")
    } else if error.is_connect() {
        format!("cannot connect: {cause}")
    } else if error.is_body() || error.is_decode() {
        format!("the response body was cut short: {cause}")
    } else {
        format!("no answer: {cause}")
    }
}
