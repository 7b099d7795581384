//! The secrets of a run, and their removal from everything that it puts out.

mod finder;
mod report;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use indexmap::IndexMap;
use serde_json::Value;

use self::finder::Finder;
pub(crate) use self::finder::stands_alone;
use crate::wire::json;

pub(crate) const MASK: &str = "***";
/// The wrong credential that probes send. It is no secret.
pub(crate) const WRONG_CREDENTIAL: &str = "keepword-invalid";

/// The shell variable that stands for a secret in a curl line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Variable {
    /// It holds the secret in this process's environment.
    Set(String),
    /// Whoever runs the line has to set it first.
    Unset(String),
}

impl Variable {
    pub fn of_environment(name: &str, value: &str) -> Self {
        let is_set = std::env::var(name).is_ok_and(|actual| actual == value);
        if is_set { Self::Set(name.to_owned()) } else { Self::Unset(name.to_owned()) }
    }

    /// A made-up name, such as `KEEPWORD_MAIN_TOKEN` for "main token".
    pub fn called(words: &str) -> Self {
        let name = words.chars().map(|c| if c.is_ascii_alphanumeric() { c.to_ascii_uppercase() } else { '_' });
        Self::Unset("KEEPWORD_".chars().chain(name.take(48)).collect())
    }

    pub fn name(&self) -> &str {
        let (Self::Set(name) | Self::Unset(name)) = self;
        name
    }
}

#[derive(Default)]
pub(crate) struct Secrets(Mutex<Known>);

#[derive(Default)]
struct Known {
    values: IndexMap<String, Variable>,
    /// Built when it is first needed after a change.
    finder: Option<Arc<Finder>>,
}

impl Secrets {
    fn known(&self) -> MutexGuard<'_, Known> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The first name that a value is given stays.
    pub fn add(&self, value: &str, variable: impl FnOnce() -> Variable) {
        let (mut known, value) = (self.known(), value.trim());
        if !value.is_empty() && !value.contains(WRONG_CREDENTIAL) && !known.values.contains_key(value) {
            known.values.insert(value.to_owned(), variable());
            known.finder = None;
        }
    }

    /// A credential that may start with its scheme, as in `Bearer abc`. A server may echo either part of it.
    pub fn add_credential(&self, value: &str, variable: Variable) {
        let part = || Variable::called(&format!("{} part", variable.name().trim_start_matches("KEEPWORD_")));
        self.add(value, || variable.clone());
        let Some((scheme, token)) = split_scheme(value) else { return };
        self.add(token, part);
        if let Some((_, password)) = decode_basic(token).filter(|_| scheme.eq_ignore_ascii_case("basic")) {
            self.add(&password, part);
        }
    }

    /// Every string and number in a value.
    pub fn add_json(&self, value: &Value, words: &str) {
        match value {
            Value::String(text) => self.add(text, || Variable::called(words)),
            Value::Number(number) => self.add(&number.to_string(), || Variable::called(words)),
            _ => json::children(value).for_each(|child| self.add_json(child, words)),
        }
    }

    /// Each secret and its variable, the longest first.
    pub fn all(&self) -> Vec<(String, Variable)> {
        let mut all: Vec<_> = self.known().values.iter().map(|(value, name)| (value.clone(), name.clone())).collect();
        all.sort_by_key(|(value, _)| std::cmp::Reverse(value.len()));
        all
    }

    fn finder(&self) -> Arc<Finder> {
        let Known { values, finder } = &mut *self.known();
        finder.get_or_insert_with(|| Arc::new(Finder::new(values.keys().map(String::as_str)))).clone()
    }

    pub fn are_in(&self, text: &str) -> bool {
        !self.finder().find(text).is_empty()
    }

    /// The text without its secrets, however they are encoded.
    pub fn mask(&self, text: &str) -> String {
        self.finder().mask(text)
    }
}

/// Whether `text` holds one of `credentials`, however it is encoded.
pub(crate) fn holds_any(text: &str, credentials: &[String]) -> bool {
    // A short one would turn up by chance.
    let telling = credentials.iter().map(String::as_str).filter(|credential| credential.len() >= 6);
    !credentials.is_empty() && !Finder::new(telling).find(text).is_empty()
}

/// `Bearer abc` as its scheme and its token.
pub(crate) fn split_scheme(value: &str) -> Option<(&str, &str)> {
    let (scheme, token) = value.trim().split_once(' ')?;
    let is_scheme = scheme.len() <= 20 && scheme.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'-');
    (is_scheme && !token.contains(' ')).then_some((scheme, token))
}

/// Whether it is only words such as `Bearer invalid`. An error may well use them too, and that leaks nothing.
pub(crate) fn is_plainly_wrong(credential: &str) -> bool {
    const WORDS: [&str; 14] = [
        "a", "bad", "bogus", "expired", "fake", "garbage", "invalid", "key", "nope", "not", "token", "unknown",
        "valid", "wrong",
    ];
    let token = split_scheme(credential).map_or(credential, |(_, token)| token);
    token.split(['-', '_']).all(|word| WORDS.iter().any(|known| word.eq_ignore_ascii_case(known)))
}

/// The user and password in a token of HTTP Basic.
pub(crate) fn decode_basic(token: &str) -> Option<(String, String)> {
    let pair = String::from_utf8(BASE64_STANDARD.decode(token).ok()?).ok()?;
    pair.split_once(':').map(|(user, password)| (user.to_owned(), password.to_owned()))
}

/// Whether a header carries a credential, whoever set it.
pub(crate) fn is_credential_header(name: &http::HeaderName) -> bool {
    let name = name.as_str();
    matches!(name, "authorization" | "proxy-authorization" | "cookie")
        || ["api-key", "apikey", "auth-token", "access-token"].iter().any(|end| name.ends_with(end))
}
