//! Division by the diagonal.

use nsflow_lattice::{Field, Pack, vector};

use crate::{Preconditioner, Stencil};

#[derive(Debug)]
pub struct Jacobi {
    /// The inverse of the diagonal, and zero in slots that are not unknowns.
    pub inverse_diagonal: Field,
}

impl Jacobi {
    pub fn new<const D: usize>(matrix: &Stencil<D>) -> Self {
        let mut inverse_diagonal = matrix.lattice.field(1);
        matrix.lattice.sweep(matrix.site, [&mut inverse_diagonal], |row, [inverse]| {
            let entries = matrix.entries(row);
            for i in row.packs() {
                Pack::splat(1.0).over(entries.diagonal(i)).store(inverse, i);
            }
        });
        Self { inverse_diagonal }
    }
}

impl Preconditioner for Jacobi {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let inverse = &self.inverse_diagonal[..];
        vector::sum_pieces(
            z.len(),
            [z],
            #[inline(always)]
            |piece, [z]| {
                for ((z, r), inverse) in z.iter_mut().zip(&r[piece.clone()]).zip(&inverse[piece]) {
                    *z = r * inverse;
                }
                []
            },
        );
    }
}
