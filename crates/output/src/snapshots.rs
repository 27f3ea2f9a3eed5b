//! The folder `fields`: the grid once, and one closed file per snapshot.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use ndarray::{Array4, Axis};
use nsflow_flow::CellData;
use nsflow_grid::Block;

use crate::files::{PARTIAL, entries, final_name, remove, replace, replace_text};
use crate::h5::{self, Group, Storage};
use crate::xdmf::Index;
use crate::{FORMAT, OutputError};

pub(crate) const INDEX: &str = "flow.xdmf";
pub(crate) const FOLDER: &str = "fields";
pub(crate) const GRID: &str = "grid.h5";

/// The index is written whole, so with thousands of snapshots it is let lag: it takes at most one
/// part in this many of the time.
const INDEX_SHARE: u32 = 20;
/// Up to this many snapshots it never lags.
const FEW: usize = 100;

pub(crate) fn file_name(step: usize) -> String {
    format!("step_{step:06}.h5")
}

pub(crate) fn group_name(block: usize) -> String {
    format!("block{block}")
}

/// The step whose snapshot has this file name.
pub(crate) fn step_of(name: &str) -> Option<usize> {
    let step = name.strip_prefix("step_")?.strip_suffix(".h5")?.parse().ok();
    step.filter(|&step| file_name(step) == name)
}

pub(crate) fn is_own(name: &str) -> bool {
    name == GRID || step_of(name).is_some()
}

pub(crate) struct Snapshots {
    folder: PathBuf,
    storage: Storage,
    index: Index,
    /// Whether the last one is there only because the run ended, and gives way to the next.
    is_last_passing: bool,
    has_grid: bool,
    /// When the index may be written next.
    index_due: Instant,
}

impl Snapshots {
    pub fn new(folder: &Path, storage: Storage) -> Self {
        let index = Index { single_precision: storage.single_precision, ..Index::default() };
        Self {
            folder: folder.into(),
            storage,
            index,
            is_last_passing: false,
            has_grid: false,
            index_due: Instant::now(),
        }
    }

    /// Whether the last one is of this step. If it `is_due`, it then stays for good.
    pub fn keeps(&mut self, step: usize, is_due: bool) -> bool {
        let is_last = self.index.snapshots.last().is_some_and(|&(last, _)| last == step);
        self.is_last_passing &= !(is_last && is_due);
        is_last
    }

    /// The steps and times of those that stay.
    pub fn due(&self) -> &[(usize, f64)] {
        &self.index.snapshots[..self.index.snapshots.len() - usize::from(self.is_last_passing)]
    }

    /// Keeps those that were `due` and that of `now`, as far as they are still there, and deletes
    /// the rest. `fields` are like theirs.
    pub fn resume(
        &mut self,
        blocks: &[Block],
        fields: &[CellData],
        due: &[(usize, f64)],
        now: (usize, f64),
    ) -> Result<(), OutputError> {
        let folder = self.folder.join(FOLDER);
        let exists = |&(step, _): &(usize, f64)| folder.join(file_name(step)).exists();
        self.index.snapshots = due.iter().copied().filter(exists).collect();
        self.is_last_passing = exists(&now) && !self.keeps(now.0, false);
        if self.is_last_passing {
            self.index.snapshots.pop_if(|&mut (_, time)| time == now.1);
            self.index.snapshots.push(now);
        }
        self.index.describe(blocks, fields);
        self.has_grid = folder.join(GRID).exists();
        if self.index.snapshots.is_empty() {
            remove(&self.folder.join(INDEX))?;
        } else {
            self.write_grid(blocks).and_then(|()| self.write_index())?;
        }
        let is_listed = |step| self.index.snapshots.binary_search_by_key(&step, |s| s.0).is_ok();
        let is_stale = |file: &PathBuf| {
            let is_partial = file.to_string_lossy().ends_with(PARTIAL);
            step_of(&final_name(file)).is_some_and(|step| is_partial || !is_listed(step))
        };
        entries(&folder).filter(is_stale).try_for_each(|file| remove(&file))
    }

