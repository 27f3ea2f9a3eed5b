//! Starting and ending as one process, or as one of several under MPI.

#[cfg(feature = "mpi")]
mod cluster;

use std::env;

#[cfg(feature = "mpi")]
pub use cluster::launch;

use crate::console::print_failure;
use crate::failure::Failure;

/// The first of these variables that a launcher has set to a number.
fn variable(names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| env::var(name).ok()?.parse().ok())
}

fn launched_ranks() -> Option<usize> {
    variable(&["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"])
}

fn conclude(outcome: Result<(), Failure>) -> u8 {
    outcome.inspect_err(print_failure).map_or_else(|failure| failure.exit_status(), |()| 0)
}

/// Does `work`, which is told how many threads to use by default, and returns the exit status.
#[cfg(not(feature = "mpi"))]
pub fn launch(work: impl FnOnce(usize) -> Result<(), Failure>) -> u8 {
    let Some(ranks @ 2..) = launched_ranks() else { return conclude(work(0)) };
    // If another rank failed first, the launcher might end this one before it has spoken.
    if variable(&["OMPI_COMM_WORLD_RANK", "PMI_RANK"]).is_some_and(|rank| rank > 0) {
        return 0;
    }
    let error = nsflow_case::CaseError::new(format!(
        "this nsflow was built without MPI, and was started as {ranks} ranks"
    ));
    conclude(Err(error.help("build it with `--features mpi`, or run it without `mpirun`: it uses all cores of one machine").into()))
}
