//! Read-mostly arrays that store a repeated row once.

mod build;
mod rescaling;

use std::marker::PhantomData;
use std::sync::Arc;

use crate::simd::pack::{lanes, packs_in, prefetch};
use crate::{Chunk, Field, LANES, Lattice, Pack, Point, Row, Site};
pub use build::Points;
pub use rescaling::Rescaling;

/// The type in which numbers are kept that are computed with as `f64`: `f64`, or `f32` to halve what is read.
pub trait Stored: bytemuck::Pod + Into<f64> + Send + Sync {
    /// Rows count as proportional when they agree to this relative error.
    const SAME: f64;

    fn rounded(value: f64) -> Self;
}

impl Stored for f64 {
    /// Round-off in a grid.
    const SAME: f64 = 4e-12;

    #[inline(always)]
    fn rounded(value: f64) -> Self {
        value
    }
}

impl Stored for f32 {
    const SAME: f64 = 3e-7;

    #[inline(always)]
    fn rounded(value: f64) -> Self {
        value as Self
    }
}

/// Where a row starts among the values, and its factor; that of a row of zeros is zero.
type Entry = (usize, f64);

/// What coefficients that were built together share.
#[derive(Clone, Debug)]
struct Table {
    /// They start with a row of zeros.
    values: Field,
    /// Row by row, one for each of the `count` coefficients. Empty if all are zero.
    entries: Vec<Entry>,
    count: usize,
    /// How many values are stored for a row of them all, on average.
    pitch: usize,
    is_geometric: bool,
}

/// A number at each point of a site, and zero at all other slots.
///
/// A row that is a multiple of the row before it, along any axis, shares that row's storage. So
/// the metrics of a stretched box, a parallelogram or an extruded grid take almost no memory and
/// stay in the cache, with no special kernel for them. Coefficients that are built together
/// interleave their rows, and reach a kernel as one stream from memory.
#[derive(Clone, Debug)]
pub struct Coefficient<T = f64> {
    table: Arc<Table>,
    /// Which of the table's it is, and how many of the values are its own.
    part: usize,
    stored: usize,
    /// The blocks in which something is not zero.
    blocks: Vec<bool>,
    is_zero: bool,
    kind: PhantomData<T>,
}

/// One row of a [`Coefficient`].
#[derive(Clone, Copy, Debug)]
pub struct Line<'a, T = f64> {
    packs: &'a [[T; LANES]],
    scale: f64,
    pitch: usize,
}

impl<'a, T: Stored> Line<'a, T> {
    #[inline(always)]
    fn at_entry((values, pitch): (&'a [T], usize), (start, scale): Entry, len: usize) -> Self {
        Self { packs: &values[start..].as_chunks().0[..packs_in(len)], scale, pitch }
    }

    /// A stand-in that must not be read.
    pub const UNUSED: Self = Self { packs: &[], scale: 0.0, pitch: 0 };

    #[inline(always)]
    pub fn at(&self, i: Chunk) -> Pack {
        let stored = &self.packs[i.pack];
        Pack(lanes!(n => stored[n].into())) * self.scale
    }

    /// Asks for the next row, for a coefficient that is not in the cache.
    #[inline(always)]
    pub fn look_ahead(&self, i: Chunk) {
        prefetch(self.packs.as_ptr().cast::<T>().wrapping_add(i.first() + self.pitch));
    }

    /// [`Self::at`], after [`Self::look_ahead`].
    #[inline(always)]
    pub fn streamed(&self, i: Chunk) -> Pack {
        self.look_ahead(i);
        self.at(i)
    }

    #[inline(always)]
    pub fn get(&self, i: usize) -> f64 {
        self.packs.as_flattened()[i].into() * self.scale
    }

    #[inline(always)]
    pub fn scaled(self, factor: f64) -> Self {
        Self { scale: self.scale * factor, ..self }
    }

    /// The first `len` values.
    #[inline(always)]
    pub fn values(self, len: usize) -> impl Iterator<Item = f64> {
        self.packs.as_flattened()[..len].iter().map(move |&value| value.into() * self.scale)
    }

    #[inline(always)]
    pub fn is_zero(&self) -> bool {
        self.scale == 0.0
    }
}

impl Coefficient {
    /// Zeros stored in full, to be written through [`Self::values_mut`].
    pub fn writable<const D: usize>(lattice: &Lattice<D>, site: Site) -> Self {
        let mut entries = vec![Entry::default(); lattice.row_count];
        lattice.rows(site).for_each(|row| entries[row.number] = (row.start, 1.0));
        let values = lattice.field(1);
        Self {
            table: Table { values, entries, count: 1, pitch: 0, is_geometric: false }.into(),
            part: 0,
            stored: lattice.slots(),
            blocks: vec![true; lattice.block_count()],
            is_zero: false,
            kind: PhantomData,
        }
    }

