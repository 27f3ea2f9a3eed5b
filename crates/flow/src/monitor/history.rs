//! What can be read from a signal's samples: its frequency, and whether it has settled.

use std::f64::consts::TAU;

use super::Statistic;

/// A time and a value.
type Sample = (f64, f64);

/// A crossing of the mean counts once the signal has been this share of its swing below it.
const HYSTERESIS: f64 = 0.1;
/// A period has at most so many upward crossings.
const MOST_CROSSINGS: usize = 8;
/// A signal repeats if a shift changes its square by less than this share of its variance.
const REPEATS: f64 = 0.1;
/// A fundamental has at least this share of its harmonic's amplitude.
const FUNDAMENTAL: f64 = 0.25;
/// A statistic has settled if it changes by less than this share.
const SETTLED: f64 = 0.01;
/// Fewer samples show no trend.
const FEWEST: usize = 8;

fn pairs(samples: &[Sample]) -> impl Iterator<Item = (Sample, Sample)> + Clone {
    samples.windows(2).map(|pair| (pair[0], pair[1]))
}

fn mean(samples: &[Sample]) -> f64 {
    let duration: f64 = pairs(samples).map(|((a, _), (b, _))| b - a).sum();
    pairs(samples).map(|((a, low), (b, high))| 0.5 * (low + high) * (b - a)).sum::<f64>() / duration
}

fn range(samples: &[Sample]) -> [f64; 2] {
    samples.iter().fold([f64::MAX, f64::MIN], |[least, most], &(_, x)| [least.min(x), most.max(x)])
}

/// A signal less its mean, and less its trend if that is large.
#[derive(Clone, Copy)]
struct Swing<'a> {
    samples: &'a [Sample],
    middle: f64,
    mean: f64,
    slope: f64,
}

impl<'a> Swing<'a> {
    fn new(samples: &'a [Sample]) -> Option<Self> {
        let (start, end) = (samples.first()?.0, samples.last()?.0);
        let (middle, [least, most]) = (0.5 * (start + end), range(samples));
        let half = samples.partition_point(|&(time, _)| time < middle).min(samples.len() - 1);
        let rise = mean(&samples[half..]) - mean(&samples[..=half]);
        // Two periods or more of a swing alone give less.
        let slope = if rise.abs() > 0.25 * (most - least) { rise / (middle - start) } else { 0.0 };
        Some(Self { samples, middle, mean: mean(samples), slope })
    }

    fn of(self, (time, value): Sample) -> Sample {
        (time, value - self.mean - self.slope * (time - self.middle))
    }

    fn pairs(self) -> impl Iterator<Item = (Sample, Sample)> + Clone {
        pairs(self.samples).map(move |(early, late)| (self.of(early), self.of(late)))
    }

    /// The times at which it rises through zero.
    fn crossings(self) -> impl Iterator<Item = f64> + Clone {
        let [least, most] = range(self.samples);
        let lowest = self.pairs().map(|((_, low), _)| low).fold(0.0, f64::min);
        // Round-off on a steady value, or on a line, is no oscillation.
        let low_mark = (HYSTERESIS * lowest).min(-1e-12 * least.abs().max(most.abs()));
        let mut is_armed = false;
        self.pairs().filter_map(move |((a, low), (b, high))| {
            is_armed |= low < low_mark;
            let crosses = is_armed && high >= 0.0;
            is_armed &= !crosses;
            crosses.then(|| a - (b - a) * low / (high - low))
        })
    }

    /// Whether `s(t + period) = s(t)`, as far as interpolating between the samples can tell.
    fn repeats(self, period: f64) -> bool {
        let (mut later, mut misfit, mut allowed) = (self.pairs().peekable(), 0.0, 0.0);
        for window in self.samples.windows(3) {
            let (time, value) = self.of(window[1]);
            while later.next_if(|(_, (end, _))| *end < time + period).is_some() {}
            let Some(&((a, low), (b, high))) = later.peek() else { break };
            misfit += (low + (high - low) * (time + period - a) / (b - a) - value).powi(2);
            let bend = window[0].1 - 2.0 * window[1].1 + window[2].1;
            allowed += REPEATS * value.powi(2) + (bend / 6.0).powi(2);
        }
        misfit < allowed
    }

    /// The size of its Fourier coefficient.
    fn tone(self, period: f64) -> f64 {
        let [real, imaginary] = self.pairs().fold([0.0; 2], |[x, y], ((a, value), (b, _))| {
            let (sin, cos) = (TAU * a / period).sin_cos();
            [x + cos * value * (b - a), y + sin * value * (b - a)]
        });
        real.hypot(imaginary)
    }
}

/// From the upward crossings of the mean; NaN before the second. A strong harmonic adds crossings,
/// so a period takes the fewest of them after which the signal repeats, if it has a tone there.
pub(super) fn frequency(samples: &[Sample]) -> f64 {
    let Some(swing) = Swing::new(samples) else { return f64::NAN };
    let crossings = swing.crossings();
    let period = |every: usize| {
        let mut times = crossings.clone().step_by(every).zip(0..);
        let ((first, _), (last, count)) = (times.next()?, times.last()?);
        Some((last - first) / f64::from(count))
    };
    let Some(shortest) = period(1) else { return f64::NAN };
    let is_true = |&period: &f64| {
        swing.repeats(period)
            && (period == shortest || swing.tone(period) > FUNDAMENTAL * swing.tone(shortest))
    };
    (1..=MOST_CROSSINGS).map_while(period).find(is_true).unwrap_or(shortest).recip()
}

