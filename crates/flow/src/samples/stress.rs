//! The velocity gradient and the viscous stress on a boundary face, from the momentum equations.

use std::array;

use nsflow_assembly::{BoundaryFlux, FlowCondition, Observation, Surface};
use nsflow_grid::{BoundaryFace, Grid, Vector};
use nsflow_lattice::Field;

/// Whether the velocity may vary along a boundary, so that its stress needs the sampled velocity.
pub(super) fn varies_along(condition: &FlowCondition) -> bool {
    let is_uniform = |formula: &nsflow_formula::Formula| (0..3).all(|axis| !formula.uses(axis));
    match condition.velocity() {
        Some(formulas) => !formulas.iter().all(is_uniform),
        None => !matches!(condition, FlowCondition::Periodic { .. }),
    }
}

/// Forces are those of the fluid on the whole face, per unit of density.
pub(super) struct Stress<const D: usize> {
    pub flux: BoundaryFlux<D>,
    /// Row `m` is the gradient of component `m` along the boundary.
    pub along: [Vector<D>; D],
    /// ν A ∂u/∂n, which is all that the momentum equations know of the stress.
    pub diffusion: Vector<D>,
    /// -ν A (∇u + ∇uᵀ) n.
    pub viscous: Vector<D>,
}

impl<const D: usize> Stress<D> {
    /// `velocity` must be sampled if it [`varies_along`] the boundary. `viscosity` is kinematic.
    pub fn at(
        (grid, observed): (&Grid<D>, &Observation<'_, D>),
        (face, condition): (&BoundaryFace<D>, &FlowCondition),
        velocity: &[Field],
        viscosity: f64,
    ) -> Self {
        let flux = observed.at(face);
        let along = match varies_along(condition) {
            true => Surface::at(grid, face).gradient(|_, way| {
                let slot = grid.lattice.slot(way.map_or(face.ghost(), |w| face.ghost().shifted(w)));
                Vector::from_fn(|m| velocity[m][slot])
            }),
            false => [Vector::ZERO; D],
        };
        // By continuity, ∂(u·n)/∂n is minus the divergence along the boundary.
        let (area, normal) = (flux.area, flux.area.unit());
        let mut divergence: f64 = (0..D).map(|m| along[m][m]).sum();
        if grid.is_axisymmetric()
            && varies_along(condition)
            && !grid.is_on_axis(face.cell, face.side)
        {
            divergence +=
                velocity[1][grid.lattice.slot(face.ghost())] / grid.centre(face.face())[1];
        }
        let transposed =
            ((0..D).map(|m| along[m] * area[m]).sum::<Vector<D>>() - area * divergence) * viscosity;
        let stretching = transposed.dot(normal);
        let (diffusion, viscous) = match condition {
            // Its given pressure includes the normal part of the diffusion.
            FlowCondition::Outflow { .. } => {
                (flux.diffusion(0.0) + normal * stretching, -(flux.diffusion(0.0) + transposed))
            }
            FlowCondition::Symmetry => (flux.diffusion(stretching), normal * (-2.0 * stretching)),
            _ => (flux.diffusion(stretching), -(flux.diffusion(stretching) + transposed)),
        };
        Self { flux, along, diffusion, viscous }
    }

    /// The tangential force per area.
    pub fn shear(&self) -> Vector<D> {
        let normal = self.flux.area.unit();
        (self.viscous - normal * normal.dot(self.viscous)) / self.flux.area.length()
    }

    /// Row `m` is the gradient of component `m`, given the derivative along the normal.
    pub fn gradient(&self, across: Vector<D>) -> [Vector<D>; D] {
        array::from_fn(|m| self.along[m] + self.flux.area.unit() * across[m])
    }
}
