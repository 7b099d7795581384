use base64::prelude::{BASE64_STANDARD, Engine};
use ed25519_dalek::pkcs8::DecodePrivateKey;
use ed25519_dalek::{Signer, SigningKey};
use serde_json::{Value, json};

use super::{certified, certify, decoded, signed_bytes, statement, verify};
use crate::reports::browser::Browser;
use crate::reports::{CONTRACT, PASSES, frozen, is_updating, server, shop};
use crate::support::Sandbox;

/// Changes the predicate and signs it again, as the key's holder could.
fn sign_again(sandbox: &Sandbox, pointer: &str, value: Value) {
    let mut statement = statement(sandbox);
    *statement.pointer_mut(pointer).unwrap() = value;
    let payload = statement.to_string();
    let signature = SigningKey::from_pkcs8_pem(&sandbox.read("key")).unwrap().sign(&signed_bytes(payload.as_bytes()));
    let mut envelope = sandbox.json("c.json");
    envelope["payload"] = BASE64_STANDARD.encode(payload).into();
    envelope["signatures"] = json!([{"sig": BASE64_STANDARD.encode(signature.to_bytes())}]);
    sandbox.write("c.json", envelope.to_string());
}

#[test]
fn the_certificate_generated_for_the_first_release_still_verifies() {
    let (sandbox, certificate) = (Sandbox::new(), frozen("certificate.json"));
    if is_updating() && !std::path::Path::new(&certificate).exists() {
        let (server, key) = (server(&[]), frozen("test-only.key"));
        let vendor = ["--vendor", "Example Vendor", "--key", &key, "--out", &certificate];
        sandbox.keepword(&[&["certify", "v1", "--base-url", server.url()], &vendor[..]].concat()).exits(0);
    }
    let verify_as =
        |suite| sandbox.keepword(&["verify", &certificate, "--key", &frozen("test-only.key.pub"), "--suite", suite]);
    verify_as("v1").exits(0).says("CONFORMANT Example Vendor attests a conformant run of suite v1");
    verify_as("macha").exits(1).says("NOT ACCEPTED");
}

#[test]
fn the_frozen_key_still_signs() {
    let sandbox = shop(&[("list", PASSES)]);
    sandbox
        .write("key", sandbox.read(&frozen("test-only.key")))
        .write("key.pub", sandbox.read(&frozen("test-only.key.pub")));
    certify(&sandbox, server(&[]).url(), &["shop"]).exits(0);
    verify(&sandbox, &[]).exits(0);
}

#[test]
fn a_certificate_that_was_tampered_with_fails_and_yields_no_page() {
    let sandbox = certified();
    let intact = sandbox.json("c.json");
    let renamed = String::from_utf8(decoded(&intact["payload"])).unwrap().replace("Acme", "Acne");
    let mut signature = decoded(&intact["signatures"][0]["sig"]);
    signature[9] ^= 1;
    for (member, value) in [
        ("payload", json!(BASE64_STANDARD.encode(renamed))),
        ("payload", json!("not base64!")),
        ("payloadType", json!("application/json")),
        ("signatures", json!([{"sig": BASE64_STANDARD.encode(signature)}])),
        ("signatures", json!([{"sig": ""}])),
        ("signatures", json!([])),
    ] {
        let mut envelope = intact.clone();
        envelope[member] = value;
        let refusal =
            verify(sandbox.write("c.json", envelope.to_string()), &["--html", "c.html"]).exits(1).says("INVALID");
        assert!(!refusal.output().contains("attests") && !sandbox.path("c.html").exists());
    }
}

#[test]
fn another_key_fails() {
    let sandbox = certified();
    sandbox.keepword(&["verify", "c.json", "--key", &frozen("test-only.key.pub")]).exits(1).says("another key");
}

