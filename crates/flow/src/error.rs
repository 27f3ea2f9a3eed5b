//! Why a simulation cannot start, or cannot go on.

use std::fmt;

use nsflow_assembly::DataError;
use nsflow_grid::{GridError, Place};
use nsflow_solvers::{SolveError, SolverSetupError};

use crate::MonitorFault;
use crate::wording::figure;

/// A problem that cannot be simulated as it is stated.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SetupError {
    #[error(transparent)]
    Grid(#[from] GridError),
    #[error(transparent)]
    Data(#[from] DataError),
    #[error("monitor `{name}`: {fault}")]
    Monitor { name: String, fault: MonitorFault },
    #[error("no face of the grid is on the boundary `{0}`")]
    UnusedBoundary(String),
    #[error("the {system} solver cannot be made: {refusal}")]
    Solver { system: &'static str, refusal: SolverSetupError },
    #[error("`cg` needs a symmetric matrix, and convection makes that of {0} nonsymmetric")]
    Convected(&'static str),
    #[error("the result to start from is of another domain: it does not reach {0}")]
    StartElsewhere(Place),
    #[error("`{name}` {why}")]
    Law { name: String, why: &'static str },
    #[error("the result to start from is in 3D, and this case is in 2D")]
    StartIn3d,
    #[error("the `flow_rate` of `{0}` cannot be held: each needs a period of its own")]
    FlowRate(String),
    #[error(
        "the `flow_rate` of `{0}` cannot be held: at most three can; drive the rest by a `force`"
    )]
    FlowRates(String),
    #[error(
        "the explicit scheme cannot be stable with this step: {term} needs one below {longest:.3e}"
    )]
    UnstableStep { term: &'static str, longest: f64 },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Equation {
    Momentum,
    Pressure,
    /// That of the scalar with this name.
    Transport(String),
}

impl fmt::Display for Equation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Momentum => f.write_str("momentum"),
            Self::Pressure => f.write_str("pressure"),
            Self::Transport(name) => write!(f, "`{name}`"),
        }
    }
}

/// A scalar whose sources and fluxes do not add up to zero, where nothing fixes its level.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Surplus {
    pub name: String,
    /// Per unit time.
    pub gain: f64,
}

impl fmt::Display for Surplus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, amount) = (&self.name, figure(self.gain.abs(), 4));
        match self.gain > 0.0 {
            true => write!(f, "`{name}` gains {amount} per unit time and nothing takes it away"),
            false => write!(f, "`{name}` loses {amount} per unit time and nothing makes up for it"),
        }
    }
}

#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    #[error("the {equation} solver {error}; it is worst in {place}")]
    Unsolved { equation: Equation, error: SolveError, place: Box<Place> },
    #[error("the {equation} equation has a law that the step could not solve for, as in {place}")]
    Nonlinear { equation: Equation, place: Box<Place> },
    #[error("the speed ran away to {speed:.2e} in {place}")]
    Runaway { speed: f64, place: Place },
    #[error("the flow has stopped settling down; it changes most in {place}")]
    Unsettled { place: Place },
    #[error("the speed ran away in {place}, and the step shrank to {step:.2e}")]
    Shrunk { step: f64, place: Place },
    #[error("the density fell to zero in {place}")]
    Vacuum { place: Place },
    #[error("there is no steady state: {0}")]
    Surplus(Surplus),
    #[error("`{name}` grew beyond all bounds in {place}")]
    Unbounded { name: String, place: Place },
    #[error(transparent)]
    Data(#[from] DataError),
}

impl Cause {
    fn verb(&self) -> &'static str {
        match self {
            Self::Unsettled { .. } | Self::Surplus(_) => "gave up",
            _ => "diverged",
        }
    }
}

/// A step that failed. The simulation still holds the state before it.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the run {} in step {step}, at t = {time:.6e}: {cause}", .cause.verb())]
pub struct StepError {
    /// Zero for the preparation of the initial state.
    pub step: usize,
    pub time: f64,
    pub cause: Box<Cause>,
}

impl StepError {
    pub(crate) fn at_start(cause: impl Into<Cause>) -> Self {
        Self { step: 0, time: 0.0, cause: Box::new(cause.into()) }
    }
}
