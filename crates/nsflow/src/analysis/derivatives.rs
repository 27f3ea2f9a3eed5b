//! The derivative of each monitor by each parameter.
//!
//! The case is read anew with one parameter moved a little, so that its grid moves too. The steady state follows by
//! a solve with the Jacobian, and all monitors are read there.

use nsflow_case::{Case, CaseError};
use nsflow_flow::Simulation;
use nsflow_output::{Derivatives, Sensitivity};

use super::states;
use crate::failure::Failure;
use crate::stop::Stop;

/// A parameter is moved by this share of itself. One that is zero is moved so that the state changes by as much.
const STEP: f64 = 1e-6;

pub(super) fn find(
    case: &Case,
    simulation: &mut Simulation,
    stop: &Stop,
) -> Result<Sensitivity, Failure> {
    let mut tangent = simulation.tangent()?;
    // The step, the monitors' values, and the change of the state.
    let mut moved = |parameter: &str, step: f64| -> Result<(f64, Vec<f64>, Option<f64>), Failure> {
        let (other, mut changed) = states::shifted(case, parameter, step)?;
        if other.problem.fluid.convection != case.problem.fluid.convection {
            return Err(CaseError::new("it changes the default of `numerics.convection`").into());
        }
        let change = simulation.follow(&mut tangent, &mut changed)?;
        Ok((step, changed.monitor_values().to_vec(), change))
    };
    let (unchanged, monitors) = (moved(&case.parameters[0].0, 0.0)?.1, &case.problem.monitors);
    let numbers: Vec<_> = (0..monitors.len()).filter(|&own| monitors[own].is_number()).collect();
    let entry = |&own: &usize| {
        (monitors[own].name.clone(), Derivatives { value: unchanged[own], derivatives: Vec::new() })
    };
    let mut found = Sensitivity::new(case.parameters.clone(), numbers.iter().map(entry).collect());
    for (name, value) in &case.parameters {
        stop.heed_in_search()?;
        let step = STEP * if *value == 0.0 { 1.0 } else { value.abs() };
        // It may be at an end of its range.
        let outcome = match moved(name, step).or_else(|failure| moved(name, -step).or(Err(failure)))
        {
            Ok(first @ (step, _, Some(change)))
                if *value == 0.0 && !(0.03..30.0).contains(&(change / STEP)) =>
            {
                moved(name, step * (STEP / change).min(1e4)).or(Ok(first))
            }
            other => other,
        };
        let outcome =
            outcome.map_err(|failure| found.skipped.push((name.clone(), failure.brief())));
        for (&number, (_, monitor)) in numbers.iter().zip(&mut found.monitors) {
            let derivative = outcome
                .as_ref()
                .ok()
                .map(|(step, own, _)| (own[number] - unchanged[number]) / step);
            monitor.derivatives.push((name.clone(), derivative.filter(|own| own.is_finite())));
        }
    }
    Ok(found)
}
