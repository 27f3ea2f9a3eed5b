//! The solver of momentum and scalar systems, whose matrices change with every step.

use std::sync::Arc;
use std::time::Instant;

use nsflow_assembly::{Approximation, TransportSystem};
use nsflow_lattice::{Lattice, Site};
use nsflow_solvers::{Identity, Ilu, Jacobi, Preconditioner, SolveError, Stencil, Stop};

use super::{Counted, MethodKind, PreconditionerKind, SolverSettings, SolverUsage};
use crate::SetupError;

const ALPHA: f64 = 0.9;
/// From a guess that is only as good as the time scheme.
const TOLERANCE: f64 = 1e-3;
/// From a guess that is an order better, whose residual is of the size of the scheme's error.
const GOOD_GUESS_TOLERANCE: f64 = 1e-2;
/// The same where Jacobi suffices, so that the residual is a true measure of the error.
const DOMINANT_TOLERANCE: f64 = 5e-2;
/// Points in a slab of ILU, the unit of work for a thread.
const SLAB: usize = 20_000;
/// `auto` factorises only if a Jacobi sweep could leave more than this share of the error.
const JACOBI_SUFFICES: f64 = 0.7;

pub(crate) struct TransportSolver<const D: usize> {
    kind: PreconditionerKind,
    jacobi: Jacobi,
    factors: Factors<D>,
    counted: Counted,
}

/// A matrix and its factors for each site.
struct Factors<const D: usize>(Vec<(Stencil<D>, Ilu<D>)>);

impl<const D: usize> Preconditioner for Factors<D> {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let slots = r.len() / self.0.len();
        for ((_, ilu), (r, z)) in self.0.iter_mut().zip(r.chunks(slots).zip(z.chunks_mut(slots))) {
            ilu.apply(r, z);
        }
    }
}

impl<const D: usize> TransportSolver<D> {
    pub fn new(
        system: &'static str,
        lattice: &Arc<Lattice<D>>,
        sites: &[Site],
        settings: &SolverSettings,
    ) -> Result<Self, SetupError> {
        if settings.method == MethodKind::Multigrid
            || settings.preconditioner == PreconditionerKind::Multigrid
        {
            return Err(SetupError::NoMultigrid(system));
        }
        let room = |&site: &Site| {
            let matrix = Approximation::empty_matrix(lattice, site);
            let ilu = Ilu::with_room_for(&matrix, settings.alpha.unwrap_or(ALPHA), SLAB);
            (matrix, ilu)
        };
        Ok(Self {
            kind: settings.preconditioner,
            jacobi: Jacobi { inverse_diagonal: lattice.field(sites.len()) },
            factors: Factors(sites.iter().map(room).collect()),
            counted: Counted::new(system, settings, sites.len() * lattice.slots()),
        })
    }

    /// Reduces the residual `r` of `x` by the tolerance. `patience` is that of [`Stop`].
    pub fn solve(
        &mut self,
        system: &mut impl TransportSystem<D>,
        x: &mut [f64],
        r: &mut [f64],
        is_good_guess: bool,
        patience: usize,
    ) -> Result<(), SolveError> {
        let started = Instant::now();
        let kind = self.prepare(system);
        let preconditioner: &mut dyn Preconditioner = match kind {
            PreconditionerKind::Jacobi => &mut self.jacobi,
            PreconditionerKind::Ilu => &mut self.factors,
            _ => &mut Identity,
        };
        let Counted { tolerance, max_iterations, .. } = self.counted;
        let is_dominant =
            self.kind == PreconditionerKind::Auto && kind == PreconditionerKind::Jacobi;
        let tolerance = tolerance.unwrap_or(match (is_good_guess, is_dominant) {
            (false, _) => TOLERANCE,
            (true, false) => GOOD_GUESS_TOLERANCE,
            (true, true) => DOMINANT_TOLERANCE,
        });
        let stop = Stop::new(tolerance, max_iterations).with_patience(patience);
        self.counted.solve(started, system, (kind, preconditioner), [x, r], stop)
    }

    /// Builds the preconditioner, and says which it is.
    fn prepare(&mut self, system: &impl TransportSystem<D>) -> PreconditionerKind {
        if self.kind == PreconditionerKind::None {
            return self.kind;
        }
        if self.kind != PreconditionerKind::Ilu {
            let slots = self.jacobi.inverse_diagonal.len() / self.factors.0.len();
            let parts = self.factors.0.iter().zip(self.jacobi.inverse_diagonal.chunks_mut(slots));
            let mut shares = parts.map(|((matrix, _), inverse)| {
                system.approximation(matrix.site).invert_diagonal(inverse)
            });
            if shares
                .all(|share| share <= JACOBI_SUFFICES || self.kind == PreconditionerKind::Jacobi)
            {
                return PreconditionerKind::Jacobi;
            }
        }
        for (matrix, ilu) in &mut self.factors.0 {
            system.approximation(matrix.site).assemble(matrix);
            ilu.factorize(matrix);
        }
        PreconditionerKind::Ilu
    }

    pub fn usage(&self) -> SolverUsage {
        self.counted.usage()
    }
}
