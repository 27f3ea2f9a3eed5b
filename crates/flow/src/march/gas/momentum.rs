//! The predictor of a gas's flux.

use nsflow_assembly::Linearization;
use nsflow_lattice::{Pack, vector};

use super::GasStep;
use super::diffusion::Treatment;
use super::paced::Paced;
use crate::linear::Outlook;
use crate::march::Stepper;
use crate::solution::Flow;
use crate::state::Step;
use crate::system::{Block, Extent, Unknown};
use crate::{Cause, Equation};

impl<const D: usize> Stepper<D> {
    /// Finds F*, and the mobility τ / ρ with which it answers a pressure. Returns whether viscosity was implicit.
    pub(super) fn predict_gas_flux(
        &mut self,
        own: &mut GasStep<D>,
        flow: &mut Flow<D>,
        step: &Step,
    ) -> Result<bool, Cause> {
        let Flow { grid, system, state, flux_residual: r, .. } = flow;
        system.gas_momentum(&mut self.new_flux, [&own.passing.mass, &own.passing.total], r);
        let diffusion = match system.gas().is_viscous() {
            true => own.diffusion_rates[0].unwrap_or_else(|| system.momentum.diffusion_rate()),
            false => 0.0,
        };
        let treatment = own.treatment(diffusion / (step.rate * own.least_density));
        let (gas, momentum, mobility) =
            (system.gas(), &system.momentum, &mut own.acoustics.mobility);
        let [flux, now, before] = [&self.new_flux, &state.flux.now, &state.flux.before]
            .map(|own| grid.lattice.split::<D>(own));
        let densities = &state.gas.as_deref().expect("it is a gas").density;
        grid.lattice.sweep_faces(
            [&mut *r, &mut *mobility],
            #[inline(always)]
            |axis, row, [r, mobility]| {
                let [new, present, earlier] = [&gas.density, &densities[0], &densities[1]]
                    .map(|own| gas.between(axis, row, own));
                let unknown = momentum.unknown(axis).line(row);
                for i in row.packs() {
                    let flux = row.load(flux[axis], i);
                    let inertia =
                        present(i) * (row.load(now[axis], i) - flux) * (step.rate + step.lag)
                            - earlier(i) * (row.load(before[axis], i) - flux) * step.lag;
                    (Pack::load(r, i) + inertia).masked(unknown.at(i)).store(r, i);
                    (Pack::splat(1.0) / (new(i) * step.rate))
                        .masked(unknown.at(i))
                        .store(mobility, i);
                }
            },
        );
        let open = || gas.ports.iter().filter(|own| own.is_open());
        open().for_each(|own| mobility[own.face] /= 1.0 + mobility[own.face] * own.damping());
        let is_implicit = treatment == Treatment::Implicit;
        if is_implicit {
            for (rates, mobility) in
                own.face_rates.iter_mut().zip(mobility.chunks(grid.lattice.slots()))
            {
                vector::update(rates.values_mut(), mobility, |_, own| {
                    if own > 0.0 { own.recip() } else { 0.0 }
                });
            }
        } else if let Treatment::Explicit { share } = treatment {
            vector::update(r, mobility, |r, mobility| r * mobility);
            vector::add(&mut self.new_flux, share, r);
        }
        open().for_each(|own| mobility[own.face] *= own.openness);
        if is_implicit {
            grid.face_halo.reconcile_fluxes(r);
            let about = [&own.passing.mass[..], &[]];
            let block = Block {
                system,
                equation: Unknown::Flux,
                about,
                rate: 0.0,
                linearization: Linearization::Picard,
                extent: Extent::Compact,
            };
            let outlook = Outlook::plain("momentum");
            if let Err(error) = self.momentum_solver.solve(
                &mut Paced { block, rates: &own.face_rates },
                &mut self.new_flux,
                r,
                outlook,
            ) {
                return Err(flow.unsolved(
                    Equation::Momentum,
                    error,
                    &flow.flux_residual,
                    &flow.state.flux.now,
                ));
            }
        }
        flow.grid.face_halo.reconcile_fluxes(&mut self.new_flux);
        flow.grid.face_halo.exchange_fluxes(&mut self.new_flux);
        Ok(is_implicit)
    }
}
