//! Removing the splitting error of an implicit step, where narrow gaps or a drag make it large.
//!
//! One projection takes the flow to answer a pressure by its inertia, and in a narrow gap it answers
//! by wall friction. There the step goes on with GCR on the coupled equations
//! J δF + G δp = r, D δF = 0. Its preconditioner is a pressure correction with the true `mobility` m,
//! which stands for the inverse Schur complement by ν + (-D m G)⁻¹ (Cahouet and Chabard 1988).

use std::cell::RefCell;
use std::time::Instant;

use nsflow_assembly::{FlowCondition, Linearization};
use nsflow_grid::Grid;
use nsflow_lattice::{Field, LANES, ranks, vector};
use nsflow_solvers::{Gcr, Method, Operator, Preconditioner, Settings, Stop, reached};

use super::{gaps, mobility};
use crate::linear::{Outlook, SolverLog, TransportSolver};
use crate::solution::Flow;
use crate::state::Step;
use crate::system::{Block, Extent, FlowRates, Projection, System, Unknown};
use crate::{Problem, SolverUsage};

/// A gap is narrow if its friction rate 12 ν / H² is this share of the step's rate. Below that, one
/// projection finds all but a twentieth of the change in pressure.
const NARROW: f64 = 0.01;
/// The same in a domain of at most so many widths, whose short waves the rotational term mends.
const NARROW_IF_COMPACT: f64 = 0.1;
const COMPACT: f64 = 4.0;
/// The same for a march whose only aim is the steady state.
const NARROW_IF_SETTLING: f64 = 1.0;
/// Where bodies fill more of the domain than this, a plain projection lets too much flow through them.
const CONFINED: f64 = 0.2;
/// The velocity that the residual would drive, as a share of the step's change and of the speed.
/// A tighter tolerance for momentum tightens both.
const TOLERANCE: f64 = 3e-3;
const ROUND_OFF: f64 = 1e-9;
const MAX_ITERATIONS: usize = 60;
const RESTART: usize = 15;
const MOMENTUM_TOLERANCE: f64 = 0.03;
const PRESSURE_TOLERANCE: f64 = 1e-5;

pub(crate) struct Splitting<const D: usize> {
    conditions: Vec<FlowCondition>,
    /// Of the narrowest gap, and the share of the step's rate from which friction counts.
    width: f64,
    narrow: f64,
    is_confined: bool,
    tolerance: f64,
    pressure_tolerance: f64,
    /// Made when it is first needed, and again when the step has changed about fourfold.
    corrector: Option<Box<Corrector<D>>>,
    pub solver_log: SolverLog,
    /// The largest error that a step was left with, as a share of the speed.
    pub shortfall: f64,
}

struct Corrector<const D: usize> {
    /// What the mobility is for.
    rate: f64,
    viscosity: f64,
    /// The rate at which terms damp each flux; empty if none does.
    drags: Field,
    inverse: PressureCorrection<D>,
    method: Gcr,
    /// Both are the fluxes, the pressure, and the forces that hold flow rates.
    correction: Field,
    residual: Field,
    inverse_areas: Field,
    /// The multiple of the correction that the step under way adds to the pressure.
    pending: f64,
}

struct PressureCorrection<const D: usize> {
    /// Turn residuals into velocities: the mobility over the area.
    weights: Field,
    projection: Projection<D>,
    flow_rates: FlowRates,
    momentum_solver: TransportSolver<D>,
    flux: Field,
    increment: Field,
}

impl<const D: usize> Splitting<D> {
    pub fn new(system: &System<D>, problem: &Problem) -> Self {
        let (grid, conditions, fluid) = (&*system.grid, problem.conditions(), &problem.fluid);
        let time = problem
            .time
            .as_ref()
            .filter(|time| !time.scheme.is_explicit() && !fluid.frozen && system.gas.is_none());
        let only_settles = time.is_some_and(|time| time.end.is_none() && time.steps.is_none());
        let width = time.map_or(f64::INFINITY, |_| gaps::narrowest(grid, &conditions));
        let at_most = |own: &Settings, most: f64| own.tolerance.map_or(most, |own| own.min(most));
        Self {
            width,
            narrow: match (only_settles, grid.size() < COMPACT * width) {
                (true, _) => NARROW_IF_SETTLING,
                (false, true) => NARROW_IF_COMPACT,
                (false, false) => NARROW,
            },
            is_confined: time.is_some() && system.solid_share() > CONFINED,
            tolerance: at_most(&problem.solvers.momentum, TOLERANCE),
            pressure_tolerance: at_most(&problem.solvers.pressure, PRESSURE_TOLERANCE),
            conditions,
            corrector: None,
            solver_log: SolverLog::new("splitting", &Settings::default()),
            shortfall: 0.0,
        }
    }

    /// The rate at which the narrowest gap, or a drag, brakes the flow.
    fn friction(&self, viscosity: f64, drag: f64) -> f64 {
        12.0 * viscosity / self.width.powi(2) + drag
    }

