//! The lines that open a run or a study.

use nsflow_case::Case;
use nsflow_flow::{Convection, Simulation};
use nsflow_grid::counted;
use nsflow_lattice::ranks;

use crate::console::short;

/// Returns the Reynolds number. All ranks must call it.
pub fn announce(case: &Case, simulation: &Simulation) -> Option<f64> {
    let mut parts = vec![counted(case.problem.mesh.cell_count(), "cell")];
    parts.extend(reynolds(simulation));
    let threads = counted(rayon::current_num_threads(), "thread");
    parts.push(match ranks::count() {
        1 => threads,
        count => format!("{count} ranks of {threads}"),
    });
    tracing::info!("{}: {}", case.title.as_deref().unwrap_or("running"), parts.join(", "));
    tracing::debug!("{} instructions", nsflow_lattice::instruction_set().unwrap_or_default());

    if let Some(turbulence) = simulation.turbulence() {
        let own = case.problem.fluid.convection;
        let scheme = Convection::NAMES.iter().find(|named| named.1 == own).map_or("", |own| own.0);
        let model = turbulence.model.variant();
        tracing::info!("turbulence by {model}, with `{scheme}` convection of momentum");
        turbulence.notes.iter().for_each(|note| tracing::info!("{note}"));
    }
    simulation.reynolds()
}

/// With its scales, since a user may have others in mind. A flow that starts from rest and is not
/// driven by its boundaries has none until it moves. All ranks must call it.
pub fn reynolds(simulation: &Simulation) -> Option<String> {
    let number = short(simulation.reynolds().filter(|&own| own > 0.0)?);
    let [speed, length] = simulation.reynolds_basis()?.map(short);
    Some(format!("Reynolds number {number} (speed {speed}, length {length})"))
}
