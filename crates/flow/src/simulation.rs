//! A running simulation, of either dimension.

use nsflow_grid::{Block, Tile};

use crate::engine::{Engine, Watch};
use crate::state::State;
use crate::steady::{Log, Steady};
use crate::{
    AnalysisError, Archive, Attempt, Balance, BodySurface, BoundarySurface, CellData, Ending,
    Iteration, Leading, Memory, Mode, Models, Problem, Profile, Reading, Records, SetupError,
    SolverUsage, Stage, SteadyError, StepError, Survey, Tangent, TurbulenceSurvey, WallData,
    Warning, Wiggles, survey,
};

/// Among several [ranks](nsflow_lattice::ranks), all must make the same calls.
pub struct Simulation(Dimension);

enum Dimension {
    Two(Box<Engine<2>>),
    Three(Box<Engine<3>>),
}

/// Runs the same code on the engine of either dimension.
macro_rules! with_engine {
    ($dimension:expr, $engine:ident => $code:expr) => {
        match $dimension {
            Dimension::Two($engine) => $code,
            Dimension::Three($engine) => $code,
        }
    };
}

impl Simulation {
    /// Builds the grid and the equations, which checks the problem, but solves nothing.
    pub fn new(problem: &Problem) -> Result<Self, SetupError> {
        Self::with_models(problem, &Models::default())
    }

    /// The same, with more physics than the problem can state.
    pub fn with_models(problem: &Problem, models: &Models) -> Result<Self, SetupError> {
        Ok(Self(match problem.mesh.dimension() {
            2 => Dimension::Two(Engine::new(problem, models)?),
            _ => Dimension::Three(Engine::new(problem, models)?),
        }))
    }

    /// Completes the initial state. Call it once, before the first step.
    pub fn start(&mut self) -> Result<(), StepError> {
        with_engine!(&mut self.0, engine => engine.stepper.start(&mut engine.flow).map(|()| engine.measure()))
    }

    /// Takes up what [`Stage::save`] has shown an archive, for a problem that differs at most in
    /// its time, its steady settings and its solvers; `same_methods` if not in the last two. Then
    /// call [`Self::resume`] in place of [`Self::start`].
    pub fn load(&mut self, archive: &mut dyn Archive, same_methods: bool) {
        with_engine!(&mut self.0, engine => engine.load(archive, same_methods));
    }

    pub fn resume(&mut self) -> Result<(), StepError> {
        with_engine!(&mut self.0, engine => {
            engine.stepper.resume(&mut engine.flow).map(|()| engine.samples.refresh(&mut engine.flow))
        })
    }

    /// Whether the steady solve has begun on the problem's own grid.
    pub fn is_settling(&self) -> bool {
        with_engine!(&self.0, engine => engine.is_settling())
    }

    /// Takes one step and evaluates the monitors. It allocates no memory, unless a viscosity or a
    /// diffusivity changes, conduction needs multigrid, the step has changed much in a narrow gap, or there are immersed bodies.
    pub fn step(&mut self) -> Result<(), StepError> {
        with_engine!(&mut self.0, engine => engine.stepper.step(&mut engine.flow).map(|()| engine.measure()))
    }

    /// `None` while there are steps to take.
    pub fn ending(&self) -> Option<Ending> {
        with_engine!(&self.0, engine => engine.flow.ending())
            .or(self.is_settling().then_some(Ending::Finished))
    }

    /// Solves the steady equations from the present state, if the problem asks for that.
    pub fn settle(&mut self, watch: &mut Watch<'_>) -> Result<(), SteadyError> {
        with_engine!(&mut self.0, engine => engine.settle(watch))
    }

    /// What the steady solve has tried, in order.
    pub fn attempts(&self) -> &[Attempt] {
        self.steady().map_or(&[], |steady| &steady.log.attempts)
    }

    /// Each of its iterations, on all grids.
    pub fn iterations(&self) -> &[Iteration] {
        self.steady().map_or(&[], |steady| &steady.log.iterations)
    }

    /// What is known of the steady state's stability; `None` if nothing was looked for.
    pub fn leading_mode(&self) -> Option<Leading> {
        self.steady().filter(|own| own.log.is_converged)?.log.leading
    }

    /// Refuses what [`Self::modes`] would, before there is a steady state.
    pub fn check_modes(&self, wavenumber: f64) -> Result<(), AnalysisError> {
        with_engine!(&self.0, engine => engine.steady.iter().try_for_each(|own| own.waves(&engine.flow, wavenumber).map(drop)))
    }

