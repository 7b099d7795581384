//! Finds the query parameter that has some effect, among many names, in few requests.

use url::Url;

use super::Clues;
use crate::init::live::api::{Answer, Api, with_parameters};
use crate::init::member::{distinct, leaves};
use crate::wire::Exchange;

/// Guesses of last resort. None is kept unless the API's answer confirms it.
pub(super) const USUAL_LIMITS: &str = "limit per_page page_size pageSize size count perPage page[size] page[limit] \
    max_results maxResults first take top $top max n num rows length pagesize per page_limit max_items maxItems items \
    batch batch_size results amount _limit _size pageLimit PageSize per-page page-size pagelen hitsPerPage take_count";
pub(super) const USUAL_CURSORS: &str = "cursor after page_token pageToken starting_after start_after start_cursor next \
    next_token nextToken continuation continuation_token continuationToken continue token marker page[after] \
    page[cursor] after_id afterId since since_id last_id lastId max_id before older_than from from_id last position pos \
    bookmark resume seek key start_key pagination_token page_cursor startingAfter startAfter $skiptoken start page offset";

const BATCH: usize = 16;

pub(super) enum Reaction {
    Wanted,
    Ignored,
    /// An error, or some other change: one of the names means something.
    Other,
}

pub(super) struct Search<'a> {
    pub url: &'a Url,
    pub value: &'a str,
    pub clues: &'a Clues,
    pub judge: &'a dyn Fn(&Exchange) -> Reaction,
}

impl Search<'_> {
    pub fn among(&self, api: &mut Api, names: impl IntoIterator<Item = String>) -> Option<String> {
        let names = distinct(names);
        let (likeliest, rest) = names.split_at_checked(1)?;
        let batches = std::iter::once(likeliest).chain(rest.chunks(if self.clues.is_lenient { BATCH } else { 1 }));
        batches.into_iter().find_map(|batch| self.bisect(api, batch))
    }

    fn bisect(&self, api: &mut Api, names: &[String]) -> Option<String> {
        if api.seen.len() >= self.clues.last_request {
            return None;
        }
        let answer = api.follow(&with_parameters(self.url, names, self.value))?;
        match ((self.judge)(&answer), names) {
            (Reaction::Wanted, [name]) => Some(name.clone()),
            (Reaction::Ignored, _) | (_, [_]) => None,
            _ => {
                let (earlier, later) = names.split_at(names.len() / 2);
                self.bisect(api, earlier).or_else(|| self.bisect(api, later))
            }
        }
    }
}

pub(super) fn words(list: &str) -> impl Iterator<Item = String> {
    list.split_whitespace().map(str::to_owned)
}

/// The words of an error, which may list the parameters that are allowed.
pub(in crate::init::live) fn names_in_refusal(answer: &Answer) -> Vec<String> {
    let is_name_part = |character: char| character.is_ascii_alphanumeric() || "_-$".contains(character);
    let keys: Vec<_> = answer.response.json().map(leaves).unwrap_or_default();
    let text = answer.response.text();
    let is_structure = |word: &str| keys.iter().any(|(member, _)| member.keys().any(|key| key == word));
    let words = text.split(|character| !is_name_part(character)).filter(|word| (1..=24).contains(&word.len()));
    distinct(words.filter(|word| !is_structure(word)).map(str::to_owned)).into_iter().take(24).collect()
}

/// `nextPageToken` suggests itself, `pageToken` and `page_token`.
pub(in crate::init) fn names_like(member: &str) -> Vec<String> {
    let stem = ["next", "Next", "end", "last"].iter().find_map(|prefix| member.strip_prefix(prefix));
    let stem = stem.or(member.strip_suffix("_next")).unwrap_or(member).trim_start_matches(['_', '-']);
    let camel: String = stem.chars().take(1).flat_map(char::to_lowercase).chain(stem.chars().skip(1)).collect();
    let snake = |character: char| match character {
        'A'..='Z' => format!("_{}", character.to_ascii_lowercase()),
        _ => character.to_string(),
    };
    let names =
        [camel.clone(), member.to_owned(), stem.to_owned(), camel.chars().map(snake).collect(), format!("_{member}")];
    distinct(names.into_iter().filter(|name| !name.is_empty()))
}
