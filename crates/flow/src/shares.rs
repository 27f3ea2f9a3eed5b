//! How a mesh would be shared among some ranks.

use std::collections::HashSet;

use nsflow_grid::{Grid, GridError, Mesh};
use nsflow_lattice::Site;

/// What one rank has.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Share {
    pub cells: usize,
    /// Blocks, or parts of them.
    pub pieces: usize,
    /// The faces beyond which is another rank.
    pub halo_faces: usize,
    pub neighbours: usize,
}

impl Share {
    /// That of each rank. It takes the memory of the blocks' surfaces only.
    pub fn all(mesh: &Mesh, ranks: usize) -> Result<Vec<Self>, GridError> {
        if mesh.dimension() == 2 {
            Self::all_in::<2>(mesh, ranks)
        } else {
            Self::all_in::<3>(mesh, ranks)
        }
    }

    fn all_in<const D: usize>(mesh: &Mesh, ranks: usize) -> Result<Vec<Self>, GridError> {
        let pieces = mesh.deal::<D>(ranks)?;
        let lattice = Grid::<D>::outline(mesh)?.lattice.divided(&pieces, 0);
        let (mut shares, mut pairs) = (vec![Self::default(); ranks], HashSet::new());
        for (number, piece) in pieces.iter().enumerate() {
            let share = &mut shares[piece.rank];
            (share.cells, share.pieces) = (share.cells + piece.cell_count(), share.pieces + 1);
            let rim = lattice.rim_of([number].into_iter(), Site::Cell);
            let beyond = rim.filter_map(|(cell, side)| lattice.neighbour(cell, side));
            for other in beyond
                .map(|link| pieces[link.point.block].rank)
                .filter(|&other| other != piece.rank)
            {
                share.halo_faces += 1;
                share.neighbours += usize::from(pairs.insert((piece.rank, other)));
            }
        }
        Ok(shares)
    }
}
