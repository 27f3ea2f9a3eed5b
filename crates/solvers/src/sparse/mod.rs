//! Matrices in compressed rows, for any pattern.

mod explore;
mod layout;
pub mod market;
mod probe;
mod unknowns;

use std::ops::Range;

use nsflow_lattice::vector;

pub use layout::Layout;
pub(crate) use layout::{Grid, Place};
pub use probe::{Probe, Visit};
pub use unknowns::Unknowns;

use crate::{Operator, SolverSetupError};

/// Entries count as equal if they differ by this share of their row and column, as by round-off.
const SAME: f64 = 1e-10;

/// A sparse matrix. A reference to a square one is an [`Operator`].
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sparse {
    width: usize,
    /// Where each row starts, and the last one ends.
    pub(crate) starts: Vec<usize>,
    /// Rising within each row.
    pub(crate) columns: Vec<u32>,
    pub(crate) values: Vec<f64>,
}

impl Sparse {
    /// From the row, column and value of each entry, in any order. Repeated ones are summed.
    ///
    /// # Panics
    /// If an entry is outside the matrix.
    pub fn from_entries(
        [height, width]: [usize; 2],
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Self {
        let mut entries: Vec<_> = entries.into_iter().collect();
        assert!(entries.iter().all(|&(i, j, _)| i < height && j < width), "an entry is outside");
        entries.sort_by_key(|&(i, ..)| i);
        let mut entries = entries.into_iter().peekable();
        Self::from_rows([height, width], |i, row| {
            while let Some((_, j, value)) = entries.next_if(|entry| entry.0 == i) {
                row.add(j, value);
            }
        })
    }

    /// `fill` is given each row in turn.
    pub(crate) fn from_rows(
        [height, width]: [usize; 2],
        mut fill: impl FnMut(usize, &mut Accumulator),
    ) -> Self {
        assert!(u32::try_from(height.max(width)).is_ok(), "there are too many unknowns");
        let mut row = Accumulator { sums: vec![None; width], columns: Vec::new() };
        let mut matrix = Self { width, starts: vec![0], ..Self::default() };
        for i in 0..height {
            fill(i, &mut row);
            row.columns.sort_unstable();
            matrix.values.extend(row.columns.iter().flat_map(|&j| row.sums[j as usize].take()));
            matrix.columns.append(&mut row.columns);
            matrix.starts.push(matrix.columns.len());
        }
        matrix.columns.shrink_to_fit();
        matrix.values.shrink_to_fit();
        matrix
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// How many entries are stored, zeros among them.
    pub fn stored(&self) -> usize {
        self.columns.len()
    }

    #[inline(always)]
    pub(crate) fn span(&self, i: usize) -> Range<usize> {
        self.starts[i]..self.starts[i + 1]
    }

    /// The columns and values of a row.
    #[inline(always)]
    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let columns = self.columns[self.span(i)].iter().map(|&j| j as usize);
        columns.zip(self.values[self.span(i)].iter().copied())
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
        (0..self.size()).flat_map(|i| self.row(i).map(move |(j, value)| (i, j, value)))
    }

    /// The stored values, row after row, to change them within the same pattern.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    pub(crate) fn find(&self, i: usize, j: usize) -> Option<usize> {
        Some(self.starts[i] + self.columns[self.span(i)].binary_search(&(j as u32)).ok()?)
    }

    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.find(i, j).map_or(0.0, |at| self.values[at])
    }

    /// The largest magnitude in a row.
    pub(crate) fn largest(&self, i: usize) -> f64 {
        self.values[self.span(i)].iter().fold(0.0, |most, value| value.abs().max(most))
    }

    /// Row `i` times `x`.
    #[inline(always)]
    pub(crate) fn dot(&self, i: usize, x: &[f64]) -> f64 {
        self.row(i).map(|(j, value)| value * x[j]).sum()
    }

    /// `y = A x`.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) {
        self.for_products(x, y, |_, product| product);
    }

    /// `y += factor A x`.
    pub fn multiply_add(&self, factor: f64, x: &[f64], y: &mut [f64]) {
        self.for_products(x, y, |y, product| y + factor * product);
    }

    fn for_products(&self, x: &[f64], y: &mut [f64], update: impl Fn(f64, f64) -> f64 + Sync) {
        assert_eq!([y.len(), x.len()], [self.size(), self.width], "the lengths do not fit");
        vector::sum_pieces(y.len(), [y], |rows, [y]| {
            y.iter_mut().zip(rows).for_each(|(y, i)| *y = update(*y, self.dot(i, x)));
            []
        });
    }

    pub fn transposed(&self) -> Self {
        let mut starts = vec![0; self.width + 2];
        self.columns.iter().for_each(|&j| starts[j as usize + 2] += 1);
        (2..starts.len()).for_each(|j| starts[j] += starts[j - 1]);
        let (mut columns, mut values) = (vec![0; self.stored()], vec![0.0; self.stored()]);
        for (i, j, value) in self.entries() {
            (columns[starts[j + 1]], values[starts[j + 1]]) = (i as u32, value);
            starts[j + 1] += 1;
        }
        starts.pop();
        Self { width: self.size(), starts, columns, values }
    }

    pub fn product(&self, right: &Self) -> Self {
        Self::from_rows([self.size(), right.width], |i, row| {
            for (k, left) in self.row(i) {
                right.row(k).for_each(|(j, right)| row.add(j, left * right));
            }
        })
    }

    /// Finds a [`Self::product`] again, after its factors have changed their values. `sums` has a
    /// zero for each column, and is left so.
    pub(crate) fn set_product(&mut self, left: &Self, right: &Self, sums: &mut [f64]) {
        for i in 0..self.size() {
            for (k, left) in left.row(i) {
                right.row(k).for_each(|(j, right)| sums[j] += left * right);
            }
            self.take_row(i, sums);
        }
    }

    /// Moves a row's values out of a dense one.
    pub(crate) fn take_row(&mut self, i: usize, dense: &mut [f64]) {
        for at in self.span(i) {
            self.values[at] = std::mem::take(&mut dense[self.columns[at] as usize]);
        }
    }

    /// Multiplies each row and each column by its own factor.
    pub fn scale(&mut self, rows: &[f64], columns: &[f64]) {
        for (i, factor) in rows.iter().enumerate() {
            self.span(i)
                .for_each(|at| self.values[at] *= factor * columns[self.columns[at] as usize]);
        }
    }

    /// Names the first entry that differs from its mirror image, if any does.
    pub fn require_symmetry(&self) -> Result<(), SolverSetupError> {
        let differs = |&(i, j, value): &(usize, usize, f64)| {
            (value - self.get(j, i)).abs() > SAME * self.largest(i).max(self.largest(j))
        };
        let mut unequal = self.entries().filter(|&(i, j, value)| value != self.get(j, i));
        let first = unequal.find(differs);
        first.map_or(Ok(()), |(row, column, _)| Err(SolverSetupError::Nonsymmetric { row, column }))
    }

    pub fn memory(&self) -> usize {
        size_of_val(&*self.starts) + size_of_val(&*self.columns) + size_of_val(&*self.values)
    }

    #[cfg(test)]
    pub(crate) fn tridiagonal(size: usize, values: [f64; 3]) -> Self {
        Self::from_rows([size; 2], |i, row| {
            let columns = [i.wrapping_sub(1), i, i + 1].into_iter().zip(values);
            columns.filter(|&(j, _)| j < size).for_each(|(j, value)| row.add(j, value));
        })
    }
}

impl Operator for &Sparse {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        self.multiply(x, y);
    }
}

/// A row under construction.
pub(crate) struct Accumulator {
    sums: Vec<Option<f64>>,
    columns: Vec<u32>,
}

impl Accumulator {
    #[inline]
    pub fn add(&mut self, column: usize, value: f64) {
        *self.sums[column].get_or_insert_with(|| {
            self.columns.push(column as u32);
            0.0
        }) += value;
    }
}
