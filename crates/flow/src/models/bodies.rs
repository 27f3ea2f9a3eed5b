//! Bodies that are immersed in the grid, and what they cannot go with.

use nsflow_assembly::FlowCondition;
pub use nsflow_grid::Body;
use nsflow_grid::{Cut, CutFault, Grid};

use super::{Builder, Declared, Model, Role};
use crate::{Measure, Problem, SetupError};

impl Model for Body {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        equations.declared.bodies.push(self.clone());
        Ok(())
    }
}

pub(crate) fn refuse<T>(body: &Body, why: &'static str) -> Result<T, SetupError> {
    Err(SetupError::Law { name: body.level.label().into(), why })
}

impl Declared {
    pub(super) fn check_bodies(&self, problem: &Problem) -> Result<(), SetupError> {
        let is_explicit = problem.time.as_ref().is_some_and(|own| own.scheme.is_explicit());
        for body in &self.bodies {
            let is_wall = problem
                .boundaries
                .get(body.boundary)
                .is_some_and(|own| matches!(own.condition, FlowCondition::Wall { .. }));
            let has_law = self.laws.iter().any(|(role, _)| matches!(role, Role::Flux { boundary, .. } if *boundary == body.boundary));
            let separates = problem.monitors.iter().any(|own| {
                matches!(own.measure, Measure::Separation { boundary, .. } | Measure::SeparationFacing { boundary, .. } if boundary == body.boundary)
            });
            let conflicts = [
                (!is_wall, "needs a wall for its boundary"),
                (
                    self.turbulence.is_some(),
                    "is immersed, and a turbulence model has no wall law there; give it a grid that follows it, or make it a zone with `solid = true`",
                ),
                (
                    problem.fluid.viscosity == 0.0 && !problem.fluid.frozen,
                    "is immersed, which needs a viscosity above zero",
                ),
                (
                    self.is_non_newtonian(),
                    "is immersed, and a viscosity cannot follow `shear_rate` there; give it a grid that follows it, or make it a zone with `solid = true`",
                ),
                (
                    has_law,
                    "is immersed, and its `flux` cannot depend on the solution; `transfer` with `ambient` gives a linear law",
                ),
                (
                    is_explicit && (!problem.scalars.is_empty() || self.swirl.is_some()),
                    "cuts cells too small for an explicit scheme to carry a scalar or a swirl through; write `time.scheme = \"bdf2\"`",
                ),
                (
                    separates,
                    "is immersed, and has no `separation` monitor; its table in `walls/` has the wall shear",
                ),
            ];
            conflicts.into_iter().find(|own| own.0).map_or(Ok(()), |(_, why)| refuse(body, why))?;
        }
        Ok(())
    }

    pub(crate) fn is_body(&self, boundary: usize) -> bool {
        self.bodies.iter().any(|own| own.boundary == boundary)
    }

    /// How the bodies cut a grid, if there are any.
    pub(crate) fn cut<const D: usize>(&self, grid: &Grid<D>) -> Result<Option<Cut<D>>, SetupError> {
        let is_side = |body: &&Body| {
            grid.with_solids().whole().named_faces().any(|own| own.boundary == body.boundary)
        };
        if let Some(body) = self.bodies.iter().find(is_side) {
            return refuse(
                body,
                "has the name of a side of the grid, or of a solid zone; rename it",
            );
        }
        let cut = (!self.bodies.is_empty()).then(|| Cut::new(grid, &self.bodies)).transpose();
        cut.or_else(|(body, fault)| refuse(&self.bodies[body], match fault {
            CutFault::Missed => "covers the centre of no cell; check its place and its `scale`, which `-v` shows for a file, or refine the grid",
            CutFault::Filling => "leaves no fluid; check its sign and its units, or for a flow inside it write `fluid = \"inside\"`",
            CutFault::NotPeriodic => "crosses a periodic boundary, and does not come in at the other end; repeat it there",
            CutFault::OnSolid => "touches a solid that conducts, and no heat could pass between them; make it a solid zone too",
            _ => "has no value somewhere in the domain",
        }))
    }
}
