//! What the swirl Ω = w / r adds to the velocity, the vorticity and the wall shear.

use nsflow_grid::Vector;
use nsflow_lattice::{Site, vector};

use super::{Quantity, Samples};
use crate::solution::Flow;

impl<const D: usize> Samples<D> {
    pub(super) fn sample_swirl(&mut self, flow: &mut Flow<D>) {
        let Some(number) = flow.system.swirl else { return };
        self.sample(flow, Quantity::Scalar(number));
        let (earlier, later) = self.fields.split_at_mut(Quantity::Scalar(number).variable());
        let (radii, velocity) = earlier.split_at_mut(Quantity::Velocity(2).variable());
        vector::multiply(&mut velocity[0], &radii[1], &later[0]);
    }

    /// ω_x = 2 Ω + r ∂Ω/∂r, and ω_r = -r ∂Ω/∂x. The velocity must be sampled.
    pub(super) fn sample_swirl_vorticity(&mut self, flow: &Flow<D>) {
        let (Some(number), Some(gradient), grid) = (flow.system.swirl, &self.curl, &*self.grid)
        else {
            return;
        };
        let (earlier, later) = self.fields.split_at_mut(Quantity::Scalar(number).variable());
        let (radii, vorticity) = earlier.split_at_mut(Quantity::Vorticity(0).variable());
        let (swirl, radii) = (&later[0], &radii[1]);
        let mut set = |slot: usize, gradient: Vector<D>| {
            vorticity[0][slot] = 2.0 * swirl[slot] + radii[slot] * gradient[1];
            vorticity[1][slot] = -radii[slot] * gradient[0];
        };
        for cell in grid.lattice.points(Site::Cell) {
            set(grid.lattice.slot(cell), gradient.at(grid, swirl, cell));
        }
        for (number, face) in grid.boundary_faces().iter().enumerate() {
            let [inner, ghost] = [face.cell, face.ghost()].map(|own| grid.lattice.slot(own));
            let (normal, reach) =
                (grid.outward_area(face).unit(), self.boundary.geometry(number).1);
            let inside = gradient.at(grid, swirl, face.cell);
            set(
                ghost,
                inside
                    + normal
                        * ((swirl[ghost] - swirl[inner] - inside.dot(reach)) / normal.dot(reach)),
            );
        }
        vorticity[..2].iter_mut().for_each(|own| grid.cell_halo.complete(own));
    }

    /// From the torque that diffuses through each face.
    pub(super) fn sample_swirl_shear(&mut self, flow: &Flow<D>) {
        let (Some(number), grid) = (flow.system.swirl, &*self.grid) else { return };
        let (stress, state) = (&mut self.fields[Quantity::WallShear(2).variable()], &flow.state);
        self.walls.iter().for_each(|wall| stress[grid.lattice.slot(wall.cell)] = 0.0);
        for wall in &self.walls {
            let (face, transport) = (wall.face(), &flow.system.scalars[number].transport);
            let torque = -self.fluid.density
                * transport.diffusive_inflow(wall, &state.flux.now, &state.scalars[number].now);
            let shear = torque * grid.centre(face)[1]
                / (grid.square_radius(face) * grid.area(face).length());
            stress[grid.lattice.slot(wall.ghost())] = shear;
            stress[grid.lattice.slot(wall.cell)] += shear;
        }
        grid.cell_halo.complete(stress);
    }
}
