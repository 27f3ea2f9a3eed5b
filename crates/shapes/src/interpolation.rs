//! Lagrange's cubic through the four nearest knots.

use std::array;
use std::iter::Sum;
use std::ops::Mul;

#[derive(Clone, Copy)]
pub(crate) struct Cubic {
    first: usize,
    weights: [f64; 4],
}

impl Cubic {
    /// At `x`, among four or more rising knots.
    pub fn new(knots: &[f64], x: f64) -> Self {
        let first = knots.partition_point(|&knot| knot <= x).clamp(2, knots.len() - 2) - 2;
        let near = &knots[first..][..4];
        let weight = |own: usize| {
            let others = (0..4).filter(|&other| other != own);
            others.map(|other| (x - near[other]) / (near[own] - near[other])).product()
        };
        Self { first, weights: array::from_fn(weight) }
    }

    /// `value` gives that at a knot, by its number.
    pub fn of<T: Mul<f64, Output = T> + Sum>(&self, value: impl Fn(usize) -> T) -> T {
        (0..4).map(|n| value(self.first + n) * self.weights[n]).sum()
    }
}
