//! What a gas makes of the other models, and which of them it cannot go with.

use std::borrow::Cow;

use super::{Builder, Declared, Gas, Law, Model, Role};
use crate::{Problem, Scheme, SetupError};
use nsflow_assembly::{Diffusivity, FlowCondition};
use nsflow_formula::Formula;

impl Model for Gas {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        equations.declared.gas = Some(self.clone());
        Ok(())
    }
}

impl Builder {
    /// Refuses what a gas cannot go with, and lets its density weigh the diffusion of each other scalar.
    pub(super) fn add_gas(&mut self, problem: &Problem) -> Result<(), SetupError> {
        let refuse = |name: &str, why| Err(SetupError::Law { name: name.into(), why });
        let Some(heat) = &self.declared.heat else {
            return refuse("gas", "needs a model of its heat");
        };
        let (declared, temperature) = (&self.declared, heat.scalar);
        let force = declared.laws.iter().find(|(role, _)| matches!(role, Role::Force(_)));
        let is_matrix = |own: &&crate::Scalar| matches!(own.diffusivity, Diffusivity::Matrix(_));
        let scheme = problem.time.as_ref().map_or(Scheme::Bdf2, |own| own.scheme);
        let held = declared.flow_rates.first().map(|(_, flow)| flow.label());
        let conflicts = [
            (
                declared.bodies.first().map(|own| own.level.label()),
                "is immersed, which a gas cannot have; give it a grid that follows it, or make it a zone with `solid = true`",
            ),
            (
                heat.solids.first().map(|own| own.diffusivity.label()),
                "is of a solid that conducts, which a gas cannot have; write `solid = true`, and give its wall a temperature",
            ),
            (
                force.map(|(_, law)| &*law.name),
                "is a force in a zone or one that follows the flow, which a gas cannot have",
            ),
            (
                self.has_swirl.then_some("fluid.swirl"),
                "cannot go with a gas; use a 3D grid of a sector",
            ),
            (
                declared.buoyancy.as_ref().map(|_| "buoyancy"),
                "cannot go with a gas, whose density varies by itself; write `gas.gravity`",
            ),
            (declared.is_frozen.then_some("fluid.frozen"), "cannot go with a gas"),
            (held, "cannot be held in a gas; drive the flow by `fluid.force`"),
            (
                declared.is_non_newtonian().then_some("fluid.viscosity"),
                "cannot follow `shear_rate` in a gas",
            ),
            (
                problem.scalars.iter().find(is_matrix).map(|own| &*own.name),
                "cannot have a matrix for its diffusivity in a gas",
            ),
            (
                (!matches!(scheme, Scheme::Bdf2 | Scheme::Euler)).then_some("time.scheme"),
                "must be `bdf2` or `euler` for a gas",
            ),
            (
                problem.is_creeping().then_some("steady.linearization"),
                "cannot be `stokes` for a gas",
            ),
        ];
        if let Some((name, why)) = conflicts.into_iter().find_map(|(name, why)| Some((name?, why)))
        {
            return refuse(name, why);
        }
        for (number, scalar) in problem.scalars.iter().enumerate() {
            if let Diffusivity::Isotropic(own) = &scalar.diffusivity
                && number != temperature
                && own.constant() != Some(0.0)
                && !self.declared.has(Role::Diffusivity(number))
                && let Some(law) = Law::of_formula(own)
            {
                self.add(Role::Diffusivity(number), law)?;
            }
        }
        if problem.fluid.viscosity == 0.0 {
            let is_wall = |&own: &usize| {
                matches!(problem.boundaries[own].condition, FlowCondition::Wall { .. })
            };
            self.declared.slip_walls = (0..problem.boundaries.len()).filter(is_wall).collect();
        }
        Ok(())
    }
}

impl Declared {
    /// The data of a gas's boundaries that their conditions do not hold, each with its boundary.
    pub fn supply_formulas(&self) -> impl Iterator<Item = (&Formula, usize)> {
        let metered =
            self.metered().flat_map(|(boundary, all)| all.iter().map(|own| (own, *boundary)));
        self.gas.iter().flat_map(Gas::formulas).chain(metered)
    }

    /// Each inflow with a given mass flow, and that over its area and the unit of density.
    pub fn metered(&self) -> impl Iterator<Item = &(usize, Vec<Formula>)> {
        self.inflows.iter().filter(|own| self.gas.as_ref().is_some_and(|gas| gas.is_metered(own.0)))
    }

    /// The problem with those as the inflows that the user knows them as.
    pub fn as_stated<'a>(&self, problem: &'a Problem) -> Cow<'a, Problem> {
        let mut problem = Cow::Borrowed(problem);
        for (boundary, velocity) in self.metered() {
            problem.to_mut().boundaries[*boundary].condition =
                FlowCondition::Inflow { velocity: velocity.clone() };
        }
        problem
    }

    /// The velocity of such an inflow follows its pressure, and so is an unknown as an outflow's is.
    pub(super) fn open_metered(&self, problem: &mut Problem) {
        let Some(gas) = &self.gas else { return };
        for (boundary, _) in self.metered() {
            problem.boundaries[*boundary].condition =
                FlowCondition::Outflow { pressure: gas.pressure.clone(), normal_only: true };
        }
    }
}
