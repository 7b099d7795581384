//! Finds the files of a suite, reads them, and remembers each for the suite's digest.

use std::collections::{BTreeMap, HashSet};
use std::path::{Component, Path, PathBuf};

use sha2::{Digest, Sha256};

use super::builtin;
use crate::input::{Mistake, Source};

pub(super) const CONTRACT: &str = "contract.yaml";
const FOLDER_LIMIT: usize = 10_000;

/// Files are named relative to the suite's folder, with `/`.
pub(super) struct Files {
    root: PathBuf,
    pub built_in: Option<&'static str>,
    pub has_contract: bool,
    /// The YAML files that were asked for, in order.
    pub candidates: Vec<String>,
    digests: BTreeMap<String, [u8; 32]>,
}

impl Files {
    pub fn open(argument: &Path) -> Result<Self, Mistake> {
        if let Some(name) = builtin::named(argument) {
            let names = builtin::files(name).map(|(name, _)| name.to_owned());
            return Ok(Self { built_in: Some(name), ..Self::new(Path::new("scenarios").join(name), true, names) });
        }
        let shown = argument.display();
        let real = argument.metadata().and_then(|_| std::path::absolute(argument)).map_err(|error| {
            let names = builtin::names().collect::<Vec<_>>().join(", ");
            Mistake::new(format!("{shown}: cannot be read: {error}; the built-in suites are {names}"))
        })?;
        if !argument.is_dir() {
            let name = argument.file_name().unwrap_or_default().to_string_lossy().into_owned();
            let folder = argument.parent().unwrap_or(Path::new(""));
            if name == CONTRACT {
                return Err(Mistake::new(format!("{shown}: is a contract; give its folder, or a scenario file")));
            }
            let found = find_contract(folder, real.parent().unwrap_or(&real));
            let has_contract = found.is_some();
            let (root, below) = found.unwrap_or_else(|| (folder.to_owned(), String::new()));
            return Ok(Self { candidates: vec![format!("{below}{name}")], ..Self::new(root, has_contract, []) });
        }
        let (root, below) = find_contract(argument, &real)
            .ok_or_else(|| Mistake::new(format!("{shown}: holds no {CONTRACT}; `keepword init` writes one")))?;
        let mut names = Vec::new();
        list(argument, &below, &mut names, &mut HashSet::new())?;
        Ok(Self::new(root, true, names))
    }

