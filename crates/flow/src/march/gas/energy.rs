//! A gas's energy equation: the pressure that it predicts, its conduction, and the end of a pass.

use nsflow_assembly::{Convection, Linearization, divergence};
use nsflow_lattice::{Chunk, Field, Pack, Row, Site, ranks, vector};

use super::GasStep;
use super::diffusion::Treatment;
use super::paced::Paced;
use crate::linear::Outlook;
use crate::march::Stepper;
use crate::solution::Flow;
use crate::state::Step;
use crate::system::{Block, Extent, System, Unknown};
use crate::{Cause, Equation};

/// A pass leaves a cell at least this share of its pressure and of its temperature.
const LEAST_SHARE: f64 = 0.05;

/// The viscosity in the rotational term, which an `implicit` predictor needs.
#[inline(always)]
fn rotational<const D: usize>((mean, all): (f64, Option<&[f64]>), row: &Row<D>, i: Chunk) -> Pack {
    match all {
        Some(own) => row.load(own, i),
        None => Pack::splat(mean),
    }
}

/// p = K ρ^γ.
fn adiabat(entropy: f64, density: Pack, gamma: f64) -> Pack {
    Pack(density.0.map(|own| entropy * libm::pow(own, gamma)))
}

fn viscosity<const D: usize>(system: &System<D>, is_implicit: bool) -> (f64, Option<&[f64]>) {
    if is_implicit { (system.viscosity, system.viscosities.as_deref()) } else { (0.0, None) }
}

impl<const D: usize> Stepper<D> {
    /// Sets the equation of φ, for the predicted flux.
    pub(super) fn predict_gas_pressure(
        &mut self,
        own: &mut GasStep<D>,
        flow: &mut Flow<D>,
        (step, is_implicit): (&Step, bool),
    ) -> Result<(), Cause> {
        let (system, flux) = (&mut flow.system, &self.new_flux);
        let number = system.gas().temperature;
        system.find_kinetic(flux);
        system.find_work();
        system.gas().write_energy_flux(&flow.grid, flux, &mut own.passing.energy);
        system.conduct(&self.new_scalars[number]);
        own.predict(system, flux, (step, is_implicit));
        let transport = &system.scalars[number].transport;
        let diffusion = || own.diffusion_rates[1].unwrap_or_else(|| transport.diffusion_rate());
        let stiffness = if system.gas().is_heated {
            diffusion() / (step.rate * own.least_density)
        } else {
            0.0
        };
        match own.treatment(stiffness) {
            Treatment::Implicit => {
                self.conduct_implicitly(own, flow, (step, stiffness))?;
                own.predict(&flow.system, &self.new_flux, (step, is_implicit));
            }
            Treatment::Explicit { share } if share < 1.0 => {
                own.damp_heat(&flow.system, &self.new_scalars[number], share)
            }
            _ => {}
        }
        Ok(())
    }

    /// Finds the heat at the temperature that it leads to at constant pressure. What the solve leaves goes
    /// into the temperature unsmoothed, and so must be the smaller, the `stiffer` conduction is.
    fn conduct_implicitly(
        &mut self,
        own: &mut GasStep<D>,
        flow: &mut Flow<D>,
        (step, stiffness): (&Step, f64),
    ) -> Result<(), Cause> {
        let (Flow { grid, system, cell_scratch: base, .. }, r) =
            (&mut *flow, &mut self.scalar_residual);
        let (gas, number) = (system.gas(), system.gas().temperature);
        let values = &mut self.new_scalars[number];
        grid.lattice.sweep(
            Site::Cell,
            [own.cell_rates[0].values_mut(), &mut *r],
            |row, [rates, r]| {
                for i in row.packs() {
                    let rate = row.load(&gas.density, i) * grid.volumes.line(row).at(i) * step.rate;
                    rate.store(rates, i);
                    (rate * (row.load(&own.isobaric, i) - row.load(values, i)))
                        .masked(rate)
                        .store(r, i);
                }
            },
        );
        vector::copy(base, values);
        let scheme = system.scalars[number].transport.replace_convection(Convection::Central);
        let (still, solver) =
            (std::mem::take(&mut system.gas_mut().still), &mut self.transport_solvers[0]);
        let matrix =
            || system.scalars[number].transport.system(&still, base, step.rate).symmetric_part();
        let stiffness = solver
            .stiffness(self.scalars[number].mean_diffusion_rate / step.rate, matrix)
            .amplified(stiffness);
        let block = Block {
            system,
            equation: Unknown::Scalar(number),
            about: [&still, base],
            rate: 0.0,
            linearization: Linearization::Picard,
            extent: Extent::Compact,
        };
        let outlook = Outlook::plain(&self.scalars[number].name);
        let outcome = solver.solve_stiff(
            &mut Paced { block, rates: &own.cell_rates },
            [values, r],
            outlook,
            stiffness,
        );
        system.gas_mut().still = still;
        system.scalars[number].transport.replace_convection(scheme);
        if let Err(error) = outcome {
            let equation = Equation::Transport(self.scalars[number].name.clone());
            return Err(flow.unsolved(equation, error, r, &flow.state.scalars[number].now));
        }
        match system.gas().has_heat_laws {
            true => system.linearize_heat(&self.new_flux, &mut self.new_scalars),
            false => system.scalars[number].transport.fill_ghosts(values),
        }
        system.conduct(&self.new_scalars[number]);
        Ok(())
    }
}

