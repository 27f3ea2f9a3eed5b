//! The grids of a domain with conducting solids.
//!
//! The flow has the fluid's blocks alone. Heat has all blocks, joined. What is shown has all blocks
//! too, but with walls where a solid begins, since fields have kinks there. The fluid's blocks come
//! first, so all three grids have the same slots, and any field serves each of them.

use std::sync::Arc;

use nsflow_lattice::{Site, Subdomain};

use crate::grid::Solids;
use crate::{BoundaryFace, Grid, GridError, Mesh};

impl Mesh {
    pub(crate) fn fluid_blocks(&self) -> usize {
        self.blocks.partition_point(|block| block.solid().is_none())
    }

    /// Without its solids.
    pub fn fluid(&self) -> Self {
        Self { blocks: self.blocks[..self.fluid_blocks()].into(), periodic: self.periodic.clone() }
    }
}

impl<const D: usize> Grid<D> {
    pub(crate) fn of_fluid(
        mesh: &Mesh,
        deep: bool,
        subdomains: Option<&[Subdomain<D>]>,
    ) -> Result<Self, GridError> {
        let mut all = mesh.clone();
        all.blocks.iter_mut().for_each(|block| block.zoning.is_joined = true);
        let joined = Self::checked(&all, deep, subdomains, None)?;
        let parted = Self::checked(mesh, deep, subdomains, Some(&joined.lattice))?;
        let is_fluid = |piece: &Subdomain<D>| piece.block < mesh.fluid_blocks();
        let subdomains = subdomains.map(|all| &all[..all.partition_point(is_fluid)]);
        let fluid = Self::checked(&mesh.fluid(), deep, subdomains, Some(&joined.lattice))?;
        Ok(Self { solids: Some(Solids { parted: parted.into(), joined: joined.into() }), ..fluid })
    }

    /// Sets the solids' cells to zero in a field, which sums over all slots would else count.
    pub fn clear_solids(&self, field: &mut [f64]) {
        let rows = self.joined().into_iter().flat_map(|all| {
            all.lattice.rows(Site::Cell).filter(|row| all.solid(row.block).is_some())
        });
        rows.for_each(|row| field[row.start..][..row.len].fill(0.0));
    }

    pub fn has_solids(&self) -> bool {
        self.solids.is_some()
    }

    /// With the blocks of any solids, behind walls.
    pub fn with_solids(&self) -> &Self {
        self.solids.as_ref().map_or(self, |own| &own.parted)
    }

    /// If there are solids: with their blocks, all joined.
    pub fn joined(&self) -> Option<&Arc<Self>> {
        self.solids.as_ref().map(|own| &own.joined)
    }

    /// The zone of a block of the lattice, if that is a solid.
    pub fn solid(&self, block: usize) -> Option<usize> {
        self.blocks[self.lattice.piece(block).block].solid()
    }

    /// The boundary faces of the fluid, and then those of the solids that are no contacts.
    pub fn outer_faces(&self) -> impl Iterator<Item = &BoundaryFace<D>> + Clone {
        let (all, joined) = (self.with_solids(), self.joined());
        all.boundary_faces.iter().filter(move |face| {
            all.solid(face.cell.block).is_none()
                || joined.is_some_and(|own| own.number_of(face.face()).is_some())
        })
    }

    /// Whether solid zones were carved out of it, which may have left the fluid in several parts.
    pub(crate) fn is_carved(&self) -> bool {
        self.blocks[0].zoning.contacts.is_some()
    }

    /// The boundaries that had faces before solids were carved out.
    pub fn named_before_carving(&self) -> &[usize] {
        &self.blocks[0].zoning.named
    }
}
