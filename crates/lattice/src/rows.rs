//! Loops over the rows of all blocks.

use std::ops::Range;

use crate::layout::{BlockLayout, MARGIN};
use crate::parallel::Tree;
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

    #[inline(always)]
    pub fn packs(&self) -> impl Iterator<Item = At> + use<D> {
        At::all(self.len)
    }

    #[inline(always)]
    pub fn load(&self, field: &[f64], i: At) -> Pack {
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

    /// As [`Self::sweep`], with a running value. Each strip of rows starts from `start`, and the
    /// strips' values are put together by `combine`, in a fixed order.
    pub fn reduce<T: Copy + Send + Sync, const N: usize>(
        &self,
        site: Site,
        outputs: [&mut [f64]; N],
        (start, combine): (T, fn(T, T) -> T),
        kernel: impl Fn(T, &Row<D>, [&mut [f64]; N]) -> T + Sync,
    ) -> T {
        let Strips { rows, strips } = &self.strips;
        let work = |strip: usize, mut outputs: [&mut [f64]; N]| {
            let strip = &strips[strip];
            vectorized(
                #[inline(always)]
                || {
                    let mut value = start;
                    for row in &rows[strip.rows.clone()] {
                        let Some(row) = self.row_of(site, row) else { continue };
                        let first = row.start - strip.first_slot;
                        let span = first..first + row.len.next_multiple_of(LANES);
                        let outputs = outputs.each_mut().map(|output| &mut output[span.clone()]);
                        value = kernel(value, &row, outputs);
                    }
                    value
                },
            )
        };
        Tree { start_of: &|strip| strips[strip].first_slot, work: &work, combine }
            .run(0..strips.len() - 1, outputs)
    }
}
