//! What a monitor reports of its history.

use super::Statistic;
use super::extremum::Parabola;
use super::history::{self, frequency};
use crate::archive::plain;

/// Samples kept of a statistic's history. Beyond it, every other one is dropped. A frequency needs
/// many in each period; the others are only looked at for a trend.
fn most_kept(statistic: Statistic) -> usize {
    match statistic {
        Statistic::Last => 0,
        Statistic::Frequency => 1 << 14,
        _ => 1 << 11,
    }
}

/// A monitor's value, and for a force its parts from pressure and from viscosity.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Reading {
    /// NaN where there is none.
    pub value: f64,
    pub parts: Option<[f64; 2]>,
}

impl From<f64> for Reading {
    fn from(value: f64) -> Self {
        Self { value, parts: None }
    }
}

impl Reading {
    pub(super) fn scaled(self, factor: f64) -> Self {
        Self {
            value: factor * self.value,
            parts: self.parts.map(|parts| parts.map(|part| factor * part)),
        }
    }

    /// This share of the way to `other`.
    fn towards(self, other: Self, share: f64) -> Self {
        let mix = |a: f64, b: f64| a + share * (b - a);
        let parts = self.parts.zip(other.parts).map(|(a, b)| [mix(a[0], b[0]), mix(a[1], b[1])]);
        Self { value: mix(self.value, other.value), parts }
    }
}

/// All that is remembered of one monitor's history.
#[derive(Clone, Debug)]
pub(super) struct RunningStatistic {
    statistic: Statistic,
    after: f64,
    pub reported: Reading,
    /// The last two samples, the latest first.
    recent: [Option<(f64, Reading)>; 2],
    /// For a derivative: the last time and value.
    level: (f64, f64),
    /// For a statistic: times and values, one in every `stride` samples, of `count` so far.
    kept: Vec<(f64, f64)>,
    stride: usize,
    count: usize,
    /// That of the parabola through the last three samples.
    bend: f64,
    /// For an amplitude: the least and the greatest value.
    pub extremes: [f64; 2],
}

plain!(Reading: value, parts);
plain!(RunningStatistic: after, reported, recent, level, kept, stride, count, bend);

impl RunningStatistic {
    pub fn new(statistic: Statistic, after: f64) -> Self {
        let kept = Vec::with_capacity(most_kept(statistic));
        Self {
            statistic,
            after,
            reported: f64::NAN.into(),
            recent: [None; 2],
            level: (f64::NAN, f64::NAN),
            kept,
            stride: 1,
            count: 0,
            bend: 0.0,
            extremes: [f64::NAN; 2],
        }
    }

    /// The rate of change since the last call, and the time that it belongs to.
    pub fn differentiate(&mut self, time: f64, value: f64) -> (f64, Reading) {
        let (then, old) = std::mem::replace(&mut self.level, (time, value));
        (0.5 * (time + then), ((value - old) / (time - then)).into())
    }

    pub fn add(&mut self, time: f64, reading: Reading) {
        if time.is_nan() {
            return;
        }
        let [last, earlier] = self.recent;
        self.recent = [Some((time, reading)), last];
        let parabola = earlier.zip(last).map(|((a, low), (b, middle))| {
            Parabola::through([(a, low.value), (b, middle.value), (time, reading.value)])
        });
        let bend = std::mem::replace(&mut self.bend, parabola.as_ref().map_or(0.0, |p| p.bend));
        if time < self.after {
            return;
        }

        self.count += 1;
        if self.statistic != Statistic::Last {
            self.keep_sample(time, reading.value);
        }
        // If the last sample was a peak: the top of the parabola, unless a jump made that peak.
        let peak = |sign: f64| {
            let ((_, low), (_, middle)) = (earlier?, last.filter(|&(then, _)| then >= self.after)?);
            let smooth = parabola.as_ref().filter(|parabola| parabola.is_smooth(bend));
            [low, reading]
                .iter()
                .all(|beside| sign * middle.value > sign * beside.value)
                .then(|| Reading { value: smooth.map_or(middle.value, |p| p.vertex), ..middle })
        };
        match self.statistic {
            Statistic::Last => self.reported = reading,
            Statistic::Mean => self.average(last, time, reading),
            Statistic::Rms => {
                let square = |own: Reading| Reading::from(own.value * own.value);
                self.reported = square(self.reported);
                self.average(last.map(|(then, own)| (then, square(own))), time, square(reading));
                self.reported = self.reported.value.sqrt().into();
            }
            Statistic::Amplitude => {
                for Reading { value, .. } in
                    [Some(reading), peak(-1.0), peak(1.0)].into_iter().flatten()
                {
                    self.extremes = [self.extremes[0].min(value), self.extremes[1].max(value)];
                }
                self.reported = (0.5 * (self.extremes[1] - self.extremes[0])).into();
            }
            Statistic::Min | Statistic::Max => {
                let sign = if self.statistic == Statistic::Max { 1.0 } else { -1.0 };
                for candidate in [Some(reading), peak(sign)].into_iter().flatten() {
                    if self.reported.value.is_nan()
                        || sign * candidate.value > sign * self.reported.value
                    {
                        self.reported = candidate;
                    }
                }
            }
            Statistic::Frequency => {
                if peak(1.0).is_some() {
                    self.reported = frequency(&self.kept).into();
                }
            }
        }
    }

