//! Where a plane meets a grid's cells and faces.

use std::array;

use nsflow_grid::{Block, Vector, cross};
use nsflow_lattice::indices;

pub(crate) type Point = [f64; 2];
pub(crate) type Index = [isize; 3];

/// A 2D grid lies in the plane across z.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plane {
    /// Of unit length.
    pub normal: Vector<3>,
    /// The point whose coordinates in the plane are zero.
    origin: Vector<3>,
    /// The directions that are right and up in a picture.
    pub axes: [Vector<3>; 2],
}

pub(crate) const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

/// The axis that a direction lies along, if any.
pub(crate) fn axis_of(direction: Vector<3>) -> Option<usize> {
    (0..3).find(|&axis| (0..3).all(|own| own == axis || direction[own] == 0.0))
}

impl Plane {
    /// Where one of its axes is x, y or z, it keeps that coordinate. Others count from `at`.
    pub fn new(at: Vector<3>, normal: Vector<3>) -> Self {
        let (normal, axes) = match axis_of(normal) {
            Some(axis) => (Vector::along(axis), [[2, 1], [0, 2], [0, 1]][axis].map(Vector::along)),
            None => {
                let normal = (normal / normal.iter().map(|own| own.abs()).sum::<f64>()).unit();
                let flattest = (0..3).min_by(|&a, &b| normal[a].abs().total_cmp(&normal[b].abs()));
                let up = Vector::along(flattest.unwrap_or(0));
                let up = (up - normal * normal.dot(up)).unit();
                (normal, [cross(up, normal), up])
            }
        };
        let kept = axes.into_iter().filter(|&axis| axis_of(axis).is_some());
        Self { normal, origin: at - kept.map(|axis| axis * at.dot(axis)).sum(), axes }
    }

    /// With its axes swapped, as suits a domain that is tall.
    pub fn turned(self) -> Self {
        Self { axes: [self.axes[1], self.axes[0]], ..self }
    }

    pub fn project(self, point: Vector<3>) -> Point {
        self.axes.map(|axis| axis.dot(point - self.origin))
    }

    /// The inverse of that.
    pub fn lift(self, [right, up]: Point) -> Vector<3> {
        self.origin + self.axes[0] * right + self.axes[1] * up
    }

    pub fn height(self, point: Vector<3>) -> f64 {
        self.normal.dot(point - self.origin)
    }

    fn crossing(self, [a, b]: [Vector<3>; 2]) -> Option<Point> {
        let [from, to] = [a, b].map(|end| self.height(end));
        ((from <= 0.0) != (to <= 0.0)).then(|| self.project(a + (b - a) * (from / (from - to))))
    }

    /// Where it meets the grid's planes across each axis: every `stride`th, and the last.
    /// `cells` are those that it meets.
    pub fn lines(self, block: &Block, cells: &[Index], stride: usize) -> Vec<[Point; 2]> {
        let mut lines = Vec::new();
        for axis in 0..block.dimension() {
            let last = counts(block)[axis] as isize - 1;
            if block.dimension() == 2 {
                for place in (0..=last).step_by(stride).chain([last + 1]) {
                    let first = |n: usize| step(step([0; 3], axis, place), 1 - axis, n as isize);
                    let faces =
                        (0..counts(block)[1 - axis]).map(|n| polygon(block, axis, first(n)));
                    lines.extend(faces.filter_map(|face| self.trace(face.corners())));
                }
                continue;
            }
            let low =
                cells.iter().copied().filter(|cell| (cell[axis] as usize).is_multiple_of(stride));
            let high =
                cells.iter().filter(|cell| cell[axis] == last).map(|&cell| step(cell, axis, 1));
            let mut faces: Vec<_> = low.chain(high).collect();
            // So that the pieces of a line follow each other.
            faces.sort_by_key(|face| face[axis]);
            lines.extend(
                faces
                    .into_iter()
                    .filter_map(|face| self.trace(polygon(block, axis, face).corners())),
            );
        }
        lines
    }

    /// Where it meets the face with these corners, of which one in 2D has two.
    pub fn trace(self, corners: &[Vector<3>]) -> Option<[Point; 2]> {
        if let &[start, end] = corners {
            return Some([start, end].map(|own| self.project(own)));
        }
        let edges = (0..corners.len()).map(|n| [corners[n], corners[(n + 1) % corners.len()]]);
        let mut ends = edges.filter_map(|edge| self.crossing(edge));
        Some([ends.next()?, ends.next()?])
    }

