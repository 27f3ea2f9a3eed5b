//! Multigrid for diffusion-like matrices on cells.
//!
//! Each coarser level merges only those layers of cells that are strongly coupled, so flat cells
//! grow towards cubes before anything else is coarsened. Then a point smoother is enough, and a
//! point smoother does not care about block joins, orientation or threads.

mod coarse_matrix;
mod coarsest;
mod cycle;
mod gathered;
mod merging;
mod strength;
mod transfer;

use nsflow_lattice::{Coefficient, Field, Pack, Site, ranks};

use crate::{CellMatrix, Preconditioner};
use coarsest::Coarsest;
pub(crate) use cycle::Branching;
pub use cycle::Cycle;
use gathered::Gathered;
pub(crate) use merging::Merging;
pub use merging::halved_planes;
use strength::Strengths;
use transfer::Transfer;

/// The level with at most this many cells is solved directly.
const COARSEST: usize = 100;
/// The level of a divided lattice is gathered if it has at most so many cells, and so many more
/// for each rank.
const GATHERED: [usize; 2] = [1000, 30];
/// Jacobi sweeps before and after each coarse correction.
const SWEEPS: usize = 3;
/// Over the dimension, the lowest eigenvalue that a coarser level may fail to represent.
const SMOOTHED: f64 = 0.3;

/// One cycle, with Chebyshev-weighted Jacobi sweeps as smoother.
#[derive(Debug)]
pub struct Multigrid<const D: usize> {
    levels: Vec<Level<D>>,
    bottom: Bottom<D>,
    cycle: Cycle,
}

#[derive(Debug)]
enum Bottom<const D: usize> {
    Direct(Box<Coarsest<D>>),
    Gathered(Box<Gathered<D>>),
}

#[derive(Debug)]
struct Level<const D: usize> {
    matrix: CellMatrix<D>,
    /// One over the sum of magnitudes in each row, which scales the spectrum to at most one.
    scaling: Coefficient,
    weights: [f64; SWEEPS],
    scratch: Field,
    transfer: Transfer<D>,
    /// Whether a cycle may go down from here twice.
    branches: bool,
    coarse_rhs: Field,
    coarse_solution: Field,
}

impl<const D: usize> Multigrid<D> {
    pub fn new(matrix: &CellMatrix<D>) -> Self {
        let (mut levels, mut matrix) = (Vec::new(), matrix.clone());
        let mut branching = Branching::new(matrix.stencil.lattice.cell_count());
        let is_divided = matrix.stencil.lattice.is_divided();
        let least = if is_divided { GATHERED[0] + GATHERED[1] * ranks::count() } else { COARSEST };
        while matrix.stencil.lattice.cell_count() > least {
            let strengths = Strengths::of(&matrix.stencil);
            let Some(merging) = Merging::choose(&strengths, 20 * least) else { break };
            let coarse = coarse_matrix::build(&matrix.stencil, &strengths, &merging);
            let transfer = Transfer::new(merging, &strengths, &coarse);
            let branches = branching.allows(coarse.stencil.lattice.cell_count());
            levels.push(Level::new(std::mem::replace(&mut matrix, coarse), transfer, branches));
        }
        let bottom = match is_divided {
            true => Bottom::Gathered(Gathered::new(&matrix.stencil).into()),
            false => Bottom::Direct(Coarsest::new(&matrix).into()),
        };
        Self { levels, bottom, cycle: Cycle::V }
    }

    pub fn with_cycle(mut self, cycle: Cycle) -> Self {
        if let Bottom::Gathered(gathered) = &mut self.bottom {
            gathered.multigrid.cycle = cycle;
        }
        Self { cycle, ..self }
    }

    /// The number of cells on each level that is smoothed.
    pub fn level_sizes(&self) -> impl Iterator<Item = usize> {
        self.levels.iter().map(|level| level.matrix.stencil.lattice.cell_count())
    }
}

impl<const D: usize> Preconditioner for Multigrid<D> {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        descend(&mut self.levels, &mut self.bottom, (self.cycle, true), r, z);
    }

    fn memory(&self) -> usize {
        let level = |level: &Level<D>| {
            let numbers = level.scaling.stored() + level.scratch.len() + 2 * level.coarse_rhs.len();
            level.matrix.stencil.memory() + numbers * size_of::<f64>()
        };
        let bottom = match &self.bottom {
            Bottom::Direct(coarsest) => coarsest.memory(),
            Bottom::Gathered(gathered) => gathered.multigrid.memory(),
        };
        self.levels.iter().map(level).sum::<usize>() + bottom
    }
}

