//! What is tried on one grid, and in which order.

use nsflow_assembly::Linearization;
use nsflow_grid::Place;
use nsflow_lattice::Field;
use nsflow_solvers::SolverSetupError;

use super::choice;
use super::equations::Equations;
use super::newton::Newton;
use super::step::Step;
use super::{Approach, Attempt, Iteration, Log};
use crate::solution::Flow;

/// `auto` turns to continuation when the residual has not fallen for so many iterations.
const PATIENCE: usize = 40;
/// A gas's does not fall while its shocks move.
const GAS_PATIENCE: usize = 100;
/// The error to which each stage of a continuation is solved, and the iterations that it may take.
const STAGE_TOLERANCE: f64 = 1e-2;
const STAGE_ITERATIONS: usize = 8;
/// A continuation starts at about this Reynolds number.
const GENTLE: f64 = 30.0;
/// It is given up when its stages are closer than this ratio.
const CLOSEST: f64 = 1.01;
/// A flow that nothing holds back gets far faster than this multiple of the speed that its forces suggest.
const UNRESISTED: f64 = 1e4;

/// Is told of each iteration, with the state that it led to, and says whether to go on.
pub(super) type Watch<'a, const D: usize> =
    dyn FnMut(&Iteration, &mut Flow<D>, &mut Log) -> bool + 'a;

/// Why the work on a grid stopped short.
pub(super) enum Halt {
    Refused(SolverSetupError),
    Stopped,
    Unresisted,
}

/// The state that a level starts from.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub origin: &'static str,
    /// From the solution.
    pub is_far: bool,
    /// That of the iteration that led to it, or infinite.
    pub pseudo_step: f64,
}

impl Start {
    pub fn near(origin: &'static str) -> Self {
        Self { origin, is_far: false, pseudo_step: f64::INFINITY }
    }
}

pub(super) struct Level<'a, 'w, const D: usize> {
    newton: Newton<'a, D>,
    log: &'a mut Log,
    watch: &'a mut Watch<'w, D>,
    approach: Approach,
    /// The iterations that are left.
    pub budget: usize,
    /// The state with the least residual, and that residual.
    best: (Field, f64),
    /// The speed above which the flow has run away.
    top_speed: f64,
}

