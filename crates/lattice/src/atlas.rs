//! An order for storing a field that does not depend on how it lies in memory.

use crate::{Lattice, Point, indices};

/// Values that follow each other both in a field and in its stored form.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub slot: usize,
    /// In the stored form.
    pub place: usize,
    pub len: usize,
}

/// The stored form of an array has each block in turn, with the indices from -1 to the count of
/// cells along each axis, the first running fastest. That takes in all faces, or all cells with
/// one layer of ghosts.
#[derive(Clone, Debug, Default)]
pub struct Atlas {
    pub len: usize,
    pub runs: Vec<Run>,
}

impl Atlas {
    pub fn of<const D: usize>(lattice: &Lattice<D>) -> Self {
        let mut atlas = Self::default();
        for block in 0..lattice.block_count() {
            let mut counts = lattice.cells(block).map(|cells| cells + 2);
            let len = std::mem::replace(&mut counts[0], 1);
            for index in indices(counts) {
                let slot = lattice.slot(Point::cell(block, index.map(|i| i - 1)));
                atlas.runs.push(Run { slot, place: atlas.len, len });
                atlas.len += len;
            }
        }
        atlas
    }
}
