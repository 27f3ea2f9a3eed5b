//! The flow as users see it: every quantity at the cell centres and the boundary face centres.

mod body_forces;
mod boundary;
mod curves;
mod faces;
mod fits;
mod forces;
mod gas;
mod gradients;
mod immersed;
mod mean_pressure;
mod means;
mod on_faces;
mod quantity;
mod resultant;
mod snapshot;
mod stream;
mod stress;
mod surfaces;
mod swirl;
mod tractions;

use std::sync::Arc;

use nsflow_assembly::{FlowCondition, Fluid};
use nsflow_formula::{Formula, TIME};
use nsflow_grid::{BoundaryFace, Grid, Metrics, Vector};
use nsflow_lattice::{Field, LANES, vector};

use crate::solution::Flow;
use crate::system::{CellVelocity, Eddies, Kinematics};
use crate::wording::figure;
use crate::{Approach, Archive, Measure, Problem, Warning};
use boundary::{BoundaryValues, conducted};
use faces::Patch;
pub(crate) use forces::Forces;
pub(crate) use gradients::next_along;
use gradients::{CellGradient, plane_of};
use immersed::Immersed;
use means::Means;
pub(crate) use quantity::TEMPERATURE;
pub use quantity::{Derived, Quantity};
pub(crate) use resultant::{Resultant, joined};
use stream::StreamFunction;
use stress::Stress;
pub use surfaces::{BodySurface, BoundarySurface, WallData};

pub(crate) struct Samples<const D: usize> {
    grid: Arc<Grid<D>>,
    pub fluid: Fluid,
    conditions: Vec<FlowCondition>,
    /// Whether the state is that of a steady solve.
    pub is_steady: bool,
    /// A flux of zeros, if that solve is of creeping flow.
    still: Option<Field>,
    time: f64,
    /// By the number of their variable. Those that are not needed are never written.
    fields: Vec<Field>,
    /// The quantities that monitors use.
    needed: Vec<Quantity>,
    cell_velocity: CellVelocity<D>,
    boundary: BoundaryValues<D>,
    derived: Vec<Derived>,
    has_pressure_drop: bool,
    has_probes: bool,
    // These are made only if they are needed.
    stream: Option<StreamFunction>,
    strain: Option<Kinematics<D>>,
    curl: Option<CellGradient<D>>,
    /// Those of solids too.
    walls: Vec<BoundaryFace<D>>,
    /// Room for the flux in the frame at rest.
    absolute: Field,
    means: Option<Means>,
    immersed: Option<Immersed<D>>,
    /// The order of the faces in a snapshot: of the grid's boundaries, and of the bodies.
    patches: Option<[Vec<Patch>; 2]>,
}

impl<const D: usize> Samples<D> {
    pub fn new(
        flow: &Flow<D>,
        metrics: &Metrics<D>,
        problem: &Problem,
        needs_velocity: bool,
    ) -> Self {
        let (grid, conditions) = (&flow.grid, problem.conditions());
        let uses = |variable| problem.monitors.iter().any(|monitor| monitor.measure.uses(variable));
        let lattice = &*grid.lattice;
        let count = Quantity::Scalar(problem.scalars.len()).variable();
        let mut fields: Vec<_> = (0..count).map(|_| lattice.field(1)).collect();
        for axis in (0..D).filter(|&axis| uses(axis) || flow.system.swirl.is_some()) {
            fields[axis].copy_from_slice(&metrics.centres.0[axis]);
        }
        let mut needed: Vec<_> = Quantity::all(problem.scalars.len())
            .filter(|quantity| uses(quantity.variable()))
            .map(Quantity::leader)
            .collect();
        if flow.system.cut.is_some() && needed.contains(&Quantity::HeatFlux) {
            needed.extend(
                problem
                    .scalars
                    .iter()
                    .position(|own| own.name == TEMPERATURE)
                    .map(Quantity::Scalar),
            );
        }
        if needed.iter().any(|quantity| {
            matches!(quantity, Quantity::Vorticity(_) | Quantity::WallShear(_) | Quantity::Mach)
        }) || needs_velocity
        {
            needed.insert(0, Quantity::Velocity(0));
        }
        needed.dedup();
        let wants = |quantity: Quantity| {
            needed.contains(&quantity)
                || problem.derived.iter().any(|d| d.uses(quantity.variable()))
        };
        let is_wall = |face: &&BoundaryFace<D>| {
            matches!(problem.boundaries[face.boundary].condition, FlowCondition::Wall { .. })
                || flow
                    .system
                    .gas
                    .as_ref()
                    .is_some_and(|own| own.slip_walls.contains(&face.boundary))
        };

        Self {
            grid: grid.clone(),
            fluid: problem.fluid.clone(),
            strain: wants(Quantity::ShearRate)
                .then(|| Kinematics::new(grid, metrics, (&conditions, flow.system.swirl), true)),
            conditions,
            is_steady: false,
            still: (problem.steady.as_ref())
                .filter(|steady| steady.linearization == Approach::Stokes)
                .map(|_| lattice.field(D)),
            has_pressure_drop: (problem.monitors.iter())
                .any(|monitor| matches!(monitor.measure, Measure::PressureDrop { .. })),
            has_probes: problem.monitors.iter().any(|own| {
                !matches!(own.measure, Measure::Reduce { .. } | Measure::Extreme { line: None, .. })
                    && (0..problem.scalars.len())
                        .any(|n| own.measure.uses(Quantity::Scalar(n).variable()))
            }),
            time: 0.0,
            fields,
            cell_velocity: CellVelocity::new(grid, metrics),
            boundary: BoundaryValues::new(grid.with_solids(), metrics, problem),
            derived: problem.derived.clone(),
            stream: wants(Quantity::StreamFunction).then(|| StreamFunction::new(grid)),
            curl: wants(Quantity::Vorticity(0)).then(|| CellGradient::new(grid, metrics)),
            walls: grid.outer_faces().filter(is_wall).copied().collect(),
            absolute: Field::default(),
            means: None,
            patches: None,
            immersed: flow.system.cut.as_ref().map(|cut| Immersed::new(grid, cut)),
            needed,
        }
    }

