//! A lattice whose blocks are cut into pieces, each held by one rank.
//!
//! The pieces are the blocks of the divided lattice. Every rank knows them all, and how they join,
//! but has slots only for its own.

use std::array;
use std::collections::HashMap;
use std::sync::Arc;

use crate::import::untag;
use crate::{Direction, Import, Lattice, Link, Point, Site, indices, ranks};

/// A box of cells in a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece<const D: usize> {
    pub block: usize,
    pub start: [usize; D],
    pub cells: [usize; D],
    pub rank: usize,
}

impl<const D: usize> Piece<D> {
    pub fn whole(block: usize, cells: [usize; D]) -> Self {
        Self { block, start: [0; D], cells, rank: 0 }
    }

    pub fn cell_count(&self) -> usize {
        self.cells.iter().product()
    }

    /// The piece in a block that has only these planes left, among which are its own sides.
    pub fn with_planes(self, planes: [&[usize]; D]) -> Self {
        let left = |axis: usize, plane| planes[axis].partition_point(|&kept| kept < plane);
        let start: [usize; D] = array::from_fn(|axis| left(axis, self.start[axis]));
        let end = |axis: usize| left(axis, self.start[axis] + self.cells[axis]);
        Self { start, cells: array::from_fn(|axis| end(axis) - start[axis]), ..self }
    }
}

#[derive(Debug)]
pub(crate) struct Division<const D: usize> {
    pub whole: Arc<Lattice<D>>,
    finders: Vec<Finder<D>>,
}

/// The pieces of one block, on the grid that all their cuts make together.
#[derive(Debug)]
struct Finder<const D: usize> {
    cuts: [Vec<usize>; D],
    pieces: Vec<usize>,
}

impl<const D: usize> Finder<D> {
    fn new(pieces: &[(usize, Piece<D>)]) -> Self {
        let cuts = array::from_fn(|axis| {
            let mut cuts: Vec<_> = pieces.iter().map(|(_, piece)| piece.start[axis]).collect();
            cuts.sort_unstable();
            cuts.dedup();
            cuts
        });
        let mut this = Self { pieces: vec![0; cuts.iter().map(Vec::len).product()], cuts };
        for (number, piece) in pieces {
            let Piece { start, cells, .. } =
                piece.with_planes(this.cuts.each_ref().map(|cuts| &cuts[..]));
            for offset in indices(cells) {
                let place = this.place(|axis| start[axis] + offset[axis] as usize);
                this.pieces[place] = *number;
            }
        }
        this
    }

    fn place(&self, index: impl Fn(usize) -> usize) -> usize {
        (0..D).fold(0, |place, axis| place * self.cuts[axis].len() + index(axis))
    }

    fn piece_with(&self, cell: [isize; D]) -> usize {
        self.pieces[self
            .place(|axis| self.cuts[axis].partition_point(|&cut| cut as isize <= cell[axis]) - 1)]
    }
}

impl<const D: usize> Lattice<D> {
    /// The lattice of some pieces that tile this one, as a rank sees it.
    pub fn divided(self: &Arc<Self>, pieces: &[Piece<D>], rank: usize) -> Self {
        let mut by_block = vec![Vec::new(); self.block_count()];
        pieces
            .iter()
            .zip(0..)
            .for_each(|(&piece, number)| by_block[piece.block].push((number, piece)));
        let finders = by_block.iter().map(|pieces| Finder::new(pieces)).collect();
        let mut lattice = Self::of_pieces(pieces, rank, self.deep);
        lattice.division = Some(Division { whole: self.clone(), finders });
        lattice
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
    pub fn piece(&self, block: usize) -> &Piece<D> {
        &self.blocks[block].piece
    }

    pub fn pieces(&self) -> impl Iterator<Item = Piece<D>> {
        self.blocks.iter().map(|block| block.piece)
    }

    pub fn holds(&self, block: usize) -> bool {
        self.blocks[block].is_own
    }

    pub fn own_blocks(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.blocks.len()).filter(|&block| self.holds(block))
    }

    #[inline]
    pub fn in_whole(&self, point: Point<D>) -> Point<D> {
        let Piece { block, start, .. } = *self.piece(point.block);
        Point {
            block,
            index: array::from_fn(|axis| point.index[axis] + start[axis] as isize),
            ..point
        }
    }

    /// A cell of the whole lattice, in this one.
    pub fn in_piece(&self, cell: Point<D>) -> Point<D> {
        let Some(division) = &self.division else { return cell };
        let block = division.finders[cell.block].piece_with(cell.index);
        let start = self.piece(block).start;
        Point::cell(block, array::from_fn(|axis| cell.index[axis] - start[axis] as isize))
    }

    pub(crate) fn link_by_whole(&self, cell: Point<D>, side: Direction) -> Option<Link<D>> {
        let link = self.whole().neighbour(self.in_whole(cell), side)?;
        Some(Link { point: self.in_piece(link.point), ..link })
    }

    /// Each side of a cell of this rank beyond which is one of another, with that.
    pub fn frontier(&self) -> impl Iterator<Item = (Point<D>, Direction, Link<D>)> {
        let rim = self.is_divided().then(|| self.rim(Site::Cell)).into_iter().flatten();
        let links = rim.filter_map(|(cell, side)| Some((cell, side, self.neighbour(cell, side)?)));
        links.filter(|(_, _, link)| !self.holds(link.point.block))
    }

    /// For each face on the frontier, by its slot: what the other rank makes of its own cell there,
    /// and the side towards this one. All ranks must call it together.
    pub fn across(&self, value: impl Fn(Point<D>, Direction) -> f64) -> HashMap<usize, f64> {
        let (own, twins): (Vec<_>, Vec<_>) = (self.frontier())
            .map(|(cell, side, Link { point, frame, .. })| {
                let twin = point.face(frame.turn(side.reversed()));
                ((self.slot(cell.face(side)), value(cell, side)), self.slot(twin))
            })
            .unzip();
        let (import, served) =
            (Import::new(twins), HashMap::<_, _>::from_iter(own.iter().copied()));
        own.iter().map(|&(slot, _)| slot).zip(import.fetch(|slot| served[&slot]).values()).collect()
    }

    /// Of one point from each rank, with a value: that with the highest. NaN is the highest.
    pub fn highest(&self, (value, point): (f64, Point<D>)) -> (f64, Point<D>) {
        let site = if let Site::Face(axis) = point.site { axis } else { D };
        let index = |axis: usize| point.index.get(axis).map_or(0.0, |&index| index as f64);
        let own = [value, point.block as f64, site as f64, index(0), index(1), index(2)];
        let [value, block, site, index @ ..] = ranks::best(value, own);
        let site = if (site as usize) < D { Site::Face(site as usize) } else { Site::Cell };
        (value, Point { block: block as usize, site, index: array::from_fn(|a| index[a] as isize) })
    }
}

/// The value in a slot, or zero if another rank holds it. Summed over the ranks, it is the value.
pub fn own_value(field: &[f64], slot: usize) -> f64 {
    if untag(slot).is_some() { 0.0 } else { field[slot] }
}
