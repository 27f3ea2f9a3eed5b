//! Refining a grid that is known only by its nodes.
//!
//! Each grid line is interpolated by cubics, but never across a *crease*: a plane on which some
//! line has a corner, or a join ends. All lines of a plane are treated alike, and a crease goes on
//! through joins, so thin cells do not fold and blocks that fitted still fit.

use std::collections::HashMap;

use ndarray::Axis;
use nsflow_lattice::{Direction, Point, Site};

use crate::{Grid, Mesh, Nodes, Vector};

/// A line has a corner where it turns by more than this, in radians,
const SHARP: f64 = 0.9;
/// or by more than this and four times as much as at its neighbours,
const SLIGHT: f64 = 0.03;
/// or where its spacing jumps by this factor.
const JUMP: f64 = 2.8;

/// For each block and axis, whether each plane is a crease.
type Creases = Vec<Vec<Vec<bool>>>;

impl Mesh {
    /// Multiplies the cell counts by `factor`, which must leave each a whole number.
    pub fn refine(&mut self, factor: f64) {
        let creases = if self.dimension() == 2 { creases::<2>(self) } else { creases::<3>(self) };
        for (block, creases) in self.blocks.iter_mut().zip(creases) {
            for (axis, creases) in creases.iter().enumerate() {
                block.set_nodes(resample(&block.nodes(), Axis(2 - axis), creases, factor));
            }
        }
    }
}

fn creases<const D: usize>(mesh: &Mesh) -> Creases {
    let (grid, _) = Grid::<D>::inspect(mesh, false);
    let lattice = &*grid.lattice;
    let ends = |cells: usize| (0..=cells).map(|plane| plane % cells == 0).collect();
    let mut creases: Creases =
        (0..lattice.block_count()).map(|block| lattice.cells(block).map(ends).into()).collect();
    let place =
        |face: Point<D>| (face.block, face.site.family(), face.index[face.site.family()] as usize);

    for face in (0..D).flat_map(|axis| lattice.points(Site::Face(axis))) {
        let (block, axis, plane) = place(face);
        creases[block][axis][plane] = creases[block][axis][plane]
            || Grid::corners(face).any(|node| has_corner(&grid, block, node, axis));
    }
    // The planes that go on from each plane, and under `None`, those on which a join ends.
    let mut followers = HashMap::<_, Vec<_>>::new();
    for (face, next) in lattice.continuations() {
        followers.entry(next.map(place)).or_default().push(place(face));
    }
    let is_crease = |(block, axis, plane): (usize, usize, usize)| creases[block][axis][plane];
    let mut waiting: Vec<_> =
        followers.keys().copied().filter(|next| next.is_none_or(is_crease)).collect();
    while let Some(next) = waiting.pop() {
        for (block, axis, plane) in followers.remove(&next).unwrap_or_default() {
            creases[block][axis][plane] = true;
            waiting.push(Some((block, axis, plane)));
        }
    }
    creases
}

fn has_corner<const D: usize>(grid: &Grid<D>, block: usize, node: [isize; D], axis: usize) -> bool {
    // The edge of the line that starts so many nodes further on.
    let edge = |shift: isize| -> Option<Vector<D>> {
        let mut start = Point::cell(block, node);
        start.index[axis] += shift;
        let is_inside = (0..grid.lattice.cells(block)[axis] as isize).contains(&start.index[axis]);
        is_inside.then(|| {
            grid.node(block, start.shifted(Direction::up(axis)).index)
                - grid.node(block, start.index)
        })
    };
    let turn = |shift: isize| Some((edge(shift - 1)?.unit() - edge(shift)?.unit()).length());
    let (Some(before), Some(after), Some(own)) = (edge(-1), edge(0), turn(0)) else { return false };
    let beside = [turn(-1), turn(1)].into_iter().flatten().fold(0.0, f64::max);
    own > SHARP
        || own > SLIGHT.max(4.0 * beside)
        || (after.length() / before.length()).ln().abs() > JUMP.ln()
}

fn resample(nodes: &Nodes, axis: Axis, creases: &[bool], factor: f64) -> Nodes {
    let cells = creases.len() - 1;
    let count = (cells as f64 * factor).round() as usize;
    let mut size = nodes.raw_dim();
    size[axis.0] = count + 1;
    let mut refined = Nodes::zeros(size);
    for (n, mut plane) in refined.axis_iter_mut(axis).enumerate() {
        let at = (n * cells) as f64 / count as f64;
        let cell = (at as usize).min(cells - 1);
        // No cubic reaches further than this.
        let (low, high) = (cell.saturating_sub(2), cells.min(cell + 3));
        let low = (low..=cell).rfind(|&plane| creases[plane]).unwrap_or(low);
        let high = (cell + 1..=high).find(|&plane| creases[plane]).unwrap_or(high);
        let first = cell.saturating_sub(1).min(high.saturating_sub(3)).max(low);
        let used = first..=high.min(first + 3);
        // Offsets from a node of the line, so that a coordinate that all share stays exact.
        let nearest = nodes.index_axis(axis, at.round() as usize);
        plane.assign(&nearest);
        for own in used.clone() {
            let others = used.clone().filter(|&other| other != own);
            let weight =
                others.map(|other| (at - other as f64) / (own as f64 - other as f64)).product();
            plane.scaled_add(weight, &(&nodes.index_axis(axis, own) - &nearest));
        }
    }
    refined
}
