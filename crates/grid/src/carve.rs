//! Cutting blocks along the faces of solid zones, so that each block is all of one kind.
//!
//! An obstacle's blocks are dropped, and the faces that they leave are walls like any other.

use std::array;
use std::sync::Arc;

use nsflow_lattice::{Direction, Site, indices};
use rayon::prelude::*;

use crate::corners::in_3d;
use crate::zoning::Contact;
use crate::{Block, Grid, Mesh};

/// A zone that holds no fluid.
#[derive(Clone, Copy, Debug)]
pub struct SolidZone {
    pub zone: usize,
    /// The boundary that its surface is.
    pub wall: usize,
    /// Else it is an obstacle.
    pub conducts: bool,
}

/// What a cell is: [`FLUID`], or one more than its solid's place among all.
type Kind = u8;
const FLUID: Kind = 0;
/// What lies beyond a boundary.
const NOTHING: Kind = Kind::MAX;

/// Those of a block's cells, with a layer for what lies beyond its sides.
struct Kinds {
    counts: [usize; 3],
    values: Vec<Kind>,
}

/// The first cell of a box, and its counts.
type Piece = [[usize; 3]; 2];

impl Kinds {
    /// Of two solids with the same cell, the later has it.
    fn of(block: &Block, solids: &[SolidZone]) -> Self {
        let counts = [0, 1, 2].map(|axis| block.cells_along(axis));
        let mut values = vec![NOTHING; counts.iter().map(|count| count + 2).product()];
        values.par_chunks_mut(counts[0] + 2).enumerate().for_each(|(number, row)| {
            let [j, k] =
                [number % (counts[1] + 2), number / (counts[1] + 2)].map(|own| own.wrapping_sub(1));
            for i in (0..counts[0]).take_while(|_| j < counts[1] && k < counts[2]) {
                let zones = block.zones_of([i, j, k]);
                let place = solids.iter().rposition(|own| zones >> own.zone & 1 == 1);
                row[i + 1] = place.map_or(FLUID, |place| place as Kind + 1);
            }
        });
        Self { counts, values }
    }

    fn place(&self, index: [isize; 3]) -> usize {
        (0..3)
            .rev()
            .fold(0, |place, axis| place * (self.counts[axis] + 2) + (index[axis] + 1) as usize)
    }

    fn at(&self, index: [isize; 3]) -> Kind {
        self.values[self.place(index)]
    }

    /// Boxes of one kind each that fill the block, as long as can be along the rows.
    fn pieces(&self) -> Vec<(Piece, Kind)> {
        let (mut left, mut pieces) = (self.values.clone(), Vec::new());
        for first in indices(self.counts) {
            let (kind, mut counts) = (left[self.place(first)], [1; 3]);
            if kind == NOTHING {
                continue;
            }
            let places = |first: [isize; 3], counts: [usize; 3]| {
                indices(counts).map(move |step| self.place(array::from_fn(|a| first[a] + step[a])))
            };
            for axis in 0..3 {
                let (mut next, layer) = (Direction::up(axis).from(first), counts);
                while next[axis] < self.counts[axis] as isize
                    && places(next, layer).all(|own| left[own] == kind)
                {
                    (counts[axis], next) = (counts[axis] + 1, Direction::up(axis).from(next));
                }
            }
            places(first, counts).for_each(|own| left[own] = NOTHING);
            pieces.push(([first.map(|own| own as usize), counts], kind));
        }
        pieces
    }
}

impl Mesh {
    /// Leaves the blocks of the fluid, and after them those of the solids that conduct. A block that
    /// is cut gives its name to its parts, with `~` and a number.
    pub fn carve(&mut self, solids: &[SolidZone]) {
        match self.dimension() {
            _ if solids.is_empty() => {}
            2 => self.carve_in::<2>(solids.into()),
            _ => self.carve_in::<3>(solids.into()),
        }
    }

    fn carve_in<const D: usize>(&mut self, solids: Arc<[SolidZone]>) {
        // Its faults show again in the carved mesh, unless they lie in an obstacle.
        let (grid, _) = Grid::<D>::outline_with_faults(self);
        let mut kinds: Vec<_> = self.blocks.iter().map(|own| Kinds::of(own, &solids)).collect();
        for (cell, side) in grid.lattice.rim(Site::Cell) {
            if let Some(link) = grid.lattice.neighbour(cell, side) {
                let beyond = kinds[link.point.block].at(in_3d(link.point.index));
                let place = kinds[cell.block].place(in_3d(cell.shifted(side).index));
                kinds[cell.block].values[place] = beyond;
            }
        }
        let mut named: Vec<_> = grid.named_faces().map(|face| face.boundary).collect();
        named.sort_unstable();
        named.dedup();
        let (named, mut blocks) = (Arc::<[_]>::from(named), Vec::new());
        for (mut block, kinds) in self.blocks.drain(..).zip(kinds) {
            let (mut pieces, kinds) = (kinds.pieces(), Arc::new(kinds));
            let is_cut = pieces.len() > 1;
            block.zoning.named = named.clone();
            pieces.retain(|&(_, kind)| solid_of(&solids, kind).is_none_or(|own| own.conducts));
            for (number, (piece, _)) in (1..).zip(pieces) {
                let mut part = block.part(piece, (kinds.clone(), solids.clone()));
                if is_cut {
                    part.name = format!("{}~{number}", block.name);
                }
                blocks.push(part);
            }
        }
        blocks.sort_by_key(|block| block.solid().is_some());
        self.blocks = blocks;
    }
}

fn solid_of(solids: &[SolidZone], kind: Kind) -> Option<SolidZone> {
    solids.get(usize::from(kind).checked_sub(1)?).copied()
}

impl Block {
    fn part(
        &self,
        [first, counts]: Piece,
        (kinds, solids): (Arc<Kinds>, Arc<[SolidZone]>),
    ) -> Self {
        let planes = (0..self.dimension()).map(|a| (first[a]..=first[a] + counts[a]).collect());
        let mut part = self.with_planes(&planes.collect::<Vec<_>>());
        let all = kinds.counts;
        part.keep_sides(move |Direction { axis, up }| match up {
            true => first[axis] + counts[axis] == all[axis],
            false => first[axis] == 0,
        });
        let kind = kinds.at(first.map(|own| own as isize));
        let own = solid_of(&solids, kind);
        let others = solids.iter().filter(|other| own.is_none_or(|own| own.zone != other.zone));
        let (lost, whole) = (others.fold(0, |bits, other| bits | 1 << other.zone), part.clone());
        part.set_zones(move |cell| whole.zones_of(cell) & !lost);
        part.zoning.solid = own.map(|own| own.zone);
        part.zoning.contacts = Some(Arc::new(move |mut cell, side| {
            cell[side.axis] = if side.up { counts[side.axis] - 1 } else { 0 };
            let beyond = kinds.at(side.from(array::from_fn(|a| (first[a] + cell[a]) as isize)));
            let solid = match solid_of(&solids, beyond) {
                _ if beyond == kind || beyond == NOTHING => return None,
                Some(obstacle) if !obstacle.conducts => obstacle,
                other => own.or(other)?,
            };
            Some(Contact { boundary: solid.wall, conducts: solid.conducts })
        }));
        part
    }

    /// The name of the block that it was carved out of, or else its own.
    pub fn given_name(&self) -> &str {
        let parts = self.name.rsplit_once('~').filter(|_| self.zoning.contacts.is_some());
        parts.map_or(&self.name, |(given, _)| given)
    }
}
