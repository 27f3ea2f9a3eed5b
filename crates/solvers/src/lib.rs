//! Iterative solvers for sparse linear systems.
//!
//! Any [`Method`] works with any [`Operator`] and any [`Preconditioner`], on plain slices. The
//! preconditioners here are built from a [`Stencil`], a matrix on a multi-block lattice.
//! Workspace is taken when a solver is made, so a solve allocates nothing.
//!
//! ```
//! use nsflow_solvers::{Gmres, Identity, Method, Operator, Stop};
//!
//! /// The matrix with rows (-1, 3, -1).
//! struct Tridiagonal;
//!
//! impl Operator for Tridiagonal {
//!     fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
//!         for i in 0..x.len() {
//!             let neighbours = [i.wrapping_sub(1), i + 1].map(|j| *x.get(j).unwrap_or(&0.0));
//!             y[i] = 3.0 * x[i] - neighbours[0] - neighbours[1];
//!         }
//!     }
//! }
//!
//! // From x = 0, the residual is the right-hand side.
//! let (mut x, mut residual) = ([0.0; 4], [2.0, 1.0, 1.0, 2.0]);
//! let stop = Stop::new(1e-12, 10);
//! Gmres::new(4, 10).solve(&mut Tridiagonal, &mut Identity, &mut x, &mut residual, stop)?;
//! assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-10));
//! # Ok::<(), nsflow_solvers::SolveError>(())
//! ```

mod banded;
mod ilu;
mod jacobi;
mod krylov;
mod multigrid;
mod operator;
mod stencil;

pub use ilu::Ilu;
pub use jacobi::Jacobi;
pub use krylov::{Convergence, Failure, Gcr, Gmres, Method, SolveError, Stationary, Stop};
pub use multigrid::Multigrid;
pub use operator::{Identity, Operator, Preconditioner};
pub use stencil::{CellMatrix, Stencil};
