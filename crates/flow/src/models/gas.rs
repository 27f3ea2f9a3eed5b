//! An ideal gas, p = ρ R T, with constant specific heats.
//!
//! The fluid's `density` is then only a unit: the equations hold the density, the pressure, the viscosity and
//! the energy divided by it. The scalar of the [`Heat`](super::Heat) model is the temperature.

use nsflow_assembly::{Diffusivity, FlowCondition};
use nsflow_formula::Formula;

use super::{Builder, Declared, Input, Law, Model, Role};
use crate::{Approach, Problem, Scheme, SetupError};

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Gas {
    /// R, and the ratio of the specific heats.
    pub constant: f64,
    pub gamma: f64,
    pub prandtl: f64,
    /// The initial one, which is absolute, as all its pressures are.
    pub pressure: Formula,
    /// Pressures are kept as differences from this one, so that a slow flow loses no digits.
    pub ambient: f64,
    /// By boundary: what lies beyond it, if its condition does not say all.
    pub supplies: Vec<(usize, Supply)>,
}

/// The gas that a boundary lets in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Supply {
    /// For an inflow: the pressure where it is supersonic.
    Supersonic(Formula),
    /// For an outflow with a [total pressure](super::TotalPressure): the total temperature.
    Reservoir(Formula),
    /// For a [far field](super::Farfield).
    Stream { velocity: Vec<Formula>, pressure: Formula, temperature: Formula },
}

impl Model for Gas {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError> {
        equations.declared.gas = Some(self.clone());
        Ok(())
    }
}

impl Gas {
    pub fn new([constant, gamma, prandtl]: [f64; 3], pressure: Formula, ambient: f64) -> Self {
        Self { constant, gamma, prandtl, pressure, ambient, supplies: Vec::new() }
    }

    /// At constant pressure.
    pub fn specific_heat(&self) -> f64 {
        self.gamma * self.constant / (self.gamma - 1.0)
    }

    pub(crate) fn supply(&self, boundary: usize) -> Option<&Supply> {
        self.supplies.iter().find(|(own, _)| *own == boundary).map(|(_, own)| own)
    }

    /// Those of its boundaries that no condition has, each with its boundary.
    pub fn formulas(&self) -> impl Iterator<Item = (&Formula, usize)> {
        self.supplies.iter().map(|(boundary, own)| match own {
            Supply::Supersonic(own)
            | Supply::Reservoir(own)
            | Supply::Stream { pressure: own, .. } => (own, *boundary),
        })
    }

    /// For a far field: its pressure, and its speed of sound.
    pub(super) fn far(&self, boundary: usize) -> Option<[Formula; 2]> {
        let Supply::Stream { pressure, temperature, .. } = self.supply(boundary)? else {
            return None;
        };
        let (factor, temperature) = (self.gamma * self.constant, temperature.clone());
        Some([
            pressure.clone(),
            Formula::of_position(move |at| (factor * temperature.at(&at, 0.0)).max(0.0).sqrt()),
        ])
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
        let thins =
            declared.law(Role::Viscosity).is_some_and(|law| law.inputs.contains(&Input::ShearRate));
        let is_matrix = |own: &&crate::Scalar| matches!(own.diffusivity, Diffusivity::Matrix(_));
        let scheme = problem.time.as_ref().map_or(Scheme::Bdf2, |own| own.scheme);
        let is_creeping =
            problem.steady.as_ref().is_some_and(|own| own.linearization == Approach::Stokes);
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
            (thins.then_some("fluid.viscosity"), "cannot follow `shear_rate` in a gas"),
            (
                problem.scalars.iter().find(is_matrix).map(|own| &*own.name),
                "cannot have a matrix for its diffusivity in a gas",
            ),
            (
                (!matches!(scheme, Scheme::Bdf2 | Scheme::Euler)).then_some("time.scheme"),
                "must be `bdf2` or `euler` for a gas",
            ),
            (is_creeping.then_some("steady.linearization"), "cannot be `stokes` for a gas"),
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
    /// Whether any data of a gas's boundaries depend on time.
    pub fn is_supply_unsteady(&self) -> bool {
        self.gas.iter().flat_map(Gas::formulas).any(|(own, _)| own.is_unsteady())
    }
}
