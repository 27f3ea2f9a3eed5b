//! The simulations that an analysis makes, and their modes.

use crate::failure::Failure;
use crate::stop::Stop;
use crate::warnings;
use nsflow_case::Case;
use nsflow_flow::{Mode, Simulation};

/// A case with a number added to a parameter. Its warnings are those of the case itself, and are not told again.
pub fn shifted(case: &Case, parameter: &str, change: f64) -> Result<(Case, Simulation), Failure> {
    warnings::muted(|| {
        let mut draft = case.draft();
        draft.shift(parameter, change)?;
        let case = draft.check()?;
        let mut simulation = case.simulation()?;
        simulation.start()?;
        Ok((case, simulation))
    })
}

pub fn least_stable(
    simulation: &mut Simulation,
    count: usize,
    wavenumber: f64,
    is_shown: bool,
    stop: &Stop,
) -> Result<Vec<Mode>, Failure> {
    let modes =
        simulation.modes(count, wavenumber, is_shown, &mut || stop.heed_in_search().is_ok())?;
    stop.heed_in_search()?;
    if modes.is_empty() { Err(Failure::NotFound("no mode was found".into())) } else { Ok(modes) }
}
