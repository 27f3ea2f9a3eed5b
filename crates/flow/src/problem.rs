//! All that defines a simulation.

use nsflow_assembly::{FlowCondition, Fluid, Scalar};
use nsflow_formula::Formula;
use nsflow_grid::Block;

use crate::{Monitor, SolverSettings, TimeSettings};

/// Vectors have as many components as the blocks have dimensions, and boundaries, scalars and
/// monitors are referred to by their place in these lists.
#[derive(Clone, Debug)]
pub struct Problem {
    pub blocks: Vec<Block>,
    pub boundaries: Vec<Boundary>,
    pub fluid: Fluid,
    /// Empty for a fluid at rest.
    pub initial_velocity: Vec<Formula>,
    pub scalars: Vec<Scalar>,
    pub time: TimeSettings,
    pub solvers: Solvers,
    pub monitors: Vec<Monitor>,
}

#[derive(Clone, Debug)]
pub struct Boundary {
    pub name: String,
    pub condition: FlowCondition,
}

#[derive(Clone, Debug, Default)]
pub struct Solvers {
    pub momentum: SolverSettings,
    pub pressure: SolverSettings,
    pub transport: SolverSettings,
}

impl Problem {
    pub fn dimension(&self) -> usize {
        self.blocks.first().map_or(0, Block::dimension)
    }

    pub fn cell_count(&self) -> usize {
        self.blocks.iter().map(Block::cell_count).sum()
    }

    pub(crate) fn conditions(&self) -> Vec<FlowCondition> {
        self.boundaries.iter().map(|boundary| boundary.condition.clone()).collect()
    }

    /// Whether any force, property or boundary value depends on time.
    pub(crate) fn is_unsteady(&self) -> bool {
        let on_boundaries = self.boundaries.iter().flat_map(|boundary| match &boundary.condition {
            FlowCondition::Outflow { pressure, .. } => std::slice::from_ref(pressure),
            condition => condition.velocity().unwrap_or_default(),
        });
        let gravity = self.fluid.buoyancy.iter().flat_map(|buoyancy| &buoyancy.gravity);
        on_boundaries.chain(&self.fluid.force).chain(gravity).any(Formula::is_unsteady)
            || self.scalars.iter().any(Scalar::is_unsteady)
    }
}
