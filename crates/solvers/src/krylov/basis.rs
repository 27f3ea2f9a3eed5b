//! An orthonormal basis that may be kept in single precision, since reading it is most of what GMRES costs.

use std::marker::PhantomData;
use std::ops::Range;

use nsflow_lattice::{Field, LANES, Pack, Stored, vector, vectorized};
use rayon::prelude::*;

/// So many products are found in one pass.
const GROUP: usize = 16;
/// Numbers in a piece of work.
const PIECE: usize = 4096;

#[derive(Debug)]
pub(super) struct Basis<T> {
    vectors: Vec<Field>,
    kind: PhantomData<T>,
    /// The one that was added last, or is to be, in full precision.
    pub last: Field,
}

impl<T: Stored> Basis<T> {
    /// The numbers in a slot of a vector.
    const PACKED: usize = size_of::<f64>() / size_of::<T>();

    pub fn new(len: usize) -> Self {
        Self { vectors: Vec::new(), kind: PhantomData, last: Field::zeros(len) }
    }

    /// Makes `last` orthonormal to as many vectors as there are `weights`, by classical Gram-Schmidt,
    /// and keeps it as the next. Returns the length that was left of it.
    pub fn orthonormalize(&mut self, weights: &mut [f64]) -> f64 {
        let (Self { vectors, last, .. }, count) = (self, weights.len());
        let stored = |n: usize| -> &[T] { bytemuck::cast_slice(&vectors[n]) };
        for (first, weights) in (0..).step_by(GROUP).zip(weights.chunks_mut(GROUP)) {
            let products = vector::sum_pieces(
                last.len(),
                [],
                #[inline(always)]
                |piece, []| {
                    let mut products = [0.0; GROUP];
                    for (n, product) in products[..weights.len()].iter_mut().enumerate() {
                        *product = dot(&last[piece.clone()], &stored(first + n)[piece.clone()]);
                    }
                    products
                },
            );
            weights.copy_from_slice(&products[..weights.len()]);
        }
        let [squares] = vector::sum_pieces(
            last.len(),
            [last],
            #[inline(always)]
            |piece, [last]| {
                add_multiples::<T>(last, (vectors, piece), (-1.0, weights));
                [vector::piece_dot(last, last)]
            },
        );
        let length =
            if (1e-290..1e290).contains(&squares) { squares.sqrt() } else { vector::norm(last) };
        vectors.resize_with(vectors.len().max(count + 1), || {
            Field::zeros(last.len().div_ceil(Self::PACKED))
        });
        let (inverse, out) = (1.0 / length.max(f64::MIN_POSITIVE), &mut vectors[count]);
        let out: &mut [T] = bytemuck::cast_slice_mut(out);
        (last.par_chunks_mut(PIECE).zip(out.par_chunks_mut(PIECE))).with_min_len(4).for_each(
            |(last, out)| {
                vectorized(
                    #[inline(always)]
                    || {
                        for (new, out) in last.iter_mut().zip(out) {
                            *out = T::rounded(*new * inverse);
                            *new = (*out).into();
                        }
                    },
                );
            },
        );
        length
    }

    /// Makes `last` the sum of the first vectors with these weights.
    pub fn combine(&mut self, weights: &[f64]) {
        let Self { vectors, last, .. } = self;
        vector::sum_pieces(
            last.len(),
            [last],
            #[inline(always)]
            |piece, [last]| {
                last.fill(0.0);
                add_multiples::<T>(last, (vectors, piece), (1.0, weights));
                []
            },
        );
    }

    pub fn memory(&self) -> usize {
        (self.vectors.len() + Self::PACKED) * size_of_val(&*self.last) / Self::PACKED
    }
}

/// `y += sign Σ weight x`, on a piece of the vectors. Several at a time keep the memory busy.
#[inline(always)]
fn add_multiples<T: Stored>(
    y: &mut [f64],
    (vectors, piece): (&[Field], Range<usize>),
    (sign, weights): (f64, &[f64]),
) {
    let stored = |n: usize| &bytemuck::cast_slice::<_, T>(&vectors[n])[piece.clone()];
    let (groups, rest) = weights.as_chunks::<4>();
    for (first, weights) in (0..).step_by(4).zip(groups) {
        let [a, b, c, d] = weights.map(|own| sign * own);
        let all = stored(first)
            .iter()
            .zip(stored(first + 1))
            .zip(stored(first + 2))
            .zip(stored(first + 3));
        for (y, (((&p, &q), &r), &s)) in y.iter_mut().zip(all) {
            *y += (a * p.into() + b * q.into()) + (c * r.into() + d * s.into());
        }
    }
    for (n, weight) in (4 * groups.len()..).zip(rest) {
        y.iter_mut().zip(stored(n)).for_each(|(y, &x)| *y += sign * weight * x.into());
    }
}

#[inline(always)]
fn dot<T: Stored>(x: &[f64], y: &[T]) -> f64 {
    let ((x_packs, x_rest), (y_packs, y_rest)) =
        (x.as_chunks::<{ 4 * LANES }>(), y.as_chunks::<{ 4 * LANES }>());
    let mut sums = [0.0; 4 * LANES];
    for (x, y) in x_packs.iter().zip(y_packs) {
        for lane in 0..4 * LANES {
            sums[lane] += x[lane] * y[lane].into();
        }
    }
    let [a, b, c, d]: [Pack; 4] = bytemuck::cast(sums);
    ((a + b) + (c + d)).sum() + x_rest.iter().zip(y_rest).map(|(x, &y)| x * y.into()).sum::<f64>()
}
