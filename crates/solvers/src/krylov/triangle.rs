//! The small dense systems of GCR and GMRES, which grow by a column in each iteration.

use nsflow_lattice::vector;

use super::vectors::PREALLOCATED;

/// An upper triangular matrix, column after column.
#[derive(Debug)]
pub(super) struct UpperTriangular(Vec<f64>);

impl UpperTriangular {
    pub fn new(most: usize) -> Self {
        Self(Vec::with_capacity((most.min(PREALLOCATED) + 1).pow(2) / 2))
    }

    /// Its `k + 1` entries; later columns are dropped.
    pub fn column(&mut self, k: usize) -> &mut [f64] {
        self.0.resize((k + 1) * (k + 2) / 2, 0.0);
        &mut self.0[k * (k + 1) / 2..]
    }

    pub fn back_substitute(&self, rhs: &mut [f64]) {
        for j in (0..rhs.len()).rev() {
            let column = &self.0[j * (j + 1) / 2..];
            rhs[j] /= column[j];
            for i in 0..j {
                rhs[i] -= column[i] * rhs[j];
            }
        }
    }

    /// Solves with the transpose.
    fn forward_substitute(&self, rhs: &mut [f64]) {
        for j in 0..rhs.len() {
            let column = &self.0[j * (j + 1) / 2..];
            rhs[j] = (rhs[j] - vector::piece_dot(&column[..j], &rhs[..j])) / column[j];
        }
    }
}

/// The least-squares problem of GMRES, kept triangular by rotations.
#[derive(Debug)]
pub(crate) struct Hessenberg {
    triangle: UpperTriangular,
    /// Cosine and sine.
    rotations: Vec<(f64, f64)>,
    /// The residual in the rotated basis.
    rhs: Vec<f64>,
}

impl Hessenberg {
    pub fn new(most: usize) -> Self {
        let room = most.min(PREALLOCATED) + 1;
        let (rotations, rhs) = (Vec::with_capacity(room), Vec::with_capacity(room));
        Self { triangle: UpperTriangular::new(most), rotations, rhs }
    }

    pub fn start(&mut self, norm: f64) {
        self.rotations.clear();
        self.rhs.clear();
        self.rhs.push(norm);
    }

    /// The next column down to its diagonal, to be filled before [`Self::close_column`].
    pub fn next_column(&mut self) -> &mut [f64] {
        self.triangle.column(self.rotations.len())
    }

    /// Takes the entry below the diagonal, and returns the norm of the new residual. The error is
    /// a pivot that is of no use; the column then does not count.
    pub fn close_column(&mut self, below: f64) -> Result<f64, f64> {
        let k = self.rotations.len();
        let column = self.triangle.column(k);
        for (j, &(cos, sin)) in self.rotations.iter().enumerate() {
            (column[j], column[j + 1]) =
                (cos * column[j] + sin * column[j + 1], cos * column[j + 1] - sin * column[j]);
        }
        let pivot = column[k].hypot(below);
        if pivot == 0.0 || !pivot.is_finite() {
            return Err(pivot);
        }
        let (cos, sin) = (column[k] / pivot, below / pivot);
        column[k] = pivot;
        self.rotations.push((cos, sin));
        self.rhs.push(-sin * self.rhs[k]);
        self.rhs[k] *= cos;
        Ok(self.rhs[k + 1].abs())
    }

    /// Closes a column that has nothing below its diagonal, and takes the residual's part along it.
    pub fn close_triangular(&mut self, part: f64) {
        self.rhs[self.rotations.len()] = part;
        self.rotations.push((1.0, 0.0));
        self.rhs.push(0.0);
    }

    /// Takes the norm of what such columns have left of the residual.
    pub fn set_residual(&mut self, norm: f64) {
        self.rhs[self.rotations.len()] = norm;
    }

    /// Up to `most` right singular vectors whose singular values are the least, and below `bound`.
    /// They are found by inverse iteration on a subspace.
    pub fn weakest(&self, most: usize, bound: f64) -> Vec<Vec<f64>> {
        const ROUNDS: usize = 6;
        let size = self.rotations.len();
        let start =
            |n: usize| (0..size).map(|i| ((n + 1) as f64 * (i * i + 1) as f64).sin()).collect();
        let (mut all, mut count): (Vec<Vec<f64>>, _) =
            ((0..most.min(size)).map(start).collect(), 0);
        for _ in 0..ROUNDS {
            count = 0;
            for n in 0..all.len() {
                let (earlier, [own, ..]) = all.split_at_mut(n) else { break };
                self.triangle.forward_substitute(own);
                self.triangle.back_substitute(own);
                for other in earlier.iter().chain(&*earlier) {
                    let along = vector::piece_dot(own, other);
                    vector::piece_add(own, -along, other);
                }
                // It has grown by 1 / σ².
                let growth = vector::short_norm(own);
                own.iter_mut().for_each(|entry| *entry /= growth);
                count +=
                    usize::from(count == n && growth.is_finite() && growth * bound * bound > 1.0);
            }
        }
        all.truncate(count);
        all
    }

    /// Ends the cycle, with the weight of each basis vector in the solution.
    pub fn weights(&mut self) -> &[f64] {
        self.rhs.pop();
        self.triangle.back_substitute(&mut self.rhs);
        &self.rhs
    }
}
