//! Ed25519 keys as OpenSSL stores them: PKCS#8 and SPKI, in PEM.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};
use ed25519_dalek::pkcs8::spki::der::pem::LineEnding;
use ed25519_dalek::pkcs8::{DecodePrivateKey, DecodePublicKey, EncodePrivateKey, EncodePublicKey, KeypairBytes};
use ed25519_dalek::{SigningKey, VerifyingKey};

use crate::input::{FILE_LIMIT, Mistake, Source};

const PRIVATE: &str = "PRIVATE KEY";
const PUBLIC: &str = "PUBLIC KEY";

/// Writes a new private key to `path` and its public key beside it, and returns the latter with its path.
pub(crate) fn generate(path: &Path) -> Result<(VerifyingKey, PathBuf), Mistake> {
    let mut secret_key = [0; 32];
    getrandom::fill(&mut secret_key)
        .map_err(|error| Mistake::new(format!("the system gave no randomness: {error}")))?;
    let public = SigningKey::from_bytes(&secret_key).verifying_key();
    // OpenSSL 3.0 cannot read the form of PKCS#8 that holds the public key too.
    let private_pem = KeypairBytes { secret_key, public_key: None }.to_pkcs8_pem(LineEnding::LF);
    let public_pem = public.to_public_key_pem(LineEnding::LF);
    let public_path = path.with_added_extension("pub");
    create(path, &private_pem.expect("any 32 bytes are a key"), Readers::Owner)?;
    create(&public_path, &public_pem.expect("any 32 bytes are a key"), Readers::Anyone).inspect_err(|_| {
        let _ = fs::remove_file(path);
    })?;
    Ok((public, public_path))
}

#[derive(PartialEq)]
enum Readers {
    Owner,
    Anyone,
}

fn create(path: &Path, pem: &str, readers: Readers) -> Result<(), Mistake> {
    let mut options = OpenOptions::new();
    options.write(true).create_new(true);
    if readers == Readers::Owner {
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    let written = options.open(path).and_then(|mut file| {
        file.write_all(pem.as_bytes()).and_then(|()| file.sync_all()).inspect_err(|_| {
            let _ = fs::remove_file(path);
        })
    });
    written.map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => {
            Mistake::new(format!("{}: exists, and a key is never overwritten", path.display()))
        }
        _ => Mistake::new(format!("{}: cannot be written: {error}", path.display())),
    })
}

pub(crate) fn private(source: &Source) -> Result<SigningKey, Mistake> {
    SigningKey::from_pkcs8_der(&der(source, PRIVATE)?).map_err(|_| not_ed25519(source))
}

pub(crate) fn public(path: &Path) -> Result<VerifyingKey, Mistake> {
    let source = Source::read(path, FILE_LIMIT)?;
    VerifyingKey::from_public_key_der(&der(&source, PUBLIC)?).map_err(|_| not_ed25519(&source))
}

/// The digest of the public key's DER form, which OpenSSL can work out too.
pub(crate) fn fingerprint(key: &VerifyingKey) -> String {
    super::digest(key.to_public_key_der().expect("a public key has a DER form").as_bytes())
}

/// What a PEM block holds. The stores of CI services often flatten or escape its line breaks.
fn der(source: &Source, label: &str) -> Result<Vec<u8>, Mistake> {
    let body = source.text.split_once(&format!("-----BEGIN {label}-----")).map(|(_, rest)| rest);
    let body = body.and_then(|rest| rest.split_once("-----END")).ok_or_else(|| wrong_kind(source, label))?.0;
    let base64: String = body.replace("\\n", " ").split_whitespace().collect();
    BASE64_STANDARD.decode(base64).map_err(|_| Mistake::new(format!("{}: the key is damaged", source.name)))
}

fn wrong_kind(source: &Source, wanted: &str) -> Mistake {
    let holds = |label: &str| source.text.contains(label);
    let cause = if holds(&format!("BEGIN {wanted}")) {
        "the key is cut short".to_owned()
    } else if holds("OPENSSH") || source.text.starts_with("ssh-") {
        "this is an OpenSSH key; make one with `keepword keygen`".to_owned()
    } else if wanted == PUBLIC && holds(PRIVATE) {
        "this is a private key; `verify` takes the public one, KEY.pub".to_owned()
    } else if holds("ENCRYPTED") {
        "the key is encrypted; `openssl pkey -in KEY` prints it decrypted".to_owned()
    } else if wanted == PRIVATE && holds(PUBLIC) {
        "this is a public key; `certify` takes the private one".to_owned()
    } else {
        format!("expected an Ed25519 key in PEM, starting with -----BEGIN {wanted}-----")
    };
    Mistake::new(format!("{}: {cause}", source.name))
}

fn not_ed25519(source: &Source) -> Mistake {
    Mistake::new(format!("{}: this is not an Ed25519 key; make one with `keepword keygen`", source.name))
}
