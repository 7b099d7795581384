//! What the form of an API's paths says.

use super::member::{commonest, is_date};

/// `v1`, `v2beta` or `2010-04-01`.
pub(super) fn is_version(segment: &str) -> bool {
    segment.strip_prefix('v').is_some_and(|rest| rest.starts_with(|first: char| first.is_ascii_digit()))
        || is_date(segment)
}

/// Where the API begins, and so where an unknown route is still its own to answer.
pub(super) fn base_path<'a>(paths: impl Iterator<Item = &'a str>) -> String {
    let paths: Vec<Vec<&str>> = paths.map(|path| path.trim_matches('/').split('/').collect()).collect();
    let is_literal = |segment: &&str| !segment.contains('{');
    let versioned = paths.iter().filter_map(|segments| {
        let root = &segments[..=segments[..segments.len() - 1].iter().position(|segment| is_version(segment))?];
        root.iter().all(is_literal).then_some(root)
    });
    let shared = || {
        let is_value =
            |segment: &str| segment.contains(|character: char| character.is_ascii_digit() || character == '{');
        // The segment before the last word names a collection, and the one before an id too.
        let room = |segments: &Vec<&str>| segments.iter().skip(1).take_while(|segment| !is_value(segment)).count();
        let first = paths.first()?;
        let is_shared =
            |index: &usize| paths.iter().all(|other| *index < room(other) && other[*index] == first[*index]);
        Some(&first[..(0..first.len()).take_while(|index| is_shared(index) && is_literal(&first[*index])).count()])
    };
    commonest(versioned).or_else(shared).unwrap_or_default().iter().map(|segment| format!("/{segment}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_base_path_ends_at_the_version_or_before_the_first_collection() {
        for (paths, expected) in [
            (&["/api/v1/agents", "/api/v1/sync/lag", "/health"][..], "/api/v1"),
            (&["/v1/items", "/items"], "/v1"),
            (&["/draft6/items", "/draft6/items/1"], "/draft6"),
            (&["/legacy/items", "/draft6/items"], ""),
            (&["/users/42/orders"], ""),
            (&["/items/"], ""),
            (&["/v1"], ""),
            (&["/{tenant}/v1/items"], ""),
            (&[], ""),
        ] {
            assert_eq!(base_path(paths.iter().copied()), expected, "{paths:?}");
        }
    }
}
