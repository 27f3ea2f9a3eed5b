//! Ready-made grids: a [`Pipe`], a grid [`Around`] an outline, a 2D grid that is [`revolve`]d, and
//! blocks whose [`Spacing`] is given by the height of a cell.
//!
//! Each is a mapping that depends on the cell counts as they are written. `refine` multiplies the
//! counts and samples the same mapping, so the grids of a study belong to one smooth family.

mod around;
mod diffusion;
mod division;
mod fault;
mod graded;
mod interpolation;
mod pipe;
mod revolution;
mod stretching;

pub use around::{Around, Outline, Topology};
pub use fault::Fault;
pub use graded::{Spacing, graded_block};
pub use pipe::{Course, Piece, Pipe};
pub use revolution::revolve;
