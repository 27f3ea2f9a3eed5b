//! Loops over the rows of all blocks.

use std::array;
use std::ops::Range;

use crate::layout::{Strip, Strips};
use crate::parallel::{Outputs, Tree};
use crate::simd::pack::packs_in;
use crate::{Direction, LANES, Lattice, Point, Row, Site, vectorized};

impl<const D: usize> Lattice<D> {
    /// No site stands for the nodes.
    #[inline(always)]
    fn row_of(&self, site: Option<Site>, row: &Row<D>) -> Option<Row<D>> {
        let cells = self.blocks[row.block].subdomain.cells;
        let Some(site) = site else { return Some(Row { len: cells[0] + 1, ..*row }) };
        let counts = site.counts(cells);
        let inside = (1..D).all(|axis| (row.index[axis] as usize) < counts[axis]);
        inside.then_some(Row { len: counts[0], ..*row })
    }

    /// The rows of a site, in storage order.
    pub fn rows(&self, site: Site) -> impl Iterator<Item = Row<D>> + '_ {
        self.strips.rows.iter().filter_map(move |row| self.row_of(Some(site), row))
    }

    /// The row that holds a point. The point may be one layer above its block.
    #[inline]
    pub fn row(&self, point: Point<D>) -> Row<D> {
        let layout = &self.blocks[point.block];
        let mut index = point.index;
        index[0] = 0;
        Row::new(point.block, layout, index, point.site.counts(layout.subdomain.cells)[0])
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
            [Some(site)],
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
        let arrays = array::from_fn(|_| outputs.split_front(self.slots()));
        let sites = array::from_fn(|axis| Some(Site::Face(axis)));
        self.reduce_sites::<T, N, D>(sites, arrays, start_and_combine, kernel)
    }

    /// As [`Self::sweep`], on the rows of nodes. Those hold the indices of all faces and edges too.
    pub fn sweep_nodes(&self, output: &mut [f64], kernel: impl Fn(&Row<D>, &mut [f64]) + Sync) {
        self.reduce_sites(
            [None],
            [[output]],
            ((), |(), ()| ()),
            #[inline(always)]
            |(), _, row, [output]| kernel(row, output),
        );
    }

    fn reduce_sites<T: Copy + Send + Sync, const N: usize, const S: usize>(
        &self,
        sites: [Option<Site>; S],
        outputs: [[&mut [f64]; N]; S],
        (start, combine): (T, fn(T, T) -> T),
        kernel: impl Fn(T, usize, &Row<D>, [&mut [f64]; N]) -> T + Sync,
    ) -> T {
        let Strips { rows, strips } = &self.strips;
        let on_site =
            |mut value: T, strip: &Strip, site: Option<_>, mut outputs: [&mut [f64]; N]| {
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
                            value = kernel(value, site.map_or(0, Site::family), &row, parts);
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
