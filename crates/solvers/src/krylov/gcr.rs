//! The generalised conjugate residual method (Eisenstat, Elman and Schultz 1983), restarted.

use nsflow_lattice::{Field, vector};

use super::{Progress, back_substitute, fields, orthogonalize, subtract_and_dot, terms};
use crate::{Convergence, Method, Operator, Preconditioner, SolveError, Stop};

/// Below this share of its square, the next residual cannot be told from a difference.
const CANCELLATION: f64 = 1e-10;

/// GCR. The preconditioner may change from one iteration to the next.
///
/// Only the images `A z` are orthogonalised. The directions `z` stay as they came and are
/// combined once, at the end of a cycle, which halves the vector updates.
#[derive(Debug)]
pub struct Gcr {
    directions: Vec<Field>,
    images: Vec<Field>,
    squares: Vec<f64>,
    /// Column `k` holds `A z[k]` in terms of the orthogonal images.
    columns: Vec<Vec<f64>>,
    steps: Vec<f64>,
}

impl Gcr {
    /// For vectors of length `len`, starting afresh every `restart` iterations.
    pub fn new(len: usize, restart: usize) -> Self {
        let restart = restart.max(1);
        Self {
            directions: fields(restart, len),
            images: fields(restart, len),
            squares: vec![0.0; restart],
            columns: (1..=restart).map(|rows| vec![1.0; rows]).collect(),
            steps: Vec::with_capacity(restart),
        }
    }
}

impl Method for Gcr {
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
            self.steps.clear();
            for k in 0..self.directions.len() {
                let (earlier, later) = self.images.split_at_mut(k);
                let image = &mut later[0];
                preconditioner.apply(r, &mut self.directions[k]);
                matrix.apply(&mut self.directions[k], image);
                let [square, along] =
                    orthogonalize(image, earlier, &self.squares, &mut self.columns[k], Some(r));
                self.squares[k] = square;
                if !progress.accepts(square) {
                    break;
                }
                let step = along / square;
                self.steps.push(step);
                // If this step surely ends the solve, the new residual itself is of no use.
                let Convergence { residual, target, .. } = progress.reached;
                let left = (residual * residual - step * along)
                    .max(CANCELLATION * residual * residual)
                    .sqrt();
                progress.record(if left <= target {
                    left
                } else {
                    subtract_and_dot(r, step, image, None).sqrt()
                });
                if progress.outcome().is_some() {
                    break;
                }
            }
            back_substitute(&self.columns, &mut self.steps);
            vector::combine(x, true, terms(&self.steps, &self.directions));
        }
    }
}
