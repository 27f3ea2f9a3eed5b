//! Steady states by Newton's method, on a sequence of ever finer grids (Häuser et al.).

mod analysis;
mod anderson;
mod assembled;
mod blocks;
mod choice;
mod conduction;
mod correction;
mod equations;
mod gas;
mod jacobian;
mod linear;
mod local;
mod newton;
mod paced;
mod pacing;
mod passive;
mod projected;
mod report;
mod scales;
mod segregated;
mod settings;
mod shape;
mod smoother;
mod step;
mod strategy;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use nsflow_assembly::FloatingPart;
use nsflow_grid::{Grid, Mesh};
use nsflow_solvers::{Named, halved_planes};

use crate::models::Declared;
use crate::solution::Flow;
use crate::system::{Domain, System, Unknown};
use crate::transfer::Source;
use crate::{Convection, Problem, SetupError, Warning};
pub(crate) use analysis::Modes;
pub use analysis::{AnalysisError, Mode, Tangent};
pub(crate) use choice::memory;
use equations::{Equations, Group};
use nsflow_lattice::Field;
pub(crate) use report::Log;
pub use report::{Attempt, Iteration, Leading, SteadyError};
pub use settings::{Approach, SteadySettings};
use strategy::{Halt, Level, Start, Watch};

/// The error to which a coarser grid is solved; its solution differs by more than that anyway.
const COARSE_TOLERANCE: f64 = 1e-2;
const COARSE_ITERATIONS: usize = 200;
/// A grid needs so many cells across, in 2D and in 3D, for its solution to be of any use.
const COARSEST: [usize; 2] = [14, 7];
const FEWEST_FOR_GAS: usize = 100;

/// Where nothing fixes a scalar's level, a gain of up to this share of the supply is mended.
const MENDED: f64 = 0.01;

/// A steady problem, and the record of its solution.
pub(crate) struct Steady {
    problem: Problem,
    declared: Declared,
    settings: SteadySettings,
    pub log: Log,
}

impl Steady {
    pub fn new<const D: usize>(
        flow: &Flow<D>,
        problem: &Problem,
        declared: Declared,
    ) -> Result<Option<Self>, SetupError> {
        let Some(settings) = problem.steady.clone() else { return Ok(None) };
        gas::check(flow, &settings)?;
        choice::check(&problem.solvers.coupled)
            .map_err(|refusal| SetupError::Solver { system: "coupled", refusal })?;
        // Coarser grids are made from the flow's, and need nothing measured.
        let mesh = Mesh { blocks: Vec::new(), periodic: problem.mesh.periodic.clone() };
        let problem = Problem { mesh, monitors: Vec::new(), time: None, ..problem.clone() };
        let declared = Declared { is_marched: false, is_coarse: true, ..declared };
        Ok(Some(Self { log: Log::new(&problem.solvers.coupled), problem, declared, settings }))
    }

    /// Takes the flow's state to the steady one, or else leaves the best that was found.
    pub fn solve<const D: usize>(
        &mut self,
        flow: &mut Flow<D>,
        watch: &mut Watch<'_, D>,
    ) -> Result<(), SteadyError> {
        if self.log.is_converged {
            return Ok(());
        }
        (0..flow.system.scalars.len())
            .try_for_each(|number| refuse_surplus(flow, number, flow.system.frozen))?;
        let cells = flow.cell_count();
        let done = || self.log.iterations.iter().filter(|iteration| iteration.cells == cells);
        let (count, last) = (done().count(), done().next_back());
        let start = match (last, flow.state.clock.steps, &self.problem.start) {
            (Some(last), ..) => {
                Start { pseudo_step: last.pseudo_step, ..Start::near("from the checkpoint") }
            }
            (None, 0, None) => {
                self.log.iterations.clear();
                self.log.attempts.clear();
                self.log.leading = None;
                self.prepare(flow, cells, watch)?
            }
            (None, 0, Some(_)) => Start::near("from the given result"),
            _ => Start::near("from the end of the march"),
        };
        let SteadySettings { tolerance, max_iterations, linearization, .. } = self.settings;
        let mut plan = (linearization, max_iterations.saturating_sub(count));
        let (mut start, mut worst) = (Some(start), 0.0);
        for group in groups(&flow.system) {
            let refuse = |flow: &Flow<D>| {
                group.scalars.iter().try_for_each(|&number| refuse_surplus(flow, number, true))
            };
            if !group.has_flow {
                refuse(flow)?;
            }
            let equations = Equations::new(flow, group.clone(), linearization == Approach::Stokes);
            let mut level = Level::new(equations, plan, (&mut self.log, watch))?;
            if !level.solve(start.take(), tolerance)? {
                let place = level.worst_place().into();
                refuse(flow)?;
                return Err(SteadyError::NotConverged {
                    attempts: self.log.attempts.clone(),
                    place,
                });
            }
            plan.1 = level.budget;
            worst = flow.state.settling.unsteadiness.max(worst);
        }
        flow.state.settling.unsteadiness = worst;
        self.log.is_converged = true;
        self.glance(flow, [cells; 2]);
        Ok(())
    }

