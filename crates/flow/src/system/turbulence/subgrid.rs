//! The eddy viscosity of a large-eddy simulation on a grid.

use std::array;

use nsflow_grid::{Grid, Metrics};
use nsflow_lattice::{Coefficient, Direction, Pack, Points, Site};

use super::transported::Surroundings;
use crate::models::turbulence::TurbulenceModel;
use crate::models::turbulence::subgrid::{product, smagorinsky, vreman, wale};
use crate::system::by_axes;

pub(super) struct Subgrid<const D: usize> {
    model: TurbulenceModel,
    /// The cube root of a cell's volume, and its edges.
    width: Coefficient,
    edges: [[Coefficient; D]; D],
}

impl<const D: usize> Subgrid<D> {
    pub fn new(grid: &Grid<D>, metrics: &Metrics<D>, model: TurbulenceModel) -> Self {
        let lattice = &*grid.lattice;
        let width = |cell| libm::cbrt(metrics.volumes[lattice.slot(cell)]);
        Self {
            model,
            width: Coefficient::from_fn(lattice, Points::geometric(Site::Cell), width),
            edges: by_axes(grid, |cell| {
                Some(array::from_fn(|a| grid.span(cell, Direction::up(a))))
            }),
        }
    }

    pub fn close(
        &self,
        grid: &Grid<D>,
        (kinematics, walls, molecular): Surroundings<'_, D>,
        eddy_viscosity: &mut [f64],
    ) {
        let velocity = kinematics.base.velocity.each_ref().map(|own| &**own);
        grid.lattice.sweep(
            Site::Cell,
            [eddy_viscosity],
            #[inline(always)]
            |row, [out]| {
                for i in row.packs() {
                    let (gradient, width) =
                        (kinematics.gradients(row, velocity, i), self.width.line(row).at(i));
                    let own = match self.model {
                        TurbulenceModel::Wale => wale(&gradient, width),
                        TurbulenceModel::Vreman => {
                            let edges = self
                                .edges
                                .each_ref()
                                .map(|own| own.each_ref().map(|own| own.line(row).at(i)));
                            vreman(&gradient, &product(&gradient, &edges))
                        }
                        _ => {
                            let squares = velocity.map(|own| row.load(own, i) * row.load(own, i));
                            let speed = Pack(
                                squares.into_iter().fold(Pack::ZERO, |a, b| a + b).0.map(f64::sqrt),
                            );
                            let reynolds =
                                (speed * row.load(&walls.distance, i)).over(row.load(molecular, i));
                            smagorinsky(&gradient, width, reynolds)
                        }
                    };
                    own.masked(width).store(out, i);
                }
            },
        );
    }
}
