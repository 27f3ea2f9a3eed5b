//! Turns a meshed single-phase OpenFOAM case into an nsflow case.
//!
//! Each module reads one part of the case, and writes its keys on a sheet. It also notes what it
//! changed, what it had no need of, and what it refuses. Nothing is run, and nothing is written.

mod boundary;
mod dictionary;
mod field;
mod fluid;
mod folder;
mod functions;
mod job;
mod mesh;
mod refusal;
mod scalars;
mod sheet;
mod solver;
mod sources;
mod space;
mod start;
mod time;
mod turbulence;
mod value;

use std::path::Path;

use folder::Folder;
use job::Job;
pub use mesh::mesh_copies;
pub use refusal::Refusal;
pub use sheet::{CASE_FILE, Imported};

/// The error has all that would change the physics and cannot be carried over.
pub fn import(folder: &Path) -> Result<Imported, Vec<Refusal>> {
    let folder = Folder::new(folder);
    let job = Job::open(&folder).map_err(|refusal| folder.refusals_with([refusal]))?;
    let model = job.turbulence();
    let fluid = job.fluid();
    let scalars = job.scalars(&fluid, model);
    let motion = job.sources(&fluid, &scalars);
    let boundaries = job.boundaries(&fluid, model, &scalars, &motion);
    job.keep(job.initial_state(&fluid, model));
    job.keep(job.time(&fluid, model));
    job.monitors(&fluid, model, &scalars, &boundaries);
    job.finish()
}

/// Reads a dictionary, for a fuzzer. `files` gives what it includes.
pub fn check_dictionary(
    bytes: &[u8],
    files: &dyn Fn(&str) -> Option<Vec<u8>>,
) -> Result<(), Refusal> {
    dictionary::parse("dictionary", bytes, &|path| Ok(files(path))).map(drop)
}
