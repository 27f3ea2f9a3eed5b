//! Turbulence by an eddy viscosity: the models' equations, their wall laws and their inflow.

mod closure;
mod jet;
mod k_epsilon;
mod kind;
mod level;
mod spalart_allmaras;
mod sst;
pub(crate) mod subgrid;
mod wall_law;

pub(crate) use closure::{Closed, Local};
pub(crate) use jet::{By, Jet};
pub use kind::TurbulenceModel;
pub use level::TurbulenceLevel;
pub(crate) use sst::SUBLAYER;
pub(crate) use wall_law::{C_MU, KARMAN, WallLayer};

use nsflow_assembly::{
    Convection, DataError, Diffusivity, FlowCondition, Range, Scalar, ScalarCondition, agreed,
    evaluate,
};
use nsflow_formula::Formula;
use nsflow_grid::Grid;
use nsflow_lattice::Site;

use crate::Problem;

/// A turbulence model and its data. Lists that are too short are filled with the defaults.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Turbulence {
    pub model: TurbulenceModel,
    /// Of the model's own fields.
    pub convection: Convection,
    /// By boundary: what comes in, and the height of a wall's sand grains.
    pub levels: Vec<Option<TurbulenceLevel>>,
    pub roughness: Vec<f64>,
    /// By scalar: ν_t over its eddy diffusivity.
    pub prandtl: Vec<f64>,
    /// With none, a run starts with turbulent layers along its walls.
    pub initial: Option<TurbulenceLevel>,
    /// The boundaries that have a total pressure.
    pub(super) reservoirs: Vec<usize>,
}

impl Turbulence {
    pub const PRANDTL: f64 = 0.9;

    pub fn new(model: TurbulenceModel) -> Self {
        Self {
            model,
            convection: Convection::Upwind,
            levels: Vec::new(),
            roughness: Vec::new(),
            prandtl: Vec::new(),
            initial: None,
            reservoirs: Vec::new(),
        }
    }

    /// The start of the model's own fields, if it is given.
    pub(crate) fn initial_values(&self) -> Option<&TurbulenceLevel> {
        self.initial.as_ref().filter(|own| !matches!(own, TurbulenceLevel::Resolved { .. }))
    }

