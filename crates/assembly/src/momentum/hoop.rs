//! The hoop stress of an axisymmetric flow: the force -ν v / r² along the radius.

use nsflow_grid::{Grid, Metrics};
use nsflow_lattice::{Coefficient, Pack, Point, Points, Row, RowView, Site};

/// For one family of faces.
#[derive(Debug)]
pub(super) struct Hoop {
    /// S_r ν / r², with ν = 1 if the viscosity varies.
    weight: Coefficient,
    /// Where the family's radial velocity begins in a velocity field.
    first: usize,
}

impl Hoop {
    /// `scale` gives S_r ν / V. One 1 / r is that of the control faces' own areas, so that the force cancels
    /// the diffusion of v ∝ r exactly. `None` unless the grid is axisymmetric.
    pub fn new<const D: usize>(
        (grid, metrics): (&Grid<D>, &Metrics<D>),
        (site, stored_components): (Site, usize),
        scale: impl Fn(Point<D>) -> f64 + Sync,
    ) -> Option<Self> {
        let lattice = &*grid.lattice;
        let weight = |face: Point<D>| {
            let sections =
                [false, true].map(|up| grid.section(metrics, lattice.slot(face.beside(up))));
            let girth = grid.girth(grid.centre(face));
            scale(face) * 0.5 * (sections[0] + sections[1]) * std::f64::consts::TAU.powi(2) / girth
        };
        grid.is_axisymmetric().then(|| Self {
            weight: Coefficient::from_fn(lattice, Points::geometric(site), weight),
            first: ((stored_components - 1) * D + site.family()) * lattice.slots(),
        })
    }

    /// Adds `factor` times the force on a row, with any viscosity that varies.
    #[inline(always)]
    pub fn add<const D: usize>(
        &self,
        row: &Row<D>,
        (viscosity, velocity): (Option<RowView<'_>>, &[f64]),
        factor: f64,
        out: &mut [f64],
    ) {
        let (weight, radial) =
            (self.weight.line(row).scaled(-factor), row.strand(velocity, self.first + row.start));
        for i in row.packs().take_while(|_| !weight.is_zero()) {
            let force = weight.at(i) * radial.at(i);
            (Pack::load(out, i) + viscosity.map_or(force, |own| force * own.at(i))).store(out, i);
        }
    }
}
