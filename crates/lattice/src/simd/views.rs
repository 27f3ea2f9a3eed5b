//! Parts of a field whose bounds are checked once for a whole row.

use crate::simd::pack::{AHEAD, packs_in, prefetch};
use crate::{Chunk, LANES, Pack, Row};

/// A field along one row, or along one beside it.
#[derive(Clone, Copy, Debug, Default)]
pub struct RowView<'a>(&'a [[f64; LANES]]);

/// A field on a row and on all its neighbours, also those across edges and corners.
#[derive(Clone, Copy, Debug)]
pub struct StencilView<'a, const D: usize> {
    values: &'a [f64],
    start: usize,
    strides: [usize; D],
    packs: usize,
}

impl<const D: usize> Row<D> {
    /// The values from the slot `first` on.
    #[inline(always)]
    pub fn strand<'a>(&self, field: &'a [f64], first: usize) -> RowView<'a> {
        RowView(&field[first..].as_chunks().0[..packs_in(self.len)])
    }

    #[inline(always)]
    pub fn near<'a>(&self, field: &'a [f64]) -> StencilView<'a, D> {
        let (Self { start, mut strides, .. }, packs) = (*self, packs_in(self.len));
        strides[0] = 1;
        let reach = strides.iter().fold(0_usize, |sum, &stride| sum.saturating_add(stride));
        let end = start.saturating_add(packs * LANES).saturating_add(reach);
        assert!(reach <= start && end <= field.len(), "a row overruns its field");
        StencilView { values: field, start, strides, packs }
    }
}

impl RowView<'_> {
    #[inline(always)]
    pub fn at(&self, i: Chunk) -> Pack {
        Pack(self.0[i.pack])
    }

    /// Asks for what lies ahead, for values that come from memory and not from the cache.
    #[inline(always)]
    pub fn look_ahead(&self, i: Chunk) {
        prefetch(self.0.as_ptr().wrapping_add(i.pack + AHEAD / LANES));
    }

    /// [`Self::at`], after [`Self::look_ahead`].
    #[inline(always)]
    pub fn streamed(&self, i: Chunk) -> Pack {
        self.look_ahead(i);
        self.at(i)
    }
}

impl<const D: usize> StencilView<'_, D> {
    /// Asks for the values that the next rows will be the first to need.
    #[inline(always)]
    pub fn look_ahead(&self, i: Chunk) {
        let first = self.start + self.strides[D - 1] + i.first();
        prefetch(self.values.as_ptr().wrapping_add(first + AHEAD));
    }

    /// The values at an offset of at most one along each axis.
    ///
    /// With a check of each load, half of the instructions of a stencil are comparisons.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn at(&self, offset: [isize; D], i: Chunk) -> Pack {
        // The offsets of a stencil are constants, so this check is made when it is compiled.
        assert!(offset.iter().all(|step| (-1..=1).contains(step)), "not a neighbour's offset");
        assert!(i.pack < self.packs);
        let mut first = self.start + i.first();
        for axis in 0..D {
            first = first.wrapping_add_signed(offset[axis] * self.strides[axis] as isize);
        }
        // SAFETY: `Row::near` has found all packs of the row within `values`, also if they are
        // moved by each stride once.
        Pack(unsafe { self.values.as_ptr().add(first).cast::<[f64; LANES]>().read() })
    }
}
