//! What a steady solve tells of itself.

use std::fmt;

use nsflow_grid::{Place, counted};
use nsflow_solvers::{Settings, SolverSetupError};

use super::Approach;
use crate::archive::{Archive, Plain, each_of_choice, plain};
use crate::linear::SolverLog;
use crate::wording::figure;
use crate::{Surplus, Warning};

/// One nonlinear iteration, on the problem's grid or a coarser one.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Iteration {
    pub cells: usize,
    pub linearization: Approach,
    /// The factor of convection, which is below one during a continuation.
    pub strength: f64,
    /// Infinite for none.
    pub pseudo_step: f64,
    /// The share of the correction that was taken.
    pub damping: f64,
    pub linear_iterations: usize,
    /// The root mean square of what is left of the equations, each as a share of its unknown's scale.
    pub residual: f64,
    /// The largest share of its scale by which an unknown changed.
    pub change: f64,
    /// The estimate of the share by which one is still off, which the tolerance is compared with.
    pub error: f64,
}

/// One way to the steady state, on one grid.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Attempt {
    pub cells: usize,
    pub what: String,
    pub iterations: usize,
    pub converged: bool,
    /// The least of the true equations; infinite if a continuation did not get to them.
    pub residual: f64,
    /// How far a continuation got.
    pub strength: f64,
    /// The iterations whose linear solve got nowhere.
    pub stalled: usize,
}

plain!(Iteration: cells, linearization, strength, pseudo_step, damping, linear_iterations, residual, change, error);
plain!(Attempt: cells, what, iterations, converged, residual, strength, stalled);
plain!(Leading: cells, growing, is_thorough, is_confirmed);

impl Plain for Approach {
    fn each(&mut self, visit: &mut dyn FnMut(&mut f64)) {
        each_of_choice(self, visit);
    }
}

/// All that is noted of a steady solve.
pub(crate) struct Log {
    /// Of the solves on the grid at hand.
    pub solver_log: SolverLog,
    /// Likewise, of those for passive scalars after the flow.
    pub of_scalars: SolverLog,
    pub attempts: Vec<Attempt>,
    /// On all grids.
    pub iterations: Vec<Iteration>,
    pub is_converged: bool,
    /// The least stable mode, if one was looked for.
    pub leading: Option<Leading>,
    /// The next iteration is not to be taken. If the last one has converged, that still counts.
    pub is_stopped: bool,
}

impl Log {
    pub fn new(settings: &Settings) -> Self {
        let solver_log = SolverLog::new("coupled", settings);
        Self {
            solver_log,
            of_scalars: SolverLog::new("scalars", &Settings::default()),
            attempts: Vec::new(),
            iterations: Vec::new(),
            is_converged: false,
            leading: None,
            is_stopped: false,
        }
    }

    /// Whether the first of Newton's steps on the last grid had to be damped.
    pub fn has_overreached(&self) -> bool {
        let last = self.iterations.chunk_by(|a, b| a.cells == b.cells).next_back();
        let mut steps = last.into_iter().flatten();
        steps.find(|own| own.linearization == Approach::Newton).is_some_and(|own| own.damping < 1.0)
    }

    pub fn swap_solver_logs(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.solver_log, &mut other.solver_log);
        std::mem::swap(&mut self.of_scalars, &mut other.of_scalars);
    }

    pub fn checkpoint(&mut self, archive: &mut dyn Archive) {
        self.solver_log.checkpoint(archive, None);
        self.of_scalars.checkpoint(archive, None);
        self.attempts.checkpoint(archive, "steady.attempts");
        self.iterations.checkpoint(archive, "steady.iterations");
        self.is_converged.checkpoint(archive, "steady.converged");
        self.leading.checkpoint(archive, "steady.leading");
    }
}

impl fmt::Display for Attempt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cells, what, iterations, residual, strength, .. } = self;
        // `what` is also a value in the summary, where its words stay as they are.
        let what = (what.replace("the end of the march", "the last time step"))
            .replace("more of Picard's steps", "a more cautious start")
            .replace(
                "continuation from weaker convection",
                "raising the Reynolds number in stages",
            );
        write!(f, "on {cells} cells, {what}: {}, ", counted(*iterations, "iteration"))?;
        if self.stalled > 0 {
            write!(
                f,
                "in {} of which the linear solver stalled or reached its limit, ",
                self.stalled
            )?;
        }
        match (self.converged, residual.is_finite()) {
            (true, _) => write!(f, "converged"),
            (false, true) => write!(f, "lowest residual {residual:.1e}"),
            (false, false) => write!(f, "reached {:.1} % of the full number", 100.0 * strength),
        }
    }
}

/// The simulation then holds the best state that was found, or if it was stopped, the last.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SteadyError {
    #[error(
        "no steady state was found; the largest residual is in {place}. What was tried:{}",
        .attempts.iter().map(|attempt| format!("\n  {attempt}")).collect::<String>()
    )]
    NotConverged { attempts: Vec<Attempt>, place: Box<Place> },
    #[error("there is no steady state: {0}")]
    Surplus(Surplus),
    #[error("there is no steady state: the flow is driven, and no wall or inflow holds it back")]
    Unresisted,
    #[error("the coupled solver cannot be made: {0}")]
    Refused(SolverSetupError),
    #[error("the steady solve was stopped")]
    Stopped,
}

/// What a search for modes has found.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Leading {
    /// Those of its grid.
    pub cells: usize,
    /// The growth rate and the angular frequency of the first mode, if that grows.
    pub growing: Option<[f64; 2]>,
    pub is_thorough: bool,
    pub(super) is_confirmed: bool,
}

impl Leading {
    pub(crate) fn thorough(cells: usize, growing: Option<[f64; 2]>) -> Self {
        Self { cells, growing, is_thorough: true, is_confirmed: true }
    }

    pub(crate) fn warning(&self) -> Option<Warning> {
        let [growth, frequency] =
            self.growing.filter(|_| !self.is_thorough)?.map(|own| figure(own, 2));
        let message = format!(
            "the steady state is unstable, so no real flow would keep it: on {} cells, a mode grows at the rate {growth}, with the angular frequency {frequency}; `nsflow stability` shows it, and `[time]` with a disturbed start finds the real flow",
            self.cells
        );
        Some(Warning::new("unstable", message))
    }
}
