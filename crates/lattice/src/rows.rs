//! Loops over the rows of all blocks.

use std::array;
use std::ops::Range;

use crate::layout::{BlockLayout, MARGIN};
use crate::pack::{AHEAD, packs_in, prefetch};
use crate::parallel::{Outputs, Tree};
use crate::{At, Direction, LANES, Lattice, Pack, Point, Site, indices, vectorized};

/// Slots in a strip of rows, the unit of work for a thread.
const STRIP: usize = 4096;

/// The points of one site along the first axis of a block.
#[derive(Clone, Copy, Debug)]
pub struct Row<const D: usize> {
    pub block: usize,
    /// The index of the first point.
    pub index: [isize; D],
    /// The slot of the first point, within its own array.
    pub start: usize,
    /// How many points there are.
    pub len: usize,
    /// The distance in slots between neighbours along each axis.
    pub strides: [usize; D],
    pub(crate) number: usize,
    /// The number of the first row with the same geometry, also one step up along each axis.
    pub(crate) like: usize,
    pub(crate) row_strides: [usize; D],
}

impl<const D: usize> Row<D> {
    pub(crate) fn new(
        block: usize,
        layout: &BlockLayout<D>,
        index: [isize; D],
        len: usize,
    ) -> Self {
        let mut like = layout.origin_row;
        for axis in 1..D {
            let repeats = layout.repeats[axis]
                && (MARGIN..layout.piece.cells[axis] as isize - MARGIN).contains(&index[axis]);
            like += if repeats { MARGIN } else { index[axis] } as usize * layout.row_strides[axis];
        }
        let offset =
            |strides: [usize; D]| (1..D).map(|a| index[a] as usize * strides[a]).sum::<usize>();
        Self {
            block,
            index,
            start: layout.origin + offset(layout.strides),
            len,
            strides: layout.strides,
            number: layout.origin_row + offset(layout.row_strides),
            like,
            row_strides: layout.row_strides,
        }
    }

    /// Whether an earlier row has the same geometry; see [`Lattice::set_repeats`].
    pub fn is_repeat(&self) -> bool {
        self.like != self.number
    }

    #[inline(always)]
    pub fn packs(&self) -> impl Iterator<Item = At> + use<D> {
        At::all(self.len)
    }

    #[inline(always)]
    pub fn load(&self, field: &[f64], i: At) -> Pack {
        prefetch(field.as_ptr().wrapping_add(self.start + i.first() + AHEAD));
        Pack::load_from(field, self.start, i)
    }

    /// The values one point further in a direction.
    #[inline(always)]
    pub fn beside(&self, field: &[f64], towards: Direction, i: At) -> Pack {
        let stride = self.strides[towards.axis];
        Pack::load_from(
            field,
            if towards.up { self.start + stride } else { self.start - stride },
            i,
        )
    }

    /// The row's own points in `field`.
    #[inline(always)]
    pub fn of<'a>(&self, field: &'a [f64]) -> &'a [f64] {
        &field[self.start..][..self.len]
    }

    pub fn point(&self, site: Site, i: usize) -> Point<D> {
        let mut index = self.index;
        index[0] = i as isize;
        Point { block: self.block, site, index }
    }

    /// The distance in slots to the point at this offset.
    #[inline(always)]
    pub fn shift(&self, offset: [isize; D]) -> isize {
        let mut shift = 0;
        for axis in 0..D {
            shift += offset[axis] * self.strides[axis] as isize;
        }
        shift
    }
}

#[derive(Debug)]
struct Strip {
    first_slot: usize,
    rows: Range<usize>,
}

/// Every row that any site uses, in strips that tile a field.
#[derive(Debug)]
pub(crate) struct Strips<const D: usize> {
    rows: Vec<Row<D>>,
    /// Ends with an empty strip, at the end of the field.
    strips: Vec<Strip>,
}

impl<const D: usize> Strips<D> {
    pub fn new(blocks: &[BlockLayout<D>], slots: usize) -> Self {
        let mut rows = Vec::new();
        for (block, layout) in blocks.iter().enumerate().filter(|(_, layout)| layout.is_own) {
            let mut counts = layout.piece.cells.map(|cells| cells + 1);
            counts[0] = 1;
            rows.extend(indices(counts).map(|index| Row::new(block, layout, index, 0)));
        }
        // An even count of equal strips halves the work at the root of the tree.
        let size = slots.div_ceil(slots.div_ceil(STRIP).next_multiple_of(2));
        let mut strips = vec![Strip { first_slot: 0, rows: 0..0 }];
        for (number, row) in rows.iter().enumerate() {
            if slots > STRIP && row.start >= size * strips.len() {
                strips.push(Strip { first_slot: row.start, rows: number..number });
            }
            strips.last_mut().expect("there is a first strip").rows.end += 1;
        }
        strips.push(Strip { first_slot: slots, rows: 0..0 });
        Self { rows, strips }
    }
}

impl<const D: usize> Lattice<D> {
    #[inline(always)]
    fn row_of(&self, site: Site, row: &Row<D>) -> Option<Row<D>> {
        let counts = site.counts(self.blocks[row.block].piece.cells);
        let inside = (1..D).all(|axis| (row.index[axis] as usize) < counts[axis]);
        inside.then_some(Row { len: counts[0], ..*row })
    }