    /// Gives the flow the solution of a coarser grid, if there is one. The problem's own has `finest` cells.
    fn prepare<const D: usize>(
        &mut self,
        flow: &mut Flow<D>,
        finest: usize,
        watch: &mut Watch<'_, D>,
    ) -> Result<Start, Halt> {
        let from_rest = Start { is_far: true, ..Start::near("from the initial state") };
        let Some(mut coarse) = self.coarser(&flow.grid) else { return Ok(from_rest) };
        let start = self.prepare(&mut coarse, finest, watch)?;
        let mut own = Log::new(&self.problem.solvers.coupled);
        self.log.swap_solver_logs(&mut own);
        let solved = self.solve_roughly(&mut coarse, start, watch);
        self.log.swap_solver_logs(&mut own);
        // A turbulent flow is better started from a coarse one that has not settled than from rest,
        // unless that has missed what drives it, as it may a small heater.
        let is_solved = solved?;
        let is_useful = if flow.system.eddies.is_some() { has_inertia(&coarse) } else { is_solved };
        if !is_useful {
            return Ok(from_rest);
        }
        let planes =
            (flow.system.eddies.is_some() || flow.system.gas.is_some()).then(|| halved(&flow.grid));
        let (flux, mut room) = (&coarse.state.flux.now[..], Field::default());
        let absolute = coarse.system.momentum.absolute(flux, &mut room).map_or(flux, |own| own);
        let source = &mut Source::of(
            coarse.grid.with_solids(),
            (&coarse.state, absolute),
            planes.as_deref(),
        );
        flow.adopt(source, &coarse.state.driving);
        self.glance(&mut coarse, [flow.cell_count(), finest]);
        Ok(Start::near("from the coarser grid"))
    }

    /// Returns whether the first system converged; the scalars after it are a start in any case.
    fn solve_roughly<const D: usize>(
        &mut self,
        coarse: &mut Flow<D>,
        start: Start,
        watch: &mut Watch<'_, D>,
    ) -> Result<bool, Halt> {
        let (mut start, plan) = (Some(start), (self.settings.linearization, COARSE_ITERATIONS));
        for (place, group) in groups(&coarse.system).into_iter().enumerate() {
            let equations = Equations::new(coarse, group, plan.0 == Approach::Stokes);
            let mut level = Level::new(equations, plan, (&mut self.log, watch))?;
            if !level.solve(start.take(), COARSE_TOLERANCE)? {
                return Ok(place > 0);
            }
        }
        Ok(true)
    }

    pub fn warnings(&self) -> Option<Warning> {
        let coupled = &self.problem.solvers.coupled;
        (self.problem.fluid.frozen && choice::is_passed_over(coupled)).then(|| {
            let message = format!(
                "`solver.coupled.preconditioner = \"{}\"` does not run, as a frozen flow has no pressure; the scalars get incomplete factors and multigrid. Leave the key out, or write `\"lu\"`",
                coupled.preconditioner.name()
            );
            Warning::new("unused", message)
        })
    }

