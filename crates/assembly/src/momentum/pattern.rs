//! Which fluxes each momentum equation reads, for finding its matrix.

use nsflow_grid::Grid;
use nsflow_lattice::{Direction, Point};
use nsflow_solvers::{Probe, Sparse, Unknowns, Visit};

use super::Momentum;
use super::linear_fit::further_faces;

impl<const D: usize> Momentum<D> {
    /// Finds the entries of a [`super::Jacobian`], in the matrix that comes with it.
    pub fn probe(&self) -> (Probe<D>, Sparse) {
        let sites = Grid::<D>::face_sites();
        let unknowns = Unknowns::new(&self.grid.lattice, &sites, |_, face| self.is_unknown(face));
        let couplings = self.couplings();
        Probe::new(unknowns, |_, face, visit| couplings(face, visit))
    }

    /// Visits the fluxes that a face's equation reads.
    pub fn couplings(&self) -> impl Fn(Point<D>, &mut Visit<'_, D>) {
        self.couplings_within(self.families[0].faces.looks_far())
    }

    /// The same for a convection scheme that `looks_far` upwind, or does not.
    pub fn couplings_within(&self, looks_far: bool) -> impl Fn(Point<D>, &mut Visit<'_, D>) {
        let (plain, sources) = (self.plain_blocks(), self.sliver_sources());
        move |face, visit| {
            self.visit_fluxes(face, (&plain, looks_far), &mut |array, read| {
                visit(array, read);
                sources(read, &mut |own| visit(own.site.family(), own));
            })
        }
    }

    /// Whether no boundary prescribes the flux through a face.
    pub fn is_unknown(&self, face: Point<D>) -> bool {
        self.families[face.site.family()].unknown.get(&self.grid.lattice, face) != 0.0
    }

    /// The blocks whose faces are normal to the coordinate axes, and whose sides have no cross
    /// terms. There the velocity at a face needs no flux but its own.
    fn plain_blocks(&self) -> Vec<bool> {
        let is_plain = |block| {
            self.families.iter().all(|family| {
                let components = family.projection.iter().filter(|part| !part.is_zero_in(block));
                components.count() <= 1 && !family.faces.is_skewed(block)
            })
        };
        (0..self.grid.lattice.block_count()).map(is_plain).collect()
    }

    fn visit_fluxes(
        &self,
        face: Point<D>,
        (plain, looks_far): (&[bool], bool),
        visit: &mut Visit<'_, D>,
    ) {
        let (lattice, faces) = (&*self.grid.lattice, &self.families[face.site.family()].faces);
        let mut flux = |face: Point<D>| visit(face.site.family(), face);
        // Those that carry the velocity.
        for (cell, _) in lattice.cells_at(face) {
            Direction::all(D).for_each(|side| flux(cell.point.face(side)));
        }
        lattice.around(face, faces.is_skewed(face.block), looks_far, |other| {
            flux(other);
            if plain[face.block] && plain[other.block] {
                return;
            }
            // Those that the velocity there is made from.
            let is_kink = self.reconstruction.is_kink(lattice.slot(other));
            for (near, towards) in lattice.cells_at(other) {
                let is_fitted = is_kink && self.reconstruction.is_unstructured;
                if is_fitted {
                    further_faces(&self.grid, (near, towards)).for_each(|(own, _)| flux(own));
                }
                let far = (is_kink && !is_fitted)
                    .then(|| lattice.walk(near, towards.reversed()))
                    .flatten();
                for cell in [near].into_iter().chain(far) {
                    let across = Direction::all(D).filter(|side| side.axis != towards.axis);
                    across.for_each(|side| flux(cell.point.face(cell.frame.turn(side))));
                }
                // Where a boundary ends at a join, one of the ghosts beyond it is a true face.
                if lattice.cells_at(other).count() == 1 {
                    let across = Direction::all(D).filter(|side| side.axis != towards.axis);
                    let beyond = |side| lattice.neighbour(near.point.face(side), towards);
                    across.filter_map(beyond).for_each(|ghost| flux(ghost.point));
                }
            }
        });
    }
}