    /// The cells that it meets; in 2D, the first of each square `patch` of so many along a side.
    pub fn cells(self, block: &Block, patch: usize) -> Vec<Index> {
        let [ni, nj, nk] = counts(block);
        if block.dimension() == 2 {
            let patches = indices([ni, nj, nk].map(|count| count.div_ceil(patch)));
            return patches.map(|index| index.map(|n| n * patch as isize)).collect();
        }
        let mut below = Vec::with_capacity((ni + 1) * (nj + 1) * (nk + 1));
        for [j, k] in indices([nj + 1, nk + 1]) {
            let height = |i| self.height(Vector(block.node([i, j as usize, k as usize])));
            below.extend((0..=ni).map(|i| u8::from(height(i) <= 0.0)));
        }
        let mut cells = Vec::new();
        for [j, k] in indices([nj, nk]) {
            let row = |[dj, dk]: [usize; 2]| {
                &below[((k as usize + dk) * (nj + 1) + j as usize + dj) * (ni + 1)..]
            };
            let [a, b, c, d] = [[0, 0], [1, 0], [0, 1], [1, 1]].map(row);
            let count = |i: usize| a[i] + b[i] + c[i] + d[i];
            let met = (0..ni).filter(|&i| (count(i) + count(i + 1)) % 8 != 0);
            cells.extend(met.map(|i| [i as isize, j, k]));
        }
        cells
    }

    /// The corners of its polygon in a cell or patch, in order.
    pub fn cut(self, block: &Block, cell: Index, patch: usize, corners: &mut Vec<Point>) {
        corners.clear();
        if block.dimension() == 2 {
            let [i, j] =
                [0, 1].map(|axis| (cell[axis] + patch as isize).min(counts(block)[axis] as isize));
            let polygon = [cell, [i, cell[1], 0], [i, j, 0], [cell[0], j, 0]];
            return corners.extend(polygon.map(|at| self.project(node(block, at))));
        }
        let corner = |bits: usize| array::from_fn(|axis| cell[axis] + (bits >> axis & 1) as isize);
        let edges = (0..8).flat_map(|bits| [1, 2, 4].map(|bit| [bits, bits | bit]));
        let nodes: [_; 8] = array::from_fn(|bits| node(block, corner(bits)));
        corners.extend(edges.filter_map(|[from, to]| self.crossing([nodes[from], nodes[to]])));
        let [x, y] = centre(corners);
        // It grows with the angle.
        let turn = |point: &Point| {
            let (right, up) = (point[0] - x, point[1] - y);
            (1.0 - right / (right.abs() + up.abs())).copysign(up)
        };
        corners.sort_by(|a, b| turn(a).total_cmp(&turn(b)));
    }
}

/// The corners of a face in 2D or in 3D, in order.
pub(crate) enum Polygon {
    Edge([Vector<3>; 2]),
    Face([Vector<3>; 4]),
}

impl Polygon {
    pub fn corners(&self) -> &[Vector<3>] {
        match self {
            Self::Edge(corners) => corners,
            Self::Face(corners) => corners,
        }
    }
}

/// The face across `axis` that starts at a node.
pub(crate) fn polygon(block: &Block, axis: usize, first: Index) -> Polygon {
    if block.dimension() == 2 {
        return Polygon::Edge([first, step(first, 1 - axis, 1)].map(|at| node(block, at)));
    }
    let (a, b) = ((axis + 1) % 3, (axis + 2) % 3);
    let polygon = [first, step(first, a, 1), step(step(first, a, 1), b, 1), step(first, b, 1)];
    Polygon::Face(polygon.map(|at| node(block, at)))
}

pub(crate) fn step(mut index: Index, axis: usize, by: isize) -> Index {
    index[axis] += by;
    index
}

#[inline]
pub(crate) fn node(block: &Block, index: Index) -> Vector<3> {
    Vector(block.node(index.map(|i| i as usize)))
}

pub(crate) fn counts(block: &Block) -> [usize; 3] {
    array::from_fn(|axis| block.cells_along(axis))
}

pub(crate) fn centre(corners: &[Point]) -> Point {
    [0, 1].map(|axis| corners.iter().map(|corner| corner[axis]).sum::<f64>() / corners.len() as f64)
}
