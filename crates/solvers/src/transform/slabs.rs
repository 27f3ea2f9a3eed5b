//! The two ways in which the cells are laid out for transforms, and shared among ranks.
//!
//! One axis is that of the *lines*; the others span the *planes*. Each rank has a slab of whole
//! planes, and in between a share of the batches of whole lines.

use std::array;
use std::ops::Range;

use nsflow_lattice::ranks::{self, Message};
use nsflow_lattice::{LANES, Lattice, Point, Subdomain, indices, prefetch};

use super::batch::LINES;

#[derive(Debug)]
pub(super) struct Slabs<const D: usize> {
    /// That of the rows of a plane, then in 3D its other one, and last that of the lines.
    pub axes: [usize; D],
    /// The cells of the whole block along each of its own axes, and their distance in a slab.
    pub cells: [usize; D],
    pub strides: [usize; D],
    /// The batches in a plane.
    pub batches: usize,
    ranks: usize,
    rank: usize,
    differ: bool,
    /// What this rank's subdomains have of each slab, and its slab of each subdomain, rank by rank.
    own: Vec<Overlap<D>>,
    others: Vec<Overlap<D>>,
    messages: [Vec<Message>; 2],
}

/// A box of cells in a field: its first slot, and the distance of its cells.
#[derive(Clone, Copy, Debug)]
pub(super) struct Window<const D: usize> {
    pub first: usize,
    pub strides: [usize; D],
}

#[derive(Debug)]
struct Overlap<const D: usize> {
    other: usize,
    cells: [usize; D],
    window: Window<D>,
}

impl<const D: usize> Window<D> {
    #[inline(always)]
    pub fn slot(&self, index: [isize; D]) -> usize {
        (0..D).fold(self.first, |slot, axis| slot + index[axis] as usize * self.strides[axis])
    }
}

impl<const D: usize> Overlap<D> {
    /// The first slot of each row.
    fn rows(&self) -> impl Iterator<Item = usize> {
        let rows = array::from_fn(|axis| if axis == 0 { 1 } else { self.cells[axis] });
        indices(rows).map(|index| self.window.slot(index))
    }
}

fn share(total: usize, rank: usize, ranks: usize) -> Range<usize> {
    total * rank / ranks..total * (rank + 1) / ranks
}

impl<const D: usize> Slabs<D> {
    pub fn new(lattice: &Lattice<D>, line_axis: usize) -> Self {
        let (cells, mut axes) = (lattice.whole().cells(0), array::from_fn(|axis| axis));
        axes[line_axis..].rotate_left(1);
        let (mut strides, mut stride) = ([1; D], cells[axes[0]].next_multiple_of(LINES));
        for &axis in &axes[1..D - 1] {
            strides[axis] = stride;
            stride *= cells[axis];
        }
        // With an odd count of batches, a line does not crowd into a few sets of the cache.
        let batches = (stride / LINES) | 1;
        strides[line_axis] = batches * LINES;
        let (ranks, rank) =
            if lattice.is_divided() { (ranks::count(), ranks::rank()) } else { (1, 0) };
        let is_slab = |subdomain: Subdomain<D>| {
            let planes = share(cells[line_axis], subdomain.rank, ranks);
            subdomain.start[line_axis] == planes.start
                && (0..D).all(|a| {
                    subdomain.cells[a] == if a == line_axis { planes.len() } else { cells[a] }
                })
        };
        let differ = !lattice.pieces().all(is_slab);
        let (own, others, messages) =
            (Vec::new(), Vec::new(), [(); 2].map(|()| Vec::with_capacity(ranks)));
        let mut this =
            Self { axes, cells, strides, batches, ranks, rank, differ, own, others, messages };
        for other in 0..if differ { ranks } else { 0 } {
            for number in 0..lattice.block_count() {
                this.add_overlap(lattice, number, other);
            }
        }
        this.others.sort_by_key(|overlap| overlap.other);
        this
    }

    fn add_overlap(&mut self, lattice: &Lattice<D>, number: usize, slab: usize) {
        let Subdomain { mut start, mut cells, rank, .. } = *lattice.piece(number);
        let axis = self.axes[D - 1];
        let planes = share(self.cells[axis], slab, self.ranks);
        let first = planes.start.max(start[axis]);
        cells[axis] = planes.end.min(start[axis] + cells[axis]).saturating_sub(first);
        if cells[axis] > 0 && rank == self.rank {
            let index =
                array::from_fn(|a| if a == axis { first - start[axis] } else { 0 } as isize);
            let first = lattice.slot(Point::cell(number, index));
            let window = Window { first, strides: lattice.strides(number) };
            self.own.push(Overlap { other: slab, cells, window });
        }
        if cells[axis] > 0 && slab == self.rank {
            start[axis] = first - planes.start;
            let first = (0..D).map(|axis| start[axis] * self.strides[axis]).sum();
            let window = Window { first, strides: self.strides };
            self.others.push(Overlap { other: rank, cells, window });
        }
    }

