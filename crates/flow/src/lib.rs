//! The flow of liquids and gases with scalar transport, as a library. No files and no terminal.
//!
//! Describe a [`Problem`], make a [`Simulation`] of it, and call [`Simulation::step`] until
//! [`Simulation::ending`] gives a reason to stop. If it is a steady one, then call
//! [`Simulation::settle`].

mod analysis;
mod archive;
mod engine;
mod error;
mod linear;
mod march;
mod memory;
mod models;
mod monitor;
mod problem;
mod samples;
mod shares;
mod simulation;
mod size;
mod snapshot;
mod solution;
mod state;
mod steady;
mod survey;
mod symmetry;
mod system;
mod transfer;
mod warning;
mod wording;

pub use archive::{Archive, Stage};
pub use engine::Watch;
pub use error::{Cause, Equation, SetupError, StepError, Surplus};
pub use linear::{LinearSystem, Records, SolverUsage};
pub use memory::Memory;
pub use models::{
    AverageAfter, Body, Builder, Dual, Farfield, Frame, Gas, Heat, Inlet, InletProfile, Input, Law,
    Model, Models, Porous, Role, Rotor, Spin, Supply, Swirl, TotalPressure, Turbulence,
    TurbulenceLevel, TurbulenceModel,
};
pub use monitor::{
    Extreme, Measure, Monitor, MonitorFault, Operation, Profile, Reading, Reduction, Region,
    Segment, Statistic, Surface,
};
pub use nsflow_assembly::{
    Buoyancy, Convection, DataError, Diffusivity, FlowCondition, Fluid, Range, Scalar,
    ScalarCondition,
};
pub use problem::{Boundary, Problem, Solvers};
pub use samples::{BodySurface, BoundarySurface, Derived, Quantity, WallData};
pub use shares::Share;
pub use simulation::Simulation;
pub use snapshot::{CellData, Snapshot};
pub use solution::Balance;
pub use state::{Ending, Scheme, TimeSettings};
pub use steady::{
    AnalysisError, Approach, Attempt, Iteration, Leading, Mode, SteadyError, SteadySettings,
    Tangent,
};
pub use survey::{BoundarySurvey, Survey};
pub use warning::{TurbulenceSurvey, WallResolution, Warning, Wiggles};