/// The statistic of an early and of a late part of the samples, if they show a trend that swings
/// do not explain. An extreme at their start is one only if the start `is_chosen` to be past it.
pub(super) fn drift(samples: &[Sample], statistic: Statistic, is_chosen: bool) -> Option<[f64; 2]> {
    let (&(start, first), &(end, last)) =
        samples.first().zip(samples.last()).filter(|_| samples.len() >= FEWEST)?;
    let place = |n: usize| {
        samples.partition_point(|&(time, _)| time < start + 0.25 * n as f64 * (end - start))
    };
    let quarters = |from: usize, to: usize| {
        &samples[place(from).saturating_sub(1)..samples.len().min(place(to) + 1)]
    };
    match statistic {
        Statistic::Mean => {
            let (all, late, [least, most]) =
                (mean(samples), mean(quarters(3, 4)), range(quarters(3, 4)));
            let off = (all - late).abs();
            // Whole periods of a swing come back to where they began.
            let has_trend = off > 0.25 * (most - least) && (first - last).abs() > 0.5 * off;
            (has_trend && off > SETTLED * all.abs()).then(|| [mean(quarters(0, 1)), late])
        }
        Statistic::Min | Statistic::Max => {
            let end = usize::from(statistic == Statistic::Max);
            let [a, b, c, d] = [0, 1, 2, 3].map(|n| range(quarters(n, n + 1))[end]);
            let runs = |sign: f64| {
                let least = SETTLED * a.abs().max(d.abs());
                [b - a, c - b, d - c].iter().all(|rise| sign * rise > 0.0)
                    && [c - a, d - b].iter().all(|rise| sign * rise > least)
            };
            let outwards = [-1.0, 1.0][end];
            // One hump that has been passed is the extreme of a transient.
            let is_past = (last - d).abs() > SETTLED * d.abs() && frequency(samples).is_nan();
            (runs(outwards) && !is_past || is_chosen && runs(-outwards)).then_some([a, d])
        }
        Statistic::Frequency => {
            let [early, late] = [quarters(0, 2), quarters(2, 4)].map(frequency);
            ((early - late).abs() > 2.0 * SETTLED * late).then_some([early, late])
        }
        Statistic::Rms | Statistic::Amplitude => {
            let of = |part: &[Sample]| match statistic {
                Statistic::Rms => (pairs(part)
                    .map(|((a, x), (b, y))| 0.5 * (x * x + y * y) * (b - a))
                    .sum::<f64>()
                    / (part[part.len() - 1].0 - part[0].0))
                    .sqrt(),
                _ => 0.5 * (range(part)[1] - range(part)[0]),
            };
            let [a, b, c, d] = [0, 1, 2, 3].map(|n| of(quarters(n, n + 1)));
            let runs = [b - a, c - b, d - c].iter().all(|rise| rise * (d - a) >= 0.0);
            (runs && (d - a).abs() > 2.0 * SETTLED * a.max(d)).then_some([a, d])
        }
        Statistic::Last => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drifts(statistic: Statistic, signal: impl Fn(f64) -> f64) -> bool {
        let samples: Vec<_> =
            (0..=600).map(|n| f64::from(n) / 600.0).map(|t| (t, signal(t))).collect();
        drift(&samples, statistic, true).is_some()
    }

    #[test]
    fn neither_a_weak_second_tone_nor_a_trend_changes_a_frequency() {
        for (end, second, slope) in
            [(100, 0.2, 0.0), (10, 0.2, 0.0), (100, 0.0, 0.3), (10, 0.0, 2.0)]
        {
            let signal =
                |t: f64| (TAU * 1.3 * t).sin() + second * (TAU * 0.47 * t).sin() + slope * t;
            let samples: Vec<_> =
                (0..=100 * end).map(|n| 0.01 * f64::from(n)).map(|t| (t, signal(t))).collect();
            assert!((frequency(&samples) - 1.3).abs() < 0.01, "{}", frequency(&samples));
        }
    }

    #[test]
    fn whole_periods_do_not_drift_but_trends_do() {
        let all = [Statistic::Mean, Statistic::Min, Statistic::Max, Statistic::Frequency];
        for (statistic, periods, phase) in
            all.iter().flat_map(|&own| (1..8).flat_map(move |n| (0..12).map(move |k| (own, n, k))))
        {
            let signal = |t: f64| (TAU * f64::from(periods) * t + 0.53 * f64::from(phase)).sin();
            assert!(!drifts(statistic, signal), "{statistic:?}, {periods}, {phase}");
        }
        assert!(drifts(Statistic::Mean, |t| 1.0 - (-3.0 * t).exp()));
        assert!(drifts(Statistic::Mean, |t| 3.0 + t + 0.1 * (60.0 * t).sin()));
        assert!(drifts(Statistic::Max, |t| (1.0 + 0.1 * t) * (60.0 * t).sin()));
        assert!(drifts(Statistic::Max, |t| t) && !drifts(Statistic::Max, |t| (1.9 * t).sin()));
        assert!(drifts(Statistic::Frequency, |t| (60.0 * t * (1.0 + 0.1 * t)).sin()));
    }
}
