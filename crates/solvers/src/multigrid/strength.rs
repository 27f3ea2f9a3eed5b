//! How strongly each face couples its two cells.

use std::sync::Arc;

use nsflow_lattice::{Direction, Field, Lattice, Point, Site};

use crate::Stencil;

/// The symmetric part of the couplings along the axes: the diffusion in the matrix.
pub(super) struct Strengths<const D: usize> {
    pub lattice: Arc<Lattice<D>>,
    faces: Field,
    /// For each cell, the greatest strength towards another cell.
    strongest: Field,
}

impl<const D: usize> Strengths<D> {
    pub fn of(matrix: &Stencil<D>) -> Self {
        let lattice = &matrix.lattice;
        let (mut faces, mut strongest) = (lattice.field(D), lattice.field(1));
        let coupling = |cell, side: Direction| matrix.couplings[side.number()].get(lattice, cell);
        for row in lattice.rows(Site::Cell) {
            for side in Direction::all(D) {
                let first = lattice.slot(row.point(Site::Cell, 0).face(side));
                let couplings = matrix.couplings[side.number()].line(&row).values(row.len);
                faces[first..].iter_mut().zip(couplings).for_each(|(face, c)| *face += 0.5 * c);
            }
        }
        // A face on a block's side has had only one half so far.
        let (mut inner, foreign) = (faces.clone(), lattice.across(coupling));
        for (cell, side) in lattice.rim(Site::Cell) {
            let slot = lattice.slot(cell.face(side));
            let link = lattice.neighbour(cell, side);
            faces[slot] += 0.5
                * match link {
                    Some(link) if !lattice.holds(link.point.block) => foreign[&slot],
                    Some(link) => coupling(link.point, link.frame.turn(side.reversed())),
                    None => coupling(cell, side),
                };
            inner[slot] =
                if link.is_some_and(|link| link.point != cell) { faces[slot] } else { 0.0 };
        }
        for row in lattice.rows(Site::Cell) {
            for side in Direction::all(D) {
                let first = lattice.slot(row.point(Site::Cell, 0).face(side));
                let cells = strongest[row.start..][..row.len].iter_mut();
                cells.zip(&inner[first..]).for_each(|(most, &face)| *most = most.max(face));
            }
        }
        Self { lattice: lattice.clone(), faces, strongest }
    }

    #[inline(always)]
    pub fn at(&self, face: Point<D>) -> f64 {
        self.faces[self.lattice.slot(face)]
    }

    /// The strength of a face within a block, as a share of the greatest that its cells have.
    #[inline(always)]
    pub fn share(&self, face: Point<D>) -> f64 {
        let (low, high) = (
            self.strongest[self.lattice.slot(face.beside(false))],
            self.strongest[self.lattice.slot(face.beside(true))],
        );
        self.at(face) / low.max(high).max(f64::MIN_POSITIVE)
    }
}