impl<const D: usize> GasStep<D> {
    /// Writes a, the φ that would leave the flux as it is, and the isobaric temperature.
    ///
    /// Where most of the energy is kinetic, the rest is a small difference with a large error. There the
    /// second law bounds the pressure from below.
    fn predict(&mut self, system: &System<D>, flux: &[f64], (step, is_implicit): (&Step, bool)) {
        let (grid, gas, viscosity) = (&*system.grid, system.gas(), viscosity(system, is_implicit));
        let Self { passing, old_energy, acoustics, isobaric, .. } = self;
        let [flux, mass, energy] =
            [flux, &passing.mass, &passing.energy].map(|own| grid.lattice.split::<D>(own));
        let (time, gamma, specific_heat) =
            (1.0 / step.rate, gas.gas.gamma, gas.gas.specific_heat());
        let (least_entropy, is_bounded) = (self.least_entropy, !self.is_extrapolated);
        let outputs = [&mut *acoustics.compliance, &mut acoustics.aim, isobaric];
        grid.lattice.sweep(
            Site::Cell,
            outputs,
            #[inline(always)]
            |row, [compliance, aim, isobaric]| {
                let volumes = grid.volumes.line(row);
                for i in row.packs() {
                    let (volume, density, bulk) =
                        (volumes.at(i), row.load(&gas.density, i), row.load(&gas.bulk, i));
                    let (pressure, total, inverse) = (
                        row.load(&gas.pressure, i),
                        row.load(&passing.total, i),
                        Pack::splat(1.0) / volume,
                    );
                    let kinetic = density * row.load(&gas.kinetic, i);
                    let mut inner = row.load(old_energy, i)
                        + gas.gain(row, &[mass, energy], i) * inverse * time
                        - kinetic;
                    let level = gas.ambient / (gamma - 1.0);
                    let excess = (kinetic - inner - level).max(Pack::ZERO).masked(volume);
                    if is_bounded && excess.largest() > 0.0 {
                        let coldest = adiabat(least_entropy, density, gamma) - gas.ambient;
                        inner = excess.select(inner.max(coldest / (gamma - 1.0)), inner);
                    }
                    let dilatation = divergence(row, &flux, i) * inverse;
                    let modulus = ((pressure + gas.ambient) * gamma
                        + (total - pressure).max(Pack::ZERO) * (gamma - 1.0))
                        * time;
                    (volume / (modulus + bulk + rotational(viscosity, row, i)))
                        .masked(volume)
                        .store(compliance, i);
                    (inner * (gamma - 1.0) - bulk * dilatation - total)
                        .masked(volume)
                        .store(aim, i);
                    if gas.is_heated {
                        // The density has followed the last pass's flux, so the energy must too.
                        let inner = inner
                            + modulus
                                * (dilatation - row.load(&gas.dilatation, i))
                                * (1.0 / (gamma - 1.0));
                        let enthalpy = inner + pressure + gas.ambient * gamma / (gamma - 1.0);
                        (enthalpy / (density * specific_heat)).masked(volume).store(isobaric, i);
                    }
                }
            },
        );
    }

