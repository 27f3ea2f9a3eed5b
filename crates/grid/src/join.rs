//! Finding the faces of block sides that coincide.

use std::collections::BTreeMap;

use nsflow_lattice::{Direction, Frame, Lattice, Link, Point, Site};

use crate::corners::{self, corner_of};
use crate::{BoundaryFace, Grid, GridError, Position, Vector};

/// Nodes coincide if they are closer than this share of the shortest cell edge there.
const CLOSE: f64 = 0.02;

/// A direction along which no two faces of a regular grid are likely to tie.
const OBLIQUE: [f64; 3] = [0.735_104, 0.569_840, 0.367_291];

/// A block and an index in it.
type Node<const D: usize> = (usize, [isize; D]);

/// A face on the side of a block, as it is seen from so many `laps` away.
#[derive(Clone, Copy)]
pub(crate) struct Candidate<const D: usize> {
    cell: Point<D>,
    side: Direction,
    laps: [i8; 3],
    centre: Vector<D>,
    tolerance: f64,
}

/// Two faces with the same corners, each with how its block's axes run in the other's.
pub(crate) type Match<const D: usize> = [(Candidate<D>, Frame<D>); 2];

/// Joins the faces that coincide, and gives their nodes the very same coordinates.
pub(crate) fn join_blocks<const D: usize>(
    grid: &mut Grid<D>,
    lattice: &mut Lattice<D>,
) -> Option<GridError> {
    let candidates =
        lattice.rim(Site::Cell).map(|(cell, side)| Candidate::new(grid, cell, side, [0; 3]));
    let (matches, overlaps): (Vec<_>, Vec<_>) = find_matches(grid, candidates.collect())
        .into_iter()
        .partition(|pair| face_each_other(grid, pair));
    let mut twins = Vec::new();
    for pair in &matches {
        if pair.iter().any(|(face, _)| grid.is_thin(face.cell, face.side)) {
            for [(own, frame), (other, _)] in [*pair, [pair[1], pair[0]]] {
                grid.contacts.push((own.cell, own.side, Link { frame, ..Link::at(other.cell) }));
            }
            continue;
        }
        link(lattice, pair, [0; 3]);
        twins.extend(twin_nodes(grid, pair));
    }
    weld(grid, &twins);
    overlaps.first().map(|pair| {
        let [other, block] = pair.map(|(face, _)| grid.blocks[face.cell.block].name.clone());
        GridError::Overlap { block, other, position: Position(pair[0].0.centre.to_vec()) }
    })
}

/// The faces of `low` that these laps take to faces of `high`, the low one first.
pub(crate) fn match_ends<const D: usize>(
    grid: &Grid<D>,
    low: &[BoundaryFace<D>],
    high: &[BoundaryFace<D>],
    laps: [i8; 3],
) -> Vec<Match<D>> {
    let ends = [(low, laps), (high, [0; 3])].into_iter();
    let candidates = ends.flat_map(|(end, laps)| {
        end.iter().map(move |face| Candidate::new(grid, face.cell, face.side, laps))
    });
    let matches = find_matches(grid, candidates.collect())
        .into_iter()
        .filter(|pair| face_each_other(grid, pair));
    matches.map(|[a, b]| if a.0.laps == [0; 3] { [b, a] } else { [a, b] }).collect()
}

/// Joins matched ends, and makes the high one an exact copy. `laps` lead from low to high.
pub(crate) fn link_ends<const D: usize>(
    grid: &mut Grid<D>,
    lattice: &mut Lattice<D>,
    matches: &[Match<D>],
    laps: [i8; 3],
) {
    let twins: Vec<_> = matches.iter().flat_map(|pair| twin_nodes(grid, pair)).collect();
    for [low, high] in twins {
        grid.move_node(high, grid.moved(grid.node(low.0, low.1), laps));
    }
    // Seen from the low end, the cells at the high end lie a period back.
    matches.iter().for_each(|pair| link(lattice, pair, laps.map(|lap| -lap)));
}

