//! From settings to solvers, and the count of their work.

mod factors;
mod pressure;
mod transport;

use std::time::Instant;

use nsflow_solvers::{Gcr, Gmres, Method, Operator, Preconditioner, SolveError, Stationary, Stop};
pub(crate) use pressure::PressureSolver;
pub(crate) use transport::{Outlook, TransportSolver};

const RESTART: usize = 20;
const MAX_ITERATIONS: usize = 1000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MethodKind {
    #[default]
    Auto,
    Gmres,
    Gcr,
    /// Multigrid cycles with no Krylov method around them.
    Multigrid,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PreconditionerKind {
    #[default]
    Auto,
    None,
    Jacobi,
    Ilu,
    Multigrid,
}

/// Where a pressure solve starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guess {
    Zero,
    /// The increment of the step before.
    Previous,
    /// The last two increments, continued in a line while the flow changes smoothly.
    #[default]
    Extrapolated,
}

impl MethodKind {
    pub const NAMES: &[(&str, Self)] = &[
        ("auto", Self::Auto),
        ("gmres", Self::Gmres),
        ("gcr", Self::Gcr),
        ("multigrid", Self::Multigrid),
    ];
}

impl PreconditionerKind {
    pub const NAMES: &[(&str, Self)] = &[
        ("auto", Self::Auto),
        ("none", Self::None),
        ("jacobi", Self::Jacobi),
        ("ilu", Self::Ilu),
        ("multigrid", Self::Multigrid),
    ];
}

impl Guess {
    pub const NAMES: &[(&str, Self)] =
        &[("zero", Self::Zero), ("previous", Self::Previous), ("extrapolated", Self::Extrapolated)];
}

/// How to solve one kind of linear system. `None` leaves the choice to the program.
#[derive(Clone, Debug, Default)]
pub struct SolverSettings {
    pub method: MethodKind,
    pub preconditioner: PreconditionerKind,
    pub tolerance: Option<f64>,
    pub max_iterations: Option<usize>,
    pub restart: Option<usize>,
    /// The relaxation of ILU.
    pub alpha: Option<f64>,
    pub guess: Guess,
}

/// The work done on one kind of system.
#[derive(Clone, Debug, Default)]
pub struct SolverUsage {
    pub system: &'static str,
    /// The method and each preconditioner that it has used, as in `gcr + multigrid`.
    pub method: String,
    pub solves: usize,
    pub iterations: usize,
    /// With the preparation of the preconditioner.
    pub seconds: f64,
}

/// An iterative method that keeps count.
struct Counted {
    method: Box<dyn Method + Send>,
    kind: MethodKind,
    tolerance: Option<f64>,
    max_iterations: usize,
    preconditioners: Vec<PreconditionerKind>,
    usage: SolverUsage,
}

impl Counted {
    fn new(system: &'static str, settings: &SolverSettings, len: usize) -> Self {
        let restart = settings.restart.unwrap_or(RESTART);
        let (kind, method): (_, Box<dyn Method + Send>) = match settings.method {
            MethodKind::Auto | MethodKind::Gcr => {
                (MethodKind::Gcr, Box::new(Gcr::new(len, restart)))
            }
            MethodKind::Gmres => (MethodKind::Gmres, Box::new(Gmres::new(len, restart))),
            MethodKind::Multigrid => (MethodKind::Multigrid, Box::new(Stationary::new(len))),
        };
        Self {
            method,
            kind,
            tolerance: settings.tolerance,
            max_iterations: settings.max_iterations.unwrap_or(MAX_ITERATIONS),
            preconditioners: Vec::with_capacity(PreconditionerKind::NAMES.len()),
            usage: SolverUsage { system, ..SolverUsage::default() },
        }
    }

    /// Counts the time from `started` on.
    fn solve(
        &mut self,
        started: Instant,
        matrix: &mut dyn Operator,
        (kind, preconditioner): (PreconditionerKind, &mut dyn Preconditioner),
        [x, r]: [&mut [f64]; 2],
        stop: Stop,
    ) -> Result<(), SolveError> {
        let outcome = self.method.solve(matrix, preconditioner, x, r, stop);
        let reached = outcome.unwrap_or_else(|error| error.reached);
        tracing::trace!(
            "{}: {} iterations, residual {:.2e} to {:.2e}",
            self.usage.system,
            reached.iterations,
            reached.first_residual,
            reached.residual
        );
        if !self.preconditioners.contains(&kind) {
            self.preconditioners.push(kind);
            tracing::debug!("{} is solved by {}", self.usage.system, self.describe(&[kind]));
        }
        self.usage.solves += 1;
        self.usage.iterations += reached.iterations;
        self.usage.seconds += started.elapsed().as_secs_f64();
        outcome.map(drop)
    }

    fn describe(&self, preconditioners: &[PreconditionerKind]) -> String {
        let method = name(MethodKind::NAMES, self.kind);
        if self.kind == MethodKind::Multigrid || preconditioners.is_empty() {
            return method.into();
        }
        let names: Vec<_> =
            preconditioners.iter().map(|&kind| name(PreconditionerKind::NAMES, kind)).collect();
        format!("{method} + {}", names.join(", "))
    }

    fn usage(&self) -> SolverUsage {
        SolverUsage { method: self.describe(&self.preconditioners), ..self.usage.clone() }
    }
}

fn name<T: PartialEq>(names: &[(&'static str, T)], wanted: T) -> &'static str {
    names.iter().find(|(_, kind)| *kind == wanted).expect("every kind has a name").0
}
