//! A gas's step: the pressure correction, with the energy equation in the place of continuity.
//!
//! With each time derivative written as (X - X̂) / τ, a pass is
//!
//! ```text
//! ρ  = ρ̂ - τ div M / V                               M and W from the last pass
//! F* : (ρ F* - m̂) / τ + convection = -G Π + forces
//! p* = (γ - 1) (E(F*) - ρ k(F*)),                     E(F) = Ê - τ div(W F + M k) / V
//! a φ - div((τ / ρ) G φ) = a (p* - β d* - Π),         a = V / (τ γ p + β)
//! F  = F* - (τ / ρ) G φ,   Π ← Π + φ,   p = Π + β d,   E = E(F)
//! ```
//!
//! Mass and energy are conserved at any tolerance. As the Mach number vanishes so does a, which leaves the
//! projection. Two passes make the step of second order.

mod acoustics;
mod diffusion;
mod energy;
mod momentum;
mod paced;
mod pacing;

use nsflow_assembly::{Convection, divergence};
use nsflow_lattice::{Coefficient, Field, Pack, Site, ranks, vector};

use super::Stepper;
use super::stepper::PressureUpdate;
use crate::solution::Flow;
use crate::state::{GasState, State, Step};
use crate::system::{Fields, Passing, System, Unknown};
use crate::{Cause, Equation, TimeSettings};
use acoustics::Acoustics;

const PASSES: usize = 2;
/// Below this share of the initial density, the pressure is lost in the round-off of the ambient one.
const THINNEST: f64 = 1e-9;
/// An extrapolated density or pressure keeps at least this share of the present one.
const LEAST_GUESS: f64 = 0.5;
/// So much of the least p / ρ^γ that the data have is left to any cell.
const OF_ENTROPY: f64 = 0.8;

pub(super) struct GasStep<const D: usize> {
    pub passing: Passing,
    /// ρ̂, Ê and the new E.
    old_density: Field,
    old_energy: Field,
    energy: Field,
    acoustics: Acoustics<D>,
    /// For implicit viscosity and conduction: the factor of each unknown in its time derivative.
    face_rates: Vec<Coefficient>,
    cell_rates: Vec<Coefficient>,
    /// The temperature that the gas would have at the pressure of the last pass.
    isobaric: Field,
    /// Bounds on how fast viscosity and conduction act at a density of one, if they never change.
    diffusion_rates: [Option<f64>; 2],
    least_density: f64,
    /// The least p / ρ^γ that a cell may have.
    least_entropy: f64,
    is_floored: bool,
    is_extrapolated: bool,
    is_last_pass: bool,
    /// Whether the last step has left a vacuum.
    is_emptied: bool,
}

impl<const D: usize> GasStep<D> {
    pub fn new(flow: &Flow<D>) -> Self {
        let (lattice, system) = (&*flow.grid.lattice, &flow.system);
        let (gas, sites) = (system.gas(), nsflow_grid::Grid::<D>::face_sites());
        let rates = |sites: &[Site]| {
            sites
                .iter()
                .filter(|_| gas.is_heated)
                .map(|&own| Coefficient::writable(lattice, own))
                .collect()
        };
        let is_constant = !system.has_any_laws() && !system.is_unsteady;
        let diffusion_rates = [
            system.momentum.diffusion_rate(),
            system.scalars[gas.temperature].transport.diffusion_rate(),
        ];
        Self {
            passing: Passing::new(lattice),
            old_density: lattice.field(1),
            old_energy: lattice.field(1),
            energy: lattice.field(1),
            acoustics: Acoustics::new(system),
            face_rates: rates(&sites),
            cell_rates: rates(&[Site::Cell]),
            isobaric: lattice.field(1),
            diffusion_rates: diffusion_rates.map(|own| is_constant.then_some(own)),
            least_density: 1.0,
            least_entropy: 0.0,
            is_floored: false,
            is_extrapolated: false,
            is_last_pass: false,
            is_emptied: false,
        }
    }

