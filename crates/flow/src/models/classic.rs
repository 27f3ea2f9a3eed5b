//! The models that a problem names by its own fields.

use std::borrow::Cow;

use nsflow_formula::Formula;

use super::{Builder, Declared, Model, Models, Role};
use crate::{Buoyancy, FlowCondition, Problem, SetupError};

#[derive(Debug)]
struct FlowRate<'a> {
    boundary: usize,
    flow: &'a Formula,
}

#[derive(Debug)]
struct Frozen;

impl Model for Buoyancy {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        equations.declared.buoyancy = Some(self.clone());
        Ok(())
    }
}

impl Model for FlowRate<'_> {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        equations.declared.flow_rates.push((self.boundary, self.flow.clone()));
        Ok(())
    }
}

impl Model for Frozen {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        equations.declared.is_frozen = true;
        Ok(())
    }
}

impl Declared {
    /// The problem with the models' scalars.
    pub fn complete<'a>(&self, problem: &'a Problem) -> Cow<'a, Problem> {
        let mut problem = Cow::Borrowed(problem);
        self.scalars.iter().for_each(|own| problem.to_mut().scalars.push(own.clone()));
        problem
    }

    pub fn of(problem: &Problem, models: &Models) -> Result<Self, SetupError> {
        let equations = &mut Builder {
            declared: Self::default(),
            dimension: problem.mesh.dimension(),
            scalars: problem.scalars.iter().map(|own| own.name.clone()).collect(),
            boundaries: (0..problem.boundaries.len())
                .map(|own| problem.mesh.periodic.contains(&own))
                .collect(),
        };
        problem.fluid.buoyancy.iter().try_for_each(|model| model.declare(equations))?;
        problem.fluid.frozen.then_some(Frozen).iter().try_for_each(|own| own.declare(equations))?;
        for (boundary, own) in problem.boundaries.iter().enumerate() {
            if let FlowCondition::Periodic { flow_rate: Some(flow) } = &own.condition {
                FlowRate { boundary, flow }.declare(equations)?;
            }
        }
        models.0.iter().try_for_each(|model| model.declare(equations))?;
        if problem.fluid.viscosity.is_nan() && !equations.declared.has(Role::Viscosity) {
            return Err(SetupError::Law { name: "viscosity".into(), why: "is given by no model" });
        }
        Ok(std::mem::take(&mut equations.declared))
    }
}
