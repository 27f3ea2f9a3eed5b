//! The built-in functions and operators, each with its derivative.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_10};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Function {
    pub value: fn(f64) -> f64,
    /// Given the argument and the value.
    pub slope: fn(f64, f64) -> f64,
}

const fn function(value: fn(f64) -> f64, slope: fn(f64, f64) -> f64) -> Function {
    Function { value, slope }
}

/// Zero at zero, unlike `signum`.
fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

pub(crate) const NOT: Function =
    function(|x| if x.is_nan() { x } else { f64::from(x == 0.0) }, |_, _| 0.0);

pub(crate) const FUNCTIONS: [(&str, Function); 22] = [
    ("abs", function(f64::abs, |x, _| sign(x))),
    ("sign", function(sign, |_, _| 0.0)),
    ("sqrt", function(f64::sqrt, |_, y| 0.5 / y)),
    ("exp", function(f64::exp, |_, y| y)),
    ("log", function(f64::ln, |x, _| 1.0 / x)),
    ("log10", function(f64::log10, |x, _| 1.0 / (x * LN_10))),
    ("erf", function(libm::erf, |x, _| FRAC_2_SQRT_PI * (-x * x).exp())),
    ("floor", function(f64::floor, |_, _| 0.0)),
    ("ceil", function(f64::ceil, |_, _| 0.0)),
    ("not", NOT),
    ("sin", function(f64::sin, |x, _| x.cos())),
    ("cos", function(f64::cos, |x, _| -x.sin())),
    ("tan", function(f64::tan, |_, y| 1.0 + y * y)),
    ("asin", function(f64::asin, |_, y| 1.0 / y.cos())),
    ("acos", function(f64::acos, |_, y| -1.0 / y.sin())),
    ("atan", function(f64::atan, |x, _| 1.0 / (1.0 + x * x))),
    ("sinh", function(f64::sinh, |x, _| x.cosh())),
    ("cosh", function(f64::cosh, |x, _| x.sinh())),
    ("tanh", function(f64::tanh, |_, y| 1.0 - y * y)),
    ("asinh", function(f64::asinh, |_, y| 1.0 / y.cosh())),
    ("acosh", function(f64::acosh, |_, y| 1.0 / y.sinh())),
    ("atanh", function(f64::atanh, |x, _| 1.0 / (1.0 - x * x))),
];

#[derive(Clone, Copy, Debug)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Atan2,
    /// The remainder with the sign of the divisor, so that `mod(t, period)` repeats below zero too.
    Mod,
    /// A comparison or a connective, which gives 1 or 0.
    Test(fn(f64, f64) -> bool),
}

pub(crate) const AND: Binary = Binary::Test(|a, b| a != 0.0 && b != 0.0);
pub(crate) const OR: Binary = Binary::Test(|a, b| a != 0.0 || b != 0.0);

/// Longer symbols come first, so that `<=` is not read as `<`.
pub(crate) const COMPARISONS: [(&str, Binary); 6] = [
    ("<=", Binary::Test(|a, b| a <= b)),
    (">=", Binary::Test(|a, b| a >= b)),
    ("==", Binary::Test(|a, b| a == b)),
    ("!=", Binary::Test(|a, b| a != b)),
    ("<", Binary::Test(|a, b| a < b)),
    (">", Binary::Test(|a, b| a > b)),
];

/// The names that can be called.
pub fn function_names() -> impl Iterator<Item = &'static str> {
    let others = ["if", "min", "max", "atan2", "mod", "and", "or"];
    FUNCTIONS.iter().map(|&(name, _)| name).chain(others)
}

impl Binary {
    #[inline(always)]
    pub fn apply<const N: usize>(self, left: &mut [f64; N], right: &[f64; N]) {
        let pairs = left.iter_mut().zip(right);
        match self {
            Self::Add => pairs.for_each(|(a, b)| *a += b),
            Self::Subtract => pairs.for_each(|(a, b)| *a -= b),
            Self::Multiply => pairs.for_each(|(a, b)| *a *= b),
            Self::Divide => pairs.for_each(|(a, b)| *a /= b),
            Self::Power => pairs.for_each(|(a, b)| *a = a.powf(*b)),
            _ => pairs.for_each(|(a, &b)| {
                *a = match self {
                    // These would otherwise hide an undefined value.
                    _ if a.is_nan() || b.is_nan() => f64::NAN,
                    Self::Min => a.min(b),
                    Self::Max => a.max(b),
                    Self::Atan2 => a.atan2(b),
                    Self::Test(holds) => f64::from(holds(*a, b)),
                    _ => *a - b * (*a / b).floor(),
                }
            }),
        }
    }

    /// The derivative of `value = a ∘ b`, given those of `a` and `b`.
    pub fn slope(self, [a, b, value]: [f64; 3], [of_a, of_b]: [f64; 2]) -> f64 {
        let both = |by_a: f64, by_b: f64| chained(by_a, of_a) + chained(by_b, of_b);
        match self {
            Self::Add => of_a + of_b,
            Self::Subtract => of_a - of_b,
            Self::Multiply => both(b, a),
            Self::Divide => both(1.0 / b, -value / b),
            Self::Power => both(
                if a == 0.0 { chained(a.powf(b - 1.0), b) } else { b * value / a },
                if of_b == 0.0 || value == 0.0 { 0.0 } else { value * a.ln() },
            ),
            Self::Min | Self::Max => {
                if value == a {
                    of_a
                } else {
                    of_b
                }
            }
            Self::Atan2 => both(b, -a) / (a * a + b * b).max(f64::MIN_POSITIVE),
            Self::Mod => both(1.0, -(a / b).floor()),
            Self::Test(_) => 0.0,
        }
    }
}

/// The chain rule. What does not vary adds nothing, even under a root at zero.
pub(crate) fn chained(outer: f64, inner: f64) -> f64 {
    if inner == 0.0 { 0.0 } else { outer * inner }
}
