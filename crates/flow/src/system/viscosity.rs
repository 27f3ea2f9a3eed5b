//! A viscosity that is a law of the solution: ∇·(ν (∇u + ∇uᵀ)).

use nsflow_assembly::{DataError, Range};
use nsflow_grid::{Grid, Metrics};
use nsflow_lattice::{Field, Site, vector};

use super::pointwise::{Extent, Pointwise};
use super::primal_dual::PrimalDual;
use super::{Change, Fields, System, Term, Unknown};
use crate::models::{Input, Law};

pub(super) struct ViscosityLaw<const D: usize> {
    /// It gives the dynamic viscosity.
    own: Pointwise<D>,
    density: f64,
    change: Field,
    /// Once a steady iteration has begun, if it follows the shear rate.
    primal_dual: Option<PrimalDual>,
}

impl<const D: usize> ViscosityLaw<D> {
    pub fn new(grid: &Grid<D>, metrics: &Metrics<D>, law: &Law, density: f64) -> Self {
        let own = Pointwise::new(grid, metrics, law, Site::Cell, Range::NotNegative);
        Self { own, density, change: grid.lattice.field(1), primal_dual: None }
    }

    /// That of the sheared layers, which set the flow's scales: the mean stress over the mean shear
    /// rate, or else the harmonic mean.
    fn mean_viscosity(&mut self, system: &System<D>) -> f64 {
        let (grid, viscosities) =
            (&system.grid, system.viscosities.as_ref().expect("a law gives them"));
        if let Some(kinematics) = system.kinematics.as_ref().filter(|_| self.is_non_newtonian()) {
            vector::multiply(&mut self.change, viscosities, &kinematics.base.shear_rate);
            return grid.integrate(&self.change) / grid.integrate(&kinematics.base.shear_rate);
        }
        vector::update(&mut self.change, viscosities, |_, own| own.max(1e-100).recip());
        grid.total_volume() / grid.integrate(&self.change)
    }
}

/// The arrays that the momentum equations keep for a viscosity that varies.
pub(super) fn stress_arrays<const D: usize>(skewed: f64) -> f64 {
    let of_family = (6 * D + 2) as f64 + skewed * (D * (6 * D - 1)) as f64;
    5.0 + D as f64 * of_family
}

impl<const D: usize> Term<D> for ViscosityLaw<D> {
    fn equation(&self) -> Unknown {
        Unknown::Flux
    }

    fn reads(&self, unknown: Unknown) -> bool {
        self.own.reads(unknown)
    }

    fn arrays(&self, skewed: f64) -> f64 {
        self.own.arrays() + stress_arrays::<D>(skewed)
    }

    fn linearize(&mut self, system: &mut System<D>, at: Fields<'_>) {
        self.own.evaluate(&system.grid, system.values(at));
        let viscosities = system.viscosities.as_mut().expect("a law gives them");
        vector::update(viscosities, &self.own.values, |_, dynamic| dynamic / self.density);
        system.momentum.set_viscosity(viscosities);
        system.viscosity = self.mean_viscosity(system);
    }

    fn subtract_change(&mut self, system: &mut System<D>, change: Change<'_>, y: &mut [f64]) {
        if change.extent == Extent::Compact || self.own.slopes.is_empty() {
            return;
        }
        let (changes, density) = (system.changes(change.fields), self.density);
        self.own.change(&system.grid, changes, change.extent, &mut self.change);
        match &self.primal_dual {
            Some(own) => {
                vector::update(&mut self.change, &own.weights, |own, weight| own * weight / density)
            }
            None => vector::scale(&mut self.change, 1.0 / density),
        }
        system.momentum.subtract_viscosity_change(&self.change, y);
    }

    fn follow_iteration(&mut self, system: &mut System<D>, step: Option<Fields<'_>>) -> f64 {
        if !self.is_non_newtonian() {
            return 0.0;
        }
        let System { grid, momentum, kinematics, .. } = system;
        let (kinematics, slope) = kinematics
            .as_mut()
            .zip(self.own.slope(Input::ShearRate))
            .expect("it reads the shear rate");
        step.inspect(|&step| kinematics.differentiate(grid, momentum, step, true));
        let now = [&*kinematics.base.shear_rate, &self.own.values, slope];
        let primal_dual = self.primal_dual.get_or_insert_with(|| PrimalDual::new(grid));
        if step.is_none() {
            primal_dual.begin(now);
            return 0.0;
        }
        primal_dual.follow(grid, now, &mut kinematics.change.shear_rate)
    }

    fn is_non_newtonian(&self) -> bool {
        self.own.slope(Input::ShearRate).is_some()
    }

    fn fault(&self, system: &System<D>) -> Option<DataError> {
        self.own.fault(&system.grid, system.time)
    }
}
