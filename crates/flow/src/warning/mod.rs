//! What a user should know before trusting a result.

mod bodies;
mod buoyancy;
mod definition;
mod drive;
mod gas;
mod march;
mod outflows;
mod passage;
mod peclet;
mod reynolds;
mod scalars;
mod slips;
mod turbulence;

use crate::Problem;
use crate::solution::Flow;
use buoyancy::Rayleigh;
pub use definition::Warning;
use outflows::Outflows;
use passage::Passage;
pub use peclet::Wiggles;
use reynolds::Reynolds;
pub use turbulence::{TurbulenceSurvey, WallResolution};

/// Judges whether a problem, and the state that it has reached, are what its user can have meant.
pub(crate) struct Review {
    of_setup: Vec<Warning>,
    /// They count only if the fluid moves.
    of_capacities: Vec<Warning>,
    is_driven: bool,
    reynolds: Option<Reynolds>,
    rayleigh: Option<Rayleigh>,
    outflows: Option<Outflows>,
}

impl Review {
    pub fn new<const D: usize>(flow: &Flow<D>, problem: &Problem) -> Self {
        // The viscosity of a non-Newtonian fluid at rest says nothing of the speed that it will reach.
        let viscosity =
            if flow.system.is_non_newtonian() { f64::INFINITY } else { flow.system.viscosity };
        let grid = &*flow.grid;
        let (fluid, passage) =
            (&problem.fluid, Passage::new(grid, flow.system.cut.as_deref(), problem));
        let is_viscous = !fluid.frozen && viscosity > 0.0;
        let mut of_setup = slips::joined_sides(grid.whole(), problem);
        of_setup.extend(slips::held_solids(grid.with_solids().whole(), problem));
        of_setup.extend(slips::radial_vectors(grid.whole(), problem));
        let section = || grid.with_solids().mean_width().powi(2) * flow.cell_count() as f64;
        of_setup.extend(slips::other_domain(
            grid,
            problem,
            if grid.is_axisymmetric() { section() } else { grid.with_solids().total_volume() },
        ));
        Self {
            of_setup,
            of_capacities: slips::capacities(grid.whole(), problem),
            is_driven: !fluid.force.is_empty() || fluid.buoyancy.is_some(),
            reynolds: is_viscous.then(|| Reynolds::new(grid.whole(), problem, &passage, viscosity)),
            rayleigh: Rayleigh::new(flow, problem, &passage).filter(|_| is_viscous),
            outflows: Outflows::new(problem),
        }
    }

    pub fn reynolds<const D: usize>(&self, flow: &Flow<D>) -> Option<f64> {
        self.reynolds.as_ref().map(|reynolds| reynolds.value(flow))
    }

    pub fn reynolds_basis<const D: usize>(&self, flow: &Flow<D>) -> Option<[f64; 2]> {
        self.reynolds.as_ref()?.basis(flow)
    }

    pub fn warnings<const D: usize>(&self, flow: &Flow<D>) -> Vec<Warning> {
        let mut all = self.of_setup.clone();
        let by_reynolds = self.reynolds.as_ref().and_then(|reynolds| reynolds.warning(flow));
        let too_fast = by_reynolds.or_else(|| self.rayleigh.as_ref()?.warning(flow));
        all.extend(too_fast.filter(|_| flow.system.eddies.is_none()));
        all.extend(self.rayleigh.as_ref().and_then(|rayleigh| rayleigh.of_waves(flow)));
        all.extend(self.outflows.iter().flat_map(|outflows| outflows.warnings(flow)));
        let rate = flow.state.crossing_rate.max(flow.system.momentum.boundary_crossing_rate());
        if self.is_driven || rate > 0.0 {
            all.extend_from_slice(&self.of_capacities);
        }
        all
    }
}
