//! The built-in suites against the reference server: silent when it is correct, and exact when it is not.

mod clean;
mod matrix;
mod server;
mod shrinking;
mod stability;

use std::sync::Mutex;
use std::thread;

use keepword_mock::Server;
use serde_json::Value;

use crate::support::{Outcome, Sandbox};

const V1_TOKEN: &str = "v1-main-token";

/// Runs a built-in suite against a server.
fn run(suite: &str, server: &Server, args: &[&str]) -> Outcome {
    Sandbox::new().run(&[&[suite], args, &["--base-url", server.url()]].concat())
}

/// Tries the cases several at a time, so that their waits overlap, and reports every failure at once.
pub fn try_each<T: Send>(cases: Vec<T>, attempt: impl Fn(T) -> Result<(), String> + Sync) {
    const AT_ONCE: usize = 6;
    assert!(!cases.is_empty());
    let cases = Mutex::new(cases.into_iter());
    let next = || cases.lock().unwrap().next();
    let failures: Vec<String> = thread::scope(|scope| {
        let work = || std::iter::from_fn(next).filter_map(|case| attempt(case).err()).collect::<Vec<_>>();
        let workers: Vec<_> = (0..AT_ONCE).map(|_| scope.spawn(work)).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    assert!(failures.is_empty(), "{} failed:\n\n{}", failures.len(), failures.join("\n\n"));
}

/// Every scenario passed, with no finding at all.
fn spotless(outcome: &Outcome) -> Result<(), String> {
    let all_passed =
        outcome.report["scenarios"].as_array().is_some_and(|all| all.iter().all(|one| one["status"] == "pass"));
    if outcome.code == 0 && all_passed && outcome.findings().is_empty() { Ok(()) } else { Err(outcome.output()) }
}

/// A client of the v1 profile that owes nothing to keepword.
struct Client {
    runtime: tokio::runtime::Runtime,
    http: reqwest::Client,
    base: String,
}

impl Client {
    fn new(url: &str) -> Self {
        Self {
            runtime: tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap(),
            http: reqwest::Client::builder().tls_certs_only([]).no_proxy().build().unwrap(),
            base: format!("{url}/api/v1"),
        }
    }

    fn get(&self, path: &str) -> (u16, Value) {
        self.send(self.request("GET", path, V1_TOKEN))
    }

    fn post(&self, path: &str, body: &Value) -> (u16, Value) {
        self.send(
            self.request("POST", path, V1_TOKEN).header("Content-Type", "application/json").body(body.to_string()),
        )
    }

    fn request(&self, method: &str, path: &str, token: &str) -> reqwest::RequestBuilder {
        self.http.request(method.parse().unwrap(), format!("{}{path}", self.base)).bearer_auth(token)
    }

    fn send(&self, request: reqwest::RequestBuilder) -> (u16, Value) {
        self.runtime.block_on(async {
            let response = request.send().await.unwrap();
            (response.status().as_u16(), serde_json::from_slice(&response.bytes().await.unwrap()).unwrap_or_default())
        })
    }
}
