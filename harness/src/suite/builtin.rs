//! The suites that are built into the binary.

/// Each file's path below `scenarios/`, in order, and its bytes.
const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/built_in.rs"));

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    FILES.iter().filter_map(|(path, _)| path.strip_suffix("/contract.yaml"))
}

/// The suite's own name for each of its files, and the bytes.
pub(crate) fn files(suite: &str) -> impl Iterator<Item = (&'static str, &'static [u8])> {
    FILES.iter().filter_map(move |(path, bytes)| Some((path.strip_prefix(suite)?.strip_prefix('/')?, *bytes)))
}

/// The built-in suite that an argument names. An existing path wins.
pub(crate) fn named(argument: &std::path::Path) -> Option<&'static str> {
    names().find(|name| argument.as_os_str() == *name).filter(|_| !argument.exists())
}
