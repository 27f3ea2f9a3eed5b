//! The search for the eigenvalues with the greatest real parts, whose frequencies are not known.
//!
//! The filter is a march in time. What decays in it sinks among the stiff modes, so its neutral growth rate is lowered
//! until enough modes stand out.

use faer::c64;

use super::arnoldi::{Arnoldi, Ritz};
use super::filter::{Filter, Inverse};
use super::{BASIS, BATCH, Eigenpair, Pencil, Search, ZERO};
use crate::SolverSetupError;

/// The most steps for one vector, and the most by which they amplify one wanted mode over another, as a power of e.
const STEPS: usize = 8;
const CONTRAST: f64 = 5.0;
/// The first filter is neutral at this share of the scale below zero, or lower.
const FIRST: f64 = 0.08;
/// A mode with less gain is about to be lost.
const FAINT: f64 = 0.15;
/// An estimate that is this multiple of the scale away is noise, and one with a larger residual a guess.
const FARTHEST: f64 = 6.0;
const PLAUSIBLE: f64 = 0.03;
/// Eigenvalues that are this share of the scale apart are the same.
const SAME: f64 = 1e-5;

impl Filter {
    /// One that is neutral at the first of these growth rates, and bears the second.
    fn between(shift: f64, [floor, top]: [f64; 2], most_steps: usize) -> Self {
        let scale = shift - floor;
        Self {
            scale,
            steps: ((0.5 * CONTRAST * scale / (top - floor).abs()) as usize).clamp(1, most_steps),
        }
    }

    /// How long its march is.
    fn time(&self) -> f64 {
        2.0 * (self.steps + 1) as f64 / self.scale
    }

    /// The real part of an estimate, or less if the filter has amplified it less than that would.
    fn growth(&self, ritz: &Ritz, shift: f64) -> Option<f64> {
        let value = shift - ritz.value.inv();
        let away = (value - shift + self.scale).norm() / self.scale;
        let lacking = (ritz.gain.norm() / self.gain(ritz.value)).ln().min(0.0);
        (away < FARTHEST && value.norm() > ZERO * self.scale)
            .then(|| value.re + lacking * (1.0 + away * away) / self.time())
    }
}

/// The best so far, each with the growth rate that it is ranked by.
fn rank(
    arnoldi: &Arnoldi,
    all: &[Ritz],
    (filter, shift): (&Filter, f64),
    known: &[Eigenpair],
    count: usize,
) -> Vec<(f64, Eigenpair)> {
    let mut ranked: Vec<_> =
        all.iter().filter_map(|own| Some((filter.growth(own, shift)?, own))).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let found = ranked
        .into_iter()
        .take(count)
        .map(|(growth, own)| (growth, arnoldi.pair(own).unshifted(shift.into())));
    let is_new = |own: &Eigenpair| {
        known
            .iter()
            .all(|other| other.distance(own.value) > filter.scale * own.residual.clamp(SAME, 1e-2))
    };
    let mut best: Vec<_> = found
        .filter(|own| is_new(&own.1))
        .chain(known.iter().map(|own| (own.value[0], own.clone())))
        .collect();
    best.sort_by(|a, b| b.0.total_cmp(&a.0));
    best.truncate(count);
    best
}

impl Pencil {
    /// Those with the greatest real parts, in that order. If the solves run out, or it no longer `goes_on`, some
    /// residuals are above the tolerance.
    pub fn rightmost(
        &self,
        search: Search,
        goes_on: &mut dyn FnMut() -> bool,
    ) -> Result<Vec<Eigenpair>, SolverSetupError> {
        let Search { count, scale: mut shift, tolerance, most_solves } = search;
        let (mut inverse, room) = (self.inverse(shift)?, BASIS + 4 * count);
        // A look near the shift finds what grows or decays fast.
        let mut arnoldi = self.arnoldi(&mut inverse, BASIS.min(most_solves / 4));
        arnoldi.extend(BASIS, &Filter { scale: shift, steps: 0 }, &mut inverse);
        let pairs = arnoldi
            .ritz()
            .into_iter()
            .take(2 * count + 4)
            .map(|own| arnoldi.pair(&own).unshifted(shift.into()));
        let mut known: Vec<_> = pairs
            .filter(|own| own.residual < 0.1 * PLAUSIBLE && own.distance([0.0; 2]) > ZERO * shift)
            .collect();
        known.sort_by(|a, b| b.value[0].total_cmp(&a.value[0]));
        let top = known.first().map_or(0.0, |own| own.value[0].max(0.0));
        let mut floor = known
            .iter()
            .take(count)
            .next_back()
            .map_or(0.0, |own| own.value[0])
            .min(-FIRST * shift);
        known.retain(|own| own.residual < tolerance);
        if top > 0.2 * shift {
            drop(inverse);
            shift = top + shift.max(2.0 * top);
            inverse = self.inverse(shift)?;
        }
        let most_steps = STEPS.min(most_solves / 30).max(1);
        let mut filter = Filter::between(shift, [floor, top], most_steps);
        arnoldi = self.arnoldi(&mut inverse, room);
        loop {
            arnoldi.extend(BATCH, &filter, &mut inverse);
            let all = arnoldi.ritz();
            let best = rank(&arnoldi, &all, (&filter, shift), &known, count);
            let converged = best.iter().take_while(|own| own.1.residual < tolerance).count();
            if converged == count
                || arnoldi.is_invariant
                || all.is_empty()
                || inverse.solves >= most_solves
                || !goes_on()
            {
                let mut best: Vec<_> =
                    best.into_iter().map(|own| complete(own.1, &mut inverse, shift)).collect();
                best.sort_by(|a, b| b.value[0].total_cmp(&a.value[0]));
                return Ok(best);
            }
            let plausible: Vec<_> =
                best.iter().take_while(|own| own.1.residual < PLAUSIBLE).map(|own| own.0).collect();
            let lowest = plausible.last().copied().unwrap_or(floor);
            let lower = match plausible.len() {
                _ if filter.gain((shift - lowest).recip().into()) < FAINT && lowest < floor => {
                    Some(lowest)
                }
                found
                    if found == converged
                        && arnoldi.is_full()
                        && best.get(found).is_none_or(|own| own.1.residual > 0.3) =>
                {
                    Some(floor.min(lowest) - 2.0 / filter.time())
                }
                _ => None,
            };
            if let Some(lower) = lower {
                known = best
                    .into_iter()
                    .map(|own| own.1)
                    .filter(|own| own.residual < tolerance)
                    .collect();
                (floor, arnoldi) = (lower, self.arnoldi(&mut inverse, room));
                filter = Filter::between(
                    shift,
                    [floor, plausible.first().map_or(top, |own| *own)],
                    most_steps,
                );
            } else if arnoldi.is_full() {
                arnoldi.restart(&all);
            }
        }
    }
}

/// Gives a vector the constraints' unknowns: x = (σ - λ) S x.
fn complete(mut pair: Eigenpair, inverse: &mut Inverse<'_>, shift: f64) -> Eigenpair {
    let ([real, imaginary], factor) =
        (&mut pair.vector, c64::new(shift - pair.value[0], -pair.value[1]));
    for part in [&mut *real, &mut *imaginary] {
        inverse.apply_whole(&part.clone(), part);
    }
    for (real, imaginary) in real.iter_mut().zip(imaginary) {
        c64 { re: *real, im: *imaginary } = factor * c64::new(*real, *imaginary);
    }
    pair
}
