//! Keeps a credential that the server echoes, as in a redirect or as a row's id, out of all that `init` writes.

use super::member::mentions;
use super::{Request, Stop};
use crate::secrets::{Secrets, Variable};

const PLACEHOLDER: &str = "REDACTED";

pub(super) struct Echoes(Vec<String>);

impl Echoes {
    /// A header such as a tenant's name may rightly stand in a path, as may anything that `--path` gave.
    pub fn of(request: &Request) -> Self {
        let is_a_credential = |name: &str| mentions(name, &["auth", "cookie", "key", "token", "secret", "session"]);
        let secrets = Secrets::default();
        for (_, value) in request.headers.iter().filter(|(name, _)| is_a_credential(name.as_str())) {
            secrets.add_credential(value.to_str().unwrap_or_default(), Variable::called("credential"));
        }
        let is_no_word = |text: &str| text.len() >= 16 || (text.len() >= 8 && !text.chars().all(char::is_alphabetic));
        let is_given = |text: &str| request.paths.iter().any(|path| path.contains(text));
        let values = secrets.all().into_iter().map(|(value, _)| value);
        Self(values.filter(|value| is_no_word(value) && !is_given(value)).collect())
    }

    pub fn remove(&self, text: &str) -> String {
        self.0.iter().fold(text.to_owned(), |text, secret| text.replace(secret, PLACEHOLDER))
    }

    pub fn remove_from(&self, stop: Stop) -> Stop {
        match stop {
            Stop::CouldNotTell(reason) => Stop::CouldNotTell(self.remove(&reason)),
            Stop::NothingLearned(lines) => Stop::NothingLearned(self.remove(&lines)),
            mistake @ Stop::Mistake(_) => mistake,
        }
    }
}
