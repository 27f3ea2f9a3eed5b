//! What the Jacobian tells of a steady state: its modes, and how it answers a change of the problem.

mod glance;
mod linearized;
mod modes;
mod tangent;
mod waves;

use nsflow_solvers::SolverSetupError;

pub use modes::Mode;
pub(crate) use modes::Modes;
pub use tangent::Tangent;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AnalysisError {
    /// What cannot be done, and why.
    #[error("{0}")]
    Refused(String),
    #[error("the complete factors of the linearised equations would take about {:.0} GB; use fewer cells, or a plane of symmetry", *.bytes as f64 / 1e9)]
    TooLarge { bytes: usize },
    #[error("the linearised equations could not be solved")]
    Unsolved,
}

impl From<SolverSetupError> for AnalysisError {
    fn from(error: SolverSetupError) -> Self {
        match error {
            SolverSetupError::TooLarge { bytes } => Self::TooLarge { bytes },
            other => Self::Refused(other.to_string()),
        }
    }
}

fn refused<T>(why: &str) -> Result<T, AnalysisError> {
    Err(AnalysisError::Refused(why.into()))
}
