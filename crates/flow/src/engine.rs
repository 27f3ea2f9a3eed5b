//! The parts of a simulation of one dimension, and how they work together.

use std::sync::Arc;

use nsflow_grid::Grid;

use crate::linear::SolverLog;
use crate::march::Stepper;
use crate::memory::{Load, Memory};
use crate::models::{Declared, Models};
use crate::monitor::{Monitors, Scene};
use crate::samples::{Forces, Samples};
use crate::size::{Pace, Size};
use crate::solution::Flow;
use crate::steady::{Log, Steady};
use crate::system::{Domain, Unknown};
use crate::warning::Review;
use crate::{
    Archive, Balance, Iteration, Problem, SetupError, Stage, SteadyError, TurbulenceSurvey, Warning,
};

/// Is told of each nonlinear iteration, and says whether to go on. One on the problem's own grid
/// counts as a step, and comes with the state that it led to.
pub type Watch<'a> = dyn FnMut(&Iteration, Option<&mut dyn Stage>) -> bool + 'a;

pub(crate) struct Engine<const D: usize> {
    pub flow: Flow<D>,
    pub stepper: Stepper<D>,
    pub samples: Samples<D>,
    pub monitors: Monitors<D>,
    pub steady: Option<Steady>,
    pub review: Review,
    /// What snapshots show of any modes.
    pub mode_fields: Vec<crate::CellData>,
    /// The name of each boundary.
    boundaries: Vec<String>,
    /// The defaults that the models have taken.
    notes: Vec<String>,
    /// How long the steps were foreseen to be at the start, for the estimate of the memory.
    pace: Pace,
}

/// The parts of an engine that have a past.
pub(crate) struct Past<'a, const D: usize> {
    flow: &'a mut Flow<D>,
    stepper: &'a mut Stepper<D>,
    monitors: &'a mut Monitors<D>,
    samples: &'a mut Samples<D>,
    log: Option<&'a mut Log>,
}

impl<const D: usize> Past<'_, D> {
    fn checkpoint(&mut self, archive: &mut dyn Archive, with_guesses: bool) {
        // The solvers' guesses are kept in the order of memory, which depends on the division among ranks.
        self.stepper.checkpoint(
            self.flow,
            archive,
            with_guesses && !self.flow.grid.lattice.is_divided(),
        );
        self.monitors.checkpoint(archive);
        self.samples.checkpoint(archive);
        self.log.iter_mut().for_each(|log| log.checkpoint(archive));
    }
}

impl<const D: usize> Stage for Past<'_, D> {
    fn steps(&self) -> usize {
        self.flow.state.clock.steps
    }

    fn time(&self) -> f64 {
        self.flow.state.clock.time
    }

    fn monitor_values(&self) -> &[f64] {
        &self.monitors.values
    }

    fn save(&mut self, archive: &mut dyn Archive) {
        self.checkpoint(archive, true);
    }
}

impl<const D: usize> Engine<D> {
    pub fn new(problem: &Problem, models: &Models) -> Result<Box<Self>, SetupError> {
        let declared = Declared::of(problem, models)?;
        let mut problem = declared.complete(problem)?;
        let grid = Arc::new(Grid::new(&problem.mesh, problem.looks_far())?);
        declared.drop_empty_parts(&mut problem, &grid);
        let problem = &problem;
        if let Some(name) = problem.unused_boundary(&grid, &declared) {
            return Err(SetupError::UnusedBoundary(name.into()));
        }
        problem.check_symmetry(&grid)?;
        let domain = Domain::new(&grid, &declared)?;
        let shown = grid.with_solids();
        let metrics =
            if grid.has_solids() { Arc::new(shown.metrics()) } else { domain.metrics.clone() };
        let mut monitors = Monitors::new(
            &Scene { grid: &grid, metrics: &metrics, cut: domain.cut.as_deref() },
            problem,
        )?;
        monitors.heed_interfaces(shown, &metrics, &problem.scalars);
        let flow = Flow::new(&domain, problem, &declared)?;
        let stepper = Stepper::new(&flow, problem, &declared)?;
        let conditions = problem.conditions();
        monitors.forces = Forces::for_monitors(&flow, &conditions, &problem.monitors);
        let needs_velocity = monitors
            .forces
            .iter()
            .any(|own| own.needs_velocity(&conditions) || !declared.rotors.is_empty());
        let mut samples = Samples::new(&flow, &metrics, problem, needs_velocity);
        declared.average_after.inspect(|&start| samples.average_after(&flow, start));
        Ok(Box::new(Self {
            mode_fields: Vec::new(),
            pace: stepper.pace(&flow),
            review: Review::new(&flow, &declared.as_stated(problem)),
            boundaries: problem.boundaries.iter().map(|own| own.name.clone()).collect(),
            notes: declared.notes.clone(),
            monitors,
            samples,
            steady: Steady::new(&flow, problem, declared)?,
            flow,
            stepper,
        }))
    }

