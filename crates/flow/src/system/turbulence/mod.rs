//! A turbulence model on a grid. Closing it finds the eddy viscosity ν_t for given unknowns, and hands
//! the operators their coefficients: ν + ν_t to momentum, and K + ν_t / Pr_t to each scalar.
//!
//! They are interpolated linearly between the cells. On a wall they are those of the wall law.

mod carried;
mod cells;
mod closing;
mod start;
mod subgrid;
mod terms;
mod transported;
mod walls;

use nsflow_assembly::DataError;
use nsflow_grid::Grid;
use nsflow_lattice::{Chunk, Field, Pack, Row, Site};

use super::Unknown;
use super::kinematics::Kinematics;
use super::pointwise::Pointwise;
use crate::models::turbulence::{Jet, TurbulenceModel};
use carried::Carried;
use cells::Budgets;
use subgrid::Subgrid;
use transported::Transported;
use walls::Walls;

pub(crate) struct Eddies<const D: usize> {
    pub model: TurbulenceModel,
    /// The number of its first unknown. They are the last of the scalars.
    pub first: usize,
    /// Whether its unknowns have their start.
    pub has_start: bool,
    pub walls: Walls<D>,
    /// Both kinematic, and zero in the ghosts.
    pub molecular: Field,
    pub eddy_viscosity: Field,
    /// Of the dynamic viscosity, with the density.
    law: Option<(Pointwise<D>, f64)>,
    kinematics: Kinematics<D>,
    closure: Closure<D>,
    /// One for each scalar but its own.
    carried: Vec<Carried<D>>,
    /// The changes of the two viscosities, in the last product with the Jacobian.
    changes: [Field; 2],
    /// The change of each wall face's inputs there.
    wall_changes: Vec<Pack>,
    scratch: Field,
    ghost_scratch: [Field; 2],
    fault: Option<DataError>,
}

enum Closure<const D: usize> {
    Transported(Box<Transported<D>>),
    Subgrid(Box<Subgrid<D>>),
}

impl<const D: usize> Eddies<D> {
    /// Sets each pack of `out` to what `value` makes of it, of the budgets of the equation of one of
    /// its unknowns, of the volumes and of the place. It is zero outside the cells.
    pub fn map_budgets(
        &self,
        (grid, number): (&Grid<D>, usize),
        out: &mut [f64],
        value: impl Fn(Pack, &Budgets, Pack, (&Row<D>, Chunk)) -> Pack + Sync,
    ) {
        let Closure::Transported(own) = &self.closure else { return };
        grid.lattice.sweep(
            Site::Cell,
            [out],
            #[inline(always)]
            |row, [out]| {
                let volumes = grid.volumes.line(row);
                for i in row.packs() {
                    let budgets = own.cells.budgets(number - self.first, row, i);
                    let new = value(Pack::load(out, i), budgets, volumes.at(i), (row, i));
                    new.masked(volumes.at(i)).store(out, i);
                }
            },
        );
    }

    /// Whether a scalar is one of its unknowns that are never negative.
    pub fn is_positive(&self, number: usize) -> bool {
        number >= self.first && !self.model.has_nu_tilde()
    }

    /// Whether it is that of a large-eddy simulation, with no unknowns, in a Newtonian fluid.
    pub fn is_subgrid(&self) -> bool {
        matches!(self.closure, Closure::Subgrid(_)) && self.law.is_none()
    }

    fn law_reads(&self, unknown: Unknown) -> bool {
        self.law.as_ref().is_some_and(|(law, _)| law.reads(unknown))
    }
}

impl Jet {
    /// By these changes of the inputs.
    #[inline(always)]
    fn change(&self, inputs: Pack) -> f64 {
        (self.slopes * inputs).sum()
    }
}
