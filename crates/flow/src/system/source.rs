//! A scalar's source that is a law of the solution: ∫ q dV.

use nsflow_assembly::{DataError, Range};
use nsflow_grid::Grid;
use nsflow_lattice::{Field, Pack, Site};

use super::pointwise::Pointwise;
use super::{Change, Domain, Fields, System, Term, Unknown};
use crate::models::{Input, Law};

pub(super) struct SourceLaw<const D: usize> {
    scalar: usize,
    own: Pointwise<D>,
    change: Field,
}

impl<const D: usize> SourceLaw<D> {
    pub fn new(Domain { norms, metrics, cut }: &Domain<D>, law: &Law, scalar: usize) -> Self {
        let grid = &*norms.grid;
        let mut own = Pointwise::new(grid, metrics, law, Site::Cell, Range::Finite);
        cut.iter().for_each(|cut| own.confine_to_fluid(grid, cut));
        Self { scalar, own, change: grid.lattice.field(1) }
    }
}

/// `out += factor ∫ values dV`.
pub(super) fn add_integral<const D: usize>(
    grid: &Grid<D>,
    factor: f64,
    values: &[f64],
    out: &mut [f64],
) {
    grid.lattice.sweep(Site::Cell, [out], |row, [out]| {
        let volumes = grid.volumes.line(row).scaled(factor);
        row.packs()
            .for_each(|i| (Pack::load(out, i) + volumes.at(i) * row.load(values, i)).store(out, i));
    });
}

impl<const D: usize> Term<D> for SourceLaw<D> {
    fn equation(&self) -> Unknown {
        Unknown::Scalar(self.scalar)
    }

    fn reads(&self, unknown: Unknown) -> bool {
        self.own.reads(unknown)
    }

    fn arrays(&self, _: f64) -> f64 {
        self.own.arrays() + 3.0
    }

    fn linearize(&mut self, system: &mut System<D>, at: Fields<'_>) {
        self.own.evaluate(system.scalars[self.scalar].grid(), system.values(at));
    }

    fn add_load(&self, system: &System<D>, _: Fields<'_>, r: &mut [f64]) {
        add_integral(system.scalars[self.scalar].grid(), 1.0, &self.own.values, r);
    }

    fn add_damping(&self, system: &System<D>, out: &mut [f64]) {
        let slope = self.own.slope(Input::Scalar(self.scalar));
        slope.inspect(|slope| add_integral(system.scalars[self.scalar].grid(), -1.0, slope, out));
    }

    fn subtract_change(&mut self, system: &mut System<D>, change: Change<'_>, y: &mut [f64]) {
        let changes = system.changes(change.fields);
        self.own.change(
            system.scalars[self.scalar].grid(),
            changes,
            change.extent,
            &mut self.change,
        );
        system.weigh(self.scalar, &mut self.change);
        add_integral(system.scalars[self.scalar].grid(), -1.0, &self.change, y);
    }

    fn fault(&self, system: &System<D>) -> Option<DataError> {
        self.own.fault(system.scalars[self.scalar].grid(), system.time)
    }
}