fn find_matches<const D: usize>(
    grid: &Grid<D>,
    mut candidates: Vec<Candidate<D>>,
) -> Vec<Match<D>> {
    let key = |candidate: &Candidate<D>| candidate.centre.dot(Vector::from_slice(&OBLIQUE));
    candidates.sort_by(|a, b| key(a).total_cmp(&key(b)));
    let mut matches = Vec::new();
    for (number, one) in candidates.iter().enumerate() {
        let near = candidates[number + 1..]
            .iter()
            .take_while(|other| key(other) - key(one) < one.tolerance);
        let pairs = near.filter_map(|other| {
            Some([(*one, one.frame_to(grid, other)?), (*other, other.frame_to(grid, one)?)])
        });
        // Three faces in one place show an overlap; all pairs of a pile of blocks would fill the memory.
        matches.extend(pairs.take(2));
    }
    matches
}

fn face_each_other<const D: usize>(grid: &Grid<D>, pair: &Match<D>) -> bool {
    let [one, other] = pair
        .map(|(face, _)| grid.turned(grid.area(face.face()), face.laps) * face.side.sign() as f64);
    one.dot(other) < 0.0
}

fn link<const D: usize>(
    lattice: &mut Lattice<D>,
    &[(one, there), (other, back)]: &Match<D>,
    laps: [i8; 3],
) {
    lattice.join(one.cell, one.side, Link { point: other.cell, frame: there, laps });
    let laps = laps.map(|lap| -lap);
    lattice.join(other.cell, other.side, Link { point: one.cell, frame: back, laps });
}

fn twin_nodes<const D: usize>(
    grid: &Grid<D>,
    &[(one, _), (other, _)]: &Match<D>,
) -> Vec<[Node<D>; 2]> {
    let twins = |index| {
        let twin = other.corner_near(grid, one.node(grid, index));
        [(one.cell.block, index), (other.cell.block, twin)]
    };
    Grid::corners(one.face()).map(twins).collect()
}

/// Gives all nodes that are twins, directly or through others, the coordinates of the first.
fn weld<const D: usize>(grid: &mut Grid<D>, twins: &[[Node<D>; 2]]) {
    let (mut firsts, mut changed) = (BTreeMap::new(), true);
    while std::mem::take(&mut changed) {
        for pair in twins {
            let [one, other] = pair.map(|node| *firsts.get(&node).unwrap_or(&node));
            if one != other {
                firsts.extend(pair.map(|node| (node, one.min(other))));
                changed = true;
            }
        }
    }
    for (node, first) in firsts {
        grid.move_node(node, grid.node(first.0, first.1));
    }
}

impl<const D: usize> Candidate<D> {
    fn new(grid: &Grid<D>, cell: Point<D>, side: Direction, laps: [i8; 3]) -> Self {
        let (nodes, far) = (grid.nodes_of(cell), (1 << D) - 1);
        let edges =
            (0..D).flat_map(|a| [nodes[1 << a] - nodes[0], nodes[far] - nodes[far ^ 1 << a]]);
        let tolerance =
            CLOSE * edges.map(|edge| edge.dot(edge)).fold(f64::INFINITY, f64::min).sqrt();
        let first = usize::from(side.up) << side.axis;
        let centre = corners::mean(|corner| nodes[first | corner], far ^ 1 << side.axis);
        Self { cell, side, laps, centre: grid.moved(centre, laps), tolerance }
    }

    fn face(&self) -> Point<D> {
        self.cell.face(self.side)
    }

    fn node(&self, grid: &Grid<D>, index: [isize; D]) -> Vector<D> {
        grid.moved(grid.node(self.cell.block, index), self.laps)
    }

    fn corner_near(&self, grid: &Grid<D>, position: Vector<D>) -> [isize; D] {
        let distance = |&index: &[isize; D]| (self.node(grid, index) - position).length();
        Grid::corners(self.face())
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .expect("a face has corners")
    }

    /// How this block's axes run in the other, if the two faces have the same corners.
    fn frame_to(&self, grid: &Grid<D>, other: &Self) -> Option<Frame<D>> {
        if (self.centre - other.centre).length() > self.tolerance {
            return None;
        }
        let twin = |index| {
            let position = self.node(grid, index);
            let twin = other.corner_near(grid, position);
            ((other.node(grid, twin) - position).length() <= self.tolerance).then_some(twin)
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
