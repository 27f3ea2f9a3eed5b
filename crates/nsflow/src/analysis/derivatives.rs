//! The derivative of each monitor by each parameter.
//!
//! The case is read anew with one parameter moved a little, so that its grid moves too. The steady state follows by
//! one solve with the Jacobian, and all monitors are read there.

use nsflow_case::Case;
use nsflow_flow::Simulation;
use nsflow_output::{Derivatives, Sensitivity};

use crate::failure::Failure;
use crate::stop::heed_signals;

/// A parameter is moved by this share of itself, or by this much if it is zero.
const STEP: f64 = 1e-6;

pub(super) fn find(case: &Case, simulation: &mut Simulation) -> Result<Sensitivity, Failure> {
    let mut tangent = simulation.tangent()?;
    let mut values_with = |parameter: &str, change: f64| -> Result<Vec<f64>, Failure> {
        let (_, mut changed) = super::shifted(case, parameter, change)?;
        simulation.follow(&mut tangent, &mut changed)?;
        Ok(changed.monitor_values().to_vec())
    };
    let (unchanged, monitors) = (values_with(&case.parameters[0].0, 0.0)?, &case.problem.monitors);
    let numbers: Vec<_> = (0..monitors.len()).filter(|&own| monitors[own].is_number()).collect();
    let entry = |&own: &usize| {
        (monitors[own].name.clone(), Derivatives { value: unchanged[own], derivatives: Vec::new() })
    };
    let mut found = Sensitivity::new(case.parameters.clone(), numbers.iter().map(entry).collect());
    for (name, value) in &case.parameters {
        heed_signals()?;
        let step = STEP * if *value == 0.0 { 1.0 } else { value.abs() };
        let moved = values_with(name, step)
            .map_err(|failure| found.skipped.push((name.clone(), failure.brief())));
        for (&number, (_, monitor)) in numbers.iter().zip(&mut found.monitors) {
            let derivative =
                moved.as_ref().ok().map(|own| (own[number] - unchanged[number]) / step);
            monitor.derivatives.push((name.clone(), derivative.filter(|own| own.is_finite())));
        }
    }
    Ok(found)
}