    /// Whether the slabs differ from the subdomains that the ranks hold.
    pub fn differ(&self) -> bool {
        self.differ
    }

    pub fn line_length(&self) -> usize {
        self.cells[self.axes[D - 1]]
    }

    pub fn own_planes(&self) -> usize {
        share(self.line_length(), self.rank, self.ranks).len()
    }

    pub fn own_batches(&self) -> Range<usize> {
        share(self.batches, self.rank, self.ranks)
    }

    /// The length that suffices for any of the layouts.
    pub fn room(&self) -> usize {
        let of_subdomains = self.own.iter().map(|overlap| overlap.cells.iter().product::<usize>());
        let batches =
            (self.own_planes() * self.batches).max(self.own_batches().len() * self.line_length());
        (batches * LINES).max(of_subdomains.sum())
    }

    /// Lists this rank's cells of a field, or of its slab, for the ranks that have the other.
    pub fn pack(&self, from_slab: bool, source: &[f64], mut packed: &mut [f64]) {
        for overlap @ Overlap { cells, window, .. } in
            [&self.own, &self.others][usize::from(from_slab)]
        {
            for first in overlap.rows() {
                let row = packed.split_off_mut(..cells[0]).expect("there is room");
                copy((row, 1), (&source[first..], window.strides[0]), cells[0]);
            }
        }
    }

    /// Sends what was packed, and receives what is to be unpacked.
    pub fn send(&mut self, from_slab: bool, packed: &[f64], received: &mut [f64]) {
        let sides = if from_slab { [&self.others, &self.own] } else { [&self.own, &self.others] };
        for (messages, overlaps) in self.messages.iter_mut().zip(sides) {
            messages.clear();
            messages.extend(overlaps.chunk_by(|a, b| a.other == b.other).map(|all| Message {
                rank: all[0].other,
                len: all.iter().map(|overlap| overlap.cells.iter().product::<usize>()).sum(),
            }));
        }
        self.exchange(packed, received);
    }

    pub fn unpack(&self, from_slab: bool, mut packed: &[f64], target: &mut [f64]) {
        for overlap @ Overlap { cells, window, .. } in
            [&self.others, &self.own][usize::from(from_slab)]
        {
            for first in overlap.rows() {
                let row = packed.split_off(..cells[0]).expect("all has come");
                copy((&mut target[first..], window.strides[0]), (row, 1), cells[0]);
            }
        }
    }

    /// `table` has this rank's share of the rows of one with so many rows and columns of batches,
    /// and gets its share of the columns.
    pub fn transpose(&mut self, [rows, columns]: [usize; 2], table: &mut [f64], spare: &mut [f64]) {
        if self.ranks == 1 {
            return;
        }
        let (ranks, rank, mut packed) = (self.ranks, self.rank, &mut *spare);
        let (own_rows, own_columns) =
            (share(rows, rank, ranks).len(), share(columns, rank, ranks).len());
        self.messages.iter_mut().for_each(Vec::clear);
        for other in 0..ranks {
            let theirs = share(columns, other, ranks);
            for row in table.chunks(columns * LINES).take(own_rows) {
                let part = &row[theirs.start * LINES..theirs.end * LINES];
                packed.split_off_mut(..part.len()).expect("there is room").copy_from_slice(part);
            }
            let counts = [own_rows * theirs.len(), share(rows, other, ranks).len() * own_columns];
            for (messages, count) in self.messages.iter_mut().zip(counts) {
                messages.extend((count > 0).then_some(Message { rank: other, len: count * LINES }));
            }
        }
        self.exchange(spare, table);
    }

    fn exchange(&self, sent: &[f64], received: &mut [f64]) {
        let ([to, from], total) =
            (&self.messages, |all: &[Message]| all.iter().map(|p| p.len).sum());
        ranks::exchange((to, &sent[..total(to)]), (from, &mut received[..total(from)]));
    }
}

/// So many values between two places that each have a stride.
#[inline(always)]
pub(super) fn copy(to: (&mut [f64], usize), from: (&[f64], usize), count: usize) {
    match (to, from) {
        ((to, 1), (from, 1)) => {
            // Rows are short, and a call would take longer than the copy.
            let ((to, to_rest), (from, from_rest)) =
                (to[..count].as_chunks_mut::<LANES>(), from[..count].as_chunks());
            for (to, from) in to.iter_mut().zip(from) {
                prefetch(from.as_ptr().wrapping_add(LINES * LANES));
                *to = *from;
            }
            to_rest.iter_mut().zip(from_rest).for_each(|(to, from)| *to = *from);
        }
        ((to, gap), (from, step)) => (0..count).for_each(|n| to[n * gap] = from[n * step]),
    }
}
