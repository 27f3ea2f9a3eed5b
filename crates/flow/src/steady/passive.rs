//! The iteration for one scalar in a flow that is known.
//!
//! Its equations are linear, and one close solve does. A limiter makes them nonlinear, with kinks at
//! which Newton's method stalls. So an iteration is a few rounds of rough solves, each with the
//! limiter's choices held. Those leave only the slow part of the error, which Anderson's method finds.

use nsflow_assembly::{Convection, Linearization};
use nsflow_lattice::vector;
use nsflow_solvers::SolverSetupError;

use super::newton::{LOOSEST_SOLVE, Newton};
use super::step::Step;
use crate::linear::SolverLog;

/// The rate in pseudo-time, as a share of the scalar's own. It settles what the equations leave free.
const LEAST_RATE: f64 = 1e-12;
/// The residual falls further than the error, so a solve aims at this share of the tolerance; but it
/// gains no more than this.
const MARGIN: f64 = 1e-3;
const MOST_GAINED: f64 = 1e-12;
/// The rounds in one iteration. The count is odd, so that values which swing do not seem settled.
const ROUNDS: usize = 11;
/// The tolerance of a round's solve, and the share of its correction that is taken.
const ROUND_TOLERANCE: f64 = 0.1;
const RELAXATION: f64 = 0.8;

impl<const D: usize> Newton<'_, D> {
    pub(super) fn is_limited(&self) -> bool {
        self.equations.transports().any(|own| own.convection() == Convection::Limited)
    }

    pub(super) fn step_passive(
        &mut self,
        tolerance: f64,
        solver_log: &mut SolverLog,
    ) -> Result<Step, SolverSetupError> {
        let before = self.norm();
        let mut step = Step::new(Linearization::Picard, f64::INFINITY, before);
        if before == 0.0 {
            return Ok(step);
        }
        (self.equations.form.linearization, self.equations.form.rate) =
            (step.linearization, LEAST_RATE * self.scales.rate);
        vector::copy(&mut self.old, &self.equations.point);
        step.has_stalled = if self.is_limited() {
            self.relax(solver_log)?
        } else {
            let off = self.last.map_or(1.0, |last| last.error.min(1.0));
            let forcing = (MARGIN * tolerance / off).clamp(MOST_GAINED, LOOSEST_SOLVE);
            self.correct(forcing, 1.0, false, solver_log)?
        };
        if !self.norm().is_finite() {
            vector::copy(&mut self.equations.point, &self.old);
            self.equations.residual(None, &mut self.residual);
            step.damping = 0.0;
        }
        step.change = self.scales.change(&self.equations, &self.old);
        Ok(self.conclude(step, before, !step.has_stalled))
    }

    /// The rounds of a limited scalar. Returns whether a solve stalled.
    fn relax(&mut self, solver_log: &mut SolverLog) -> Result<bool, SolverSetupError> {
        for round in 0..ROUNDS {
            let has_stalled = self.correct(ROUND_TOLERANCE, RELAXATION, round > 0, solver_log)?;
            if has_stalled || self.norm() <= self.scales.round_off {
                return Ok(has_stalled);
            }
        }
        self.anderson.advance(&self.old, &mut self.equations.point, &self.scales.weights);
        self.equations.residual(None, &mut self.residual);
        Ok(false)
    }

    /// Solves to a tolerance, and takes a share of the correction. Returns whether the solve stalled.
    fn correct(
        &mut self,
        tolerance: f64,
        share: f64,
        is_near: bool,
        solver_log: &mut SolverLog,
    ) -> Result<bool, SolverSetupError> {
        let (before, system) = (self.norm(), (&mut self.equations, &self.scales));
        let vectors = [&mut self.correction[..], &mut self.residual];
        let unsolved = self.coupled.solve(system, vectors, (tolerance, is_near), solver_log)?;
        vector::add(&mut self.equations.point, share, &self.correction);
        self.equations.level();
        self.equations.residual(None, &mut self.residual);
        Ok(self.has_stalled(unsolved, before))
    }
}
