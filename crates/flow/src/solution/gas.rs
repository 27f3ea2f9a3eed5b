//! A gas's part of the flow: its start, and what passes its faces.

use nsflow_assembly::{DataError, Range, agreed, evaluate};
use nsflow_grid::{BoundaryFace, Metrics};
use nsflow_lattice::{Direction, Pack, Point, Site, ranks, vector};

use super::{Flow, STILL};
use crate::StepError;
use crate::state::GasState;
use crate::system::{Detail, Passing, PortKind};

/// Below this Mach number, the first guess of a steady solve is freed of divergence.
const SUBSONIC: f64 = 0.7;
/// A pressure that varies by more than this multiple of ρ u² and of the weight of a column is sound.
const SOUND: f64 = 3.0;

impl<const D: usize> Flow<D> {
    /// Takes the initial pressure from its formula, and checks the temperature.
    pub(super) fn sample_gas_pressure(&mut self, metrics: &Metrics<D>) -> Result<(), DataError> {
        let (Some(gas), Some(state)) = (&self.system.gas, &mut self.state.gas) else {
            return Ok(());
        };
        agreed(self.grid.lattice.points(Site::Cell).try_for_each(|cell| {
            let slot = self.grid.lattice.slot(cell);
            let pressure =
                evaluate(&gas.gas.pressure, Range::Positive, metrics.centres.get(slot), 0.0)?;
            state.pressure[0][slot] = (pressure - gas.gas.ambient) / gas.unit;
            evaluate(&gas.initial_temperature, Range::Positive, metrics.centres.get(slot), 0.0)
                .map(drop)
        }))
    }

    /// Finds the density that goes with the state's pressure and temperature.
    pub(super) fn begin_gas(&mut self) {
        let Some(state) = &mut self.state.gas else { return };
        self.system
            .set_gas(&state.pressure[0], &self.state.scalars[self.system.gas().temperature].now);
        state.density.iter_mut().for_each(|own| vector::copy(own, &self.system.gas().density));
        state.mass = self.grid.integrate(&state.density[0]);
        let (gas, lattice) = (self.system.gas(), &self.grid.lattice);
        let slots = lattice.points(Site::Cell).map(|cell| lattice.slot(cell));
        // Where heat is taken away, there is no such bound.
        state.least_entropy = if gas.has_sources { 0.0 } else { gas.least_entropy(slots) };
    }

    /// Gives the equations the state's density and pressure.
    pub(super) fn load_gas(&mut self) {
        let (Some(gas), Some(state)) = (&mut self.system.gas, &self.state.gas) else { return };
        gas.ambient = gas.gas.ambient / gas.unit;
        vector::copy(&mut gas.density, &state.density[0]);
        vector::copy(&mut gas.pressure, &state.pressure[0]);
        self.system.weigh_scalars(None);
    }

    /// Finds the energy and all that passes the faces, in a state that has no past and whose laws are linearised.
    pub fn complete_gas(&mut self) {
        let Self { grid, system, state, .. } = self;
        let Some(GasState { density, pressure, energy, mass_flux, energy_flux, .. }) =
            state.gas.as_deref_mut()
        else {
            return;
        };
        grid.face_halo.exchange_fluxes(&mut state.flux.now);
        let [total, mass, flux] =
            [&mut state.pressure, &mut *mass_flux, &mut *energy_flux].map(std::mem::take);
        let mut passing = Passing { total, mass, energy: flux };
        system.find_passing(
            [&state.flux.now, &state.scalars[system.gas().temperature].now],
            Detail::Full,
            &mut passing,
        );
        Passing { total: state.pressure, mass: *mass_flux, energy: *energy_flux } = passing;
        system.gas().write_energy(grid, &mut energy[0]);
        for [now, before] in [density, pressure, energy] {
            vector::copy(before, now);
        }
    }

    /// A march starts from the very state that is given.
    pub(super) fn start_gas(&mut self) -> Result<(), StepError> {
        let (size, acceleration) = (self.norms.size, self.system.momentum.accelerations()[0]);
        let speed = self.norms.of_flux(&self.state.flux.now, &self.state.flux.now).magnitude();
        if self.time.steps == Some(0) && speed < SUBSONIC * self.sound_speeds()[0] {
            self.cell_scratch.fill(0.0);
            // A guess need not be projected well.
            let _ = self.system.projection.project_within(
                &mut self.state.flux.now,
                &mut self.cell_scratch,
                1e-3,
            );
            self.start_metered();
        }
        let state = &mut self.state;
        state.crossing_rate = self.norms.crossing_rate(&state.flux.now);
        state.flux.before.copy_from_slice(&state.flux.now);
        state.flux.peak = STILL * (acceleration * size).sqrt();
        state.flux.note_speeds(self.norms.of_flux(&state.flux.now, &state.flux.now));
        if let Some(gas) = &mut state.gas {
            let [pressure, density] =
                [&gas.pressure[0], &gas.density[0]].map(|own| self.norms.of_scalar(own, own));
            gas.has_sound = pressure.most - pressure.least
                > SOUND * density.most * (speed * speed + acceleration * size);
        }
        if self.system.eddies.is_some() {
            self.start_eddies(acceleration.max(self.driven_speed().powi(2) / (400.0 * size)));
            self.note_scalars();
        }
        self.follow_flow();
        self.linearize().map_err(StepError::at_start)?;
        self.complete_gas();
        Ok(())
    }

