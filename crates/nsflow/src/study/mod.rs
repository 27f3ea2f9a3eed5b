//! Refinement studies and sweeps: a series of ever finer runs for each choice of the varied keys.

mod budget;
mod estimate;
mod levels;
mod modes;
mod series;
pub mod shocks;
mod sweep;
pub mod walls;

pub use budget::Budget;
pub use levels::Levels;
pub use series::{SeriesRunner, check_earlier};
pub use sweep::{Choice, choices};
