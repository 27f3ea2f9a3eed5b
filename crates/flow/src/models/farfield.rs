//! A far field: an inflow where its velocity enters, and an outflow elsewhere.

use nsflow_assembly::{FlowCondition, ScalarCondition};
use nsflow_formula::Formula;
use nsflow_grid::Grid;

use super::{Builder, Declared, Model};
use crate::{Boundary, Problem, SetupError};

/// Makes one of the inflow with this place among the boundaries.
#[derive(Clone, Copy, Debug)]
pub struct Farfield(pub usize);

impl Model for Farfield {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        equations.declared.farfields.push(self.0);
        Ok(())
    }
}

impl Declared {
    /// Gives each far field a second boundary of the same name, for where the fluid leaves.
    pub(super) fn divide_farfields(&self, problem: &mut Problem) -> Result<(), SetupError> {
        for &boundary in &self.farfields {
            let own = problem.boundaries.get(boundary).cloned();
            let Some(Boundary { name, condition: FlowCondition::Inflow { velocity } }) = own else {
                return Err(SetupError::Law { name: "farfield".into(), why: "needs an inflow" });
            };
            if velocity.iter().any(Formula::is_unsteady) {
                let why = "cannot depend on `t`, since it says where the far field lets fluid in; use an `inflow` and an `outflow`";
                return Err(SetupError::Law { name: format!("boundary.{name}.velocity"), why });
            }
            // A gas is open to sound, but where it enters faster than that.
            let far = self.gas.as_ref().and_then(|own| own.far(boundary));
            let [pressure, speed] = far.unwrap_or([0.0.into(), 0.0.into()]);
            problem.mesh.divide_by_speed(boundary, problem.boundaries.len(), &velocity, speed);
            let condition = FlowCondition::Outflow { pressure, normal_only: false };
            problem.boundaries.push(Boundary { name, condition });
            for scalar in &mut problem.scalars {
                scalar.conditions.push(match scalar.conditions[boundary].clone() {
                    ScalarCondition::Value(value) => ScalarCondition::entering(Some(value)),
                    other => other,
                });
            }
        }
        Ok(())
    }

    /// A part of a far field that has no face must not count as an inflow or an outflow.
    pub fn drop_empty_parts<const D: usize>(&self, problem: &mut Problem, grid: &Grid<D>) {
        for (number, own) in problem.boundaries.iter_mut().enumerate() {
            let is_empty =
                || grid.whole().boundary_faces().iter().all(|face| face.boundary != number);
            if self.farfields.contains(&grid.undivided(number)) && is_empty() {
                own.condition = FlowCondition::Symmetry;
            }
        }
    }
}
