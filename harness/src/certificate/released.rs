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

pub(crate) fn is_built_in(suite: &str) -> bool {
    revisions(suite).next().is_some()
}

pub(crate) fn revision(suite: &str, digest: &str) -> Option<Revision> {
    let (number, (since, _)) = (1..).zip(revisions(suite)).find(|(_, (_, released))| *released == digest)?;
    Some(Revision { number, of: revisions(suite).count(), since })
}
