//! Thin walls, and the regions that they cut a domain into. No fluid passes between two regions.

use nsflow_lattice::{Direction, Point, Site, ranks};

use crate::{Block, Grid};

impl<const D: usize> Grid<D> {
    /// The boundary that a face of the whole grid is named for, whether or not it is joined.
    pub(crate) fn given_boundary(&self, cell: Point<D>, side: Direction) -> Option<usize> {
        let block = &self.blocks[cell.block];
        block.label(&cell.index, side).or_else(|| {
            let patch = block.patch_at(side, &*self.centre(cell.face(side)))?;
            Some(block.sides[side.number()][patch].boundary)
        })
    }

    pub(crate) fn is_thin(&self, cell: Point<D>, side: Direction) -> bool {
        let block @ Block { thin, .. } = &self.blocks[cell.block];
        block.label(&cell.index, side).is_some()
            || !thin.is_empty()
                && self.given_boundary(cell, side).is_some_and(|own| thin.contains(&own))
    }

    pub(crate) fn find_regions(&self) -> Vec<usize> {
        let (lattice, mut count) = (&*self.lattice, 0);
        if self.contacts.is_empty() && !self.is_carved() {
            return vec![0; self.blocks.len()];
        }
        let mut regions = vec![None; self.blocks.len()];
        while let Some(first) = regions.iter().position(Option::is_none) {
            let mut waiting = vec![first];
            while let Some(block) = waiting.pop() {
                if regions[block].replace(count).is_none() {
                    let rim = lattice.rim_of(block..block + 1, Site::Cell);
                    let links = rim.filter_map(|(cell, side)| lattice.neighbour(cell, side));
                    waiting.extend(links.map(|link| link.point.block));
                }
            }
            count += 1;
        }
        regions.into_iter().flatten().collect()
    }

    /// One, unless thin walls or solids cut the domain through.
    pub fn region_count(&self) -> usize {
        self.whole().regions.iter().max().map_or(1, |last| last + 1)
    }

    /// Whether a region touches any of these boundaries.
    pub fn touches(&self, region: usize, is_wanted: impl Fn(usize) -> bool) -> bool {
        let whole = self.whole();
        let mut faces = whole.boundary_faces.iter().filter(|face| is_wanted(face.boundary));
        faces.any(|face| whole.region(face.cell.block) == region)
    }

    /// Takes a field's mean over a region from its cells there: by volume, or with all alike.
    pub fn remove_mean(&self, region: usize, by_volume: bool, field: &mut [f64]) {
        let rows = || self.lattice.rows(Site::Cell).filter(|row| self.region(row.block) == region);
        let (mut sum, mut total) = (0.0, 0.0);
        for row in rows() {
            for (value, volume) in row.of(field).iter().zip(self.volumes.line(&row).values(row.len))
            {
                let weight = if by_volume { volume } else { 1.0 };
                (sum, total) = (sum + weight * value, total + weight);
            }
        }
        let [sum, total] = ranks::sums([sum, total]);
        for row in rows() {
            field[row.start..][..row.len].iter_mut().for_each(|value| *value -= sum / total);
        }
    }

    /// The number of the region that a block of the lattice is in.
    pub fn region(&self, block: usize) -> usize {
        self.whole().regions[self.lattice.piece(block).block]
    }
}
