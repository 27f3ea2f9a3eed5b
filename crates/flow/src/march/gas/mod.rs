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
mod passes;

use nsflow_assembly::divergence;
use nsflow_lattice::{Coefficient, Field, Pack, Site, ranks, vector};

use crate::solution::Flow;
use crate::state::{GasState, State, Step};
use crate::system::{Passing, System};
use crate::{Cause, TimeSettings};
use acoustics::Acoustics;

/// Below this share of the initial density, the pressure is lost in the round-off of the ambient one.
const THINNEST: f64 = 1e-9;
/// An extrapolated density or pressure keeps at least this share of the present one.
const LEAST_GUESS: f64 = 0.5;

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
