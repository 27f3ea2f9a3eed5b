//! The implicit schemes: backward Euler, BDF2 and Crank-Nicolson.

use crate::linear::Outlook;
use nsflow_assembly::Linearization;
use nsflow_lattice::vector;
use nsflow_solvers::SolveError;

use super::Stepper;
use super::stepper::PressureUpdate;
use crate::solution::Flow;
use crate::state::Step;
use crate::system::Unknown;
use crate::{Cause, Equation};

/// Newton's correction is small up to this share of the highest speed so far.
const SMALL_CORRECTION: f64 = 0.1;
/// The Courant number below which a good guess needs no Newton's term.
const GENTLE: f64 = 3.0;
/// A Jacobian on which the solver is slower than this to halve the residual is close to singular.
pub(super) const NEWTON_PATIENCE: usize = 30;

impl<const D: usize> Stepper<D> {
    pub(super) fn take_implicit(
        &mut self,
        flow: &mut Flow<D>,
        step: &Step,
    ) -> Result<PressureUpdate, Cause> {
        // The trapezoidal rule weighs the new level by half, but the one pressure in full.
        let weight = if step.is_trapezoidal { 0.5 } else { 1.0 };
        let pressure = PressureUpdate {
            time: step.end.time - (1.0 - weight) * step.end.last_step,
            rotational: weight,
        };
        if step.is_trapezoidal {
            self.find_slopes(flow, step);
        }
        flow.system.advance_to(step.end.time)?;
        self.guess_scalars(flow, step);
        if flow.system.frozen {
            vector::copy(&mut self.new_flux, &flow.state.flux.now);
        } else {
            self.predict_velocity(flow, step)?; // momentum, with the old pressure
            self.guess_increment(flow, step);
            self.project(flow, weight * step.rate, pressure.time, 1.0)?; // free of divergence from here on
            if self
                .splitting
                .is_large(&flow.system, flow.time.scheme.implicit_rate() / step.end.wanted)
            {
                self.momentum_residual(flow, Some(step));
                let fluxes = [&mut self.new_flux, &mut self.guessed_flux];
                self.splitting.correct(flow, fluxes, step, weight);
            }
        }
        self.transport_scalars(flow, step)?;
        self.transport_eddies(flow, step)?;
        Ok(pressure)
    }

    /// The time derivatives at the start of the step.
    fn find_slopes(&mut self, flow: &mut Flow<D>, step: &Step) {
        self.copy_present(flow);
        self.find_tendencies(flow, step.rate);
        if !flow.system.frozen {
            std::mem::swap(&mut self.flux_slope, &mut flow.flux_residual);
        }
    }

    fn guess_increment(&mut self, flow: &mut Flow<D>, step: &Step) {
        let state = &mut flow.state;
        let is_smooth = state.flux.is_predictable && (step.growth - 1.0).abs() < 0.05;
        flow.system.projection.extrapolate(
            &mut state.pressure_increment,
            &mut state.earlier_increment,
            is_smooth,
        );
    }

    pub(super) fn guess_flux(&mut self, flow: &mut Flow<D>, step: &Step) {
        flow.state.flux.extrapolate(&flow.grid.lattice, step, &mut self.new_flux);
        flow.system.momentum.impose(&mut self.new_flux);
    }

    pub(super) fn guess_scalars(&mut self, flow: &mut Flow<D>, step: &Step) {
        for (number, new) in self.new_scalars.iter_mut().enumerate() {
            match flow.system.closure_of(number) {
                Some(_) => vector::copy(new, &flow.state.scalars[number].now),
                None => flow.state.scalars[number].extrapolate(&flow.grid.lattice, step, new),
            }
            flow.system.scalars[number].transport.fill_ghosts(new);
        }
    }

    /// Sweeps if the step is short, and else one Newton step, from the extrapolated flux.
    ///
    /// At a small Courant number and from a good guess, Newton's extra term is of higher order than
    /// the scheme, and is left out. Where the flow changes too much in a step for Newton's rule,
    /// Picard's about the old flux takes over: it is of first order, but does not blow up.
    fn predict_velocity(&mut self, flow: &mut Flow<D>, step: &Step) -> Result<(), Cause> {
        if flow.system.has_laws(Unknown::Flux) {
            return self.iterate_momentum(flow, step);
        } else if self.sweep_momentum(flow, step) {
            return Ok(());
        }
        let flux = &flow.state.flux;
        // From rest, the two rules are the same.
        let at_rest = flux.spread.magnitude() == 0.0;
        let courant = flow.state.crossing_rate * step.end.last_step;
        let is_gentle = flux.is_predictable && courant < GENTLE;
        let held = match is_gentle {
            true => self.solve_momentum(flow, step, Linearization::Picard).is_ok(),
            false => {
                !at_rest
                    && self.solve_momentum(flow, step, Linearization::Newton).is_ok()
                    && self.newton_held(flow, step)
            }
        };
        if held {
            flow.state.flux.learn(&flow.norms, step, &self.new_flux);
            return Ok(());
        }
        flow.state.flux.is_predictable = false;
        // A start is of first order in any case, and its second step has no trend to go by.
        flow.state.cautious_steps +=
            usize::from(step.extrapolation > 0.0 && !at_rest && step.end.steps > 2);
        self.solve_momentum(flow, &Step { extrapolation: 0.0, ..*step }, Linearization::Picard)
            .map_err(|error| {
                flow.unsolved(Equation::Momentum, error, &flow.flux_residual, &flow.state.flux.now)
            })
    }

    fn solve_momentum(
        &mut self,
        flow: &mut Flow<D>,
        step: &Step,
        linearization: Linearization,
    ) -> Result<(), SolveError> {
        self.guess_flux(flow, step);
        self.momentum_residual(flow, Some(step));
        let outlook = Outlook {
            name: "momentum",
            is_good_guess: flow.state.flux.has_good_predictor(step),
            patience: if linearization == Linearization::Newton {
                NEWTON_PATIENCE
            } else {
                usize::MAX
            },
            // Past a cell in a step, convection alone decides.
            steady_part: (flow.system.eddies.is_none() || flow.state.crossing_rate > step.rate)
                .then_some((step.rate, flow.state.crossing_rate)),
        };
        vector::copy(&mut self.guessed_flux, &self.new_flux);
        // No correction could remove the round-off by which the two copies of a face differ.
        flow.grid.face_halo.reconcile_fluxes(&mut flow.flux_residual);
        // A subgrid viscosity is not stiff, and is itself a step old.
        let is_subgrid = flow.system.eddies.as_ref().is_some_and(|own| own.is_subgrid());
        let jacobian = flow.system.momentum.jacobian(&self.guessed_flux, step.rate, linearization);
        let jacobian =
            &mut jacobian.lagging_transposed_stress(is_subgrid && self.momentum_solver.is_rough());
        self.momentum_solver.solve(jacobian, &mut self.new_flux, &mut flow.flux_residual, outlook)
    }

    /// Newton's rule leaves out the convection of its correction by itself. That is harmless if
    /// the correction is small beside the flow, or moves nothing further than a cell in the step.
    fn newton_held(&mut self, flow: &mut Flow<D>, step: &Step) -> bool {
        let correction = flow.norms.of_flux(&self.new_flux, &self.guessed_flux).change;
        if correction <= SMALL_CORRECTION * flow.state.flux.peak {
            return true;
        }
        vector::update(&mut self.guessed_flux, &self.new_flux, |guess, new| new - guess);
        flow.norms.crossing_rate(&self.guessed_flux) <= step.rate
    }
}
