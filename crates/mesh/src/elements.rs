//! What a mesh file holds, in one form for both formats.

use nsflow_grid::{Position, Vector};

use crate::error::{Result, check_limit};

/// Points and the sides of cells are numbered with 32 bits, also after splitting.
pub(crate) const MAX_POINTS: usize = 1_000_000_000;
pub(crate) const MAX_CELLS: usize = 100_000_000;
pub(crate) const MAX_NAMES: usize = 1000;

/// Stands for no point, cell or face.
pub(crate) const NONE: u32 = u32::MAX;

/// Lists of numbers, one after the other.
#[derive(Debug, Default)]
pub(crate) struct Lists {
    pub ends: Vec<usize>,
    pub items: Vec<u32>,
}

impl Lists {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn push(&mut self, list: &[u32]) {
        self.items.extend(list);
        self.ends.push(self.items.len());
    }

    #[inline]
    pub fn get(&self, number: usize) -> &[u32] {
        &self.items[number.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[number]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u32]> + Clone {
        (0..self.len()).map(|number| self.get(number))
    }
}

/// The corners of a face in rising order, filled up with [`NONE`].
pub(crate) type Key = [u32; 4];

pub(crate) fn key(corners: impl IntoIterator<Item = u32>) -> Key {
    let mut key = [NONE; 4];
    key.iter_mut().zip(corners).for_each(|(place, corner)| *place = corner);
    key.sort_unstable();
    key
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Face {
    pub corners: Key,
    /// The cell that it bounds, if the file says that no fluid passes it.
    pub owner: Option<u32>,
}

/// A physical group of faces, or a patch.
#[derive(Debug, Default)]
pub(crate) struct NamedFaces {
    pub name: String,
    pub faces: Vec<Face>,
    /// The name of the other half of a cyclic pair.
    pub partner: Option<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Zone {
    pub name: String,
    /// By their places in the file.
    pub cells: Vec<u32>,
}

/// The points, cells, named faces and zones of a file.
#[derive(Debug, Default)]
pub struct Elements {
    pub(crate) dimension: usize,
    /// In 2D, z is zero.
    pub(crate) points: Vec<Vector<3>>,
    /// The nodes of each, in Gmsh's order: the corners round the bottom and then the top, and then
    /// any others. Their count tells the kind.
    pub(crate) cells: Lists,
    pub(crate) boundaries: Vec<NamedFaces>,
    pub(crate) zones: Vec<Zone>,
    pub(crate) is_wedge: bool,
}

impl Elements {
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    pub(crate) fn has_triangles(&self) -> bool {
        self.cells.iter().any(|nodes| matches!(nodes.len(), 3 | 6))
    }

    pub(crate) fn check_size(&self) -> Result<()> {
        check_limit(self.cells.len(), MAX_CELLS, "cells")?;
        check_limit(self.boundaries.len(), MAX_NAMES, "boundaries")?;
        check_limit(self.zones.len(), MAX_NAMES, "zones")
    }
}

pub(crate) fn position(point: Vector<3>, dimension: usize) -> Position {
    Position(point[..dimension].to_vec())
}
