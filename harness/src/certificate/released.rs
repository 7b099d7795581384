//! The released revisions of the built-in suites, so that a certificate outlives an edit to its suite.

/// A line for each revision: the suite's name, the first keepword that had it, and its digest.
const RELEASED: &str = include_str!("released.txt");

pub(crate) struct Revision {
    /// Counted from 1.
    pub number: usize,
    /// How many revisions of the suite this keepword knows.
    pub of: usize,
    pub since: &'static str,
}

fn revisions(suite: &str) -> impl Iterator<Item = (&'static str, &'static str)> {
    RELEASED.lines().filter_map(move |line| line.strip_prefix(suite)?.strip_prefix(' ')?.split_once(' '))
}

pub(crate) fn revision(suite: &str, digest: &str) -> Option<Revision> {
    let (number, (since, _)) = (1..).zip(revisions(suite)).find(|(_, (_, released))| *released == digest)?;
    Some(Revision { number, of: revisions(suite).count(), since })
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::suite::{builtin, digest};

    #[test]
    fn the_generated_list_has_the_current_revision_of_each_suite() {
        let current = builtin::names().map(|name| (name, digest(Path::new(name)).unwrap()));
        let unlisted = current.filter(|(name, digest)| revision(name, digest).is_none());
        let lines: String =
            unlisted.map(|(name, digest)| format!("{name} {} {digest}\n", env!("CARGO_PKG_VERSION"))).collect();
        if std::env::var_os("UPDATE_GENERATED").is_some() {
            let path = concat!(env!("CARGO_MANIFEST_DIR"), "/src/certificate/released.txt");
            return std::fs::write(path, RELEASED.to_owned() + &lines).unwrap();
        }
        assert_eq!(lines, "", "a built-in suite has changed: run `UPDATE_GENERATED=1 cargo test generated`");
    }
}