impl<'a, 'w, const D: usize> Level<'a, 'w, D> {
    pub fn new(
        equations: Equations<'a, D>,
        (approach, budget): (Approach, usize),
        (log, watch): (&'a mut Log, &'a mut Watch<'w, D>),
    ) -> Result<Self, Halt> {
        let settings = match equations.follows_flow() {
            true => choice::for_passive_scalars(&log.solver_log.settings, &equations.flow.grid),
            false => log.solver_log.settings.clone(),
        };
        let newton = Newton::new(equations, approach, &settings).map_err(Halt::Refused)?;
        let best = (newton.equations.point.clone(), newton.norm());
        let Equations { flow, shape, .. } = &newton.equations;
        let is_unheld = shape.has_flow()
            && flow.system.gas.is_none()
            && !flow.system.momentum.has_given_velocity();
        let top_speed = if is_unheld { UNRESISTED * newton.scales.speed } else { f64::INFINITY };
        Ok(Self { newton, log, watch, approach, budget, best, top_speed })
    }

    /// Returns whether it converged; if not, the flow is left with the best state. With no `start`,
    /// it goes on with the last attempt.
    pub fn solve(&mut self, start: Option<Start>, tolerance: f64) -> Result<bool, Halt> {
        let (is_paced, is_turbulent) =
            (self.newton.equations.is_paced(), self.newton.equations.is_turbulent());
        let was_far = start.is_none_or(|start| start.is_far);
        let may_continue = self.approach == Approach::Auto
            && self.newton.equations.shape.has_flow()
            && !(is_turbulent && was_far);
        let first = may_continue.then(|| self.newton.equations.point.clone());
        let patience = match (self.approach, &self.newton.equations.gas) {
            (Approach::Auto, None) => PATIENCE,
            (Approach::Auto, Some(_)) => GAS_PATIENCE,
            _ => usize::MAX,
        };
        let mut outcome = match start {
            Some(Start { origin, is_far, pseudo_step }) => {
                self.attempt(format!("iterating {origin}"), |this| {
                    this.newton.begin(is_far);
                    this.newton.pacing.is_warned = this.log.has_overreached();
                    if this.newton.equations.shape.has_flow() {
                        this.newton.limit_step(pseudo_step);
                    }
                    this.iterate(tolerance, patience)
                })
            }
            None => self.go_on(tolerance, patience),
        };
        if let (Ok(false), Some(first), true) = (&outcome, first, self.budget > 0) {
            self.newton.equations.point.copy_from_slice(&first);
            outcome = match is_paced {
                true => {
                    let how = if is_turbulent { "more of Picard's steps" } else { "shorter steps" };
                    self.attempt(format!("iterating again, with {how}"), |this| {
                        this.newton.begin(true);
                        this.newton.pacing.courant *= if was_far { 0.1 } else { 1.0 };
                        this.iterate(tolerance, patience)
                    })
                }
                false => self.attempt("continuation from weaker convection".into(), |this| {
                    this.continuation(tolerance)
                }),
            };
        }
        if let (Ok(false), Some(fault)) = (&outcome, &self.newton.fault) {
            let attempt = self.log.attempts.last_mut().expect("one was made");
            attempt.what += &format!(", cut short where {fault}");
        }
        if !matches!(outcome, Ok(true) | Err(Halt::Stopped)) {
            self.newton.equations.point.copy_from_slice(&self.best.0);
            self.newton.equations.form.strength = 1.0;
            self.newton.measure();
        }
        self.newton.equations.store();
        outcome
    }

    fn attempt(
        &mut self,
        what: String,
        run: impl FnOnce(&mut Self) -> Result<bool, Halt>,
    ) -> Result<bool, Halt> {
        let cells = self.newton.equations.flow.cell_count();
        let (iterations, converged, residual) = (0, false, f64::INFINITY);
        self.log.attempts.push(Attempt {
            cells,
            what,
            iterations,
            converged,
            residual,
            strength: 0.0,
            stalled: 0,
        });
        let outcome = run(self);
        self.log.attempts.last_mut().expect("one was added").converged =
            matches!(outcome, Ok(true));
        outcome
    }

    /// The attempt then has the larger of its residual so far and of this system's.
    fn go_on(&mut self, tolerance: f64, patience: usize) -> Result<bool, Halt> {
        let attempt = self.log.attempts.last_mut().expect("another system came first");
        let earlier = std::mem::replace(&mut attempt.residual, self.best.1);
        attempt.converged = false;
        let outcome = self.iterate(tolerance, patience);
        let (attempt, equations) =
            (self.log.attempts.last_mut().expect("it is under way"), &self.newton.equations);
        attempt.residual = attempt.residual.max(earlier);
        attempt.converged = matches!(outcome, Ok(true));
        if matches!(outcome, Ok(false)) && !equations.scalars.is_empty() {
            attempt.what += &format!(", and then on `{}` alone", equations.names("`, `"));
        }
        outcome
    }

    /// Gives up when the residual has not fallen to a new low for `patience` iterations.
    fn iterate(&mut self, tolerance: f64, patience: usize) -> Result<bool, Halt> {
        let (mut lowest, mut since) = (f64::INFINITY, 0);
        while self.budget > 0 && since < patience && !self.newton.pacing.is_stuck {
            let step = self.step(tolerance)?;
            let Equations { flow, scalars, form, .. } = &self.newton.equations;
            let closes = |&number: &usize| {
                form.strength < 1.0
                    || flow.system.closure_of(number).is_some()
                    || flow.imbalance(number) <= tolerance
            };
            if (step.error <= tolerance || step.is_exact) && scalars.iter().all(closes) {
                return Ok(true);
            }
            (lowest, since) =
                if step.residual < 0.7 * lowest { (step.residual, 0) } else { (lowest, since + 1) };
        }
        Ok(false)
    }

    fn step(&mut self, tolerance: f64) -> Result<Step, Halt> {
        if std::mem::take(&mut self.log.is_stopped) {
            return Err(Halt::Stopped);
        }
        let Log { solver_log, of_scalars, .. } = self.log;
        let solver_log = if self.newton.equations.follows_flow() { of_scalars } else { solver_log };
        let solved = solver_log.usage.iterations;
        let step = self.newton.step(tolerance, solver_log).map_err(Halt::Refused)?;
        if self.newton.scales.speed > self.top_speed {
            return Err(Halt::Unresisted);
        }
        let linear_iterations = solver_log.usage.iterations - solved;
        let (equations, attempt) =
            (&mut self.newton.equations, self.log.attempts.last_mut().expect("it is under way"));
        let strength = equations.form.strength;
        self.budget -= 1;
        attempt.iterations += 1;
        attempt.stalled += usize::from(step.has_stalled);
        if strength == 1.0 {
            attempt.residual = attempt.residual.min(step.residual);
            if step.residual < self.best.1 {
                self.best.0.copy_from_slice(&equations.point);
                self.best.1 = step.residual;
            }
        }
        let iteration = Iteration {
            cells: attempt.cells,
            linearization: match step.linearization {
                _ if self.approach == Approach::Stokes => Approach::Stokes,
                Linearization::Picard => Approach::Picard,
                Linearization::Newton => Approach::Newton,
            },
            strength,
            pseudo_step: step.length,
            damping: step.damping,
            linear_iterations,
            residual: step.residual,
            change: step.change,
            error: step.error,
        };
        equations.store();
        self.log.iterations.push(iteration);
        self.log.is_stopped = !(self.watch)(&iteration, equations.flow, self.log);
        Ok(step)
    }

    /// Raises the strength of convection in stages, each as long as Newton's method bears.
    fn continuation(&mut self, tolerance: f64) -> Result<bool, Halt> {
        let flow = &*self.newton.equations.flow;
        let reynolds = self.newton.scales.speed * flow.norms.size / flow.system.viscosity;
        let (mut strength, mut ratio) = ((GENTLE / reynolds).min(0.25), 2.0_f64);
        self.newton.equations.form.strength = strength;
        self.newton.begin(true);
        if !self.iterate(STAGE_TOLERANCE, 3 * STAGE_ITERATIONS)? {
            return Ok(false);
        }
        let mut reached = self.newton.equations.point.clone();
        while strength < 1.0 {
            self.log.attempts.last_mut().expect("it is under way").strength = strength;
            if ratio < CLOSEST || self.budget == 0 {
                return Ok(false);
            }
            let next = (strength * ratio).min(1.0);
            self.newton.equations.form.strength = next;
            if let Some(iterations) = self.stage()? {
                reached.copy_from_slice(&self.newton.equations.point);
                (strength, ratio) =
                    (next, if iterations <= 3 { ratio.powf(1.5).min(4.0) } else { ratio });
            } else {
                self.newton.equations.point.copy_from_slice(&reached);
                ratio = (next / strength).sqrt();
            }
        }
        self.newton.begin(false);
        self.iterate(tolerance, 3 * STAGE_ITERATIONS)
    }

    /// The iterations that Newton's method takes, if it needs no pseudo-time.
    fn stage(&mut self) -> Result<Option<usize>, Halt> {
        self.newton.begin(false);
        for count in 1..=STAGE_ITERATIONS.min(self.budget) {
            match self.step(STAGE_TOLERANCE)? {
                step if step.error <= STAGE_TOLERANCE => return Ok(Some(count)),
                step if step.damping < 0.25 => break,
                _ => {}
            }
        }
        Ok(None)
    }

    /// Where the weighted residual is largest.
    pub fn worst_place(&self) -> Place {
        let (equations, mut largest) =
            (&self.newton.equations, self.newton.equations.flow.grid.lattice.field(1));
        for (slot, r) in self.newton.weighted_residual().enumerate() {
            let most = &mut largest[slot % equations.shape.slots];
            *most = most.max(r.abs());
        }
        let all = equations.scalars.iter().map(|&own| &equations.flow.system.scalars[own].norms);
        all.max_by_key(|own| own.grid.lattice.block_count())
            .unwrap_or(&equations.flow.norms)
            .largest(&largest)
    }
}
