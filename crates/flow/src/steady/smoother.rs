//! Line relaxation of one unknown's own equations, with upwind convection and no cross terms.

use nsflow_grid::Grid;
use nsflow_lattice::{Coefficient, Field, Site, vector};
use nsflow_solvers::{LineRelaxation, Preconditioner};

use super::equations::Equations;
use crate::system::Unknown;

pub(super) struct Smoother<const D: usize> {
    /// What pseudo-time adds to the diagonal.
    pub pace: Field,
    equation: Unknown,
    /// Those of momentum are for the velocity, not the flux, since that is what diffusion makes smooth.
    lines: LineRelaxation<D>,
    /// Of each face; empty for a scalar.
    areas: Field,
}

impl<const D: usize> Smoother<D> {
    pub fn new(equations: &Equations<'_, D>, equation: Unknown) -> Self {
        let (grid, momentum) = (&equations.flow.grid, &equations.flow.system.momentum);
        let (lattice, is_flux) = (&grid.lattice, equation == Unknown::Flux);
        let sites = if is_flux { &Grid::<D>::face_sites()[..] } else { &[Site::Cell] };
        let mut areas = lattice.field(if is_flux { D } else { 0 });
        for face in sites.iter().filter(|_| is_flux).flat_map(|&site| lattice.points(site)) {
            areas[lattice.slot(face)] = grid.area(face).length();
        }
        let lines =
            LineRelaxation::new(lattice, sites, &|own| !is_flux || momentum.is_unknown(own));
        Self { pace: lattice.field(sites.len()), equation, lines, areas }
    }

    pub fn update(&mut self, equations: &Equations<'_, D>) {
        self.lines.update(|matrix| {
            let (site, slots) = (matrix.site, matrix.lattice.slots());
            let mut rates = Coefficient::writable(&matrix.lattice, site);
            rates.values_mut().copy_from_slice(&self.pace[site.family() * slots..][..slots]);
            let system = &equations.flow.system;
            let own = system.approximation(self.equation, (&equations.carrier, 0.0), site);
            own.with_rates(&rates).assemble(matrix);
        });
    }

    /// `r` is used up.
    pub fn solve(&mut self, r: &mut [f64], z: &mut [f64]) {
        let faces = self.areas.len();
        vector::update(
            &mut r[..faces],
            &self.areas,
            |r, area| if area > 0.0 { r / area } else { 0.0 },
        );
        self.lines.apply(r, z);
        vector::update(&mut z[..faces], &self.areas, |z, area| z * area);
    }

    pub fn memory(&self) -> usize {
        self.lines.memory()
    }
}
