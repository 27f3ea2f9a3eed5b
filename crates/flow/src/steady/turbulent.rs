//! The iteration for a turbulent flow: Picard's and then Newton's method, with a local step in
//! pseudo-time.
//!
//! Each cell's step is the Courant number times the time in which the flow crosses it or its sources
//! act. Diffusion is left out, or flat cells would stand still.

use nsflow_assembly::Linearization;
use nsflow_lattice::{Site, ranks, vector};
use nsflow_solvers::SolverSetupError;

use super::Approach;
use super::equations::Equations;
use super::newton::{LOOSEST_SOLVE, Newton, Step};
use crate::linear::SolverLog;
use crate::models::TurbulenceModel;

/// The first steps from rest, in which the model waits for the flow to take shape.
const WAITING_STEPS: usize = 2;
/// Newton's method takes over once a step changes no unknown by more than this share.
const NEWTON_CHANGE: f64 = 0.3;
/// In one step, a cell's value of the model loses at most this share, and gains at most this multiple.
const FALL: f64 = 0.667;
const RISE: f64 = 6.0;
/// From this Courant number on, pseudo-time hides no error.
const ENDLESS: f64 = 1e5;

impl<const D: usize> Newton<'_, D> {
    pub(super) fn begin_turbulent(&mut self, is_far: bool) {
        (self.waiting_steps, self.picard_steps, self.courant) =
            if is_far { (WAITING_STEPS, 30, 20.0) } else { (0, 20, 30.0) };
    }

    pub(super) fn step_turbulent(
        &mut self,
        tolerance: f64,
        solver_log: &mut SolverLog,
    ) -> Result<Step, SolverSetupError> {
        let is_picard = match self.approach {
            Approach::Auto => self.picard_steps > 0,
            other => other == Approach::Picard,
        };
        let linearization = if is_picard { Linearization::Picard } else { Linearization::Newton };
        let before = self.norm();
        // Errors are estimated from the step of a cell that is one hundredth of the domain long.
        self.rate = if self.courant < ENDLESS { 100.0 / self.courant } else { 0.0 };
        let mut step = Step::new(linearization, 0.01 * self.courant / self.scales.rate, before);
        (self.equations.form.linearization, self.equations.form.rate) =
            (linearization, 1e-9 * self.scales.rate);
        self.set_pace(is_picard);
        let is_near =
            self.last.is_some_and(|last| last.change < 0.03 && last.linearization == linearization);
        let forcing = if is_picard { LOOSEST_SOLVE } else { self.forcing(tolerance).max(1e-3) };
        let vectors = [&mut self.correction[..], &mut self.residual];
        let system = (&mut self.equations, &self.scales);
        let unsolved = self.coupled.solve(system, vectors, (forcing, is_near), solver_log)?;
        step.has_stalled = self.has_stalled(unsolved, before);

        let (damping, left, limited) = self.advance(before, if is_picard { 1e3 } else { 2.0 });
        (step.damping, step.change) = (damping, self.scales.change(&self.equations, &self.old));
        let step = self.conclude(step, before, unsolved <= LOOSEST_SOLVE && !is_picard);
        match self.waiting_steps {
            0 if step.change < NEWTON_CHANGE => self.picard_steps = 0,
            0 => self.picard_steps = self.picard_steps.saturating_sub(1),
            _ => self.waiting_steps -= 1,
        }
        self.courant *= match damping {
            0.0 => 0.2,
            _ if limited > 0.2 => 0.5,
            _ if is_picard || self.waiting_steps > 0 => 1.0,

            1.0 if limited > 0.02 => 1.0,
            _ if step.has_stalled || damping < 0.2 => 0.5,
            1.0 if left < 0.1 => 4.0,
            1.0 => 2.0,
            _ => 1.0,
        };
        self.courant = self.courant.clamp(0.01, 1e8);
        Ok(step)
    }

    /// Sets what pseudo-time adds to the diagonal.
    fn set_pace(&mut self, is_picard: bool) {
        let Self { equations, scales, residual, .. } = self;
        let Equations { flow, shape, scalars, pace, .. } = equations;
        let (grid, rate, crossing) = (&*flow.grid, 1.0 / self.courant, &*scales.crossing);
        let (of_flux, of_scalars) = pace.split_at_mut(shape.fluxes);
        grid.lattice.sweep_faces([of_flux], |axis, row, [out]| {
            let unknown = flow.system.momentum.unknown(axis).line(row).scaled(rate);
            for i in row.packs() {
                (unknown.at(i) * scales.crossing_at(row, axis, i)).store(out, i);
            }
        });
        // Picard's method takes production from the last step, so its steps must be shorter. Newton's
        // takes its derivative, which cancels the diagonal: that is doubted where a cell is far off.
        let (of_sources, doubt) =
            if is_picard { (4.0, 0.0) } else { (1.0, 30.0 * (30.0 * rate).min(1.0)) };
        let of_model = if self.waiting_steps > 0 { 1e6 * rate } else { rate };
        for (place, pace) in of_scalars.chunks_mut(shape.slots).enumerate() {
            let eddies = flow.system.closure_of(scalars[place]);
            let [r, weights] = [&*residual, &scales.weights].map(|own| shape.scalar(own, place));
            let per_volume = |slot: usize| match eddies {
                None => rate * crossing[slot],
                Some(eddies) => {
                    let budget = eddies.budget(scalars[place], slot);
                    of_model * (crossing[slot] + of_sources * (budget.growth + budget.decay))
                        + (doubt * r[slot] * weights[slot]).abs().min(1.0) * budget.growth
                }
            };
            grid.lattice.sweep(Site::Cell, [pace], |row, [pace]| {
                let volumes = grid.volumes.line(row).values(row.len);
                for ((slot, pace), volume) in (row.start..).zip(pace).zip(volumes) {
                    *pace = volume * per_volume(slot);
                }
            });
        }
    }

    /// Takes as much of the correction as lets the residual of the step in pseudo-time grow by less
    /// than `allowed`. Returns that damping, that growth, and the share of the cells that were limited.
    fn advance(&mut self, before: f64, allowed: f64) -> (f64, f64, f64) {
        vector::copy(&mut self.old, &self.equations.point);
        for damping in [1.0, 0.4, 0.16] {
            self.move_by(damping);
            let (mut left, mut limited) = self.judge();
            // A wake that shifts by a cell is far from linear in the flux and the model together, but
            // nearly so in the model alone.
            for _ in 0..2 {
                if left > (0.3 * before).max(1e4 * self.scales.round_off)
                    && let Some(change) = self.coupled.relax(&mut self.equations, &self.residual)
                {
                    vector::add(&mut self.equations.point, 1.0, change);
                    (left, limited) = self.judge();
                }
            }
            if left < allowed * before || left <= self.scales.round_off {
                let Equations { point, pace, .. } = &self.equations;
                let moved = point.iter().zip(&*self.old).map(|(new, old)| new - old);
                let inertia = moved.zip(&**pace).map(|(moved, pace)| pace * moved);
                self.residual.iter_mut().zip(inertia).for_each(|(r, inertia)| *r += inertia);
                return (damping, left / before, limited);
            }
        }
        vector::copy(&mut self.equations.point, &self.old);
        self.equations.residual(None, &mut self.residual);
        (0.0, 1.0, 0.0)
    }

    /// What is left of the step's equations once the point is within bounds, and the share of the cells
    /// that were not.
    fn judge(&mut self) -> (f64, f64) {
        let limited = self.limit();
        self.equations.residual(Some(&self.old), &mut self.residual);
        (self.norm(), limited)
    }

    /// Limits each cell's change of the model's unknowns. Returns the share of the cells in which it did.
    fn limit(&mut self) -> f64 {
        let Equations { flow, shape, point, .. } = &mut self.equations;
        let eddies = flow.system.eddies.as_ref().expect("the flow is turbulent");
        let (count, sizes) = (eddies.model.unknowns().len(), &self.scales.local);
        let first = shape.velocities - count * shape.slots;
        // SST's k, like ν̃, comes back from below zero by itself.
        let may_cross = |number| {
            !eddies.is_positive(eddies.first) || (eddies.model, number) == (TurbulenceModel::Sst, 0)
        };
        let mut limited = 0.0;
        for slot in (first..first + shape.slots).filter(|&slot| sizes[slot] > 0.0) {
            let mut is_limited = false;
            for (number, at) in (slot..).step_by(shape.slots).take(count).enumerate() {
                let (old, size, wanted) = (self.old[at], sizes[at], point[at]);
                let room = if may_cross(number) { size } else { old };
                point[at] = wanted.max(old - FALL * room).min(old + RISE * size);
                is_limited |= (point[at] - wanted).abs() > 0.1 * size;
            }
            limited += f64::from(is_limited);
        }
        ranks::sum(limited) / flow.grid.lattice.cell_count() as f64
    }
}
