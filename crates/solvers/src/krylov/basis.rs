//! An orthonormal basis that may be kept in single precision, since reading it is most of what GMRES costs.

use std::marker::PhantomData;

use nsflow_lattice::{Field, LANES, Pack, Stored, vector};

/// So many products are found in one pass.
const GROUP: usize = 4;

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
        vector::sum_pieces(
            last.len(),
            [last],
            #[inline(always)]
            |piece, [last]| {
                for (n, weight) in weights.iter().enumerate() {
                    for (new, &old) in last.iter_mut().zip(&stored(n)[piece.clone()]) {
                        *new -= weight * old.into();
                    }
                }
                []
            },
        );
        let length = vector::norm(last);
        vector::scale(last, 1.0 / length.max(f64::MIN_POSITIVE));
        vectors.resize_with(vectors.len().max(count + 1), || {
            Field::zeros(last.len().div_ceil(Self::PACKED))
        });
        vector::sum_pieces(
            vectors[count].len(),
            [&mut vectors[count]],
            #[inline(always)]
            |piece, [out]| {
                let out: &mut [T] = bytemuck::cast_slice_mut(out);
                for (out, &new) in
                    out.iter_mut().zip(last.get(Self::PACKED * piece.start..).unwrap_or(&[]))
                {
                    *out = T::rounded(new);
                }
                []
            },
        );
        length
    }

    pub fn memory(&self) -> usize {
        (self.vectors.len() + Self::PACKED) * size_of_val(&*self.last) / Self::PACKED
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
