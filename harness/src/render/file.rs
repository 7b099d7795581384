//! Output files, written whole or not at all.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::input::Mistake;

/// Finds out, before any work is done, whether [`write_whole`] could write there. Leaves nothing behind.
pub(crate) fn check_writable(path: &Path) -> Result<(), Mistake> {
    if path == Path::new("-") {
        return Err(Mistake::new("`-` names no file; for standard output, give /dev/stdout"));
    }
    let checked = if is_stream(path) { Ok(()) } else { draft_for(path).map(drop) };
    checked.map_err(|error| unwritable(path, &error))
}

/// Replaces the file in one step, so that a reader sees the old content or all of the new.
pub(crate) fn write_whole(path: &Path, content: impl AsRef<[u8]>) -> Result<(), Mistake> {
    let write = || {
        if is_stream(path) {
            return OpenOptions::new().append(true).open(path)?.write_all(content.as_ref());
        }
        let (mut draft, target) = draft_for(path)?;
        draft.write_all(content.as_ref())?;
        draft.persist(target).map(drop).map_err(|failure| failure.error)
    };
    write().map_err(|error| unwritable(path, &error))
}

/// Whether two paths name one regular file, which need not exist yet.
pub(crate) fn is_same(first: &Path, second: &Path) -> bool {
    !is_stream(first) && resolve(first).is_ok_and(|first| resolve(second).is_ok_and(|second| first == second))
}

/// Refuses to let one output replace another, or an input.
pub(crate) fn check_distinct<'a>(paths: impl IntoIterator<Item = &'a Path>) -> Result<(), Mistake> {
    let mut earlier: Vec<&Path> = Vec::new();
    for path in paths {
        if earlier.iter().any(|earlier| is_same(earlier, path)) {
            return Err(Mistake::new(format!(
                "{}: is named twice, so one use would overwrite the other",
                path.display()
            )));
        }
        earlier.push(path);
    }
    Ok(())
}

/// A pipe or a device must be written to, not replaced, even where a shell has pointed it at a file.
fn is_stream(path: &Path) -> bool {
    let is_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|root| path.starts_with(root));
    fs::metadata(path).is_ok_and(|found| !found.is_dir() && (is_descriptor || !found.is_file()))
}

/// The real path of a file, through any symbolic links.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(io::Error::other("it is a folder"));
    }
    fs::canonicalize(path).or_else(|error| {
        let path = std::path::absolute(path)?;
        let (Some(folder), Some(name), io::ErrorKind::NotFound) = (path.parent(), path.file_name(), error.kind())
        else {
            return Err(error);
        };
        Ok(fs::canonicalize(folder).map_err(|_| io::Error::other("its folder does not exist"))?.join(name))
    })
}

/// An empty file beside the real one, and the real one's path.
fn draft_for(path: &Path) -> io::Result<(NamedTempFile, PathBuf)> {
    let target = resolve(path)?;
    let folder = target.parent().unwrap_or(&target);
    let create = |draft: &Path| OpenOptions::new().write(true).create_new(true).open(draft);
    let draft = tempfile::Builder::new().prefix(".keepword").make_in(folder, create)?;
    if let Ok(existing) = fs::metadata(&target) {
        // Renaming would replace a file that its owner has made read-only.
        OpenOptions::new().append(true).open(&target)?;
        draft.as_file().set_permissions(existing.permissions())?;
    }
    Ok((draft, target))
}

fn unwritable(path: &Path, error: &io::Error) -> Mistake {
    Mistake::new(format!("{}: cannot be written: {error}", path.display()))
}
