//! Short implicit steps, by sweeps on the momentum equations themselves.
//!
//! Such a step needs no Jacobian and no Krylov method. From a guess that is an order better than
//! the scheme, a fixed few sweeps will do, and often one. They are weighted by Chebyshev's nodes,
//! moved so that the last sweep is exact for long waves. What they leave of the guess's error there
//! is then of higher order than the scheme's own.

use std::array;
use std::f64::consts::PI;
use std::time::Instant;

use nsflow_assembly::{Convection, Momentum};
use nsflow_lattice::{Coefficient, Pack, ranks};
use nsflow_solvers::Convergence;

use super::March;
use super::clock::Step;
use crate::linear::TOLERANCE;

/// For one sweep, two and so on: the half axes of an ellipse within which they are stable, by von
/// Neumann's analysis of BDF2. They are the damping and the crossing rate, over the step's rate.
const STABLE: [[f64; 2]; 5] = [[0.183, 0.385], [1.03, 0.52], [1.65, 0.66], [3.0, 0.54], [4.3, 0.7]];
/// From any other guess, plain Jacobi sweeps are tried if each leaves at most this share of the
/// error, and are given up after so many.
const JACOBI: (f64, usize) = (0.65, 20);

pub(super) struct Sweeps<const D: usize> {
    /// Viscosity's part of the diagonal, and half the fastest rate at which it acts.
    diagonal: [Coefficient; D],
    stiffest: f64,
    /// Half the rate at which the convection scheme damps the shortest waves, per cell crossed.
    upwinding: f64,
}

impl<const D: usize> Sweeps<D> {
    pub fn new(momentum: &Momentum<D>) -> Self {
        let upwinding = match momentum.convection() {
            Convection::Central => 0.0,
            Convection::Quick => 0.5,
            _ => 1.0,
        };
        let families: [_; D] = array::from_fn(|axis| momentum.stiffness(axis));
        let stiffest = families.iter().fold(0.0, |most, family| family.1.max(most));
        Self { diagonal: families.map(|(diagonal, _)| diagonal), stiffest, upwinding }
    }

    /// The fewest that are stable from a good guess, if any are.
    fn needed(&self, rate: f64, crossing: f64) -> Option<usize> {
        let damping = self.stiffest + self.upwinding * crossing;
        let bears =
            |[real, imaginary]: &[f64; 2]| (damping / real).hypot(crossing / imaginary) <= rate;
        STABLE.iter().position(bears).map(|place| place + 1)
    }

    /// Whether they converge fast from any guess, where there is no diffusion and where there is most.
    pub fn converge(&self, rate: f64, crossing: f64) -> bool {
        let dampings = [0.0, self.stiffest].map(|diffusion| diffusion + self.upwinding * crossing);
        dampings.iter().all(|damping| damping.hypot(crossing) <= JACOBI.0 * (rate + damping))
    }
}

/// The multiple of the damping that a sweep divides by. That of the last is zero.
fn weight(sweep: usize, count: usize) -> f64 {
    let node = |n: usize| ((2 * n + 1) as f64 * PI / (2 * count) as f64).cos();
    2.0 * (node(0) - node(count - 1 - sweep)) / (node(0) + 1.0)
}

impl<const D: usize> March<D> {
    /// Solves for `new_flux` if sweeps can, and returns whether they did.
    pub(super) fn sweep_momentum(&mut self, step: &Step) -> bool {
        let sweeps = self.sweeps.as_ref().filter(|_| !self.momentum_solver.ledger.is_recording());
        let (Some(sweeps), crossing) = (sweeps, self.state.crossing_rate) else { return false };
        let needed =
            sweeps.needed(step.rate, crossing).filter(|_| self.state.flux.is_foreseeable(step));
        let converge = sweeps.converge(step.rate, crossing);
        needed.is_some_and(|count| self.sweep_good_guess(step, count))
            || converge && self.sweep_to_tolerance(step)
    }

    /// A guess that turns out to be bad has not been mended enough.
    fn sweep_good_guess(&mut self, step: &Step, count: usize) -> bool {
        let (started, mut reached) = (Instant::now(), Convergence::default());
        self.guess_flux(step);
        for sweep in 0..count {
            let sizes = self.sweep(step, weight(sweep, count), count == 1, &mut reached);
            // A single correction is all that there is to learn.
            sizes.inspect(|&sizes| self.state.flux.judge(sizes));
        }
        if count > 1 {
            self.state.flux.learn(&self.gauge, step, &self.new_flux);
        }
        self.momentum_solver.ledger.note(started, None, reached);
        self.state.flux.foreseeable &= reached.residual.is_finite();
        self.state.flux.foreseeable
    }

    fn sweep_to_tolerance(&mut self, step: &Step) -> bool {
        let (started, mut reached) = (Instant::now(), Convergence::default());
        self.guess_flux(step);
        let has_converged = loop {
            let before = reached.residual;
            self.sweep(step, 1.0, false, &mut reached);
            let Convergence { iterations, first_residual, residual, .. } = reached;
            // What the next sweep would find, by how much this one has gained.
            let next = if iterations > 1 { residual * residual / before } else { residual };
            let target = (TOLERANCE * first_residual).max(1e-15 * self.state.flux.peak);
            if !residual.is_finite() || residual > 2.0 * first_residual || iterations > JACOBI.1 {
                break false;
            } else if next <= target {
                break true;
            }
        };
        self.momentum_solver.ledger.note(started, None, reached);
        match has_converged {
            true => self.state.flux.learn(&self.gauge, step, &self.new_flux),
            false => self.state.flux.foreseeable = false,
        }
        has_converged
    }

    /// Notes the largest correction, as a speed. If it `learns`, the correction also goes into the
    /// surprise, and what [`super::state::Levels::judge`] needs is returned.
    fn sweep(
        &mut self,
        step: &Step,
        weight: f64,
        learns: bool,
        reached: &mut Convergence,
    ) -> Option<[f64; 2]> {
        self.momentum_residual(Some(step));
        let (Sweeps { diagonal, upwinding, .. }, lattice) =
            (self.sweeps.as_ref()?, &*self.grid.lattice);
        let (r, inverse_areas) =
            (lattice.split::<D>(&self.flux_residual), &self.gauge.inverse_areas);
        let rate = step.rate + weight * upwinding * self.state.crossing_rate;
        let widen = |a: [Pack; 3], b: [Pack; 3]| [a[0].max(b[0]), a[1].max(b[1]), a[2] + b[2]];
        let [correction, surprise, sum] = lattice.reduce_faces(
            [&mut self.new_flux, &mut self.state.flux.surprise],
            ([Pack::ZERO; 3], widen),
            #[inline(always)]
            |[mut most, mut most_surprise, mut sum], axis, row, [flux, surprise]| {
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
                            (Pack::load(surprise, i) * step.growth + correction).masked(correction);
                        new.store(surprise, i);
                        most_surprise = most_surprise.max((scale.at(i) * new).abs());
                    }
                }
                [most, most_surprise, sum]
            },
        );
        self.grid.face_halo.reconcile_fluxes(&mut self.new_flux);
        // A maximum passes over NaN, and a sum does not.
        let correction = if sum.sum().is_finite() { correction.largest() } else { f64::INFINITY };
        let sizes @ [residual, _] = ranks::maxima([correction, surprise.largest()]);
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
