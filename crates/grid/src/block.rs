//! A block as it is given: its nodes and the names of its sides.

use ndarray::Array4;
use nsflow_formula::Formula;
use nsflow_lattice::Direction;

/// Coordinates, indexed `[k, j, i, axis]`. In 2D there is one `k` and there are two axes.
pub type Nodes = Array4<f64>;

#[derive(Clone, Debug)]
pub struct Block {
    pub name: String,
    pub nodes: Nodes,
    /// For each side, by [`Direction::number`]. A face belongs to the first patch that takes it.
    pub sides: [Vec<Patch>; 6],
}

/// The faces of a side that belong to one boundary.
#[derive(Clone, Debug)]
pub struct Patch {
    pub boundary: usize,
    /// Takes the faces at whose centre it is not zero; `None` takes all.
    pub condition: Option<Formula>,
}

impl Block {
    pub fn dimension(&self) -> usize {
        self.nodes.dim().3
    }

    /// Cells along `i`, `j` and, in 3D, `k`.
    pub fn cells(&self) -> Vec<usize> {
        (0..self.dimension()).map(|axis| self.nodes.shape()[2 - axis] - 1).collect()
    }

    pub fn cell_count(&self) -> usize {
        self.cells().iter().product()
    }
}

pub fn side_name(side: Direction) -> &'static str {
    ["imin", "imax", "jmin", "jmax", "kmin", "kmax"][side.number()]
}
