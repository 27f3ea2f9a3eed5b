//! Advances a simulation that has no result folder.

use nsflow_flow::{Simulation, SteadyError};

use crate::failure::Failure;
use crate::stop::heed_signals;

/// Steps, and records nothing, until the simulation has taken so many steps or ends. The
/// iterations of a steady solve count as steps.
pub fn step_until(simulation: &mut Simulation, steps: usize) -> Result<(), Failure> {
    while simulation.steps() < steps && simulation.ending().is_none() {
        heed_signals()?;
        simulation.step()?;
    }
    if simulation.steps() >= steps {
        return Ok(());
    }
    match simulation.settle(&mut |_, stage| {
        stage.is_none_or(|stage| stage.steps() < steps) && heed_signals().is_ok()
    }) {
        Err(SteadyError::Stopped) if simulation.steps() >= steps => Ok(()),
        settled => Ok(settled?),
    }
}