    /// So many of the steady state's least stable modes, the most unstable first. With a wavenumber, those of a 2D flow
    /// vary across its plane. If `is_shown`, snapshots hold their fields from now on. The search ends early
    /// unless it `goes_on`.
    pub fn modes(
        &mut self,
        count: usize,
        wavenumber: f64,
        is_shown: bool,
        goes_on: &mut dyn FnMut() -> bool,
    ) -> Result<Vec<Mode>, AnalysisError> {
        with_engine!(&mut self.0, engine => engine.find_modes((count.max(1), wavenumber), is_shown, goes_on))
    }

    /// The mode that has become of one of a slightly different problem, given a guess of its growth rate and frequency.
    pub fn follow_mode(
        &mut self,
        mode: &Mode,
        near: [f64; 2],
        wavenumber: f64,
    ) -> Result<Mode, AnalysisError> {
        with_engine!(&mut self.0, engine => engine.follow_mode((mode, near), wavenumber))
    }

    /// Prepares the steady state for [`Self::follow`].
    pub fn tangent(&mut self) -> Result<Tangent, AnalysisError> {
        with_engine!(&mut self.0, engine => engine.tangent())
    }

    /// Gives a simulation of a slightly `changed` problem, which has just started, its steady state,
    /// and measures its monitors. Changes count from the first problem that a tangent follows. It may tell
    /// the largest share of its size by which an unknown has changed.
    pub fn follow(
        &mut self,
        tangent: &mut Tangent,
        changed: &mut Self,
    ) -> Result<Option<f64>, AnalysisError> {
        match (&mut self.0, &mut changed.0) {
            (Dimension::Two(own), Dimension::Two(other)) => own.follow(tangent, other),
            (Dimension::Three(own), Dimension::Three(other)) => own.follow(tangent, other),
            _ => Err(AnalysisError::Refused("it changes the dimension".into())),
        }
    }

    fn steady(&self) -> Option<&Steady> {
        with_engine!(&self.0, engine => engine.steady.as_ref())
    }

    fn state(&self) -> &State {
        with_engine!(&self.0, engine => &engine.flow.state)
    }

    pub fn steps(&self) -> usize {
        self.state().clock.steps
    }

    pub fn time(&self) -> f64 {
        self.state().clock.time
    }

    /// Whether the time is a multiple of the snapshot interval.
    pub fn snapshot_due(&self) -> bool {
        self.state().clock.snapshot_due
    }

    /// What the steady tolerance is compared with.
    pub fn unsteadiness(&self) -> f64 {
        self.state().settling.unsteadiness
    }

    /// How many steps changed the flow too much for second order, and were taken at first order.
    pub fn cautious_steps(&self) -> usize {
        self.state().cautious_steps
    }

    /// The largest Courant number of the last step.
    pub fn courant(&self) -> f64 {
        with_engine!(&self.0, engine => engine.flow.courant())
    }

    /// The largest net flux of a cell over the largest face flux.
    pub fn max_divergence(&mut self) -> f64 {
        with_engine!(&mut self.0, engine => engine.flow.max_divergence())
    }

    /// The largest share by which the flows through a closed domain had to be made to balance.
    pub fn mended_imbalance(&self) -> f64 {
        with_engine!(&self.0, engine => engine.flow.system.momentum.mended_imbalance())
    }

    /// What each monitor's statistic makes of the run so far.
    pub fn reported(&self) -> Vec<Reading> {
        with_engine!(&self.0, engine => engine.monitors.reported())
    }

    /// A table for each wall; in 3D only if the problem asks for wall shear, wall heat flux or y+.
    pub fn wall_data(&mut self) -> Vec<WallData> {
        with_engine!(&mut self.0, engine => engine.samples.wall_data(&mut engine.flow))
    }

    /// Each named boundary's faces, with their `centre`, `area` and `normal`, and in 2D their
    /// `arc_length` and `segment`. Only the first rank gets any.
    pub fn boundary_geometry(&self) -> Vec<BoundarySurface> {
        with_engine!(&self.0, engine => engine.samples.boundary_geometry())
    }

    /// The present values on those faces.
    pub fn boundary_values(&mut self) -> Vec<BoundarySurface> {
        with_engine!(&mut self.0, engine => engine.samples.boundary_values(&mut engine.flow))
    }

    /// The `centres` and `volumes` of the cells, on each tile.
    pub fn cell_geometry(&self) -> Vec<CellData> {
        with_engine!(&self.0, engine => engine.samples.cell_geometry())
    }

    /// Adds the walls of the immersed bodies to the survey of its mesh.
    pub fn survey_bodies(&self, survey: &mut Survey) {
        let all = with_engine!(&self.0, engine => engine.flow.system.cut.as_deref().map(survey::of_bodies));
        all.into_iter().flatten().for_each(|(boundary, own)| survey.boundaries[boundary] = own);
    }

    /// That of each immersed body.
    pub fn body_surfaces(&mut self) -> Vec<BodySurface> {
        with_engine!(&mut self.0, engine => engine.samples.body_surfaces(&mut engine.flow))
    }

