//! Axes along which a block is the same layer of cells over and over, as an extruded one is.

use nsflow_lattice::{Direction, Point, ranks};

use crate::corners::corner_of;
use crate::{Grid, Nodes, Tile, Vector};

/// Steps are equal within this share of their length.
const SAME: f64 = 1e-12;

impl<const D: usize> Grid<D> {
    /// The cells, the boundaries beside them and the blocks joined beside them must all repeat.
    pub(crate) fn find_repeats(&self) -> Vec<[bool; D]> {
        let (whole, lattice) = (self.whole(), self.lattice.whole());
        let mut uneven = vec![[0.0; D]; self.blocks.len()];
        for (Tile { block, nodes, .. }, axis) in
            self.tiles().into_iter().flat_map(|tile| (0..D).map(move |axis| (tile, axis)))
        {
            let step = whole.node(block, corner_of([0; D], 1 << axis)) - whole.node(block, [0; D]);
            uneven[block][axis] += f64::from(
                sweep_step(nodes, axis, self.is_axisymmetric())
                    .is_none_or(|own| !is_same(own, step)),
            );
        }
        ranks::all_reduce(ranks::Reduction::Sum, uneven.as_flattened_mut());
        let mut repeats: Vec<_> =
            uneven.iter().map(|axes| axes.map(|count| count == 0.0)).collect();
        for face in whole.boundary_faces() {
            for axis in (0..D).filter(|&axis| axis != face.side.axis) {
                let next = face.cell.shifted(Direction::up(axis));
                repeats[face.cell.block][axis] &= !lattice.contains(next)
                    || whole.boundary_of(next.face(face.side)) == Some(face.boundary);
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
        self.lattice.pieces().map(|subdomain| repeats[subdomain.block]).collect()
    }
}

/// The step along an axis across the rows, if each node lies that far on from the node before it.
/// Rings are alike only at one radius.
pub(crate) fn sweep_step<const D: usize>(
    nodes: &Nodes,
    axis: usize,
    are_rings: bool,
) -> Option<Vector<D>> {
    let values = nodes.as_slice().filter(|values| axis > 0 && !values.is_empty())?;
    let stride = nodes.strides()[2 - axis] as usize;
    let step = Vector::<D>::from_fn(|m| values[stride + m] - values[m]);
    let is_swept = |layers: &[f64]| {
        let (low, high) = (layers.as_chunks::<D>().0, layers[stride..].as_chunks::<D>().0);
        low.iter().zip(high).all(|(&low, &high)| is_same(Vector(high) - Vector(low), step))
    };
    let is_level = !are_rings || step[1] == 0.0;
    (is_level && values.chunks(stride * nodes.shape()[2 - axis]).all(is_swept)).then_some(step)
}

#[inline(always)]
fn is_same<const D: usize>(one: Vector<D>, step: Vector<D>) -> bool {
    (one - step).dot(one - step) <= SAME * SAME * step.dot(step)
}
