//! Time stepping by incremental pressure correction: what all schemes share.

mod checkpoint;
mod eddies;
mod explicit;
mod forcing;
mod gaps;
mod gas;
mod implicit;
mod mobility;
mod nonlinear;
mod pacing;
mod settling;
mod short;
mod splitting;
mod stepper;
mod sweeps;
mod transport;

use nsflow_assembly::{Convection, Inertia};
use nsflow_lattice::vector;

use crate::linear::{SolverLog, TransportSolver};
use crate::solution::Flow;
use crate::state::Step;
use crate::system::{Loading, Spread};
use crate::{Cause, Ending, Equation, Scheme, SolverUsage, StepError};
pub(crate) use forcing::{GOLDEN, scattered_cells};
pub(crate) use pacing::WAVE_PHASE;
use stepper::PressureUpdate;
pub(crate) use stepper::Stepper;

/// A flow that crosses the whole domain this often in a step, and still speeds up, has run away.
const RUNAWAY: f64 = 1e6;
/// Beyond this a scalar has blown up; its square would soon overflow.
const UNBOUNDED: f64 = 1e100;
/// An adaptive step whose laws cannot be solved for is tried again at this share, so many times.
const CUT: f64 = 0.25;
const MOST_CUTS: usize = 6;

impl<const D: usize> Stepper<D> {
    pub fn step(&mut self, flow: &mut Flow<D>) -> Result<(), StepError> {
        let (mut wanted, now) = (self.wanted_step(flow), flow.state.clock);
        let may_cut =
            flow.time.courant.is_some() && flow.system.has_any_laws() || self.gas.is_some();
        let mut cuts = if may_cut { MOST_CUTS } else { 0 };
        loop {
            let step = now.next_step(&flow.time, wanted);
            let Err(cause) = self.take(flow, &step) else { return Ok(()) };
            let is_too_long = matches!(
                cause,
                Cause::Nonlinear { .. } | Cause::Unsolved { .. } | Cause::Vacuum { .. }
            );
            // A law that has no value explains a failure best.
            let mut cause = flow.system.check_laws().map_or_else(Cause::from, |()| cause);
            if cuts > 0 && is_too_long {
                (cuts, wanted) = (cuts - 1, CUT * step.end.last_step);
                self.splitting.forget();
                match flow.system.advance_to(now.time).and_then(|()| flow.linearize()) {
                    Ok(()) => continue,
                    Err(error) => cause = error.into(),
                }
            }
            return Err(StepError {
                step: step.end.steps,
                time: step.end.time,
                cause: cause.into(),
            });
        }
    }

    fn take(&mut self, flow: &mut Flow<D>, step: &Step) -> Result<(), Cause> {
        flow.system.momentum.hold_viscosity(flow.system.eddies.is_some());
        self.check_settling(flow)?;
        self.check_pace(flow, step)?;
        let step = &Step { has_slope: self.gas.is_some(), ..*step };
        let pressure = if self.gas.is_some() {
            self.take_gas(flow, step)?
        } else if flow.time.scheme.is_explicit() {
            self.take_stages(flow, step)?
        } else {
            self.take_implicit(flow, step)?
        };
        let speeds = self.check_speeds(flow, step)?;
        self.check_scalars(flow)?;
        self.accept(flow, step, speeds, pressure); // only now do the fields change
        flow.linearize()?;
        self.note_settling(flow);
        flow.note_backflow(flow.ending() == Some(Ending::Steady));
        Ok(())
    }

    /// The residual of the momentum equations at `new_flux`, with the old pressure and the
    /// scalars' new values.
    fn momentum_residual(&mut self, flow: &mut Flow<D>, step: Option<&Step>) {
        let Flow { system, state, flux_residual, .. } = flow;
        let inertia = step.map_or(Inertia::none(&state.flux.now), |step| {
            state.flux.inertia(step, &self.flux_slope)
        });
        let forces =
            Loading { inertia, pressure: &state.pressure, driving: &state.driving, weakened: None };
        system.momentum_residual(&mut self.new_flux, &self.new_scalars, forces, flux_residual);
    }

    /// Makes the new fields those of the state.
    fn copy_present(&mut self, flow: &Flow<D>) {
        vector::copy(&mut self.new_flux, &flow.state.flux.now);
        for (new, levels) in self.new_scalars.iter_mut().zip(&flow.state.scalars) {
            vector::copy(new, &levels.now);
        }
    }

    /// The time derivatives of the new fields. That of the flux is left in the flow's scratch, with the drag of
    /// any bodies as it acts in an implicit step of this rate.
    fn find_tendencies(&mut self, flow: &mut Flow<D>, rate: f64) {
        for (number, own) in self.scalars.iter_mut().enumerate() {
            flow.system.tendency(number, &self.new_flux, &mut self.new_scalars, &mut own.slope);
        }
        if !flow.system.frozen {
            self.momentum_residual(flow, None);
            flow.system.momentum.soften(&mut flow.flux_residual, rate, 0.0);
        }
    }

