//! One module for each command.

mod check;
mod compare;
mod export;
mod import;
mod manual;
mod new;
mod report;
mod run;
mod sharing;
mod solve;
mod study;
mod verify;

use std::path::{Path, PathBuf};

use nsflow_output::Earlier;

pub use check::check;
pub use compare::compare;
pub use export::export;
pub use import::import;
pub use manual::{completions, man};
pub use new::new;
pub use report::report;
pub use run::run;
pub use solve::solve;
pub use study::study;
pub use verify::verify;

fn earlier(resume: bool, overwrite: bool) -> Earlier {
    match (resume, overwrite) {
        (true, _) => Earlier::Resume,
        (_, true) => Earlier::Replace,
        _ => Earlier::Keep,
    }
}

/// The folder for a case's result, within `parent`.
fn result_folder(parent: &Path, case: &Path) -> PathBuf {
    // The stem of `...toml` would lead out of the parent.
    let stem = case.file_stem().filter(|stem| !matches!(stem.to_str(), Some("." | "..")));
    parent.join(stem.unwrap_or("case".as_ref()))
}

/// The folder that was asked for, or else one beside the case's result, with this ending.
fn side_folder(asked: Option<&Path>, case: &Path, ending: &str) -> PathBuf {
    let mut beside = result_folder(Path::new("results"), case).into_os_string();
    beside.push(format!("-{ending}"));
    asked.map_or(beside.into(), Path::to_owned)
}
