//! The generalised minimal residual method (Saad and Schultz 1986), full or restarted.

use nsflow_lattice::vector;

use super::vectors::{Vectors, advance, orthogonalize, terms};
use super::{Hessenberg, Progress};
use crate::{Method, Operator, Outcome, Preconditioner, Side, Stop};

/// GMRES. It keeps half as many vectors as GCR, and needs the same preconditioner in every
/// iteration.
#[derive(Debug)]
pub struct Gmres {
    restart: usize,
    side: Side,
    basis: Vectors,
    hessenberg: Hessenberg,
    scratch: Vectors,
}

impl Gmres {
    /// For vectors of length `len`, starting afresh every `restart` iterations; with `usize::MAX`,
    /// never.
    pub fn new(len: usize, restart: usize) -> Self {
        let restart = restart.max(1);
        Self {
            restart,
            side: Side::Right,
            basis: Vectors::growing(restart.saturating_add(1), len),
            hessenberg: Hessenberg::new(restart),
            scratch: Vectors::new(2, len),
        }
    }

    pub fn on_side(self, side: Side) -> Self {
        Self { side, ..self }
    }

    /// Adds basis vector `k + 1`, and returns what [`Hessenberg::close_column`] does.
    fn extend(
        &mut self,
        matrix: &mut dyn Operator,
        preconditioner: &mut dyn Preconditioner,
        k: usize,
    ) -> Result<f64, f64> {
        self.basis.grow_to(k + 2);
        let ([direction, image], (earlier, later)) =
            (self.scratch.all(), self.basis.split_at_mut(k + 1));
        let new = &mut later[0];
        if self.side == Side::Left {
            // A copy, since the matrix may write to ghosts.
            vector::copy(direction, &earlier[k]);
            matrix.apply(direction, image);
            preconditioner.apply(image, new);
        } else {
            preconditioner.apply(&earlier[k], direction);
            matrix.apply(direction, new);
        }
        let below = orthogonalize(new, earlier, &[], self.hessenberg.next_column(), None)[0].sqrt();
        vector::scale(new, 1.0 / below.max(f64::MIN_POSITIVE));
        self.hessenberg.close_column(below)
    }
}

impl Method for Gmres {
    fn solve(
        &mut self,
        matrix: &mut dyn Operator,
        preconditioner: &mut dyn Preconditioner,
        x: &mut [f64],
        r: &mut [f64],
        stop: Stop<'_>,
    ) -> Outcome {
        let mut progress = Progress::start(r, stop);
        while progress.goes_on() {
            let before = progress.reached.residual;
            self.basis.grow_to(1);
            match self.side {
                Side::Left => preconditioner.apply(r, &mut self.basis[0]),
                Side::Right => vector::copy(&mut self.basis[0], r),
            }
            let norm = vector::norm(&self.basis[0]);
            if !progress.accepts(norm) {
                break;
            }
            vector::scale(&mut self.basis[0], 1.0 / norm);
            self.hessenberg.start(norm);
            for k in 0..self.restart {
                match self.extend(matrix, preconditioner, k) {
                    Ok(residual) => progress.record(residual * (before / norm)),
                    Err(pivot) => _ = progress.accepts(pivot),
                }
                if !progress.goes_on() {
                    break;
                }
            }
            progress.end_cycle(before);

            let ([direction, image], weights) = (self.scratch.all(), self.hessenberg.weights());
            if weights.is_empty() {
                break;
            } else if self.side == Side::Left {
                vector::combine(direction, false, terms(1.0, weights, &self.basis));
            } else {
                vector::combine(image, false, terms(1.0, weights, &self.basis));
                preconditioner.apply(image, direction);
            }
            matrix.apply(direction, image);
            // The estimate from the rotations drifts in round-off; this is the residual itself.
            progress.reached.residual = advance([x, r], 1.0, direction, image);
        }
        progress.outcome()
    }

    fn memory(&self) -> usize {
        self.basis.memory() + self.scratch.memory()
    }
}
