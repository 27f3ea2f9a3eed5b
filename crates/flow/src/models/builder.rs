//! What a model can declare.

use std::fmt;
use std::sync::Arc;

use nsflow_formula::Formula;

use super::{Body, Gas, Heat, Inlet, InletProfile, Input, Law, Rotor, Turbulence};
use crate::{Buoyancy, Scalar, SetupError};

/// A piece of physics. It says what it adds to the equations, and every driver then has it: the
/// march, the steady solve, forces and balances, checkpoints and ranks.
pub trait Model: fmt::Debug + Send + Sync {
    fn declare(&self, equations: &mut Builder) -> Result<(), SetupError>;
}

/// Those that a problem is simulated with, besides the ones that it names by its own fields.
#[derive(Clone, Debug, Default)]
pub struct Models(pub(super) Vec<Arc<dyn Model>>);

impl Models {
    pub fn with(mut self, model: impl Model + 'static) -> Self {
        self.0.push(Arc::new(model));
        self
    }
}

/// What a law gives. A number is a coordinate axis, or a scalar's or a boundary's place in the problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The dynamic viscosity, in place of the fluid's.
    Viscosity,
    /// A scalar's diffusivity, in place of its own.
    Diffusivity(usize),
    /// A component of a force per unit mass, which adds to the others.
    Force(usize),
    /// A source of a scalar, which adds to the others.
    Source(usize),
    /// A scalar's diffusive flux into the fluid, per area, in place of its condition on a boundary.
    Flux { scalar: usize, boundary: usize },
}

/// All that the models have declared. It holds for any grid.
#[derive(Clone, Default)]
pub(crate) struct Declared {
    pub laws: Vec<(Role, Law)>,
    /// The models' own scalars, which come after those of the problem.
    pub scalars: Vec<Scalar>,
    pub buoyancy: Option<Buoyancy>,
    /// Periodic boundaries, each with the flow that is held through it.
    pub flow_rates: Vec<(usize, Formula)>,
    pub is_frozen: bool,
    pub is_marched: bool,
    /// Whether it is for the coarser grids of a steady solve, which warn of nothing.
    pub is_coarse: bool,
    pub heat: Option<Heat>,
    pub gas: Option<Gas>,
    /// Those of a gas with no viscosity.
    pub slip_walls: Vec<usize>,
    /// Whether the whole case turns.
    pub has_frame: bool,
    pub rotors: Vec<Rotor>,
    pub bodies: Vec<Body>,
    /// The inflows whose flow is given, each with its profile.
    pub given_flows: Vec<(usize, InletProfile)>,
    pub farfields: Vec<usize>,
    pub total_pressures: Vec<usize>,
    /// Inflows, each with the velocity that replaces its own.
    pub inflows: Vec<(usize, Vec<Formula>)>,
    /// The number of the scalar that is the swirl's Ω, and whether that has no inertia.
    pub swirl: Option<usize>,
    pub is_creeping: bool,
    pub average_after: Option<f64>,
    pub turbulence: Option<Turbulence>,
    /// The defaults that were taken, for the log.
    pub notes: Vec<String>,
}

impl Declared {
    pub fn has(&self, role: Role) -> bool {
        self.law(role).is_some()
    }

    /// The formulas of the zones' heat sources that are no laws.
    pub fn zone_sources(&self) -> impl Iterator<Item = &Formula> {
        self.heat.iter().flat_map(|own| &own.sources).map(|own| &own.formula)
    }

    /// Whether the viscosity depends on the shear rate.
    pub fn is_non_newtonian(&self) -> bool {
        self.law(Role::Viscosity).is_some_and(|law| law.inputs.contains(&Input::ShearRate))
    }

    pub fn law(&self, role: Role) -> Option<&Law> {
        self.laws.iter().find(|(own, _)| *own == role).map(|(_, law)| law)
    }
}

/// Collects the declarations of the models.
pub struct Builder {
    pub(super) declared: Declared,
    pub(super) dimension: usize,
    pub(super) scalars: Vec<String>,
    /// Whether each is periodic.
    pub(super) boundaries: Vec<bool>,
    pub(super) is_axisymmetric: bool,
    pub(super) has_swirl: bool,
    /// Whether it is only a steady solve of creeping flow.
    pub(super) is_creeping: bool,
    pub(super) density: f64,
    /// Dynamic; NaN if a law gives it.
    pub(super) own_viscosity: f64,
    pub(super) inlets: Vec<Inlet>,
}

impl Builder {
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// Of the velocity.
    pub(super) fn components(&self) -> usize {
        self.dimension + usize::from(self.has_swirl)
    }

    /// The dynamic one, as far as it has been declared.
    pub(super) fn viscosity(&self) -> Law {
        let own = self.own_viscosity;
        self.declared.law(Role::Viscosity).cloned().unwrap_or(Law::new(
            "viscosity",
            [],
            move |[]| own.into(),
        ))
    }

    /// The place of the scalar with this name.
    pub fn scalar(&self, name: &str) -> Option<usize> {
        self.scalars.iter().position(|own| own == name)
    }

    /// Adds an unknown of the model's own, and returns its place among the scalars. Results and
    /// checkpoints hold it like any other.
    pub fn add_scalar(&mut self, scalar: Scalar) -> Result<usize, SetupError> {
        let why = if self.scalar(&scalar.name).is_some() {
            "names a scalar, and a model needs that name for its own field"
        } else if scalar.conditions.len() != self.boundaries.len() {
            "needs one condition for each boundary"
        } else {
            self.scalars.push(scalar.name.clone());
            self.declared.scalars.push(scalar);
            return Ok(self.scalars.len() - 1);
        };
        Err(SetupError::Law { name: scalar.name, why })
    }

    /// How many there are.
    pub fn boundaries(&self) -> usize {
        self.boundaries.len()
    }

    pub fn add(&mut self, role: Role, law: Law) -> Result<(), SetupError> {
        let is_scalar = |number: usize| number < self.scalars.len();
        let is_known = |input: &Input| match *input {
            Input::Scalar(number) => is_scalar(number),
            Input::Position(axis) | Input::Velocity(axis) => axis < 3,
            Input::Time | Input::ShearRate => true,
        };
        let has_place = match role {
            Role::Viscosity => true,
            Role::Force(axis) => axis < self.components(),
            Role::Diffusivity(scalar) | Role::Source(scalar) => is_scalar(scalar),
            Role::Flux { scalar, boundary } => {
                is_scalar(scalar) && self.boundaries.get(boundary) == Some(&false)
            }
        };
        let why = match role {
            _ if !(has_place && law.inputs.iter().all(is_known)) => {
                "names an axis, a scalar or a boundary that the problem lacks"
            }
            Role::Viscosity | Role::Diffusivity(_) | Role::Flux { .. } if law.zone.is_some() => {
                "cannot be confined to a zone"
            }
            Role::Viscosity | Role::Force(_) if self.declared.is_frozen => {
                "has no effect on a frozen flow"
            }
            Role::Viscosity | Role::Diffusivity(_) | Role::Flux { .. }
                if self.declared.has(role) =>
            {
                "gives what another law already does"
            }
            _ => {
                self.declared.laws.push((role, law));
                return Ok(());
            }
        };
        Err(SetupError::Law { name: law.name, why })
    }
}
