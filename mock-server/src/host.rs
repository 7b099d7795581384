//! Serves an [`Api`] through wiremock, in bounded memory.

use std::io;
use std::net::TcpListener;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread;

use jiff::Timestamp;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use wiremock::{Mock, MockServer, Respond, ResponseTemplate, matchers};

use crate::api::Api;
use crate::message::{Request, Response};

/// wiremock keeps each request that a mock matched, so the mock is replaced after this many bytes.
const MOST_KEPT: usize = 8 << 20;
/// A parsed request holds on to the buffer that it was read into.
const BUFFER_PER_REQUEST: usize = 8 << 10;

enum Order {
    /// Replace the mock, and answer once that is sure to precede any further request.
    Renew(mpsc::Sender<()>),
    Stop,
}

/// Serves until it is dropped.
#[derive(Debug)]
pub(crate) struct Host {
    orders: UnboundedSender<Order>,
}

impl Host {
    pub fn start(listener: TcpListener, api: Api) -> io::Result<Self> {
        let (orders, inbox) = unbounded_channel();
        let (ready, started) = mpsc::channel();
        let responder = Responder { api: Arc::new(Mutex::new(api)), kept: Arc::default(), orders: orders.clone() };
        let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
        thread::Builder::new().spawn(move || runtime.block_on(serve(listener, responder, inbox, ready)))?;
        started.recv().map_err(io::Error::other)?;
        Ok(Self { orders })
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        let _ = self.orders.send(Order::Stop);
    }
}

async fn serve(
    listener: TcpListener,
    responder: Responder,
    mut inbox: UnboundedReceiver<Order>,
    ready: mpsc::Sender<()>,
) {
    let mock = || Mock::given(matchers::any()).respond_with(responder.clone());
    let server = MockServer::builder().listener(listener).disable_request_recording().start().await;
    server.register(mock()).await;
    let _ = ready.send(());
    while let Some(Order::Renew(queued)) = inbox.recv().await {
        // The responder holds wiremock's fair lock until `queued` answers. Both steps are then in line
        // for it back to back, so that no request finds the server without a mock.
        let _ = tokio::join!(biased; server.reset(), server.register(mock()), async { queued.send(()) });
    }
}

#[derive(Clone)]
struct Responder {
    api: Arc<Mutex<Api>>,
    kept: Arc<AtomicUsize>,
    orders: UnboundedSender<Order>,
}

impl Responder {
    fn renew_when_full(&self, request: &wiremock::Request) {
        let headers: usize = request.headers.values().map(http::HeaderValue::len).sum();
        let size = BUFFER_PER_REQUEST + request.url.as_str().len() + headers + request.body.len();
        if self.kept.fetch_add(size, Ordering::Relaxed) + size > MOST_KEPT {
            self.kept.store(0, Ordering::Relaxed);
            let (queued, wait) = mpsc::channel();
            let _ = self.orders.send(Order::Renew(queued));
            let _ = wait.recv();
        }
    }
}

impl Respond for Responder {
    fn respond(&self, received: &wiremock::Request) -> ResponseTemplate {
        self.renew_when_full(received);
        let request = Request {
            method: received.method.as_str(),
            url: &received.url,
            headers: &received.headers,
            body: &received.body,
            now: Timestamp::now(),
        };
        template(self.api.lock().unwrap_or_else(PoisonError::into_inner).answer(&request))
    }
}

fn template(response: Response) -> ResponseTemplate {
    let template = ResponseTemplate::new(response.status).set_body_bytes(response.body.into_bytes());
    let template = template.append_headers(response.headers);
    match response.delay {
        Some(delay) => template.set_delay(delay),
        None => template,
    }
}
