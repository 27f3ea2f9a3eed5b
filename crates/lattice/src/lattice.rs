//! The blocks of a grid, and the slot of each of their points in a flat array.

use std::array;
use std::sync::Arc;

use crate::distributed::{import::tag, subdomain::Locator};
use crate::layout::{BlockLayout, Strips};
use crate::topology::links::Links;
use crate::{Direction, Field, LANES, Link, Point, Site, Subdomain, indices};

/// The blocks of a grid, how they join, and where their points are stored.
#[derive(Debug)]
pub struct Lattice<const D: usize> {
    pub(crate) blocks: Vec<BlockLayout<D>>,
    pub(crate) links: Links<D>,
    /// If it is divided among ranks. It then has no links of its own, but uses those of the whole.
    pub(crate) division: Option<Division<D>>,
    pub(crate) strips: Strips<D>,
    pub(crate) row_count: usize,
    pub(crate) deep: bool,
    slots: usize,
}

#[derive(Debug)]
pub(crate) struct Division<const D: usize> {
    pub whole: Arc<Lattice<D>>,
    pub locators: Vec<Locator<D>>,
}

impl<const D: usize> Lattice<D> {
    /// Blocks with these cell counts, not yet joined.
    pub fn new(cells: &[[usize; D]]) -> Self {
        Self::padded(cells, false)
    }

    /// As [`Self::new`]; if `deep`, there is room for a second layer of ghosts.
    pub fn padded(cells: &[[usize; D]], deep: bool) -> Self {
        let subdomains =
            cells.iter().enumerate().map(|(block, &cells)| Subdomain::whole(block, cells));
        Self::of_subdomains(&subdomains.collect::<Vec<_>>(), 0, deep)
    }

    /// The same blocks and joins, with one layer of ghosts.
    pub fn rebuilt(&self) -> Self {
        let mut lattice =
            Self::new(&self.pieces().map(|subdomain| subdomain.cells).collect::<Vec<_>>());
        lattice.links = self.links.clone();
        lattice
    }

    pub(crate) fn of_subdomains(subdomains: &[Subdomain<D>], rank: usize, deep: bool) -> Self {
        let ghosts = 1 + usize::from(deep);
        const { assert!(D == 2 || D == 3) };
        let ranks = subdomains.iter().map(|subdomain| subdomain.rank).fold(rank, usize::max) + 1;
        let (mut ends, mut blocks) = (vec![(LANES, 0); ranks], Vec::new());
        for &subdomain in subdomains {
            let ((slots, row_count), cells, is_own) =
                (&mut ends[subdomain.rank], subdomain.cells, subdomain.rank == rank);
            let row_length = (cells[0] + 1 + 2 * ghosts).next_multiple_of(LANES);
            let mut row_strides = [0; D];
            let mut rows = 1;
            for axis in 1..D {
                row_strides[axis] = rows;
                rows *= cells[axis] + 1 + 2 * ghosts;
            }
            let ghost_rows = ghosts * row_strides.iter().sum::<usize>();
            blocks.push(BlockLayout {
                subdomain,
                is_own,
                slots: 0,
                strides: array::from_fn(|axis| (row_strides[axis] * row_length).max(1)),
                origin: *slots
                    + ghost_rows * row_length
                    + if is_own { 0 } else { tag(subdomain.rank) },
                row_strides,
                origin_row: *row_count + ghost_rows,
                repeats: [false; D],
            });
            *slots += rows * row_length + LANES;
            *row_count += rows;
        }
        blocks.iter_mut().for_each(|block| block.slots = ends[block.subdomain.rank].0);
        let (slots, row_count) = ends[rank];
        let links =
            Links::new(&subdomains.iter().map(|subdomain| subdomain.cells).collect::<Vec<_>>());
        let strips = Strips::new(&blocks, slots);
        Self { blocks, links, division: None, strips, row_count, deep, slots }
    }

    /// Makes `link` the neighbour of a cell on the side of its block. Call it from both ends.
    pub fn join(&mut self, cell: Point<D>, direction: Direction, link: Link<D>) {
        self.links.set(cell, direction, link);
    }

    /// Declares, for each block, the axes along which its geometry does not change but near the
    /// two ends. Coefficients of [`crate::Points::geometric`] then keep such rows once.
    pub fn set_repeats(&mut self, repeats: &[[bool; D]]) {
        self.blocks.iter_mut().zip(repeats).for_each(|(block, repeats)| block.repeats = *repeats);
        self.strips = Strips::new(&self.blocks, self.slots);
    }

    /// Makes its fields as long as those of a lattice that starts with the same blocks and has more.
    /// The two then share their slots.
    pub fn make_room_for(&mut self, larger: &Self) {
        self.blocks.iter_mut().zip(&larger.blocks).for_each(|(own, other)| own.slots = other.slots);
        self.slots = larger.slots;
        self.strips = Strips::new(&self.blocks, self.slots);
    }

