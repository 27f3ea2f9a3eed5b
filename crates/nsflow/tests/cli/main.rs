//! The binary, from outside.

mod bodies;
mod boundaries;
mod commands;
mod faults;
mod gas;
mod grids;
mod harness;
mod input;
mod limits;
mod means;
mod meshes;
#[cfg(feature = "mpi")]
mod mpi;
mod names;
mod ranks;
mod report;
mod results;
mod resume;
mod saddle;
mod shapes;
mod solvers;
mod stability;
mod steady;
mod stored;
mod study;
mod systems;
mod terminal;
mod walls;
mod warnings;
