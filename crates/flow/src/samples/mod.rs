//! The flow as users see it: every quantity at the cell centres and the boundary face centres.

mod boundary;
mod gradients;
mod quantity;
mod snapshot;
mod stream;

use std::sync::Arc;

use nsflow_assembly::FlowCondition;
use nsflow_formula::{Formula, TIME};
use nsflow_grid::{BoundaryFace, Grid, Metrics};
use nsflow_lattice::{Coefficient, Direction, Field, LANES, Pack, Point, Site, vector};

use crate::Problem;
use crate::march::March;
use boundary::BoundaryValues;
use gradients::{CellGradient, duals, plane_of};
pub(crate) use gradients::{Shear, next_along};
pub use quantity::{Derived, Quantity};
pub use snapshot::{CellData, WallData};
use stream::StreamFunction;

pub(crate) struct Samples<const D: usize> {
    grid: Arc<Grid<D>>,
    pub density: f64,
    /// Dynamic.
    pub viscosity: f64,
    time: f64,
    /// By the number of their variable. Those that are not needed are never written.
    fields: Vec<Field>,
    /// The quantities that monitors use.
    needed: Vec<Quantity>,
    /// By component and axis: the weight of the sum of a cell's two fluxes along that axis.
    velocity_weights: [[Coefficient; D]; D],
    boundary: BoundaryValues<D>,
    derived: Vec<Derived>,
    // These three are made only if they are needed.
    stream: Option<StreamFunction>,
    /// With the shear on every boundary face.
    curl: Option<(CellGradient<D>, Vec<Shear<D>>)>,
    walls: Vec<(BoundaryFace<D>, Shear<D>)>,
}

impl<const D: usize> Samples<D> {
    pub fn new(grid: &Arc<Grid<D>>, metrics: &Metrics<D>, problem: &Problem) -> Self {
        let uses = |variable| problem.monitors.iter().any(|monitor| monitor.measure.uses(variable));
        let lattice = &*grid.lattice;
        let count = Quantity::Scalar(problem.scalars.len()).variable();
        let mut fields: Vec<_> = (0..count).map(|_| lattice.field(1)).collect();
        for axis in (0..D).filter(|&axis| uses(axis)) {
            fields[axis].copy_from_slice(&metrics.centres.0[axis]);
        }
        let named = Quantity::NAMES.iter().map(|&(_, quantity)| quantity);
        let all = named.chain((0..problem.scalars.len()).map(Quantity::Scalar));
        let mut needed: Vec<_> =
            all.filter(|quantity| uses(quantity.variable())).map(Quantity::leader).collect();
        if needed
            .iter()
            .any(|quantity| matches!(quantity, Quantity::Vorticity(_) | Quantity::WallShear(_)))
        {
            needed.insert(0, Quantity::Velocity(0));
        }
        needed.dedup();
        let wants = |quantity: Quantity| {
            needed.contains(&quantity)
                || problem.derived.iter().any(|d| d.uses(quantity.variable()))
        };
        let shear = |face: &BoundaryFace<D>| Shear::new(grid, metrics, face);
        let is_wall = |face: &&BoundaryFace<D>| {
            matches!(problem.boundaries[face.boundary].condition, FlowCondition::Wall { .. })
        };
        let walls =
            grid.boundary_faces().iter().filter(|_| wants(Quantity::WallShear(0))).filter(is_wall);

        let areas = |cell: Point<D>, axis| {
            let area = |side| metrics.areas.get(lattice.slot(cell.face(side)));
            area(Direction::down(axis)) + area(Direction::up(axis))
        };
        Self {
            grid: grid.clone(),
            density: problem.fluid.density,
            viscosity: problem.fluid.viscosity,
            time: 0.0,
            fields,
            velocity_weights: duals(grid, areas),
            boundary: BoundaryValues::new(grid, metrics, problem),
            derived: problem.derived.clone(),
            stream: wants(Quantity::StreamFunction).then(|| StreamFunction::new(grid)),
            curl: wants(Quantity::Vorticity(0)).then(|| {
                (
                    CellGradient::new(grid, metrics),
                    grid.boundary_faces().iter().map(shear).collect(),
                )
            }),
            walls: walls.map(|face| (*face, shear(face))).collect(),
            needed,
        }
    }

