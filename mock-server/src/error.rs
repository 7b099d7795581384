//! Why a server did not start.

use std::{fmt, io};

/// Why a server did not start.
#[derive(Debug)]
pub struct Error(String);

impl Error {
    /// `given` is not among the `valid` names of a `kind` of thing.
    pub(crate) fn unknown<'a>(kind: &str, given: &str, valid: impl Iterator<Item = &'a str>) -> Self {
        let given: String = given.chars().take(64).collect();
        let closeness = |name: &str| strsim::jaro_winkler(&given, name) + strsim::sorensen_dice(&given, name);
        let nearest = valid.max_by(|a, b| closeness(a).total_cmp(&closeness(b)));
        let hint = nearest.map(|name| format!("; did you mean `{name}`?")).unwrap_or_default();
        Self(format!("`{}` is not a {kind}{hint}", given.escape_debug()))
    }

    pub(crate) fn cannot_listen(port: u16, cause: &io::Error) -> Self {
        Self(format!("the reference server cannot listen on 127.0.0.1:{port}: {cause}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
