//! Percent-encoding, and edits of a query that leave the rest of it as it is spelt.

use std::borrow::Cow;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use url::Url;

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
/// A var may be a whole path, such as `/v1/things:search`.
const RESERVED_IN_A_PATH: &AsciiSet = &RESERVED.remove(b'/').remove(b':').remove(b'@').remove(b',').remove(b'$');

pub(crate) fn encode(text: &str) -> Cow<'_, str> {
    utf8_percent_encode(text, RESERVED).into()
}

pub(crate) fn encode_path(path: &str) -> Cow<'_, str> {
    utf8_percent_encode(path, RESERVED_IN_A_PATH).into()
}

/// The name of one `name=value` of a query.
pub(crate) fn name_of(pair: &str) -> String {
    percent_decode_str(&pair.split('=').next().unwrap_or_default().replace('+', " ")).decode_utf8_lossy().into_owned()
}

pub(crate) fn append_query(url: &mut Url, name: &str, value: &str) {
    let before = url.query().filter(|query| !query.is_empty()).map(|query| format!("{query}&")).unwrap_or_default();
    url.set_query(Some(&format!("{before}{}={}", encode(name), encode(value))));
}

/// Leaves the other parameters exactly as they are spelt.
pub(crate) fn remove_query(url: &mut Url, name: &str) {
    if let Some(query) = url.query() {
        let kept = query.split('&').filter(|pair| name_of(pair) != name).collect::<Vec<_>>().join("&");
        url.set_query(Some(kept.as_str()).filter(|kept| !kept.is_empty()));
    }
}
