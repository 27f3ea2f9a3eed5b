//! Reading a case with its changes, and the cases and presets that are built in.

use std::path::Path;

use nsflow_case::{Case, CaseError, Draft, Overlays, nearest};

use crate::arguments::Changes;

/// The name and text of each case in `cases/`.
pub const CASES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/cases_toml.rs"));
/// The surfaces that cases of the same names have their bodies from.
pub const SURFACES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/cases_stl.rs"));
const PRESETS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/configs_toml.rs"));

pub fn built_in(files: &[(&str, &'static str)], name: &str) -> Option<&'static str> {
    files.iter().find(|&&(known, _)| known == name).map(|&(_, text)| text)
}

pub fn read_case(path: &Path, changes: &Changes) -> Result<Case, CaseError> {
    read_draft(path, changes, None)?.check()
}

/// `preset` comes after the other files of `changes`, and before its single keys.
pub fn read_draft(
    path: &Path,
    changes: &Changes,
    preset: Option<&Path>,
) -> Result<Draft, CaseError> {
    let mut draft = Draft::read(path, &Overlays::default()).map_err(|error| {
        match path.file_stem().and_then(|stem| stem.to_str()) {
            Some(name) if !path.exists() && built_in(CASES, name).is_some() => {
                error.help(format!("`nsflow new {name}` writes the built-in case to `{name}.toml`"))
            }
            _ => error,
        }
    })?;
    for config in changes.config.iter().map(AsRef::as_ref).chain(preset) {
        lay_over(&mut draft, config)?;
    }
    changes.set.iter().try_for_each(|setting| draft.set(setting))?;
    Ok(draft)
}

/// A file, or where there is none of that name, a built-in preset.
fn lay_over(draft: &mut Draft, config: &Path) -> Result<(), CaseError> {
    if config.is_file() {
        return draft.lay_over(config, None);
    }
    let text = config.to_str().and_then(|name| built_in(PRESETS, name));
    draft.lay_over(config, text).map_err(|error| {
        let names: Vec<_> = PRESETS.iter().map(|&(name, _)| name).collect();
        match nearest(&config.file_stem().unwrap_or_default().to_string_lossy(), names.clone()) {
            _ if error.line().is_some() => error,
            Some(name) => error.help(format!("did you mean the built-in preset `{name}`?")),
            None => error.help(format!("the built-in presets are `{}`", names.join("`, `"))),
        }
    })
}
