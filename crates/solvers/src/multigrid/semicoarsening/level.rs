//! The sweeps on one level.

use std::sync::Arc;

use nsflow_lattice::{Coefficient, Field, Halo, Pack, Row, Site, vectorized};

use super::transfer::Transfer;
use crate::multigrid::Matrix;

/// Jacobi sweeps before and after each coarse correction; fewer where that keeps more than a third
/// of the cells, as it then leaves less to be smoothed.
const SWEEPS: usize = 3;
const FEWER_SWEEPS: usize = 2;
/// In 2D and in 3D, the lowest eigenvalue that a coarser level may fail to represent.
const SMOOTHED: [f64; 2] = [0.125, 0.1];

#[derive(Debug)]
pub(super) struct Level<const D: usize> {
    pub matrix: Matrix<D>,
    halo: Arc<Halo>,
    /// One over the sum of magnitudes in each row, which scales the spectrum to at most one.
    scaling: Coefficient<f32>,
    pub weights: Vec<f64>,
    pub scratch: Field,
    pub transfer: Transfer<D>,
    /// Whether a cycle may go down from here twice.
    pub branches: bool,
    pub coarse_rhs: Field,
    pub coarse_solution: Field,
}

impl<const D: usize> Level<D> {
    pub fn new(matrix: Matrix<D>, halo: Arc<Halo>, transfer: Transfer<D>, branches: bool) -> Self {
        let fill = |row: &Row<D>, line: &mut [f64]| {
            vectorized(
                #[inline(always)]
                || {
                    let entries = matrix.entries(row);
                    for i in row.packs() {
                        Pack::splat(1.0).over(entries.magnitude(i)).store(line, i);
                    }
                },
            );
        };
        let keeps_many = 3 * transfer.coarse_cells() > matrix.lattice.cell_count();
        let sweeps = if keeps_many { FEWER_SWEEPS } else { SWEEPS };
        Self {
            scaling: Coefficient::by_rows(&matrix.lattice, Site::Cell.into(), 1, &fill).remove(0),
            weights: chebyshev_weights(sweeps, SMOOTHED[D - 2]),
            scratch: matrix.lattice.field(1),
            coarse_rhs: transfer.coarse_field(),
            coarse_solution: transfer.coarse_field(),
            matrix,
            halo,
            transfer,
            branches,
        }
    }

    pub fn smooth_less(&mut self) {
        self.weights = chebyshev_weights(FEWER_SWEEPS, SMOOTHED[D - 2]);
    }

    pub fn memory(&self) -> usize {
        let vectors = size_of_val(&*self.scratch) + 2 * size_of_val(&*self.coarse_rhs);
        self.matrix.memory() + self.scaling.memory() + vectors
    }

    /// A sweep from zero: `x = ω S b`, with the first weight and the scaling `S`.
    pub fn first_sweep(&self, b: &[f64], x: &mut [f64]) {
        self.matrix.lattice.sweep(
            Site::Cell,
            [x],
            #[inline(always)]
            |row, [x]| {
                let scaling = self.scaling.line(row).scaled(self.weights[0]);
                for i in row.packs() {
                    (scaling.at(i) * row.load(b, i)).store(x, i);
                }
            },
        );
    }

    /// `new = x + weight S (b - A x)`.
    pub fn sweep(&self, weight: f64, b: &[f64], x: &mut [f64], new: &mut [f64]) {
        self.halo.exchange(x);
        let x = &*x;
        self.matrix.lattice.sweep(
            Site::Cell,
            [new],
            #[inline(always)]
            |row, [new]| {
                let (scaling, b) =
                    (self.scaling.line(row).scaled(weight), row.strand(b, row.start));
                self.matrix.multiply(
                    row,
                    x,
                    #[inline(always)]
                    |i, x, product| (x + scaling.at(i) * (b.streamed(i) - product)).store(new, i),
                );
            },
        );
    }

    /// `r = b - A x`.
    pub fn residual(&self, b: &[f64], x: &mut [f64], r: &mut [f64]) {
        self.halo.exchange(x);
        let x = &*x;
        self.matrix.lattice.sweep(
            Site::Cell,
            [r],
            #[inline(always)]
            |row, [r]| {
                let b = row.strand(b, row.start);
                self.matrix.multiply(
                    row,
                    x,
                    #[inline(always)]
                    |i, _, product| (b.streamed(i) - product).store(r, i),
                );
            },
        );
    }
}

/// The weights with which the sweeps together best damp the eigenvalues from `lowest` to one.
fn chebyshev_weights(count: usize, lowest: f64) -> Vec<f64> {
    let angles = (0..count).map(|sweep| std::f64::consts::PI * (sweep as f64 + 0.5) / count as f64);
    angles.map(|angle| 2.0 / (1.0 + lowest + (1.0 - lowest) * angle.cos())).collect()
}
