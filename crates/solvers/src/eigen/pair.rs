//! An eigenvalue with its vector.

use faer::c64;

/// An eigenvalue stands for its conjugate too.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Eigenpair {
    /// Each is a real and an imaginary part.
    pub value: [f64; 2],
    pub vector: [Vec<f64>; 2],
    /// |(σ - λ) (A + σ M)⁻¹ M x - x| / |x|, for the shift σ that found it.
    pub residual: f64,
}

impl Eigenpair {
    /// For one of a [complex](crate::Pencil::complex) pencil: the eigenvalue of the complex matrix, with its vector.
    pub fn halved(&self) -> Self {
        let [real, imaginary] = self.vector.each_ref().map(|own| own.as_chunks::<2>().0);
        let branch = |sign: f64| {
            let parts = real
                .iter()
                .zip(imaginary)
                .map(|(re, im)| (re[0] - sign * im[1], sign * im[0] + re[1]));
            let vector: [Vec<f64>; 2] = parts.collect::<(Vec<_>, Vec<_>)>().into();
            let size: f64 = vector.iter().flatten().map(|own| own * own).sum();
            (
                size,
                Self {
                    value: [self.value[0], sign * self.value[1]],
                    vector,
                    residual: self.residual,
                },
            )
        };
        let [one, other] = [1.0, -1.0].map(branch);
        if one.0 >= other.0 { one.1 } else { other.1 }
    }

    /// Turns one of S into one of the pencil.
    pub(super) fn unshifted(mut self, shift: c64) -> Self {
        let value = shift - c64::new(self.value[0], self.value[1]).inv();
        self.value = [value.re, value.im.abs()];
        self.vector[1].iter_mut().for_each(|own| *own *= value.im.signum());
        self
    }

    pub(super) fn distance(&self, [real, imaginary]: [f64; 2]) -> f64 {
        (self.value[0] - real).hypot(self.value[1] - imaginary.abs())
    }
}
