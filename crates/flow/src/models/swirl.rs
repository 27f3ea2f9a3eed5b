//! The velocity w round the axis of an axisymmetric flow. Its unknown is the scalar Ω = w / r.

use nsflow_assembly::{Diffusivity, FlowCondition, Scalar, ScalarCondition};
use nsflow_formula::Formula;

use super::{Builder, Input, Model, Role};
use crate::{Problem, SetupError};

/// With it, the problem's velocities and its force may have a third component. It must come before
/// any model that adds a force round the axis.
#[derive(Clone, Copy, Debug)]
pub struct Swirl;

impl Swirl {
    /// The name of Ω. It follows all other scalars but those of a turbulence model.
    pub const UNKNOWN: &str = "angular_velocity";
}

impl Model for Swirl {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        equations.has_swirl = true;
        Ok(())
    }
}

/// The third component of a vector, over the radius.
fn angular(vector: &[Formula]) -> Formula {
    vector.get(2).map_or(0.0.into(), |own| own.over(&Formula::variable(1)))
}

impl Builder {
    /// Comes after the models, so that all laws are known.
    pub(super) fn add_swirl(&mut self, problem: &Problem) -> Result<(), SetupError> {
        let fluid = &problem.fluid;
        let is_creeping = problem.is_creeping();
        let conflicts = [
            (!problem.mesh.is_axisymmetric(), "needs `grid.axisymmetric = true`"),
            (fluid.frozen, "has no effect on a frozen flow"),
            (
                is_creeping && problem.time.is_some(),
                "cannot go from time steps to creeping flow; leave out `[time]`",
            ),
        ];
        if let Some((_, why)) = conflicts.into_iter().find(|(holds, _)| *holds) {
            return Err(SetupError::Law { name: "fluid.swirl".into(), why });
        }
        let condition = |boundary: &crate::Boundary| match &boundary.condition {
            FlowCondition::Outflow { normal_only: true, .. } => ScalarCondition::Value(0.0.into()),
            FlowCondition::Outflow { .. } => ScalarCondition::entering(Some(0.0.into())),
            other => other.velocity().map_or(ScalarCondition::Flux(0.0.into()), |own| {
                ScalarCondition::Value(angular(own))
            }),
        };
        let viscosity =
            if fluid.viscosity.is_nan() { 1.0 } else { fluid.viscosity / fluid.density };
        let number = self.add_scalar(Scalar {
            name: Swirl::UNKNOWN.into(),
            capacity: 1.0.into(),
            diffusivity: Diffusivity::Isotropic(viscosity.into()),
            decay: 0.0.into(),
            source: angular(&fluid.force),
            initial: angular(&problem.initial_velocity),
            convection: fluid.convection,
            conditions: problem.boundaries.iter().map(condition).collect(),
        })?;
        let (declared, density) = (&mut self.declared, fluid.density);
        for (role, law) in &mut declared.laws {
            *law = law.with_swirl(number);
            if *role == Role::Force(2) {
                (*role, *law) =
                    (Role::Source(number), law.times([Input::Position(1)], |[radius]| radius));
            }
        }
        let kinematic = declared
            .law(Role::Viscosity)
            .map(|own| own.times([], move |[]| density.recip().into()));
        declared.laws.extend(kinematic.map(|law| (Role::Diffusivity(number), law)));
        (declared.swirl, declared.is_creeping) = (Some(number), is_creeping);
        Ok(())
    }
}
