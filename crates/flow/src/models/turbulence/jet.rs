//! A number at one point, with its derivative by each input of a turbulence model.

use std::ops::{Add, Div, Mul, Neg, Sub};

use nsflow_lattice::Pack;

/// The inputs, by their lanes in [`Jet::slopes`].
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum By {
    First,
    Second,
    Rate,
    Gradients,
    Viscosity,
    WallSpeed,
    Stratification,
    Diffusivity,
}

/// Unlike [`crate::Dual`] it may branch, and one pass gives all derivatives.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Jet {
    pub value: f64,
    pub slopes: Pack,
}

impl From<f64> for Jet {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self { value, slopes: Pack::ZERO }
    }
}

impl Jet {
    pub const ZERO: Self = Self { value: 0.0, slopes: Pack::ZERO };

    #[inline(always)]
    pub fn input(value: f64, by: By) -> Self {
        let mut own = Self::from(value);
        own.slopes.0[by as usize] = 1.0;
        own
    }

    /// A function of it, by that function's value and derivative.
    #[inline(always)]
    pub fn chain(self, value: f64, slope: f64) -> Self {
        Self { value, slopes: self.slopes * slope }
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        self.chain(root, if root > 0.0 { 0.5 / root } else { 0.0 })
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        let value = if self.value < -50.0 { 0.0 } else { libm::exp(self.value) };
        self.chain(value, value)
    }

    #[inline(always)]
    pub fn ln(self) -> Self {
        self.chain(libm::log(self.value), self.value.recip())
    }

    #[inline(always)]
    pub fn tanh(self) -> Self {
        let value = match self.value.abs() {
            20.0.. => self.value.signum(),
            _ => libm::tanh(self.value),
        };
        self.chain(value, 1.0 - value * value)
    }

    #[inline(always)]
    pub fn powi(self, power: i32) -> Self {
        let lower = (1..power).fold(1.0, |product, _| product * self.value);
        self.chain(lower * self.value, f64::from(power) * lower)
    }

    /// Of a positive number.
    #[inline(always)]
    pub fn powf(self, power: f64) -> Self {
        let value = libm::pow(self.value, power);
        self.chain(value, power * value / self.value)
    }

    /// Of a positive number, and faster than [`Self::powf`]. A sixth of the exponent is a
    /// guess, and three of Halley's steps make it exact.
    #[inline(always)]
    pub fn sixth_root(self) -> Self {
        let mut root = f64::from_bits(self.value.to_bits() / 6 + (1.0_f64.to_bits() / 6 * 5));
        for _ in 0..3 {
            let cube = root * root * root;
            let power = cube * cube;
            root *= (5.0 * power + 7.0 * self.value) / (7.0 * power + 5.0 * self.value);
        }
        self.chain(root, root / (6.0 * self.value))
    }

    #[inline(always)]
    pub fn max(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        if self.value < other.value { other } else { self }
    }

    #[inline(always)]
    pub fn min(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        if self.value > other.value { other } else { self }
    }
}

impl Neg for Jet {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.chain(-self.value, -1.0)
    }
}

/// Each takes the derivatives by the left side and by the right.
macro_rules! operator {
    ($name:ident $method:ident $sign:tt, |$a:ident, $b:ident| $left:expr, $right:expr) => {
        #[allow(clippy::suspicious_arithmetic_impl, unused_variables)]
        const _: () = {
            impl $name for Jet {
                type Output = Self;

                #[inline(always)]
                fn $method(self, other: Self) -> Self {
                    let ($a, $b) = (self.value, other.value);
                    Self { value: $a $sign $b, slopes: self.slopes * $left + other.slopes * $right }
                }
            }

            impl $name<f64> for Jet {
                type Output = Self;

                #[inline(always)]
                fn $method(self, $b: f64) -> Self {
                    let $a = self.value;
                    self.chain($a $sign $b, $left)
                }
            }

            impl $name<Jet> for f64 {
                type Output = Jet;

                #[inline(always)]
                fn $method(self, other: Jet) -> Jet {
                    let ($a, $b) = (self, other.value);
                    other.chain($a $sign $b, $right)
                }
            }
        };
    };
}

operator!(Add add +, |a, b| 1.0, 1.0);
operator!(Sub sub -, |a, b| 1.0, -1.0);
operator!(Mul mul *, |a, b| b, a);
operator!(Div div /, |a, b| 1.0 / b, -(a / b) / b);