    /// The rows of a site, in storage order.
    pub fn rows(&self, site: Site) -> impl Iterator<Item = Row<D>> + '_ {
        self.strips.rows.iter().filter_map(move |row| self.row_of(site, row))
    }

    /// The row that holds a point. The point may be one layer above its block.
    #[inline]
    pub fn row(&self, point: Point<D>) -> Row<D> {
        let layout = &self.blocks[point.block];
        let mut index = point.index;
        index[0] = 0;
        Row::new(point.block, layout, index, point.site.counts(layout.piece.cells)[0])
    }

    /// The cells of a row that touch a side of its block.
    #[inline]
    pub fn rim_in(&self, row: &Row<D>, side: Direction) -> Range<usize> {
        let end = if side.up { self.cells(row.block)[side.axis] - 1 } else { 0 };
        match side.axis {
            0 => end..end + 1,
            axis if row.index[axis] as usize == end => 0..row.len,
            _ => 0..0,
        }
    }

    /// Runs `kernel` on every row, with threads and vector instructions; see [`vectorized`].
    /// The kernel is given that row of each output, in whole packs.
    pub fn sweep<const N: usize>(
        &self,
        site: Site,
        outputs: [&mut [f64]; N],
        kernel: impl Fn(&Row<D>, [&mut [f64]; N]) + Sync,
    ) {
        self.reduce(
            site,
            outputs,
            ((), |(), ()| ()),
            #[inline(always)]
            |(), row, outputs| kernel(row, outputs),
        );
    }

    /// As [`Self::sweep`], with a running value. Each strip of rows starts from the given one, and
    /// the strips' values are combined in a fixed order.
    pub fn reduce<T: Copy + Send + Sync, const N: usize>(
        &self,
        site: Site,
        outputs: [&mut [f64]; N],
        start_and_combine: (T, fn(T, T) -> T),
        kernel: impl Fn(T, &Row<D>, [&mut [f64]; N]) -> T + Sync,
    ) -> T {
        self.reduce_sites(
            [site],
            [outputs],
            start_and_combine,
            #[inline(always)]
            |value, _, row, outputs| kernel(value, row, outputs),
        )
    }

    /// Has `kernel` work on runs of slots of each array of a field, ghosts included. They are shared
    /// among threads as the strips are, so that values stay in one thread's cache.
    pub fn sweep_slots(&self, field: &mut [f64], kernel: impl Fn(Range<usize>, &mut [f64]) + Sync) {
        let strips = &self.strips.strips;
        for (array, values) in field.chunks_mut(self.slots()).enumerate() {
            let work = |strip: usize, values: &mut [f64]| {
                let first = array * self.slots() + strips[strip].first_slot;
                vectorized(
                    #[inline(always)]
                    || kernel(first..first + values.len(), values),
                );
            };
            Tree { start_of: &|strip| strips[strip].first_slot, work: &work, combine: |(), ()| () }
                .run(0..strips.len() - 1, values);
        }
    }

    /// As [`Self::sweep`], for fields on all faces. The kernel is also given the axis.
    pub fn sweep_faces<const N: usize>(
        &self,
        outputs: [&mut [f64]; N],
        kernel: impl Fn(usize, &Row<D>, [&mut [f64]; N]) + Sync,
    ) {
        self.reduce_faces(
            outputs,
            ((), |(), ()| ()),
            #[inline(always)]
            |(), axis, row, outputs| kernel(axis, row, outputs),
        );
    }

    /// As [`Self::reduce`], for fields on all faces. Each strip is done for all axes in turn, so
    /// that what they have in common is read from memory once.
    pub fn reduce_faces<T: Copy + Send + Sync, const N: usize>(
        &self,
        mut outputs: [&mut [f64]; N],
        start_and_combine: (T, fn(T, T) -> T),
        kernel: impl Fn(T, usize, &Row<D>, [&mut [f64]; N]) -> T + Sync,
    ) -> T {
        let arrays = array::from_fn(|_| outputs.behead(self.slots()));
        self.reduce_sites::<T, N, D>(array::from_fn(Site::Face), arrays, start_and_combine, kernel)
    }

    fn reduce_sites<T: Copy + Send + Sync, const N: usize, const S: usize>(
        &self,
        sites: [Site; S],
        outputs: [[&mut [f64]; N]; S],
        (start, combine): (T, fn(T, T) -> T),
        kernel: impl Fn(T, usize, &Row<D>, [&mut [f64]; N]) -> T + Sync,
    ) -> T {
        let Strips { rows, strips } = &self.strips;
        let on_site = |mut value: T, strip: &Strip, site: Site, mut outputs: [&mut [f64]; N]| {
            vectorized(
                #[inline(always)]
                || {
                    for row in &rows[strip.rows.clone()] {
                        let Some(row) = self.row_of(site, row) else { continue };
                        let mut parts: [&mut [f64]; N] = array::from_fn(|_| &mut [][..]);
                        for (part, output) in parts.iter_mut().zip(&mut outputs) {
                            *part = &mut output[row.start - strip.first_slot..]
                                [..packs_in(row.len) * LANES];
                        }
                        value = kernel(value, site.family(), &row, parts);
                    }
                    value
                },
            )
        };
        let work = |strip: usize, outputs: [[&mut [f64]; N]; S]| {
            let each = sites.into_iter().zip(outputs);
            each.fold(start, |value, (site, outputs)| on_site(value, &strips[strip], site, outputs))
        };
        Tree { start_of: &|strip| strips[strip].first_slot, work: &work, combine }
            .run(0..strips.len() - 1, outputs)
    }
}