    /// One that is not due is replaced by the next.
    pub fn write(
        &mut self,
        blocks: &[Block],
        (step, time): (usize, f64),
        fields: &[CellData],
        is_due: bool,
    ) -> Result<(), OutputError> {
        self.write_grid(blocks)?;
        let group = |block: usize| {
            let datasets = fields.iter().map(|field| {
                let mut values = field.blocks[block].view();
                if blocks[block].is_left_handed() {
                    values.invert_axis(Axis(0));
                }
                (&*field.name, values)
            });
            Group { name: group_name(block), datasets: datasets.collect() }
        };
        let groups: Vec<_> = (0..blocks.len()).map(group).collect();
        let attributes = [("format", f64::from(FORMAT)), ("step", step as f64), ("time", time)];
        let path = self.folder.join(FOLDER).join(file_name(step));
        replace(&path, |partial| h5::write(partial, &attributes, &groups, self.storage))?;

        self.index.describe(blocks, fields);
        let is_passing = std::mem::replace(&mut self.is_last_passing, !is_due);
        // A steady state takes the place of the marched one, since a time may be listed only once.
        let replaced = self.index.snapshots.pop_if(|&mut (_, last)| is_passing || last == time);
        self.index.snapshots.push((step, time));
        if let Some((step, _)) = replaced {
            self.write_index()?;
            return remove(&path.with_file_name(file_name(step)));
        }
        if self.index.snapshots.len() <= FEW || Instant::now() >= self.index_due {
            self.write_index()
        } else {
            Ok(())
        }
    }

    pub fn write_index(&mut self) -> Result<(), OutputError> {
        let started = Instant::now();
        replace_text(&self.folder.join(INDEX), &self.index.to_string())?;
        self.index_due = started + INDEX_SHARE * started.elapsed();
        Ok(())
    }

    /// A 2D grid becomes one thin layer of cells, and a left-handed block has its last axis
    /// reversed: viewers need both to get gradients and volumes right.
    fn write_grid(&mut self, blocks: &[Block]) -> Result<(), OutputError> {
        if std::mem::replace(&mut self.has_grid, true) {
            return Ok(());
        }
        let thickness = thickness(blocks);
        let points = blocks.iter().map(|block| {
            let (layers, rows, columns, dimension) = block.nodes.dim();
            let left_handed = block.is_left_handed();
            Array4::from_shape_fn((layers.max(2), rows, columns, 3), |(k, j, i, axis)| {
                let k = if left_handed { layers.max(2) - 1 - k } else { k };
                if axis < dimension {
                    block.nodes[[k.min(layers - 1), j, i, axis]]
                } else {
                    k as f64 * thickness
                }
            })
        });
        let points: Vec<_> = points.collect();
        let groups: Vec<_> = (points.iter().enumerate())
            .map(|(number, points)| Group {
                name: group_name(number),
                datasets: vec![("points", points.view().into_dyn())],
            })
            .collect();

        let folder = self.folder.join(FOLDER);
        fs::create_dir_all(&folder).map_err(OutputError::at(&folder))?;
        let storage = Storage { single_precision: false, ..self.storage };
        replace(&folder.join(GRID), |partial| {
            h5::write(partial, &[("format", f64::from(FORMAT))], &groups, storage)
        })
    }
}

/// A power of ten, at most a hundredth of the grid's lesser extent.
fn thickness(blocks: &[Block]) -> f64 {
    let extent = |axis: usize| {
        let coordinates = blocks.iter().flat_map(|block| block.nodes.index_axis(Axis(3), axis));
        let (low, high) = coordinates
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &x| (low.min(x), high.max(x)));
        high - low
    };
    10_f64.powi((extent(0).min(extent(1)).log10() + 1e-9).floor() as i32 - 2)
}
