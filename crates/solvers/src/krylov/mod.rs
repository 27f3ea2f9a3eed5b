//! Iterative methods, one per file, and the rule that stops them.

mod gcr;
mod gmres;
mod stationary;

pub use gcr::Gcr;
pub use gmres::Gmres;
use nsflow_lattice::{Field, vector};
pub use stationary::Stationary;

use crate::{Operator, Preconditioner};

/// An iterative method with its workspace.
pub trait Method {
    /// Improves `x`, given its residual `r = b - A x`. `r` is used up, but after an error it is
    /// the residual of the new `x`.
    fn solve(
        &mut self,
        matrix: &mut dyn Operator,
        preconditioner: &mut dyn Preconditioner,
        x: &mut [f64],
        r: &mut [f64],
        stop: Stop,
    ) -> Result<Convergence, SolveError>;
}

/// A solve is done when the residual's 2-norm meets either tolerance.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Stop {
    /// As a share of the first residual.
    pub relative: f64,
    pub absolute: f64,
    pub max_iterations: usize,
    /// The solve has stagnated if this many iterations do not halve the residual.
    pub patience: usize,
}

impl Stop {
    /// A relative tolerance and a limit, and nothing else.
    pub fn new(relative: f64, max_iterations: usize) -> Self {
        Self { relative, absolute: 0.0, max_iterations, patience: usize::MAX }
    }

    pub fn or_below(self, absolute: f64) -> Self {
        Self { absolute, ..self }
    }

    pub fn with_patience(self, patience: usize) -> Self {
        Self { patience, ..self }
    }
}

/// How far a solve came.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Convergence {
    pub iterations: usize,
    pub first_residual: f64,
    pub residual: f64,
    pub target: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    #[error("reached its iteration limit")]
    IterationLimit,
    #[error("stagnated")]
    Stagnation,
    #[error("broke down, finding no new search direction")]
    Breakdown,
    #[error("met a value that is not finite")]
    NotFinite,
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error(
    "{failure} after {} iterations: the residual went from {:.2e} to {:.2e}, the target was {:.2e}",
    .reached.iterations, .reached.first_residual, .reached.residual, .reached.target
)]
pub struct SolveError {
    pub failure: Failure,
    pub reached: Convergence,
}

/// A solve under way.
struct Progress {
    reached: Convergence,
    stop: Stop,
    /// The iteration in which the residual was last halved, and what it then was.
    halved: (usize, f64),
    broke_down: bool,
}

impl Progress {
    fn start(r: &[f64], stop: Stop) -> Self {
        let residual = vector::norm(r);
        let target = stop.absolute.max(stop.relative * residual);
        let reached = Convergence { iterations: 0, first_residual: residual, residual, target };
        Self { reached, stop, halved: (0, residual), broke_down: false }
    }

    fn record(&mut self, residual: f64) {
        self.reached.iterations += 1;
        self.reached.residual = residual;
        if residual <= 0.5 * self.halved.1 {
            self.halved = (self.reached.iterations, residual);
        }
    }

    /// Whether a new direction of this length is of use; if not, the solve ends.
    fn accepts(&mut self, length: f64) -> bool {
        if !length.is_finite() {
            self.reached.residual = length;
        }
        self.broke_down = length == 0.0;
        self.outcome().is_none()
    }

    /// `None` while the solve should go on.
    fn outcome(&self) -> Option<Result<Convergence, SolveError>> {
        let reached = self.reached;
        let failure = if !reached.residual.is_finite() {
            Failure::NotFinite
        } else if reached.residual <= reached.target {
            return Some(Ok(reached));
        } else if self.broke_down {
            Failure::Breakdown
        } else if reached.iterations >= self.stop.max_iterations {
            Failure::IterationLimit
        } else if reached.iterations - self.halved.0 >= self.stop.patience {
            Failure::Stagnation
        } else {
            return None;
        };
        Some(Err(SolveError { failure, reached }))
    }
}

/// Makes `new` orthogonal to `basis` by modified Gram-Schmidt. Returns its squared length, and its
/// product with `other`. `weights` receives the multiple of each basis vector that was taken away.
fn orthogonalize(
    new: &mut [f64],
    basis: &[Field],
    squares: &[f64],
    weights: &mut [f64],
    other: Option<&[f64]>,
) -> [f64; 2] {
    let mut product = basis.first().map_or(0.0, |first| vector::dot(new, first));
    for (j, old) in basis.iter().enumerate() {
        weights[j] = product / squares[j];
        if let Some(next) = basis.get(j + 1) {
            product = subtract_and_dot(new, weights[j], old, Some(next));
        }
    }
    let last = basis.last().map(|last| (weights[basis.len() - 1], last));
    vector::sum_pieces(
        new.len(),
        [new],
        #[inline(always)]
        |piece, [new]| {
            if let Some((weight, last)) = last {
                vector::piece_add(new, -weight, &last[piece.clone()]);
            }
            let along =
                if let Some(other) = other { vector::piece_dot(new, &other[piece]) } else { 0.0 };
            [vector::piece_dot(new, new), along]
        },
    )
}

/// `y -= factor x`, and in the same pass the product of `y` with `other`, or with itself.
fn subtract_and_dot(y: &mut [f64], factor: f64, x: &[f64], other: Option<&[f64]>) -> f64 {
    vector::sum_pieces(
        y.len(),
        [y],
        #[inline(always)]
        |piece, [y]| {
            vector::piece_add(y, -factor, &x[piece.clone()]);
            [vector::piece_dot(y, other.map_or(y, |other| &other[piece]))]
        },
    )[0]
}

/// Solves in place with the upper triangle whose column `j` is `columns[j]`.
fn back_substitute(columns: &[Vec<f64>], rhs: &mut [f64]) {
    for j in (0..rhs.len()).rev() {
        rhs[j] /= columns[j][j];
        for i in 0..j {
            rhs[i] -= columns[j][i] * rhs[j];
        }
    }
}

fn fields(count: usize, len: usize) -> Vec<Field> {
    (0..count).map(|_| Field::zeros(len)).collect()
}

/// Pairs weights with vectors, for [`vector::combine`].
fn terms<'a>(
    weights: &'a [f64],
    vectors: &'a [Field],
) -> impl Iterator<Item = (f64, &'a [f64])> + Clone {
    weights.iter().zip(vectors).map(|(&weight, vector)| (weight, &vector[..]))
}