    /// The field behind a [`Self::writable`] coefficient.
    pub fn values(&self) -> &[f64] {
        &self.table.values
    }

    /// The same, to be written.
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut Arc::make_mut(&mut self.table).values
    }
}

impl<T: Stored> Coefficient<T> {
    #[inline(always)]
    pub fn line<const D: usize>(&self, row: &Row<D>) -> Line<'_, T> {
        self.line_shifted(row, 0, false)
    }

    /// As [`Self::line`], or if `up` is set, the values at the next point up along `axis`.
    #[inline(always)]
    pub fn line_shifted<const D: usize>(&self, row: &Row<D>, axis: usize, up: bool) -> Line<'_, T> {
        self.lines::<1, D>(row, axis, up)[0]
    }

    /// As [`Self::line_shifted`], for this one and those that were built next with it.
    #[inline(always)]
    pub fn lines<const N: usize, const D: usize>(
        &self,
        row: &Row<D>,
        axis: usize,
        up: bool,
    ) -> [Line<'_, T>; N] {
        self.lines_from(self.part, row, axis, up)
    }

    /// A line of the coefficient that was built so many after this one.
    #[inline(always)]
    fn part_line<const D: usize>(&self, row: &Row<D>, later: usize) -> Line<'_, T> {
        self.lines_from::<1, D>(self.part + later, row, 0, false)[0]
    }

    #[inline(always)]
    fn lines_from<const N: usize, const D: usize>(
        &self,
        part: usize,
        row: &Row<D>,
        axis: usize,
        up: bool,
    ) -> [Line<'_, T>; N] {
        let Table { values, entries, count, pitch, is_geometric } = &*self.table;
        debug_assert!(part + N <= *count);
        let number = if *is_geometric { row.like } else { row.number };
        let first = (number + if up { row.row_strides[axis] } else { 0 }) * count + part;
        let entries: &[_; N] =
            entries.get(first..).and_then(<[_]>::first_chunk).unwrap_or(const { &[(0, 0.0); N] });
        let values: &[T] = &bytemuck::cast_slice(values)[usize::from(up && axis == 0)..];
        let mut lines = [Line::UNUSED; N];
        // Unrolled, the compiler sees that all have one length, and checks none of them in a kernel.
        crate::unrolled!(k < N => lines[k] = Line::at_entry((values, *pitch), entries[k], row.len));
        lines
    }

    /// Whether these were built together, in this order, as [`Self::lines`] needs.
    pub fn are_together(all: &[Self]) -> bool {
        all.is_sorted_by(|a, b| Arc::ptr_eq(&a.table, &b.table) && a.part + 1 == b.part)
    }

    pub fn get<const D: usize>(&self, lattice: &Lattice<D>, point: Point<D>) -> f64 {
        let i = point.index[0] as usize;
        self.line(&Row { len: i + 1, ..lattice.row(point) }).get(i)
    }

    pub fn to_field<const D: usize>(&self, lattice: &Lattice<D>, site: Site) -> Field {
        let mut field = lattice.field(1);
        lattice.sweep(site, [&mut field], |row, [values]| {
            let line = self.line(row);
            row.packs().for_each(|i| line.at(i).store(values, i));
        });
        field
    }

    /// The bytes of its values.
    pub fn memory(&self) -> usize {
        self.stored * size_of::<T>()
    }

    pub fn is_zero(&self) -> bool {
        self.is_zero
    }

    #[inline(always)]
    pub fn is_zero_in(&self, block: usize) -> bool {
        !self.blocks[block]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_product_of_one_dimensional_factors_is_stored_as_one_row() {
        let lattice = Lattice::new(&[[20, 30, 40]]);
        let product = |p: Point<3>| p.index.iter().map(|&i| 1.1_f64.powi(i as i32)).product();
        let coefficient = Coefficient::from_fn(&lattice, Site::Face(1), product);
        assert!(coefficient.memory() < 400);
        for point in lattice.points(Site::Face(1)) {
            assert!((coefficient.get(&lattice, point) / product(point) - 1.0).abs() < 1e-14);
        }
    }

    #[test]
    fn rows_that_differ_slightly_are_kept_apart() {
        let lattice = Lattice::new(&[[9, 5], [3, 4]]);
        let value = |p: Point<2>| 1.0 + 1e-11 * (p.index[0] * p.index[1]) as f64;
        let coefficient = Coefficient::from_fn(&lattice, Site::Cell, value);
        for point in lattice.points(Site::Cell) {
            assert_eq!(coefficient.get(&lattice, point), value(point));
        }
    }
}