    fn new(root: PathBuf, has_contract: bool, names: impl IntoIterator<Item = String>) -> Self {
        let is_yaml = |name: &str| [".yaml", ".yml"].iter().any(|end| name.to_ascii_lowercase().ends_with(end));
        let may_hold_scenarios =
            |name: &String| is_yaml(name) && name != CONTRACT && !name.split('/').any(|part| part == "files");
        let mut candidates: Vec<String> = names.into_iter().filter(may_hold_scenarios).collect();
        candidates.sort();
        Self { root, built_in: None, has_contract, candidates, digests: BTreeMap::new() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    /// Those that were read or asked for.
    pub fn paths(&self) -> Vec<PathBuf> {
        let names = self.digests.keys().chain(&self.candidates).filter(|_| self.built_in.is_none());
        names.map(|name| self.path(name)).collect()
    }

    pub fn exists(&self, name: &str) -> bool {
        match self.built_in {
            Some(suite) => builtin::files(suite).any(|(known, _)| known == name),
            None => self.path(name).is_file(),
        }
    }

    pub fn was_read(&self, name: &str) -> bool {
        self.digests.contains_key(name)
    }

    pub fn text(&mut self, name: &str, limit: usize) -> Result<Source, Mistake> {
        let source = self.peek(name, limit)?;
        self.remember(name, source.text.as_bytes());
        Ok(source)
    }

    /// Reads a file that may turn out not to belong to the suite.
    pub fn peek(&self, name: &str, limit: usize) -> Result<Source, Mistake> {
        Source::decode(self.path(name).display().to_string(), self.raw(name, limit)?)
    }

    pub fn bytes(&mut self, name: &str, limit: usize) -> Result<Vec<u8>, Mistake> {
        let bytes = self.raw(name, limit)?;
        match std::str::from_utf8(&bytes) {
            Ok(text) => self.remember(name, text.replace("\r\n", "\n").as_bytes()),
            Err(_) => self.remember(name, &bytes),
        }
        Ok(bytes)
    }

    fn raw(&self, name: &str, limit: usize) -> Result<Vec<u8>, Mistake> {
        let Some(suite) = self.built_in else { return Source::read_bytes(&self.path(name), limit) };
        let bytes = builtin::files(suite).find(|(known, _)| *known == name).map(|(_, bytes)| bytes.to_vec());
        bytes.ok_or_else(|| Mistake::new(format!("the built-in suite {suite} has no file {name}")))
    }

    pub fn remember(&mut self, name: &str, content: &[u8]) {
        self.digests.insert(name.to_owned(), Sha256::digest(content).into());
    }

    /// Covers the name and text of every file that was read, whatever its encoding and line ends.
    pub fn digest(&self) -> String {
        let mut whole = Sha256::new();
        for (name, digest) in &self.digests {
            whole.update(name);
            whole.update([0]);
            whole.update(digest);
        }
        whole.finalize().iter().fold("sha256:".to_owned(), |hex, byte| format!("{hex}{byte:02x}"))
    }
}

/// The name of `reference`, as written in the file `from`.
pub(super) fn beside(from: &str, reference: &str) -> String {
    if Path::new(reference).is_absolute() {
        return reference.to_owned();
    }
    let mut parts: Vec<&str> = from.split('/').collect();
    parts.pop();
    for part in reference.split('/').filter(|part| !matches!(*part, "" | ".")) {
        match parts.last() {
            Some(&last) if part == ".." && last != ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

/// The nearest folder with a contract inside the same repository, and the way down from it.
fn find_contract(given: &Path, absolute: &Path) -> Option<(PathBuf, String)> {
    let (mut shown, mut below) = (given.to_owned(), String::new());
    for folder in absolute.canonicalize().ok()?.ancestors() {
        if folder.join(CONTRACT).exists() {
            let is_same = shown.join(CONTRACT).canonicalize().ok() == folder.join(CONTRACT).canonicalize().ok();
            return Some((if is_same { shown } else { folder.to_owned() }, below));
        }
        if folder.join(".git").exists() {
            break;
        }
        below = format!("{}/{below}", folder.file_name()?.display());
        match shown.components().next_back() {
            Some(Component::Normal(_)) => drop(shown.pop()),
            _ => shown.push(".."),
        }
    }
    None
}

/// Hidden files are left out: editors and version control keep their own there.
fn list(folder: &Path, prefix: &str, names: &mut Vec<String>, seen: &mut HashSet<PathBuf>) -> Result<(), Mistake> {
    let unreadable = |error| Mistake::new(format!("{}: cannot be read: {error}", folder.display()));
    if !seen.insert(folder.canonicalize().map_err(unreadable)?) {
        return Ok(());
    }
    if seen.len() > FOLDER_LIMIT {
        return Err(Mistake::new(format!("{}: a suite may have at most {FOLDER_LIMIT} folders", folder.display())));
    }
    let mut entries = folder.read_dir().and_then(Iterator::collect::<Result<Vec<_>, _>>).map_err(unreadable)?;
    entries.sort_by_key(std::fs::DirEntry::file_name);
    for entry in entries {
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with('.') || name == "files" {
            continue;
        }
        if entry.path().is_dir() {
            list(&entry.path(), &format!("{prefix}{name}/"), names, seen)?;
        } else {
            names.push(format!("{prefix}{name}"));
        }
    }
    Ok(())
}
