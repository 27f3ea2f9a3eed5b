//! Axes along which a block is the same layer of cells over and over, as an extruded one is.

use std::array;

use ndarray::{Axis, Slice};
use nsflow_lattice::{Direction, Point};

use crate::{Grid, Nodes};

/// Steps are equal within this share of their length.
const SAME: f64 = 1e-12;

impl<const D: usize> Grid<D> {
    /// The cells, the boundaries beside them and the blocks joined beside them must all repeat.
    pub(crate) fn find_repeats(&self) -> Vec<[bool; D]> {
        let lattice = &*self.lattice;
        let mut repeats: Vec<[bool; D]> = self
            .blocks
            .iter()
            .map(|block| array::from_fn(|axis| is_swept(&block.nodes, axis)))
            .collect();
        for face in self.boundary_faces() {
            for axis in (0..D).filter(|&axis| axis != face.side.axis) {
                let next = face.cell.shifted(Direction::up(axis));
                repeats[face.cell.block][axis] &= !lattice.contains(next)
                    || self.boundary_of(next.face(face.side)) == Some(face.boundary);
            }
        }
        let axis_of = |face: Point<D>| (face.block, face.site.family());
        let mut joins: Vec<_> = lattice
            .continuations()
            .map(|(face, next)| (axis_of(face), next.map(axis_of)))
            .collect();
        joins.sort_unstable();
        joins.dedup();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &((block, axis), next) in &joins {
                if next.is_none_or(|(block, axis)| !repeats[block][axis]) {
                    changed |= std::mem::take(&mut repeats[block][axis]);
                }
            }
        }
        repeats
    }
}

/// Whether each node lies one and the same step on from the node before it.
fn is_swept(nodes: &Nodes, axis: usize) -> bool {
    let [low, high] =
        [Slice::from(..-1), Slice::from(1..)].map(|part| nodes.slice_axis(Axis(2 - axis), part));
    let step: Vec<f64> =
        (0..nodes.dim().3).map(|m| high[[0, 0, 0, m]] - low[[0, 0, 0, m]]).collect();
    let tolerance = SAME * step.iter().fold(0.0, |most, x| x.abs().max(most));
    step.iter().enumerate().all(|(m, step)| {
        let (low, high) = (low.index_axis(Axis(3), m), high.index_axis(Axis(3), m));
        ndarray::Zip::from(low).and(high).all(|low, high| (high - low - step).abs() <= tolerance)
    })
}
