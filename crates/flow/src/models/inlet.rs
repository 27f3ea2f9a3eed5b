//! Inflows that are given by their speed or their flow, and outflows by their total pressure.

use std::sync::Arc;

use nsflow_assembly::{FlowCondition, face_flux};
use nsflow_formula::Formula;
use nsflow_grid::{Grid, Section};
use nsflow_solvers::{Layout, MethodKind, PreconditionerKind, Settings, Solver, Sparse, Stop};

use crate::{Problem, SetupError};

/// A turbulent profile is this power of the laminar one, after Prandtl's seventh-power law.
const TURBULENT_POWER: f64 = 1.0 / 7.0;

/// Replaces the velocity of an inflow by one along the normal, into the domain.
#[derive(Clone, Debug)]
pub struct Inlet {
    pub(super) boundary: usize,
    value: Formula,
    /// If the value is the volume flow, and not the speed.
    pub(super) profile: Option<InletProfile>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InletProfile {
    #[default]
    Uniform,
    /// That of a long duct with the inflow's section.
    Developed,
}

/// Makes the pressure of the outflow with this place among the boundaries the total one of what enters.
#[derive(Clone, Copy, Debug)]
pub struct TotalPressure(pub usize);

impl InletProfile {
    pub const NAMES: &[(&str, Self)] =
        &[("uniform", Self::Uniform), ("developed", Self::Developed)];
}

impl Inlet {
    /// For the inflow with this place among the boundaries.
    pub fn speed(boundary: usize, speed: Formula) -> Self {
        Self { boundary, value: speed, profile: None }
    }

    /// The flow is a formula of time.
    pub fn flow_rate(boundary: usize, flow: Formula, profile: InletProfile) -> Self {
        Self { boundary, value: flow, profile: Some(profile) }
    }

    pub(super) fn velocity<const D: usize>(
        &self,
        grid: &Grid<D>,
        problem: &Problem,
        is_turbulent: bool,
    ) -> Result<Vec<Formula>, SetupError> {
        let condition =
            |boundary: usize| problem.boundaries.get(boundary).map(|own| &own.condition);
        let refusal = |why| SetupError::Law { name: self.value.label().into(), why };
        if !matches!(condition(self.boundary), Some(FlowCondition::Inflow { .. })) {
            return Err(refusal("needs an inflow"));
        }
        let is_wall = |own| matches!(condition(own), Some(FlowCondition::Wall { .. }));
        let section = Arc::new(Section::new(grid, self.boundary, is_wall));
        if section.elements.is_empty() {
            return Err(SetupError::UnusedBoundary(problem.boundaries[self.boundary].name.clone()));
        }
        let shape = if self.profile == Some(InletProfile::Developed) {
            let why = "cannot have a developed `profile`, since no wall meets the inflow, or some part of it";
            let (values, section) = (poiseuille(&section).ok_or(refusal(why))?, section.clone());
            let power = if is_turbulent { TURBULENT_POWER } else { 1.0 };
            Formula::of_position(move |at| {
                libm::pow(section.interpolate(&values, at).max(0.0), power)
            })
        } else {
            1.0.into()
        };
        let component = |axis: usize| {
            let own = section.clone();
            let curved = || Formula::of_position(move |at| own.normal_at(at)[axis]);
            section.flat_normal().map_or_else(curved, |normal| normal[axis].into()).times(&shape)
        };
        let unit: Vec<_> = (0..D).map(component).collect();
        let mut flow = f64::from(self.profile.is_none());
        for face in grid
            .boundary_faces()
            .iter()
            .filter(|own| own.boundary == self.boundary && self.profile.is_some())
        {
            flow -= face.outwards() * face_flux(grid, face.face(), &unit, 0.0)?;
        }
        let scale = self.value.over(&flow.into());
        Ok(unit.iter().map(|own| own.times(&scale).labelled(self.value.label())).collect())
    }
}

/// The values at the nodes of the solution of -∇²φ = 1, which is zero on the rim.
fn poiseuille(section: &Section) -> Option<Vec<f64>> {
    let (is_given, count) = (&section.is_on_rim, section.is_on_rim.len());
    let mut entries: Vec<_> =
        (0..count).filter(|&own| is_given[own]).map(|own| (own, own, 1.0)).collect();
    let [mut sources, mut values] = [(); 2].map(|()| vec![0.0; count]);
    for element in &section.elements {
        let area: f64 = element.integrals.iter().sum();
        let free = || (0..3).filter(|&own| !is_given[element.nodes[own]]);
        for i in free() {
            sources[element.nodes[i]] += element.integrals[i];
            let entry = |j: usize| {
                (
                    element.nodes[i],
                    element.nodes[j],
                    area * element.gradients[i].dot(element.gradients[j]),
                )
            };
            entries.extend(free().map(entry));
        }
    }
    let mut settings = Settings::default();
    (settings.method, settings.preconditioner) = (MethodKind::Direct, PreconditionerKind::Lu);
    let matrix = Sparse::from_entries([count; 2], entries);
    let solved = Solver::new(matrix, &Layout::new(&[count]), &settings).ok()?.solve(
        &sources,
        &mut values,
        Stop::new(1e-6, 20),
    );
    solved.ok().filter(|_| is_given.contains(&true)).map(|_| values)
}
