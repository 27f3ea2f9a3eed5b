//! Builds the shipped cases into the binary, for `nsflow new`.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    // `cases` is a link that packaging turns into a copy. A checkout without links has the target.
    let folder = ["cases", "../../cases"].map(Path::new).into_iter().find(|folder| folder.is_dir());
    let folder = folder.ok_or(io::ErrorKind::NotFound)?.canonicalize()?;
    println!("cargo::rerun-if-changed={}", folder.display());

    let mut paths =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
    paths.sort();
    let entry = |path: &Path| {
        Ok(format!(
            "({:?}, {:?}),",
            path.file_stem().unwrap_or_default(),
            fs::read_to_string(path)?
        ))
    };
    let entries = paths.iter().map(|path| entry(path)).collect::<io::Result<String>>()?;
    let out = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?;
    fs::write(Path::new(&out).join("cases.rs"), format!("&[{entries}]"))
}
