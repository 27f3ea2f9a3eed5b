//! Time stepping by incremental pressure correction.

mod clock;
mod gauge;
mod projection;
mod settling;
mod start;
mod state;

use std::sync::Arc;

use nsflow_assembly::{Loads, Momentum, Transport};
use nsflow_grid::Grid;
use nsflow_lattice::{Field, vector};
use nsflow_solvers::{Failure, SolveError};

use crate::linear::TransportSolver;
use crate::{Cause, Equation, SolverUsage, StepError};
use clock::Step;
pub use clock::{Ending, Scheme, TimeSettings};
use gauge::Gauge;
use projection::Projection;
use state::Spread;
pub(crate) use state::State;

/// A flow that crosses the whole domain this often in a step, and still speeds up, has run away.
const RUNAWAY: f64 = 1e6;
/// As a share of the highest speed so far.
const SMALL_CORRECTION: f64 = 0.1;
/// A Jacobian on which the solver is slower than this to halve the residual is close to singular.
const NEWTON_PATIENCE: usize = 30;

#[derive(Clone, Copy)]
enum Linearization {
    Newton,
    Picard,
}

pub(crate) struct March<const D: usize> {
    pub grid: Arc<Grid<D>>,
    pub state: State,
    pub momentum: Momentum<D>,
    pub scalars: Vec<ScalarEquation<D>>,
    settings: TimeSettings,
    /// Kinematic.
    viscosity: f64,
    /// The number of the scalar that gives buoyancy.
    buoyant: Option<usize>,
    /// Whether any data depend on time.
    unsteady_data: bool,
    projection: Projection<D>,
    gauge: Gauge<D>,
    momentum_solver: TransportSolver<D>,
    transport_solver: TransportSolver<D>,
    /// The flux of the step under way.
    new_flux: Field,
    /// The guess of it that momentum is linearised about.
    guessed_flux: Field,
    flux_residual: Field,
    scalar_residual: Field,
}

pub(crate) struct ScalarEquation<const D: usize> {
    pub name: String,
    pub transport: Transport<D>,
    /// How long diffusion or decay take to act on the whole domain.
    time_scale: f64,
    /// The values of the step under way.
    new: Field,
}

impl<const D: usize> March<D> {
    pub fn step(&mut self) -> Result<(), StepError> {
        let step = self.state.clock.next_step(&self.settings);
        self.take(&step).map_err(|cause| StepError {
            step: step.end.steps,
            time: step.end.time,
            cause: cause.into(),
        })
    }

    fn take(&mut self, step: &Step) -> Result<(), Cause> {
        self.check_settling()?;
        self.advance_data(step)?;
        self.predict_velocity(step)?; // momentum, with the old pressure
        self.project(step)?; // free of divergence from here on
        let speeds = self.check_speeds(step)?;
        self.transport_scalars(step)?;
        self.accept(step, speeds); // only now do the fields change
        Ok(())
    }

    /// Takes boundary values and sources to the new time, and guesses the new scalars.
    fn advance_data(&mut self, step: &Step) -> Result<(), Cause> {
        let (state, time) = (&mut self.state, step.end.time);
        self.momentum.advance_to(time)?;

        for (scalar, levels) in self.scalars.iter_mut().zip(&state.scalars) {
            scalar.transport.advance_to(time)?;
            levels.extrapolate(step, &mut scalar.new);
            scalar.transport.fill_ghosts(&mut scalar.new);
        }
        self.projection.start_from_guess(&mut state.pressure_increment);
        if self.projection.boundary.is_unsteady() {
            self.projection.boundary.set_increment(
                time,
                &state.pressure,
                &mut state.pressure_increment,
            )?;
        }
        Ok(())
    }

    /// One Newton step on the momentum equations, from the extrapolated flux. Where the flow changes
    /// too much in a step for that, Picard's linearisation about the old flux takes over: it is of
    /// first order, but does not blow up.
    fn predict_velocity(&mut self, step: &Step) -> Result<(), Cause> {
        // From rest, the two are the same.
        let at_rest = self.state.flux.spread.magnitude() == 0.0;
        if !at_rest
            && self.solve_momentum(step, Linearization::Newton).is_ok()
            && self.newton_held(step)
        {
            self.state.flux.learn(step, &self.new_flux);
            return Ok(());
        }
        self.state.flux.foreseeable = false;
        self.state.cautious_steps += usize::from(step.reach > 0.0 && !at_rest);
        self.solve_momentum(&Step { reach: 0.0, ..*step }, Linearization::Picard).map_err(|error| {
            self.unsolved(Equation::Momentum, error, &self.flux_residual, &self.state.flux.now)
        })
    }

    fn solve_momentum(
        &mut self,
        step: &Step,
        linearization: Linearization,
    ) -> Result<(), SolveError> {
        let flux = &self.state.flux;
        flux.extrapolate(step, &mut self.guessed_flux);
        self.momentum.impose(&mut self.guessed_flux);
        let loads = Loads {
            inertia: flux.inertia(step),
            pressure: (&self.projection.gradient, &self.state.pressure),
            buoyant: self.buoyant.map(|n| (&self.scalars[n].transport, &self.scalars[n].new[..])),
        };
        self.momentum.residual(&mut self.guessed_flux, loads, &mut self.flux_residual);
        let patience = match linearization {
            Linearization::Newton => NEWTON_PATIENCE,
            Linearization::Picard => {
                self.momentum.drop_newton_term();
                usize::MAX
            }
        };
        vector::copy(&mut self.new_flux, &self.guessed_flux);
        let jacobian = &mut self.momentum.jacobian(&self.guessed_flux, step.rate);
        self.momentum_solver.solve(
            jacobian,
            &mut self.new_flux,
            &mut self.flux_residual,
            flux.foreseeable,
            patience,
        )
    }

