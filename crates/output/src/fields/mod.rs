//! Grids and snapshots in HDF5 with their XDMF indices, and the names of those files.

pub mod blocks;
mod boundaries;
pub mod grids;
pub mod read;
pub mod read_surfaces;
pub mod snapshots;
mod xdmf;

use std::path::PathBuf;

pub(crate) const INDEX: &str = "flow.xdmf";
/// By this ending ParaView takes its XDMF Reader, the only one that shows the names.
pub(crate) const BOUNDARY_INDEX: &str = "boundaries.xdmf2";
pub(crate) const VISIT_INDEX: &str = "visit.xmf";
pub(crate) const FOLDER: &str = "fields";
pub(crate) const BOUNDARIES: &str = "boundaries";
pub(crate) const GRID: &str = "grid.h5";

pub(crate) fn file_name(step: usize) -> String {
    format!("step_{step:06}.h5")
}

/// The step whose snapshot has this file name.
pub(crate) fn step_of(name: &str) -> Option<usize> {
    let step = name.strip_prefix("step_")?.strip_suffix(".h5")?.parse().ok();
    step.filter(|&step| file_name(step) == name)
}

/// The snapshot of the highest step among some files.
fn latest(files: impl Iterator<Item = PathBuf>) -> Option<PathBuf> {
    let numbered = files.filter_map(|file| Some((step_of(file.file_name()?.to_str()?)?, file)));
    numbered.max().map(|(_, file)| file)
}

pub(crate) fn is_own(name: &str) -> bool {
    name == GRID || step_of(name).is_some()
}
