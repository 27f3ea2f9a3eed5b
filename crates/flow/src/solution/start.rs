//! The state at time zero.

use nsflow_assembly::{DataError, Inertia, Range, SyntheticEddies, agreed, evaluate, face_flux};
use nsflow_formula::Formula;
use nsflow_grid::{Grid, Metrics, Vector};
use nsflow_lattice::{Field, Site, vector};
use nsflow_solvers::SolveError;

use super::Flow;
use crate::models::Declared;
use crate::state::{Clock, GasState, Levels, Settling, State};
use crate::system::{CellVelocity, Domain, Rotational, System};
use crate::transfer::Source;
use crate::{Equation, Problem, SetupError, Snapshot, StepError, TimeSettings};

/// Speeds below this share of what the forces could drive are round-off of a balance at rest.
pub const STILL: f64 = 1e-4;
/// That of a turbulent duct, over its friction velocity.
const BULK_SPEED: f64 = 20.0;

impl<const D: usize> Flow<D> {
    /// The equations, and the initial fields as they are given; [`Self::start`] completes them.
    pub fn new(
        domain: &Domain<D>,
        problem: &Problem,
        declared: &Declared,
    ) -> Result<Self, SetupError> {
        let (Domain { norms, metrics, .. }, system) =
            (domain.clone(), System::new(domain, problem, declared)?);
        let (grid, metrics) = (&domain.norms.grid, &metrics);
        let lattice = &grid.lattice;
        let System { momentum, projection, flow_rates, .. } = &system;
        let mut flux = agreed(initial_flux(grid, &problem.initial_velocity))?;
        grid.face_halo.reconcile_fluxes(&mut flux);
        momentum.frame_flux().inspect(|frame| vector::add(&mut flux, -1.0, frame));
        momentum.impose(&mut flux);
        let mut state = State {
            clock: Clock::default(),
            crossing_rate: norms.crossing_rate(&flux),
            flux: Levels::new(flux),
            pressure: lattice.field(1),
            pressure_time: 0.0,
            earlier_pressure: (lattice.field(1), 0.0),
            driving: vec![0.0; flow_rates.len()],
            earlier_driving: Vec::with_capacity(flow_rates.len()),
            pressure_increment: lattice.field(1),
            earlier_increment: lattice.field(1),
            scalars: Vec::new(),
            gas: system.gas.as_ref().map(|_| GasState::new(lattice).into()),
            settling: Settling::default(),
            cautious_steps: 0,
        };
        projection.boundary.set_increment(0.0, &state.pressure, &mut state.pressure_increment)?;

        for (scalar, equation) in problem.scalars.iter().zip(&system.scalars) {
            let (own, mut values) = (equation.grid(), lattice.field(1));
            agreed(own.lattice.points(Site::Cell).try_for_each(|cell| {
                let slot = own.lattice.slot(cell);
                let centre = if own.solid(cell.block).is_some() {
                    own.centre(cell)
                } else {
                    metrics.centres.get(slot)
                };
                evaluate(&scalar.initial, Range::Finite, centre, 0.0)
                    .map(|value| values[slot] = value)
            }))?;
            state.scalars.push(Levels::new(values));
        }
        let mut flow = Self {
            grid: grid.clone(),
            norms,
            system,
            state,
            time: problem.time.clone().unwrap_or(TimeSettings::NONE),
            given_pressure: None,
            first_step: 0.0,
            has_initial_pressure: false,
            flux_residual: lattice.field(D),
            cell_scratch: lattice.field(1),
        };
        flow.sample_gas_pressure(metrics)?;
        match problem.start.as_deref() {
            Some(start) if start.blocks[0].dimension() == 2 => {
                flow.take_result::<2>(start, problem)?
            }
            Some(start) if D == 3 => flow.take_result::<3>(start, problem)?,
            Some(_) => return Err(SetupError::StartIn3d),
            None => {}
        }
        let level = declared.turbulence.as_ref().and_then(|own| own.initial.as_ref());
        if let Some(eddies) = level.and_then(|own| own.eddies(grid)) {
            flow.stir(metrics, &eddies);
        }
        flow.begin_gas();
        flow.start_eddies(0.0);
        flow.follow_flow();
        flow.linearize()?;
        flow.note_scalars();
        flow.complete_gas();
        Ok(flow)
    }

