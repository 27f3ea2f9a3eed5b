//! The equations with a state of theirs: what every driver changes, and what is measured.

mod accounts;
mod adopt;
mod balances;
mod gas;
mod present;
mod start;

use std::sync::Arc;

use nsflow_grid::Grid;
use nsflow_lattice::Field;
use nsflow_solvers::{Failure, SolveError};

use crate::state::State;
use crate::system::{FieldNorms, System, Unknown};
use crate::{Cause, DataError, Ending, Equation, TimeSettings};
pub use balances::Balance;
pub(crate) use balances::MomentumBalance;
pub(crate) use start::STILL;

pub(crate) struct Flow<const D: usize> {
    pub grid: Arc<Grid<D>>,
    pub norms: Arc<FieldNorms<D>>,
    pub system: System<D>,
    pub state: State,
    pub time: TimeSettings,
    /// The pressure of the result that it starts from, until it has started.
    pub given_pressure: Option<Field>,
    /// The length of the first step, and whether the state's earlier pressure is that of time zero.
    pub first_step: f64,
    has_initial_pressure: bool,
    /// Anyone's to overwrite.
    pub flux_residual: Field,
    pub cell_scratch: Field,
}

impl<const D: usize> Flow<D> {
    /// Of the velocity.
    pub fn components(&self) -> usize {
        D + usize::from(self.system.swirl.is_some())
    }

    /// With those of any solids, on all ranks.
    pub fn cell_count(&self) -> usize {
        self.grid.with_solids().lattice.cell_count()
    }

    /// The most cells that the flow, a wall or an inflow crosses per unit of time.
    pub fn crossing_rate(&self) -> f64 {
        self.state.crossing_rate.max(self.system.momentum.boundary_crossing_rate())
    }

    pub fn ending(&self) -> Option<Ending> {
        if self
            .time
            .steady_tolerance
            .is_some_and(|tolerance| self.state.settling.unsteadiness <= tolerance)
        {
            Some(Ending::Steady)
        } else {
            self.state.clock.is_finished(&self.time).then_some(Ending::Finished)
        }
    }

    /// The time that the run has ended at, or else cannot go beyond.
    pub fn last_time(&self) -> Option<f64> {
        self.ending().map(|_| self.state.clock.time).or(self.time.latest_end())
    }

    pub fn courant(&self) -> f64 {
        self.state.crossing_rate * self.state.clock.last_step
    }

    pub fn max_divergence(&mut self) -> f64 {
        self.system.projection.relative_divergence(self.state.carrier())
    }

    /// Brings all laws to the state, for what is measured and for the length of the next step.
    pub fn linearize(&mut self) -> Result<(), DataError> {
        self.load_gas();
        self.system.close(self.state.fields());
        self.linearize_closed()
    }

    /// The same, if any turbulence model is closed for the state already.
    pub(super) fn linearize_closed(&mut self) -> Result<(), DataError> {
        let Self { system, state, .. } = self;
        for number in 0..system.scalars.len() {
            if system.has_laws(Unknown::Scalar(number)) || system.eddies.is_some() {
                system.linearize(Unknown::Scalar(number), state.fields());
                let scalar = &mut system.scalars[number];
                scalar.transport.fill_ghosts(&mut state.scalars[number].now);
                scalar.time_scale = scalar.transport.time_scale(self.norms.size);
            }
        }
        if let Some(number) = system.gas.as_ref().map(|own| own.temperature) {
            system.close_ports(&state.flux.now, &state.scalars[number].now);
        }
        system.linearize(Unknown::Flux, state.fields());
        system.check_laws()
    }

    /// A residual that is not finite is so everywhere; then the last good field shows the place.
    pub fn unsolved(
        &self,
        equation: Equation,
        error: SolveError,
        residual: &[f64],
        field: &[f64],
    ) -> Cause {
        let shown = if error.failure == Failure::NotFinite { field } else { residual };
        let scalar = self
            .system
            .scalars
            .iter()
            .find(|own| matches!(&equation, Equation::Transport(name) if *name == own.name));
        let place = scalar.map_or(&self.norms, |own| &own.norms).largest(shown).into();
        Cause::Unsolved { equation, error, place }
    }
}
