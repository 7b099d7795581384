//! What a request itself says of the rows that it may create, find or delete. It sends nothing.

use http::Method;
use percent_encoding::percent_decode_str;
use serde_json::Value;
use url::Url;

use crate::session::{Answer, Draft};
use crate::wire::records::{has_the_form_of_a_key, id_text, is_a_key_of, is_identifying, record_with, squashed};

/// How much of a unique value a record must have. A server may cut it short, and a check may alter its end.
const MARK_LENGTH: usize = 10;
const DELETING_WORDS: [&str; 13] = [
    "delete", "remove", "destroy", "purge", "reset", "clear", "clean", "archive", "cancel", "revoke", "trash", "close",
    "logout",
];

impl Draft<'_> {
    /// Whether a value holds one of those that were new in this request.
    pub fn has_marked(&self, value: &Value) -> bool {
        self.marks().next().is_some() && self.has_marked_text(&value.to_string())
    }

    /// Whether it has a fixed value by which a server might find a row, and answer with it or save over it.
    pub fn may_name_a_row(&self) -> bool {
        self.identifying_values().iter().any(|(_, value)| !self.has_marked(value))
    }

    /// Whether it has a fixed value that could turn out to be a key, once the list is read.
    pub fn may_hold_a_key(&self) -> bool {
        self.own_values().iter().any(|(name, value)| has_the_form_of_a_key(name, value) && !self.has_marked(value))
    }

    /// Whether a server might save its unique values into a row that its fixed ones pick, going by their names and by
    /// the listed `rows`. A `name` is often just a label.
    pub(super) fn may_update_a_row(&self, rows: &[Value]) -> bool {
        let is_a_label = |name: &str| ["name", "title", "code", "tag", "url"].contains(&name);
        let is_a_key = |name: &str| !is_a_label(name) && (is_identifying(name) || is_a_key_of(rows, name));
        self.own_values().iter().any(|(name, value)| is_a_key(name) && !self.has_marked(value))
    }

    pub(super) fn identifying_values(&self) -> Vec<(String, Value)> {
        self.own_values().into_iter().filter(|(name, _)| is_identifying(name)).collect()
    }

    fn own_values(&self) -> Vec<(String, Value)> {
        let in_query = self.own_query().into_iter().map(|(name, value)| (name, Value::from(value)));
        self.body.members().into_iter().chain(in_query).collect()
    }

    /// The parameters that its step gives, in the path or under `query`, and not those of the contract.
    pub fn own_query(&self) -> Vec<(String, String)> {
        let in_path = self.target.text().to_string();
        let is_its_own = |name: &str| {
            self.request.query.iter().any(|(own, _)| own.fixed().as_deref() == Some(name))
                || ['?', '&'].iter().any(|mark| in_path.contains(&format!("{mark}{name}=")))
        };
        self.url.query_pairs().into_owned().filter(|(name, _)| is_its_own(name)).collect()
    }

    /// Whether it is a DELETE, or a POST that says so. That only ever excuses a row from being listed.
    pub(super) fn may_delete(&self) -> bool {
        let says_so = |word: &String| DELETING_WORDS.iter().any(|deleting| squashed(word).contains(deleting));
        self.method == Method::DELETE
            || (self.method == Method::POST && self.writes() && self.words().iter().any(says_so))
    }

    /// Whether its answer is a record with one of its unique values, under an id that it did not give.
    pub(super) fn got_a_new_record(&self, answer: &Answer) -> bool {
        let record = answer.response.json().and_then(|body| record_with(body, "id"));
        let id = record.filter(|record| self.has_marked(record)).and_then(|record| id_text(&record["id"]));
        id.is_some_and(|id| !self.words().contains(&id))
    }

    pub(super) fn expects_a_201(&self) -> bool {
        self.expected_statuses.is_some_and(|statuses| statuses.contains(201) && !statuses.contains(200))
    }

    /// Whether its path has a value that is new in this run, so that nothing older can be there.
    pub fn has_a_new_path(&self) -> bool {
        self.has_marked_text(self.url.path())
    }

    /// Whether it puts a row at an address that ends in such a value.
    pub(super) fn has_a_new_address(&self) -> bool {
        self.method == Method::PUT && segments(&self.url).last().is_some_and(|last| self.has_marked_text(last))
    }

    fn has_marked_text(&self, text: &str) -> bool {
        let text = text.to_ascii_lowercase();
        self.marks().any(|mark| text.contains(mark))
    }

    fn marks(&self) -> impl Iterator<Item = &str> {
        self.unique_values.iter().map(|value| value.get(..MARK_LENGTH).unwrap_or(value))
    }

    /// Each segment of its path, and each value of its query and body: whatever could name a row.
    pub(super) fn words(&self) -> Vec<String> {
        let in_query = self.url.query_pairs().map(|(_, value)| value.into_owned());
        let in_body = self.body.members().into_iter().filter_map(|(_, value)| id_text(&value));
        let in_path = segments(&self.url).into_iter().map(|segment| segment.trim_end_matches(".json").to_owned());
        in_path.chain(in_query).chain(in_body).collect()
    }

    /// Whether its path ends in this id, with or without an extension such as `.json`.
    pub(super) fn ends_in(&self, id: &str) -> bool {
        segments(&self.url).last().is_some_and(|last| last == id || last.strip_suffix(".json") == Some(id))
    }
}

/// The segments of a URL's path, decoded.
pub(crate) fn segments(url: &Url) -> Vec<String> {
    let segments = url.path().split('/').filter(|segment| !segment.is_empty());
    segments.map(|segment| percent_decode_str(segment).decode_utf8_lossy().into_owned()).collect()
}
