//! The momentum equations of an implicit step, where a viscosity or a force follows the solution.
//!
//! One linear solve would leave such a law explicit, and unstable where it is stiff. So the step
//! iterates: by Newton's method near the solution, and from afar with the viscosity held.

use nsflow_assembly::Linearization;
use nsflow_lattice::vector;
use nsflow_solvers::SolveError;

use super::Stepper;
use super::implicit::NEWTON_PATIENCE;
use crate::linear::Outlook;
use crate::solution::Flow;
use crate::state::Step;
use crate::system::{Block, Extent, Unknown};
use crate::{Cause, Equation};

const MOST_ROUNDS: usize = 60;
/// Newton's method gives way to Picard's below this damping, and takes over if that shrinks its
/// corrections by less than this ratio.
const LEAST_DAMPING: f64 = 0.1;
const SLOW: f64 = 0.7;
/// As shares of the highest speed: the correction below which Newton's method takes over, and the
/// one after which its remainder is negligible.
const NEAR: f64 = 0.03;
const SMALL: f64 = 1e-4;
/// The iteration also ends with this share of its first correction.
const TOLERANCE: f64 = 0.01;

impl<const D: usize> Stepper<D> {
    pub(super) fn iterate_momentum(
        &mut self,
        flow: &mut Flow<D>,
        step: &Step,
    ) -> Result<(), Cause> {
        self.guess_flux(flow, step);
        let may_differentiate = self.momentum_solver.takes_any_operator();
        let mut is_newton = may_differentiate && flow.state.flux.is_predictable;
        let (mut first, mut last, mut speed) = (None, f64::INFINITY, 0.0);
        self.momentum_residual(flow, Some(step));
        for _ in 0..MOST_ROUNDS {
            let before = vector::norm(&flow.flux_residual);
            let extent = if is_newton { Extent::Full } else { Extent::Compact };
            match self.correct_momentum(flow, step, extent) {
                Ok(()) => {}
                Err(_) if is_newton => {
                    vector::copy(&mut self.new_flux, &self.guessed_flux);
                    self.momentum_residual(flow, Some(step));
                    is_newton = false;
                    continue;
                }
                Err(error) => {
                    let (residual, flux) = (&flow.flux_residual, &flow.state.flux.now);
                    return Err(flow.unsolved(Equation::Momentum, error, residual, flux));
                }
            }
            let speeds = flow.norms.of_flux(&self.new_flux, &self.guessed_flux);
            let (change, is_slow) = (speeds.change, speeds.change > SLOW * last);
            (last, speed) = (change, speeds.magnitude().max(flow.state.flux.peak));
            let small = if is_newton { SMALL } else { SMALL * SMALL };
            if change <= (TOLERANCE * *first.get_or_insert(change)).max(small * speed) {
                break;
            }
            let damping = self.backtrack(flow, step, before * if is_newton { 1.0 } else { 2.0 });
            is_newton = may_differentiate
                && if is_newton {
                    damping >= LEAST_DAMPING
                } else {
                    change < NEAR * speed || is_slow || damping < 1.0
                };
        }
        if last > (10.0 * TOLERANCE * first.unwrap_or(0.0)).max(10.0 * SMALL * speed) {
            let place = flow.norms.largest(&flow.flux_residual).into();
            return Err(Cause::Nonlinear { equation: Equation::Momentum, place });
        }
        flow.state.flux.learn(&flow.norms, step, &self.new_flux);
        Ok(())
    }

    /// Halves the last correction until its residual is below a bound. Returns the share that is left.
    fn backtrack(&mut self, flow: &mut Flow<D>, step: &Step, bound: f64) -> f64 {
        let mut damping = 1.0;
        loop {
            self.momentum_residual(flow, Some(step));
            if vector::norm(&flow.flux_residual) < bound || damping < LEAST_DAMPING {
                return damping;
            }
            vector::update(&mut self.new_flux, &self.guessed_flux, |new, old| 0.5 * (new + old));
            damping *= 0.5;
        }
    }

    /// One linear solve. `guessed_flux` keeps what it started from.
    fn correct_momentum(
        &mut self,
        flow: &mut Flow<D>,
        step: &Step,
        extent: Extent,
    ) -> Result<(), SolveError> {
        vector::copy(&mut self.guessed_flux, &self.new_flux);
        let block = &mut Block {
            system: &mut flow.system,
            equation: Unknown::Flux,
            about: [&self.guessed_flux, &[]],
            rate: step.rate,
            linearization: if extent == Extent::Full {
                Linearization::Newton
            } else {
                Linearization::Picard
            },
            extent,
        };
        let patience = if extent == Extent::Full { NEWTON_PATIENCE } else { usize::MAX };
        let outlook = Outlook { patience, ..Outlook::plain("momentum") };
        self.momentum_solver.solve(block, &mut self.new_flux, &mut flow.flux_residual, outlook)
    }
}
