//! All that defines a simulation.

use std::sync::Arc;

use nsflow_assembly::{Convection, FlowCondition, Fluid, Scalar};
use nsflow_formula::Formula;
use nsflow_grid::{Mesh, Vector};
use nsflow_solvers::Settings;

use crate::{Approach, Derived, Monitor, Snapshot, SteadySettings, TimeSettings};

/// Vectors have as many components as the blocks have dimensions, and boundaries, scalars and
/// monitors are referred to by their place in these lists.
#[derive(Clone, Debug)]
pub struct Problem {
    /// Its periodic boundaries are those whose condition is.
    pub mesh: Mesh,
    pub boundaries: Vec<Boundary>,
    pub fluid: Fluid,
    /// Empty for a fluid at rest.
    pub initial_velocity: Vec<Formula>,
    /// Replaces that velocity, and the initial values of the scalars that it has.
    pub start: Option<Arc<Snapshot>>,
    pub scalars: Vec<Scalar>,
    /// The march comes first, and then the steady solve.
    pub time: Option<TimeSettings>,
    pub steady: Option<SteadySettings>,
    pub solvers: Solvers,
    pub monitors: Vec<Monitor>,
    /// What else snapshots hold.
    pub derived: Vec<Derived>,
}

#[derive(Clone, Debug)]
pub struct Boundary {
    pub name: String,
    pub condition: FlowCondition,
}

#[derive(Clone, Debug, Default)]
pub struct Solvers {
    pub momentum: Settings,
    pub pressure: Settings,
    pub transport: Settings,
    pub coupled: Settings,
}

impl Problem {
    /// Whether any convection scheme looks two points upwind.
    pub(crate) fn looks_far(&self) -> bool {
        let mut schemes =
            self.scalars.iter().map(|scalar| scalar.convection).chain([self.fluid.convection]);
        schemes.any(|scheme| scheme != Convection::Central)
    }

    pub(crate) fn conditions(&self) -> Vec<FlowCondition> {
        self.boundaries.iter().map(|boundary| boundary.condition.clone()).collect()
    }

    /// That of its buoyancy, or else empty.
    pub(crate) fn gravity(&self) -> &[Formula] {
        self.fluid.buoyancy.as_ref().map_or(&[], |own| &own.gravity)
    }

    /// Whether its steady solve is for creeping flow.
    pub(crate) fn is_creeping(&self) -> bool {
        self.steady.as_ref().is_some_and(|own| own.linearization == Approach::Stokes)
    }

    /// Whether any force, property or boundary value depends on time.
    pub fn is_unsteady(&self) -> bool {
        let on_boundaries =
            self.boundaries.iter().flat_map(|boundary| boundary.condition.formulas());
        on_boundaries.chain(&self.fluid.force).chain(self.gravity()).any(Formula::is_unsteady)
            || self.scalars.iter().any(Scalar::is_unsteady)
    }
}

/// The value of a vector of formulas. A component that it lacks is zero.
pub(crate) fn vector_at<const D: usize>(
    formulas: &[Formula],
    position: Vector<D>,
    time: f64,
) -> Vector<D> {
    Vector::from_fn(|axis| formulas.get(axis).map_or(0.0, |own| own.at(&*position, time)))
}
