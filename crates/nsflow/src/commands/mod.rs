//! One module for each command.

mod check;
mod new;
mod run;
mod verify;

use std::path::{Path, PathBuf};

pub use check::check;
pub use new::new;
use nsflow_case::{Case, CaseError, Draft};
pub use run::run;
pub use verify::verify;

use crate::arguments::Changes;

fn read_case(path: &Path, changes: &Changes) -> Result<Case, CaseError> {
    read_draft(path, changes)?.check()
}

fn read_draft(path: &Path, changes: &Changes) -> Result<Draft, CaseError> {
    Draft::read(path, &changes.overlays()).map_err(|error| {
        match path.file_stem().and_then(|stem| stem.to_str()) {
            Some(name) if !path.exists() && new::is_built_in(name) => {
                error.help(format!("`nsflow new {name}` writes the built-in case to `{name}.toml`"))
            }
            _ => error,
        }
    })
}

/// The folder for a case's result, within `parent`.
fn result_folder(parent: &Path, case: &Path) -> PathBuf {
    // The stem of `...toml` would lead out of the parent.
    let stem = case.file_stem().filter(|stem| !matches!(stem.to_str(), Some("." | "..")));
    parent.join(stem.unwrap_or("case".as_ref()))
}
