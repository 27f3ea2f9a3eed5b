//! Short implicit steps, by sweeps on the momentum equations themselves.
//!
//! Such a step needs no Jacobian and no Krylov method. From a guess that is an order better than
//! the scheme, a fixed few sweeps will do, and often one. They are weighted by Chebyshev's nodes,
//! moved so that the last sweep is exact for long waves. What they leave of the guess's error there
//! is then of higher order than the scheme's own.

use std::f64::consts::PI;
use std::time::Instant;

use nsflow_lattice::{Pack, ranks};
use nsflow_solvers::Convergence;

use super::Stepper;
use super::sweeps::Sweeps;
use crate::linear::TOLERANCE;
use crate::solution::Flow;
use crate::state::Step;

/// Plain Jacobi sweeps are given up after so many.
const MOST_SWEEPS: usize = 20;

/// The multiple of the damping that a sweep divides by. That of the last is zero.
fn weight(sweep: usize, count: usize) -> f64 {
    let node = |n: usize| ((2 * n + 1) as f64 * PI / (2 * count) as f64).cos();
    2.0 * (node(0) - node(count - 1 - sweep)) / (node(0) + 1.0)
}

impl<const D: usize> Stepper<D> {
    /// Solves for `new_flux` if sweeps can, and returns whether they did.
    pub(super) fn sweep_momentum(&mut self, flow: &mut Flow<D>, step: &Step) -> bool {
        if flow.state.crossing_rate > step.rate {
            return false;
        }
        self.sweeps.iter_mut().for_each(|own| own.follow_eddies(&flow.system));
        let sweeps =
            self.sweeps.as_ref().filter(|_| !self.momentum_solver.solver_log.is_recording());
        let (Some(sweeps), crossing) = (sweeps, flow.state.crossing_rate) else { return false };
        let needed =
            sweeps.needed(step.rate, crossing).filter(|_| flow.state.flux.has_good_predictor(step));
        let converge = sweeps.converge(step.rate, crossing);
        needed.is_some_and(|count| self.sweep_good_guess(flow, step, count))
            || converge && self.sweep_to_tolerance(flow, step)
    }

    /// Applies `count` Chebyshev-Jacobi sweeps to the predictor. Returns false if the predictor proved
    /// inaccurate; the caller then solves to a tolerance.
    fn sweep_good_guess(&mut self, flow: &mut Flow<D>, step: &Step, count: usize) -> bool {
        let (started, mut reached) = (Instant::now(), Convergence::default());
        self.guess_flux(flow, step);
        for sweep in 0..count {
            let sizes = self.sweep(flow, step, weight(sweep, count), count == 1, &mut reached);
            // A single correction is all that there is to learn.
            sizes.inspect(|&sizes| flow.state.flux.judge(sizes));
        }
        if count > 1 {
            flow.state.flux.learn(&flow.norms, step, &self.new_flux);
        }
        self.momentum_solver.solver_log.note(started, None, reached);
        flow.state.flux.is_predictable &= reached.residual.is_finite();
        flow.state.flux.is_predictable
    }

    fn sweep_to_tolerance(&mut self, flow: &mut Flow<D>, step: &Step) -> bool {
        let (started, mut reached) = (Instant::now(), Convergence::default());
        self.guess_flux(flow, step);
        let has_converged = loop {
            let before = reached.residual;
            self.sweep(flow, step, 1.0, false, &mut reached);
            let Convergence { iterations, first_residual, residual, .. } = reached;
            // What the next sweep would find, by how much this one has gained.
            let next = if iterations > 1 { residual * residual / before } else { residual };
            let target = (TOLERANCE * first_residual).max(1e-15 * flow.state.flux.peak);
            if !residual.is_finite() || residual > 2.0 * first_residual || iterations > MOST_SWEEPS
            {
                break false;
            } else if next <= target {
                break true;
            }
        };
        self.momentum_solver.solver_log.note(started, None, reached);
        match has_converged {
            true => flow.state.flux.learn(&flow.norms, step, &self.new_flux),
            false => flow.state.flux.is_predictable = false,
        }
        has_converged
    }

    /// Notes the largest correction, as a speed. If it `learns`, the correction also goes into the
    /// predictor's error, and what [`crate::state::Levels::judge`] needs is returned.
    fn sweep(
        &mut self,
        flow: &mut Flow<D>,
        step: &Step,
        weight: f64,
        learns: bool,
        reached: &mut Convergence,
    ) -> Option<[f64; 2]> {
        self.momentum_residual(flow, Some(step));
        let (Sweeps { diagonal, upwinding, .. }, lattice) =
            (self.sweeps.as_ref()?, &*flow.grid.lattice);
        let rate = step.rate + weight * upwinding * flow.state.crossing_rate;
        flow.system.momentum.soften(&mut flow.flux_residual, rate, weight);
        let (r, inverse_areas) =
            (lattice.split::<D>(&flow.flux_residual), &flow.norms.inverse_areas);

        let widen = |a: [Pack; 3], b: [Pack; 3]| [a[0].max(b[0]), a[1].max(b[1]), a[2] + b[2]];
        let [correction, error, sum] = lattice.reduce_faces(
            [&mut self.new_flux, &mut flow.state.flux.predictor_error],
            ([Pack::ZERO; 3], widen),
            #[inline(always)]
            |[mut most, mut largest_error, mut sum], axis, row, [flux, error]| {
                let (diagonal, r) =
                    (diagonal[axis].line(row).scaled(weight), row.strand(r[axis], row.start));
                let scale = inverse_areas[axis].line(row);
                for i in row.packs() {
                    let correction = match weight {
                        0.0 => r.streamed(i) * rate.recip(),
                        _ => r.streamed(i) / (diagonal.at(i) + rate),
                    };
                    (Pack::load(flux, i) + correction).store(flux, i);
                    most = most.max((scale.at(i) * correction).abs());
                    sum += correction;
                    if learns {
                        // A prescribed flux has no correction, and needs no guess.
                        let new =
                            (Pack::load(error, i) * step.growth + correction).masked(correction);
                        new.store(error, i);
                        largest_error = largest_error.max((scale.at(i) * new).abs());
                    }
                }
                [most, largest_error, sum]
            },
        );
        flow.grid.face_halo.reconcile_fluxes(&mut self.new_flux);
        // A maximum passes over NaN, and a sum does not.
        let correction = if sum.sum().is_finite() { correction.largest() } else { f64::INFINITY };
        let sizes @ [residual, _] = ranks::maxima([correction, error.largest()]);
        let first_residual =
            if reached.iterations == 0 { residual } else { reached.first_residual };
        *reached = Convergence {
            iterations: reached.iterations + 1,
            first_residual,
            residual,
            target: 0.0,
        };
        learns.then_some(sizes)
    }
}
