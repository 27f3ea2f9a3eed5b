//! A grid by itself, to look at or for other programs.

use std::path::{Path, PathBuf};

use nsflow_flow::CellData;
use nsflow_grid::{Block, Tile, plot3d};

use super::blocks::Layout;
use super::{INDEX, snapshots::Snapshots};
use crate::files::replace_buffered;
use crate::folder::claim::refuse_result_file;
use crate::{Claim, Earlier, OutputError, Record, Storage, Stored};

/// The whole of a check's `case.toml`, by which it is told from a run's.
const CHECKED: &str = "# It was only checked.\n";

/// Writes a grid alone, with some named values for the cells of each block, and returns the file to open in ParaView.
pub fn write_grid(
    path: &Path,
    overwrite: bool,
    blocks: &[Block],
    data: &[(&str, &[Vec<f64>])],
) -> Result<PathBuf, OutputError> {
    let (claim, case) = (Claim::take(path)?, Record { text: CHECKED, grid_file: None });
    let is_check =
        Stored(path).case().is_ok_and(|text| text.trim_end().ends_with(CHECKED.trim_end()));
    if Stored(path).is_run() && !is_check {
        return Err(OutputError::OtherKind { path: path.into(), kind: "run" });
    }
    claim.begin(if overwrite { Earlier::Replace } else { Earlier::Keep }, case).map_err(
        |error| match error {
            OutputError::Occupied(path) => OutputError::Exists(path),
            error => error,
        },
    )?;
    let nodes: Vec<_> = blocks.iter().map(Block::nodes).collect();
    let tiles = Tile::all(&nodes);
    let data: Vec<_> =
        data.iter().map(|&(name, values)| CellData::new(name, &tiles, values.into())).collect();
    let layout = Layout { blocks, tiles: &tiles };
    let mut snapshots = Snapshots::new(path, Storage::default(), None);
    snapshots.write_grid(layout, &[])?;
    snapshots.write(layout, (0, 0.0), &data, true)?;
    Ok(path.join(INDEX))
}

/// As text, or as Fortran records if the file's extension says that it is binary.
pub fn write_plot3d(path: &Path, overwrite: bool, blocks: &[Block]) -> Result<(), OutputError> {
    refuse_result_file(path)?;
    if !overwrite && path.symlink_metadata().is_ok() {
        return Err(OutputError::Exists(path.into()));
    }
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let write = if extension.ends_with("bin") || extension == "ufmt" {
        plot3d::write_binary
    } else {
        plot3d::write_text
    };
    replace_buffered(path, |file| write(blocks, file))
}
