//! Multi-block arrays: their layout, ghost exchange, row loops and ordered sums.
//!
//! # Storage
//!
//! A field is one flat array that holds every block in turn, each padded with a layer of ghost
//! points and laid out in rows along its first axis. Cells and faces share this index space: the
//! face with index `I` of axis `a` is the low face of cell `I` along `a`. A field on all faces is
//! `D` such arrays end to end, one per axis. A face where two blocks join is stored in both.
//!
//! Kernels work on whole [`Pack`]s and so run a little past the end of a row. A [`Coefficient`]
//! is zero there, which stands in for a mask.
//!
//! # Threads
//!
//! Work is cut into pieces that depend on the sizes alone, and partial sums are added along a
//! fixed tree. Results are thus the same bits on any number of threads and any instruction set.
//!
//! # Ranks
//!
//! A lattice may be [divided](Lattice::divided) among [`ranks`]. Loops then go over this rank's
//! blocks, ghosts come from the others, and the sums of [`vector`] are over all. What
//! [`Lattice::reduce`] gives is this rank's part.

mod coefficient;
mod distributed;
mod field;
mod instructions;
mod lattice;
mod layout;
mod parallel;
mod simd;
mod singles;
mod sweep;
mod topology;
pub mod vector;

pub use coefficient::{Coefficient, Line, Points, Rescaling, Stored};
pub use distributed::atlas::{Atlas, Run};
pub use distributed::import::{Fetched, Import};
pub use distributed::{division::own_value, partition::partition, ranks, subdomain::Subdomain};
pub use field::Field;
pub use instructions::{instruction_set, transposed, vectorized};
pub use lattice::Lattice;
pub use layout::Row;
pub use parallel::{Scratch, for_each};
pub use simd::pack::{Chunk, LANES, Pack, SinglePack, prefetch};
pub use simd::views::{RowView, StencilView};
pub use singles::Singles;
pub use topology::links::{Frame, Link};
pub use topology::point::{Direction, Point, Site, indices};
pub use topology::{alignment::Alignment, halo::Halo};

#[doc(hidden)]
pub use self::{Chunk as At, RowView as Strand, StencilView as Near};
#[doc(hidden)]
pub use self::{Subdomain as Piece, partition as deal};
