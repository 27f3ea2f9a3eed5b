//! Writes the folders of results and studies, and reads them again: HDF5 snapshots, their XDMF
//! index, checkpoints, tables and summaries.

mod checkpoint;
mod error;
mod fields;
mod files;
mod folder;
mod h5;
mod names;
mod systems;
mod tables;
mod together;

pub use checkpoint::{Checkpoint, Checkpoints};
pub use error::{OutputError, ReadError};
pub use fields::grids::{write_grid, write_plot3d};
pub use fields::read::{read_fields, read_snapshot};
pub use fields::read_surfaces::{StoredSurface, read_surfaces};
pub use folder::claim::{Claim, Earlier, Record};
pub use folder::records::{Stored, Table};
pub use folder::report::{REPORT_MARK, Report};
pub use folder::run::{Plan, ResultFolder};
pub use folder::study::StudyFolder;
pub use h5::Storage;
pub use systems::{write_solution, write_system, write_systems};
pub use tables::analysis::{
    Analysis, Critical, Derivatives, ModeSummary, Sensitivity, Stability, StabilityCheck,
};
pub use tables::comparison::{Comparison, Trial};
pub use tables::monitor::{Expected, MonitorSummary};
pub use tables::setup::{BoundarySetup, Setup, Slice};
pub use tables::study::{Convergence, Estimate, Member, Refined, Series, Study};
pub use tables::summary::{
    AttemptSummary, BalanceSummary, RankSummary, SolverSummary, Status, Summary, Units,
};
pub use tables::turbulence::{TurbulenceSummary, YPlusSummary};
pub use tables::warning::WarningSummary;
pub use together::lead;

/// The version of every stored format.
const FORMAT: u32 = 1;
