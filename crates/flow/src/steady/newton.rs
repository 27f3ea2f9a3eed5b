//! The iteration on one grid: Picard's and Newton's steps, with a line search and pseudo-time.
//!
//! A step solves the linearised equations of one backward Euler step, which at first or in the end
//! is infinitely long. What it leaves of that step's equations tells how far it could be trusted.
//! So the step in pseudo-time grows while little is left, and shrinks when the line search has to
//! cut the correction.

use nsflow_assembly::{DataError, Linearization};
use nsflow_lattice::{Field, vector};
use nsflow_solvers::{Settings, SolverSetupError};

use super::Approach;
use super::anderson::Anderson;
use super::equations::Equations;
use super::linear::Coupled;
use super::pacing::Pacing;
use super::scales::Scales;
use super::step::Step;
use crate::linear::SolverLog;
use crate::system::{Fields, Stacked};

/// The least rate in pseudo-time, as a share of the flow's own. It settles what the equations
/// leave free, such as the mean flow of a box with no walls.
pub(super) const LEAST_RATE: f64 = 1e-9;
/// A weighted residual below this is round-off.
const ROUND_OFF: f64 = 1e-16;
/// A solve may fail on a residual of up to so many times what rounding the unknowns leaves.
pub(super) const NOISE: f64 = 50.0;
/// Round-off is also a change below this that does not lower the residual.
const NO_CHANGE: f64 = 1e-9;
/// The rate with which a buoyant flow starts from afar, the least with which any flow turns to
/// pseudo-time, and the one below which it leaves it again.
const FIRST_RATE: f64 = 20.0;
const FALLBACK_RATE: f64 = 1.0;
const NO_RATE: f64 = 0.02;
/// The step in pseudo-time aims to leave this share of its residual, and changes by at most these
/// factors. Growing faster, it would jump over instabilities and end in an unstable state.
const AIM: f64 = 0.5;
const GROWTH: [f64; 2] = [0.67, 2.5];
/// Any other flow starts with so many of Picard's steps, or until they change less than this.
const PICARD_STEPS: usize = 3;
const PICARD_CHANGE: f64 = 0.2;
/// While the viscosity changes by more than the first of these shares, no error can be estimated.
/// Above the second, Picard's steps go on.
const VISCOSITY_CHANGES: [f64; 2] = [0.1, 0.5];
/// The least damping that is tried, and the least that Newton's method goes on from by itself.
const DAMPINGS: [f64; 2] = [0.05, 0.25];
/// After a change below this, the Jacobian is near the last.
const NEAR: f64 = 0.3;
pub(super) const LOOSEST_SOLVE: f64 = 0.03;
/// A linear solve that leaves more than this has stalled.
const STALLED: f64 = 0.5;
/// The limit that a stall puts on the step is eased by this factor with each iteration.
const RECOVERY: f64 = 0.9;

pub(super) struct Newton<'a, const D: usize> {
    pub equations: Equations<'a, D>,
    pub scales: Scales,
    pub coupled: Coupled<D>,
    pub residual: Field,
    pub correction: Field,
    pub old: Field,
    pub last: Option<Step>,
    pub anderson: Anderson,
    /// Why a law last had no value at the end of a correction.
    pub fault: Option<DataError>,
    pub approach: Approach,
    /// As a share of the flow's own rate.
    pub rate: f64,
    /// Below this one, the linear solver has stalled.
    least_rate: f64,
    picard_steps: usize,
    /// Whether the last step changed the viscosity much, and the weights of the residual with it.
    is_viscosity_moving: bool,
    contraction: f64,
    /// Of a turbulent flow or a gas.
    pub pacing: Pacing,
}

impl<'a, const D: usize> Newton<'a, D> {
    pub fn new(
        mut equations: Equations<'a, D>,
        approach: Approach,
        settings: &Settings,
    ) -> Result<Self, SolverSetupError> {
        let ([mut residual, correction, old], mut scales) =
            ([(); 3].map(|()| equations.shape.vector()), Scales::new(&equations));
        equations.residual(None, &mut residual);
        scales.update(&mut equations, &residual);
        let coupled = Coupled::new(&mut equations, &scales, settings)?;
        Ok(Self {
            equations,
            scales,
            coupled,
            approach,
            residual,
            correction,
            old,
            rate: 0.0,
            least_rate: 0.0,
            picard_steps: 0,
            is_viscosity_moving: false,
            last: None,
            fault: None,
            anderson: Anderson::default(),
            contraction: 1.0,
            pacing: Pacing::default(),
        })
    }