    /// Keeps means from this time on: of the fields, and of what the wall tables have.
    pub fn average_after(&mut self, flow: &Flow<D>, start: f64) {
        let (scalars, has_walls) = (flow.system.given_scalars(), self.wants_wall_fields());
        let mut all = Vec::from_iter((0..3).map(Quantity::Velocity).chain([Quantity::Pressure]));
        all.extend((0..scalars).map(Quantity::Scalar));
        all.extend(flow.system.eddies.as_ref().map(|_| Quantity::EddyViscosity));
        all.extend(flow.system.gas.as_ref().map(|_| Quantity::Density));
        all.extend((0..flow.components()).filter(|_| has_walls).map(Quantity::WallShear));
        for own in all.iter().map(|own| own.leader()) {
            if !self.needed.contains(&own) {
                self.needed.push(own);
            }
        }
        self.means =
            Some(Means::new(&self.grid.lattice, start, all, scalars * usize::from(has_walls)));
    }

    /// Adds the samples, which must be up to date, to any means.
    pub fn average(&mut self, flow: &Flow<D>) {
        let count = self.means.as_ref().map_or(0, |means| means.wall_fluxes().len());
        let fluxes: Vec<_> = (0..count).map(|scalar| self.wall_flux(flow, scalar)).collect();
        self.means.iter_mut().for_each(|means| means.add(self.time, &self.fields, &fluxes));
    }

    pub fn checkpoint(&mut self, archive: &mut dyn Archive) {
        self.means
            .iter_mut()
            .for_each(|means| means.checkpoint(&self.grid.with_solids().lattice, archive));
    }

    pub fn warning(&self, flow: &Flow<D>) -> Option<Warning> {
        let start = self.means.as_ref()?.window.start;
        let end = figure(flow.last_time().filter(|&end| end <= start)?, 6);
        let message = format!(
            "the means never begin, since the run ends at t = {end}; lower `output.average_after`, or run for longer"
        );
        Some(Warning::new("unsettled", message))
    }

    /// Brings what monitors use up to date.
    pub fn refresh(&mut self, flow: &mut Flow<D>) {
        self.time = flow.state.clock.time;
        for number in 0..self.needed.len() {
            self.sample(flow, self.needed[number]);
            // Probes near a wall read the cells behind it.
            if let (Some(immersed), scalar @ Quantity::Scalar(own), true) =
                (&self.immersed, self.needed[number], self.has_probes)
            {
                let field = &mut self.fields[scalar.variable()];
                immersed.continue_into(&self.grid, field);
                let grid = if Arc::ptr_eq(flow.system.scalars[own].grid(), &self.grid) {
                    &self.grid
                } else {
                    self.grid.with_solids()
                };
                grid.cell_halo.complete(field);
            }
        }
        if self.has_pressure_drop {
            flow.find_initial_pressure();
        }
    }

    /// One over the length of the last step; zero in a steady state.
    fn step_rate(&self, flow: &Flow<D>) -> f64 {
        let step = flow.state.clock.last_step;
        if step > 0.0 && !self.is_steady { 1.0 / step } else { 0.0 }
    }

