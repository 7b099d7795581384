//! Why there is no answer to judge.

use std::error::Error;
use std::fmt;

#[derive(Clone, Debug)]
pub(crate) struct Failure {
    pub message: String,
    /// The server may have acted on the request.
    pub may_have_arrived: bool,
    /// The answer began and had not ended in time, as a stream's does.
    pub is_endless: bool,
}

impl Failure {
    /// The message without the request that it starts with.
    pub fn cause(&self) -> &str {
        self.message.split_once(": ").map_or(&self.message, |(_, cause)| cause)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// The cause of a [`Failure`], by how far the request got.
pub(super) enum Unread {
    Unsent(String),
    Sent(String),
}

impl Unread {
    pub fn unconnected(error: &(dyn Error + 'static)) -> Self {
        let cause = root_cause(error);
        let hint = if cause.contains("peer certificate") { " (see --ca-cert and --insecure)" } else { "" };
        Self::Unsent(format!("cannot connect: {cause}{hint}"))
    }

    pub fn no_answer(error: &(dyn Error + 'static)) -> Self {
        Self::Sent(format!("no answer: {}", root_cause(error)))
    }

    pub fn cut_short(error: &(dyn Error + 'static)) -> Self {
        Self::Sent(format!("the response body was cut short: {}", root_cause(error)))
    }
}

impl From<reqwest::Error> for Unread {
    fn from(error: reqwest::Error) -> Self {
        // The URL's query may hold a credential.
        let error = error.without_url();
        if error.is_connect() { Self::unconnected(&error) } else { Self::no_answer(&error) }
    }
}

pub(super) fn root_cause(error: &(dyn Error + 'static)) -> String {
    std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error).to_string()
}
