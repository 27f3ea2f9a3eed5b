//! Boussinesq's buoyancy, f = -g β (C - C₀). It is linear, and so needs no stored derivative.

use nsflow_assembly::Buoyancy;
use nsflow_grid::BoundaryFace;

use super::{Change, Fields, System, Term, Unknown};
use crate::problem::vector_at;

pub(super) struct BuoyancyForce {
    pub definition: Buoyancy,
    /// The largest acceleration per unit of the scalar.
    pub per_unit: f64,
}

impl BuoyancyForce {
    fn scalar<'a>(&self, of: Fields<'a>) -> &'a [f64] {
        of.scalars.scalar(self.definition.scalar)
    }
}

impl<const D: usize> Term<D> for BuoyancyForce {
    fn is_buoyancy(&self) -> bool {
        true
    }

    fn is_linear(&self) -> bool {
        true
    }

    fn equation(&self) -> Unknown {
        Unknown::Flux
    }

    fn reads(&self, unknown: Unknown) -> bool {
        unknown == Unknown::Scalar(self.definition.scalar)
    }

    fn add_load(&self, system: &System<D>, at: Fields<'_>, r: &mut [f64]) {
        let transport = &system.scalars[self.definition.scalar].transport;
        system.momentum.add_buoyancy((transport, self.scalar(at)), r);
    }

    fn subtract_change(&mut self, system: &mut System<D>, change: Change<'_>, y: &mut [f64]) {
        if let change @ [_, ..] = self.scalar(change.fields) {
            let transport = &system.scalars[self.definition.scalar].transport;
            system.momentum.subtract_lift((transport, change), y);
        }
    }

    fn normal_force(&self, system: &System<D>, at: Fields<'_>, face: &BoundaryFace<D>) -> f64 {
        let (grid, Buoyancy { gravity, expansion, reference, .. }) =
            (&system.grid, &self.definition);
        let middle = (grid.centre(face.cell) + grid.centre(face.face())) * 0.5;
        let [inner, ghost] =
            [face.cell, face.ghost()].map(|own| self.scalar(at)[grid.lattice.slot(own)]);
        let gravity = vector_at(gravity, middle, system.time);
        -expansion
            * (0.5 * (inner + ghost) - reference)
            * grid.outward_area(face).unit().dot(gravity)
    }

    fn acceleration(&self, _: &System<D>, spread: &dyn Fn(usize) -> f64) -> f64 {
        self.per_unit * spread(self.definition.scalar)
    }

    fn restoring(&self, system: &System<D>, at: Fields<'_>, out: &mut [f64]) {
        system.momentum.stratification(self.scalar(at), out);
    }

    fn frequency(&self, system: &System<D>, at: Fields<'_>) -> f64 {
        system.momentum.buoyancy_frequency(self.scalar(at))
    }
}
