//! An unknown at the last two times, and the predictor of its next level.

use nsflow_assembly::Inertia;
use nsflow_lattice::{Field, Lattice, Pack, ranks};

use super::clock::Step;
use crate::system::{FieldNorms, ScalarFields, Spread};

/// A variation below this share of a scalar's magnitude is taken for round-off.
const FAINT: f64 = 1e-10;

/// An unknown at the last two times.
#[derive(Clone, Debug)]
pub(crate) struct Levels {
    pub now: Field,
    pub before: Field,
    /// The last solution less its linear extrapolation.
    pub predictor_error: Field,
    /// Whether adding the previous step's predictor error at least halved this step's, in the maximum
    /// norm. The next predictor then includes it.
    pub is_predictable: bool,
    /// Of `now`.
    pub spread: Spread,
    /// The largest scale that it has had.
    pub peak: f64,
    /// The range that the exact solution would have stayed in, where that is known.
    pub range: Option<[f64; 2]>,
}

impl Levels {
    pub fn new(now: Field) -> Self {
        Self {
            before: now.clone(),
            predictor_error: Field::zeros(now.len()),
            is_predictable: false,
            now,
            spread: Spread::default(),
            peak: 0.0,
            range: None,
        }
    }

    /// `slope` is the time derivative of `now`; it is read only if the step has such a term.
    pub fn inertia<'a>(&'a self, step: &Step, slope: &'a [f64]) -> Inertia<'a> {
        let slope = (step.is_trapezoidal || step.has_slope).then_some(slope);
        Inertia { rate: step.rate, lag: step.lag, now: &self.now, before: &self.before, slope }
    }

    /// Writes the predictor of the new level. With its last error added, it is an order better than
    /// the scheme, so that even a loose solve leaves less error than the scheme makes.
    pub fn extrapolate<const D: usize>(
        &self,
        lattice: &Lattice<D>,
        step: &Step,
        guess: &mut [f64],
    ) {
        let again = if self.is_predictable { step.growth } else { 0.0 };
        lattice.sweep_slots(
            guess,
            #[inline(always)]
            |piece, guess| {
                let levels = self.now[piece.clone()].iter().zip(&self.before[piece.clone()]);
                for ((guess, error), (now, before)) in
                    guess.iter_mut().zip(&self.predictor_error[piece]).zip(levels)
                {
                    *guess = now + step.extrapolation * (now - before) + again * error;
                }
            },
        );
    }

    /// Whether the guess's residual is as small as the scheme's error. That of the trapezoidal
    /// rule is much smaller than the others'.
    pub fn has_good_predictor(&self, step: &Step) -> bool {
        self.is_predictable && !step.is_trapezoidal
    }

    /// Notes how the solution of a step differs from its extrapolation.
    pub fn learn<const D: usize>(&mut self, norms: &FieldNorms<D>, step: &Step, solution: &[f64]) {
        let (Self { now, before, predictor_error: error, .. }, lattice) =
            (&mut *self, &*norms.grid.lattice);
        // Largest values, unlike sums, do not depend on how the grid is cut into blocks.
        let widen = |a: [Pack; 2], b: [Pack; 2]| [a[0].max(b[0]), a[1].max(b[1])];
        let arrays = norms.sites_of(solution).zip(error.chunks_mut(lattice.slots()));
        let largest = arrays.map(|((site, mask), error)| {
            let first = site.family() * lattice.slots();
            let [new, now, before] = [solution, now, before].map(|level| &level[first..]);
            lattice.reduce(
                site,
                [error],
                ([Pack::ZERO; 2], widen),
                #[inline(always)]
                |mut largest, row, [error]| {
                    let mask = mask.line(row);
                    for i in row.packs() {
                        let now = row.load(now, i);
                        let new = row.load(new, i)
                            - now
                            - (now - row.load(before, i)) * step.extrapolation;
                        let (old, new) = (Pack::load(error, i), new.masked(mask.at(i)));
                        new.store(error, i);
                        let sizes = [(new - old * step.growth) * mask.at(i), new * mask.at(i)];
                        largest = widen(largest, [sizes[0].abs(), sizes[1].abs()]);
                    }
                    largest
                },
            )
        });
        let sizes = ranks::maxima(largest.fold([Pack::ZERO; 2], widen).map(Pack::largest));
        self.judge(sizes);
    }

    /// Notes how far off the predictor was with its last error added, and without.
    pub fn judge(&mut self, [with, without]: [f64; 2]) {
        self.is_predictable = with < 0.5 * without;
    }

    /// Records the spread of the velocity.
    pub fn note_speeds(&mut self, spread: Spread) {
        (self.spread, self.peak) = (spread, self.peak.max(spread.magnitude()));
    }

    /// Records the spread of a scalar, whose level says nothing about its scale.
    pub fn note_values(&mut self, spread: Spread) {
        let scale = (spread.most - spread.least).max(FAINT * spread.magnitude());
        self.spread = Spread { change: spread.change_beyond_round_off(), ..spread };
        self.peak = self.peak.max(scale);
    }

    /// Makes `new` the present level, and leaves it as scratch.
    pub fn shift(&mut self, new: &mut Field) {
        std::mem::swap(&mut self.before, &mut self.now);
        std::mem::swap(&mut self.now, new);
    }
}

impl ScalarFields for Vec<Levels> {
    fn scalar(&self, number: usize) -> &[f64] {
        &self[number].now
    }
}
