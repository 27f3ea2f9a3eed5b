//! The pressure, and the forces that hold flow rates, at the time of the clock.
//!
//! Neither is part of the initial state, and some schemes find both in the middle of a step.

use nsflow_assembly::{DataError, Inertia};
use nsflow_grid::Vector;
use nsflow_lattice::vector;

use super::Flow;
use crate::state::State;
use crate::system::{Loading, Rotational};

/// The initial pressure is only shown, and no step starts from it.
const TOLERANCE: f64 = 1e-6;

impl<const D: usize> Flow<D> {
    /// The weights of the last level and of the earlier one.
    fn present_weights(&self) -> [f64; 2] {
        let (state, clock) = (&self.state, &self.state.clock);
        // The first pressures of an implicit scheme stem from its start, and show no trend yet.
        let has_trend = clock.steps > if self.time.scheme.is_explicit() { 1 } else { 2 };
        let reach = if has_trend && clock.time > state.pressure_time {
            (clock.time - state.pressure_time) / (state.pressure_time - state.earlier_pressure.1)
        } else {
            0.0
        };
        if clock.steps == 0 && self.has_initial_pressure {
            [0.0, 1.0]
        } else {
            [1.0 + reach, -reach]
        }
    }

    /// Writes the pressure, times `density`.
    pub fn present_pressure(&self, density: f64, out: &mut [f64]) {
        let levels = [&self.state.pressure[..], &self.state.earlier_pressure.0[..]];
        let terms = self.present_weights().map(|weight| weight * density).into_iter().zip(levels);
        vector::combine(out, false, terms.filter(|&(factor, _)| factor != 0.0));
    }

    /// The force per unit mass of each flow rate, and then zeros.
    pub fn present_driving(&self) -> [f64; 3] {
        let [last, earlier] = self.present_weights();
        // A checkpoint may lack the earlier ones.
        let [now, before] = [&self.state.driving, &self.state.earlier_driving];
        let before = if before.is_empty() { now } else { before };
        (Vector::from_slice(now) * last + Vector::from_slice(before) * earlier).0
    }

    /// Before the first step, finds the pressure that keeps the flow's acceleration free of
    /// divergence: D G p = D (f - ∇·(u u) + ν∇²u), with the boundaries' own acceleration.
    pub fn find_initial_pressure(&mut self) {
        let is_wanted = self.state.clock.steps == 0 && self.time.steps != Some(0);
        if !is_wanted
            || self.system.frozen
            || self.system.gas.is_some()
            || self.has_initial_pressure
        {
            return;
        }
        let State { flux, scalars, pressure, driving, .. } = &mut self.state;
        let forces =
            Loading { inertia: Inertia::none(&flux.before), pressure, driving, weakened: None };
        self.system.momentum_residual(&mut flux.now, scalars, forces, &mut self.flux_residual);
        self.system.momentum.soften(&mut self.flux_residual, 1.0 / self.first_step, 0.0);
        // Data that fail are the first step's to report.
        let Ok(rates) = self.add_boundary_acceleration() else { return };
        let (state, acceleration) = (&mut self.state, &mut self.flux_residual);
        self.cell_scratch.fill(0.0);
        let solved =
            self.system.projection.project_within(acceleration, &mut self.cell_scratch, TOLERANCE);
        if solved.is_ok() {
            vector::copy(&mut state.earlier_pressure.0, &state.pressure);
            state.earlier_driving.clone_from(&state.driving);
            self.system.flow_rates.hold_at(rates, acceleration, 1.0);
            self.system
                .flow_rates
                .accept(&mut state.earlier_driving, &mut state.earlier_pressure.0);
            self.system.projection.update_pressure(
                &mut state.earlier_pressure.0,
                &mut self.cell_scratch,
                Rotational::default(),
            );
            self.has_initial_pressure = true;
        }
        self.flux_residual.fill(0.0);
    }

    /// Adds the time derivative of the prescribed fluxes to `flux_residual`, and returns that of
    /// the flow rates. It is one-sided, over the first step, so that a jump stays finite.
    fn add_boundary_acceleration(&mut self) -> Result<Vector<3>, DataError> {
        let (step, mut rates, mut outcome) = (self.first_step, Vector::ZERO, Ok(()));
        let stencil = [(1.0, -1.0), (0.5, 4.0), (0.0, -3.0)];
        for (share, weight) in stencil.into_iter().filter(|_| self.system.is_unsteady) {
            let time = share * step;
            outcome = outcome
                .and(self.system.momentum.advance_to(time))
                .and(self.system.flow_rates.advance_to(time));
            let mut given = self.grid.lattice.field(D);
            self.system.momentum.impose(&mut given);
            vector::add(&mut self.flux_residual, weight / step, &given);
            rates = rates + self.system.flow_rates.targets() * (weight / step);
        }
        outcome.map(|()| rates)
    }
}
