//! Gradients in the cells, and the rate of strain S.

use std::array;
use std::f64::consts::SQRT_2;

use nsflow_grid::{Grid, Metrics, Vector, dual_basis};
use nsflow_lattice::{
    Chunk, Coefficient, Direction, Field, Line, Pack, Point, Row, StencilView, indices,
};

use super::cell_velocity::{by_axes, upper_weight};

pub(super) struct Strain<const D: usize> {
    /// For the low and the high side: the weight of each neighbour's difference in the gradient.
    weights: [[[Coefficient; D]; D]; 2],
    /// The blocks in which each axis of the grid is the same coordinate's.
    is_aligned: Vec<bool>,
    /// 2 S / γ, row by row: the derivative of the shear rate γ by the gradient. Then any [`Self::azimuthal`]
    /// entries over γ.
    pub direction: Vec<Field>,
    /// Of the domain.
    pub size: f64,
    /// Of the transposed gradient in S. With -1, the rate is the magnitude of the vorticity.
    pub sign: f64,
    /// Of each cell, if the grid is axisymmetric.
    radii: Option<Field>,
}

impl<const D: usize> Strain<D> {
    /// From the values at a cell's faces and their true positions, so that it is exact for a linear field.
    pub fn new(grid: &Grid<D>, metrics: &Metrics<D>) -> Self {
        let centre = |cell| metrics.centres.get(grid.lattice.slot(cell));
        let weight = |cell: Point<D>, side: Direction| {
            let upper = upper_weight(grid, metrics, cell.face(side));
            if side.up { upper } else { upper - 1.0 }
        };
        let weights = [false, true].map(|up| {
            by_axes(grid, |cell| {
                let reach = |side| (centre(cell.shifted(side)) - centre(cell)) * weight(cell, side);
                let spans = array::from_fn(|axis| {
                    reach(Direction::up(axis)) + reach(Direction::down(axis))
                });
                // Round-off would else give a box the cost of a curved grid.
                let duals = dual_basis(&spans)?.map(|dual| {
                    Vector(
                        dual.0.map(|own| if own.abs() < 1e-12 * dual.length() { 0.0 } else { own }),
                    )
                });
                Some(array::from_fn(|axis| duals[axis] * weight(cell, Direction { axis, up })))
            })
        });
        let is_aligned = |block| {
            let is_zero = |[n, axis]: [isize; 2]| {
                weights.iter().all(|own| own[n as usize][axis as usize].is_zero_in(block))
            };
            indices([D; 2]).all(|entry| entry[0] == entry[1] || is_zero(entry))
        };
        Self {
            is_aligned: (0..grid.lattice.block_count()).map(is_aligned).collect(),
            weights,
            size: grid.size(),
            sign: 1.0,
            direction: (0..D * D + 3 * usize::from(grid.is_axisymmetric()))
                .map(|_| grid.lattice.field(1))
                .collect(),
            radii: grid.is_axisymmetric().then(|| metrics.centres.0[1].clone()),
        }
    }

    #[inline(always)]
    pub fn gradients<'a, const N: usize>(
        &'a self,
        row: &Row<D>,
        of: [&'a [f64]; N],
    ) -> Gradients<'a, D, N> {
        let (mut fields, is_aligned) = ([row.near(of[0]); N], self.is_aligned[row.block]);
        for m in 1..N {
            fields[m] = row.near(of[m]);
        }
        let mut weights = [[[Line::UNUSED; D]; D]; 2];
        for up in 0..2 {
            for n in 0..D {
                match is_aligned {
                    true => weights[up][n][n] = self.weights[up][n][n].line(row),
                    false => weights[up][n] = self.weights[up][n][0].lines(row, 0, false),
                }
            }
        }
        Gradients { fields, weights, is_aligned }
    }

    /// Visits the entries of 2 S that a plane flow lacks, on a row of an axisymmetric grid: 2 v / r, and
    /// r ∇Ω, which counts twice. The vorticity has none of the first, and 2 Ω more along the axis.
    #[inline(always)]
    pub fn azimuthal(
        &self,
        row: &Row<D>,
        [radial, swirl]: [&[f64]; 2],
        mut visit: impl FnMut(Chunk, [Pack; 3]),
    ) {
        let Some(radii) = &self.radii else { return };
        let gradients = (!swirl.is_empty()).then(|| self.gradients(row, [swirl]));
        for i in row.packs() {
            let radius = row.load(radii, i);
            let [along, across] = match &gradients {
                Some(own) => {
                    let [gradient] = own.at(i);
                    [
                        radius * gradient[0],
                        radius * gradient[1] + row.load(swirl, i) * (1.0 - self.sign),
                    ]
                }
                None => [Pack::ZERO; 2],
            };
            visit(
                i,
                [
                    (row.load(radial, i) * (1.0 + self.sign)).over(radius),
                    along * SQRT_2,
                    across * SQRT_2,
                ],
            );
        }
    }
}

/// Those of some fields on a row of cells.
pub(crate) struct Gradients<'a, const D: usize, const N: usize> {
    fields: [StencilView<'a, D>; N],
    weights: [[[Line<'a>; D]; D]; 2],
    is_aligned: bool,
}

impl<const D: usize, const N: usize> Gradients<'_, D, N> {
    /// Entry `[m][n]` is the derivative of field `m` along coordinate `n`.
    #[inline(always)]
    pub fn at(&self, i: Chunk) -> [[Pack; D]; N] {
        if self.is_aligned { self.sum::<true>(i) } else { self.sum::<false>(i) }
    }

    #[inline(always)]
    fn sum<const ALIGNED: bool>(&self, i: Chunk) -> [[Pack; D]; N] {
        let mut gradients = [[Pack::ZERO; D]; N];
        for field in &self.fields {
            field.look_ahead(i);
        }
        // Only a curved grid in 3D has too many weights for the cache.
        if !ALIGNED && D == 3 {
            self.weights.as_flattened().as_flattened().iter().for_each(|own| own.look_ahead(i));
        }
        self.add_axis::<ALIGNED>(0, i, &mut gradients);
        self.add_axis::<ALIGNED>(1, i, &mut gradients);
        if D == 3 {
            self.add_axis::<ALIGNED>(D - 1, i, &mut gradients);
        }
        gradients
    }

    #[inline(always)]
    fn add_axis<const ALIGNED: bool>(&self, axis: usize, i: Chunk, gradients: &mut [[Pack; D]; N]) {
        let [low, high] = Direction::both(axis);
        for m in 0..N {
            let (field, own) = (&self.fields[m], self.fields[m].at([0; D], i));
            let rises = [field.at(low.from([0; D]), i) - own, field.at(high.from([0; D]), i) - own];
            for n in 0..D {
                if !ALIGNED || n == axis {
                    gradients[m][n] += self.weights[0][n][axis].at(i) * rises[0]
                        + self.weights[1][n][axis].at(i) * rises[1];
                }
            }
        }
    }
}
