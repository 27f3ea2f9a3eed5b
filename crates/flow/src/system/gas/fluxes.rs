//! What the flow carries through each face, and what the cells gain of energy.

use nsflow_assembly::{Convection, divergence};
use nsflow_grid::{Grid, Vector};
use nsflow_lattice::{Chunk, Direction, Pack, Row, Site};

use super::Compressible;
use super::ports::Kind;
use crate::system::{Fields, Stacked, System};

impl<const D: usize> System<D> {
    /// Finds the velocity in the cells, and its kinetic energy with the ghosts.
    pub fn find_kinetic(&mut self, flux: &[f64]) {
        let Self { gas: Some(gas), grid, momentum, .. } = self else { return };
        let Compressible { kinematics, kinetic, ports, .. } = &mut **gas;
        kinematics.find_velocity(grid, momentum, Fields { flux, scalars: &Stacked::NONE }, true);
        let velocity = &kinematics.base.velocity;
        grid.lattice.sweep(
            Site::Cell,
            [&mut *kinetic],
            #[inline(always)]
            |row, [out]| {
                for i in row.packs() {
                    let mut square = Pack::ZERO;
                    for own in velocity {
                        square += row.load(own, i) * row.load(own, i);
                    }
                    (square * 0.5).store(out, i);
                }
            },
        );
        for port in &*ports {
            kinetic[port.ghost] = match port.kind {
                Kind::Shut => kinetic[port.inner],
                _ => port.kinetic(Vector::from_fn(|m| velocity[m][port.ghost])),
            };
        }
        grid.cell_halo.complete(kinetic);
    }

    /// Writes M, with its ghosts. If it `is_rough`, any scheme but the central one is upwind.
    pub fn carry_mass(&mut self, flux: &[f64], is_rough: bool, out: &mut [f64]) {
        let Self { gas: Some(gas), grid, scalars, .. } = self else { return };
        let Compressible {
            carried_density, density, ports, schemes, softness, temperature, ..
        } = &mut **gas;
        let scheme = (roughened(schemes[0], is_rough), softness[0]);
        scalars[*temperature].transport.write_face_values(flux, (density, scheme), carried_density);
        ports.iter().for_each(|own| carried_density[own.face] = density[own.ghost]);
        gas.write_mass_flux(grid, [flux, &gas.carried_density], out);
    }

    /// Finds W and M k, for the mass flux M and for Π.
    pub fn carry_energy(&mut self, [flux, mass_flux, total]: [&[f64]; 3], is_rough: bool) {
        let Self { gas: Some(gas), grid, scalars, .. } = self else { return };
        let (transport, scheme) =
            (&scalars[gas.temperature].transport, roughened(gas.schemes[1], is_rough));
        let [mut enthalpy, mut carried] = [&mut gas.enthalpy, &mut gas.carried].map(std::mem::take);
        transport.write_face_values(
            flux,
            (&gas.pressure, (scheme, gas.softness[1])),
            &mut enthalpy,
        );
        transport.write_face_values(flux, (&gas.kinetic, (scheme, gas.softness[2])), &mut carried);
        for port in &gas.ports {
            (enthalpy[port.face], carried[port.face]) =
                (gas.pressure[port.ghost], gas.kinetic[port.ghost]);
        }
        let (inner, mass_flux) = (1.0 / (gas.gas.gamma - 1.0), grid.lattice.split::<D>(mass_flux));
        grid.lattice.sweep_faces(
            [&mut enthalpy, &mut carried],
            #[inline(always)]
            |axis, row, [enthalpy, carried]| {
                let (total, mass_flux) =
                    (gas.at_faces(axis, row, total), row.strand(mass_flux[axis], row.start));
                for i in row.packs() {
                    (Pack::load(enthalpy, i) * inner + total(i) + gas.ambient * (1.0 + inner))
                        .store(enthalpy, i);
                    (Pack::load(carried, i) * mass_flux.at(i)).store(carried, i);
                }
            },
        );
        (gas.enthalpy, gas.carried) = (enthalpy, carried);
    }
}

/// The scheme that reads no more than a cell's neighbours.
pub(crate) fn roughened(scheme: Convection, is_rough: bool) -> Convection {
    if is_rough && scheme != Convection::Central { Convection::Upwind } else { scheme }
}

