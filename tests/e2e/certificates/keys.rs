use super::{certified, certify, decoded, signed_bytes, verify};
use crate::reports::{PASSES, server, shop};
use crate::support::{Outcome, Sandbox};

fn openssl(sandbox: &Sandbox, arguments: &str) -> Outcome {
    let mut command = std::process::Command::new("openssl");
    command.args(arguments.split(' ')).current_dir(sandbox.path("")).output().unwrap().into()
}

#[cfg(unix)]
#[test]
fn the_private_key_is_for_its_owner_alone() {
    use std::os::unix::fs::PermissionsExt;
    let sandbox = Sandbox::new();
    sandbox.keepword(&["keygen", "--out", "acme.pem"]).exits(0).says("acme.pem.pub");
    assert_eq!(sandbox.path("acme.pem").metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn keygen_overwrites_neither_half_of_a_key_and_leaves_no_half_behind() {
    for (existing, other) in [("key", "key.pub"), ("key.pub", "key")] {
        let sandbox = Sandbox::new();
        sandbox.write(existing, "precious").keepword(&["keygen", "--out", "key"]).exits(2).says("never overwritten");
        assert!(sandbox.read(existing) == "precious" && !sandbox.path(other).exists());
    }
}

#[test]
fn the_key_can_come_from_the_environment_with_its_line_breaks_in_any_state() {
    let (sandbox, server) = (certified(), server(&[]));
    for line_break in ["\n", "\r\n", " ", "\\n"] {
        let mut command =
            sandbox.command(&["certify", "shop", "--base-url", server.url(), "--vendor", "V", "--out", "c.json"]);
        command.env("KEEPWORD_SIGNING_KEY", sandbox.read("key").replace('\n', line_break));
        Outcome::from(command.output().unwrap()).exits(0);
        verify(&sandbox, &[]).exits(0).says("V attests");
    }
}

#[test]
fn a_wrong_key_is_refused_with_the_cause_and_never_printed() {
    let (sandbox, server) = (certified(), server(&[]));
    let pem = sandbox.read("key");
    let certify_with = |key: &str| {
        sandbox
            .keepword(&["certify", "shop", "--base-url", server.url(), "--vendor", "V", "--out", "x", "--key", key])
            .exits(2)
    };
    sandbox.write("cut", &pem[..60]);
    for refusal in [
        certify_with("key.pub").says("this is a public key"),
        certify_with("cut").says("cut short"),
        certify_with(&pem).says("KEEPWORD_SIGNING_KEY"),
        sandbox.keepword(&["verify", "c.json", "--key", "key"]).exits(2).says("this is a private key"),
    ] {
        assert!(!refusal.output().contains(&pem[50..60]));
    }
}

#[test]
fn no_output_may_replace_the_key_or_the_certificate() {
    let (sandbox, server) = (certified(), server(&[]));
    let before = ["key", "key.pub", "c.json"].map(|name| sandbox.read(name));
    sandbox
        .keepword(&["certify", "shop", "--base-url", server.url(), "--vendor", "V", "--key", "key", "--out", "./key"])
        .exits(2);
    certify(&sandbox, server.url(), &["shop", "--json", "key"]).exits(2);
    certify(&sandbox, server.url(), &["shop", "--json", "c.json"]).exits(2);
    verify(&sandbox, &["--html", "c.json"]).exits(2);
    assert_eq!(["key", "key.pub", "c.json"].map(|name| sandbox.read(name)), before);
}

#[test]
#[ignore = "needs OpenSSL"]
fn openssl_reads_our_keys_and_accepts_our_signature() {
    let sandbox = certified();
    assert_eq!(openssl(&sandbox, "pkey -in key -pubout").exits(0).stdout, sandbox.read("key.pub"));
    let envelope = sandbox.json("c.json");
    sandbox
        .write("signed", signed_bytes(&decoded(&envelope["payload"])))
        .write("sig", decoded(&envelope["signatures"][0]["sig"]));
    openssl(&sandbox, "pkeyutl -verify -pubin -inkey key.pub -rawin -in signed -sigfile sig").exits(0);
}

#[test]
#[ignore = "needs OpenSSL"]
fn a_key_that_openssl_made_certifies_if_it_is_ed25519() {
    let (sandbox, server) = (shop(&[("list", PASSES)]), server(&[]));
    openssl(&sandbox, "genpkey -algorithm ed25519 -out key").exits(0);
    openssl(&sandbox, "pkey -in key -pubout -out key.pub").exits(0);
    certify(&sandbox, server.url(), &["shop"]).exits(0);
    verify(&sandbox, &[]).exits(0);
    for (options, cause) in [("x25519", "not an Ed25519 key"), ("ed25519 -aes-128-cbc -pass pass:word", "encrypted")] {
        openssl(&sandbox, &format!("genpkey -out key -algorithm {options}")).exits(0);
        certify(&sandbox, server.url(), &["shop"]).exits(2).says(cause);
    }
}