#[test]
fn the_suite_must_be_the_same_but_for_how_its_files_are_saved() {
    let sandbox = certified();
    sandbox.write("shop/contract.yaml", format!("\u{feff}{}", CONTRACT.replace('\n', "\r\n")));
    std::fs::rename(sandbox.path("shop"), sandbox.path("moved")).unwrap();
    verify(&sandbox, &["--suite", "moved"]).exits(0);
    sandbox.write("moved/contract.yaml", format!("{CONTRACT}rules: {{rate-limit.present: 'off'}}"));
    verify(&sandbox, &["--suite", "moved"]).exits(1).says("another suite");
    verify(&sandbox, &["--suite", "nowhere"]).exits(2);
}

#[test]
fn a_suite_that_only_calls_itself_v1_is_shown_up() {
    let sandbox = shop(&[("list", PASSES)]);
    sandbox.write("shop/contract.yaml", CONTRACT.replace("name: shop", "name: v1"));
    certify(&sandbox, server(&[]).url(), &["shop"]).exits(0);
    verify(&sandbox, &[]).says("NOT a known revision");
    verify(&sandbox, &["--suite", "v1"]).exits(1);
}

#[test]
fn a_report_must_be_the_one_that_was_signed() {
    let sandbox = certified();
    verify(&sandbox, &["--report", "r.json"]).exits(0).says("r.json is the report that was signed");
    sandbox.write("r.json", sandbox.read("r.json").replace("api::list", "api::last"));
    verify(&sandbox, &["--report", "r.json"]).exits(1).says("is not the report");
    verify(&sandbox, &["--report", "gone.json"]).exits(2);
}

#[test]
fn max_age_refuses_a_stale_certificate_and_one_from_the_future() {
    let sandbox = certified();
    for (hours_ago, code) in [(30 * 24 - 1, 0), (30 * 24 + 1, 1), (-48, 1)] {
        let time = jiff::Timestamp::now() - jiff::SignedDuration::from_hours(hours_ago);
        sign_again(&sandbox, "/predicate/time", json!(time));
        verify(&sandbox, &["--max-age", "30"]).exits(code);
    }
}

#[test]
fn a_file_that_is_no_certificate_is_refused_with_the_cause() {
    let sandbox = certified();
    sign_again(&sandbox, "/predicateType", json!("https://slsa.dev/provenance/v1"));
    verify(&sandbox, &[]).exits(2).says("predicateType");
    for (content, cause) in
        [(sandbox.read("r.json"), "payloadType"), (String::new(), "c.json:1:1"), ("[".repeat(9999), "not a")]
    {
        verify(sandbox.write("c.json", content), &[]).exits(2).says(cause);
    }
}

const VENDOR: &str = "<script>alert(1)</script> & Sons\n  Confirmed\u{1b}[2J";

#[test]
fn the_name_of_the_vendor_stays_text() {
    let sandbox = certified();
    sign_again(&sandbox, "/predicate/vendor", json!(VENDOR));
    verify(&sandbox, &["--html", "c.html"]).exits(0).says(r"& Sons\n  Confirmed\u{1b}[2J attests");
    let page = sandbox.read("c.html");
    assert!(page.contains("alert(1)") && !page.contains("<script") && !page.contains('\u{1b}'));
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_prints_on_one_sheet_and_fits_a_phone() {
    let sandbox = Sandbox::new();
    sandbox
        .write("key", sandbox.read(&frozen("test-only.key")))
        .write("key.pub", sandbox.read(&frozen("test-only.key.pub")));
    sandbox.write("c.json", sandbox.read(&frozen("certificate.json")));
    sign_again(&sandbox, "/predicate/vendor", json!("<b>Bold</b> & Sons"));
    sign_again(
        &sandbox,
        "/predicate/vars",
        (0..40).map(|index| (format!("path_{index}"), "/some/long/path")).collect(),
    );
    verify(&sandbox, &["--html", "c.html"]).exits(0);
    let mut page = Browser::open(&sandbox.path("c.html"));
    assert_eq!(page.visible("h1, .seal"), ["<b>Bold</b> & Sons", "conformant"]);
    assert_eq!((page.sheets(), page.count("Network.requestWillBeSent")), (1, 1));
    page.resize(320);
    assert!(page.fits());
}
