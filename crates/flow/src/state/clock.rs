//! The length of each step, and when to stop.

/// Times closer than this share of a step are the same time.
const SAME_TIME: f64 = 1e-6;
/// A snapshot closer to the end than this share of a step gives way to the last state.
const SLIVER: f64 = 0.01;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    Euler,
    #[default]
    Bdf2,
    CrankNicolson,
    /// Heun's method.
    Rk2,
    /// That of Shu and Osher (1988).
    Rk3,
}

impl Scheme {
    pub const NAMES: &[(&str, Self)] = &[
        ("bdf2", Self::Bdf2),
        ("euler", Self::Euler),
        ("crank-nicolson", Self::CrankNicolson),
        ("rk2", Self::Rk2),
        ("rk3", Self::Rk3),
    ];

    pub fn is_explicit(self) -> bool {
        matches!(self, Self::Rk2 | Self::Rk3)
    }

    /// Whether explicit buoyancy makes a wave of frequency N grow, by up to (N Δt)⁴ / 4 in a step.
    pub(crate) fn feeds_waves(self) -> bool {
        matches!(self, Self::Bdf2 | Self::CrankNicolson | Self::Rk2)
    }

    /// [`Step::rate`] among equal steps of unit length.
    pub(crate) fn implicit_rate(self) -> f64 {
        match self {
            Self::Bdf2 => 1.5,
            Self::CrankNicolson => 2.0,
            Self::Euler | Self::Rk2 | Self::Rk3 => 1.0,
        }
    }
}

/// The march stops at the first of `end`, `steps` and `steady_tolerance`.
#[derive(Clone, Debug)]
pub struct TimeSettings {
    pub scheme: Scheme,
    /// With `courant`, the longest step. One of the two must be given.
    pub step: Option<f64>,
    /// The step adapts, to hold this Courant number.
    pub courant: Option<f64>,
    pub end: Option<f64>,
    pub steps: Option<usize>,
    pub steady_tolerance: Option<f64>,
    /// Steps land on each multiple of this, for snapshots.
    pub snapshot_interval: Option<f64>,
}

impl TimeSettings {
    /// A march that is over as soon as it has started.
    pub(crate) const NONE: Self = Self {
        scheme: Scheme::Bdf2,
        step: None,
        courant: None,
        end: None,
        steps: Some(0),
        steady_tolerance: None,
        snapshot_interval: None,
    };

    /// The time that the march cannot go beyond, if that is known.
    pub(crate) fn latest_end(&self) -> Option<f64> {
        let by_steps = self.steps.zip(self.step).map(|(steps, step)| tidy(steps as f64 * step));
        self.end.into_iter().chain(by_steps).reduce(f64::min)
    }
}

/// Why a march is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The end time or the last step was reached.
    Finished,
    Steady,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Clock {
    pub steps: usize,
    pub time: f64,
    /// The length of the step that led here.
    pub last_step: f64,
    /// What it would have been with no time to hit, and the most that that has been.
    pub wanted: f64,
    pub longest: f64,
    /// Whether that step landed on a multiple of the snapshot interval.
    pub snapshot_due: bool,
    /// The step and time from which all steps have been alike. Counting from there keeps
    /// round-off from piling up.
    pub since: (usize, f64),
}

/// One step. The time derivative of `x` at its end is `rate (x - now) - lag (now - before)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub end: Clock,
    pub rate: f64,
    pub lag: f64,
    /// The trapezoidal rule also takes away the derivative at the start of the step.
    pub is_trapezoidal: bool,
    /// Whether a scalar's derivative has such a term in any case, as in a gas.
    pub has_slope: bool,
    /// `now + extrapolation (now - before)` is a guess of the new level, as good as the scheme.
    pub extrapolation: f64,
    /// How the error of that guess should grow from the last step's, by the steps' lengths.
    pub growth: f64,
}

impl Clock {
    pub fn is_finished(&self, settings: &TimeSettings) -> bool {
        settings.steps.is_some_and(|steps| self.steps >= steps)
            || settings.end.is_some_and(|end| self.time >= end)
    }

