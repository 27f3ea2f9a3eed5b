//! A rough solve for heat among solids.
//!
//! A good conductor's level hardly shows in the residual, so a method that makes that least would give
//! the cycle which finds the level no weight. So the cycle is taken in full, between two steps of
//! incomplete factors. All three work on the upwind matrix, on which none of them can diverge.

use nsflow_lattice::{Field, vector};
use nsflow_solvers::{CellMatrix, Multigrid, Operator, Preconditioner};

use crate::linear::Factors;

pub(super) struct Conduction<const D: usize> {
    matrix: CellMatrix<D>,
    cycle: Multigrid<D>,
    work: [Field; 2],
}

impl<const D: usize> Conduction<D> {
    pub fn new(factors: &Factors<D>, cycle: Multigrid<D>) -> Self {
        let matrix = factors.cell_matrix();
        Self { work: [(); 2].map(|()| matrix.stencil().lattice.field(1)), matrix, cycle }
    }

    /// Adds the correction for a residual to `z`. `r` is used up.
    pub fn improve(&mut self, factors: &mut Factors<D>, r: &mut [f64], z: &mut [f64]) {
        let [step, product] = &mut self.work;
        for turn in 0..3 {
            step.fill(0.0);
            if turn == 1 {
                self.cycle.apply(r, step)
            } else {
                factors.apply_unweighted(r, step)
            }
            vector::add(z, 1.0, step);
            if turn < 2 {
                self.matrix.apply(step, product);
                vector::add(r, -1.0, product);
            }
        }
    }

    pub fn memory(&self) -> usize {
        self.matrix.stencil().memory() + self.cycle.memory() + 2 * size_of_val(&*self.work[0])
    }
}
