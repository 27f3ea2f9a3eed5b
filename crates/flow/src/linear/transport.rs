//! The solver of momentum and scalar systems, whose matrices change with every step.

use std::sync::Arc;
use std::time::Instant;

use nsflow_assembly::TransportSystem;
use nsflow_grid::Grid;
use nsflow_lattice::{Site, vector};
use nsflow_solvers::{Identity, Jacobi, SolveError, Stop};

use super::factors::{Factors, Weighted};
use super::{Counted, MethodKind, PreconditionerKind, SolverSettings, SolverUsage};
use crate::SetupError;

const ALPHA: f64 = 0.9;
/// From a guess that is only as good as the time scheme.
const TOLERANCE: f64 = 1e-3;
/// From a guess that is an order better, whose residual is of the size of the scheme's error.
const GOOD_GUESS_TOLERANCE: f64 = 1e-2;
/// The same where Jacobi suffices, so that the residual is a true measure of the error.
const DOMINANT_TOLERANCE: f64 = 0.05;
/// `auto` factorises only if a Jacobi sweep could leave more than this share of the error.
const JACOBI_SUFFICES: f64 = 0.7;

/// What the caller knows of a solve.
#[derive(Clone, Copy)]
pub(crate) struct Outlook {
    /// The guess is an order better than the time scheme.
    pub is_good_guess: bool,
    /// As in [`Stop`].
    pub patience: usize,
    /// If all but convection is fixed by the rate in the time derivative: that rate, and the
    /// most cells that the flow crosses per unit of time.
    pub steady_part: Option<(f64, f64)>,
}

pub(crate) struct TransportSolver<const D: usize> {
    kind: PreconditionerKind,
    sites: Vec<Site>,
    /// Under ILU, its field holds the weights of the rows.
    jacobi: Jacobi,
    /// If `jacobi` is that of a fluid at rest: for which rate, and how well it then does.
    at_rest: Option<(f64, f64)>,
    factors: Factors<D>,
    counted: Counted,
}

impl<const D: usize> TransportSolver<D> {
    pub fn new(
        system: &'static str,
        grid: &Arc<Grid<D>>,
        sites: &[Site],
        settings: &SolverSettings,
    ) -> Result<Self, SetupError> {
        if settings.method == MethodKind::Multigrid
            || settings.preconditioner == PreconditionerKind::Multigrid
        {
            return Err(SetupError::NoMultigrid(system));
        }
        let lattice = &grid.lattice;
        Ok(Self {
            kind: settings.preconditioner,
            jacobi: Jacobi { inverse_diagonal: lattice.field(sites.len()) },
            factors: Factors::new(grid, sites, settings.alpha.unwrap_or(ALPHA)),
            sites: sites.to_vec(),
            at_rest: None,
            counted: Counted::new(system, settings, sites.len() * lattice.slots()),
        })
    }

    /// Reduces the residual `r` of `x` by the tolerance.
    pub fn solve(
        &mut self,
        system: &mut impl TransportSystem<D>,
        x: &mut [f64],
        r: &mut [f64],
        outlook: Outlook,
    ) -> Result<(), SolveError> {
        let started = Instant::now();
        let kind = self.prepare(system, outlook);
        let Outlook { is_good_guess, patience, .. } = outlook;
        let Counted { tolerance, max_iterations, .. } = self.counted;
        let is_dominant =
            self.kind == PreconditionerKind::Auto && kind == PreconditionerKind::Jacobi;
        let tolerance = tolerance.unwrap_or(match (is_good_guess, is_dominant) {
            (false, _) => TOLERANCE,
            (true, false) => GOOD_GUESS_TOLERANCE,
            (true, true) => DOMINANT_TOLERANCE,
        });
        let stop = Stop::new(tolerance, max_iterations).with_patience(patience);
        match kind {
            PreconditionerKind::Ilu => {
                let weights = &self.jacobi.inverse_diagonal;
                vector::update(r, weights, |r, weight| r * weight);
                self.counted.solve(
                    started,
                    &mut Weighted { system, weights },
                    (kind, &mut self.factors),
                    [x, r],
                    stop,
                )
            }
            PreconditionerKind::Jacobi => {
                self.counted.solve(started, system, (kind, &mut self.jacobi), [x, r], stop)
            }
            _ => self.counted.solve(started, system, (kind, &mut Identity), [x, r], stop),
        }
    }

    /// Builds the preconditioner, and says which it is.
    fn prepare(
        &mut self,
        system: &impl TransportSystem<D>,
        outlook: Outlook,
    ) -> PreconditionerKind {
        let suffices = match (self.kind, outlook.steady_part) {
            (PreconditionerKind::Auto, Some((rate, crossing))) => {
                // Convection hardly changes the diagonal, so the one at rest serves step after step.
                let mut with_diffusion = |convective: f64| {
                    let known = self.at_rest.filter(|&(known, _)| known == rate);
                    let (_, diffusive) =
                        known.unwrap_or_else(|| (rate, self.invert_diagonal(system, true)));
                    self.at_rest = Some((rate, diffusive));
                    diffusive + (1.0 - diffusive) * convective
                };
                crossing / rate <= JACOBI_SUFFICES
                    && with_diffusion(crossing / rate) <= JACOBI_SUFFICES
            }
            (PreconditionerKind::Auto, None) => {
                self.invert_diagonal(system, false) <= JACOBI_SUFFICES
            }
            (PreconditionerKind::Jacobi, _) => {
                self.invert_diagonal(system, false);
                true
            }
            (PreconditionerKind::None, _) => return self.kind,
            _ => false,
        };
        if suffices {
            return PreconditionerKind::Jacobi;
        }
        self.at_rest = None;
        self.factors.prepare(system, &mut self.jacobi.inverse_diagonal);
        PreconditionerKind::Ilu
    }

    /// Returns the largest share of the error that a Jacobi sweep could leave.
    fn invert_diagonal(&mut self, system: &impl TransportSystem<D>, at_rest: bool) -> f64 {
        let slots = self.jacobi.inverse_diagonal.len() / self.sites.len();
        let parts = self.sites.iter().zip(self.jacobi.inverse_diagonal.chunks_mut(slots));
        parts
            .map(|(&site, inverse)| system.approximation(site).invert_diagonal(inverse, at_rest))
            .fold(0.0, f64::max)
    }

    pub fn usage(&self) -> SolverUsage {
        self.counted.usage()
    }
}