    /// Adds the potential flow that gives the inflows with a mass flow what they lack.
    fn start_metered(&mut self) {
        let ports = self.system.gas().ports.iter().filter(|own| own.kind == PortKind::Metered);
        let wanted: Vec<_> =
            ports.map(|own| (own.face, own.outwards, own.metered_flux())).collect();
        let outflow = |flux: &[f64]| ranks::sum(wanted.iter().map(|own| own.1 * flux[own.0]).sum());
        if !ranks::any(!wanted.is_empty()) {
            return;
        }
        let (flux, added) = (&mut self.state.flux.now, &mut self.flux_residual);
        added.fill(0.0);
        wanted.iter().for_each(|&(face, _, own)| added[face] = own);
        let lack = outflow(added) - outflow(flux);
        self.cell_scratch.fill(0.0);
        let _ = self.system.projection.project_within(added, &mut self.cell_scratch, 1e-7);
        let factor = lack / outflow(added);
        vector::add(flux, if factor.is_finite() { factor } else { 0.0 }, added);
    }

    /// The least p / ρ^γ that the start, the inflows and any cold walls have had.
    pub fn least_entropy(&mut self) -> f64 {
        let (gas, state) = (self.system.gas(), self.state.gas.as_mut().expect("it is a gas"));
        let flux = &self.state.flux.now;
        let givers = gas.ports.iter().filter(|own| match own.kind {
            PortKind::Shut => gas.density[own.ghost] > gas.density[own.inner],
            _ => own.outwards * flux[own.face] < 0.0,
        });
        state.least_entropy =
            state.least_entropy.min(gas.least_entropy(givers.map(|own| own.ghost)));
        state.least_entropy
    }

    /// Notes the strongest shock of the present state, or with `is_march` of all so far.
    pub fn note_shocks(&mut self, is_march: bool) {
        let (Some(gas), Some(state)) = (&self.system.gas, &mut self.state.gas) else { return };
        let present = gas.write_shocks(&self.grid, &self.state.flux.now, &mut self.cell_scratch);
        state.strongest_shock = if is_march { present.max(state.strongest_shock) } else { present };
    }

    /// The least and the greatest.
    pub fn sound_speeds(&self) -> [f64; 2] {
        let gas = self.system.gas();
        let values = &self.state.scalars[gas.temperature].now;
        let spread = self.norms.of_scalar(values, values);
        [spread.least, spread.most].map(|own| (gas.gas.gamma * gas.gas.constant * own).sqrt())
    }

    /// The speed that the pressures and mass flows at the open boundaries suggest, up to that of sound.
    pub fn driven_speed(&self) -> f64 {
        let Some(gas) = &self.system.gas else { return 0.0 };
        let pressures =
            gas.ports.iter().filter(|own| own.is_open()).map(|own| [-own.pressure, own.pressure]);
        let [lowest, most] =
            ranks::maxima(pressures.fold([f64::MIN; 2], |a, b| [a[0].max(b[0]), a[1].max(b[1])]));
        let metered = gas.ports.iter().map(|own| own.metered_flux().abs() / own.area);
        let metered = ranks::max(metered.fold(0.0, f64::max));
        (most + lowest).max(0.0).sqrt().max(metered).min(self.sound_speeds()[0])
    }

    /// What turns the flux that carries into a flow of volume, or of a gas's mass.
    pub fn unit_of_flow(&self) -> f64 {
        self.system.gas.as_ref().map_or(1.0, |own| own.unit)
    }

    /// What comes in of a scalar through a face, in the units of results. For a gas's temperature, that
    /// is the heat that is conducted and the total enthalpy that is carried.
    pub fn inflow(&self, number: usize, face: &BoundaryFace<D>) -> f64 {
        match self.system.is_gas_temperature(number) {
            true => self.inflow_of_cell(number, face.cell, face.side),
            false => self.system.scalars[number].inflow(
                face,
                self.state.carrier(),
                &self.state.scalars[number].now,
            ),
        }
    }

    /// The same through any side of a cell.
    pub fn inflow_of_cell(&self, number: usize, cell: Point<D>, side: Direction) -> f64 {
        let (scalar, values) = (&self.system.scalars[number], &self.state.scalars[number].now);
        let Some((gas, state)) =
            self.system.gas.as_ref().zip(self.state.gas.as_ref()).filter(|_| scalar.is_heat)
        else {
            return scalar.unit
                * scalar.transport.inflow_of_cell(cell, side, self.state.carrier(), values);
        };
        if !scalar.reaches(cell.block) {
            return 0.0;
        }
        let is_shut = self
            .grid
            .number_of(cell.face(side))
            .is_some_and(|own| gas.ports[own].kind == PortKind::Shut);
        let carried =
            if is_shut { 0.0 } else { state.energy_flux[self.grid.lattice.slot(cell.face(side))] };
        scalar.unit * scalar.transport.inflow_of_cell(cell, side, &gas.still, values)
            - side.sign() as f64 * gas.unit * carried
    }

    /// The power of moving walls and of any force.
    pub(super) fn work_on_gas(&self) -> f64 {
        let Some((gas, state)) = self.system.gas.as_deref().zip(self.state.gas.as_deref()) else {
            return 0.0;
        };
        let (grid, walls) =
            (&*self.grid, gas.ports.iter().filter(|own| own.kind == PortKind::Shut));
        let mass = grid.lattice.split::<D>(&state.mass_flux);
        let of_force = grid.lattice.reduce(
            Site::Cell,
            [],
            (Pack::ZERO, std::ops::Add::add),
            |sum, row, []| {
                row.packs().fold(sum, |sum, i| {
                    sum + gas.force_work(row, &mass, i).masked(grid.volumes.line(row).at(i))
                })
            },
        );
        gas.unit
            * ranks::sum(
                of_force.sum()
                    - walls.map(|own| own.outwards * state.energy_flux[own.face]).sum::<f64>(),
            )
    }
}
