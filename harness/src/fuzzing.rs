//! Entry points for `fuzz/`. They are in no ordinary build, and each must return for any bytes.

use std::path::Path;

use bytes::Bytes;
use http::{HeaderMap, HeaderValue, Method};
use serde_json::{Value, json};

use crate::certificate::{Attestation, Envelope};
use crate::input::Source;
use crate::openapi::Document;
use crate::policy::Policy;
use crate::secrets::{Secrets, Variable};
use crate::suite::{Bindings, Inputs, Scope, Suite};
use crate::wire::quota::{Quota, ResetUnit, Style};
use crate::wire::{Exchange, Received, Sent, dates, json, link};

/// Two inputs in one, on either side of the first NUL.
fn halves(bytes: &[u8]) -> (&[u8], &[u8]) {
    bytes.iter().position(|&byte| byte == 0).map_or((bytes, &[]), |at| (&bytes[..at], &bytes[at + 1..]))
}

fn with_files<T>(files: &[(&str, &[u8])], read: impl FnOnce(&Path) -> T) -> Option<T> {
    let folder = tempfile::tempdir().ok()?;
    files.iter().try_for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes)).ok()?;
    Some(read(folder.path()))
}

fn load(contract: &[u8], scenarios: &[u8]) -> Option<Suite> {
    with_files(&[("contract.yaml", contract), ("a.yaml", scenarios)], |folder| {
        Suite::load(folder, &Inputs::default(), &[])
    })?
    .ok()
}

/// A contract, and a file of scenarios.
pub fn suite(bytes: &[u8]) -> Option<()> {
    let (contract, scenarios) = halves(bytes);
    load(contract, scenarios).map(drop)
}

/// A template, and the text of a var and a capture that it may use.
pub fn templates(bytes: &[u8]) -> Option<()> {
    let (template, value) = halves(bytes);
    let (template, value) = (String::from_utf8_lossy(template), String::from_utf8_lossy(value));
    let contract = json!({"format": 1, "name": "a", "vars": {"v": value, "n": 1}});
    let scenarios = json!({"scenarios": [{"name": "a", "let": {"c": 1, "t": template}, "steps": [{"get": "/"}]}]});
    let suite = load(contract.to_string().as_bytes(), scenarios.to_string().as_bytes())?;
    let bindings = Bindings::from([("c".to_owned(), Value::from(&*value))]);
    let filled = Scope::new(&bindings).json(&suite.scenarios[0].lets[1].1).ok()?.to_string();
    let secrets = Secrets::default();
    secrets.add(&value, || Variable::called("value"));
    secrets.mask(&json::cut(&filled, 40));
    Some(())
}

pub fn link(bytes: &[u8]) -> Option<()> {
    link::find(&String::from_utf8_lossy(bytes), &["next"]).map(drop)
}

/// One line for each header that says something of a quota or a time.
pub fn quota(bytes: &[u8]) -> Option<()> {
    const NAMES: [&str; 8] = [
        "ratelimit",
        "ratelimit-policy",
        "ratelimit-limit",
        "ratelimit-remaining",
        "ratelimit-reset",
        "retry-after",
        "date",
        "deprecation",
    ];
    let lines = NAMES.into_iter().zip(bytes.split(|&byte| byte == b'\n')).filter(|(_, line)| !line.is_empty());
    let headers = lines.filter_map(|(name, line)| Some((name.parse().ok()?, HeaderValue::from_bytes(line).ok()?)));
    let response = Received::new(429, headers.collect(), Bytes::new());
    for style in [Style::XRateLimit, Style::Draft6, Style::Draft7, Style::Draft8] {
        Quota::read(&response, style, "RateLimit-", ResetUnit::EpochSeconds).wait(&response);
    }
    let deprecated = dates::Deprecation::parse(&response.header("deprecation")?).ok()?.date()?;
    Policy::builtin("qazero")?.notice_ends(deprecated).map(drop)
}

/// A document, and a body that is held to each of its operations.
pub fn openapi(bytes: &[u8]) -> Option<()> {
    let (text, body) = halves(bytes);
    let load = || Document::served(&Source::decode("a", text.to_vec()).ok()?).ok();
    let (document, twin) = (load()?, load()?);
    let headers = HeaderMap::from_iter([(http::header::CONTENT_TYPE, HeaderValue::from_static("application/json"))]);
    let response = Received::new(200, headers, Bytes::copy_from_slice(body));
    let exchange = Exchange {
        request: Sent::new(Method::GET, "http://a/a/1".parse().ok()?),
        response,
        elapsed: Default::default(),
    };
    document.find(&Method::GET, "/a/1", "/", "");
    for operation in document.operations() {
        operation.judge(&exchange);
        operation.listed_names();
        operation.free_form_objects(exchange.response.json().unwrap_or_default());
    }
    crate::drift::compare(&document, &twin, &Policy::default(), jiff::Timestamp::UNIX_EPOCH);
    Some(())
}

/// An envelope, or the statement inside one.
pub fn certificate(bytes: &[u8]) -> Option<()> {
    let key = ed25519_dalek::SigningKey::from_bytes(&[7; 32]).verifying_key();
    if let Ok(envelope) = with_files(&[("a", bytes)], |folder| Envelope::read(&folder.join("a")))? {
        return envelope.open(&key).is_err().then_some(());
    }
    let attestation = Attestation::from_statement(bytes).ok()?;
    let summary = crate::certificate::summary::Summary::new(&attestation, &key);
    summary.terminal();
    summary.html();
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each seed gets all the way through its target, so that fuzzing starts deep. Each crash that was found is fixed.
    #[test]
    fn seeds_go_through_and_past_crashes_return() {
        type Target = fn(&[u8]) -> Option<()>;
        let targets: [(&str, Target); 6] = [
            ("suite", suite),
            ("templates", templates),
            ("link", link),
            ("quota", quota),
            ("openapi", openapi),
            ("certificate", certificate),
        ];
        for (name, target) in targets {
            for file in Path::new(env!("CARGO_MANIFEST_DIR")).join("../fuzz/seeds").join(name).read_dir().unwrap() {
                let path = file.unwrap().path();
                let went_through = target(&std::fs::read(&path).unwrap()).is_some();
                assert!(went_through || path.extension().is_some_and(|end| end == "crash"), "{}", path.display());
            }
        }
    }
}