    /// Brings what monitors use up to date.
    pub fn refresh(&mut self, march: &March<D>) {
        self.time = march.state.clock.time;
        for number in 0..self.needed.len() {
            self.sample(march, self.needed[number]);
        }
    }

    /// Vorticity and wall shear need the velocity sampled before them.
    fn sample(&mut self, march: &March<D>, quantity: Quantity) {
        let (state, field) = (&march.state, &mut self.fields[quantity.variable()]);
        match quantity {
            Quantity::Velocity(_) => self.sample_velocity(march),
            Quantity::Vorticity(_) => self.sample_vorticity(march),
            Quantity::WallShear(_) => self.sample_wall_shear(march),
            Quantity::Pressure => {
                state.present_pressure(self.density, field);
                self.boundary.fill_pressure(&self.grid, field);
            }
            Quantity::Scalar(number) => {
                vector::copy(field, &state.scalars[number].now);
                self.boundary.fill_scalar(&self.grid, &march.scalars[number].transport, field);
            }
            Quantity::StreamFunction => {
                let stream = self.stream.as_mut().expect("it is made if it is needed");
                stream.sample(&self.grid, &state.flux.now, field);
            }
        }
    }

    fn sample_velocity(&mut self, march: &March<D>) {
        let (grid, flux) = (&*self.grid, self.grid.lattice.split::<D>(&march.state.flux.now));
        let components = &mut self.fields[Quantity::Velocity(0).variable()..][..D];
        for (weights, component) in self.velocity_weights.iter().zip(&mut *components) {
            grid.lattice.sweep(
                Site::Cell,
                [component],
                #[inline(always)]
                |row, [velocity]| {
                    let weights = weights.each_ref().map(|weight| weight.line(row));
                    for i in row.packs() {
                        let mut sum = Pack::ZERO;
                        for axis in 0..D {
                            sum += weights[axis].at(i)
                                * (row.load(flux[axis], i)
                                    + row.beside(flux[axis], Direction::up(axis), i));
                        }
                        sum.store(velocity, i);
                    }
                },
            );
        }
        self.boundary.fill_velocity(march, components);
    }

    fn sample_vorticity(&mut self, march: &March<D>) {
        let (gradient, faces) = self.curl.as_ref().expect("it is made if it is needed");
        let (velocity, vorticity) = with_velocity(&mut self.fields, Quantity::Vorticity(0));
        for (axes @ [a, b], out) in vorticity[..3]
            .iter_mut()
            .enumerate()
            .filter_map(|(m, out)| Some((plane_of::<D>(m)?, out)))
        {
            gradient.curl(&self.grid, velocity, axes, out);
            for face in faces {
                let rows = face.gradient(velocity, &march.momentum);
                out[face.ghost] = rows[b][a] - rows[a][b];
            }
            self.grid.cell_halo.complete(out);
        }
    }

    fn sample_wall_shear(&mut self, march: &March<D>) {
        let (velocity, stress) = with_velocity(&mut self.fields, Quantity::WallShear(0));
        for (_, wall) in &self.walls {
            stress[..D].iter_mut().for_each(|component| component[wall.inner] = 0.0);
        }
        for (_, wall) in &self.walls {
            let (force, normal) = (
                wall.force(velocity, &march.momentum) * (self.viscosity / wall.area.length()),
                wall.area.unit(),
            );
            for (component, value) in stress.iter_mut().zip(*(force - normal * normal.dot(force))) {
                component[wall.ghost] = value;
                component[wall.inner] += value;
            }
        }
        stress[..D].iter_mut().for_each(|component| self.grid.cell_halo.complete(component));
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

/// The fields from the velocity on, and those from a later quantity on.
fn with_velocity(fields: &mut [Field], later: Quantity) -> (&[Field], &mut [Field]) {
    let (earlier, later) = fields.split_at_mut(later.variable());
    (&earlier[Quantity::Velocity(0).variable()..], later)
}
