//! Finding the faces of block sides that coincide.

use std::array;

use nsflow_lattice::{Direction, Frame, Lattice, Link, Point, Site};

use crate::grid::corner_of;
use crate::{Grid, GridError, Position, Vector};

/// Nodes coincide if they are closer than this share of the shortest cell edge there.
const CLOSE: f64 = 0.02;

/// A direction along which no two faces of a regular grid are likely to tie.
const OBLIQUE: [f64; 3] = [0.735_104, 0.569_840, 0.367_291];

struct Candidate<const D: usize> {
    cell: Point<D>,
    side: Direction,
    centre: Vector<D>,
    /// The centre's place along [`OBLIQUE`].
    key: f64,
    tolerance: f64,
}

/// The lattice with all joins. Nodes that coincide are given the very same coordinates.
pub(crate) fn join<const D: usize>(
    grid: &mut Grid<D>,
    cells: &[[usize; D]],
) -> Result<Lattice<D>, GridError> {
    let mut lattice = Lattice::new(cells);
    let mut candidates: Vec<_> =
        lattice.rim(Site::Cell).map(|(cell, side)| Candidate::new(grid, cell, side)).collect();
    candidates.sort_by(|a, b| a.key.total_cmp(&b.key));

    let mut twin_nodes = Vec::new();
    for (number, one) in candidates.iter().enumerate() {
        let later = candidates[number + 1..].iter();
        for other in later.take_while(|other| other.key - one.key <= one.tolerance) {
            let (Some(there), Some(back)) = (one.frame_to(grid, other), other.frame_to(grid, one))
            else {
                continue;
            };
            if one.outwards(grid).dot(other.outwards(grid)) > 0.0 {
                let [other, block] =
                    [one, other].map(|face| grid.blocks[face.cell.block].name.clone());
                return Err(GridError::Overlap {
                    block,
                    other,
                    position: Position(one.centre.to_vec()),
                });
            }
            lattice.join(one.cell, one.side, Link { frame: there, ..Link::at(other.cell) });
            lattice.join(other.cell, other.side, Link { frame: back, ..Link::at(one.cell) });
            for index in Grid::corners(one.face()) {
                let twin = other.corner_near(grid, grid.node(one.cell.block, index));
                let mut pair = [(one.cell.block, index), (other.cell.block, twin)];
                pair.sort_unstable();
                twin_nodes.push(pair);
            }
        }
    }
    weld(grid, &twin_nodes);
    Ok(lattice)
}

/// Gives all nodes that are twins, directly or through others, the coordinates of the first.
fn weld<const D: usize>(grid: &mut Grid<D>, twins: &[[(usize, [isize; D]); 2]]) {
    let mut firsts = std::collections::BTreeMap::new();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for pair in twins {
            let [one, other] = pair.map(|node| *firsts.get(&node).unwrap_or(&node));
            if one != other {
                firsts.extend(pair.map(|node| (node, one.min(other))));
                changed = true;
            }
        }
    }
    for ((block, index), first) in firsts {
        let position = grid.node(first.0, first.1);
        let [i, j, k] = array::from_fn(|axis| index.get(axis).map_or(0, |&i| i as usize));
        (0..D).for_each(|axis| grid.blocks[block].nodes[[k, j, i, axis]] = position[axis]);
    }
}

impl<const D: usize> Candidate<D> {
    fn new(grid: &Grid<D>, cell: Point<D>, side: Direction) -> Self {
        let centre = grid.centre(cell.face(side));
        let node = |corner| grid.node(cell.block, corner_of(cell.index, corner));
        let far = (1 << D) - 1;
        let edges = (0..D).flat_map(|a| [node(1 << a) - node(0), node(far) - node(far ^ 1 << a)]);
        let tolerance = CLOSE * edges.map(Vector::length).fold(f64::INFINITY, f64::min);
        Self { cell, side, centre, key: centre.dot(Vector::from_slice(&OBLIQUE)), tolerance }
    }

    fn face(&self) -> Point<D> {
        self.cell.face(self.side)
    }

    fn outwards(&self, grid: &Grid<D>) -> Vector<D> {
        grid.area(self.face()) * self.side.sign() as f64
    }

    fn corner_near(&self, grid: &Grid<D>, position: Vector<D>) -> [isize; D] {
        let distance =
            |&index: &[isize; D]| (grid.node(self.cell.block, index) - position).length();
        let corners = Grid::corners(self.face());
        corners.min_by(|a, b| distance(a).total_cmp(&distance(b))).expect("a face has corners")
    }

    /// How this block's axes run in the other, if the two faces have the same corners.
    fn frame_to(&self, grid: &Grid<D>, other: &Self) -> Option<Frame<D>> {
        if (self.centre - other.centre).length() > self.tolerance {
            return None;
        }
        let twin = |index| {
            let position = grid.node(self.cell.block, index);
            let twin = other.corner_near(grid, position);
            ((grid.node(other.cell.block, twin) - position).length() <= self.tolerance)
                .then_some(twin)
        };
        let origin = twin(self.face().index)?;
        // Out of this block is into the other.
        let mut frame = Frame([if self.side.up { other.side.reversed() } else { other.side }; D]);
        for axis in (0..D).filter(|&axis| axis != self.side.axis) {
            let next = twin(corner_of(self.face().index, 1 << axis))?;
            let mut moved = (0..D).filter(|&a| next[a] != origin[a]);
            let turned = moved.next().filter(|_| moved.next().is_none())?;
            frame.0[axis] = Direction { axis: turned, up: next[turned] > origin[turned] };
        }
        Some(frame)
    }
}
