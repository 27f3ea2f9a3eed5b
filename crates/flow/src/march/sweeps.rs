//! Short implicit steps, by Jacobi sweeps on the momentum equations themselves.
//!
//! Such a step needs no Jacobian and no Krylov method. From a guess that is an order better than
//! the scheme, a few sweeps leave less error than the scheme makes, and often one does.

use std::time::Instant;

use nsflow_assembly::{Convection, Momentum};
use nsflow_lattice::{Coefficient, Pack, ranks};
use nsflow_solvers::Convergence;

use super::March;
use super::clock::Step;
use crate::linear::TOLERANCE;

/// One, two and three sweeps from such a guess are stable, by von Neumann's analysis of BDF2, if
/// diffusion's share of the diagonal is below the first number, and the share of the error that a
/// sweep can leave is below the second.
const STABLE: [[f64; 2]; 3] = [[0.28, 0.38], [0.5, 0.55], [0.55, 0.65]];
/// From any other guess, the sweeps are given up after so many.
const MOST_SWEEPS: usize = 20;

pub(super) struct Sweeps<const D: usize> {
    /// Viscosity's part of the diagonal, and the most that the rest of a row adds up to.
    diagonal: [Coefficient; D],
    others: f64,
    /// How fast the convection scheme damps the shortest waves, per cell crossed.
    damping: f64,
}

impl<const D: usize> Sweeps<D> {
    pub fn new(momentum: &Momentum<D>) -> Self {
        let (diagonal, others) = momentum.stiffness();
        let damping = match momentum.convection() {
            Convection::Central => 0.0,
            Convection::Quick => 1.0,
            _ => 2.0,
        };
        Self { diagonal, others, damping }
    }

    /// The fewest sweeps that are stable, if the step is short enough.
    pub fn needed(&self, rate: f64, crossing_rate: f64) -> Option<usize> {
        // The worst point has either no diffusion or the most.
        let shares = [0.0, self.others].map(|diffusion| {
            [diffusion + self.damping * crossing_rate, crossing_rate]
                .map(|x| x / (rate + diffusion))
        });
        let bears = |&[damped, all]: &[f64; 2]| {
            shares.iter().all(|&[real, imaginary]| real <= damped && real.hypot(imaginary) <= all)
        };
        STABLE.iter().position(bears).map(|place| place + 1)
    }
}

impl<const D: usize> March<D> {
    /// Solves for `new_flux` if sweeps can, and returns whether they did.
    pub(super) fn sweep_momentum(&mut self, step: &Step) -> bool {
        let (flux, ledger) = (&self.state.flux, &self.momentum_solver.ledger);
        let sweeps = self.sweeps.as_ref().filter(|_| !ledger.is_recording());
        let Some(needed) = sweeps.and_then(|s| s.needed(step.rate, self.state.crossing_rate))
        else {
            return false;
        };
        let (started, is_good) = (Instant::now(), flux.is_foreseeable(step));
        flux.extrapolate(&self.grid.lattice, step, &mut self.new_flux);
        self.momentum.impose(&mut self.new_flux);
        let (mut reached, mut surprise) = (Convergence::default(), 0.0);
        while reached.iterations < if is_good { needed } else { MOST_SWEEPS } {
            let kept = if reached.iterations == 0 { step.growth } else { 1.0 };
            let correction;
            [correction, surprise] = self.sweep(step, is_good.then_some(kept));
            if reached.iterations == 0 {
                (reached.first_residual, reached.residual) = (correction, correction);
                reached.target = (TOLERANCE * correction).max(1e-15 * self.state.flux.peak);
            }
            // What the next sweep would find, by how much this one has gained.
            let next = correction * correction / reached.residual.max(f64::MIN_POSITIVE);
            (reached.iterations, reached.residual) = (reached.iterations + 1, correction);
            if !is_good && next <= reached.target {
                reached.residual = next;
                break;
            } else if !correction.is_finite() || correction > 2.0 * reached.first_residual {
                break;
            }
        }
        self.momentum_solver.ledger.note(started, None, reached);
        let flux = &mut self.state.flux;
        if is_good {
            flux.judge([reached.first_residual, surprise]);
        } else if reached.residual <= reached.target {
            flux.learn(&self.gauge, step, &self.new_flux);
        } else {
            flux.foreseeable = false;
            return false;
        }
        // A guess that turns out to be bad has not been mended enough.
        reached.residual.is_finite() && (!is_good || flux.foreseeable)
    }

    /// Returns the largest correction as a speed. If a share of the surprise is to be `kept`, the
    /// correction is added to that, and its largest is returned too.
    fn sweep(&mut self, step: &Step, kept: Option<f64>) -> [f64; 2] {
        self.momentum_residual(Some(step));
        let (Some(Sweeps { diagonal, .. }), lattice) = (&self.sweeps, &*self.grid.lattice) else {
            unreachable!("they were asked whether they will do");
        };
        let (r, inverse_areas) =
            (lattice.split::<D>(&self.flux_residual), &self.gauge.inverse_areas);
        let widen = |a: [Pack; 3], b: [Pack; 3]| [a[0].max(b[0]), a[1].max(b[1]), a[2] + b[2]];
        let [correction, surprise, sum] = lattice.reduce_faces(
            [&mut self.new_flux, &mut self.state.flux.surprise],
            ([Pack::ZERO; 3], widen),
            #[inline(always)]
            |[mut most, mut most_surprise, mut sum], axis, row, [flux, surprise]| {
                let (diagonal, r) = (diagonal[axis].line(row), row.strand(r[axis], row.start));
                let scale = inverse_areas[axis].line(row);
                for i in row.packs() {
                    let correction = r.streamed(i) / (diagonal.at(i) + step.rate);
                    (Pack::load(flux, i) + correction).store(flux, i);
                    most = most.max((scale.at(i) * correction).abs());
                    sum += correction;
                    if let Some(kept) = kept {
                        // A prescribed flux has no correction, and needs no guess.
                        let new = (Pack::load(surprise, i) * kept + correction).masked(correction);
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
        ranks::maxima([correction, surprise.largest()])
    }
}
