//! Which of the given headers are credentials. Their values are never written down.

use http::{HeaderMap, HeaderName, HeaderValue};

use super::api::{Answer, Api};
use super::quota::title_case;
use crate::init::member::mentions;
use crate::init::survey::Survey;
use crate::init::yaml::Settings;
use crate::secrets::split_scheme;

/// The environment variable that holds a header's or parameter's value.
pub(in crate::init) fn variable(name: &str) -> String {
    if name.eq_ignore_ascii_case("authorization") {
        return "KEEPWORD_AUTH".to_owned();
    }
    let name = name.to_ascii_uppercase().replace(|character: char| !character.is_ascii_alphanumeric(), "_");
    format!("KEEPWORD_{name}")
}

/// A header counts as a credential, and so as a secret, unless it is plainly something else.
pub(in crate::init) fn is_plain(name: &HeaderName) -> bool {
    let name = name.as_str();
    name.starts_with("accept") || ["user-agent", "content-type", "host"].contains(&name) || name.ends_with("version")
}

/// The headers that a caller without credentials would still send.
pub(super) fn plain_headers(api: &mut Api, good: &Answer) -> HeaderMap {
    let mut plain = HeaderMap::new();
    for (name, value) in &api.headers.clone() {
        let mut others = api.headers.clone();
        others.remove(name);
        let could_be_plain =
            !others.is_empty() && !mentions(name.as_str(), &["auth", "key", "token", "secret", "cookie"]);
        let is_needed = |answer: Answer| matches!(answer.response.status, 400 | 406 | 412 | 415 | 422);
        if is_plain(name) || (could_be_plain && api.send(&good.request.url, others).is_some_and(is_needed)) {
            plain.append(name, value.clone());
        }
    }
    plain
}

/// `headers` with each credential replaced by a wrong one of the same scheme.
pub(super) fn spoiled(headers: &HeaderMap, plain: &HeaderMap) -> HeaderMap {
    let spoil = |value: &HeaderValue| {
        let scheme = split_scheme(value.to_str().ok()?)?.0;
        HeaderValue::try_from(format!("{scheme} keepword-invalid")).ok()
    };
    let wrong = |value| spoil(value).unwrap_or(HeaderValue::from_static("keepword-invalid"));
    let header =
        |(name, value): (&HeaderName, _)| (name.clone(), plain.get(name).cloned().unwrap_or_else(|| wrong(value)));
    headers.iter().map(header).collect()
}

pub(in crate::init) fn record(survey: &mut Survey, headers: &HeaderMap, is_plain: impl Fn(&HeaderName) -> bool) {
    let mut credentials = Settings::default();
    for name in headers.keys() {
        let (title, variable) = (title_case(name.as_str()), variable(name.as_str()));
        let section = if is_plain(name) { &mut survey.headers } else { &mut credentials };
        section.set(&title, format!("{{{{env.{variable}}}}}"));
        survey.variables.push((variable, format!("the whole value of the {title} header")));
    }
    survey.identity.nest("headers", credentials);
}