    /// Leaves a share of the change of the temperature that has been predicted.
    fn damp_heat(&mut self, system: &System<D>, temperature: &[f64], share: f64) {
        let (grid, gas) = (&*system.grid, system.gas());
        let per_density = gas.gas.gamma * gas.gas.constant;
        grid.lattice.sweep(
            Site::Cell,
            [&mut *self.isobaric, &mut self.acoustics.aim],
            #[inline(always)]
            |row, [isobaric, aim]| {
                let volumes = grid.volumes.line(row);
                for i in row.packs() {
                    let excess = ((Pack::load(isobaric, i) - row.load(temperature, i))
                        * (1.0 - share))
                        .masked(volumes.at(i));
                    (Pack::load(isobaric, i) - excess).store(isobaric, i);
                    (Pack::load(aim, i) - excess * row.load(&gas.density, i) * per_density)
                        .store(aim, i);
                }
            },
        );
    }

    /// Corrects the flux and the pressures by φ, and guesses the temperature anew.
    pub(super) fn correct(
        &mut self,
        flow: &mut Flow<D>,
        [flux, temperature]: [&mut Field; 2],
        is_implicit: bool,
    ) {
        let (
            Flow { grid, system, flux_residual: change, .. },
            Self { acoustics, passing, isobaric, is_floored, .. },
        ) = (flow, self);
        grid.cell_halo.exchange(&mut acoustics.increment);
        system.projection.gradient.write_weighted(
            grid,
            (&acoustics.mobility, &acoustics.increment),
            change,
        );
        vector::add(flux, 1.0, change);
        grid.face_halo.reconcile_fluxes(flux);
        grid.face_halo.exchange_fluxes(flux);
        let mut pressure = std::mem::take(&mut system.gas_mut().pressure);
        let (gas, viscosity, [flux, change]) = (
            system.gas(),
            viscosity(system, is_implicit),
            [flux, change].map(|own| grid.lattice.split::<D>(own)),
        );
        let increment = &acoustics.increment;
        let (outputs, specific_heat) =
            ([&mut *passing.total, &mut pressure, temperature], gas.gas.specific_heat());
        let lifted = grid.lattice.reduce(
            Site::Cell,
            outputs,
            (Pack::ZERO, Pack::max),
            #[inline(always)]
            |mut lifted, row, [total, pressure, temperature]| {
                let volumes = grid.volumes.line(row);
                for i in row.packs() {
                    let (volume, old) = (volumes.at(i), Pack::load(pressure, i));
                    let inverse = Pack::splat(1.0) / volume;
                    let rise = row.load(increment, i)
                        + rotational(viscosity, row, i) * divergence(row, &change, i) * inverse;
                    let new_total = Pack::load(total, i) + rise;
                    let new =
                        new_total + row.load(&gas.bulk, i) * divergence(row, &flux, i) * inverse;
                    let least = old - (old + gas.ambient) * (1.0 - LEAST_SHARE);
                    lifted = lifted.max((-(new + gas.ambient)).masked(volume));
                    let new = new.max(least);
                    new_total.masked(volume).store(total, i);
                    new.masked(volume).store(pressure, i);
                    if gas.is_heated {
                        let warmed = row.load(isobaric, i)
                            + (new - old) / (row.load(&gas.density, i) * specific_heat);
                        warmed
                            .max(Pack::load(temperature, i) * LEAST_SHARE)
                            .masked(volume)
                            .store(temperature, i);
                    }
                }
                lifted
            },
        );
        system.gas_mut().pressure = pressure;
        *is_floored = ranks::max(lifted.largest()) > 0.0;
    }

    /// E = Ê + τ gain / V.
    pub(super) fn conserve_energy(&mut self, flow: &Flow<D>, flux: &[f64], step: &Step) {
        let (grid, gas, time) = (&*flow.grid, flow.system.gas(), 1.0 / step.rate);
        gas.write_energy_flux(grid, flux, &mut self.passing.energy);
        let (fluxes, old) = (
            [&self.passing.mass, &self.passing.energy].map(|own| grid.lattice.split::<D>(own)),
            &self.old_energy,
        );
        grid.lattice.sweep(
            Site::Cell,
            [&mut self.energy],
            #[inline(always)]
            |row, [out]| {
                let volumes = grid.volumes.line(row);
                for i in row.packs() {
                    (row.load(old, i) + gas.gain(row, &fluxes, i) * time / volumes.at(i))
                        .masked(volumes.at(i))
                        .store(out, i);
                }
            },
        );
    }
}
