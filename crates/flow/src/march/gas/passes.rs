//! The order of the work in a gas's step.

use super::{GasStep, vacuum};
use crate::march::Stepper;
use crate::march::stepper::PressureUpdate;
use crate::solution::Flow;
use crate::state::Step;
use crate::system::{Fields, Unknown};
use crate::{Cause, Equation};
use nsflow_assembly::Convection;
use nsflow_lattice::Site;

const PASSES: usize = 2;

/// So much of the least p / ρ^γ that the data have is left to any cell.
const OF_ENTROPY: f64 = 0.8;

impl<const D: usize> Stepper<D> {
    pub(crate) fn take_gas(
        &mut self,
        flow: &mut Flow<D>,
        step: &Step,
    ) -> Result<PressureUpdate, Cause> {
        let mut own = self.gas.take().expect("it is a gas");
        let outcome = self.take_passes(&mut own, flow, step);
        self.gas = Some(own);
        outcome?;
        if self.new_scalars.len() > 1 {
            self.weigh_scalars(flow, step);
            self.transport_scalars(flow, step)?;
            self.transport_eddies(flow, step)?;
        }
        Ok(PressureUpdate { time: step.end.time, rotational: 0.0 })
    }

    fn take_passes(
        &mut self,
        own: &mut GasStep<D>,
        flow: &mut Flow<D>,
        step: &Step,
    ) -> Result<(), Cause> {
        if own.is_emptied {
            return Err(vacuum(flow));
        }
        let (grid, number) = (flow.grid.clone(), flow.system.gas().temperature);
        // A limiter keeps its bounds best from the old values. Without one, noise would grow from those.
        let is_smooth =
            matches!(flow.system.gas().of_momentum, Convection::Central | Convection::Quick);
        let guess =
            Step { extrapolation: if is_smooth { step.extrapolation } else { 0.0 }, ..*step };
        own.least_entropy = OF_ENTROPY * flow.least_entropy();
        flow.system.advance_to(step.end.time)?;
        self.guess_scalars(flow, step);
        self.guess_flux(flow, &guess);
        grid.face_halo.exchange_fluxes(&mut self.new_flux);
        own.begin(flow, step, guess.extrapolation);
        own.is_extrapolated = guess.extrapolation > 0.0;
        flow.system.gas().write_temperature(&grid, &mut self.new_scalars[number]);
        for pass in (0..PASSES).rev() {
            own.is_last_pass = pass == 0;
            let (system, flux, passing) = (&mut flow.system, &self.new_flux, &mut own.passing);
            system.linearize_heat(flux, &mut self.new_scalars);
            system.close_ports(flux, &self.new_scalars[number]);
            system.linearize(Unknown::Flux, Fields { flux, scalars: &self.new_scalars });
            system.find_kinetic(flux);
            system.find_bulk(flux);
            system.gas().close_total(&grid, &mut passing.total);
            system.carry_mass(flux, false, &mut passing.mass);
            system.carry_energy([flux, &passing.mass, &passing.total], false);
            own.conserve_mass(flow, step)?;
            let is_implicit = self.predict_gas_flux(own, flow, step)?;
            self.predict_gas_pressure(own, flow, (step, is_implicit))?;
            let speed = flow.state.flux.spread.magnitude();
            if let Err(error) = own.acoustics.solve(&mut flow.system, [step.rate, speed]) {
                return Err(flow.unsolved(
                    Equation::Pressure,
                    error,
                    &own.acoustics.residual,
                    &flow.state.flux.now,
                ));
            }
            own.correct(flow, [&mut self.new_flux, &mut self.new_scalars[number]], is_implicit);
            if own.is_last_pass {
                own.conserve_energy(flow, &self.new_flux, step);
                flow.system.gas().write_temperature(&grid, &mut self.new_scalars[number]);
            }
        }
        Ok(())
    }

    /// Makes the other scalars' time derivatives conservative. Less C times the mass's own equation, that is
    /// ρ̂ ((C - C₀) / τ - lag (ρ₋₁ / ρ̂) (C₀ - C₋₁)).
    fn weigh_scalars(&mut self, flow: &mut Flow<D>, step: &Step) {
        let (own, state) = (self.gas.as_deref().expect("it is a gas"), &flow.state);
        let old_density = &own.old_density;
        let earlier = &state.gas.as_deref().expect("it is a gas").density[1];
        flow.system.weigh_scalars(Some(&own.old_density));
        for (scalar, levels) in self.scalars.iter_mut().zip(&state.scalars) {
            flow.grid.lattice.sweep(Site::Cell, [&mut scalar.slope], |row, [out]| {
                for i in row.packs() {
                    let (old, rise) = (
                        row.load(old_density, i),
                        row.load(&levels.now, i) - row.load(&levels.before, i),
                    );
                    ((row.load(earlier, i) - old).over(old) * rise * step.lag).store(out, i);
                }
            });
        }
    }
}