    /// Frees `new_flux` of divergence by an increment that acts for the time `1 / rate`, and takes
    /// outflows to their pressure at `time`. A share `weight` of it will go into the pressure.
    fn project(
        &mut self,
        flow: &mut Flow<D>,
        rate: f64,
        time: f64,
        weight: f64,
    ) -> Result<(), Cause> {
        let (projection, state) = (&mut flow.system.projection, &mut flow.state);
        let increment = &mut state.pressure_increment;
        projection.start_from_guess(increment);
        projection.boundary.set_increment(time, &state.pressure, increment)?;
        projection.project(&mut self.new_flux, rate, increment).map_err(|error| {
            let residual = &flow.system.projection.residual;
            flow.unsolved(Equation::Pressure, error, residual, &flow.state.flux.now)
        })?;
        flow.system.flow_rates.hold(&mut self.new_flux, weight * rate);
        Ok(())
    }

    fn check_speeds(&self, flow: &Flow<D>, step: &Step) -> Result<Spread, Cause> {
        let speeds = flow.norms.of_flux(&self.new_flux, &flow.state.flux.now);
        let speed = speeds.magnitude();
        let growing = step.end.steps > 2 && speed > 2.0 * flow.state.flux.peak;
        if growing && speed * step.end.last_step > RUNAWAY * flow.norms.size {
            return Err(Cause::Runaway { speed, place: flow.norms.largest(&self.new_flux) });
        }
        Ok(speeds)
    }

    /// Keeps limited scalars within their range, and finds the spread of each.
    fn check_scalars(&mut self, flow: &mut Flow<D>) -> Result<(), Cause> {
        for (number, (new, own)) in self.new_scalars.iter_mut().zip(&mut self.scalars).enumerate() {
            let (scalar, levels) = (&mut flow.system.scalars[number], &flow.state.scalars[number]);
            let transport = &mut scalar.transport;
            transport.follow_flow(&self.new_flux);
            own.spread = scalar.norms.of_scalar(new, &levels.now);
            if !(own.spread.magnitude() < UNBOUNDED && own.spread.least <= own.spread.most) {
                return Err(Cause::Unbounded {
                    name: scalar.name.clone(),
                    place: scalar.norms.largest(&levels.now),
                });
            }
            let is_bounded =
                matches!(transport.convection(), Convection::Limited | Convection::Upwind);
            let range = transport
                .range_from([levels.spread.least, levels.spread.most])
                .filter(|_| is_bounded);
            if let Some(range) =
                range.filter(|&[least, most]| own.spread.least < least || own.spread.most > most)
            {
                transport.confine(new, range);
                own.spread = scalar.norms.of_scalar(new, &levels.now);
            }
            transport.fill_ghosts(new);
        }
        Ok(())
    }

    fn accept(
        &mut self,
        flow: &mut Flow<D>,
        step: &Step,
        speeds: Spread,
        pressure: PressureUpdate,
    ) {
        let state = &mut flow.state;
        if flow.time.scheme.is_explicit() || flow.time.scheme == Scheme::CrankNicolson {
            vector::copy(&mut state.earlier_pressure.0, &state.pressure);
            state.earlier_driving.clone_from(&state.driving);
        }
        (state.earlier_pressure.1, state.pressure_time) = (state.pressure_time, pressure.time);
        if let Some(gas) = &mut self.gas {
            gas.accept(&mut flow.system, state, (step, &flow.time));
        } else if !flow.system.frozen {
            flow.system.flow_rates.accept(&mut state.driving, &mut state.pressure);
            self.splitting.accept(&mut state.pressure, &mut state.driving);
            flow.system.projection.update_pressure(
                &mut state.pressure,
                &mut state.pressure_increment,
                flow.system.rotational(pressure.rotational),
            );
        }
        state.crossing_rate = flow.norms.crossing_rate(&self.new_flux);
        state.flux.note_speeds(speeds);
        state.flux.shift(&mut self.new_flux);
        for (number, (new, own)) in self.new_scalars.iter_mut().zip(&self.scalars).enumerate() {
            let (scalar, levels) = (&mut flow.system.scalars[number], &mut state.scalars[number]);
            scalar.account.storage = (!flow.time.scheme.is_explicit())
                .then(|| scalar.transport.storage_rate(new, levels.inertia(step, &own.slope)));
            levels.note_values(own.spread);
            levels.range = levels.range.and_then(|range| scalar.transport.range_from(range));
            levels.shift(new);
        }
        state.clock = step.end;
    }

    pub fn solver_logs<'a>(
        &'a mut self,
        flow: &'a mut Flow<D>,
    ) -> impl Iterator<Item = &'a mut SolverLog> {
        let transport = self.transport_solvers.iter_mut().map(|solver| &mut solver.solver_log);
        [&mut self.momentum_solver.solver_log, &mut flow.system.projection.solver.solver_log]
            .into_iter()
            .chain(transport)
    }

    pub fn solver_usage(&self, flow: &Flow<D>) -> Vec<SolverUsage> {
        let mut usage = vec![self.momentum_solver.usage(), flow.system.projection.solver.usage()];
        usage.extend(self.transport_solvers.iter().map(TransportSolver::usage));
        usage.push(self.splitting.usage());
        // Explicit steps and a frozen flow leave some unused.
        usage.retain(|usage| {
            usage.solves > 0 || usage.system == "pressure" && flow.time.steps != Some(0)
        });
        usage
    }
}