    /// What [`Self::set_repeats`] has declared of a block.
    pub fn repeats(&self, block: usize) -> [bool; D] {
        self.blocks[block].repeats
    }

    /// The length of a field on one site.
    #[inline(always)]
    pub fn slots(&self) -> usize {
        self.slots
    }

    /// Zeros for `arrays` values at each point: 1 for a scalar, `D` for all faces.
    pub fn field(&self, arrays: usize) -> Field {
        Field::zeros(arrays * self.slots)
    }

    /// Takes a field apart into its `N` arrays.
    #[inline(always)]
    pub fn split<'a, const N: usize>(&self, field: &'a [f64]) -> [&'a [f64]; N] {
        array::from_fn(|part| &field[part * self.slots..][..self.slots])
    }

    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    #[inline(always)]
    pub fn cells(&self, block: usize) -> [usize; D] {
        self.blocks[block].subdomain.cells
    }

    /// On all ranks together.
    pub fn cell_count(&self) -> usize {
        self.pieces().map(|subdomain| subdomain.cell_count()).sum()
    }

    pub fn is_divided(&self) -> bool {
        self.division.is_some()
    }

    /// The lattice that this one was cut from, or else itself.
    pub fn whole(&self) -> &Self {
        self.division.as_ref().map_or(self, |division| &division.whole)
    }

    /// What a block is of the whole lattice.
    #[inline]
    pub fn piece(&self, block: usize) -> &Subdomain<D> {
        &self.blocks[block].subdomain
    }

    pub fn pieces(&self) -> impl Iterator<Item = Subdomain<D>> {
        self.blocks.iter().map(|block| block.subdomain)
    }

    pub fn holds(&self, block: usize) -> bool {
        self.blocks[block].is_own
    }

    pub fn own_blocks(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.blocks.len()).filter(|&block| self.holds(block))
    }

    #[inline]
    pub fn in_whole(&self, point: Point<D>) -> Point<D> {
        let Subdomain { block, start, .. } = *self.piece(point.block);
        let index = array::from_fn(|axis| point.index[axis] + start[axis] as isize);
        Point { block, index, ..point }
    }

    /// A cell of the whole lattice, in this one.
    pub fn in_piece(&self, cell: Point<D>) -> Point<D> {
        let Some(division) = &self.division else { return cell };
        let block = division.locators[cell.block].subdomain_with(cell.index);
        let start = self.piece(block).start;
        Point::cell(block, array::from_fn(|axis| cell.index[axis] - start[axis] as isize))
    }

    /// The distance in slots between neighbours along each axis.
    #[inline(always)]
    pub fn strides(&self, block: usize) -> [usize; D] {
        self.blocks[block].strides
    }

    /// Where a point is stored; a face's slot counts from the start of the field on all faces.
    /// That of another rank's point lies beyond every field, and is for an [`crate::Import`].
    #[inline(always)]
    pub fn slot(&self, point: Point<D>) -> usize {
        let block = &self.blocks[point.block];
        let mut offset = 0;
        for axis in 0..D {
            offset += point.index[axis] * block.strides[axis] as isize;
        }
        (point.site.family() * block.slots + block.origin).wrapping_add_signed(offset)
    }

    /// Whether the point is one of its block's own, not a ghost.
    #[inline(always)]
    pub fn contains(&self, point: Point<D>) -> bool {
        let counts = point.site.counts(self.cells(point.block));
        (0..D).all(|axis| (point.index[axis] as usize) < counts[axis])
    }

    /// All points of a site, in storage order.
    pub fn points(&self, site: Site) -> impl Iterator<Item = Point<D>> + '_ {
        self.own_blocks().flat_map(move |block| {
            indices(site.counts(self.cells(block))).map(move |index| Point { block, site, index })
        })
    }

    /// Each point that touches a side of its block, with the direction of that side.
    pub fn rim(&self, site: Site) -> impl Iterator<Item = (Point<D>, Direction)> + '_ {
        self.rim_of(self.own_blocks(), site)
    }

    /// The same for any blocks, also those of other ranks.
    pub fn rim_of(
        &self,
        blocks: impl Iterator<Item = usize>,
        site: Site,
    ) -> impl Iterator<Item = (Point<D>, Direction)> {
        let sides = blocks.flat_map(|b| Direction::all(D).map(move |d| (b, d)));
        sides.flat_map(move |(block, direction)| {
            let mut counts = site.counts(self.cells(block));
            let last = std::mem::replace(&mut counts[direction.axis], 1) as isize - 1;
            indices(counts).map(move |mut index| {
                index[direction.axis] = if direction.up { last } else { 0 };
                (Point { block, site, index }, direction)
            })
        })
    }
}
