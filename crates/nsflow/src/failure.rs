//! Every way in which a command can fail, with its exit status.

use std::io;
use std::path::PathBuf;

use nsflow_case::{Case, CaseError};
use nsflow_flow::{Boundary, Cause, Convection, FlowCondition, Problem, SteadyError, StepError};
use nsflow_output::{OutputError, ReadError};
use nsflow_solvers::{Failure as Unsolved, SolveError};

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Input(#[from] CaseError),
    #[error("`{}` cannot be imported:{}", .0.display(), .1.iter().map(|own| format!("\n  {own}")).collect::<String>())]
    Unimported(PathBuf, Vec<nsflow_import::Refusal>),
    #[error("nsflow cannot run the case that this would become, so nothing was written: {0}")]
    Unfit(String),
    #[error(transparent)]
    Output(#[from] OutputError),
    #[error(transparent)]
    Stored(#[from] ReadError),
    #[error("cannot use `{}`: {source}", .path.display())]
    File { path: PathBuf, source: io::Error },
    #[error("cannot write to standard output: {0}")]
    LostOutput(io::Error),
    #[error("cannot start the threads: {0}")]
    Threads(#[from] rayon::ThreadPoolBuildError),
    #[error("{error}\n  = help: {}", advice(.error))]
    Diverged { error: StepError },
    /// With what to try, where the case is known.
    #[error("{}{}", .0, .1.iter().map(|help| format!("\n  = help: {help}")).collect::<String>())]
    Unsteady(SteadyError, Option<String>),
    #[error("{method} {error}")]
    Unsolved { method: String, error: SolveError },
    #[error("{0}")]
    Incomplete(&'static str),
    #[error("{0}")]
    NotFound(String),
    #[error("{missed} of {total} expected values were missed")]
    Missed { missed: usize, total: usize },
    #[error("stopped by a signal")]
    Interrupted,
    #[error("stopped at the limit of `--max-minutes`")]
    OutOfTime,
    #[error(
        "{}\n  = help: there is no undamaged checkpoint to resume from; `--overwrite` starts afresh",
        .0.iter().map(ReadError::to_string).collect::<Vec<_>>().join(", and\n")
    )]
    NoCheckpoint(Vec<ReadError>),
}

impl Failure {
    /// On one line.
    pub fn brief(&self) -> String {
        match self {
            Self::Input(error) => error.brief(),
            Self::Diverged { error } => error.to_string(),
            Self::Unsteady(error, _) => {
                error.to_string().replace(":\n  ", ": ").replace("\n  ", "; ")
            }
            _ => self.to_string(),
        }
    }

    /// Adds what to try if no steady state of this problem was found.
    pub fn advised(self, Case { problem, turbulence, .. }: &Case) -> Self {
        match self {
            Self::Unsteady(error @ SteadyError::NotConverged { .. }, _) if turbulence.is_some() => {
                let help = "the mean flow may be unsteady, as behind a bluff body, in stall or over a heated floor; then simulate it with `[time]` in place of `[steady]`, and give the monitors `statistic = \"mean\"`. Else try smoother cells there, or start from another model's result with `initial.from`";
                Self::Unsteady(error, Some(help.into()))
            }
            Self::Unsteady(error @ SteadyError::NotConverged { .. }, _) => {
                Self::Unsteady(error, Some(steady_advice(problem)))
            }
            Self::Unsteady(error @ SteadyError::Surplus(_), _) => {
                let help = "give a boundary a `value` or a `transfer` for it, make its sources and fluxes add up to zero, or make the run transient with `[time]`";
                Self::Unsteady(error, Some(help.into()))
            }
            Self::Unsteady(error @ SteadyError::Unresisted, _) => {
                let help = "make a side a `wall`, hold a `flow_rate` in place of the force, or make the run transient with `[time]`";
                Self::Unsteady(error, Some(help.into()))
            }
            other => other,
        }
    }

    /// Replaces that advice for the first of a study's grids.
    pub fn on_coarsest_level(self) -> Self {
        let Self::Unsteady(error @ SteadyError::NotConverged { .. }, _) = self else { return self };
        let help = "this is the study's coarsest level, and it may be too coarse to converge. Start from a finer one with more cells or a higher `grid.refine`, as in `--set grid.refine=2`. If that fails too, `nsflow run` says what else to try";
        Self::Unsteady(error, Some(help.into()))
    }

    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Output(
                OutputError::Io { .. } | OutputError::Busy(_) | OutputError::Elsewhere(_),
            )
            | Self::File { .. }
            | Self::LostOutput(_)
            | Self::Threads(_) => 1,
            Self::Input(_)
            | Self::Unfit(_)
            | Self::Unimported(..)
            | Self::Output(_)
            | Self::Stored(_)
            | Self::NoCheckpoint(_)
            | Self::Unsteady(SteadyError::Refused(_), _) => 2,
            Self::Diverged { .. }
            | Self::Unsolved { .. }
            | Self::Unsteady(..)
            | Self::NotFound(_)
            | Self::Incomplete(_) => 3,
            Self::Missed { .. } => 4,
            Self::Interrupted | Self::OutOfTime => 130,
        }
    }
}