    /// The flux that convects momentum, if that is not the flow's own.
    fn carrier(&self) -> Option<&[f64]> {
        self.still.as_deref().filter(|_| self.is_steady)
    }

    /// Vorticity, wall shear and the Mach number need the velocity sampled before them.
    fn sample(&mut self, flow: &mut Flow<D>, quantity: Quantity) {
        if quantity == Quantity::Pressure {
            flow.find_initial_pressure();
        }
        let (state, field) = (&flow.state, &mut self.fields[quantity.variable()]);
        match quantity {
            Quantity::Velocity(_) => self.sample_velocity(flow),
            Quantity::Vorticity(_) => {
                self.sample_vorticity(flow);
                self.sample_swirl_vorticity(flow);
            }
            Quantity::WallShear(_) => {
                self.sample_wall_shear(flow);
                self.sample_swirl_shear(flow);
            }
            Quantity::Density | Quantity::Mach => self.sample_gas(flow, quantity),
            Quantity::Pressure if state.gas.is_some() => self.sample_gas(flow, quantity),
            Quantity::Scalar(number) if flow.system.is_gas_temperature(number) => {
                self.sample_gas(flow, quantity)
            }
            Quantity::Pressure => {
                flow.present_pressure(self.fluid.density, field);
                let carrier =
                    self.still.as_deref().filter(|_| self.is_steady).unwrap_or(&state.flux.now);
                flow.system.add_dynamic_pressure(carrier, -self.fluid.density, field);
                if let Some(immersed) = &self.immersed {
                    let mean = immersed.extend(&self.grid, field, &mut flow.cell_scratch);
                    if flow.system.projection.boundary.is_closed() {
                        field.iter_mut().for_each(|own| *own -= mean);
                    }
                }
                self.boundary.fill_pressure(&self.grid, field);
                // A shift of its level has reached them too.
                self.grid.clear_solids(field);
            }
            Quantity::Scalar(number) => {
                self.boundary.fill_scalar((&flow.grid, &flow.system, state), number, field);
            }
            Quantity::HeatFlux => {
                let number = flow.system.scalars.iter().position(|own| own.name == TEMPERATURE);
                number.inspect(|&own| conducted(flow, own, self.grid.outer_faces(), field));
                self.grid.with_solids().cell_halo.complete(field);
            }
            Quantity::ShearRate => {
                let strain = self.strain.as_mut().expect("it is made if it is needed");
                strain.update(&self.grid, &flow.system.momentum, state.fields());
                vector::copy(field, &strain.base.shear_rate);
                self.grid.cell_halo.complete(field);
            }
            Quantity::EddyViscosity | Quantity::WallDistance | Quantity::YPlus => {
                flow.system
                    .eddies
                    .iter()
                    .for_each(|own| sample_eddies(&self.grid, own, quantity, field));
            }
            Quantity::StreamFunction => {
                let stream = self.stream.as_mut().expect("it is made if it is needed");
                let absolute = flow.system.momentum.absolute(&state.flux.now, &mut self.absolute);
                stream.sample(&self.grid, absolute.map_or(state.carrier(), |own| own), field);
                state.gas.iter().for_each(|_| vector::scale(field, flow.unit_of_flow()));
            }
        }
    }

    fn sample_velocity(&mut self, flow: &mut Flow<D>) {
        let components = &mut self.fields[Quantity::Velocity(0).variable()..][..D];
        flow.system.momentum.at_centres(&mut flow.state.flux.now, |flux| {
            self.cell_velocity.find(&self.grid, flux, components)
        });
        self.boundary.fill_velocity(flow, components);
        self.sample_swirl(flow);
    }

    fn sample_vorticity(&mut self, flow: &mut Flow<D>) {
        let grid = &*self.grid;
        let gradient = self.curl.as_ref().expect("it is made if it is needed");
        let (velocity, vorticity) = with_velocity(&mut self.fields, Quantity::Vorticity(0));
        let planes = || (0..3).filter_map(|m| Some((m, plane_of::<D>(m)?)));
        planes().for_each(|(m, axes)| gradient.curl(grid, velocity, axes, &mut vorticity[m]));
        flow.system.momentum.reconstruct(&mut flow.state.flux.now, None);
        let observed = flow.system.momentum.observed(&flow.state.flux.now, None);
        for (number, face) in grid.boundary_faces().iter().enumerate() {
            let condition = &self.conditions[face.boundary];
            let viscosity = flow.system.viscosity_at(face);
            let stress = Stress::at((grid, &observed), (face, condition), velocity, viscosity);
            let [inner, ghost] = [face.cell, face.ghost()].map(|cell| grid.lattice.slot(cell));
            let (area, reach) = (stress.flux.area, self.boundary.geometry(number).1);
            let rows = stress.gradient(match viscosity > 0.0 {
                true => stress.diffusion / (viscosity * area.length()),
                false => Vector::from_fn(|m| {
                    let rise = velocity[m][ghost] - velocity[m][inner] + observed.bias(number)[m];
                    (rise - stress.along[m].dot(reach)) / reach.dot(area.unit())
                }),
            });
            planes().for_each(|(m, [a, b])| vorticity[m][ghost] = rows[b][a] - rows[a][b]);
        }
        match D {
            2 => grid.cell_halo.complete(&mut vorticity[2]),
            _ => grid.complete_vectors(&grid.cell_halo, &mut vorticity[..D]),
        }
    }