    pub fn memory(&self, problem: &Problem, ranks: usize) -> Memory {
        let (system, size) = (&self.flow.system, Size::of(problem, ranks));
        // A steady gas keeps its search directions in double precision, as far as there is room.
        let is_steady_gas = system.gas.is_some() && self.steady.is_some();
        let of_directions = if is_steady_gas { f64::min(400.0, 2.2e7 / size.slots) } else { 0.0 };
        let load = Load {
            pace: self.pace,
            scalars: system.scalars.len(),
            coupled: system.scalars_behind(Unknown::Flux).len(),
            of_terms: system.arrays(size.irregular) + of_directions,
            is_paced: system.eddies.is_some() || system.gas.is_some(),
        };
        problem.memory_with(&size, load)
    }

    pub fn measure(&mut self) {
        self.samples.refresh(&mut self.flow);
        self.samples.average(&self.flow);
        self.flow.note_shocks(self.steady.is_none());
        self.monitors.measure(&mut self.flow, &self.samples);
    }

    pub fn settle(&mut self, watch: &mut Watch<'_>) -> Result<(), SteadyError> {
        let Self { flow, stepper, samples, monitors, steady: Some(steady), .. } = self else {
            return Ok(());
        };
        samples.is_steady = true;
        let cells = flow.cell_count();
        let outcome = steady.solve(flow, &mut |iteration, flow, log| {
            if iteration.cells != cells {
                return watch(iteration, None);
            }
            flow.state.clock.steps += 1;
            flow.state.settling.unsteadiness = iteration.error;
            samples.refresh(flow);
            flow.note_shocks(false);
            monitors.measure(flow, samples);
            watch(iteration, Some(&mut Past { flow, stepper, monitors, samples, log: Some(log) }))
        });
        // The state may then be another than the last that was measured.
        outcome.inspect_err(|_| self.measure())
    }

    pub fn turbulence(&self) -> Option<TurbulenceSurvey> {
        self.flow.turbulence(&self.boundaries, &self.notes)
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let mut all = self.review.warnings(&self.flow);
        all.extend(self.monitors.warnings(&self.flow));
        all.extend(self.samples.warning(&self.flow));
        all.extend(self.flow.body_warnings(self.steady.is_some()));
        all.extend(self.flow.warnings(self.steady.is_none(), self.stepper.splitting.shortfall));
        all.extend(self.flow.scalar_warnings(&self.boundaries));
        all.extend(self.flow.gas_warnings(&self.boundaries, self.steady.is_none()));
        let survey = (self.flow.state.clock.steps > 0).then(|| self.turbulence()).flatten();
        all.extend(survey.iter().flat_map(TurbulenceSurvey::warnings));
        all.extend(self.steady.iter().filter_map(Steady::warnings));
        all.extend(
            self.steady
                .iter()
                .filter(|own| own.log.is_converged)
                .filter_map(|own| own.log.leading?.warning()),
        );
        all
    }

    pub fn balances(&mut self) -> Vec<Balance> {
        let Self { flow, samples, boundaries, .. } = self;
        let mut all = vec![flow.volume_balance(boundaries)];
        if !flow.system.frozen {
            all.extend(samples.momentum_balance(flow).components(&flow.grid, boundaries, &all[0]));
        }
        all.extend(flow.angular_momentum_balance(boundaries, samples.fluid.density));
        all.extend(
            (0..flow.system.given_scalars()).map(|number| flow.scalar_balance(number, boundaries)),
        );
        all
    }

    pub fn past(&mut self) -> Past<'_, D> {
        let Self { flow, stepper, monitors, samples, steady, .. } = self;
        Past {
            flow,
            stepper,
            monitors,
            samples,
            log: steady.as_mut().map(|steady| &mut steady.log),
        }
    }

    pub fn load(&mut self, archive: &mut dyn Archive, same_methods: bool) {
        self.past().checkpoint(archive, same_methods);
        self.steady.iter_mut().for_each(|steady| steady.log.is_converged &= same_methods);
    }

    /// Whether a steady solve has changed the state, so that the march is over for good.
    pub fn is_settling(&self) -> bool {
        let cells = self.flow.cell_count();
        let mut iterations = self.steady.iter().flat_map(|steady| &steady.log.iterations);
        iterations.any(|iteration| iteration.cells == cells)
    }

    pub fn solver_logs(&mut self) -> impl Iterator<Item = &mut SolverLog> {
        let logs = self.steady.iter_mut().map(|steady| &mut steady.log);
        self.stepper
            .solver_logs(&mut self.flow)
            .chain(logs.flat_map(|log| [&mut log.of_scalars, &mut log.solver_log]))
    }
}
