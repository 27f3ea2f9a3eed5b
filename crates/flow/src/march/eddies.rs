//! A turbulence model's part of an implicit step.
//!
//! The flow has taken its step with the old eddy viscosity. The model follows in the new flow, with its
//! sinks implicit and its production explicit, which is stable at any step.

use nsflow_assembly::Linearization;
use nsflow_lattice::vector;

use super::Stepper;
use crate::linear::Outlook;
use crate::solution::Flow;
use crate::state::Step;
use crate::system::{Block, Extent, Fields, Unknown};
use crate::{Cause, Equation};

/// What a step leaves of a positive unknown, at least.
const LEAST_SHARE: f64 = 0.1;

impl<const D: usize> Stepper<D> {
    pub(super) fn transport_eddies(
        &mut self,
        flow: &mut Flow<D>,
        step: &Step,
    ) -> Result<(), Cause> {
        let Self {
            transport_solvers, new_flux: flux, gas, new_scalars, scalar_residual: r, ..
        } = self;
        let carrier = gas.as_ref().map_or(&*flux, |own| &own.passing.mass);
        let numbers = flow.system.plain_scalars()..new_scalars.len();
        let Some(solver) = transport_solvers.first_mut().filter(|_| !numbers.is_empty()) else {
            return Ok(());
        };
        flow.grid.clear_solids(r);
        flow.system.close(Fields { flux, scalars: new_scalars });
        for number in numbers {
            let (own, levels) = (&self.scalars[number], &flow.state.scalars[number]);
            // The trapezoidal rule would leave such stiff sinks undamped.
            let inertia = levels.inertia(step, &own.slope);
            let inertia = match step.is_trapezoidal {
                true => nsflow_assembly::Inertia { rate: 0.5 * step.rate, slope: None, ..inertia },
                false => inertia,
            };
            flow.system.scalar_residual(number, [flux, carrier], new_scalars, inertia, r);
            let (new, base) = (&mut new_scalars[number], &mut flow.cell_scratch);
            vector::copy(base, new);
            let block = &mut Block {
                system: &mut flow.system,
                equation: Unknown::Scalar(number),
                about: [carrier, base],
                rate: inertia.rate,
                linearization: Linearization::Picard,
                extent: Extent::Compact,
            };
            let outlook = Outlook::plain(&own.name);
            if let Err(error) = solver.solve(block, new, r, outlook) {
                return Err(flow.unsolved(
                    Equation::Transport(own.name.clone()),
                    error,
                    r,
                    &levels.now,
                ));
            }
            if flow.system.eddies.as_ref().is_some_and(|own| own.is_positive(number)) {
                vector::update(new, base, |new, old| new.max(LEAST_SHARE * old));
            }
        }
        Ok(())
    }
}
