//! Solvers for sparse linear systems: Krylov methods, incomplete and complete factorisations,
//! multigrid and fast transforms; and the eigenvalues of a [`Pencil`].
//!
//! Workspace is taken when a solver is made, so a solve allocates nothing; only a basis of more than
//! 64 vectors, and that of [`RecyclingGmres`], is made as it grows. Every way to fail is a typed
//! value, and results are the same bits on any number of threads.
//!
//! # Your own matrix
//!
//! A [`Solver`] takes a [`Sparse`] matrix, and [`Settings`] that name any method and preconditioner.
//! [`market`] reads and writes files.
//!
//! ```
//! use nsflow_solvers::{Layout, MethodKind, PreconditionerKind, Settings, Solver, Sparse, Stop};
//!
//! let entries = [(0, 0, 4.0), (0, 1, -1.0), (1, 0, -2.0), (1, 1, 3.0)];
//! let matrix = Sparse::from_entries([2, 2], entries);
//! let mut settings = Settings::new(MethodKind::Idr, PreconditionerKind::Ilud);
//! settings.alpha = Some(0.95);
//!
//! let mut x = [0.0; 2];
//! let mut solver = Solver::new(matrix, &Layout::new(&[2]), &settings)?;
//! solver.solve(&[2.0, 4.0], &mut x, Stop::new(1e-12, 100))?;
//! assert!((x[0] - 1.0).abs() < 1e-10 && (x[1] - 2.0).abs() < 1e-10);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! For a saddle-point system, make the layout by [`Layout::with_pressures_last`].
//!
//! # Your own operator
//!
//! Any [`Method`] works with any [`Operator`] and any [`Preconditioner`], on plain slices.
//! [`BlockSteps`] does likewise for the blocks of a [`Saddle`].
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
//!
//! # On a grid
//!
//! A [`Stencil`] is a matrix on the blocks of a [`lattice`], stored with no indices. [`Multigrid`],
//! [`Transform`], [`Ilu`] and [`Jacobi`] work on it directly, with vector instructions and threads.
//! For all other preconditioners, a [`Probe`] finds the entries of any operator on a lattice, and [`Unknowns`]
//! gives the [`Layout`] that Galerkin multigrid needs. The example `poisson` shows both ways.

mod direct;
mod eigen;
mod error;
mod krylov;
mod multigrid;
mod operator;
mod preconditioners;
mod settings;
mod setup;
mod solver;
mod sparse;
mod stencil;
mod transform;

pub use direct::Lu;
pub use eigen::{Eigenpair, Pencil, Search};
pub use error::{Misfit, SolverSetupError};
pub use krylov::{
    BiCgStab, BiCgStabL, Cg, ConjugateProjection, Convergence, Failure, Gcr, Gmres, Gmresr, Idr,
    Learnt, Method, Outcome, Projection, RecyclingGmres, SolveError, Stationary, Stop, reached,
};
pub use multigrid::{cycle::Cycle, merging::halved_planes, semicoarsening::Multigrid};
pub use nsflow_lattice as lattice;
pub use operator::{Identity, Operator, Preconditioner};
pub use preconditioners::defect::DefectCorrection;
pub use preconditioners::saddle::{BlockSteps, Saddle};
pub use preconditioners::{SparsePreconditioner, ilu::Ilu, jacobi::Jacobi, lines::LineRelaxation};
pub use settings::{
    Guess, MethodKind, Named, Precision, PreconditionerKind, Rule, Settings, Side, Smoother,
};
pub use solver::Solver;
pub use sparse::{Layout, Probe, Sparse, Unknowns, Visit, market};
pub use stencil::{CellMatrix, Stencil};
pub use transform::Transform;

#[doc(hidden)]
pub use SolverSetupError as Refusal;
