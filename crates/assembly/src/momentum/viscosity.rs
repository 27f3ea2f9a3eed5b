//! A viscosity that varies in space or with the solution, and a drag, in the momentum equations.

use nsflow_grid::BoundaryFace;
use nsflow_lattice::{Coefficient, Direction, Field, Pack, Site, vector};

use super::Momentum;
use crate::convection_diffusion::{CellDiffusivity, CellsAround};

const NOT_VARYING: &str = "the equations were made for a viscosity that varies";

impl<const D: usize> Momentum<D> {
    /// From now on the viscosity is interpolated linearly, and a boundary face that `has_own` takes
    /// that in its ghost.
    pub fn interpolate_viscosity(&mut self, has_own: &dyn Fn(&BoundaryFace<D>) -> bool) {
        self.in_cells = Some(CellDiffusivity::linear(&self.grid, has_own));
    }

    /// Says whether residuals may skip what [`Self::subtract_viscosity_change`] needs.
    pub fn hold_viscosity(&mut self, is_held: bool) {
        self.is_viscosity_held = is_held;
    }

    /// Takes the kinematic viscosity of each cell. All ranks must call it.
    pub fn set_viscosity(&mut self, viscosity: &[f64]) {
        let (grid, in_cells) = (&*self.grid, self.in_cells.as_mut().expect(NOT_VARYING));
        in_cells.set(grid, viscosity);
        for family in &mut self.families {
            family.faces = family.stress.as_mut().expect(NOT_VARYING).set(grid, in_cells);
            let sides =
                self.ghosts.outflows.iter().filter(|(face, _)| face.site == family.faces.site);
            for (outflow, &(face, side)) in family.outflows.iter_mut().zip(sides) {
                *outflow = family.faces.dirichlet_outflow(&grid.lattice, face, side);
            }
        }
    }

    /// Finds how the viscous force on the last residual's velocity depends on the viscosity.
    pub(super) fn linearize_stress(&mut self, carrier: &[f64]) {
        let Some(in_cells) = self.in_cells.as_ref().filter(|_| !self.is_viscosity_held) else {
            return;
        };
        let (lattice, velocity) = (&*self.grid.lattice, &*self.velocity);
        let (slots, components) = (lattice.slots(), || velocity.chunks_exact(D * lattice.slots()));
        for (axis, family) in self.families.iter_mut().enumerate() {
            let (site, stress) = (Site::Face(axis), family.stress.as_mut().expect(NOT_VARYING));
            let (centre, slopes) = stress.slopes.split_last_mut().expect("there are sides");
            centre.fill(0.0);
            for (side, slope) in Direction::all(D).zip(slopes) {
                // Where the conductance of a Dirichlet outflow is made up, viscosity adds nothing.
                slope.fill(0.0);
                let faces = self.ghosts.outflows.iter().filter(|(face, _)| face.site == site);
                let outflows = family.outflows.iter().zip(&family.outflow_projections).zip(faces);
                for ((outflow, projection), &(face, _)) in outflows {
                    if outflow.side == side && outflow.added(carrier) > 0.0 {
                        let drop: f64 =
                            components().zip(&**projection).map(|(u, w)| w * outflow.drop(u)).sum();
                        let unit = stress.unit.dirichlet_outflow(lattice, face, side);
                        slope[outflow.inner - axis * slots] = unit.conductance * drop;
                    }
                }
                lattice.sweep(site, [slope, &mut *centre], |row, [slope, centre]| {
                    let cells =
                        [CellsAround::of_side(site, row, side), CellsAround::of_face(axis, row)];
                    for (u, projection) in components().zip(&family.projection) {
                        let (u, projection) =
                            (row.near(&u[axis * slots..][..slots]), projection.line(row));
                        for i in row.packs().take_while(|_| !projection.is_zero()) {
                            let flux = stress.unit.one_face(row, &(u, i), i, side).diffusion;
                            (Pack::load(slope, i) + projection.at(i) * flux).store(slope, i);
                        }
                    }
                    stress.transposed.visit(row, side, velocity, |i, part| {
                        (Pack::load(slope, i) + part).store(slope, i);
                        (Pack::load(centre, i) - part * in_cells.mean(cells[1], i)[1])
                            .store(centre, i);
                    });
                    for i in row.packs() {
                        (Pack::load(slope, i) * in_cells.mean(cells[0], i)[1]).store(slope, i);
                    }
                });
            }
        }
    }

    /// `y -=` the change of the last residual by a change of each cell's viscosity.
    pub fn subtract_viscosity_change(&mut self, change: &[f64], y: &mut [f64]) {
        let (grid, in_cells) = (&*self.grid, self.in_cells.as_mut().expect(NOT_VARYING));
        in_cells.set_change(grid, change);
        grid.lattice.sweep_faces(
            [&mut *y],
            #[inline(always)]
            |axis, row, [y]| {
                let stress = self.families[axis].stress.as_ref().expect(NOT_VARYING);
                stress.subtract_change(row, in_cells, y);
            },
        );
        grid.face_halo.reconcile_fluxes(y);
    }

    /// Tells preconditioners and step limits the rate at which other terms damp each flux.
    pub fn set_damping(&mut self, rates: &[f64]) {
        let lattice = &*self.grid.lattice;
        for (family, rates) in self.families.iter_mut().zip(rates.chunks(lattice.slots())) {
            if family.damping.is_zero() {
                family.damping = Coefficient::writable(lattice, family.faces.site);
            }
            vector::update(family.damping.values_mut(), rates, |_, rate| rate.max(0.0));
        }
    }

    /// Those rates, with their ghosts.
    pub fn damping(&self) -> Field {
        let (lattice, mut rates) = (&*self.grid.lattice, self.grid.lattice.field(D));
        for (own, rates) in self.families.iter().zip(rates.chunks_mut(lattice.slots())) {
            lattice.sweep(own.faces.site, [rates], |row, [out]| {
                row.packs().for_each(|i| own.damping.line(row).at(i).store(out, i));
            });
        }
        self.grid.face_halo.exchange(&mut rates);
        rates
    }

    /// One where a family's flux is an unknown, and else zero.
    pub fn unknown(&self, axis: usize) -> &Coefficient {
        &self.families[axis].unknown
    }
}
