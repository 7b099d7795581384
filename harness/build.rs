//! Embeds every file under `scenarios/` in the binary.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder = |name| PathBuf::from(env::var_os(name).unwrap_or_default());
    let crate_root = folder("CARGO_MANIFEST_DIR");
    // A packaged crate holds its own copy; a checkout without symbolic links has only the workspace's.
    let own = crate_root.join("scenarios");
    let root = if own.is_dir() { own } else { crate_root.join("../scenarios") };
    println!("cargo::rerun-if-changed={}", root.display());

    let mut entries = Vec::new();
    collect(&root, "", &mut entries)?;
    entries.sort();
    fs::write(folder("OUT_DIR").join("built_in.rs"), format!("&[{}]", entries.concat()))
}

fn collect(folder: &Path, prefix: &str, entries: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (name, path) = (format!("{prefix}{}", entry.file_name().display()), entry.path());
        if path.is_dir() {
            collect(&path, &format!("{name}/"), entries)?;
        } else {
            entries.push(format!("({name:?}, include_bytes!({path:?})),\n"));
        }
    }
    Ok(())
}