    /// Whether the error needs a look, in a step of this rate.
    pub fn is_large(&self, system: &System<D>, rate: f64) -> bool {
        let friction = self.friction(system.viscosity, system.drag);
        self.is_confined || friction > 0.0 && friction >= self.narrow * rate
    }

    pub fn usage(&self) -> SolverUsage {
        let bytes = self.corrector.as_ref().map_or(0, |corrector| {
            let PressureCorrection { projection, momentum_solver, .. } = &corrector.inverse;
            corrector.method.memory()
                + projection.solver.usage().bytes
                + momentum_solver.usage().bytes
        });
        SolverUsage { method: "gcr + cahouet-chabard".into(), ..self.solver_log.usage(bytes) }
    }

    /// Drops the correction of a step that has failed.
    pub fn forget(&mut self) {
        self.corrector.iter_mut().for_each(|own| own.pending = 0.0);
    }

    /// Adds the correction of the step to the pressure and to the forces that hold flow rates.
    pub fn accept(&mut self, pressure: &mut [f64], driving: &mut [f64]) {
        let Some(corrector) = self.corrector.as_mut().filter(|own| own.pending != 0.0) else {
            return;
        };
        let weight = std::mem::take(&mut corrector.pending);
        let [_, change, forces] = split::<D>(&mut corrector.correction);
        vector::add(pressure, weight, change);
        driving.iter_mut().zip(forces).for_each(|(force, change)| *force += weight * *change);
    }
}

fn split<const D: usize>(vector: &mut [f64]) -> [&mut [f64]; 3] {
    let slots = (vector.len() - LANES) / (D + 1);
    let (flux, rest) = vector.split_at_mut(D * slots);
    let (pressure, forces) = rest.split_at_mut(slots);
    [flux, pressure, forces]
}

impl<const D: usize> Splitting<D> {
    /// Corrects `new_flux` after its projection, given its momentum residual in the flow's scratch.
    /// A share `weight` of the increment goes into the pressure. `about` is overwritten.
    pub fn correct(
        &mut self,
        flow: &mut Flow<D>,
        [new_flux, about]: [&mut Field; 2],
        step: &Step,
        weight: f64,
    ) {
        let (started, system) = (Instant::now(), &flow.system);
        // These depend on this step alone, so that a run resumes to the same bits.
        let roughly =
            |own: f64| if system.has_laws(Unknown::Flux) { own.log2().round().exp2() } else { own };
        let [viscosity, drag] = [system.viscosity, system.drag].map(roughly);
        let (rate, friction) =
            (flow.time.scheme.implicit_rate() / step.end.wanted, self.friction(viscosity, drag));
        let friction = if friction > 0.0 { friction } else { 1.0 };
        let rate = friction * 4.0_f64.powi((rate / friction).log(4.0).round() as i32);
        let mut drags = if drag > 0.0 || system.cut.is_some() {
            system.momentum.damping()
        } else {
            Field::default()
        };
        drags.iter_mut().for_each(|own| *own = if *own > 0.1 * rate { roughly(*own) } else { 0.0 });
        let kept = self.corrector.take().filter(|own| {
            own.rate == rate && own.viscosity == viscosity && !ranks::any(*own.drags != *drags)
        });
        let mut corrector =
            kept.unwrap_or_else(|| self.corrector(flow, [rate, viscosity], drags).into());
        let Corrector { inverse, method, correction, residual, inverse_areas, pending, .. } =
            &mut *corrector;

        // The residual at the new flux, and at the pressure that the step is about to accept.
        let (change, r) = (&mut inverse.increment, &mut flow.flux_residual);
        change.fill(0.0);
        let increment = &mut flow.state.pressure_increment;
        flow.system.projection.update_pressure(change, increment, flow.system.rotational(weight));
        flow.system.flow_rates.add_pending(1.0 / weight, r, change);
        flow.system.projection.gradient.subtract_from(&flow.grid, r, 1.0 / weight, change);
        vector::multiply(split::<D>(residual)[0], r, &inverse.weights);

        let scratch = &mut inverse.flux;
        vector::copy(scratch, new_flux);
        vector::add(scratch, -1.0, &flow.state.flux.now);
        vector::update(scratch, inverse_areas, |change, inverse| change * inverse);
        let change = vector::norm(scratch);
        vector::multiply(scratch, new_flux, inverse_areas);
        let cells = flow.grid.lattice.cell_count() as f64;
        let speed = vector::norm(scratch).max(flow.state.flux.peak * cells.sqrt());
        let tolerance = self.tolerance;
        let target = (tolerance * change).max(ROUND_OFF.min(0.01 * tolerance) * speed);

        if vector::norm(residual) > target {
            correction.fill(0.0);
            vector::copy(about, new_flux);
            let system = &RefCell::new(Coupled {
                system: &mut flow.system,
                about,
                rate: step.rate,
                inverse,
            });
            let stop = Stop::new(0.0, MAX_ITERATIONS).or_below(target).with_patience(RESTART);
            let outcome =
                method.solve(&mut Shared(system), &mut Shared(system), correction, residual, stop);
            let reached = reached(outcome);
            if reached.residual < reached.first_residual {
                let [flux, pressure, _] = split::<D>(correction);
                flow.grid.cell_halo.exchange(pressure);
                vector::add(new_flux, 1.0, flux);
                flow.grid.face_halo.exchange_fluxes(new_flux);
                *pending = weight;
            }
            if outcome.is_err() {
                let left = reached.residual.min(reached.first_residual);
                self.shortfall = self.shortfall.max(left / speed);
            }
            self.solver_log.tally(started, reached);
        }
        self.corrector = Some(corrector);
    }