    /// Replaces the initial fields by those of a result in `S` dimensions.
    fn take_result<const S: usize>(
        &mut self,
        start: &Snapshot,
        problem: &Problem,
    ) -> Result<(), SetupError> {
        let names: Vec<_> = problem.scalars.iter().map(|scalar| &*scalar.name).collect();
        let mut source = Source::<S>::from_snapshot(start, &names, problem.fluid.density);
        if let Some(eddies) = &mut self.system.eddies {
            let is_given = |name: &&str| start.fields.iter().any(|field| field.name == *name);
            eddies.has_start |= eddies.model.unknowns().iter().all(is_given);
        }
        if let Some(place) = self.uncovered(&source) {
            return Err(SetupError::StartElsewhere(place));
        }
        let mut pressure = self.grid.lattice.field(1);
        self.take_velocity(&source);
        self.take_cell_values(&mut source, &mut pressure);
        match &mut self.state.gas {
            // That of a liquid has no level.
            Some(gas) if start.fields.iter().any(|own| own.name == "density") => {
                let ambient = self.system.gas().ambient;
                vector::update(&mut gas.pressure[0], &pressure, |_, own| own - ambient);
            }
            Some(_) => {}
            None => self.given_pressure = (!self.system.frozen).then_some(pressure),
        }
        Ok(())
    }

    /// Adds synthetic eddies to the velocity, as a share of its speed.
    fn stir(&mut self, metrics: &Metrics<D>, eddies: &SyntheticEddies<D>) {
        let (grid, flux) = (&*self.grid, &mut self.state.flux.now);
        let mut velocity: [_; D] = std::array::from_fn(|_| grid.lattice.field(1));
        CellVelocity::new(grid, metrics).find(grid, flux, &mut velocity);
        grid.exchange_vectors(&grid.cell_halo, &mut velocity);
        for face in Grid::<D>::face_sites().into_iter().flat_map(|site| grid.lattice.points(site)) {
            let [low, high] = [false, true].map(|up| grid.lattice.slot(face.beside(up)));
            let speed =
                0.5 * Vector::<D>::from_fn(|m| velocity[m][low] + velocity[m][high]).length();
            flux[grid.lattice.slot(face)] +=
                speed * grid.area(face).dot(eddies.at(grid.centre(face)));
        }
        grid.face_halo.reconcile_fluxes(flux);
        self.system.momentum.impose(flux);
    }

    /// Gives a turbulence model that has no start its own, for the speed that the boundaries, the
    /// flow, buoyancy or this acceleration suggest.
    pub(super) fn start_eddies(&mut self, acceleration: f64) {
        let Self { grid, norms, system, state, .. } = self;
        let Some(eddies) = &system.eddies else { return };
        let spread = |number: usize| {
            let own = system.scalars[number]
                .norms
                .of_scalar(&state.scalars[number].now, &state.scalars[number].now);
            let [least, most] = system.scalars[number]
                .transport
                .range_from([own.least, own.most])
                .unwrap_or([own.least, own.most]);
            most - least
        };
        let buoyant: f64 = system
            .terms
            .iter()
            .filter(|own| own.is_linear())
            .map(|own| own.acceleration(system, &spread))
            .sum();
        let moving = norms
            .of_flux(&state.flux.now, &state.flux.now)
            .magnitude()
            .max(system.momentum.boundary_speed());
        let driven = BULK_SPEED * (acceleration * eddies.walls.farthest.min(norms.size)).sqrt();
        let speed = (if moving > 0.0 || buoyant > 0.0 { moving } else { driven })
            .max(0.5 * (buoyant * norms.size).sqrt());
        system.close_molecular(state.fields());
        let eddies = system.eddies.as_ref().expect("it is turbulent");
        let layers = eddies.layers(grid, speed.max(system.viscosity / norms.size));
        for (number, levels) in state.scalars.iter_mut().enumerate().skip(eddies.first) {
            for cell in grid.lattice.points(Site::Cell).filter(|_| !eddies.has_start) {
                let slot = grid.lattice.slot(cell);
                levels.now[slot] = layers(slot)[number - eddies.first];
            }
            eddies.mend(grid, number, &mut levels.now);
        }
    }

