//! Read-mostly arrays that store a repeated row once.

mod build;

use std::marker::PhantomData;
use std::sync::Arc;

use crate::pack::packs_in;
use crate::{At, Field, LANES, Lattice, Pack, Point, Row, Site};
pub use build::Points;

/// The type of the numbers that a [`Coefficient`] keeps: `f64`, or `f32` to halve what is read.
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

#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    start: usize,
    /// Zero marks a row of zeros.
    scale: f64,
}

/// A number at each point of a site, and zero at all other slots.
///
/// A row that is a multiple of the row before it, along any axis, shares that row's storage. So
/// the metrics of a stretched box, a parallelogram or an extruded grid take almost no memory and
/// stay in the cache, with no special kernel for them. Coefficients that are built together
/// interleave their rows, and reach a kernel as one stream from memory.
#[derive(Clone, Debug)]
pub struct Coefficient<T = f64> {
    /// They start with a row of zeros.
    values: Arc<Field>,
    /// How many of them are this one's.
    stored: usize,
    /// Empty if all is zero.
    rows: Vec<Entry>,
    /// The blocks in which something is not zero.
    blocks: Vec<bool>,
    is_geometric: bool,
    kind: PhantomData<T>,
}

/// One row of a [`Coefficient`].
#[derive(Clone, Copy, Debug)]
pub struct Line<'a, T = f64> {
    packs: &'a [[T; LANES]],
    scale: f64,
}

impl<T: Stored> Line<'_, T> {
    /// A stand-in that must not be read.
    pub const UNUSED: Self = Self { packs: &[], scale: 0.0 };

    #[inline(always)]
    pub fn at(&self, i: At) -> Pack {
        let (stored, mut pack) = (&self.packs[i.pack], Pack::ZERO);
        for lane in 0..LANES {
            pack.0[lane] = stored[lane].into();
        }
        pack * self.scale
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
        let mut rows = vec![Entry::default(); lattice.row_count];
        for row in lattice.rows(site) {
            rows[row.number] = Entry { start: row.start, scale: 1.0 };
        }
        Self {
            values: lattice.field(1).into(),
            stored: lattice.slots(),
            rows,
            blocks: vec![true; lattice.block_count()],
            is_geometric: false,
            kind: PhantomData,
        }
    }

    /// The field behind a [`Self::writable`] coefficient.
    pub fn values_mut(&mut self) -> &mut [f64] {
        Arc::<Field>::make_mut(&mut self.values)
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
        let number = if self.is_geometric { row.like } else { row.number };
        let entry = self.rows.get(number + if up { row.row_strides[axis] } else { 0 });
        let Entry { start, scale } = entry.copied().unwrap_or_default();
        let values: &[T] = bytemuck::cast_slice(&self.values);
        let packs = values[start + usize::from(up && axis == 0)..].as_chunks().0;
        Line { packs: &packs[..packs_in(row.len)], scale }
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
        self.rows.is_empty()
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