    /// Newton's rule leaves out the convection of its correction by itself. That is harmless if
    /// the correction is small beside the flow, or moves nothing further than a cell in the step.
    fn newton_held(&mut self, step: &Step) -> bool {
        let correction = self.gauge.of_flux(&self.new_flux, &self.guessed_flux).change;
        if correction <= SMALL_CORRECTION * self.state.flux.peak {
            return true;
        }
        vector::update(&mut self.guessed_flux, &self.new_flux, |guess, new| new - guess);
        self.gauge.crossing_rate(&self.guessed_flux) <= step.rate
    }

    fn project(&mut self, step: &Step) -> Result<(), Cause> {
        (self.projection.project(&mut self.new_flux, step.rate, &mut self.state.pressure_increment))
            .map_err(|error| {
                self.unsolved(
                    Equation::Pressure,
                    error,
                    &self.projection.residual,
                    &self.state.flux.now,
                )
            })
    }

    fn check_speeds(&self, step: &Step) -> Result<Spread, Cause> {
        let speeds = self.gauge.of_flux(&self.new_flux, &self.state.flux.now);
        let speed = speeds.magnitude();
        let growing = step.end.steps > 2 && speed > 2.0 * self.state.flux.peak;
        if growing && speed * step.end.last_step > RUNAWAY * self.gauge.size {
            return Err(Cause::Runaway { speed, place: self.gauge.largest(&self.new_flux) });
        }
        Ok(speeds)
    }

    fn transport_scalars(&mut self, step: &Step) -> Result<(), Cause> {
        for (number, levels) in self.state.scalars.iter().enumerate() {
            let (ScalarEquation { transport, new, .. }, r) =
                (&mut self.scalars[number], &mut self.scalar_residual);
            transport.residual(&self.new_flux, new, levels.inertia(step), r);
            let solved = self.transport_solver.solve(
                &mut transport.system(&self.new_flux, step.rate),
                new,
                r,
                levels.foreseeable,
                usize::MAX,
            );
            transport.fill_ghosts(new);
            solved.map_err(|error| {
                let equation = Equation::Transport(self.scalars[number].name.clone());
                self.unsolved(equation, error, &self.scalar_residual, &levels.now)
            })?;
        }
        Ok(())
    }

    fn accept(&mut self, step: &Step, speeds: Spread) {
        let state = &mut self.state;
        self.projection.update_pressure(
            &mut state.pressure,
            &mut state.pressure_increment,
            self.viscosity,
        );
        state.flux.note_speeds(speeds);
        state.flux.shift(&mut self.new_flux);
        for (scalar, levels) in self.scalars.iter_mut().zip(&mut state.scalars) {
            levels.note_values(self.gauge.of_scalar(&scalar.new, &levels.now));
            levels.learn(step, &scalar.new);
            levels.shift(&mut scalar.new);
        }
        state.clock = step.end;
        self.note_settling();
    }

    /// A residual that is not finite is so everywhere; then the last good field shows the place.
    fn unsolved(
        &self,
        equation: Equation,
        error: SolveError,
        residual: &[f64],
        field: &[f64],
    ) -> Cause {
        let place =
            self.gauge.largest(if error.failure == Failure::NotFinite { field } else { residual });
        Cause::Unsolved { equation, error, place: place.into() }
    }

    pub fn ending(&self) -> Option<Ending> {
        if self
            .settings
            .steady_tolerance
            .is_some_and(|tolerance| self.state.settling.unsteadiness <= tolerance)
        {
            Some(Ending::Steady)
        } else {
            self.state.clock.is_finished(&self.settings).then_some(Ending::Finished)
        }
    }

    /// Whether convection or diffusion are likely to cross more than a cell in a step.
    pub fn takes_long_steps(&self) -> bool {
        let faces = 0..self.grid.boundary_faces().len();
        let initial = self.gauge.of_flux(&self.state.flux.now, &self.state.flux.now).magnitude();
        let speed = faces
            .map(|face| self.momentum.boundary_velocity(face).length())
            .fold(initial, f64::max);
        let width = self.gauge.thinnest_cell();
        self.settings.step * (speed / width + self.viscosity / (width * width)) > 1.5
    }

    pub fn courant(&self) -> f64 {
        self.gauge.crossing_rate(&self.state.flux.now) * self.state.clock.last_step
    }

    pub fn max_divergence(&mut self) -> f64 {
        self.projection.relative_divergence(&self.state.flux.now)
    }

    pub fn solver_usage(&self) -> Vec<SolverUsage> {
        let mut usage = vec![self.momentum_solver.usage(), self.projection.solver.usage()];
        usage.extend((!self.scalars.is_empty()).then(|| self.transport_solver.usage()));
        usage
    }
}
