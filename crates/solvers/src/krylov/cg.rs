//! Conjugate gradients (Hestenes and Stiefel 1952).

use nsflow_lattice::vector;

use super::Progress;
use super::vectors::{Vectors, advance};
use crate::{Failure, Method, Operator, Outcome, Preconditioner, Stop};

/// The share by which `r·A²r` may differ from `Ar·Ar`, by round-off.
const ASYMMETRY: f64 = 1e-8;

/// CG, for a symmetric and definite matrix; it fails by name on any other.
///
/// Each direction is made conjugate to the last explicitly (Notay 2000), so that a preconditioner
/// that is only nearly symmetric, as multigrid is, does no harm.
#[derive(Debug)]
pub struct Cg {
    vectors: Vectors,
    is_checked: bool,
}

impl Cg {
    pub fn new(len: usize) -> Self {
        Self { vectors: Vectors::new(3, len), is_checked: false }
    }

    fn is_symmetric(&mut self, matrix: &mut dyn Operator, r: &[f64], norm: f64) -> bool {
        let [_, argument, image] = self.vectors.all();
        vector::copy(argument, r);
        matrix.apply(argument, image);
        let square = vector::dot(image, image);
        vector::copy(argument, image);
        matrix.apply(argument, image);
        let [product, size] = vector::dots(image, [r, image]);
        let asymmetry = (product - square).abs();
        asymmetry.is_nan() || asymmetry <= ASYMMETRY * norm * size.sqrt()
    }
}

impl Method for Cg {
    fn solve(
        &mut self,
        matrix: &mut dyn Operator,
        preconditioner: &mut dyn Preconditioner,
        x: &mut [f64],
        r: &mut [f64],
        stop: Stop<'_>,
    ) -> Outcome {
        let mut progress = Progress::start(r, stop);
        if !self.is_checked && progress.goes_on() {
            self.is_checked = self.is_symmetric(matrix, r, progress.reached.residual);
            if !self.is_checked {
                progress.fail(Failure::Nonsymmetric);
            }
        }
        let ([z, direction, image], mut last) = (self.vectors.all(), None);
        while progress.goes_on() {
            if let Some(curvature) = last {
                preconditioner.apply(r, z);
                let beta = vector::dot(z, image) / curvature;
                vector::update(direction, z, |direction, z| z - beta * direction);
            } else {
                preconditioner.apply(r, direction);
            }
            matrix.apply(direction, image);
            let [curvature, along] = vector::dots(direction, [image, r]);
            if last.replace(curvature).is_some_and(|last: f64| last * curvature < 0.0) {
                progress.fail(Failure::Indefinite);
            } else if progress.accepts(curvature) {
                progress.record(advance([x, r], along / curvature, direction, image));
            }
        }
        progress.outcome()
    }

    fn matrix_changed(&mut self) {
        self.is_checked = false;
    }

    fn memory(&self) -> usize {
        self.vectors.memory()
    }
}
