//! A small HTTP/1.1 server for one test. Unlike the reference server, it can be as odd or as broken as the test likes.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Instant;

use serde_json::Value;

#[derive(Clone, Debug)]
pub struct Request {
    pub method: String,
    /// The path and query, as sent.
    pub target: String,
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
    /// The client's port, which tells connections apart.
    pub connection: u16,
    pub at: Instant,
}

impl Request {
    pub fn line(&self) -> String {
        format!("{} {}", self.method, self.target)
    }

    pub fn path(&self) -> &str {
        self.target.split('?').next().unwrap()
    }

    pub fn query(&self, name: &str) -> Option<String> {
        let query = self.target.split_once('?')?.1;
        url::form_urlencoded::parse(query.as_bytes()).find(|(known, _)| known == name).map(|(_, value)| value.into())
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap_or_default()
    }
}

type Writer = Box<dyn FnOnce(&mut TcpStream) -> std::io::Result<()>>;

pub struct Reply {
    status: u16,
    headers: String,
    body: Vec<u8>,
    raw: Option<Writer>,
}

impl Reply {
    pub fn new(status: u16, media_type: &str, body: impl Into<Vec<u8>>) -> Self {
        Self { status, headers: format!("Content-Type: {media_type}\r\n"), body: body.into(), raw: None }
    }

    pub fn json(status: u16, body: Value) -> Self {
        Self::new(status, "application/json", body.to_string())
    }

    pub fn ok(body: Value) -> Self {
        Self::json(200, body)
    }

    pub fn status(status: u16) -> Self {
        Self::json(status, serde_json::json!({}))
    }

    /// Writes what it likes, and then the connection is closed.
    pub fn raw(write: impl FnOnce(&mut TcpStream) -> std::io::Result<()> + 'static) -> Self {
        Self { raw: Some(Box::new(write)), ..Self::status(200) }
    }

    pub fn header(mut self, name: &str, value: impl std::fmt::Display) -> Self {
        self.headers += &format!("{name}: {value}\r\n");
        self
    }
}

pub struct Api {
    pub url: String,
    address: SocketAddr,
    requests: Arc<Mutex<Vec<Request>>>,
    is_closed: Arc<AtomicBool>,
}

impl Api {
    /// Requests are answered side by side.
    pub fn new(answer: impl Fn(&Request) -> Reply + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let api =
            Self { url: format!("http://{address}"), address, requests: Arc::default(), is_closed: Arc::default() };
        let (answer, requests, is_closed) = (Arc::new(answer), api.requests.clone(), api.is_closed.clone());
        thread::spawn(move || {
            for stream in listener.incoming().flatten().take_while(|_| !is_closed.load(Ordering::SeqCst)) {
                let (answer, requests) = (answer.clone(), requests.clone());
                thread::spawn(move || serve(stream, &*answer, &requests));
            }
        });
        api
    }

    /// Requests are answered one at a time, from a state that they may change.
    pub fn with<S: Send + 'static>(
        state: S,
        answer: impl Fn(&mut S, &Request) -> Reply + Send + Sync + 'static,
    ) -> Self {
        let state = Mutex::new(state);
        Self::new(move |request| answer(&mut state.lock().unwrap(), request))
    }

    pub fn requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }

    /// The lines of the requests that may change something.
    pub fn writes(&self) -> Vec<String> {
        let is_safe = |request: &Request| matches!(request.method.as_str(), "GET" | "HEAD" | "OPTIONS");
        self.requests().iter().filter(|request| !is_safe(request)).map(Request::line).collect()
    }

    /// Such as `GET /a?b=1`, in order of arrival.
    pub fn lines(&self) -> Vec<String> {
        self.requests().iter().map(Request::line).collect()
    }
}

impl Drop for Api {
    fn drop(&mut self) {
        self.is_closed.store(true, Ordering::SeqCst);
        let _ = TcpStream::connect(self.address);
    }
}

fn serve(mut stream: TcpStream, answer: &impl Fn(&Request) -> Reply, requests: &Mutex<Vec<Request>>) -> Option<()> {
    let mut reader = BufReader::new(stream.try_clone().ok()?);
    loop {
        let request = read_request(&mut reader)?;
        requests.lock().unwrap().push(request.clone());
        let Reply { status, headers, body, raw } = answer(&request);
        if let Some(write) = raw {
            return write(&mut stream).ok();
        }
        let head = format!("HTTP/1.1 {status} X\r\n{headers}Content-Length: {}\r\n\r\n", body.len());
        let has_body = request.method != "HEAD" && status != 204;
        stream.write_all(&[head.as_bytes(), if has_body { &body } else { &[] }].concat()).ok()?;
    }
}

fn read_request(reader: &mut BufReader<TcpStream>) -> Option<Request> {
    let connection = reader.get_ref().peer_addr().ok()?.port();
    let mut lines = reader.lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let start = lines.next()?;
    let headers = lines
        .filter_map(|line| line.split_once(':').map(|(name, value)| (name.to_lowercase(), value.trim().to_owned())));
    let mut words = start.split(' ').map(str::to_owned);
    let (method, target) = (words.next()?, words.next()?);
    let mut request =
        Request { method, target, headers: headers.collect(), body: Vec::new(), connection, at: Instant::now() };
    request.body.resize(request.header("content-length").map_or(0, |length| length.parse().unwrap()), 0);
    reader.read_exact(&mut request.body).ok()?;
    Some(request)
}