    /// Each monitor's value in the last step; NaN where it has none.
    pub fn monitor_values(&self) -> &[f64] {
        with_engine!(&self.0, engine => &engine.monitors.values)
    }

    pub fn profiles(&mut self) -> Vec<Profile> {
        with_engine!(&mut self.0, engine => engine.monitors.profiles(&engine.samples))
    }

    /// The velocity, the pressure, each scalar, and what else the problem asks for, on each tile.
    pub fn snapshot(&mut self) -> Vec<CellData> {
        with_engine!(&mut self.0, engine => {
            let mut fields = engine.samples.snapshot(&mut engine.flow);
            fields.extend_from_slice(&engine.mode_fields);
            fields
        })
    }

    /// The parts of the blocks that this rank holds, with their nodes as they were joined.
    pub fn tiles(&self) -> Vec<Tile<'_>> {
        with_engine!(&self.0, engine => engine.flow.grid.with_solids().tiles())
    }

    pub fn blocks(&self) -> &[Block] {
        with_engine!(&self.0, engine => engine.flow.grid.with_solids().blocks())
    }

    pub fn solver_usage(&self) -> Vec<SolverUsage> {
        let mut usage = with_engine!(&self.0, engine => engine.stepper.solver_usage(&engine.flow));
        if let Some(Steady { log: Log { solver_log, of_scalars, .. }, .. }) = self.steady() {
            let used = (of_scalars.usage.solves > 0).then_some(of_scalars).into_iter();
            usage.extend(
                used.chain([solver_log]).map(|solver_log| solver_log.usage(solver_log.usage.bytes)),
            );
        }
        usage
    }

    /// Has the solvers keep the residuals of each solve, or the systems, from now on. Steps then
    /// allocate memory.
    pub fn keep_records(&mut self, residuals: bool, systems: bool) {
        let empty =
            Records { residuals: residuals.then(Vec::new), systems: systems.then(Vec::new) };
        with_engine!(&mut self.0, engine => {
            engine.solver_logs().for_each(|solver_log| solver_log.records = empty.clone());
        });
    }

    /// Hands over what has been kept since the last call.
    pub fn take_records(&mut self) -> Records {
        let mut all = Records::default();
        with_engine!(&mut self.0, engine => {
            engine.solver_logs().for_each(|solver_log| all.append(&mut solver_log.records));
        });
        all
    }

    /// As [`Problem::memory`] for its own problem, knowing how long the steps are.
    pub fn memory(&self, problem: &Problem, ranks: usize) -> Memory {
        with_engine!(&self.0, engine => engine.memory(problem, ranks))
    }

    /// What speaks against the problem, or against its present state. It can be called at any time,
    /// also before [`Self::start`], and costs about as much as a few steps.
    pub fn warnings(&self) -> Vec<Warning> {
        with_engine!(&self.0, engine => engine.warnings())
    }

    /// The Reynolds number of the data and the present state, to three digits. Its length is the
    /// hydraulic diameter of a duct or a cavity, or the size of a body in a stream. A frozen or
    /// inviscid flow has none.
    pub fn reynolds(&self) -> Option<f64> {
        with_engine!(&self.0, engine => engine.review.reynolds(&engine.flow))
    }

    /// The speed and the length of that number, to three digits.
    pub fn reynolds_basis(&self) -> Option<[f64; 2]> {
        with_engine!(&self.0, engine => engine.review.reynolds_basis(&engine.flow))
    }

    /// In a gas: the greatest share by which the pressure changes from cell to cell where it is
    /// compressed; in a march, at any time. A shock keeps it on finer grids, and a smooth flow does not.
    pub fn shock(&self) -> Option<f64> {
        with_engine!(&self.0, engine => engine.flow.state.gas.as_ref().map(|own| own.strongest_shock))
    }

    /// The model, and how the present state is resolved at each wall; `None` for a laminar flow.
    pub fn turbulence(&self) -> Option<TurbulenceSurvey> {
        with_engine!(&self.0, engine => engine.turbulence())
    }

    /// What each boundary and source gives of each conserved quantity, in the present state.
    pub fn balances(&mut self) -> Vec<Balance> {
        with_engine!(&mut self.0, engine => engine.balances())
    }

    /// The equations in which central differences now make wiggles.
    pub fn wiggles(&self) -> Vec<Wiggles> {
        with_engine!(&self.0, engine => engine.flow.wiggles())
    }
}

impl Stage for Simulation {
    fn steps(&self) -> usize {
        self.steps()
    }

    fn time(&self) -> f64 {
        self.time()
    }

    fn monitor_values(&self) -> &[f64] {
        self.monitor_values()
    }

    fn save(&mut self, archive: &mut dyn Archive) {
        with_engine!(&mut self.0, engine => engine.past().save(archive));
    }
}
