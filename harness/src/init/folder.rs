//! Writes a suite's files: all of them or none, and never over another.

use std::fs;
use std::io::Write;
use std::path::{Component, Path, PathBuf};

use super::write::File;
use crate::input::Mistake;

pub(super) fn check_free<'a>(folder: &Path, names: impl IntoIterator<Item = &'a str>) -> Result<(), Mistake> {
    if folder.exists() && !folder.is_dir() {
        return Err(Mistake::new(format!("{}: is a file; init needs a folder", folder.display())));
    }
    match names.into_iter().map(|name| folder.join(name)).find(|path| path.symlink_metadata().is_ok()) {
        Some(path) => {
            Err(Mistake::new(format!("{}: already exists, and init never overwrites a file", path.display())))
        }
        None => Ok(()),
    }
}

pub(super) fn write(folder: &Path, files: &[File]) -> Result<(), Mistake> {
    check_free(folder, files.iter().map(|file| file.name.as_str()))?;
    let mut created = Vec::new();
    for file in files {
        let path = folder.join(&file.name);
        if let Err(error) = create(&path, &file.content, &mut created) {
            for path in &created {
                let _ = fs::remove_file(path);
            }
            return Err(Mistake::new(format!("{}: cannot be written: {error}", path.display())));
        }
    }
    Ok(())
}

fn create(path: &Path, content: &[u8], created: &mut Vec<PathBuf>) -> std::io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut file = fs::File::create_new(path)?;
    created.push(path.to_owned());
    file.write_all(content)
}

/// The way from a folder, which need not exist yet, to a file that does.
pub(super) fn relative(folder: &Path, file: &Path) -> std::io::Result<String> {
    let absolute = std::path::absolute(folder)?;
    let existing = absolute.ancestors().find(|ancestor| ancestor.exists()).unwrap_or(&absolute);
    let from = existing.canonicalize()?.join(absolute.strip_prefix(existing).unwrap_or(Path::new("")));
    let to = file.canonicalize()?;
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    let parts: Vec<_> = up.chain(to.components().skip(shared)).map(|part| part.as_os_str().to_string_lossy()).collect();
    Ok(parts.join("/"))
}
