//! The generalised minimal residual method (Saad and Schultz 1986), restarted.

use nsflow_lattice::{Field, vector};

use super::{Progress, back_substitute, fields, orthogonalize, subtract_and_dot, terms};
use crate::{Convergence, Method, Operator, Preconditioner, SolveError, Stop};

/// GMRES, preconditioned from the right. It keeps half as many vectors as GCR, and needs the
/// same preconditioner in every iteration.
#[derive(Debug)]
pub struct Gmres {
    basis: Vec<Field>,
    ones: Vec<f64>,
    /// The Hessenberg matrix by columns, made triangular by the rotations.
    columns: Vec<Vec<f64>>,
    /// Cosine and sine.
    rotations: Vec<(f64, f64)>,
    /// The residual in the rotated basis.
    rhs: Vec<f64>,
    direction: Field,
    scratch: Field,
}

impl Gmres {
    /// For vectors of length `len`, starting afresh every `restart` iterations.
    pub fn new(len: usize, restart: usize) -> Self {
        let restart = restart.max(1);
        Self {
            basis: fields(restart + 1, len),
            ones: vec![1.0; restart],
            columns: (1..=restart).map(|rows| vec![0.0; rows]).collect(),
            rotations: vec![(1.0, 0.0); restart],
            rhs: Vec::with_capacity(restart + 1),
            direction: Field::zeros(len),
            scratch: Field::zeros(len),
        }
    }

    /// Applies the earlier rotations to column `k`, and returns its diagonal entry.
    fn rotate(&mut self, k: usize) -> f64 {
        let column = &mut self.columns[k];
        for (j, &(cos, sin)) in self.rotations[..k].iter().enumerate() {
            (column[j], column[j + 1]) =
                (cos * column[j] + sin * column[j + 1], cos * column[j + 1] - sin * column[j]);
        }
        column[k]
    }
}

impl Method for Gmres {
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
            let norm = progress.reached.residual;
            vector::update(&mut self.basis[0], r, |_, r| r / norm);
            self.rhs.clear();
            self.rhs.push(norm);
            for k in 0..self.columns.len() {
                let (earlier, later) = self.basis.split_at_mut(k + 1);
                preconditioner.apply(&earlier[k], &mut self.direction);
                matrix.apply(&mut self.direction, &mut self.scratch);
                let below = orthogonalize(
                    &mut self.scratch,
                    earlier,
                    &self.ones,
                    &mut self.columns[k],
                    None,
                )[0]
                .sqrt();
                vector::update(&mut later[0], &self.scratch, |_, w| {
                    w / below.max(f64::MIN_POSITIVE)
                });

                let diagonal = self.rotate(k);
                let length = diagonal.hypot(below);
                if !progress.accepts(length) {
                    break;
                }
                let (cos, sin) = (diagonal / length, below / length);
                self.rotations[k] = (cos, sin);
                self.columns[k][k] = length;
                self.rhs.push(-sin * self.rhs[k]);
                self.rhs[k] *= cos;
                progress.record(self.rhs[k + 1].abs());
                if progress.outcome().is_some() {
                    break;
                }
            }
            self.rhs.pop();
            if self.rhs.is_empty() {
                continue;
            }
            back_substitute(&self.columns, &mut self.rhs);
            vector::combine(&mut self.scratch, false, terms(&self.rhs, &self.basis));
            preconditioner.apply(&self.scratch, &mut self.direction);
            matrix.apply(&mut self.direction, &mut self.scratch);
            vector::add(x, 1.0, &self.direction);
            // The estimate from the rotations drifts in round-off; this is the residual itself.
            progress.reached.residual = subtract_and_dot(r, 1.0, &self.scratch, None).sqrt();
        }
    }
}
