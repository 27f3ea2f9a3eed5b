//! A scalar's diffusivity K that is a law of the solution: ∇·(K ∇C).

use nsflow_assembly::{DataError, Range};
use nsflow_grid::{Grid, Metrics};
use nsflow_lattice::{Field, Site};

use super::pointwise::{Extent, Pointwise};
use super::{Change, Fields, System, Term, Unknown};
use crate::models::{Input, Law};

pub(super) struct DiffusivityLaw<const D: usize> {
    scalar: usize,
    own: Pointwise<D>,
    change: Field,
    scratch: [Field; 2],
    /// The last fault of the boundary data, which are evaluated anew with the diffusivity.
    fault: Option<DataError>,
}

impl<const D: usize> DiffusivityLaw<D> {
    pub fn new(grid: &Grid<D>, metrics: &Metrics<D>, law: &Law, scalar: usize) -> Self {
        // A cell that does not conduct takes nothing in, and so would keep its value for ever.
        let follows_itself = law.inputs.contains(&Input::Scalar(scalar));
        let range = if follows_itself { Range::Positive } else { Range::NotNegative };
        let [change, scratch @ ..] = [(); 3].map(|()| grid.lattice.field(1));
        let own = Pointwise::new(grid, metrics, law, Site::Cell, range);
        Self { scalar, own, change, scratch, fault: None }
    }
}

/// The arrays that a scalar's operator keeps for a diffusivity that varies.
pub(super) fn varying_arrays<const D: usize>(skewed: f64) -> f64 {
    6.0 + D as f64 * (2.0 + skewed * (2 * D - 1) as f64)
}

impl<const D: usize> Term<D> for DiffusivityLaw<D> {
    fn equation(&self) -> Unknown {
        Unknown::Scalar(self.scalar)
    }

    fn reads(&self, unknown: Unknown) -> bool {
        self.own.reads(unknown)
    }

    fn arrays(&self, skewed: f64) -> f64 {
        self.own.arrays() + 2.0 + varying_arrays::<D>(skewed)
    }

    fn linearize(&mut self, system: &mut System<D>, at: Fields<'_>) {
        self.own.evaluate(&system.grid, system.values(at));
        system.weigh(self.scalar, &mut self.own.values);
        let transport = &mut system.scalars[self.scalar].transport;
        self.fault = transport.set_diffusivity(&self.own.values, system.time).err();
    }

    fn subtract_change(&mut self, system: &mut System<D>, change: Change<'_>, y: &mut [f64]) {
        if change.extent == Extent::Compact {
            return;
        }
        let changes = system.changes(change.fields);
        self.own.change(&system.grid, changes, change.extent, &mut self.change);
        system.weigh(self.scalar, &mut self.change);
        let transport = &mut system.scalars[self.scalar].transport;
        transport.subtract_diffusivity_change(change.about, &self.change, &mut self.scratch, y);
    }

    fn fault(&self, system: &System<D>) -> Option<DataError> {
        self.own.fault(&system.grid, system.time).or_else(|| self.fault.clone())
    }
}
