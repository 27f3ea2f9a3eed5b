//! Arnoldi's method with thick restarts, on a polynomial of S = (A + σ M)⁻¹ M.
//!
//! The polynomial picks the eigenvectors. Their eigenvalues and residuals come from S itself.

use faer::linalg::matmul::matmul;
use faer::{Accum, Col, Mat, MatRef, Par, c64};

use super::Eigenpair;
use super::filter::{Filter, Inverse};

/// What is left of a new vector below this share is round-off: the space is then invariant.
const INVARIANT: f64 = 1e-13;

pub(super) struct Arnoldi {
    /// V, S V, and H with P V = V H.
    basis: Mat<f64>,
    images: Mat<f64>,
    hessenberg: Mat<f64>,
    len: usize,
    pub is_invariant: bool,
}

pub(super) struct Ritz {
    /// As an eigenvalue of the polynomial, and of S.
    pub gain: c64,
    pub value: c64,
    /// In the basis.
    weights: Col<c64>,
}

impl Arnoldi {
    pub fn new(start: &[f64], most: usize) -> Self {
        let (size, most) = (start.len(), most.min(start.len()));
        let (mut basis, start) = (Mat::zeros(size, most + 1), faer::ColRef::from_slice(start));
        basis.col_mut(0).copy_from(start / start.norm_l2());
        Self {
            basis,
            images: Mat::zeros(size, most),
            hessenberg: Mat::zeros(most + 1, most),
            len: 0,
            is_invariant: false,
        }
    }

    pub fn is_full(&self) -> bool {
        self.len == self.images.ncols()
    }

    /// Adds so many vectors, as far as there is room.
    pub fn extend(&mut self, count: usize, filter: &Filter, inverse: &mut Inverse<'_>) {
        for j in self.len..(self.len + count).min(self.images.ncols()) {
            let mut new = self.basis.col_as_slice(j).to_vec();
            filter.apply(inverse, &mut new, self.images.col_as_slice_mut(j));
            let (known, mut new) =
                (self.basis.subcols(0, j + 1), faer::ColMut::from_slice_mut(&mut new));
            let before = new.norm_l2();
            for _ in 0..2 {
                let parts = known.transpose() * &new;
                matmul(&mut new, Accum::Add, known, &parts, -1.0, Par::Seq);
                (0..=j).for_each(|i| self.hessenberg[(i, j)] += parts[i]);
            }
            let rest = new.norm_l2();
            (self.len, self.is_invariant) =
                (j + 1, rest <= INVARIANT * before || !rest.is_finite());
            if self.is_invariant {
                return;
            }
            self.hessenberg[(j + 1, j)] = rest;
            self.basis.col_mut(j + 1).copy_from(new / rest);
        }
    }

    /// One of each conjugate pair, with the greatest gains first.
    pub fn ritz(&self) -> Vec<Ritz> {
        let len = self.len;
        let Ok(eigen) = self.hessenberg.submatrix(0, 0, len, len).eigen() else {
            return Vec::new();
        };
        let projected = self.basis.subcols(0, len).transpose() * self.images.subcols(0, len);
        let ritz = |n: usize| {
            let weights = eigen.U().col(n) / eigen.U().col(n).norm_l2();
            let row = |i: usize| (0..len).map(|j| weights[j] * projected[(i, j)]).sum::<c64>();
            Ritz {
                gain: eigen.S()[n],
                value: (0..len).map(|i| weights[i].conj() * row(i)).sum(),
                weights,
            }
        };
        let mut all: Vec<_> = (0..len).filter(|&n| eigen.S()[n].im >= 0.0).map(ritz).collect();
        all.sort_by(|a, b| b.gain.norm().total_cmp(&a.gain.norm()));
        all
    }

    /// With S's own eigenvalue.
    pub fn pair(&self, Ritz { value, weights, .. }: &Ritz) -> Eigenpair {
        let parts = Mat::from_fn(self.len, 2, |i, part| [weights[i].re, weights[i].im][part]);
        let vector = self.basis.subcols(0, self.len) * &parts;
        let times_value = [[value.re, value.im], [-value.im, value.re]];
        let rest = self.images.subcols(0, self.len) * &parts
            - &vector * MatRef::from_row_major_array(&times_value);
        Eigenpair {
            value: [value.re, value.im],
            vector: [0, 1].map(|part| vector.col_as_slice(part).to_vec()),
            residual: rest.norm_l2() / value.norm(),
        }
    }

    /// Keeps the span of the first Ritz vectors, which is half of the basis.
    pub fn restart(&mut self, all: &[Ritz]) {
        let (len, mut kept) = (self.len, Vec::<Col<f64>>::new());
        for Ritz { gain, weights, .. } in all {
            if 2 * kept.len() < len {
                kept.push(Col::from_fn(len, |i| weights[i].re));
                kept.extend((gain.im > 0.0).then(|| Col::from_fn(len, |i| weights[i].im)));
            }
        }
        let (count, turn) =
            (kept.len(), Mat::from_fn(len, kept.len(), |i, j| kept[j][i]).qr().compute_thin_Q());
        let last = self.basis.col(len).to_owned();
        for vectors in [&mut self.basis, &mut self.images] {
            let new = vectors.subcols(0, len) * &turn;
            vectors.subcols_mut(0, count).copy_from(new);
        }
        self.basis.col_mut(count).copy_from(last);
        let turned = &self.hessenberg * &turn;
        self.hessenberg.fill(0.0);
        self.hessenberg
            .submatrix_mut(0, 0, count, count)
            .copy_from(turn.transpose() * turned.subrows(0, len));
        self.hessenberg.submatrix_mut(count, 0, 1, count).copy_from(turned.subrows(len, 1));
        self.len = count;
    }
}
