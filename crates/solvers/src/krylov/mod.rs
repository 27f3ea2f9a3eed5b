//! Iterative methods, one per file, and what they share.

mod basis;
mod bicgstab;
mod bicgstab_l;
mod cg;
mod directions;
mod first_step;
mod gcr;
mod gmres;
mod gmresr;
mod idr;
mod progress;
mod projection;
mod recycling;
mod stationary;
mod triangle;
mod vectors;

pub use bicgstab::BiCgStab;
pub use bicgstab_l::BiCgStabL;
pub use cg::Cg;
pub(crate) use first_step::GcrFirstStep;
pub use gcr::Gcr;
pub use gmres::Gmres;
pub use gmresr::Gmresr;
pub use idr::Idr;
pub(crate) use progress::Progress;
pub use progress::{Convergence, Failure, Outcome, SolveError, Stop, reached};
pub use projection::{ConjugateProjection, Projection};
pub use recycling::RecyclingGmres;
pub use stationary::Stationary;
pub(crate) use triangle::Hessenberg;

use crate::{Operator, Preconditioner};

/// Is shown some numbers, always in the same order, and may change them.
pub type Learnt<'a> = dyn FnMut(&mut [f64]) + 'a;

/// An iterative method with its workspace.
pub trait Method: Send {
    /// Improves `x`, given its residual `r = b - A x`. `r` is used up, but after an error it is
    /// the residual of the new `x`.
    fn solve(
        &mut self,
        matrix: &mut dyn Operator,
        preconditioner: &mut dyn Preconditioner,
        x: &mut [f64],
        r: &mut [f64],
        stop: Stop<'_>,
    ) -> Outcome;

    /// Says that the next solve has another matrix, to a method that learns from solve to solve.
    fn matrix_changed(&mut self) {}

    /// Shows `visit` all that the method has learnt, to be stored or to be replaced by what was.
    fn learnt(&mut self, _visit: &mut Learnt<'_>) {}

    /// The bytes of workspace that have been used.
    fn memory(&self) -> usize;
}
