//! Why a command will not start: a mistake in a file, or bad usage.

use std::fmt;
use std::io::Write;

use crate::report::Exit;

/// A position in a file. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub file: String,
    pub line: usize,
    pub column: usize,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// One thing that is wrong. It quotes no source line: that line may hold a credential.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mistake {
    pub place: Option<Place>,
    pub message: String,
}

impl Mistake {
    pub fn new(message: impl Into<String>) -> Self {
        Self { place: None, message: message.into() }
    }
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.place {
            Some(place) => write!(f, "{place}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

/// Every mistake that stopped a command before it sent anything: exit 2.
#[derive(Clone, Debug)]
pub(crate) struct Refusal(pub Vec<Mistake>);

impl Refusal {
    const MOST_SHOWN: usize = 100;

    pub fn new(message: impl Into<String>) -> Self {
        Mistake::new(message).into()
    }

    /// Writes the mistakes to stderr.
    pub fn print(&self) -> Exit {
        let _ = writeln!(std::io::stderr(), "{self}");
        Exit::Usage
    }
}

impl From<Mistake> for Refusal {
    fn from(mistake: Mistake) -> Self {
        Self(vec![mistake])
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, mistake) in self.0.iter().take(Self::MOST_SHOWN).enumerate() {
            f.write_str(if index == 0 { "error: " } else { "\nerror: " })?;
            for character in mistake.to_string().chars() {
                if character.is_control() {
                    write!(f, "{}", character.escape_default())?;
                } else {
                    write!(f, "{character}")?;
                }
            }
        }
        match self.0.len().saturating_sub(Self::MOST_SHOWN) {
            0 => Ok(()),
            more => write!(f, "\nand {more} more"),
        }
    }
}

/// "; did you mean `x`?" for the nearest valid name, or nothing where there is none.
pub(crate) fn did_you_mean<'a>(given: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    nearest(given, valid).map(|name| format!("; did you mean `{name}`?")).unwrap_or_default()
}

/// Names the nearest valid key, and all of them where that is no likely slip of the hand.
pub(crate) fn unknown_key(given: &str, valid: &[&str]) -> String {
    match nearest(given, valid.iter().copied()).filter(|name| !is_near(given, name)) {
        Some(name) => format!("unknown key `{given}`; the nearest is `{name}`, of {}", valid.join(", ")),
        None => format!("unknown key `{given}`{}", did_you_mean(given, valid.iter().copied())),
    }
}

/// Whether `given` looks like `name` mistyped or cut short.
pub(crate) fn is_near(given: &str, name: &str) -> bool {
    let (given, name) = (comparable(given), comparable(name));
    (given.len() > 2 && name.starts_with(&given)) || strsim::normalized_damerau_levenshtein(&given, &name) > 0.65
}

fn comparable(name: &str) -> String {
    name.chars().take(64).flat_map(char::to_lowercase).collect()
}

fn nearest<'a>(given: &str, valid: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let given = comparable(given);
    let closeness = |name: &str| {
        let name = comparable(name);
        let is_abbreviation = f64::from(name.starts_with(&given));
        is_abbreviation + strsim::normalized_damerau_levenshtein(&given, &name) + strsim::jaro_winkler(&given, &name)
    };
    valid.into_iter().max_by(|a, b| closeness(a).total_cmp(&closeness(b)))
}
