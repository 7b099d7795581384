//! `--verbose`: each exchange, on stderr.

use std::io::Write;
use std::sync::Mutex;

use crate::render::text;
use crate::report::Evidence;
use crate::secrets::Secrets;
use crate::session::{Seen, Session, Watcher, evidence_of, locked};
use crate::suite::Suite;

pub(crate) struct Verbose {
    /// Where only a later answer may say which value is secret, exchanges wait here until the run ends.
    held_back: Option<Mutex<Vec<Evidence>>>,
}

impl Watcher for Verbose {
    fn saw(&self, session: &Session, seen: &Seen<'_>) {
        let exchange = evidence_of(seen.scenario.map_or("the run", |scenario| &scenario.id), seen.exchange);
        match &self.held_back {
            Some(held_back) => locked(held_back).push(exchange),
            None => show(&exchange, &session.secrets),
        }
    }
}

impl Verbose {
    pub fn new(suite: &Suite) -> Self {
        Self { held_back: suite.captures_secrets().then(Mutex::default) }
    }

    pub fn finish(&self, secrets: &Secrets) {
        if let Some(held_back) = &self.held_back {
            locked(held_back).drain(..).for_each(|exchange| show(&exchange, secrets));
        }
    }
}

fn show(exchange: &Evidence, secrets: &Secrets) {
    let side = |mark: char, start: String, headers: &[(String, String)], body: &str| -> String {
        let head = std::iter::once(start).chain(headers.iter().map(|(name, value)| format!("{name}: {value}")));
        let body = secrets.mask(body);
        let lines = head.map(|line| secrets.mask(&line)).chain(body.lines().map(str::to_owned));
        lines.map(|line| format!("{mark} {}\n", text::line(&line))).collect()
    };
    let Evidence { label, method, url, status, elapsed_ms, request_body, .. } = exchange;
    let body = request_body.as_deref().unwrap_or_default();
    let request = side('>', format!("{method} {url}"), &exchange.request_headers, body);
    let response =
        side('<', format!("{status} in {elapsed_ms} ms"), &exchange.response_headers, &exchange.response_body);
    let _ = std::io::stderr().write_all(format!("* {}\n{request}{response}\n", text::line(label)).as_bytes());
}
