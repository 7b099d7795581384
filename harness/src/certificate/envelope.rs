//! DSSE, the Dead Simple Signing Envelope: a payload, its type, and signatures over both.

use std::path::Path;

use base64::engine::general_purpose::{STANDARD, STANDARD_PAD_INDIFFERENT, URL_SAFE_PAD_INDIFFERENT};
use base64::prelude::Engine;
use ed25519_dalek::{Signer, SigningKey, VerifyingKey};
use serde::{Deserialize, Serialize};

use super::keys;
use crate::input::{FILE_LIMIT, Mistake, Source};

const IN_TOTO: &str = "application/vnd.in-toto+json";
/// Each signature costs a pass over the payload.
const MOST_SIGNATURES: usize = 16;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Envelope {
    payload_type: String,
    payload: String,
    #[serde(default)]
    signatures: Vec<Signature>,
}

#[derive(Serialize, Deserialize)]
struct Signature {
    /// A hint for readers. It is not signed, so nothing depends on it.
    keyid: Option<String>,
    #[serde(default)]
    sig: String,
}

impl Envelope {
    pub fn seal(payload: &[u8], key: &SigningKey) -> Self {
        let sig = STANDARD.encode(key.sign(&signed_bytes(IN_TOTO, payload)).to_bytes());
        let signatures = vec![Signature { keyid: Some(keys::fingerprint(&key.verifying_key())), sig }];
        Self { payload_type: IN_TOTO.to_owned(), payload: STANDARD.encode(payload), signatures }
    }

    pub fn read(path: &Path) -> Result<Self, Mistake> {
        let source = Source::read(path, FILE_LIMIT)?;
        let envelope: Self = source.json("a certificate, which is a DSSE envelope in JSON")?;
        if envelope.signatures.len() > MOST_SIGNATURES {
            return Err(Mistake::new(format!(
                "{}: has more than the limit of {MOST_SIGNATURES} signatures",
                source.name
            )));
        }
        Ok(envelope)
    }

    /// The payload if `key` signed exactly this as an in-toto statement, else why not.
    pub fn open(&self, key: &VerifyingKey) -> Result<Vec<u8>, &'static str> {
        if self.signatures.is_empty() {
            return Err("it has no signature");
        }
        if self.payload_type != IN_TOTO {
            return Err("its `payloadType` is not that of an in-toto statement");
        }
        let payload = decode(&self.payload).ok_or("its payload is damaged, so no signature holds")?;
        let message = signed_bytes(&self.payload_type, &payload);
        let mut signatures =
            self.signatures.iter().filter_map(|entry| ed25519_dalek::Signature::from_slice(&decode(&entry.sig)?).ok());
        if signatures.any(|signature| key.verify_strict(&message, &signature).is_ok()) {
            Ok(payload)
        } else {
            Err("its signature does not hold: it was changed, or signed with another key")
        }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("an envelope holds only text") + "\n"
    }
}

/// DSSE's pre-authentication encoding.
fn signed_bytes(payload_type: &str, payload: &[u8]) -> Vec<u8> {
    [format!("DSSEv1 {} {payload_type} {} ", payload_type.len(), payload.len()).as_bytes(), payload].concat()
}

/// DSSE allows both alphabets.
fn decode(base64: &str) -> Option<Vec<u8>> {
    STANDARD_PAD_INDIFFERENT.decode(base64).or_else(|_| URL_SAFE_PAD_INDIFFERENT.decode(base64)).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_signed_bytes_are_those_of_the_specification() {
        let signed = signed_bytes("http://example.com/HelloWorld", b"hello world");
        assert_eq!(signed, b"DSSEv1 29 http://example.com/HelloWorld 11 hello world");
    }

    #[test]
    fn a_changed_byte_anywhere_breaks_the_signature() {
        let key = SigningKey::from_bytes(&[7; 32]);
        let sealed = || Envelope::seal(br#"{"result": "failed"}"#, &key);
        assert!(sealed().open(&key.verifying_key()).is_ok());
        let fields: [fn(&mut Envelope) -> &mut String; 3] = [
            |envelope| &mut envelope.payload_type,
            |envelope| &mut envelope.payload,
            |envelope| &mut envelope.signatures[0].sig,
        ];
        let original = sealed().to_json();
        for field in fields {
            for index in 0..field(&mut sealed()).len() {
                let mut envelope: Envelope = serde_json::from_str(&original).unwrap();
                let text = field(&mut envelope);
                text.replace_range(index..=index, if text[index..].starts_with('B') { "C" } else { "B" });
                assert!(envelope.open(&key.verifying_key()).is_err(), "{}", envelope.to_json());
            }
        }
    }
}
