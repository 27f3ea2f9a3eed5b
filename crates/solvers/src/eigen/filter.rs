//! The operator S = (A + σ M)⁻¹ M, whose eigenvalues are 1 / (σ - λ), and polynomials of it.
//!
//! With s = h S, the Cayley transform 2 s - 1 is a step of the trapezoidal rule. It amplifies just those
//! modes that grow faster than σ - h, whatever their frequency. It keeps the stiffest too, so its power is followed by
//! a low pass. At the frequency h √t, the square of that one's gain is 1 - t⁴ / (1 + t)⁴.

use std::f64::consts::SQRT_2;

use faer::c64;

use crate::{Layout, Lu, SolverSetupError, Sparse, SparsePreconditioner};

pub(super) struct Inverse<'a> {
    factors: Lu,
    mass: &'a Sparse,
    /// The unknowns that have no time derivative. No product depends on them.
    constraints: Vec<usize>,
    right: Vec<f64>,
    pub solves: usize,
}

impl<'a> Inverse<'a> {
    pub fn new(
        shifted: &Sparse,
        mass: &'a Sparse,
        layout: &Layout,
    ) -> Result<Self, SolverSetupError> {
        let (mut factors, columns) = (Lu::new(shifted, layout), mass.transposed());
        factors.update(shifted)?;
        let constraints = (0..mass.size()).filter(|&j| columns.largest(j) == 0.0).collect();
        Ok(Self { factors, mass, constraints, right: vec![0.0; mass.size()], solves: 0 })
    }

    pub fn apply_whole(&mut self, x: &[f64], y: &mut [f64]) {
        self.mass.multiply(x, &mut self.right);
        self.factors.solve(&self.right, y);
        self.solves += 1;
    }

    /// With zeros for the constraints' unknowns.
    pub fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.apply_whole(x, y);
        self.constraints.iter().for_each(|&j| y[j] = 0.0);
    }
}

#[derive(Clone, Copy)]
pub(super) struct Filter {
    /// The scale h of s = h S.
    pub scale: f64,
    /// Steps of the trapezoidal rule. With none, the filter is s alone.
    pub steps: usize,
}

/// The factors of the low pass, each with its coefficients from the highest power of s down.
const LOW_PASS: [&[f64]; 3] =
    [&[0.216845335437, -0.631058897811, SQRT_2], &[1.0 - SQRT_2, SQRT_2], &[1.0, 0.0]];

impl Filter {
    fn factors(&self) -> impl Iterator<Item = &'static [f64]> {
        std::iter::repeat_n(&[2.0, -1.0][..], self.steps)
            .chain(LOW_PASS.into_iter().skip(if self.steps == 0 { 2 } else { 0 }))
    }

    /// Applies it in place, and writes S x to `image`.
    pub fn apply(&self, inverse: &mut Inverse<'_>, x: &mut [f64], image: &mut [f64]) {
        let (mut solved, mut is_first) = (vec![0.0; x.len()], true);
        for factor in self.factors() {
            let mut power = x.to_vec();
            x.iter_mut().for_each(|own| *own *= factor[factor.len() - 1]);
            for coefficient in factor.iter().rev().skip(1) {
                inverse.apply(&power, &mut solved);
                if std::mem::take(&mut is_first) {
                    image.copy_from_slice(&solved);
                }
                for ((x, power), solved) in x.iter_mut().zip(&mut power).zip(&solved) {
                    *power = self.scale * solved;
                    *x += coefficient * *power;
                }
            }
        }
    }

    /// What it makes of an eigenvalue of S.
    pub fn gain(&self, value: c64) -> f64 {
        let of_factor = |factor: &[f64]| {
            factor.iter().fold(c64::ZERO, |sum, own| sum * value * self.scale + own).norm()
        };
        self.factors().map(of_factor).product()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_amplifies_no_neutral_mode() {
        for frequency in [0.0, 0.3, 1.0, 2.0, 50.0_f64] {
            let (gain, square) = (
                Filter { scale: 1.0, steps: 5 }.gain(c64::new(1.0, -frequency).inv()),
                frequency * frequency,
            );
            assert!((gain * gain - 1.0 + (square / (1.0 + square)).powi(4)).abs() < 1e-9);
        }
    }
}
