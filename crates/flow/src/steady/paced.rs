//! The iteration for a turbulent flow or a gas: Picard's and then Newton's method, with a local step in
//! pseudo-time.
//!
//! Each cell's step is the Courant number times the time in which the flow crosses it or its sources
//! act. Diffusion is left out, or flat cells would stand still.

use nsflow_assembly::Linearization;
use nsflow_lattice::{Pack, Site, ranks, vector};
use nsflow_solvers::SolverSetupError;

use super::Approach;
use super::equations::Equations;
use super::newton::{LEAST_RATE, LOOSEST_SOLVE, NOISE, Newton};
use super::pacing::Outcome;
use super::step::Step;
use crate::linear::SolverLog;
use crate::models::TurbulenceModel;

/// In one step, a cell's value of the model loses at most this share, and gains at most this multiple.
const FALL: f64 = 0.667;
const RISE: f64 = 6.0;
/// After a change below this, complete factors may be kept.
const NEAR: f64 = 0.03;
/// After one above this, a gas's laws are taken as they are.
const FAR: f64 = 0.3;
/// The model's switches spoil what a tighter linear solve would gain.
const TIGHTEST_SOLVE: f64 = 1e-4;
/// While fronts move, no step is right to more than this.
const ROUGH_SOLVE: f64 = 0.1;

impl<const D: usize> Newton<'_, D> {
    pub(super) fn step_paced(
        &mut self,
        tolerance: f64,
        solver_log: &mut SolverLog,
    ) -> Result<Step, SolverSetupError> {
        let is_picard = match self.approach {
            Approach::Auto => self.pacing.picard_steps > 0,
            other => other == Approach::Picard,
        };
        let linearization = if is_picard { Linearization::Picard } else { Linearization::Newton };
        let is_laminar = !self.equations.is_turbulent();
        if let Some(gas) = &mut self.equations.gas {
            // Far from the solution, Newton's method would rather cool a viscosity away than lessen the shear.
            gas.holds_laws =
                is_laminar && self.last.map_or(self.pacing.is_far, |last| last.change > FAR);
        }
        self.equations.size_gas(&self.scales, &mut self.residual);

        let (before, length) = (self.norm(), 0.01 * self.pacing.courant / self.scales.rate);
        let mut step = Step::new(linearization, length, before);
        self.rate = self.pacing.rate();
        (self.equations.form.linearization, self.equations.form.rate) =
            (linearization, LEAST_RATE * self.scales.rate);
        self.set_pace(is_picard);
        self.equations.weigh_pace();
        let is_near =
            self.last.is_some_and(|last| last.change < NEAR && last.linearization == linearization);
        let forcing = match is_picard {
            true => ROUGH_SOLVE,
            false => self.forcing(tolerance).clamp(TIGHTEST_SOLVE, ROUGH_SOLVE),
        };
        // Only Newton's products need the stress's derivative, and not each residual of a search.
        let momentum = &mut self.equations.flow.system.momentum;
        momentum.hold_viscosity(true);
        if !is_picard && self.equations.gas.is_none() {
            momentum.linearize_stress(&self.equations.carrier);
        }
        let vectors = [&mut self.correction[..], &mut self.residual];
        let system = (&mut self.equations, &self.scales);
        let unsolved = self.coupled.solve(system, vectors, (forcing, is_near), solver_log)?;
        step.has_stalled = self.has_stalled(unsolved, before);

        let (damping, outcome) = self.advance(before, if is_picard { 1e3 } else { 2.0 });
        (step.damping, step.change) = (damping, self.scales.change(&self.equations, &self.old));
        let step = self.conclude(step, before, unsolved <= LOOSEST_SOLVE && !is_picard);
        match self.equations.is_turbulent() {
            true => self.pacing.adapt(&step, is_picard, outcome),
            false => self.pacing.adapt_laminar(&step, outcome),
        }
        Ok(step)
    }

    /// Sets what pseudo-time adds to the diagonal.
    fn set_pace(&mut self, is_picard: bool) {
        let Self { equations, scales, residual, .. } = self;
        let Equations { flow, shape, scalars, pace, .. } = equations;
        let (grid, rate, crossing) = (&*flow.grid, 1.0 / self.pacing.courant, &*scales.crossing);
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
        let of_model = if self.pacing.waiting_steps > 0 { 1e6 * rate } else { rate };
        for (place, pace) in of_scalars.chunks_mut(shape.slots).enumerate() {
            let Some(eddies) = flow.system.closure_of(scalars[place]) else {
                grid.lattice.sweep(Site::Cell, [pace], |row, [pace]| {
                    let volumes = grid.volumes.line(row).scaled(rate);
                    row.packs()
                        .for_each(|i| (volumes.at(i) * row.load(crossing, i)).store(pace, i));
                });
                continue;
            };
            let [r, weights] = [&*residual, &scales.weights].map(|own| shape.scalar(own, place));
            eddies.map_budgets((grid, scalars[place]), pace, |_, own, volume, (row, i)| {
                let off =
                    (row.load(r, i) * row.load(weights, i) * doubt).abs().min(Pack::splat(1.0));
                let rates = row.load(crossing, i) + (own.growth + own.decay) * of_sources;
                volume * (rates * of_model + off * own.growth)
            });
        }
    }

    /// Takes as much of the correction as lets the residual of the step in pseudo-time grow by less
    /// than `allowed`. Also returns that damping.
    fn advance(&mut self, before: f64, allowed: f64) -> (f64, Outcome) {
        vector::copy(&mut self.old, &self.equations.point);
        let is_usable = self.equations.gas.is_none() || vector::norm(&self.correction).is_finite();
        for damping in [1.0, 0.4, 0.16].into_iter().filter(|_| is_usable) {
            self.move_by(damping);
            let (mut left, mut limited) = self.judge();
            // A wake that shifts by a cell is far from linear in the flux and the model together, but
            // nearly so in the model alone.
            for _ in 0..2 {
                if left > (0.3 * before).max(1e4 * self.scales.round_off)
                    && self.equations.is_turbulent()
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
                if self.equations.gas.is_some() {
                    self.equations.residual(None, &mut self.residual);
                }
                let left = if left <= NOISE * self.scales.round_off { 0.0 } else { left / before };
                return (damping, Outcome { left, limited });
            }
        }
        vector::copy(&mut self.equations.point, &self.old);
        self.equations.residual(None, &mut self.residual);
        (0.0, Outcome { left: 1.0, limited: 0.0 })
    }

    /// What is left of the step's equations once the point is within bounds, and the share of the cells
    /// that were not.
    fn judge(&mut self) -> (f64, f64) {
        let limited = self.limit() + self.equations.limit_gas(&self.old);
        self.equations.residual(Some(&self.old), &mut self.residual);
        (self.norm(), limited)
    }

    /// Limits each cell's change of the model's unknowns. Returns the share of the cells in which it did.
    fn limit(&mut self) -> f64 {
        let Equations { flow, shape, point, .. } = &mut self.equations;
        let Some(eddies) = &flow.system.eddies else { return 0.0 };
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
