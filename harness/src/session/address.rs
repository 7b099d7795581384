//! From a suite's path to a URL, with each value encoded exactly once.

use url::Url;

use super::{Halt, Session};
use crate::suite::{Origin, Scope, Target};
use crate::wire::percent::{encode, encode_path};

impl Session {
    /// `previous` is the URL that a captured relative one is resolved against.
    pub(super) fn address(
        &self,
        target: &Target,
        root: bool,
        scope: &Scope<'_>,
        previous: Option<&Url>,
    ) -> Result<Url, Halt> {
        let base_path = if root { "" } else { &self.base_path };
        match target {
            Target::Path(_) => Ok(self.below(base_path, &fill(target, scope)?)),
            Target::Url(text) => {
                let written = fill(target, scope)?;
                if matches!(written.trim(), "" | "null" | "." | "..") {
                    return Err(Halt::NoVerdict(format!(
                        "the URL {text} is empty, null, `.` or `..`, so nothing was sent"
                    )));
                }
                let against =
                    previous.filter(|_| text.fixed().is_none()).map_or_else(|| self.below(base_path, "/"), Url::clone);
                self.resolve(&against, &written)
                    .map_err(|cause| Halt::NoVerdict(format!("{cause}, so nothing was sent")))
            }
        }
    }

    /// The base URL with its own path kept. Whatever `target` holds, the origin stays.
    fn below(&self, base_path: &str, target: &str) -> Url {
        let (path, query) = target.split_once('?').map_or((target, None), |(path, query)| (path, Some(query)));
        let slash = if path.is_empty() || path.starts_with('/') { "" } else { "/" };
        let (base, mut url) = (&self.settings.base_url, self.settings.base_url.clone());
        url.set_path(&[base.path().trim_end_matches('/'), base_path, slash, path].concat());
        url.set_query(query);
        url
    }

    /// A URL that a server or a suite gave, which must stay on the API's origin.
    pub fn resolve(&self, against: &Url, written: &str) -> Result<Url, String> {
        let mut url = against.join(written).map_err(|error| format!("{written:?} is no URL: {error}"))?;
        if !self.is_own_origin(&url) {
            let own = self.settings.base_url.origin().ascii_serialization();
            return Err(format!("the URL points to {}, another origin than {own}", url.origin().ascii_serialization()));
        }
        // The client would turn a user and password into credentials of its own.
        let _ = (url.set_username(""), url.set_password(None));
        url.set_fragment(None);
        Ok(url)
    }
}

/// In a path a var keeps its `/` and a capture is one segment; a URL stays as given. No value may make a segment vanish.
fn fill(target: &Target, scope: &Scope<'_>) -> Result<String, Halt> {
    let (text, is_url) = (target.text(), matches!(target, Target::Url(_)));
    let (mut path, mut in_query, mut filled_at, mut has_null) = (String::new(), false, Vec::new(), false);
    scope.url_pieces(text, |origin, piece| {
        has_null |= piece.is_none() && !in_query;
        let piece = piece.unwrap_or_default();
        let is_segment = match origin {
            Origin::Literal => false,
            Origin::Var => piece.is_empty() && path.ends_with('/'),
            Origin::Capture => !is_url || !path.is_empty(),
        };
        filled_at.extend((is_segment && !in_query).then_some(path.len()));
        in_query |= (is_url || origin == Origin::Literal) && piece.contains('?');
        match origin {
            _ if is_url => path.push_str(piece),
            Origin::Literal => path.push_str(&piece.replace('#', "%23")),
            Origin::Var if !in_query => path.push_str(&encode_path(piece)),
            Origin::Var | Origin::Capture => path.push_str(&encode(piece)),
        }
    })?;
    let segment_at = |at: usize| {
        let start = path[..at].rfind('/').map_or(0, |slash| slash + 1);
        path[start..].split(['/', '?']).next().unwrap_or_default()
    };
    if has_null || filled_at.into_iter().any(|at| matches!(segment_at(at), "" | "." | "..")) {
        return Err(Halt::NoVerdict(format!(
            "a value makes a segment of {text} empty, null, `.` or `..`, so nothing was sent"
        )));
    }
    Ok(path)
}
