//! The fields for a gas's viscous stress.

use std::array;

use nsflow_grid::{Grid, Metrics};
use nsflow_lattice::{Coefficient, Field, Points};

pub(super) struct Stress<const D: usize> {
    /// The work of the stress through each face, towards rising index.
    pub work: Field,
    /// ν, with its ghosts.
    pub viscosity: Field,
    /// b = (u·∇) u - (∇·u) u, in the cells.
    pub turning: [Field; D],
    pub areas: [[Coefficient; D]; D],
    /// Of each cell, if the grid is axisymmetric.
    pub radii: Option<Field>,
}

impl<const D: usize> Stress<D> {
    pub fn new(grid: &Grid<D>, metrics: &Metrics<D>) -> Self {
        let lattice = &*grid.lattice;
        Self {
            work: lattice.field(D),
            viscosity: lattice.field(1),
            turning: array::from_fn(|_| lattice.field(1)),
            areas: Grid::<D>::face_sites().map(|site| {
                Coefficient::several(lattice, Points::geometric(site), |face| {
                    metrics.areas.get(lattice.slot(face)).0
                })
            }),
            radii: grid.is_axisymmetric().then(|| metrics.centres.0[1].clone()),
        }
    }
}
