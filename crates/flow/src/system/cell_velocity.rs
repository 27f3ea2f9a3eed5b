//! Between the faces and the cells: the velocity in a cell, and the value at a face.

use std::array;

use nsflow_grid::{Grid, Metrics, Vector, dual_basis};
use nsflow_lattice::{Coefficient, Direction, Field, Pack, Point, Points, Site};

/// `D × D` coefficients on the cells: entry `[m][axis]` is component `m` of a vector for that axis.
pub(crate) fn by_axes<const D: usize>(
    grid: &Grid<D>,
    vectors: impl Fn(Point<D>) -> Option<[Vector<D>; D]> + Sync,
) -> [[Coefficient; D]; D] {
    let all: [_; 9] = Coefficient::several(&grid.lattice, Points::geometric(Site::Cell), |cell| {
        let vectors = vectors(cell).unwrap_or([Vector::ZERO; D]);
        array::from_fn(|n| if n < D * D { vectors[n % D][n / D] } else { 0.0 })
    });
    array::from_fn(|m| array::from_fn(|axis| all[m * D + axis].clone()))
}

/// The velocity that has the mean flux of a cell's two faces across each axis.
pub(crate) struct CellVelocity<const D: usize> {
    weights: [[Coefficient; D]; D],
    /// Those of rings are first made the fluxes of a plane flow.
    inverse_girths: Option<Field>,
}

impl<const D: usize> CellVelocity<D> {
    pub fn new(grid: &Grid<D>, metrics: &Metrics<D>) -> Self {
        let plane_areas = grid.plane_areas();
        let areas = plane_areas.as_ref().unwrap_or(&metrics.areas);
        let weights = by_axes(grid, |cell| {
            let area = |side| areas.get(grid.lattice.slot(cell.face(side)));
            dual_basis(&array::from_fn(|axis| {
                area(Direction::down(axis)) + area(Direction::up(axis))
            }))
        });
        Self { weights, inverse_girths: grid.inverse_girths() }
    }

    pub fn find(&self, grid: &Grid<D>, flux: &[f64], components: &mut [Field]) {
        let flux = grid.lattice.split::<D>(flux);
        let inverse_girths = self
            .inverse_girths
            .as_deref()
            .filter(|_| D == 2)
            .map(|own| grid.lattice.split::<D>(own));
        for (weights, component) in self.weights.iter().zip(components) {
            grid.lattice.sweep(
                Site::Cell,
                [component],
                #[inline(always)]
                |row, [velocity]| {
                    let weights: [_; D] = weights[0].lines(row, 0, false);
                    for i in row.packs() {
                        let mut sum = Pack::ZERO;
                        for axis in 0..D {
                            let up = Direction::up(axis);
                            let [low, high] =
                                [row.load(flux[axis], i), row.beside(flux[axis], up, i)];
                            sum += weights[axis].at(i)
                                * match inverse_girths {
                                    Some(own) => {
                                        low * row.load(own[axis], i)
                                            + high * row.beside(own[axis], up, i)
                                    }
                                    None => low + high,
                                };
                        }
                        sum.store(velocity, i);
                    }
                },
            );
        }
    }
}

/// The weight of the upper cell in the value at a face: 0 or 1 on a boundary, where a ghost lies.
pub(super) fn upper_weight<const D: usize>(
    grid: &Grid<D>,
    metrics: &Metrics<D>,
    face: Point<D>,
) -> f64 {
    let [low, high] =
        [false, true].map(|up| grid.section(metrics, grid.lattice.slot(face.beside(up))));
    low / (low + high)
}