    /// Starts anew from the equations' point, which `is_far` from the solution or else is near it.
    pub fn begin(&mut self, is_far: bool) {
        let is_buoyant = !self.equations.scalars.is_empty() && self.equations.shape.has_flow();
        self.rate = if is_far && is_buoyant { FIRST_RATE } else { 0.0 };
        self.picard_steps = if is_far && !is_buoyant { PICARD_STEPS } else { 0 };
        (self.last, self.contraction, self.least_rate) = (None, 1.0, 0.0);
        self.pacing = if self.equations.is_turbulent() {
            Pacing::new(is_far)
        } else {
            Pacing::laminar(is_far)
        };
        self.measure();
        if self.is_non_newtonian() {
            self.equations.flow.system.follow_iteration(None);
        }
    }

    fn is_non_newtonian(&self) -> bool {
        self.equations.shape.has_flow() && self.equations.flow.system.is_non_newtonian()
    }

    /// Tells the terms of the step just taken. Returns the share by which the viscosity has changed.
    fn follow_viscosity(&mut self, damping: f64) -> f64 {
        if !self.is_non_newtonian() {
            return 0.0;
        }
        let Equations { flow, shape, scalars, .. } = &mut self.equations;
        vector::scale(&mut self.correction[..shape.velocities], damping);
        let (flux, values) = self.correction[..shape.velocities].split_at_mut(shape.fluxes);
        flow.grid.face_halo.exchange_fluxes(flux);
        for (&number, change) in scalars.iter().zip(values.chunks_mut(shape.slots)) {
            flow.system.scalars[number].transport.fill_ghosts_of_change(change);
        }
        let step = Fields { flux, scalars: &Stacked { numbers: scalars, values } };
        flow.system.follow_iteration((damping > 0.0).then_some(step))
    }

    /// Makes the next step in pseudo-time no longer than this.
    pub fn limit_step(&mut self, length: f64) {
        self.rate = self.rate.max(1.0 / (length * self.scales.rate));
    }

    /// Finds the residual at the equations' point, and returns its norm.
    pub fn measure(&mut self) -> f64 {
        self.equations.residual(None, &mut self.residual);
        self.scales.update(&mut self.equations, &self.residual);
        self.norm()
    }

    pub fn norm(&self) -> f64 {
        self.scales.norm(&self.residual, self.equations.flow.grid.lattice.cell_count())
    }

    /// The residual with its weights, but for the forces that hold flow rates.
    pub fn weighted_residual(&self) -> impl Iterator<Item = f64> {
        self.residual
            .iter()
            .zip(&*self.scales.weights)
            .map(|(r, weight)| r * weight)
            .take(self.equations.shape.fields)
    }

    /// `tolerance` is the error that is wanted in the end, so that the last solve is not overdone.
    pub fn step(
        &mut self,
        tolerance: f64,
        solver_log: &mut SolverLog,
    ) -> Result<Step, SolverSetupError> {
        if self.equations.is_paced() {
            return self.step_paced(tolerance, solver_log);
        }
        let is_newton = self.approach == Approach::Newton && self.is_limited();
        if !(self.equations.shape.has_flow() || is_newton || self.equations.has_laws()) {
            return self.step_passive(tolerance, solver_log);
        }
        let linearization = match self.approach {
            Approach::Picard => Linearization::Picard,
            Approach::Auto if self.picard_steps > 0 => Linearization::Picard,
            _ => Linearization::Newton,
        };
        let (before, rate) = (self.norm(), self.rate.max(LEAST_RATE) * self.scales.rate);
        let length = if self.rate > 0.0 { 1.0 / rate } else { f64::INFINITY };
        let mut step = Step::new(linearization, length, before);
        if before <= ROUND_OFF {
            return Ok(step);
        }
        (self.equations.form.linearization, self.equations.form.rate) = (linearization, rate);
        let is_near =
            self.last.is_some_and(|last| last.change < NEAR && last.linearization == linearization);
        let wanted = (self.forcing(tolerance).min(LOOSEST_SOLVE), is_near);
        let system = (&mut self.equations, &self.scales);
        let unsolved = self.coupled.solve(
            system,
            [&mut self.correction, &mut self.residual],
            wanted,
            solver_log,
        )?;

        step.has_stalled = self.has_stalled(unsolved, before);
        vector::copy(&mut self.old, &self.equations.point);
        let left;
        (step.damping, left) = self.search(before, linearization);
        step.change = self.scales.change(&self.equations, &self.old);
        if self.rate > 0.0 || step.damping == 0.0 {
            self.equations.residual(None, &mut self.residual);
        }
        // A viscosity far too high holds the fluid still, and hides how far off it is.
        let of_viscosity = self.follow_viscosity(step.damping);
        self.is_viscosity_moving = of_viscosity > VISCOSITY_CHANGES[0];
        if self.is_viscosity_moving {
            step.change = step.change.max(of_viscosity);
        }
        let is_close = unsolved <= LOOSEST_SOLVE && linearization == Linearization::Newton;
        let step = self.conclude(step, before, is_close);
        self.adapt(&step, left);
        Ok(step)
    }

