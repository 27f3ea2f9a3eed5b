//! The solver of the pressure system, whose matrix never changes.

use crate::Scheme;
use std::time::Instant;

use nsflow_solvers::{
    CellMatrix, Identity, Ilu, Jacobi, Multigrid, Preconditioner, SolveError, Stop,
};

use super::{Counted, PreconditionerKind, SolverSettings, SolverUsage};

/// Close to one, as Vuik (1993) advises for the pressure.
const ALPHA: f64 = 0.975;
/// What is left of the divergence goes into the next step's solve, so errors do not add up.
const TOLERANCE: f64 = 1e-2;
const THIRD_ORDER_TOLERANCE: f64 = 1e-3;

pub(crate) struct PressureSolver<const D: usize> {
    pub matrix: CellMatrix<D>,
    pub tolerance: f64,
    kind: PreconditionerKind,
    preconditioner: Box<dyn Preconditioner + Send>,
    counted: Counted,
}

impl<const D: usize> PressureSolver<D> {
    pub fn new(matrix: CellMatrix<D>, settings: &SolverSettings, scheme: Scheme) -> Self {
        let kind = match settings.preconditioner {
            PreconditionerKind::Auto => PreconditionerKind::Multigrid,
            kind => kind,
        };
        let stencil = matrix.stencil();
        let preconditioner: Box<dyn Preconditioner + Send> = match kind {
            PreconditionerKind::None => Box::new(Identity),
            PreconditionerKind::Jacobi => Box::new(Jacobi::new(stencil)),
            PreconditionerKind::Ilu => Box::new(Ilu::new(stencil, settings.alpha.unwrap_or(ALPHA))),
            PreconditionerKind::Auto | PreconditionerKind::Multigrid => {
                Box::new(Multigrid::new(&matrix))
            }
        };
        let counted = Counted::new("pressure", settings, stencil.lattice.slots());
        let tolerance = settings.tolerance.unwrap_or(if scheme == Scheme::Rk3 {
            THIRD_ORDER_TOLERANCE
        } else {
            TOLERANCE
        });
        Self { matrix, tolerance, kind, preconditioner, counted }
    }

    /// Brings the norm of the residual `r` down to `target`.
    pub fn solve(&mut self, x: &mut [f64], r: &mut [f64], target: f64) -> Result<(), SolveError> {
        let stop = Stop::new(1e-13, self.counted.max_iterations).or_below(target);
        self.counted.solve(
            Instant::now(),
            &mut self.matrix,
            (self.kind, &mut *self.preconditioner),
            [x, r],
            stop,
        )
    }

    /// Solves to round-off for the initial state. That is not a step's work, so it is neither
    /// counted nor held to a step's limit.
    pub fn solve_initial(
        &mut self,
        x: &mut [f64],
        r: &mut [f64],
        floor: f64,
    ) -> Result<(), SolveError> {
        let max_iterations = self.counted.max_iterations.max(100 * super::MAX_ITERATIONS);
        let stop = Stop::new(1e-12, max_iterations).or_below(floor);
        self.counted.method.solve(&mut self.matrix, &mut *self.preconditioner, x, r, stop).map(drop)
    }

    pub fn usage(&self) -> SolverUsage {
        self.counted.usage()
    }
}
