//! Writes a result folder: HDF5 snapshots, their XDMF index, tables and the summary.

mod error;
mod files;
mod folder;
mod h5;
mod snapshots;
mod summary;
mod tables;
mod xdmf;

pub use error::OutputError;
pub use folder::{Record, ResultFolder, write_grid, write_plot3d};
pub use h5::Storage;
pub use summary::{Expected, MonitorSummary, SolverSummary, Status, Summary};

/// The version of every stored format.
const FORMAT: u32 = 1;
