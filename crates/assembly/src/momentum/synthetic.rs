//! Synthetic turbulence, to start and to feed a large-eddy simulation.
//!
//! It is a sum of random waves with no divergence, u' = Σ (k × a) cos(k·x + φ) (Kraichnan 1970).
//! Normally distributed k give the correlation exp(-π r² / 4 L²), whose integral length is L.

use std::f64::consts::{PI, TAU};

use nsflow_grid::{Grid, Vector};
use nsflow_lattice::{LANES, Pack, vectorized};

const WAVES: usize = 32 * LANES;

/// The same for every run, grid and rank.
#[derive(Clone, Debug)]
pub struct SyntheticEddies<const D: usize> {
    waves: Vec<Waves<D>>,
}

/// Phases are in turns.
#[derive(Clone, Copy, Debug)]
struct Waves<const D: usize> {
    wavenumber: [Pack; D],
    phase: Pack,
    amplitude: [Pack; D],
}

impl<const D: usize> SyntheticEddies<D> {
    /// Each component's root mean square is about `intensity`. They repeat with the grid's periods.
    pub fn new(grid: &Grid<D>, intensity: f64, length: f64) -> Self {
        let mut random = fastrand::Rng::with_seed(1970);
        let none =
            Waves { wavenumber: [Pack::ZERO; D], phase: Pack::ZERO, amplitude: [Pack::ZERO; D] };
        let (mut waves, mut variances) = (vec![none; WAVES / LANES], [0.0; D]);
        for number in 0..WAVES {
            let mut normal =
                |_| (-2.0 * libm::log(1.0 - random.f64())).sqrt() * libm::cos(TAU * random.f64());
            let [mut k, a] = [(); 2].map(|()| Vector::<D>([0; D].map(&mut normal)));
            k = k * ((0.5 * PI).sqrt() / (TAU * length));
            for along in grid.periods.iter().map(|period| period.translation) {
                let turns = k.dot(along);
                k = k + along * ((turns.round() - turns) / along.dot(along));
            }
            // A vector across k, as long as k.
            let amplitude = (a - k.unit() * a.dot(k.unit())).unit() * k.length();
            let (own, lane) = (&mut waves[number / LANES], number % LANES);
            own.phase.0[lane] = random.f64();
            for m in (0..D).filter(|_| k.length() > 0.0) {
                (own.wavenumber[m].0[lane], own.amplitude[m].0[lane]) = (k[m], amplitude[m]);
                variances[m] += 0.5 * amplitude[m] * amplitude[m];
            }
        }
        let scale = Pack::splat(intensity)
            .over(Pack::splat((variances.iter().sum::<f64>() / D as f64).sqrt()));
        waves.iter_mut().flat_map(|own| &mut own.amplitude).for_each(|own| *own = *own * scale);
        Self { waves }
    }

    pub fn at(&self, position: Vector<D>) -> Vector<D> {
        vectorized(
            #[inline(always)]
            || {
                let mut sums = [Pack::ZERO; D];
                for Waves { wavenumber, phase, amplitude } in &self.waves {
                    let mut turns = *phase;
                    for m in 0..D {
                        turns += wavenumber[m] * position[m];
                    }
                    let wave = cosine(turns);
                    for m in 0..D {
                        sums[m] += amplitude[m] * wave;
                    }
                }
                Vector::from_fn(|m| sums[m].sum())
            },
        )
    }
}

/// To 1e-7, as the sine of what the angle lacks of a quarter turn.
#[inline(always)]
fn cosine(turns: Pack) -> Pack {
    // Adding this rounds to a whole number.
    const ROUNDING: f64 = 1.5 * (1_u64 << 52) as f64;
    let angle = (Pack::splat(0.25) - (turns - (turns + ROUNDING - ROUNDING)).abs()) * TAU;
    let mut series = Pack::splat(1.0);
    for n in [10.0, 8.0, 6.0, 4.0, 2.0] {
        series = Pack::splat(1.0) - angle * angle * (1.0 / (n * (n + 1.0))) * series;
    }
    angle * series
}

/// Such eddies, which the mean flow carries in through a boundary (Taylor's hypothesis).
#[derive(Debug)]
pub(super) struct Stirring<const D: usize> {
    pub boundary: usize,
    pub eddies: SyntheticEddies<D>,
    pub carrier: Vector<D>,
}

impl<const D: usize> Stirring<D> {
    /// What they add to the mean velocity at a place. They fade where that does.
    pub fn fluctuation(&self, mean: Vector<D>, position: Vector<D>, time: f64) -> Vector<D> {
        self.eddies.at(position - self.carrier * time) * mean.length()
    }
}
