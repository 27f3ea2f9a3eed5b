//! Derivatives of sampled fields.

use std::array;

use nsflow_grid::{BoundaryFace, Grid, Metrics, Vector, dual_basis};
use nsflow_lattice::{Coefficient, Direction, Field, Pack, Point, Site};

use crate::system::by_axes;

/// The cosine of the sharpest bend that a boundary goes on across.
const CORNER: f64 = 0.75;

/// The next face of the same boundary along it, unless there is a corner.
pub(crate) fn next_along<const D: usize>(
    grid: &Grid<D>,
    face: &BoundaryFace<D>,
    along: Direction,
) -> Option<BoundaryFace<D>> {
    let link = grid.lattice.neighbour(face.cell, along)?;
    let next = BoundaryFace { cell: link.point, side: link.frame.turn(face.side), ..*face };
    let normal = |face: &BoundaryFace<D>| grid.outward_area(face).unit();
    (grid.boundary_of(next.face()) == Some(face.boundary)
        && normal(face).dot(grid.turned(normal(&next), link.laps)) > CORNER)
        .then_some(next)
}

/// Gives each pair of slots around a face's cell the weight of its difference in the gradient.
/// Where a pair is one slot, nothing changes along that axis.
pub(super) fn weigh<const D: usize>(
    grid: &Grid<D>,
    metrics: &Metrics<D>,
    face: &BoundaryFace<D>,
    pairs: [[usize; 2]; D],
) -> [([usize; 2], Vector<D>); D] {
    let spans = array::from_fn(|axis| match pairs[axis] {
        [low, high] if low == high => grid.span(face.cell, Direction::up(axis)),
        [low, high] => metrics.centres.get(high) - metrics.centres.get(low),
    });
    let duals = dual_basis(&spans).unwrap_or([Vector::ZERO; D]);
    array::from_fn(|axis| (pairs[axis], duals[axis]))
}

/// The two coordinate axes that a component of the vorticity turns, if the flow has both.
pub(super) fn plane_of<const D: usize>(component: usize) -> Option<[usize; 2]> {
    Some([(component + 1) % 3, (component + 2) % 3])
        .filter(|axes| axes.iter().all(|&axis| axis < D))
}

/// By coordinate and index axis: the weight of a centred difference in a cell's gradient.
pub(super) struct CellGradient<const D: usize>([[Coefficient; D]; D]);

impl<const D: usize> CellGradient<D> {
    pub fn new(grid: &Grid<D>, metrics: &Metrics<D>) -> Self {
        let lattice = &*grid.lattice;
        let centre = |cell| metrics.centres.get(lattice.slot(cell));
        Self(by_axes(grid, |cell| {
            dual_basis(&array::from_fn(|axis| {
                centre(cell.shifted(Direction::up(axis)))
                    - centre(cell.shifted(Direction::down(axis)))
            }))
        }))
    }

    pub fn at(&self, grid: &Grid<D>, field: &[f64], cell: Point<D>) -> Vector<D> {
        let value = |side| field[grid.lattice.slot(cell.shifted(side))];
        let rises =
            Vector::<D>::from_fn(|axis| value(Direction::up(axis)) - value(Direction::down(axis)));
        Vector::from_fn(|m| {
            rises.dot(Vector::from_fn(|axis| self.0[m][axis].get(&grid.lattice, cell)))
        })
    }

    /// `out = d velocity[b] / d a - d velocity[a] / d b` in the cells.
    pub fn curl(&self, grid: &Grid<D>, velocity: &[Field], [a, b]: [usize; 2], out: &mut [f64]) {
        grid.lattice.sweep(Site::Cell, [out], |row, [out]| {
            for i in row.packs() {
                let derivative = |field: &[f64], coordinate: usize| {
                    (0..D).fold(Pack::ZERO, |sum, axis| {
                        let [low, high] =
                            Direction::both(axis).map(|side| row.beside(field, side, i));
                        sum + self.0[coordinate][axis].line(row).at(i) * (high - low)
                    })
                };
                (derivative(&velocity[b], a) - derivative(&velocity[a], b)).store(out, i);
            }
        });
    }
}