    fn sample_wall_shear(&mut self, flow: &mut Flow<D>) {
        let grid = &*self.grid;
        let (velocity, stress) = with_velocity(&mut self.fields, Quantity::WallShear(0));
        let walls = || self.walls.iter().filter(|own| own.cell.block < grid.lattice.block_count());
        for wall in walls() {
            stress[..D]
                .iter_mut()
                .for_each(|component| component[grid.lattice.slot(wall.cell)] = 0.0);
        }
        flow.system.momentum.reconstruct(&mut flow.state.flux.now, None);
        let observed = flow.system.momentum.observed(&flow.state.flux.now, None);
        for wall in walls() {
            let condition = &self.conditions[wall.boundary];
            let viscosity = flow.system.viscosity_at(wall);
            let shear =
                Stress::at((grid, &observed), (wall, condition), velocity, viscosity).shear();
            for (component, value) in stress.iter_mut().zip(*(shear * self.fluid.density)) {
                component[grid.lattice.slot(wall.ghost())] = value;
                component[grid.lattice.slot(wall.cell)] += value;
            }
        }
        grid.complete_vectors(&grid.cell_halo, &mut stress[..D]);
    }

    pub fn time(&self) -> f64 {
        self.time
    }

    /// The values of a variable other than the time.
    pub fn field(&self, variable: usize) -> &[f64] {
        &self.fields[variable]
    }

    pub fn velocity(&self) -> &[Field] {
        &self.fields[Quantity::Velocity(0).variable()..][..D]
    }

    /// A formula at `N` slots in a row.
    pub fn evaluate<const N: usize>(&self, formula: &Formula, first: usize) -> [f64; N] {
        formula.evaluate(&|variable| match variable {
            TIME => [self.time; N],
            _ => *self.fields[variable][first..].first_chunk().expect("the slots are in the field"),
        })
    }

    /// A formula at every slot.
    pub fn evaluate_all(&self, formula: &Formula, out: &mut [f64]) {
        /// Long enough that walking the formula's tree costs little.
        const RUN: usize = 8 * LANES;
        vector::sum_pieces(out.len(), [out], |piece, [out]| {
            let (runs, rest) = out.as_chunks_mut::<RUN>();
            for (first, run) in piece.clone().step_by(RUN).zip(runs) {
                *run = self.evaluate(formula, first);
            }
            for (first, pack) in
                (piece.end - rest.len()..).step_by(LANES).zip(rest.as_chunks_mut::<LANES>().0)
            {
                *pack = self.evaluate(formula, first);
            }
            []
        });
    }
}

fn sample_eddies<const D: usize>(
    grid: &Grid<D>,
    eddies: &Eddies<D>,
    quantity: Quantity,
    out: &mut [f64],
) {
    match quantity {
        Quantity::EddyViscosity => vector::copy(out, &eddies.eddy_viscosity),
        Quantity::WallDistance => vector::copy(out, &eddies.walls.distance),
        _ => out.fill(0.0),
    }
    for face in grid.boundary_faces() {
        let own = out[grid.lattice.slot(face.cell)];
        out[grid.lattice.slot(face.ghost())] = if eddies.walls.has(face) { 0.0 } else { own };
    }
    for face in eddies.walls.faces.iter().filter(|_| quantity == Quantity::YPlus) {
        out[face.ghost] = face.y_plus();
        out[face.inner] = out[face.inner].max(face.y_plus());
    }
    grid.cell_halo.complete(out);
}

/// The fields from the velocity on, and those from a later quantity on.
fn with_velocity(fields: &mut [Field], later: Quantity) -> (&[Field], &mut [Field]) {
    let (earlier, later) = fields.split_at_mut(later.variable());
    (&earlier[Quantity::Velocity(0).variable()..], later)
}
