//! Points and vectors in space.

use std::array;
use std::iter::Sum;
use std::ops::{Add, Deref, DerefMut, Div, Mul, Neg, Sub};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vector<const D: usize>(pub [f64; D]);

impl<const D: usize> Vector<D> {
    pub const ZERO: Self = Self([0.0; D]);

    #[inline(always)]
    pub fn from_fn(mut component: impl FnMut(usize) -> f64) -> Self {
        let mut vector = Self::ZERO;
        for axis in 0..D {
            vector.0[axis] = component(axis);
        }
        vector
    }

    /// The unit vector along an axis.
    pub fn along(axis: usize) -> Self {
        Self::from_fn(|own| f64::from(own == axis))
    }

    /// The factor by which this is a multiple of `other`, if it is one but for round-off.
    #[inline(always)]
    pub fn multiple_of(self, other: Self) -> Option<f64> {
        let factor = self.dot(other) / other.dot(other);
        let rest = self - other * factor;
        (rest.dot(rest) <= 1e-22 * self.dot(self)).then_some(factor)
    }

    /// The first `D` values, and zeros if there are fewer.
    #[inline(always)]
    pub fn from_slice(values: &[f64]) -> Self {
        Self::from_fn(|axis| values.get(axis).copied().unwrap_or(0.0))
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> f64 {
        (1..D).fold(self[0] * other[0], |sum, axis| sum + self[axis] * other[axis])
    }

    #[inline(always)]
    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    #[inline(always)]
    pub fn unit(self) -> Self {
        self / self.length()
    }

    /// The vector at right angles to all of `basis` but number `skip`, as long as what they span.
    /// Its product with the skipped vector is the determinant of the basis.
    #[inline(always)]
    pub fn cofactor(basis: &[Self; D], skip: usize) -> Self {
        let (a, b) = (basis[(skip + 1) % D], basis[(skip + 2) % D]);
        if D == 2 {
            let sign = if skip == 0 { 1.0 } else { -1.0 };
            Self::from_slice(&[sign * a[1], -sign * a[0]])
        } else {
            Self::from_fn(|i| a[(i + 1) % D] * b[(i + 2) % D] - a[(i + 2) % D] * b[(i + 1) % D])
        }
    }
}

/// In 2D, z is zero.
#[inline(always)]
pub fn in_space<const D: usize>(vector: Vector<D>) -> Vector<3> {
    Vector::from_slice(&*vector)
}

#[inline]
pub fn cross(a: Vector<3>, b: Vector<3>) -> Vector<3> {
    Vector::cofactor(&[a, a, b], 0)
}

/// The vectors `d` with `d[i] · basis[j]` one if `i = j` and zero if not, so that the vector with
/// `basis[j] · g = c[j]` is `Σ c[j] d[j]`. `None` if the basis is flat.
#[inline(always)]
pub fn dual_basis<const D: usize>(basis: &[Vector<D>; D]) -> Option<[Vector<D>; D]> {
    let cofactors: [_; D] = array::from_fn(|skip| Vector::cofactor(basis, skip));
    let determinant = cofactors[0].dot(basis[0]);
    let squares: f64 = basis.iter().map(|vector| vector.dot(*vector)).product();
    let inverse = 1.0 / determinant;
    (determinant * determinant > 1e-24 * squares)
        .then(|| cofactors.map(|cofactor| cofactor * inverse))
}

impl<const D: usize> Deref for Vector<D> {
    type Target = [f64; D];

    #[inline(always)]
    fn deref(&self) -> &[f64; D] {
        &self.0
    }
}

impl<const D: usize> DerefMut for Vector<D> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64; D] {
        &mut self.0
    }
}

impl<const D: usize> Add for Vector<D> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::from_fn(|axis| self[axis] + other[axis])
    }
}

impl<const D: usize> Sub for Vector<D> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::from_fn(|axis| self[axis] - other[axis])
    }
}

impl<const D: usize> Mul<f64> for Vector<D> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self::from_fn(|axis| self[axis] * factor)
    }
}

impl<const D: usize> Div<f64> for Vector<D> {
    type Output = Self;

    #[inline(always)]
    fn div(self, divisor: f64) -> Self {
        Self::from_fn(|axis| self[axis] / divisor)
    }
}

impl<const D: usize> Neg for Vector<D> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl<const D: usize> Sum for Vector<D> {
    #[inline(always)]
    fn sum<I: Iterator<Item = Self>>(vectors: I) -> Self {
        vectors.fold(Self::ZERO, Add::add)
    }
}
