//! Multigrid for diffusion-like matrices on cells.
//!
//! Each coarser level merges only those layers of cells that are strongly coupled, so flat cells
//! grow towards cubes before anything else is coarsened. Then a point smoother is enough, and a
//! point smoother does not care about block joins, orientation or threads.

mod coarse_matrix;
mod coarsest;
mod gathered;
mod level;
mod transfer;

use std::mem::replace;

use nsflow_lattice::ranks;

use super::{Matrix, cycle::Branching, merging::Merging, strength::Strengths};
use crate::{CellMatrix, Cycle, Preconditioner};
use coarsest::Coarsest;
use gathered::Gathered;
use level::Level;
use transfer::Transfer;

/// The level with at most this many cells is solved directly.
const COARSEST: usize = 100;
/// The level of a divided lattice is gathered if it has at most so many cells, and so many more
/// for each rank.
const GATHERED: usize = 1000;
const GATHERED_PER_RANK: usize = 30;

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
    Gathered(Box<Gathered<Multigrid<D>>>),
}

impl<const D: usize> Multigrid<D> {
    pub fn new(matrix: &CellMatrix<D>) -> Self {
        let (mut levels, mut halo) = (Vec::new(), matrix.halo.clone());
        let mut matrix: Matrix<D> = matrix.stencil.stored_as();
        let mut branching = Branching::new(matrix.lattice.cell_count());
        let is_divided = matrix.lattice.is_divided();
        let least =
            if is_divided { GATHERED + GATHERED_PER_RANK * ranks::count() } else { COARSEST };
        while matrix.lattice.cell_count() > least {
            let strengths = Strengths::of(&matrix);
            let Some(merging) = Merging::choose(&strengths, 20 * least) else { break };
            let coarse = coarse_matrix::build(&matrix, &strengths, &merging);
            let transfer = Transfer::new(merging, &strengths, &coarse);
            let branches = branching.allows(coarse.lattice.cell_count());
            let fine_halo = replace(&mut halo, transfer.halo.clone());
            levels.push(Level::new(replace(&mut matrix, coarse), fine_halo, transfer, branches));
        }
        let stencil = matrix.stored_as();
        let bottom = match is_divided {
            true => Bottom::Gathered(Gathered::new(&stencil, Self::new).into()),
            false => {
                Bottom::Direct(Coarsest::new(&CellMatrix { stencil: stencil.into(), halo }).into())
            }
        };
        Self { levels, bottom, cycle: Cycle::V }
    }

    pub fn with_cycle(mut self, cycle: Cycle) -> Self {
        if let Bottom::Gathered(gathered) = &mut self.bottom {
            gathered.multigrid.cycle = cycle;
        }
        Self { cycle, ..self }
    }

    /// With a third fewer sweeps on the finest level, for a method that other errors hold back.
    pub fn rougher(mut self) -> Self {
        self.levels.iter_mut().take(1).for_each(Level::smooth_less);
        self
    }

    /// The number of cells on each level that is smoothed.
    pub fn level_sizes(&self) -> impl Iterator<Item = usize> {
        self.levels.iter().map(|level| level.matrix.lattice.cell_count())
    }
}

impl<const D: usize> Preconditioner for Multigrid<D> {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        descend(&mut self.levels, &mut self.bottom, self.cycle, true, r, z);
    }

    fn memory(&self) -> usize {
        let bottom = match &self.bottom {
            Bottom::Direct(coarsest) => coarsest.memory(),
            Bottom::Gathered(gathered) => gathered.multigrid.memory(),
        };
        self.levels.iter().map(Level::memory).sum::<usize>() + bottom
    }
}

/// One cycle from the first of `levels` down, which starts from zero or else from `x`.
fn descend<const D: usize>(
    levels: &mut [Level<D>],
    bottom: &mut Bottom<D>,
    cycle: Cycle,
    from_zero: bool,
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
    for (cycle, is_first) in cycle.visits(level.branches && !coarser.is_empty()) {
        descend(coarser, bottom, cycle, is_first, &level.coarse_rhs, &mut level.coarse_solution);
    }
    level.transfer.prolong(&mut level.coarse_solution, x);
    for &weight in &level.weights {
        level.sweep(weight, b, x, spare);
        (x, spare) = (spare, x);
    }
    level.scratch = scratch;
}