    /// By the trapezoidal rule, from exactly `after` on.
    fn average(&mut self, last: Option<(f64, Reading)>, time: f64, reading: Reading) {
        // A mean of rates starts half a step late.
        if last.is_none() {
            self.after = time;
        }
        let Some((then, old)) = last.filter(|_| time > self.after) else {
            self.reported = reading;
            return;
        };
        let start = then.max(self.after);
        let mean = old.towards(reading, (0.5 * (start + time) - then) / (time - then));
        self.reported = if then <= self.after {
            mean
        } else {
            self.reported.towards(mean, (time - then) / (time - self.after))
        };
    }

    /// The statistic of an early and of a late part of the history, if it has not settled.
    pub fn drift(&self, noise: f64) -> Option<[f64; 2]> {
        history::drift(&self.kept, self.statistic, self.after > 0.0)
            .filter(|[early, late]| (early - late).abs() > noise)
    }

    fn keep_sample(&mut self, time: f64, value: f64) {
        if self.kept.len() == most_kept(self.statistic) {
            let mut is_kept = false;
            self.kept.retain(|_| {
                is_kept = !is_kept;
                is_kept
            });
            self.stride *= 2;
        }
        if (self.count - 1).is_multiple_of(self.stride) {
            self.kept.push((time, value));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    /// Unevenly sampled, some thirty times a period, after a start that must not count.
    fn report(statistic: Statistic, periods: usize, signal: impl Fn(f64) -> f64) -> f64 {
        let mut tally = RunningStatistic::new(statistic, 1.0);
        for n in 0..=30 * (periods + 2) {
            let time = (n as f64 + 0.3 * (TAU * n as f64 / 7.5).sin()) / 60.0;
            tally.add(time, if time < 0.9 { 99.0 } else { signal(2.0 * TAU * time + 0.4) }.into());
        }
        tally.reported.value
    }

    #[test]
    fn statistics_of_a_sine_are_found_between_its_samples() {
        for (statistic, exact) in [
            (Statistic::Mean, 3.0),
            (Statistic::Min, 2.0),
            (Statistic::Max, 4.0),
            (Statistic::Frequency, 2.0),
        ] {
            assert!(
                (report(statistic, 5, |phase| 3.0 + phase.sin()) - exact).abs() < 1e-4,
                "{statistic:?}"
            );
        }
    }

    #[test]
    fn a_jump_makes_no_peak_above_the_signal() {
        let saw = |phase: f64| phase.rem_euclid(TAU) / TAU;
        for signal in [&saw as &dyn Fn(f64) -> f64, &|phase| 1.0 - saw(phase)] {
            assert!((0.95..=1.0).contains(&report(Statistic::Max, 5, signal)));
            assert!((0.0..=0.05).contains(&report(Statistic::Min, 5, signal)));
        }
    }

    #[test]
    fn a_strong_harmonic_is_not_taken_for_the_signal() {
        for (order, size) in [(2.0, 0.9), (2.0, 2.0), (3.0, 1.5), (4.0, 1.0)] {
            let signal = |phase: f64| phase.sin() + size * (order * phase).sin();
            let found = report(Statistic::Frequency, 6, signal);
            assert!((found - 2.0).abs() < 5e-3, "{order}, {size}: {found}");
        }
    }

    #[test]
    fn a_frequency_survives_overtones_and_long_runs() {
        let signal = |phase: f64| phase.sin() + 0.3 * (3.0 * phase).sin();
        assert!((report(Statistic::Frequency, 2000, signal) - 2.0).abs() < 1e-4);
        assert!(report(Statistic::Frequency, 5, |phase| 1.0 + 1e-15 * phase.sin()).is_nan());
    }
}