impl<const D: usize> Compressible<D> {
    /// Writes the product of a flux and a density on the faces, with its ghosts.
    pub fn write_mass_flux(&self, grid: &Grid<D>, factors: [&[f64]; 2], out: &mut [f64]) {
        let [flux, density] = factors.map(|own| grid.lattice.split::<D>(own));
        grid.lattice.sweep_faces(
            [&mut *out],
            #[inline(always)]
            |axis, row, [out]| {
                for i in row.packs() {
                    let flux = row.load(flux[axis], i);
                    (flux * row.load(density[axis], i)).masked(flux).store(out, i);
                }
            },
        );
        grid.face_halo.reconcile_fluxes(out);
        grid.face_halo.exchange_fluxes(out);
    }

    /// Writes the flux of energy, W F + M k less the work of viscosity.
    pub fn write_energy_flux(&self, grid: &Grid<D>, flux: &[f64], out: &mut [f64]) {
        let [flux, enthalpy, carried] =
            [flux, &self.enthalpy, &self.carried].map(|own| grid.lattice.split::<D>(own));
        let work = self.stress.as_ref().map(|own| grid.lattice.split::<D>(&own.work));
        grid.lattice.sweep_faces(
            [&mut *out],
            #[inline(always)]
            |axis, row, [out]| {
                for i in row.packs() {
                    let sum = row.load(enthalpy[axis], i) * row.load(flux[axis], i)
                        + row.load(carried[axis], i);
                    work.map_or(sum, |own| sum - row.load(own[axis], i)).store(out, i);
                }
            },
        );
        grid.face_halo.reconcile_fluxes(out);
    }

    /// What the cells of a row gain of energy per unit of time, by these fluxes of mass and of energy.
    #[inline(always)]
    pub fn gain(&self, row: &Row<D>, [mass, energy]: &[[&[f64]; D]; 2], i: Chunk) -> Pack {
        row.load(&self.heat, i) * self.gas.specific_heat() + self.force_work(row, mass, i)
            - divergence(row, energy, i)
    }

    /// f · Σ M (x_face - x_cell), which is all that a potential loses.
    #[inline(always)]
    pub fn force_work(&self, row: &Row<D>, mass: &[&[f64]; D], i: Chunk) -> Pack {
        let mut sum = Pack::ZERO;
        for (axis, lever) in self.levers.iter().enumerate() {
            sum += row.load(lever, i)
                * (row.load(mass[axis], i) + row.beside(mass[axis], Direction::up(axis), i));
        }
        sum
    }

    /// With no time, at the start; else only if the force depends on time.
    pub(super) fn find_levers(&mut self, grid: &Grid<D>, time: Option<f64>) {
        if self.force.is_empty()
            || time.is_some() && !self.force.iter().any(|own| own.is_unsteady())
        {
            return;
        }
        for cell in grid.lattice.points(Site::Cell) {
            let force = Vector::<D>::from_fn(|m| {
                self.force[m].at(&*grid.centre(cell), time.unwrap_or(0.0))
            });
            for (axis, lever) in self.levers.iter_mut().enumerate() {
                lever[grid.lattice.slot(cell)] =
                    0.5 * force.dot(grid.span(cell, Direction::up(axis)));
            }
        }
    }

    /// Subtracts u div M from a momentum residual, which makes it that of the flux form.
    pub fn subtract_stretching(
        &self,
        system: &System<D>,
        [flux, mass_flux]: [&[f64]; 2],
        [cells, r]: [&mut [f64]; 2],
    ) {
        let (grid, [flux, mass_flux]) =
            (&*system.grid, [flux, mass_flux].map(|own| system.grid.lattice.split::<D>(own)));
        grid.lattice.sweep(Site::Cell, [&mut *cells], |row, [out]| {
            for i in row.packs() {
                divergence(row, &mass_flux, i).over(grid.volumes.line(row).at(i)).store(out, i);
            }
        });
        super::extend(grid, &self.ports, cells);
        let momentum = &system.momentum;
        grid.lattice.sweep_faces([r], |axis, row, [r]| {
            let (rate, unknown) =
                (self.between(axis, row, cells), momentum.unknown(axis).line(row));
            for i in row.packs() {
                (Pack::load(r, i) - (rate(i) * row.load(flux[axis], i)).masked(unknown.at(i)))
                    .store(r, i);
            }
        });
    }
}
