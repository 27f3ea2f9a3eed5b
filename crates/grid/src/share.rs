//! One rank's share of a grid.

use std::array;
use std::sync::Arc;

use nsflow_lattice::{Lattice, Point, Subdomain, partition, ranks};

use crate::corners::in_3d;
use crate::{BoundaryFace, Grid, GridError, Mesh, Nodes, Period};

/// The part of a block that a rank holds.
#[derive(Clone, Copy, Debug)]
pub struct Tile<'a> {
    pub block: usize,
    /// The indices `i`, `j` and `k` of its first node in the block.
    pub start: [usize; 3],
    pub nodes: &'a Nodes,
}

impl<'a> Tile<'a> {
    /// One for each block with these nodes.
    pub fn all(nodes: &'a [Nodes]) -> Vec<Self> {
        let tile = |(block, nodes)| Self { block, start: [0; 3], nodes };
        nodes.iter().enumerate().map(tile).collect()
    }
}

impl Mesh {
    pub(crate) fn cells<const D: usize>(&self) -> Vec<[usize; D]> {
        self.blocks.iter().map(|block| block.cells().try_into().expect("D dimensions")).collect()
    }

    /// Which cells each of so many ranks gets: a part of the fluid, and a part of any solids.
    pub fn partition<const D: usize>(&self, ranks: usize) -> Result<Vec<Subdomain<D>>, GridError> {
        let locate = |block: usize, index: [usize; D]| {
            let node = self.blocks[block].node(in_3d(index));
            array::from_fn(|axis| node[axis])
        };
        let (cells, first) = (self.cells(), self.fluid_blocks());
        let mut all =
            partition(&cells[..first], ranks, &locate).ok_or(GridError::TooFewCells { ranks })?;
        let among =
            |ranks| partition(&cells[first..], ranks, &|block, index| locate(first + block, index));
        let solids = among(ranks).or_else(|| among(1)).unwrap_or_default();
        all.extend(solids.into_iter().map(|own| Subdomain { block: first + own.block, ..own }));
        Ok(all)
    }

    #[doc(hidden)]
    pub fn deal<const D: usize>(&self, ranks: usize) -> Result<Vec<Subdomain<D>>, GridError> {
        self.partition(ranks)
    }
}

impl<const D: usize> Grid<D> {
    pub fn tiles(&self) -> Vec<Tile<'_>> {
        let tile = |number: usize| {
            let Subdomain { block, start, .. } = *self.lattice.piece(number);
            Tile { block, start: in_3d(start), nodes: &self.held[number] }
        };
        self.lattice.own_blocks().map(tile).collect()
    }

    /// A face of the whole grid, in this one.
    pub fn in_piece(&self, face: &BoundaryFace<D>) -> BoundaryFace<D> {
        BoundaryFace { cell: self.lattice.in_piece(face.cell), ..*face }
    }

    /// This rank's share, with its nodes and its boundary faces.
    pub(crate) fn share(self: &Arc<Self>, subdomains: &[Subdomain<D>]) -> Self {
        let lattice: Lattice<D> = self.lattice.divided(subdomains, ranks::rank());
        let nodes = |(number, subdomain): (usize, &Subdomain<D>)| {
            let [i, j, k] = in_3d(subdomain.cells)
                .map(|cells| if lattice.holds(number) { cells + 1 } else { 0 });
            crate::block::tabulate([i, j, k], D, |index| {
                let own = Point::cell(number, array::from_fn(|axis| index[axis] as isize));
                let node = self.node(subdomain.block, lattice.in_whole(own).index);
                array::from_fn(|axis| node.get(axis).copied().unwrap_or(0.0))
            })
        };
        let held = subdomains.iter().enumerate().map(nodes).collect();
        let mut share = Self::bare(lattice, self.blocks.clone(), held);
        let own = |faces: &[BoundaryFace<D>]| {
            let faces = faces.iter().map(|face| share.in_piece(face));
            faces.filter(|face| share.lattice.holds(face.cell.block)).collect()
        };
        let period = |period: &Period<D>| Period { faces: own(&period.faces), ..*period };
        (share.boundary_faces, share.periods) =
            (own(&self.boundary_faces), self.periods.iter().map(period).collect());
        (share.motions, share.whole) = (self.motions, Some(self.clone()));
        share
    }
}
