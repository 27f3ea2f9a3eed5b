//! The binary, from outside.

mod bodies;
mod boundaries;
mod commands;
mod data;
mod faults;
mod gas;
mod grids;
mod harness;
mod import;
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
#[allow(dead_code)]
#[path = "../../../mesh/tests/meshes/samples.rs"]
mod samples;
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