impl From<StepError> for Failure {
    fn from(error: StepError) -> Self {
        match &*error.cause {
            Cause::Unsolved { equation, error, .. } if error.failure == Unsolved::OutOfMemory => {
                let message = format!("the factors of the {equation} solver do not fit in memory");
                CaseError::new(message)
                    .help("choose an iterative `method`, or use fewer cells")
                    .into()
            }
            _ => Self::Diverged { error },
        }
    }
}

impl From<nsflow_flow::AnalysisError> for Failure {
    fn from(error: nsflow_flow::AnalysisError) -> Self {
        match error {
            nsflow_flow::AnalysisError::Unsolved => Self::NotFound(error.to_string()),
            _ => CaseError::new(error.to_string()).into(),
        }
    }
}

impl From<SteadyError> for Failure {
    fn from(error: SteadyError) -> Self {
        if matches!(error, SteadyError::Stopped) {
            Self::Interrupted
        } else {
            Self::Unsteady(error, None)
        }
    }
}

/// It names nothing that the case has already.
fn steady_advice(problem: &Problem) -> String {
    let of_flow = (!problem.fluid.frozen).then_some(problem.fluid.convection);
    // Fluid may enter by an outflow in any direction, and draw energy from it without bound.
    let has_inflow = |own: &Boundary| matches!(own.condition, FlowCondition::Inflow { .. });
    let is_free = |own: &&Boundary| {
        matches!(own.condition, FlowCondition::Outflow { normal_only: false, .. })
    };
    let free = problem.boundaries.iter().filter(is_free).count();
    let mut ways = Vec::new();
    if free > 1 && !problem.boundaries.iter().any(has_inflow) {
        ways.push("`tangential_velocity = 0` on the outflow that fluid enters by".to_owned());
    }
    ways.push("finer cells".into());
    if of_flow == Some(Convection::Central) {
        ways.push("`numerics.convection = \"quick\"`".into());
    }
    let central = problem.scalars.iter().filter(|own| own.convection == Convection::Central);
    ways.extend(central.map(|own| format!("`scalar.{}.convection = \"quick\"`", own.name)));
    ways.push("a higher `steady.max_iterations`".into());
    let first = if problem.time.is_some() {
        "a later `time.end`"
    } else {
        "a `[time]` table, to take time steps first"
    };
    format!(
        "the flow may have no steady state, or the grid may be too coarse there. Try {}, or {first}",
        ways.join(", ")
    )
}

fn advice(error: &StepError) -> &'static str {
    match &*error.cause {
        Cause::Unsettled { .. } => {
            "it may have no stable steady state: give `time.end`, or take a smaller `time.step`"
        }
        Cause::Surplus(_) => {
            "give a boundary a `value` or a `transfer` for it, make its sources and fluxes add up to zero, or give `time.end`"
        }
        Cause::Nonlinear { .. } => {
            "take a smaller `time.step`, let `time.courant` adapt it, or write `time.scheme = \"euler\"`"
        }
        Cause::Data(_) => {
            "the data must hold for the whole run; `max(C, 0)` keeps a root or a power of a scalar in range"
        }
        Cause::Unsolved { error, .. }
            if error.failure == Unsolved::IterationLimit
                && error.reached.residual < 0.1 * error.reached.first_residual =>
        {
            "take a smaller `time.step`, or raise the solver's `max_iterations`"
        }
        _ => {
            "take a smaller `time.step` or `time.courant`, or use finer and less distorted cells there"
        }
    }
}
