//! Flexible GMRES (Saad 1993) that recycles a subspace from one solve to the next, as GCRO-DR does
//! (Parks et al. 2006).
//!
//! GMRES hardly gains until it has found the few directions that the preconditioned matrix shrinks
//! most. In a sequence of similar systems those stay much the same. So each solve starts with the ones
//! of the last: the singular vectors of its Hessenberg matrix (Al Daas et al. 2018).

use nsflow_lattice::{Stored, vector};

use super::basis::Basis;
use super::vectors::{Vectors, advance, terms};
use super::{Hessenberg, Progress};
use crate::{Method, Operator, Outcome, Preconditioner, Stop};

/// So many recycled directions are made in one pass.
const GROUP: usize = 4;
/// A recycled direction whose image keeps less than this share beside the others adds nothing.
const DEPENDENT: f64 = 1e-2;
/// A direction is recycled if the preconditioned matrix shrinks it to less than this share.
const WEAK: f64 = 0.3;

/// The preconditioner may change, and should bring most eigenvalues near to one. `T` is the precision of
/// the basis.
#[derive(Debug)]
pub struct RecyclingGmres<T = f64> {
    restart: usize,
    /// The orthonormal images of the directions, and then the next one to precondition.
    basis: Basis<T>,
    directions: Vectors,
    hessenberg: Hessenberg,
    /// Room for the next recycled directions, and how many of the first of `directions` are such.
    spare: Vectors,
    recycled: usize,
    most: usize,
    /// Whether the preconditioner stays the same, so that no directions are kept.
    is_fixed: bool,
}

impl<T: Stored> RecyclingGmres<T> {
    /// For vectors of length `len`, with up to `restart` directions, of which `most` may be recycled.
    pub fn new(len: usize, restart: usize, most: usize) -> Self {
        let restart = restart.max(most + 1);
        Self {
            restart,
            basis: Basis::new(len),
            directions: Vectors::growing(restart, len),
            hessenberg: Hessenberg::new(restart),
            spare: Vectors::growing(most + GROUP, len),
            recycled: 0,
            most,
            is_fixed: false,
        }
    }

    /// For a preconditioner that is the same linear map throughout a solve. It keeps the basis alone, and
    /// recycles nothing.
    pub fn for_fixed(len: usize, restart: usize) -> Self {
        Self { directions: Vectors::growing(1, len), is_fixed: true, ..Self::new(len, restart, 0) }
    }

    /// Makes basis vector `k` of the image of a direction, and fills the next column down to the entry
    /// before it. Returns that image's length, and what the earlier vectors left of it.
    fn add_image(&mut self, matrix: &mut dyn Operator, direction: usize, k: usize) -> [f64; 2] {
        matrix.apply(&mut self.directions[direction], &mut self.basis.last);
        let column = &mut self.hessenberg.next_column()[..k];
        let left = self.basis.orthonormalize(column);
        [vector::short_norm(column).hypot(left), left]
    }

    /// Starts a cycle with the recycled directions. Returns how many serve, and the norm of what they
    /// leave of the residual.
    fn start(&mut self, matrix: &mut dyn Operator, r: &[f64]) -> (usize, f64) {
        let mut count = 0;
        self.hessenberg.start(0.0);
        for number in 0..self.recycled {
            self.directions.swap(count, number);
            let [whole, left] = self.add_image(matrix, count, count);
            if left > DEPENDENT * whole {
                self.hessenberg.next_column()[count] = left;
                self.hessenberg.close_triangular(vector::dot(r, &self.basis.last));
                count += 1;
            }
        }
        vector::copy(&mut self.basis.last, r);
        let norm = self.basis.orthonormalize(&mut vec![0.0; count]);
        self.hessenberg.set_residual(norm);
        (count, norm)
    }

    /// Makes the weakest combinations of the directions the first of them.
    fn recycle(&mut self) {
        let weakest = self.hessenberg.weakest(self.most, WEAK);
        self.spare.grow_to(weakest.len().next_multiple_of(GROUP));
        for (weights, out) in weakest.chunks(GROUP).zip(self.spare.as_chunks_mut::<GROUP>().0) {
            vector::sum_pieces(
                out[0].len(),
                out.each_mut().map(|own| &mut **own),
                #[inline(always)]
                |piece, mut out| {
                    out.iter_mut().for_each(|own| own.fill(0.0));
                    for (j, direction) in self.directions[..weights[0].len()].iter().enumerate() {
                        for (out, weights) in out.iter_mut().zip(weights) {
                            vector::piece_add(out, weights[j], &direction[piece.clone()]);
                        }
                    }
                    []
                },
            );
        }
        self.recycled = weakest.len();
        self.directions[..self.recycled].swap_with_slice(&mut self.spare[..self.recycled]);
    }
}

impl<T: Stored> Method for RecyclingGmres<T> {
    fn solve(
        &mut self,
        matrix: &mut dyn Operator,
        preconditioner: &mut dyn Preconditioner,
        x: &mut [f64],
        r: &mut [f64],
        stop: Stop<'_>,
    ) -> Outcome {
        let mut progress = Progress::start(r, stop);
        while progress.goes_on() {
            let before = progress.reached.residual;
            let (first, left) = self.start(matrix, r);
            progress.reached.residual = left;
            for k in first..self.restart {
                // Beyond its precision, the basis is no longer orthogonal.
                if !progress.goes_on() || progress.reached.residual < 10.0 * T::SAME * before {
                    break;
                }
                let direction = if self.is_fixed { 0 } else { k };
                self.directions.grow_to(direction + 1);
                preconditioner.apply(&self.basis.last, &mut self.directions[direction]);
                let [_, below] = self.add_image(matrix, direction, k + 1);
                match self.hessenberg.close_column(below) {
                    Ok(residual) => progress.record(residual),
                    Err(pivot) => _ = progress.accepts(pivot),
                }
            }
            progress.end_cycle(before);

            let weights = self.hessenberg.weights();
            let direction = if self.is_fixed {
                self.basis.combine(weights);
                self.directions.grow_to(1);
                preconditioner.apply(&self.basis.last, &mut self.directions[0]);
                &mut self.directions[0]
            } else {
                self.spare.grow_to(1);
                vector::combine(&mut self.spare[0], false, terms(1.0, weights, &self.directions));
                &mut self.spare[0]
            };
            let image = &mut self.basis.last;
            matrix.apply(direction, image);
            // The estimate from the rotations drifts in round-off; this is the residual itself.
            progress.reached.residual = advance([x, r], 1.0, direction, image);
            self.recycle();
        }
        progress.outcome()
    }

    fn memory(&self) -> usize {
        self.basis.memory() + self.directions.memory() + self.spare.memory()
    }
}
