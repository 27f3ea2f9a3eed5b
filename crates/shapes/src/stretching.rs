//! Smooth maps of 0..1 onto itself that give the cells at its ends a wanted size.
//!
//! Sizes are shares of the whole, and `step` is one over the count of cells.

use std::f64::consts::PI;

use libm::{expm1, tan, tanh};

/// Beyond this an exponential overflows.
const STEEPEST: f64 = 700.0;

/// Where a rising function passes zero, by bisection; the nearer end if it does not.
pub(crate) fn root([mut low, mut high]: [f64; 2], rising: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..64 {
        let middle = 0.5 * (low + high);
        *(if rising(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    0.5 * (low + high)
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Stretching {
    /// (exp(rate s) - 1) / (exp(rate) - 1).
    Exponential { rate: f64 },
    /// Vinokur's (1983): t / (lean + (1 - lean) t), with t a hyperbolic tangent of s. With a
    /// negative rate it is a tangent, whose cells are largest at the ends.
    TwoSided { rate: f64, lean: f64 },
}

impl Stretching {
    pub const UNIFORM: Self = Self::Exponential { rate: 0.0 };

    pub fn from_first(first: f64, step: f64) -> Self {
        Self::Exponential { rate: Self::rate(first, step) }
    }

    pub fn from_last(last: f64, step: f64) -> Self {
        Self::Exponential { rate: -Self::rate(last, step) }
    }

    fn rate(first: f64, step: f64) -> f64 {
        root([-STEEPEST, STEEPEST], |rate| first - Self::Exponential { rate }.at(step))
    }

    /// The lean divides the odds t / (1 - t), so the rate sets their geometric mean at the ends.
    pub fn from_ends(first: f64, last: f64, step: f64) -> Self {
        let [first, last] = [first, last].map(|size| size / (1.0 - size));
        let odds = (first * last).sqrt();
        let even = |rate| odds / (1.0 + odds) - Self::TwoSided { rate, lean: 1.0 }.at(step);
        Self::TwoSided { rate: root([-PI, STEEPEST], even), lean: (last / first).sqrt() }
    }

    pub fn at(self, s: f64) -> f64 {
        const FLAT: f64 = 1e-9;
        match self {
            _ if s == 0.0 || s == 1.0 => s,
            Self::Exponential { rate } if rate.abs() < FLAT => s,
            Self::Exponential { rate } => expm1(rate * s) / expm1(rate),
            Self::TwoSided { rate, lean } => {
                let bend = if rate > 0.0 { tanh } else { tan };
                let t = match rate.abs() < FLAT {
                    true => s,
                    false => 0.5 + 0.5 * bend(rate * (s - 0.5)) / bend(0.5 * rate),
                };
                t / (lean + (1.0 - lean) * t)
            }
        }
    }
}