    pub fn next_step(&self, settings: &TimeSettings, wanted: f64) -> Step {
        let end = self.after_step(settings, wanted);
        let length = end.last_step;
        let ratio = if self.steps == 0 { 0.0 } else { length / self.last_step };
        let euler = Step {
            end,
            rate: 1.0 / length,
            lag: 0.0,
            is_trapezoidal: false,
            has_slope: false,
            extrapolation: 0.0,
            growth: ratio,
        };
        let second_order =
            Step { extrapolation: ratio, growth: 0.5 * ratio * (1.0 + ratio), ..euler };
        let scale = (1.0 + ratio) * length;
        match settings.scheme {
            Scheme::Bdf2 if self.steps > 0 => Step {
                rate: (1.0 + 2.0 * ratio) / scale,
                lag: ratio * ratio / scale,
                ..second_order
            },
            // The rule damps nothing, so Euler steps first smooth a sudden start (Rannacher 1984).
            Scheme::CrankNicolson if self.steps > 1 => {
                Step { rate: 2.0 / length, is_trapezoidal: true, ..second_order }
            }
            _ => euler,
        }
    }

    /// A step of the `wanted` length, unless a time that must be hit is less than two away. Then
    /// the rest is shared equally, since a sliver of a step would put a spike in the pressure.
    fn after_step(&self, settings: &TimeSettings, wanted: f64) -> Self {
        let end = settings.end.unwrap_or(f64::INFINITY);
        let snapshot = (settings.snapshot_interval).map(|every| {
            let passed = (self.time / every + SAME_TIME * (wanted / every).min(1.0)).floor();
            tidy((passed + 1.0) * every)
        });
        let target = snapshot.filter(|&time| time < end - SLIVER * wanted).unwrap_or(end);
        let left = target - self.time;
        let count = (left / wanted - SAME_TIME).ceil().max(1.0);
        let whole = count > 2.0 || (left / count - wanted).abs() < 1e-9 * wanted;
        let length = if whole { wanted } else { left / count };
        let lands = count == 1.0;
        let since = if length == self.last_step { self.since } else { (self.steps, self.time) };
        let counted = tidy(since.1 + (self.steps + 1 - since.0) as f64 * length);
        let time = if lands { target } else { counted };
        Self {
            steps: self.steps + 1,
            time,
            since,
            wanted,
            longest: self.longest.max(wanted),
            last_step: length,
            snapshot_due: lands
                && snapshot.is_some_and(|due| (due - time).abs() < SAME_TIME * wanted),
        }
    }
}

/// Rounds a time to 15 digits, so that three steps of 0.1 end at the time 0.3 that a user would
/// write. A run that ends there and is extended then has the times of one that did not end.
fn tidy(time: f64) -> f64 {
    let decimals = 14.0 - time.log10().floor();
    // Only these powers of ten are exact.
    if !(0.0..=22.0).contains(&decimals) {
        return time;
    }
    let scale = (0..decimals as u8).fold(1.0, |scale, _| 10.0 * scale);
    (time * scale).round() / scale
}

#[cfg(test)]
mod tests {
    use super::*;

    fn march(step: f64, every: f64, end: f64) -> Vec<Clock> {
        let settings = TimeSettings {
            scheme: Scheme::Bdf2,
            step: Some(step),
            courant: None,
            end: Some(end),
            steps: None,
            steady_tolerance: None,
            snapshot_interval: Some(every),
        };
        let next = |clock: &Clock| {
            (!clock.is_finished(&settings)).then(|| clock.next_step(&settings, step).end)
        };
        std::iter::successors(Some(Clock::default()), next).skip(1).collect()
    }

    #[test]
    fn round_off_makes_no_extra_step_or_snapshot() {
        for end in [30.0, 30.0 + 1e-12, 30.0 - 1e-12] {
            let clocks = march(0.1, 0.3, end);
            assert_eq!((clocks.len(), clocks[299].time), (300, end));
            assert!(clocks.iter().all(|clock| clock.last_step == 0.1));
            assert_eq!(clocks.iter().filter(|clock| clock.snapshot_due).count(), 100);
        }
    }

    #[test]
    fn awkward_times_are_hit_with_at_least_half_a_step() {
        let clocks = march(0.1, 0.3001, 1.0004);
        assert!(clocks.iter().all(|clock| (0.05..=0.1).contains(&clock.last_step)));
        let hits: Vec<_> =
            clocks.iter().filter(|clock| clock.snapshot_due).map(|c| c.time).collect();
        assert_eq!(hits, [0.3001, 0.6002, 0.9003]);
    }
}