    fn corrector(&self, flow: &Flow<D>, [rate, viscosity]: [f64; 2], drags: Field) -> Corrector<D> {
        let (grid, lattice, sites) = (&flow.grid, &*flow.grid.lattice, Grid::<D>::face_sites());
        let mut weights = mobility::mobility(
            grid,
            &self.conditions,
            viscosity.max(1e-12 * rate * flow.norms.size.powi(2)),
            rate,
        );
        weights.iter_mut().zip(&*drags).for_each(|(m, drag)| *m /= 1.0 + *m * drag);
        let mut projection = flow.system.projection.weighted(&weights, self.pressure_tolerance);
        let flow_rates = flow.system.flow_rates.weighted(&weights, &mut projection);
        let mut inverse_areas = lattice.field(D);
        for face in sites.into_iter().flat_map(|site| lattice.points(site)) {
            inverse_areas[lattice.slot(face)] = 1.0 / grid.area(face).length();
        }
        vector::update(&mut weights, &inverse_areas, |mobility, inverse| mobility * inverse);
        let mut settings = Settings::default();
        settings.tolerance = Some(MOMENTUM_TOLERANCE);
        let momentum_solver = TransportSolver::new("momentum", (grid, &sites), &settings, || {
            flow.system.momentum.probe()
        })
        .expect("the default solver serves any grid");
        let len = (D + 1) * lattice.slots() + LANES;
        let (flux, increment) = (lattice.field(D), lattice.field(1));
        Corrector {
            rate,
            viscosity,
            drags,
            inverse: PressureCorrection {
                weights,
                projection,
                flow_rates,
                momentum_solver,
                flux,
                increment,
            },
            method: Gcr::new(len, RESTART),
            correction: Field::zeros(len),
            residual: Field::zeros(len),
            inverse_areas,
            pending: 0.0,
        }
    }
}

/// The momentum equations for corrections that keep continuity and the flow rates, which are all
/// that the preconditioner makes.
struct Coupled<'a, const D: usize> {
    system: &'a mut System<D>,
    /// The flux that convects.
    about: &'a [f64],
    rate: f64,
    inverse: &'a mut PressureCorrection<D>,
}

fn momentum<'a, const D: usize>(
    system: &'a mut System<D>,
    about: &'a [f64],
    rate: f64,
) -> Block<'a, D> {
    let (linearization, extent) = (Linearization::Picard, Extent::Compact);
    Block { system, equation: Unknown::Flux, about: [about, &[]], rate, linearization, extent }
}

struct Shared<'a, 'b, const D: usize>(&'a RefCell<Coupled<'b, D>>);

impl<const D: usize> Operator for Shared<'_, '_, D> {
    fn apply(&mut self, x: &mut [f64], y: &mut [f64]) {
        let Coupled { system, about, rate, inverse } = &mut *self.0.borrow_mut();
        let ([flux, pressure, forces], [y, ..]) = (split::<D>(x), split::<D>(y));
        momentum(system, about, *rate).apply(flux, y);
        system.grid.cell_halo.exchange(pressure);
        system.projection.gradient.subtract_from(&system.grid, y, -1.0, pressure);
        system.flow_rates.add_force(&[0, 1, 2].map(|n| -forces[n]), y);
        vector::update(y, &inverse.weights, |y, weight| y * weight);
    }
}

impl<const D: usize> Preconditioner for Shared<'_, '_, D> {
    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let Coupled { system, about, rate, inverse } = &mut *self.0.borrow_mut();
        let PressureCorrection {
            weights,
            projection,
            flow_rates,
            momentum_solver,
            flux,
            increment,
        } = &mut **inverse;
        z.fill(0.0);
        increment.fill(0.0);
        let [z, pressure, forces] = split::<D>(z);
        vector::copy(flux, &r[..weights.len()]);
        vector::update(flux, weights, |r, weight| if weight == 0.0 { 0.0 } else { r / weight });
        let outlook = Outlook { patience: 30, ..Outlook::plain("momentum") };
        // What the inner solves have reached will do: GCR goes by the true residual.
        let _ = momentum_solver.solve(&mut momentum(system, about, *rate), z, flux, outlook);
        let _ = projection.project(z, 1.0, increment);
        projection.update_pressure(pressure, increment, system.rotational(1.0));
        flow_rates.hold(z, 1.0);
        flow_rates.accept(forces, pressure);
    }
}
