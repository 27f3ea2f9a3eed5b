//! Builds the shipped cases and presets into the binary.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    embed("cases", "toml", "include_str")?;
    embed("cases", "stl", "include_bytes")?;
    embed("configs", "toml", "include_str")
}

/// Writes the name and the contents of each file of one kind in a folder as a Rust expression.
fn embed(name: &str, kind: &str, include: &str) -> io::Result<()> {
    // Here it is a link that packaging turns into a copy. A checkout without links has the target.
    let folder = [".", "../.."].map(|parent| Path::new(parent).join(name));
    let folder = folder.into_iter().find(|folder| folder.is_dir());
    let folder = folder.ok_or(io::ErrorKind::NotFound)?.canonicalize()?;
    println!("cargo::rerun-if-changed={}", folder.display());

    let mut paths =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == kind));
    paths.sort();
    let entry = |path: &Path| {
        format!("({:?}, {include}!({path:?})),", path.file_stem().unwrap_or_default())
    };
    let entries: String = paths.iter().map(|path| entry(path)).collect();
    let out = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?;
    fs::write(Path::new(&out).join(format!("{name}_{kind}.rs")), format!("&[{entries}]"))
}