    /// The problem on a grid with cells merged in pairs, if it has a use and can be stated there.
    fn coarser<const D: usize>(&self, grid: &Grid<D>) -> Option<Flow<D>> {
        let is_linear = self.settings.linearization == Approach::Stokes
            && self.problem.scalars.is_empty()
            && self.declared.laws.is_empty();
        if !self.settings.sequencing || is_linear {
            return None;
        }
        let (planes, grid) = (halved(grid), grid.with_solids());
        let blocks =
            grid.blocks().iter().zip(&planes).map(|(block, planes)| block.with_planes(planes));
        let mesh = Mesh { blocks: blocks.collect(), ..self.problem.mesh.clone() };
        let cells = mesh.cell_count();
        // A shock moves by a cell or so in an iteration, and so is placed on a grid however thin.
        let is_gas = self.declared.gas.is_some() && self.declared.turbulence.is_none();
        let least = if is_gas { FEWEST_FOR_GAS } else { COARSEST[D - 2].pow(D as u32) };
        if cells < least || 3 * cells > 2 * grid.lattice.cell_count() {
            return None;
        }
        // Each rank keeps its part of the domain.
        let pieces = grid
            .lattice
            .pieces()
            .map(|piece| piece.with_planes(planes[piece.block].each_ref().map(|kept| &kept[..])));
        let pieces = grid.lattice.is_divided().then(|| pieces.collect::<Vec<_>>());
        let grid =
            Arc::new(Grid::in_pieces(&mesh, self.problem.looks_far(), pieces.as_deref()).ok()?);
        let across =
            2 * D * cells / grid.joined().unwrap_or(&grid).whole().boundary_faces().len().max(1);
        if across < COARSEST[D - 2] && !(is_gas && self.problem.fluid.viscosity == 0.0)
            || self.problem.unused_boundary(&grid, &self.declared).is_some()
        {
            return None;
        }
        let mut problem = self.problem.clone();
        // QUICK is unstable where coarsening has left a cell several times its neighbour.
        if self.declared.turbulence.is_some() && grid.largest_stretch() > 3.0 {
            problem.fluid.convection = Convection::Upwind;
        }
        let domain = Domain::new(&grid, &self.declared).ok()?;
        let mut flow = Flow::new(&domain, &problem, &self.declared).ok()?;
        flow.start().ok().map(|()| flow)
    }
}

/// Whether the Reynolds number of the highest speed and the whole domain is above one.
fn has_inertia<const D: usize>(flow: &Flow<D>) -> bool {
    let flux = &flow.state.flux.now;
    flow.norms.of_flux(flux, flux).most * flow.norms.size > flow.system.viscosity
}

/// The planes of nodes that a coarser grid keeps, so that it conforms at solids too.
fn halved<const D: usize>(grid: &Grid<D>) -> Vec<[Vec<usize>; D]> {
    halved_planes(grid.joined().map_or(&grid.lattice, |own| &own.lattice))
}

/// The groups that are solved in turn: the flow with the scalars that act on it, and then each other
/// scalar with those that it depends on.
fn groups<const D: usize>(system: &System<D>) -> Vec<Group> {
    let mut all = Vec::new();
    all.extend(
        (!system.frozen)
            .then(|| Group { has_flow: true, scalars: system.scalars_behind(Unknown::Flux) }),
    );
    let mut rest: Vec<_> =
        (0..system.scalars.len()).map(|own| system.scalars_behind(Unknown::Scalar(own))).collect();
    // What a scalar depends on has no more behind it than the scalar itself.
    rest.sort_by_key(Vec::len);
    for mut scalars in rest {
        scalars.retain(|own| !all.iter().any(|group: &Group| group.scalars.contains(own)));
        all.extend((!scalars.is_empty()).then_some(Group { has_flow: false, scalars }));
    }
    all
}

/// Until the flow `is_known`, fluid may yet bring a value in through an outflow.
fn refuse_surplus<const D: usize>(
    flow: &Flow<D>,
    number: usize,
    is_known: bool,
) -> Result<(), SteadyError> {
    let is_refused = |part: &FloatingPart| {
        (is_known || !part.has_openings) && part.gain.abs() > MENDED * part.supply
    };
    flow.surplus(number, is_refused).map_or(Ok(()), |surplus| Err(SteadyError::Surplus(surplus)))
}

impl From<Halt> for SteadyError {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Refused(refusal) => Self::Refused(refusal),
            Halt::Stopped => Self::Stopped,
            Halt::Unresisted => Self::Unresisted,
        }
    }
}
