//! The scalars' part of an implicit step.

use nsflow_assembly::{Convection, Linearization};
use nsflow_lattice::vector;

use super::Stepper;
use crate::linear::Outlook;
use crate::solution::Flow;
use crate::state::Step;
use crate::system::{Block, Extent, Unknown};
use crate::{Cause, Equation};

/// Each round is a conservative step of second order; more only make it more nearly monotone.
const LIMITER_ROUNDS: usize = 8;
/// Of Newton's method for a scalar's laws, and of the passes over scalars that read each other.
const MOST_ROUNDS: usize = 30;
/// The share of a scalar's first residual at which either ends.
const TOLERANCE: f64 = 1e-4;
/// A change below this share of the values is round-off.
const ROUND_OFF: f64 = 1e-13;
/// A step fails if it leaves so many times that residual, and a change above this share of the values.
const FAR_OFF: (f64, f64) = (100.0, 1e-6);

/// What the iteration on one scalar took.
#[derive(Default)]
struct Effort {
    /// That changed the values.
    solves: usize,
    /// Whether its laws were far from solved at first, and still are.
    was_off: bool,
    is_off: bool,
}

impl<const D: usize> Stepper<D> {
    pub(super) fn transport_scalars(
        &mut self,
        flow: &mut Flow<D>,
        step: &Step,
    ) -> Result<(), Cause> {
        let count = flow.system.plain_scalars();
        flow.system.scalars.iter_mut().for_each(|own| own.transport.follow_flow(&self.new_flux));
        self.scalars.iter_mut().for_each(|own| own.target = None);
        let reads_later = |own| {
            (own + 1..count)
                .any(|other| flow.system.reads(Unknown::Scalar(own), Unknown::Scalar(other)))
        };
        let is_coupled = (0..count).any(reads_later);
        for pass in (0..if is_coupled { MOST_ROUNDS } else { 1 }).rev() {
            let mut is_settled = true;
            for number in 0..count {
                let Effort { solves, was_off, is_off } =
                    self.transport_scalar(flow, number, step)?;
                if pass == 0 && (is_off || is_coupled && was_off) {
                    let equation = Equation::Transport(self.scalars[number].name.clone());
                    return Err(Cause::Nonlinear {
                        equation,
                        place: flow.system.scalars[number]
                            .norms
                            .largest(&self.scalar_residual)
                            .into(),
                    });
                }
                is_settled &= solves == 0;
            }
            if is_settled {
                break;
            }
        }
        for (number, levels) in flow
            .state
            .scalars
            .iter_mut()
            .enumerate()
            .take(count)
            .filter(|(own, _)| !flow.system.is_gas_temperature(*own))
        {
            levels.learn(&flow.system.scalars[number].norms, step, &self.new_scalars[number]);
        }
        Ok(())
    }

    fn transport_scalar(
        &mut self,
        flow: &mut Flow<D>,
        number: usize,
        step: &Step,
    ) -> Result<Effort, Cause> {
        if flow.system.is_gas_temperature(number) {
            return Ok(Effort::default());
        }
        let Self { transport_solvers, new_flux, gas, new_scalars, scalar_residual: r, .. } = self;
        let flux = gas.as_ref().map_or(&*new_flux, |own| &own.passing.mass);
        let (solver, own) =
            (&mut transport_solvers[self.scalars[number].solver], &mut self.scalars[number]);
        let (equation, levels) = (Unknown::Scalar(number), &flow.state.scalars[number]);
        // The temperature may have left its residual there.
        flow.grid.clear_solids(r);
        let has_laws = flow.system.has_laws(equation);
        // The limiter's choices depend on the solution, so it looks again while that pays.
        let is_limited = flow.system.scalars[number].transport.convection() == Convection::Limited;
        let rounds = if has_laws {
            MOST_ROUNDS
        } else if is_limited {
            LIMITER_ROUNDS
        } else {
            1
        };
        // A plain scalar that a pass has solved stays so.
        let rounds = if has_laws || own.target.is_none() { rounds } else { 0 };
        let (mut last, mut effort, base) =
            (f64::INFINITY, Effort::default(), &mut flow.cell_scratch);
        for round in 0..rounds {
            flow.system.scalar_residual(
                number,
                [new_flux, flux],
                new_scalars,
                levels.inertia(step, &own.slope),
                r,
            );
            let (new, norm) =
                (&mut new_scalars[number], if rounds > 1 { vector::norm(r) } else { 0.0 });
            let target = *own.target.get_or_insert(TOLERANCE * norm);
            let has_stalled = is_limited && round > 1 && norm > 0.5 * last;
            if has_laws && !has_stalled && round > 0 && (norm >= last || norm.is_nan()) {
                // Newton's step has overshot, and is halved.
                vector::update(new, base, |new, old| 0.5 * (new + old));
                continue;
            } else if has_stalled || (has_laws || round > 1) && norm <= target {
                effort.is_off = false;
                break;
            } else if rounds > 1 {
                vector::copy(base, new);
            }
            last = norm;
            let transport = &flow.system.scalars[number].transport;
            if transport.has_unsteady_diffusivity() {
                own.mean_diffusion_rate =
                    transport.mean_diffusion_rate(flux, &mut flow.flux_residual[..r.len()]);
                flow.grid.clear_solids(&mut flow.flux_residual);
            }
            let matrix = || transport.system(flux, base, step.rate).symmetric_part();
            let stiffness = solver.stiffness(own.mean_diffusion_rate / step.rate, matrix);
            let extent = if solver.takes_any_operator() { Extent::Full } else { Extent::Compact };
            let (about, rate, linearization) =
                ([&**flux, &**base], step.rate, Linearization::Picard);
            let block = &mut Block {
                system: &mut flow.system,
                equation,
                about,
                rate,
                linearization,
                extent,
            };
            let is_good_guess = levels.has_good_predictor(step);
            let outlook = Outlook { is_good_guess, ..Outlook::plain(&own.name) };
            if let Err(error) = solver.solve_stiff(block, [new, r], outlook, stiffness) {
                return Err(flow.unsolved(
                    Equation::Transport(own.name.clone()),
                    error,
                    r,
                    &levels.now,
                ));
            }
            if has_laws {
                let spread = flow.system.scalars[number].norms.of_scalar(new, base);
                effort.is_off =
                    norm > FAR_OFF.0 * target && spread.change > FAR_OFF.1 * spread.magnitude();
                effort.was_off |= effort.is_off;
                if spread.change <= ROUND_OFF * spread.magnitude() {
                    break;
                }
            }
            effort.solves += 1;
        }
        flow.system.scalars[number].transport.fill_ghosts(&mut new_scalars[number]);
        Ok(effort)
    }
}