    pub(super) fn note_scalars(&mut self) {
        for (scalar, levels) in self.system.scalars.iter_mut().zip(&mut self.state.scalars) {
            scalar.transport.fill_ghosts(&mut levels.now);
            levels.before.copy_from_slice(&levels.now);
            let spread = scalar.norms.of_scalar(&levels.now, &levels.now);
            levels.note_values(spread);
            levels.range = scalar.transport.range_from([spread.least, spread.most]);
        }
    }

    /// Frees the initial velocity of divergence, and finds the pressure that balances as much of
    /// the forces as any can. Without it a fluid at rest under gravity would start to move.
    pub fn start(&mut self) -> Result<(), StepError> {
        if self.system.gas.is_some() {
            return self.start_gas();
        }
        let (system, state, forces) = (&self.system, &mut self.state, &mut self.flux_residual);
        system.lead_round_bodies(&mut state.flux.now);
        let loads = system.loads(Inertia::none(&state.flux.now), &state.pressure);
        system.momentum.load(&state.flux.now, loads, forces);
        system.add_forces(state.fields(), forces);
        let projection = &mut self.system.projection;
        let acceleration = self.norms.of_flux(forces, forces).magnitude();

        let solved =
            projection.project_fully(forces, &mut state.pressure_increment).and_then(|()| {
                projection.update_pressure(
                    &mut state.pressure,
                    &mut state.pressure_increment,
                    Rotational::default(),
                );
                state.pressure_increment.fill(0.0);
                projection.project_fully(&mut state.flux.now, &mut state.pressure_increment)?;
                self.system
                    .flow_rates
                    .start(projection)
                    .map(|()| self.system.flow_rates.hold(&mut state.flux.now, 0.0))
            });
        if let Some(given) = self.given_pressure.take() {
            let lattice = &*self.grid.lattice;
            lattice
                .points(Site::Cell)
                .for_each(|cell| state.pressure[lattice.slot(cell)] = given[lattice.slot(cell)]);
            self.system.projection.level(&mut state.pressure);
            self.grid.cell_halo.exchange(&mut state.pressure);
        }
        state.pressure_increment.fill(0.0);
        let unbalanced = self.norms.of_flux(&self.flux_residual, &self.flux_residual).magnitude();
        self.flux_residual.fill(0.0);
        state.crossing_rate = self.norms.crossing_rate(&state.flux.now);
        state.flux.before.copy_from_slice(&state.flux.now);

        let size = self.norms.size;
        state.flux.peak = STILL
            * (acceleration * size).sqrt().min(acceleration * size * size / self.system.viscosity);
        state.flux.note_speeds(self.norms.of_flux(&state.flux.now, &state.flux.now));
        if self.system.eddies.is_some() {
            self.start_eddies(unbalanced);
            self.note_scalars();
        }
        self.follow_flow();
        solved.map_err(|error| self.unstarted(error))?;
        self.linearize().map_err(StepError::at_start)
    }

    pub fn unstarted(&self, error: SolveError) -> StepError {
        let (residual, flux) = (&self.system.projection.residual, &self.state.flux.now);
        StepError::at_start(self.unsolved(Equation::Pressure, error, residual, flux))
    }
}

fn initial_flux<const D: usize>(grid: &Grid<D>, velocity: &[Formula]) -> Result<Field, DataError> {
    let mut flux = grid.lattice.field(D);
    if !velocity.is_empty() {
        for face in Grid::<D>::face_sites().into_iter().flat_map(|site| grid.lattice.points(site)) {
            flux[grid.lattice.slot(face)] = face_flux(grid, face, velocity, 0.0)?;
        }
    }
    Ok(flux)
}
