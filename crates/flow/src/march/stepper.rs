//! The solvers of a step, and the fields of the one that is under way.

use std::sync::Arc;

use nsflow_assembly::Transport;
use nsflow_grid::Grid;
use nsflow_lattice::{Field, Site};
use nsflow_solvers::Settings;

use super::forcing::Forcing;
use super::gas::GasStep;
use super::splitting::Splitting;
use super::sweeps::Sweeps;
use crate::linear::TransportSolver;
use crate::models::Declared;
use crate::solution::Flow;
use crate::system::{ScalarEquation, Spread, Unknown};
use crate::{Problem, SetupError, StepError, Surplus};

pub(crate) struct Stepper<const D: usize> {
    /// The data that depend on time, if the step or the end depends on them.
    pub(super) forcing: Forcing<D>,
    /// A bound on how fast diffusion acts, if the step depends on it.
    pub(super) diffusion_rate: f64,
    pub(super) momentum_solver: TransportSolver<D>,
    /// If the choice of that solver is open.
    pub(super) sweeps: Option<Sweeps<D>>,
    /// One for all scalars of the fluid, and one for heat among solids, as far as there are any.
    pub(super) transport_solvers: Vec<TransportSolver<D>>,
    /// What is known from the start to keep a scalar from settling.
    pub(super) surplus: Option<Surplus>,
    pub splitting: Splitting<D>,
    pub(super) gas: Option<Box<GasStep<D>>>,
    pub(super) new_flux: Field,
    /// The predictor of it, which momentum is linearised about.
    pub(super) guessed_flux: Field,
    /// The time derivative of the flux at the start of the step, for the trapezoidal rule.
    pub(super) flux_slope: Field,
    pub(super) new_scalars: Vec<Field>,
    pub(super) scalars: Vec<ScalarStep>,
    pub(super) scalar_residual: Field,
}

pub(super) struct ScalarStep {
    pub name: String,
    /// Its place among the transport solvers.
    pub solver: usize,
    /// The residual that will do in the step under way, once that has begun.
    pub target: Option<f64>,
    /// How fast diffusion acts on a cell, on average.
    pub mean_diffusion_rate: f64,
    /// Of the new values, once they are found.
    pub spread: Spread,
    /// As `Stepper::flux_slope`.
    pub slope: Field,
}

/// How a step's pressure increment is to be added.
#[derive(Clone, Copy)]
pub(crate) struct PressureUpdate {
    /// What the sum belongs to.
    pub time: f64,
    /// The share of the viscosity in the rotational term.
    pub rotational: f64,
}

impl<const D: usize> Stepper<D> {
    pub fn new(flow: &Flow<D>, problem: &Problem, declared: &Declared) -> Result<Self, SetupError> {
        let (Flow { grid, system, state, .. }, solvers) = (flow, &problem.solvers);
        let (lattice, faces) = (&grid.lattice, (grid, &Grid::<D>::face_sites()[..]));
        let momentum_solver =
            TransportSolver::new("momentum", faces, &solvers.momentum, || system.momentum.probe())?;
        let is_apart = |own: &ScalarEquation<D>| !Arc::ptr_eq(own.grid(), grid);
        let mut transport_solvers = Vec::new();
        for (name, apart) in [("transport", false), ("heat", true)] {
            let own: Vec<_> = system.scalars.iter().filter(|own| is_apart(own) == apart).collect();
            let Some(first) = own.first() else { continue };
            let probe =
                || Transport::probe(&own.iter().map(|own| &own.transport).collect::<Vec<_>>());
            let mut solver = TransportSolver::new(
                "transport",
                (first.grid(), &[Site::Cell]),
                &solvers.transport,
                probe,
            )?;
            solver.solver_log.usage.system = name;
            transport_solvers.push(solver);
        }
        let scalar = |own: &ScalarEquation<D>| ScalarStep {
            name: own.name.clone(),
            solver: if is_apart(own) { transport_solvers.len() - 1 } else { 0 },
            target: None,
            mean_diffusion_rate: own
                .transport
                .mean_diffusion_rate(&state.flux.now, &mut lattice.field(1)),
            spread: Spread::default(),
            slope: lattice.field(1),
        };
        let is_implicit = problem.time.as_ref().is_some_and(|time| !time.scheme.is_explicit());
        let mut stepper = Self {
            forcing: Forcing::new(grid.whole(), problem, declared),
            diffusion_rate: 0.0,
            momentum_solver,
            sweeps: (is_implicit
                && system.gas.is_none()
                && solvers.momentum == Settings::default()
                && !system.has_laws(Unknown::Flux))
            .then(|| Sweeps::new(system)),

            surplus: None,
            splitting: Splitting::new(system, problem),
            gas: system.gas.as_ref().map(|_| GasStep::new(flow).into()),
            new_flux: lattice.field(D),
            guessed_flux: lattice.field(D),
            flux_slope: lattice.field(D),
            new_scalars: system.scalars.iter().map(|_| lattice.field(1)).collect(),
            scalars: system.scalars.iter().map(scalar).collect(),
            scalar_residual: lattice.field(1),
            transport_solvers,
        };
        stepper.prepare_pacing(flow).map(|()| stepper)
    }

    /// Completes the initial state.
    pub fn start(&mut self, flow: &mut Flow<D>) -> Result<(), StepError> {
        flow.start()?;
        (self.surplus, flow.first_step) = (flow.lasting_surplus(false), self.wanted_step(flow));
        Ok(())
    }
}