    /// Why it cannot be used in a problem.
    pub(super) fn conflict(&self, problem: &Problem) -> Option<&'static str> {
        let is_matrix = |own: &Scalar| matches!(own.diffusivity, Diffusivity::Matrix(_));
        let is_explicit = problem.time.as_ref().is_some_and(|time| time.scheme.is_explicit());
        let (resolves, unknowns) = (self.model.resolves_eddies(), self.model.unknowns().len());
        let is_short = |level: &TurbulenceLevel| matches!(level, TurbulenceLevel::Values(own) if own.len() != unknowns);
        let is_resolved = |own: &Option<_>| matches!(own, Some(TurbulenceLevel::Resolved { .. }));
        let mut stirred =
            problem.boundaries.iter().zip(&self.levels).filter(|(_, own)| is_resolved(own));
        let is_steady_inflow = |own: &FlowCondition| matches!(own, FlowCondition::Inflow { velocity } if !velocity.iter().any(Formula::is_unsteady));
        let lacks_speed = |&own: &usize| {
            let level = self.levels.get(own).and_then(Option::as_ref);
            level.is_some_and(|own| !matches!(own, TurbulenceLevel::Values(_)))
                && self.reservoir_speed(problem, own).is_none()
        };
        [
            (
                self.reservoirs.iter().any(lacks_speed),
                "takes an `intensity` at a `total_pressure` only if that lies above another outflow's constant pressure; else give the model's own values",
            ),
            (
                !resolves && self.levels.iter().chain([&self.initial]).any(is_resolved),
                "averages the eddies away, and so takes no synthetic ones",
            ),
            (
                stirred.any(|(own, _)| !is_steady_inflow(&own.condition)),
                "takes synthetic eddies only through an inflow whose `velocity` does not depend on `t`",
            ),
            (problem.fluid.frozen, "has no effect on a frozen flow"),
            (problem.fluid.viscosity == 0.0, "needs a `fluid.viscosity` above zero"),
            (problem.is_creeping(), "cannot be used for creeping flow"),
            (
                resolves && problem.mesh.dimension() == 2,
                "resolves the large eddies, which needs a 3D grid; in 2D use \"sst\"",
            ),
            (
                resolves && problem.steady.is_some(),
                "resolves the large eddies, which have no steady state; use `[time]` in place of `[steady]`, or use \"sst\"",
            ),
            (
                unknowns > 0 && is_explicit,
                "has sources that are too stiff for an explicit scheme; use `time.scheme = \"bdf2\"`",
            ),
            (problem.scalars.iter().any(is_matrix), "cannot carry a scalar whose diffusivity is a matrix"),
            (
                self.levels.iter().chain([&self.initial]).flatten().any(is_short),
                "needs one value for each of its unknowns",
            ),
        ]
        .into_iter()
        .find_map(|(holds, why)| holds.then_some(why))
    }

    /// Refuses values of its unknowns that are out of range somewhere, at the start.
    pub(crate) fn check<const D: usize>(&self, grid: &Grid<D>) -> Result<(), DataError> {
        let range = if self.model.has_nu_tilde() { Range::NotNegative } else { Range::Positive };
        let check = |level: Option<&TurbulenceLevel>, point| match level {
            Some(TurbulenceLevel::Values(all)) => all
                .iter()
                .try_for_each(|own| evaluate(own, range, grid.centre(point), 0.0).map(drop)),
            _ => Ok(()),
        };
        let level = |boundary| self.levels.get(boundary).and_then(Option::as_ref);
        let mut faces = grid.boundary_faces().iter();
        let mut cells = grid.lattice.points(Site::Cell);
        agreed(
            faces
                .try_for_each(|own| check(level(own.boundary), own.face()))
                .and_then(|()| cells.try_for_each(|cell| check(self.initial.as_ref(), cell))),
        )
    }

    /// What enters through a boundary, where that is given or is an inflow's default.
    fn entering(
        &self,
        problem: &Problem,
        boundary: usize,
        viscosity: f64,
    ) -> Option<(&TurbulenceLevel, Vec<Formula>)> {
        let (given, condition) =
            (self.levels.get(boundary), &problem.boundaries[boundary].condition);
        let speed = self.reservoir_speed(problem, boundary);
        let level = match (given.and_then(Option::as_ref), condition) {
            (Some(level), FlowCondition::Inflow { .. } | FlowCondition::Outflow { .. }) => level,
            (None, FlowCondition::Inflow { .. }) => &TurbulenceLevel::INFLOW,
            (None, _) if speed.is_some() => &TurbulenceLevel::INFLOW,
            _ => return None,
        };
        Some((
            level,
            level.values(self.model, condition.velocity().unwrap_or(speed.as_slice()), viscosity),
        ))
    }

    /// For a reservoir: Bernoulli's speed from its pressure to the lowest of any outflow, if that is lower.
    fn reservoir_speed(&self, problem: &Problem, boundary: usize) -> Option<Formula> {
        let pressure = |own: usize| match &problem.boundaries[own].condition {
            FlowCondition::Outflow { pressure, .. } => Some(pressure),
            _ => None,
        };
        let own = pressure(boundary).filter(|_| self.reservoirs.contains(&boundary))?;
        let all = (0..problem.boundaries.len()).filter_map(|own| pressure(own)?.constant());
        let (lowest, density) = (all.reduce(f64::min)?, problem.fluid.density);
        let text = format!("sqrt(2 * max(p - ({lowest:e}), 0) / {density:e})");
        let speed = Formula::parse_with(&text, &|_| Some(own.clone()), &|_| None).ok();
        speed.filter(|own| own.constant() != Some(0.0))
    }

    /// What was taken at each inflow, for a fluid of about this kinematic viscosity.
    pub(super) fn notes(&self, problem: &Problem, viscosity: f64) -> Vec<String> {
        let note = |boundary: usize| {
            let (level, values) = self.entering(problem, boundary, viscosity)?;
            let (name, taken) =
                (&problem.boundaries[boundary].name, level.describe(self.model, &values));
            Some(match level {
                TurbulenceLevel::Ratio { .. } if self.model.unknowns().is_empty() => {
                    format!("`{name}` brings in no eddies")
                }
                _ => (!taken.is_empty()).then(|| format!("`{name}` brings in {taken}"))?,
            })
        };
        (0..problem.boundaries.len()).filter_map(note).collect()
    }

    /// The model's unknowns, with stand-ins for what the closure gives.
    pub(super) fn scalars(&self, problem: &Problem, viscosity: f64) -> Vec<Scalar> {
        let entering: Vec<_> = (0..problem.boundaries.len())
            .map(|own| self.entering(problem, own, viscosity).map(|(_, values)| values))
            .collect();
        // What is drawn in through an outflow is like a uniform inflow, or else like its own cell.
        let is_uniform = |own: &&Vec<Formula>| own.iter().all(|own| own.constant().is_some());
        // But nothing destroys ν̃ away from walls, so it would feed on itself.
        let calm = self.model.has_nu_tilde().then(|| vec![(3.0 * viscosity).into()]);
        let ambient = entering.iter().flatten().find(is_uniform).or(calm.as_ref());
        let initial = (self.initial_values())
            .map(|level| level.values(self.model, &problem.initial_velocity, viscosity));
        let scalar = |(n, name): (usize, &&str)| {
            let condition = |(boundary, own): (&crate::Boundary, &Option<Vec<Formula>>)| match (
                &boundary.condition,
                own.as_ref().or(ambient),
            ) {
                (FlowCondition::Wall { .. }, _) if self.model.has_nu_tilde() => {
                    ScalarCondition::Value(0.0.into())
                }
                (FlowCondition::Inflow { .. } | FlowCondition::Outflow { .. }, Some(values)) => {
                    ScalarCondition::entering(Some(values[n].clone()))
                }
                _ => ScalarCondition::Flux(0.0.into()),
            };
            Scalar {
                name: (*name).into(),
                capacity: 1.0.into(),
                diffusivity: Diffusivity::Isotropic(1.0.into()),
                decay: 0.0.into(),
                source: 0.0.into(),
                initial: initial.as_ref().map_or(0.0.into(), |values| values[n].clone()),
                convection: self.convection,
                conditions: problem.boundaries.iter().zip(&entering).map(condition).collect(),
            }
        };
        self.model.unknowns().iter().enumerate().map(scalar).collect()
    }
}
