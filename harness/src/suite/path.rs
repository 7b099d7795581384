//! JSONPath (RFC 9535), with the difference between one value and a list of matches.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use serde_json::{Value, json};
use serde_json_path::JsonPath;

use super::load::{Definitions, Load, Loader};
use super::{Scope, Text, Unfilled};
use crate::input::Node;
use crate::wire::json::weight;

/// The parser recurses on each bracket, and backtracks on each filter.
const NESTING_LIMIT: usize = 8;
const MATCHES_LIMIT: usize = 256 << 20;

#[derive(Clone)]
pub(crate) struct Path(Arc<Parsed>);

struct Parsed {
    written: String,
    query: JsonPath,
    singular: bool,
}

impl Path {
    pub fn parse(written: &str) -> Result<Self, String> {
        let (singular, nesting) = scan(written);
        if nesting > NESTING_LIMIT {
            return Err(format!("the JSONPath nests deeper than the limit of {NESTING_LIMIT} levels"));
        }
        let query = JsonPath::parse(written).map_err(|error| {
            let hint = if !written.starts_with('$') {
                "it starts with `$`, as in `$.data.id`".to_owned()
            } else if written.contains('-') && !written.contains('[') {
                "a name with `-` is written as in `$['a-b']`".to_owned()
            } else if written.split('.').any(|name| name.starts_with(|c: char| c.is_ascii_digit()))
                && !written.contains('[')
            {
                "an index is written as in `$.a[0]`, and a name that starts with a digit as in `$['200']`".to_owned()
            } else {
                format!("see character {}", error.position().max(1))
            };
            format!("`{written}` is no JSONPath: {hint}")
        })?;
        Ok(Self(Arc::new(Parsed { written: written.to_owned(), query, singular })))
    }

    pub fn is_singular(&self) -> bool {
        self.0.singular
    }

    /// The name that it ends in, as `id` of `$.data.id`.
    pub fn last_name(&self) -> Option<&str> {
        let name = self.0.written.trim_end_matches([']', '\'', '"']).rsplit(['.', '\'', '"', '[']).next()?;
        Some(name).filter(|name| name.starts_with(|first: char| first.is_alphabetic() || first == '_'))
    }

    pub fn all<'v>(&self, root: &'v Value) -> Vec<&'v Value> {
        self.0.query.query(root).all()
    }

    pub fn first<'v>(&self, root: &'v Value) -> Option<&'v Value> {
        self.0.query.query(root).first()
    }

    /// A singular path gives its value or nothing; any other always gives a list.
    pub fn select<'v>(&self, root: &'v Value) -> Option<Cow<'v, Value>> {
        if self.is_singular() {
            self.first(root).map(Cow::Borrowed)
        } else {
            Some(Cow::Owned(self.all(root).into_iter().cloned().collect()))
        }
    }

    /// As [`Self::select`]. Matches are copied, and those of `..` may hold one another many times over.
    pub fn select_within_limit<'v>(&self, root: &'v Value) -> Result<Option<Cow<'v, Value>>, Unfilled> {
        if self.is_singular() {
            return Ok(self.select(root));
        }
        let matches = self.all(root);
        if matches.iter().try_fold(MATCHES_LIMIT, |left, found| left.checked_sub(weight(found))).is_none() {
            let limit = MATCHES_LIMIT >> 20;
            return Err(Unfilled::Unusable(format!("the matches of {self} are larger than the limit of {limit} MiB")));
        }
        Ok(Some(Cow::Owned(matches.into_iter().cloned().collect())))
    }

    /// The JSON Pointer of each match.
    pub fn pointers(&self, root: &Value) -> Vec<String> {
        self.0.query.query_located(root).locations().map(|location| location.to_json_pointer()).collect()
    }
}

/// Whether a path is singular, and how deep its brackets nest.
fn scan(written: &str) -> (bool, usize) {
    let (mut singular, mut depth, mut deepest) = (true, 0_usize, 0);
    let (mut quote, mut previous, mut characters) = (None, '$', written.chars());
    while let Some(character) = characters.next() {
        match (quote, character) {
            (Some(_), '\\') => drop(characters.next()),
            (Some(open), _) => quote = quote.filter(|_| character != open),
            (None, '\'' | '"') => quote = Some(character),
            (None, '*' | '?' | ':' | ',') => singular = false,
            (None, '.') => singular &= previous != '.',
            (None, '[' | '(') => depth += 1,
            (None, ']' | ')') => depth = depth.saturating_sub(1),
            (None, _) => {}
        }
        (previous, deepest) = (character, deepest.max(depth));
    }
    (singular, deepest)
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.written)
    }
}

fn compile(written: &str, offset: usize, loader: &mut Loader<'_>) -> Option<Path> {
    loader.compile(written, |loader| Path::parse(written).map_or_else(|cause| loader.refuse(offset, cause), Some))
}

impl Load for Path {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        compile(&String::load(node, loader)?, node.offset, loader)
    }

    fn schema(_: &mut Definitions) -> Value {
        json!({"type": "string", "pattern": "^\\$"})
    }
}

/// A path that may hold captures.
#[derive(Clone)]
pub(crate) enum LatePath {
    Fixed(Path),
    Late(Text),
}

impl LatePath {
    pub fn resolve(&self, scope: &Scope<'_>) -> Result<Cow<'_, Path>, Unfilled> {
        // Escaped so that it stays inside either kind of quotes.
        let escape = |piece: &str| {
            let escaped =
                |c: char| matches!(c, '\'' | '"' | '\\' | '\0'..='\x1f').then(|| format!("\\u{:04X}", c as u32));
            piece.chars().map(|character| escaped(character).unwrap_or_else(|| character.to_string())).collect()
        };
        match self {
            Self::Fixed(path) => Ok(Cow::Borrowed(path)),
            Self::Late(text) => Path::parse(&scope.escaped(text, escape)?).map(Cow::Owned).map_err(Unfilled::Unusable),
        }
    }
}

impl Load for LatePath {
    fn load(node: &Node, loader: &mut Loader<'_>) -> Option<Self> {
        let text = Text::load(node, loader)?;
        if let Some(written) = text.fixed() {
            return compile(&written, node.offset, loader).map(Self::Fixed);
        }
        // A capture may stand for a number or a name.
        let parses = |sample| Path::parse(&text.with_placeholder(sample));
        match parses("1").or_else(|_| parses("a")) {
            Err(cause) if text.changes_during_a_run() => loader.refuse(node.offset, cause),
            _ => Some(Self::Late(text)),
        }
    }

    fn schema(definitions: &mut Definitions) -> Value {
        Path::schema(definitions)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_and_indexes_are_singular() {
        for written in ["$", "$.a.b", "$.a[0][-1]", "$['a*,:?..']", "$[\"a\\\"*\"].b"] {
            assert!(Path::parse(written).unwrap().is_singular(), "{written}");
        }
        for written in ["$..a", "$.a[*]", "$.*", "$[0,1]", "$[0:1]", "$[?@.a == 1]"] {
            assert!(!Path::parse(written).unwrap().is_singular(), "{written}");
        }
    }
}
