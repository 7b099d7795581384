//! The servers that are measured against, on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::process::{Child, Command};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use crate::Bench;

/// A JSON object of 300 bytes.
pub fn object(id: usize) -> String {
    let start = format!(r#"{{"id":{id},"name":"Ada","active":true,"tags":["a","b"],"owner":{{"id":7}},"note":""#);
    format!("{start:x<298}\"}}")
}

/// Serves `object(42)` at `/item`.
pub struct Nginx {
    process: Child,
    address: SocketAddr,
}

impl Nginx {
    pub fn start(bench: &Bench) -> Self {
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let folders =
            ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|kind| format!("{kind}_temp_path {kind};"));
        let configuration = format!(
            "daemon off; master_process off; pid nginx.pid; events {{}}
             http {{
                 access_log off; keepalive_requests 100000000; default_type application/json; {}
                 server {{ listen {address}; location /item {{ return 200 '{}'; }} location /status {{ stub_status; }} }}
             }}",
            folders.join(" "),
            object(42),
        );
        let mut command = Command::new("nginx");
        command
            .args(["-e", "stderr", "-p"])
            .arg(bench.scratch.path())
            .arg("-c")
            .arg(bench.write("nginx.conf", &configuration));
        let nginx = Self { process: command.spawn().expect("nginx must be on PATH"), address };
        let is_up = |_| {
            std::thread::sleep(Duration::from_millis(10));
            TcpStream::connect(address).is_ok()
        };
        assert!((0..500).any(is_up), "nginx did not start");
        nginx
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// Does `work`, which must send exactly this many requests.
    pub fn counting<T>(&self, requests: usize, work: impl FnOnce() -> T) -> T {
        let before = self.requests();
        let result = work();
        assert_eq!(self.requests() - before - 1, requests, "requests that reached nginx");
        result
    }

    fn requests(&self) -> usize {
        let (mut stream, mut status) = (TcpStream::connect(self.address).unwrap(), String::new());
        stream.write_all(b"GET /status HTTP/1.0\r\n\r\n").unwrap();
        stream.read_to_string(&mut status).unwrap();
        let counters = status.split_once("handled requests").unwrap().1;
        counters.split_whitespace().nth(2).unwrap().parse().unwrap()
    }
}

impl Drop for Nginx {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// For the answers that nginx cannot give: a thread for each connection, until the benchmark ends.
pub struct Scripted {
    pub url: String,
    requests: Arc<AtomicUsize>,
}

impl Scripted {
    /// `answer` gets a request's target, and gives a status and a JSON body.
    pub fn start(answer: fn(&str) -> (u16, String)) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Self { url: format!("http://{}", listener.local_addr().unwrap()), requests: Arc::default() };
        let requests = Arc::clone(&server.requests);
        std::thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                let requests = Arc::clone(&requests);
                std::thread::spawn(move || converse(&stream, answer, &requests));
            }
        });
        server
    }

    /// How many came since this was last asked.
    pub fn requests(&self) -> usize {
        self.requests.swap(0, Ordering::Relaxed)
    }
}

fn converse(mut stream: &TcpStream, answer: fn(&str) -> (u16, String), requests: &AtomicUsize) -> std::io::Result<()> {
    stream.set_nodelay(true)?;
    let mut lines = BufReader::new(stream).lines().map_while(Result::ok);
    while let Some(request) = lines.next() {
        lines.find(String::is_empty);
        requests.fetch_add(1, Ordering::Relaxed);
        let (status, body) = answer(request.split(' ').nth(1).unwrap_or_default());
        let head =
            format!("HTTP/1.1 {status} \r\nContent-Type: application/json\r\nContent-Length: {}\r\n\r\n", body.len());
        stream.write_all((head + &body).as_bytes())?;
    }
    Ok(())
}
