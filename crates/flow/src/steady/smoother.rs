//! A rough solve of one unknown's own equations, with no cross terms.

use nsflow_assembly::Approximation;
use nsflow_grid::Grid;
use nsflow_lattice::{Coefficient, Field, Pack, Site, vector};
use nsflow_solvers::{DefectCorrection, LineRelaxation, Preconditioner, Stencil};

use super::equations::Equations;
use crate::system::Unknown;

/// A turbulent flow whose cells pass this aspect ratio is relaxed by lines. Those go on across joins and
/// slabs, where incomplete factors end.
const SLENDER: f64 = 100.0;

/// Its matrices are for the velocity, not the flux, since that is what diffusion makes smooth.
pub(super) struct Smoother<const D: usize> {
    /// What a local step in pseudo-time adds to the diagonal; empty if there is none.
    pub pace: Field,
    equation: Unknown,
    method: Method<D>,
}

enum Method<const D: usize> {
    /// With upwind convection, and the area of each face.
    Lines(LineRelaxation<D>, Field),
    /// With room for the matrix of each site in turn.
    Factors(DefectCorrection<D>, Stencil<D>),
}

impl<const D: usize> Smoother<D> {
    pub fn new(equations: &Equations<'_, D>, equation: Unknown) -> Self {
        let flow = &*equations.flow;
        let lattice = match equation {
            Unknown::Flux => &flow.grid.lattice,
            Unknown::Scalar(own) => &flow.system.scalars[own].grid().lattice,
        };
        let (sites, is_flux) = (sites::<D>(equation), equation == Unknown::Flux);
        let mut areas = lattice.field(if is_flux { D } else { 0 });
        if is_flux {
            let inverse_areas = &flow.norms.inverse_areas;
            lattice.sweep_faces([&mut areas], |axis, row, [out]| {
                let inverse = inverse_areas[axis].line(row);
                row.packs().for_each(|i| Pack::splat(1.0).over(inverse.at(i)).store(out, i));
            });
        }
        let method = if equations.is_paced() && equations.aspect_ratio() > SLENDER {
            let is_unknown = |own| !is_flux || flow.system.momentum.is_unknown(own);
            Method::Lines(LineRelaxation::new(lattice, &sites, &is_unknown), areas)
        } else {
            if !is_flux {
                areas = lattice.field(1);
                areas.fill(1.0);
            }
            let matrix = Approximation::empty_matrix(lattice, Site::Cell);
            Method::Factors(DefectCorrection::new(lattice, &sites, areas), matrix)
        };
        let pace = lattice.field(if equations.is_paced() { sites.len() } else { 0 });
        Self { pace, equation, method }
    }

    pub fn update(&mut self, equations: &Equations<'_, D>) {
        let (system, about) =
            (&equations.flow.system, (equations.convecting(), equations.form.rate));
        let assemble = |matrix: &mut Stencil<D>, is_smoothed: bool| {
            let (site, slots) = (matrix.site, matrix.lattice.slots());
            let rates = self.pace.chunks(slots).nth(site.family()).map(|pace| {
                let mut rates = Coefficient::writable(&matrix.lattice, site);
                rates.values_mut().copy_from_slice(pace);
                rates
            });
            let mut own = system.approximation(self.equation, about, site);
            if let Some(rates) = &rates {
                own = own.with_rates(rates);
            }
            if is_smoothed { own.assemble(matrix) } else { own.assemble_unsmoothed(matrix) }
        };
        match &mut self.method {
            Method::Lines(lines, _) => lines.update(|matrix| assemble(matrix, true)),
            Method::Factors(factors, matrix) => {
                for site in sites::<D>(self.equation) {
                    matrix.site = site;
                    assemble(matrix, false);
                    factors.update(matrix);
                }
            }
        }
    }

    /// `r` is used up, and the ghosts of `z` beyond boundaries must be zero.
    pub fn solve(&mut self, r: &mut [f64], z: &mut [f64]) {
        let (lines, areas) = match &mut self.method {
            Method::Factors(factors, _) => return factors.solve(r, z),
            Method::Lines(lines, areas) => (lines, &**areas),
        };
        let per_area = |r, area| if area > 0.0 { r / area } else { 0.0 };
        vector::update(&mut r[..areas.len()], areas, per_area);
        lines.apply(r, z);
        vector::update(&mut z[..areas.len()], areas, |z, area| z * area);
    }

    pub fn memory(&self) -> usize {
        match &self.method {
            Method::Lines(lines, _) => lines.memory(),
            Method::Factors(factors, matrix) => factors.memory() + matrix.memory(),
        }
    }
}

fn sites<const D: usize>(equation: Unknown) -> Vec<Site> {
    if equation == Unknown::Flux { Grid::<D>::face_sites().into() } else { vec![Site::Cell] }
}
