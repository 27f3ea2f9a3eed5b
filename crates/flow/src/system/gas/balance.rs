//! All that passes the faces in one state of a gas.

use nsflow_lattice::{Field, Lattice};

use crate::system::System;

/// Π with its ghosts, and the fluxes of mass and of energy.
#[derive(Clone, Debug, Default)]
pub(crate) struct Passing {
    pub total: Field,
    pub mass: Field,
    pub energy: Field,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Detail {
    Full,
    /// By first order, with β and the work of viscosity as they were last found.
    Rough,
}

impl Passing {
    pub fn new<const D: usize>(lattice: &Lattice<D>) -> Self {
        Self { total: lattice.field(1), mass: lattice.field(D), energy: lattice.field(D) }
    }
}

impl<const D: usize> System<D> {
    /// The ports must be closed, and the laws brought to the state. It also finds the heat.
    pub fn find_passing(
        &mut self,
        [flux, temperature]: [&[f64]; 2],
        detail: Detail,
        out: &mut Passing,
    ) {
        let (grid, is_rough) = (self.grid.clone(), detail == Detail::Rough);
        self.find_kinetic(flux);
        if is_rough {
            self.gas_mut().find_dilatation(&grid, flux);
        } else {
            self.find_bulk(flux);
            self.find_work();
        }
        self.gas().write_total(&grid, &mut out.total);
        self.carry_mass(flux, is_rough, &mut out.mass);
        self.carry_energy([flux, &out.mass, &out.total], is_rough);
        self.gas().write_energy_flux(&grid, flux, &mut out.energy);
        self.conduct(temperature);
    }
}
