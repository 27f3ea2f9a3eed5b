//! A viscosity that varies in space or with the solution, and a drag, in the momentum equations.

use nsflow_grid::BoundaryFace;
use nsflow_lattice::{Coefficient, Field, Pack, Site, vector};

use super::{Momentum, Stress};
use crate::convection_diffusion::CellDiffusivity;

const NOT_VARYING: &str = "the equations were made for a viscosity that varies";

impl<const D: usize> Momentum<D> {
    /// From now on the viscosity is interpolated linearly, and a boundary face that `has_own` takes
    /// that in its ghost.
    pub fn interpolate_viscosity(&mut self, has_own: &dyn Fn(&BoundaryFace<D>) -> bool) {
        self.in_cells = Some(CellDiffusivity::linear(&self.grid, true, has_own));
    }

    /// Says whether residuals skip [`Self::linearize_stress`], which [`Self::subtract_viscosity_change`] needs.
    pub fn hold_viscosity(&mut self, is_held: bool) {
        self.is_viscosity_held = is_held;
    }

    /// Takes the kinematic viscosity of each cell. All ranks must call it.
    pub fn set_viscosity(&mut self, viscosity: &[f64]) {
        let (grid, in_cells) = (&*self.grid, self.in_cells.as_mut().expect(NOT_VARYING));
        in_cells.set(grid, viscosity);
        for family in &mut self.families {
            let unit = &family.stress.as_ref().expect(NOT_VARYING).unit;
            unit.rescale(&in_cells.means, &mut family.faces);
            let sides =
                self.ghosts.outflows.iter().filter(|(face, _)| face.site == family.faces.site);
            for (outflow, &(face, side)) in family.outflows.iter_mut().zip(sides) {
                *outflow = family.faces.dirichlet_outflow(&grid.lattice, face, side);
            }
        }
        self.renew_bodies(None).expect("their velocities have been found at this time");
    }

    /// Finds how the viscous force on the last residual's velocity depends on the viscosity.
    pub fn linearize_stress(&mut self, carrier: &[f64]) {
        if self.in_cells.is_none() {
            return;
        }
        let (lattice, velocity) = (&*self.grid.lattice, &*self.velocity);
        let (slots, components) = (lattice.slots(), || velocity.chunks_exact(D * lattice.slots()));
        for (axis, family) in self.families.iter_mut().enumerate() {
            let site = Site::Face(axis);
            let Stress { unit, transposed, slopes } = family.stress.as_mut().expect(NOT_VARYING);
            let (centre, slopes) = slopes.split_last_mut().expect("there are sides");
            centre.fill(0.0);
            for (across, [low, high]) in slopes.as_chunks_mut().0.iter_mut().enumerate() {
                lattice.sweep(
                    site,
                    [low, high, &mut *centre],
                    #[inline(always)]
                    |row, [lows, highs, centre]| {
                        transposed.visit(
                            (row, across),
                            (velocity, 1.0),
                            #[inline(always)]
                            |i, [low, high]| {
                                low.store(lows, i);
                                high.store(highs, i);
                                (Pack::load(centre, i) - low - high).store(centre, i);
                            },
                        );
                    },
                );
            }
            if let Some(hoop) = &family.hoop {
                lattice
                    .sweep(site, [centre], |row, [out]| hoop.add(row, (None, velocity), 1.0, out));
            }
            for (u, projection) in components().zip(&family.projection) {
                let u = &u[axis * slots..][..slots];
                unit.faces.add_diffusion_by_sides(lattice, (projection, u), slopes);
            }
            // Where the conductance of a Dirichlet outflow is made up, viscosity adds nothing.
            let faces = self.ghosts.outflows.iter().filter(|(face, _)| face.site == site);
            let outflows = family.outflows.iter().zip(&family.outflow_projections).zip(faces);
            for ((outflow, projection), &(face, side)) in outflows {
                if outflow.added(carrier) > 0.0 {
                    let drop: f64 =
                        components().zip(&**projection).map(|(u, w)| w * outflow.drop(u)).sum();
                    let conductance = unit.faces.dirichlet_outflow(lattice, face, side).conductance;
                    slopes[side.number()][outflow.inner - axis * slots] += conductance * drop;
                }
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
                stress.subtract_change(row, &in_cells.changes, y);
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
        self.add_up_damping();
    }

    /// Those rates and the drag of any bodies, with their ghosts.
    pub fn damping(&self) -> Field {
        let (lattice, mut rates) = (&*self.grid.lattice, self.grid.lattice.field(D));
        for (own, rates) in self.families.iter().zip(rates.chunks_mut(lattice.slots())) {
            lattice.sweep(own.faces.site, [rates], |row, [out]| {
                row.packs().for_each(|i| own.whole_damping().line(row).at(i).store(out, i));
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
