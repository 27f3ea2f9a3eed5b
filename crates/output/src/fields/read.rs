//! Reading the last state of a result again.

use std::path::Path;

use hdf5_pure::Dataset;
use ndarray::{ArrayD, Ix4, s};
use nsflow_flow::{CellData, Snapshot};
use nsflow_grid::Block;

use super::blocks::group_name;
use super::{FOLDER, GRID, latest};
use crate::files::entries;
use crate::h5::Opened;
use crate::{ReadError, names};

impl Opened {
    /// A field's dataset. Those of version 0.1.0 have the field's own name, ASCII or not.
    fn field(&self, block: usize, name: &str) -> Result<Dataset, ReadError> {
        let named = |name: &str| self.dataset(&format!("{}/{name}", group_name(block)));
        named(&names::dataset(name)).or_else(|_| named(name))
    }

    /// A block's array, if it has these extents and only finite numbers.
    fn array(
        &self,
        block: usize,
        name: &str,
        fits: impl Fn(&[usize]) -> bool,
    ) -> Result<ArrayD<f64>, ReadError> {
        let dataset = self.field(block, name)?;
        let shape: Vec<_> =
            dataset.shape().map_err(|e| self.damaged(e))?.into_iter().map(|n| n as usize).collect();
        if !fits(&shape) {
            return Err(self.damaged(format!("`{name}` does not fit the grid")));
        }
        let values = dataset.read_f64().map_err(|e| self.damaged(e))?;
        if !values.iter().all(|value| value.is_finite()) {
            return Err(self.damaged(format!("`{name}` is not finite everywhere")));
        }
        ArrayD::from_shape_vec(shape, values).map_err(|e| self.damaged(e))
    }
}

/// Reads a snapshot's file, or the last one of a result folder: the velocity, the pressure, and
/// those of the `scalars` that it has.
pub fn read_snapshot(path: &Path, scalars: &[&str]) -> Result<Snapshot, ReadError> {
    read(path, scalars, |name| name.starts_with("mode_"))
}

/// The same, where any of the `others` may be a vector.
pub fn read_fields(path: &Path, others: &[&str]) -> Result<Snapshot, ReadError> {
    read(path, others, |name| name != "pressure")
}

fn read(
    path: &Path,
    scalars: &[&str],
    may_be_vector: fn(&str) -> bool,
) -> Result<Snapshot, ReadError> {
    let files = entries(&path.join(FOLDER)).chain(path.is_file().then(|| path.to_owned()));
    let last = latest(files).ok_or_else(|| ReadError::NoSnapshot(path.into()))?;
    let (grid, snapshot) = (Opened::open(last.with_file_name(GRID))?, Opened::open(last)?);

    let count = grid.group_count.max(1);
    let is_block = |shape: &[usize]| matches!(shape, &[(2..), (2..), (2..), 3]);
    let points = (0..count).map(|block| {
        grid.array(block, "points", is_block)?
            .into_dimensionality::<Ix4>()
            .map_err(|e| grid.damaged(e))
    });
    let points = points.collect::<Result<Vec<_>, _>>()?;

    let has = |name: &&&str| snapshot.field(0, name).is_ok();
    let fields = ["velocity", "pressure"].iter().chain(scalars.iter().filter(has)).map(|&name| {
        let blocks = points.iter().enumerate().map(|(block, points)| {
            let cells = points.shape()[..3].iter().map(|nodes| nodes - 1);
            let cells: Vec<_> = cells.collect();
            let vectors = [&cells[..], &[3]].concat();
            snapshot.array(block, name, |shape| {
                if name == "velocity" {
                    shape == vectors
                } else {
                    shape == cells || shape == vectors && may_be_vector(name)
                }
            })
        });
        Ok(CellData { name: name.into(), blocks: blocks.collect::<Result<_, _>>()? })
    });
    let fields = fields.collect::<Result<_, _>>()?;

    // A 2D grid was written as one layer.
    let is_flat = points
        .iter()
        .all(|p| p.shape()[0] == 2 && p.slice(s![0, .., .., ..2]) == p.slice(s![1, .., .., ..2]));
    let nodes = points
        .into_iter()
        .map(|p| if is_flat { p.slice(s![..1, .., .., ..2]).to_owned() } else { p });
    Ok(Snapshot { blocks: nodes.map(|nodes| Block::new("", nodes)).collect(), fields })
}
