use std::fs;
use std::path::{Component, Path, PathBuf};

use nsflow_case::{Case, CaseError, Overlays};
use nsflow_import::{CASE_FILE, Imported, mesh_copies};
use serde_json::json;

use crate::arguments::{Common, Import};
use crate::console::print;
use crate::failure::Failure;
use crate::warnings;

pub fn import(arguments: &Import, common: &Common) -> Result<(), Failure> {
    let unreadable =
        |why| CaseError::new(format!("cannot read `{}`: {why}", arguments.folder.display()));
    let source = arguments.folder.canonicalize().map_err(unreadable)?;
    let out = arguments.out.clone().unwrap_or_else(|| usual_folder(&source));
    let imported = nsflow_import::import(&arguments.folder).map_err(|refusals| {
        if common.json {
            let all = refusals
                .iter()
                .map(|own| json!({ "file": own.file, "line": own.line, "message": own.message }));
            print(format_args!("{:#}", json!({ "format": 1, "refused": all.collect::<Vec<_>>() })));
        }
        Failure::Unimported(arguments.folder.clone(), refusals)
    })?;
    check_targets(&imported, &out, &source, arguments.overwrite)?;
    check(&imported)?;
    // An earlier mesh may have files that this one lacks.
    let earlier = mesh_copies().into_iter().map(|name| out.join(name));
    for path in earlier.filter(|own| arguments.overwrite && own.is_file()) {
        fs::remove_file(&path).map_err(|source| Failure::File { path, source })?;
    }
    write(&imported, &out)?;

    let (file, Imported { changed, unneeded, .. }) = (out.join(CASE_FILE), imported);
    if common.json {
        let summary = json!({
            "format": 1, "file": file.to_string_lossy(), "changed": changed, "unneeded": unneeded, "warnings": warnings::logged(),
        });
        print(format_args!("{summary:#}"));
        return Ok(());
    }
    for (heading, notes) in [("changed", changed), ("not needed, or left out", unneeded)] {
        print(format_args!(
            "{heading}:{}",
            notes.iter().map(|own| format!("\n  - {own}")).collect::<String>()
        ));
    }
    print(format_args!("wrote {0}; run it with `nsflow run {0}`", file.display()));
    Ok(())
}

/// Where a path leads, through any links, even if its last parts are not there yet.
fn resolved(path: &Path) -> PathBuf {
    let whole = std::path::absolute(path).unwrap_or(path.into());
    whole.components().fold(PathBuf::new(), |mut found, part| {
        match part {
            Component::ParentDir => drop(found.pop()),
            _ => found.push(part),
        }
        found.canonicalize().unwrap_or(found)
    })
}

/// In the current folder, or beside the case if that is within it.
fn usual_folder(source: &Path) -> PathBuf {
    let mut name = source.file_name().unwrap_or("case".as_ref()).to_owned();
    name.push("-nsflow");
    if resolved(Path::new(".")).starts_with(source) {
        source.with_file_name(name)
    } else {
        name.into()
    }
}

fn check_targets(
    imported: &Imported,
    out: &Path,
    source: &Path,
    overwrites: bool,
) -> Result<(), CaseError> {
    for path in imported.files.iter().rev().map(|own| out.join(&own.0)) {
        if resolved(&path).starts_with(source) {
            let error = CaseError::new(format!(
                "`{}` is within OpenFOAM's case, which is never written to",
                path.display()
            ));
            return Err(error.help("name another folder with `--out`"));
        } else if path.symlink_metadata().is_ok() && !overwrites {
            let error = CaseError::new(format!("`{}` already exists", path.display()));
            return Err(
                error.help("name another folder with `--out`, or replace it with `--overwrite`")
            );
        }
    }
    Ok(())
}

/// Builds the simulation from a temporary copy, so that no case is written which cannot start.
fn check(imported: &Imported) -> Result<(), Failure> {
    let folder = tempfile::tempdir()
        .map_err(|source| Failure::File { path: std::env::temp_dir(), source })?;
    write(imported, folder.path())?;
    let built = Case::read(&folder.path().join(CASE_FILE), &Overlays::default())
        .and_then(|own| own.simulation());
    built.map(drop).map_err(|error| {
        let shown = error.to_string().replace(&*folder.path().join("").to_string_lossy(), "");
        Failure::Unfit(shown)
    })
}

/// A file is replaced and not written through, since it may be a link to one of OpenFOAM's.
fn write(imported: &Imported, folder: &Path) -> Result<(), Failure> {
    imported.files.iter().try_for_each(|(name, bytes)| {
        let path = folder.join(name);
        let _ = fs::remove_file(&path);
        let written = fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| fs::write(&path, bytes));
        written.map_err(|source| Failure::File { path, source })
    })
}