    /// Finds ρ̂ and Ê, and gives the gas the first guess of its density and pressure, and of Π.
    fn begin(&mut self, flow: &mut Flow<D>, step: &Step, reach: f64) {
        let (gas, state, lag) = (
            flow.system.gas_mut(),
            flow.state.gas.as_deref().expect("it is a gas"),
            step.lag / step.rate,
        );
        let ambient = gas.ambient;
        let outputs = [
            &mut *self.old_density,
            &mut self.old_energy,
            &mut gas.density,
            &mut gas.pressure,
            &mut self.passing.total,
        ];
        vector::sum_pieces(
            flow.state.pressure.len(),
            outputs,
            #[inline(always)]
            |piece, [old_density, old_energy, density, pressure, total]| {
                let pair = |[now, before]: &'_ [Field; 2], n: usize| {
                    (now[piece.start + n], now[piece.start + n] - before[piece.start + n])
                };
                for n in 0..piece.len() {
                    let (now, rise) = pair(&state.density, n);
                    (old_density[n], density[n]) =
                        (now + lag * rise, now + (reach * rise).max(-LEAST_GUESS * now));
                    let (now, rise) = pair(&state.energy, n);
                    old_energy[n] = now + lag * rise;
                    let (now, rise) = pair(&state.pressure, n);
                    let rise = (reach * rise).max(-LEAST_GUESS * (ambient + now));
                    (pressure[n], total[n]) =
                        (now + rise, flow.state.pressure[piece.start + n] + rise);
                }
                []
            },
        );
    }

    /// ρ = ρ̂ - τ div M / V.
    fn conserve_mass(&mut self, flow: &mut Flow<D>, step: &Step) -> Result<(), Cause> {
        let (grid, density, time) =
            (&*flow.grid, &mut flow.system.gas_mut().density, 1.0 / step.rate);
        let (mass, old) = (grid.lattice.split::<D>(&self.passing.mass), &self.old_density);
        let thinnest = grid.lattice.reduce(
            Site::Cell,
            [&mut *density],
            (Pack::splat(f64::MIN), Pack::max),
            #[inline(always)]
            |mut thinnest, row, [out]| {
                let volumes = grid.volumes.line(row);
                for i in row.packs() {
                    let new = row.load(old, i) - divergence(row, &mass, i) * time / volumes.at(i);
                    new.masked(volumes.at(i)).store(out, i);
                    thinnest = thinnest.max((-new).or_nan(volumes.at(i)));
                }
                thinnest
            },
        );
        grid.cell_halo.exchange(density);
        self.least_density = -ranks::max(thinnest.largest());
        if self.least_density > 0.0 {
            return Ok(());
        }
        Err(vacuum(flow))
    }

    /// Makes the new fields those of the state.
    pub fn accept(
        &mut self,
        system: &mut System<D>,
        state: &mut State,
        (step, settings): (&Step, &TimeSettings),
    ) {
        let GasState {
            density,
            pressure,
            energy,
            mass_flux,
            energy_flux,
            storage,
            floored,
            shortened,
            ..
        } = state.gas.as_deref_mut().expect("it is a gas");
        let (grid, gas) = (system.grid.clone(), system.gas_mut());
        let new = [(&gas.density, &mut self.old_density), (&self.energy, &mut self.old_energy)];
        *storage = Some(new.map(|(new, old)| {
            vector::update(old, new, |old, new| new - old);
            step.rate * grid.integrate(old)
        }));
        for ([now, before], new) in
            [(density, &mut gas.density), (pressure, &mut gas.pressure), (energy, &mut self.energy)]
        {
            std::mem::swap(before, now);
            std::mem::swap(now, new);
        }
        let Passing { total, mass, energy } = &mut self.passing;
        [(&mut state.pressure, total), (mass_flux, mass), (energy_flux, energy)]
            .into_iter()
            .for_each(|(old, new)| std::mem::swap(old, new));
        self.is_emptied = self.least_density < THINNEST;
        *floored += usize::from(self.is_floored);
        *shortened += usize::from(
            settings.courant.is_none() && settings.step.is_some_and(|own| step.end.wanted < own),
        );
    }
}

fn vacuum<const D: usize>(flow: &mut Flow<D>) -> Cause {
    let lack = |_, own: f64| if own == 0.0 { 0.0 } else { (own - THINNEST).min(0.0) };
    vector::update(&mut flow.cell_scratch, &flow.system.gas().density, lack);
    Cause::Vacuum { place: flow.norms.largest(&flow.cell_scratch) }
}

impl<const D: usize> Stepper<D> {
    pub(super) fn take_gas(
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
