//! The preconditioner as a solver of its own.

use nsflow_lattice::{Field, vector};

use super::{Progress, subtract_and_dot};
use crate::{Convergence, Method, Operator, Preconditioner, SolveError, Stop};

/// Repeats `x += M⁻¹ r`. With [`crate::Multigrid`] this is plain multigrid iteration.
#[derive(Debug)]
pub struct Stationary {
    correction: Field,
    image: Field,
}

impl Stationary {
    pub fn new(len: usize) -> Self {
        Self { correction: Field::zeros(len), image: Field::zeros(len) }
    }
}

impl Method for Stationary {
    fn solve(
        &mut self,
        matrix: &mut dyn Operator,
        preconditioner: &mut dyn Preconditioner,
        x: &mut [f64],
        r: &mut [f64],
        stop: Stop,
    ) -> Result<Convergence, SolveError> {
        let mut progress = Progress::start(r, stop);
        loop {
            if let Some(outcome) = progress.outcome() {
                return outcome;
            }
            preconditioner.apply(r, &mut self.correction);
            matrix.apply(&mut self.correction, &mut self.image);
            vector::add(x, 1.0, &self.correction);
            progress.record(subtract_and_dot(r, 1.0, &self.image, None).sqrt());
        }
    }
}
