//! The eddy viscosity of a large-eddy simulation on a grid.

use std::array;

use nsflow_grid::{Grid, Metrics};
use nsflow_lattice::{Coefficient, Direction, Line, Pack, Points, Site};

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
                let (gradients, width) =
                    (kinematics.gradients(row, velocity), self.width.line(row));
                match self.model {
                    TurbulenceModel::Wale => {
                        for i in row.packs() {
                            wale(&gradients.at(i), width.at(i)).masked(width.at(i)).store(out, i);
                        }
                    }
                    TurbulenceModel::Vreman => {
                        let mut lines = [[Line::UNUSED; D]; D];
                        for m in 0..D {
                            lines[m] = self.edges[m][0].lines(row, 0, false);
                        }
                        for i in row.packs() {
                            let (gradient, mut edges) = (gradients.at(i), [[Pack::ZERO; D]; D]);
                            for n in 0..D * D {
                                edges[n / D][n % D] = lines[n / D][n % D].at(i);
                            }
                            let own = vreman(&gradient, &product(&gradient, &edges));
                            own.masked(width.at(i)).store(out, i);
                        }
                    }
                    _ => {
                        for i in row.packs() {
                            let mut square = Pack::ZERO;
                            for own in velocity {
                                square += row.load(own, i) * row.load(own, i);
                            }
                            let reynolds = (square.sqrt() * row.load(&walls.distance, i))
                                .over(row.load(molecular, i));
                            let own = smagorinsky(&gradients.at(i), width.at(i), reynolds);
                            own.masked(width.at(i)).store(out, i);
                        }
                    }
                }
            },
        );
    }
}