    /// Whether a linear solve that left this share of the residual `before` got nowhere.
    pub fn has_stalled(&self, unsolved: f64, before: f64) -> bool {
        (unsolved > STALLED || unsolved.is_nan()) && before > NOISE * self.scales.round_off
    }

    /// Judges a step by the residual that it has left. If its solve `is_close` to the true
    /// correction and gains nothing, only round-off is left.
    pub fn conclude(&mut self, mut step: Step, before: f64, is_close: bool) -> Step {
        let after = self.norm();
        self.contraction = after / before;
        step.is_exact = self.rate == 0.0
            && step.damping == 1.0
            && (step.change < NO_CHANGE || after <= self.scales.round_off)
            && self.contraction > STALLED
            && is_close;
        step.error = if step.is_exact { step.change } else { self.estimate(&step) };
        self.scales.update(&mut self.equations, &self.residual);
        step.residual = self.norm();
        self.last = Some(step);
        step
    }

    /// The tolerance that the linear solve needs (Eisenstat and Walker 1996).
    pub fn forcing(&self, tolerance: f64) -> f64 {
        let enough = self.last.map_or(0.0, |last| 0.1 * tolerance / last.error);
        self.contraction.powi(2).max(enough)
    }

    /// Moves the point along the correction. Returns how far, and the share of the residual of the
    /// step in pseudo-time that is then left.
    fn search(&mut self, before: f64, linearization: Linearization) -> (f64, f64) {
        let mut damping = 1.0;
        while damping >= DAMPINGS[0] {
            self.move_by(damping);
            self.equations.residual((self.rate > 0.0).then_some(&self.old), &mut self.residual);
            let left = self.norm() / before;
            if left.is_nan() {
                self.fault = self.equations.flow.system.check_laws().err();
            }
            // Picard's steps converge, but not monotonically, and least so at first. Nor do those
            // that move the edge of a plug.
            let allowed = match linearization {
                Linearization::Picard if self.picard_steps > 0 => 1e3,
                _ if self.is_non_newtonian() => 3.0,
                Linearization::Picard => 1.5,
                Linearization::Newton => 1.0,
            };
            if left < allowed
                || left * before <= self.scales.round_off
                || self.scales.change(&self.equations, &self.old) < NO_CHANGE && left < 10.0
            {
                return (damping, left);
            }
            // The equations are quadratic, and what is left beyond the linear part is too.
            let best = 0.5 * damping * damping / (left - 1.0 + damping);
            damping = best.max(0.1 * damping).min(0.5 * damping);
        }
        vector::copy(&mut self.equations.point, &self.old);
        (0.0, 1.0)
    }

    pub fn move_by(&mut self, damping: f64) {
        let terms = [(1.0, &*self.old), (damping, &*self.correction)];
        vector::combine(&mut self.equations.point, false, terms.into_iter());
        self.equations.level();
    }

    /// What is still to come, if the corrections go on shrinking as they do.
    fn estimate(&self, step: &Step) -> f64 {
        if step.damping < 1.0 || step.has_stalled || self.is_viscosity_moving {
            return f64::INFINITY;
        }
        let is_quadratic = step.linearization == Linearization::Newton && self.rate == 0.0;
        let shrinking = self
            .last
            .filter(|last| last.change > 0.0)
            .map_or(0.0, |last| step.change / last.change);
        let ratio = self.contraction.max(if is_quadratic { shrinking.powi(2) } else { shrinking });
        let to_come = if ratio < 0.99 { ratio / (1.0 - ratio) } else { 100.0 };
        // A short step in pseudo-time hides the slow part of the error.
        step.change * to_come.max(10.0 * self.rate)
    }

    /// Chooses the next step, after one that `left` this share of its residual.
    fn adapt(&mut self, step: &Step, left: f64) {
        let is_settling = step.damping == 1.0 && step.change >= PICARD_CHANGE;
        let taken = usize::from(!(self.is_viscosity_moving && step.change > VISCOSITY_CHANGES[1]));
        self.picard_steps = if is_settling { self.picard_steps.saturating_sub(taken) } else { 0 };
        // A shorter step makes the linear system easier too.
        self.least_rate = match step.has_stalled {
            true => (2.0 * self.rate).max(0.25 * FALLBACK_RATE),
            false => RECOVERY * self.least_rate,
        };
        let rate = match step.damping {
            1.0 => self.rate / (AIM / left).clamp(GROWTH[0], GROWTH[1]),
            damping if self.rate == 0.0 && damping >= DAMPINGS[1] => 0.0,
            damping => (self.rate / damping.max(DAMPINGS[1])).max(FALLBACK_RATE),
        };
        let rate = rate.max(self.least_rate).min(1.0 / LEAST_RATE);
        self.rate = if rate < NO_RATE { 0.0 } else { rate };
    }
}