/// One cycle from the first of `levels` down, which starts from zero or else from `x`.
fn descend<const D: usize>(
    levels: &mut [Level<D>],
    bottom: &mut Bottom<D>,
    (cycle, from_zero): (Cycle, bool),
    b: &[f64],
    x: &mut [f64],
) {
    let Some((level, coarser)) = levels.split_first_mut() else {
        return match bottom {
            Bottom::Direct(coarsest) => coarsest.apply(b, x),
            Bottom::Gathered(gathered) => gathered.apply(b, x),
        };
    };
    let mut scratch = std::mem::take(&mut level.scratch);
    // An odd number of sweeps follows the first, so starting in the scratch field ends in `x`.
    let (mut x, mut spare) = (&mut scratch[..], x);
    match from_zero {
        true => level.first_sweep(b, x),
        false => level.sweep(level.weights[0], b, spare, x),
    }
    for &weight in &level.weights[1..] {
        level.sweep(weight, b, x, spare);
        (x, spare) = (spare, x);
    }
    level.residual(b, x, spare);
    level.transfer.restrict(spare, &mut level.coarse_rhs);
    for visit in cycle.visits(level.branches && !coarser.is_empty()) {
        descend(coarser, bottom, visit, &level.coarse_rhs, &mut level.coarse_solution);
    }
    level.transfer.prolong(&mut level.coarse_solution, x);
    for &weight in &level.weights {
        level.sweep(weight, b, x, spare);
        (x, spare) = (spare, x);
    }
    level.scratch = scratch;
}

impl<const D: usize> Level<D> {
    fn new(matrix: CellMatrix<D>, transfer: Transfer<D>, branches: bool) -> Self {
        let (stencil, lattice) = (&matrix.stencil, &matrix.stencil.lattice);
        let mut scaling = Coefficient::by_rows(lattice, Site::Cell.into(), 1, &|row, line| {
            let entries = stencil.entries(row);
            for i in row.packs() {
                Pack::splat(1.0).over(entries.magnitude(i)).store(line, i);
            }
        });
        Self {
            scaling: scaling.remove(0),
            weights: chebyshev_weights(SMOOTHED / D as f64),
            scratch: lattice.field(1),
            coarse_rhs: transfer.coarse_field(),
            coarse_solution: transfer.coarse_field(),
            matrix,
            transfer,
            branches,
        }
    }

    /// A sweep from zero.
    fn first_sweep(&self, b: &[f64], x: &mut [f64]) {
        self.matrix.stencil.lattice.sweep(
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

    fn sweep(&self, weight: f64, b: &[f64], x: &mut [f64], new: &mut [f64]) {
        self.matrix.halo.exchange(x);
        let (stencil, x) = (&*self.matrix.stencil, &*x);
        stencil.lattice.sweep(
            Site::Cell,
            [new],
            #[inline(always)]
            |row, [new]| {
                let scaling = self.scaling.line(row).scaled(weight);
                stencil.multiply(
                    row,
                    x,
                    #[inline(always)]
                    |i, product| {
                        (row.load(x, i) + scaling.at(i) * (row.load(b, i) - product)).store(new, i)
                    },
                );
            },
        );
    }

    fn residual(&self, b: &[f64], x: &mut [f64], r: &mut [f64]) {
        self.matrix.halo.exchange(x);
        let (stencil, x) = (&*self.matrix.stencil, &*x);
        stencil.lattice.sweep(
            Site::Cell,
            [r],
            #[inline(always)]
            |row, [r]| {
                stencil.multiply(
                    row,
                    x,
                    #[inline(always)]
                    |i, product| (row.load(b, i) - product).store(r, i),
                );
            },
        );
    }
}

/// The weights with which the sweeps together best damp the eigenvalues from `lowest` to one.
fn chebyshev_weights(lowest: f64) -> [f64; SWEEPS] {
    std::array::from_fn(|sweep| {
        let angle = std::f64::consts::PI * (sweep as f64 + 0.5) / SWEEPS as f64;
        2.0 / (1.0 + lowest + (1.0 - lowest) * angle.cos())
    })
}
