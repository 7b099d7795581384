//! `--verbose`: each exchange, on stderr.
//!
//! They are held back until their scenario ends, since only a later `capture` may say which value is secret.

use std::collections::HashMap;
use std::io::Write;
use std::sync::Mutex;

use crate::render::text;
use crate::report::Evidence;
use crate::secrets::Secrets;
use crate::session::{Seen, Session, Watcher, evidence_of, locked};

/// By scenario id; what is sent once for the whole run is under the empty one.
#[derive(Default)]
pub(crate) struct Verbose(Mutex<HashMap<String, Vec<Evidence>>>);

impl Watcher for Verbose {
    fn saw(&self, _: &Session, seen: &Seen<'_>) {
        let id = seen.scenario.map(|scenario| scenario.id.clone()).unwrap_or_default();
        locked(&self.0).entry(id).or_default().push(evidence_of("", seen.exchange));
    }
}

impl Verbose {
    pub fn flush(&self, scenario: &str, secrets: &Secrets) {
        let exchanges = locked(&self.0).remove(scenario).unwrap_or_default();
        let mut stderr = std::io::stderr().lock();
        for exchange in exchanges {
            let side = |mark: char, start: String, headers: &[(String, String)], body: &str| {
                let head = std::iter::once(start).chain(headers.iter().map(|(name, value)| format!("{name}: {value}")));
                let head =
                    head.map(|line| format!("{mark} {}\n", text::line(&secrets.mask(&line)))).collect::<String>();
                secrets.mask(body).lines().fold(head, |all, line| format!("{all}{mark} {}\n", text::line(line)))
            };
            let Evidence { method, url, status, elapsed_ms, .. } = &exchange;
            let request = side(
                '>',
                format!("{method} {url}"),
                &exchange.request_headers,
                exchange.request_body.as_deref().unwrap_or_default(),
            );
            let response =
                side('<', format!("{status} in {elapsed_ms} ms"), &exchange.response_headers, &exchange.response_body);
            let _ = writeln!(stderr, "{request}{response}");
        }
    }
}
