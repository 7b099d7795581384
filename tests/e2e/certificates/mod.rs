//! `keygen`, `certify` and `verify`.

mod certify;
mod keys;
mod verify;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value;

use crate::reports::{PASSES, server, shop};
use crate::support::{Outcome, Sandbox};

/// Certifies into `c.json`, with the key `key`, which it makes if there is none.
fn certify(sandbox: &Sandbox, url: &str, arguments: &[&str]) -> Outcome {
    if !sandbox.path("key").exists() {
        sandbox.keepword(&["keygen", "--out", "key"]).exits(0);
    }
    let common = ["certify", "--base-url", url, "--vendor", "Acme", "--key", "key", "--out", "c.json"];
    sandbox.keepword(&[&common, arguments].concat())
}

fn verify(sandbox: &Sandbox, arguments: &[&str]) -> Outcome {
    sandbox.keepword(&[&["verify", "c.json", "--key", "key.pub"], arguments].concat())
}

/// A folder with the suite `shop`, a key, a conformant certificate and its report `r.json`.
fn certified() -> Sandbox {
    let sandbox = shop(&[("list", PASSES)]);
    certify(&sandbox, server(&[]).url(), &["shop", "--json", "r.json"]).exits(0);
    sandbox
}

fn decoded(base64: &Value) -> Vec<u8> {
    BASE64_STANDARD.decode(base64.as_str().unwrap()).unwrap()
}

fn statement(sandbox: &Sandbox) -> Value {
    serde_json::from_slice(&decoded(&sandbox.json("c.json")["payload"])).unwrap()
}

/// What DSSE signs.
fn signed_bytes(payload: &[u8]) -> Vec<u8> {
    [format!("DSSEv1 28 application/vnd.in-toto+json {} ", payload.len()).as_bytes(), payload].concat()
}
