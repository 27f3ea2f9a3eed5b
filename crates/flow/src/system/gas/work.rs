//! What a gas's viscous stress has beyond that of the momentum operator and of Π. With d = ∇·u, that is
//! the force -d ∇ν, and the work through a face with the area A,
//!
//! ```text
//! ν A·(∇k + b),    b = (u·∇) u - d u.
//! ```

use super::stress::Stress;
use super::{Compressible, extend};
use crate::system::System;
use nsflow_grid::{Grid, Vector};
use nsflow_lattice::{Field, Pack, Site, vector};

impl<const D: usize> System<D> {
    /// Finds ∇·u and β for a flux, and takes the present viscosity.
    pub fn find_bulk(&mut self, flux: &[f64]) {
        let Self { gas: Some(gas), grid, viscosity, viscosities, .. } = self else { return };
        gas.find_dilatation(grid, flux);
        gas.find_bulk(grid, (*viscosity, viscosities.as_deref()));
        if let (Some(stress), Some(all)) = (&mut gas.stress, viscosities) {
            vector::copy(&mut stress.viscosity, all);
            extend(grid, &gas.ports, &mut stress.viscosity);
        }
    }

    /// Adds -d ∇ν to a momentum residual.
    pub fn add_dilatation_force(&self, r: &mut [f64]) {
        let Some((gas, stress)) =
            self.gas.as_deref().and_then(|own| Some((own, own.stress.as_ref()?)))
        else {
            return;
        };
        if self.viscosities.is_some() {
            let gradient = &self.projection.gradient;
            self.grid.lattice.sweep_faces(
                [&mut *r],
                #[inline(always)]
                |axis, row, [r]| {
                    let rate = gas.at_faces(axis, row, &gas.dilatation);
                    gradient.visit(
                        axis,
                        row,
                        &stress.viscosity,
                        #[inline(always)]
                        |i, slope| {
                            (Pack::load(r, i) - (rate(i) * slope).masked(slope)).store(r, i);
                        },
                    );
                },
            );
            self.grid.face_halo.reconcile_fluxes(r);
        }
    }

    /// Finds the work, for the motion of the last [`Self::find_kinetic`].
    pub fn find_work(&mut self) {
        let Some(mut stress) = self.gas_mut().stress.take() else { return };
        let (grid, gas, Stress { work, viscosity, turning, areas, radii }) =
            (&*self.grid, self.gas(), &mut stress);
        gas.write_turning(grid, radii.as_deref(), turning);
        let (gradient, uniform) =
            (&self.projection.gradient, self.viscosities.is_none().then_some(self.viscosity));
        grid.lattice.sweep_faces(
            [&mut *work],
            #[inline(always)]
            |axis, row, [out]| {
                for i in row.packs() {
                    Pack::ZERO.store(out, i);
                }
                for (area, own) in areas[axis]
                    .iter()
                    .zip(&*turning)
                    .filter(|(area, _)| !area.is_zero_in(row.block))
                {
                    let (area, own) = (area.line(row), gas.at_faces(axis, row, own));
                    for i in row.packs() {
                        (Pack::load(out, i) + area.at(i) * own(i)).store(out, i);
                    }
                }
                gradient.visit(
                    axis,
                    row,
                    &gas.kinetic,
                    #[inline(always)]
                    |i, slope| (Pack::load(out, i) + slope).store(out, i),
                );
                let varying = gas.at_faces(axis, row, viscosity);
                for i in row.packs() {
                    let viscosity = match uniform {
                        Some(own) => Pack::splat(own),
                        None => varying(i),
                    };
                    (Pack::load(out, i) * viscosity).store(out, i);
                }
            },
        );
        // Where the velocity is given, it works against the shear of the half cell.
        let velocity = &gas.kinematics.base.velocity;
        for (number, port) in gas.ports.iter().enumerate().filter(|(_, own)| !own.is_open()) {
            let given = self.momentum.boundary_velocity(number);
            work[port.face] = 0.0;
            if given != Vector::ZERO {
                let [inner, turning] =
                    [velocity, &*turning].map(|own| Vector::from_fn(|m| own[m][port.inner]));
                let shear = given.dot(given - inner) / port.depth + port.normal.dot(turning);
                work[port.face] = port.outwards
                    * port.area
                    * shear
                    * self.viscosity_at(&grid.boundary_faces()[number]);
            }
        }
        self.gas_mut().stress = Some(stress);
    }
}

impl<const D: usize> Compressible<D> {
    /// Writes b, with its ghosts.
    fn write_turning(&self, grid: &Grid<D>, radii: Option<&[f64]>, out: &mut [Field; D]) {
        let velocity = self.kinematics.base.velocity.each_ref().map(|own| &**own);
        grid.lattice.sweep(
            Site::Cell,
            out.each_mut().map(|own| &mut **own),
            #[inline(always)]
            |row, out| {
                let gradients = self.kinematics.gradients(row, velocity);
                for i in row.packs() {
                    let (gradient, mut own) = (gradients.at(i), [Pack::ZERO; D]);
                    (0..D).for_each(|m| own[m] = row.load(velocity[m], i));
                    let mut dilatation =
                        radii.map_or(Pack::ZERO, |radii| own[1].over(row.load(radii, i)));
                    (0..D).for_each(|m| dilatation += gradient[m][m]);
                    for m in 0..D {
                        let mut sum = -dilatation * own[m];
                        (0..D).for_each(|n| sum += own[n] * gradient[m][n]);
                        sum.store(out[m], i);
                    }
                }
            },
        );
        out.iter_mut()
            .for_each(|own| self.ports.iter().for_each(|port| own[port.ghost] = own[port.inner]));
        grid.exchange_vectors(&grid.cell_halo, out);
    }
}
