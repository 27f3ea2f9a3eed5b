//! Properties that are formulas of the solution. They leave the problem, and become a model.

use nsflow_flow::{
    Builder, Diffusivity, Law, Model, Problem, Quantity, Range, Role, ScalarCondition, SetupError,
};
use nsflow_formula::{Formula, TIME};

use super::Context;
use crate::entry::{Entry, Result};
use crate::scope::{composed, space_time};

/// Each with the zone that it is confined to, if any.
#[derive(Debug, Default)]
pub(super) struct Laws(Vec<(Role, Formula, Option<usize>)>);

impl Model for Laws {
    fn declare(&self, equations: &mut Builder) -> std::result::Result<(), SetupError> {
        self.0.iter().try_for_each(|(role, formula, zone)| {
            let law = Law::of_formula(formula).expect("it has the variables of a law");
            equations.add(*role, zone.iter().copied().fold(law, Law::within))
        })
    }
}

fn follows_solution(formula: &Formula) -> bool {
    formula.variables().into_iter().any(|variable| variable > TIME)
}

impl Laws {
    /// Takes them out of a problem, which keeps a plain stand-in for each.
    pub fn taken_from(problem: &mut Problem, viscosity: Option<Formula>) -> Self {
        let mut laws = Vec::from_iter(viscosity.map(|formula| (Role::Viscosity, formula)));
        let mut take = |role, formula: &mut Formula| {
            laws.extend(
                follows_solution(formula).then(|| (role, std::mem::replace(formula, 0.0.into()))),
            );
        };
        for (axis, force) in problem.fluid.force.iter_mut().enumerate() {
            take(Role::Force(axis), force);
        }
        for (scalar, own) in problem.scalars.iter_mut().enumerate() {
            take(Role::Source(scalar), &mut own.source);
            if let Diffusivity::Isotropic(formula) = &mut own.diffusivity {
                take(Role::Diffusivity(scalar), formula);
            }
            for (boundary, condition) in own.conditions.iter_mut().enumerate() {
                if !condition.is_entering()
                    && let ScalarCondition::Transfer { coefficient, ambient } = condition
                    && follows_solution(coefficient)
                {
                    *condition = ScalarCondition::Flux(transferred(coefficient, ambient, scalar));
                }
                if let ScalarCondition::Flux(formula) = condition {
                    take(Role::Flux { scalar, boundary }, formula);
                }
            }
        }
        Self(laws.into_iter().map(|(role, formula)| (role, formula, None)).collect())
    }

    pub fn add_in_zone(&mut self, role: Role, formula: Formula, zone: usize) {
        self.0.push((role, formula, Some(zone)));
    }

    pub fn is_unsteady(&self) -> bool {
        self.0.iter().any(|(_, formula, _)| formula.is_unsteady())
    }
}

/// The flux h (C_ambient - C).
fn transferred(coefficient: &Formula, ambient: &Formula, scalar: usize) -> Formula {
    let value = Formula::variable(Quantity::Scalar(scalar).variable());
    composed("a * (b - c)", &[coefficient, ambient, &value]).labelled(coefficient.label())
}

impl Context<'_> {
    /// A formula that may use the solution too. A parameter hides such a variable of its name.
    pub fn law(&self, entry: &Entry<'_>, range: Range) -> Result<Formula> {
        let scalars = self.scalars.iter().enumerate().map(|(n, &name)| (name, Quantity::Scalar(n)));
        let named =
            Quantity::NAMES[..3].iter().copied().chain([("shear_rate", Quantity::ShearRate)]);
        let mut variables = space_time();
        variables.extend(scalars.chain(named).map(|(name, own)| (name, own.variable())));
        self.scope.yielding(entry, &variables, TIME + 1, range)
    }
}
