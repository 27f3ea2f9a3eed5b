//! Preconditioners other than multigrid and the direct solvers.

pub mod block_jacobi;
pub mod defect;
pub mod deflation;
pub mod ilu;
pub mod jacobi;
pub mod lines;
pub mod relaxation;
pub mod saddle;
pub mod sparse_ilu;

use nsflow_lattice::vector;

use crate::{Identity, Preconditioner, SolverSetupError, Sparse};

/// An approximate inverse of a [`Sparse`] matrix. It is made for a pattern, and can follow any
/// values in it. [`crate::Settings::preconditioner_for`] makes one.
pub trait SparsePreconditioner: Send {
    /// Takes up the values of `matrix`. Call it before the first use.
    fn update(&mut self, matrix: &Sparse) -> Result<(), SolverSetupError>;

    /// Call it before each solve, for one that treats the first iteration differently.
    fn begin_solve(&mut self) {}

    /// `z ≈ A⁻¹ r`, for the matrix of the last update.
    fn apply(&mut self, matrix: &Sparse, r: &[f64], z: &mut [f64]);

    /// The bytes that it keeps.
    fn memory(&self) -> usize;
}

/// With its matrix, it serves any method.
impl Preconditioner for (&mut dyn SparsePreconditioner, &Sparse) {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        self.0.apply(self.1, r, z);
    }
}

impl SparsePreconditioner for Identity {
    fn update(&mut self, _: &Sparse) -> Result<(), SolverSetupError> {
        Ok(())
    }

    fn apply(&mut self, _: &Sparse, r: &[f64], z: &mut [f64]) {
        vector::copy(z, r);
    }

    fn memory(&self) -> usize {
        0
    }
}
