//! The flow as users see it: every quantity at the cell centres and the boundary face centres.

mod boundary;
mod stream;

use std::array;
use std::sync::Arc;

use ndarray::ArrayD;
use nsflow_formula::{COORDINATES, Formula, TIME};
use nsflow_grid::{Grid, Metrics, Vector, dual_basis};
use nsflow_lattice::{Coefficient, Direction, Field, LANES, Pack, Site, vector};

use crate::Problem;
use crate::march::March;
use boundary::BoundaryValues;
use stream::StreamFunction;

/// What a monitor's formula can name besides the coordinates and the time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// The component along this coordinate axis.
    Velocity(usize),
    Pressure,
    /// In 2D only.
    StreamFunction,
    Scalar(usize),
}

impl Quantity {
    /// All that have a fixed name.
    pub const NAMES: &[(&str, Self)] = &[
        ("u", Self::Velocity(0)),
        ("v", Self::Velocity(1)),
        ("w", Self::Velocity(2)),
        ("p", Self::Pressure),
        ("psi", Self::StreamFunction),
    ];

    /// Its number as a variable of a formula.
    pub fn variable(self) -> usize {
        COORDINATES.len()
            + match self {
                Self::Velocity(axis) => axis,
                Self::Pressure => 3,
                Self::StreamFunction => 4,
                Self::Scalar(number) => 5 + number,
            }
    }
}

/// One quantity in every cell.
#[derive(Clone, Debug)]
pub struct CellData {
    pub name: String,
    /// For each block, indexed `[k, j, i]`, and for a vector then by its three components.
    pub blocks: Vec<ArrayD<f64>>,
}

pub(crate) struct Samples<const D: usize> {
    grid: Arc<Grid<D>>,
    density: f64,
    time: f64,
    /// By the number of their variable. Those that are not needed are never written.
    fields: Vec<Field>,
    /// The quantities that monitors use.
    needed: Vec<Quantity>,
    /// By component and axis: the weight of the sum of a cell's two fluxes along that axis.
    velocity_weights: [[Coefficient; D]; D],
    boundary: BoundaryValues<D>,
    stream: Option<StreamFunction>,
}

impl<const D: usize> Samples<D> {
    /// `uses` tells whether any monitor needs a variable.
    pub fn new(
        grid: &Arc<Grid<D>>,
        metrics: &Metrics<D>,
        problem: &Problem,
        uses: impl Fn(usize) -> bool,
    ) -> Self {
        let lattice = &*grid.lattice;
        let count = Quantity::Scalar(problem.scalars.len()).variable();
        let mut fields: Vec<_> = (0..count).map(|_| lattice.field(1)).collect();
        for axis in (0..D).filter(|&axis| uses(axis)) {
            fields[axis].copy_from_slice(&metrics.centres.0[axis]);
        }
        let scalars = (0..problem.scalars.len()).map(Quantity::Scalar);
        let mut needed: Vec<_> =
            [Quantity::Pressure, Quantity::StreamFunction].into_iter().chain(scalars).collect();
        needed.retain(|quantity| uses(quantity.variable()));
        // The components are found together.
        needed.extend(
            (0..D)
                .any(|axis| uses(Quantity::Velocity(axis).variable()))
                .then_some(Quantity::Velocity(0)),
        );

        let weights = |m: usize| {
            Coefficient::several(lattice, Site::Cell, |cell| {
                let area = |side| metrics.areas.get(lattice.slot(cell.face(side)));
                let areas =
                    array::from_fn(|axis| area(Direction::down(axis)) + area(Direction::up(axis)));
                dual_basis(&areas).unwrap_or([Vector::ZERO; D]).map(|dual| dual[m])
            })
        };
        Self {
            grid: grid.clone(),
            density: problem.fluid.density,
            time: 0.0,
            fields,
            velocity_weights: array::from_fn(weights),
            boundary: BoundaryValues::new(grid, metrics, problem),
            stream: needed.contains(&Quantity::StreamFunction).then(|| StreamFunction::new(grid)),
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

    fn sample(&mut self, march: &March<D>, quantity: Quantity) {
        let (state, field) = (&march.state, &mut self.fields[quantity.variable()]);
        match quantity {
            Quantity::Velocity(_) => self.sample_velocity(march),
            Quantity::Pressure => {
                let density = self.density;
                vector::update(field, &state.pressure, |_, pressure| density * pressure);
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

    pub fn time(&self) -> f64 {
        self.time
    }

    /// The values of a variable other than the time.
    pub fn field(&self, variable: usize) -> &[f64] {
        &self.fields[variable]
    }

    pub fn velocity(&self, slot: usize) -> Vector<D> {
        Vector::from_fn(|axis| self.fields[Quantity::Velocity(axis).variable()][slot])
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

    /// The velocity, the pressure and each scalar.
    pub fn snapshot(&mut self, march: &March<D>) -> Vec<CellData> {
        let velocity: &[_] = &[0, 1, 2].map(Quantity::Velocity);
        let mut data = vec![
            self.cell_data(march, "velocity", velocity),
            self.cell_data(march, "pressure", &[Quantity::Pressure]),
        ];
        for (number, scalar) in march.scalars.iter().enumerate() {
            data.push(self.cell_data(march, &scalar.name, &[Quantity::Scalar(number)]));
        }
        data
    }

    fn cell_data(&mut self, march: &March<D>, name: &str, components: &[Quantity]) -> CellData {
        self.sample(march, components[0]);
        let lattice = &*self.grid.lattice;
        let mut values = vec![Vec::new(); lattice.block_count()];
        for row in lattice.rows(Site::Cell) {
            let slots = row.start..row.start + row.len;
            let fields = components.iter().map(|component| self.field(component.variable()));
            values[row.block]
                .extend(slots.flat_map(|slot| fields.clone().map(move |field| field[slot])));
        }
        let array = |(block, values)| {
            let cells = lattice.cells(block);
            let mut shape = [2, 1, 0].map(|axis| cells.get(axis).copied().unwrap_or(1)).to_vec();
            shape.extend((components.len() > 1).then_some(components.len()));
            ArrayD::from_shape_vec(shape, values).expect("there is a value for each cell")
        };
        CellData { name: name.into(), blocks: values.into_iter().enumerate().map(array).collect() }
    }
}
