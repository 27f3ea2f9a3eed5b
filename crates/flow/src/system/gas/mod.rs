//! The equations of an ideal gas, in flux form on the staggered grid:
//!
//! ```text
//! ∂ρ/∂t + div M = 0,                          M = ρ F
//! ∂(ρ u)/∂t + ∇·(M u) = -∇Π + ∇·τ + ρ f,      Π = p - β ∇·u
//! ∂E/∂t + div(W F + M k) = heat + work,       W = p / (γ - 1) + Π,   E = p / (γ - 1) + ρ k,   k = ½ |u|²
//! ```
//!
//! Momentum is the incompressible operator with M as its carrier. β is the shock viscosity and a third of
//! the true one.

mod balance;
mod fluxes;
mod openings;
mod parts;
mod ports;
mod shock;
mod stress;
mod weight;
mod work;

use nsflow_assembly::{Convection, DataError};
use nsflow_grid::{Grid, Metrics};
use nsflow_lattice::{Chunk, Coefficient, Field, Pack, Point, Points, Row, Site, ranks};

use super::Kinematics;
use super::cell_velocity::upper_weight;
use crate::Problem;
use crate::models::{Declared, Gas, Role};
pub(crate) use balance::{Detail, Passing};
pub(crate) use fluxes::roughened;
use nsflow_formula::Formula;
pub(crate) use ports::{Kind, Port};
use stress::Stress;
pub(super) use weight::Weight;

/// All fields are in units of the fluid's density, and have their ghosts once they are closed.
pub(crate) struct Compressible<const D: usize> {
    pub gas: Gas,
    /// The unit of density, and the gas's ambient pressure in it.
    pub unit: f64,
    pub ambient: f64,
    /// The number of the scalar that is the temperature.
    pub temperature: usize,
    pub initial_temperature: Formula,
    /// The convection scheme of momentum; and those of the density, and of the pressure and the kinetic energy.
    pub of_momentum: Convection,
    pub schemes: [Convection; 2],
    /// In a steady solve: the differences of the density, the pressure and k that the limiter leaves alone.
    pub softness: [f64; 3],
    /// The same of the velocity.
    pub momentum_softness: f64,
    pub density: Field,
    /// Less the ambient one.
    pub pressure: Field,
    /// k, ∇·u and β.
    pub kinetic: Field,
    pub dilatation: Field,
    pub bulk: Field,
    /// On the faces: the density that the flux carries, W, and the rest of the flux of energy.
    pub carried_density: Field,
    pub enthalpy: Field,
    pub carried: Field,
    /// What each cell gains by conduction and from sources, over the specific heat. It stays zero
    /// unless the gas `is_heated`.
    pub heat: Field,
    pub is_heated: bool,
    pub has_sources: bool,
    /// Whether a source or a wall's flux follows the temperature.
    pub has_heat_laws: bool,
    pub ports: Vec<Port<D>>,
    /// The walls of a gas with no viscosity.
    pub slip_walls: Vec<usize>,
    /// For each region that no open boundary touches: the volumes of its cells.
    pub sealed: Vec<Field>,
    /// A flux of zeros.
    pub still: Field,
    /// For each family of faces: the upper cell's weight in a value there, and its share of their volume.
    weights: [[Coefficient; 2]; D],
    /// One over each cell's width along each axis.
    pub inverse_widths: [Coefficient; D],
    pub kinematics: Kinematics<D>,
    stress: Option<Stress<D>>,
    /// If there is a force f: f · d / 2, with d what a cell spans along each axis.
    levers: Vec<Field>,
    force: Vec<Formula>,
}

impl<const D: usize> Compressible<D> {
    pub(super) fn new(
        (grid, metrics): (&Grid<D>, &Metrics<D>),
        problem: &Problem,
        declared: &Declared,
    ) -> Result<Option<Box<Self>>, DataError> {
        let Some((gas, heat)) = declared.gas.as_ref().zip(declared.heat.as_ref()) else {
            return Ok(None);
        };
        let (lattice, fluid, scalar) =
            (&*grid.lattice, &problem.fluid, &problem.scalars[heat.scalar]);
        let (is_viscous, [cells, faces]) =
            (fluid.viscosity != 0.0, [1, D].map(|own| move || lattice.field(own)));
        let weights = |face: Point<D>| {
            let [low, high] =
                [false, true].map(|up| metrics.volumes[lattice.slot(face.beside(up))]);
            [upper_weight(grid, metrics, face), high / (low + high)]
        };
        let inverse_widths = |cell: Point<D>| {
            std::array::from_fn(|axis| {
                let areas = nsflow_lattice::Direction::both(axis)
                    .map(|side| metrics.areas.get(lattice.slot(cell.face(side))));
                0.5 * (areas[0] + areas[1]).length() / metrics.volumes[lattice.slot(cell)]
            })
        };
        let volumes_in = |region| {
            let mut volumes = cells();
            let own = lattice.points(Site::Cell).filter(|cell| grid.region(cell.block) == region);
            own.for_each(|cell| volumes[lattice.slot(cell)] = metrics.volumes[lattice.slot(cell)]);
            volumes
        };
        let is_of_heat = |role: Role| matches!(role, Role::Source(own) | Role::Flux { scalar: own, .. } if own == heat.scalar);
        let has_heat_laws = declared.laws.iter().any(|(role, _)| is_of_heat(*role));
        let has_sources =
            has_heat_laws || !heat.sources.is_empty() || scalar.source.constant() != Some(0.0);
        let mut this = Box::new(Self {
            gas: gas.clone(),
            unit: fluid.density,
            ambient: gas.ambient / fluid.density,
            temperature: heat.scalar,
            initial_temperature: scalar.initial.clone(),
            of_momentum: fluid.convection,
            schemes: [
                scalar.convection,
                if fluid.convection == Convection::Central {
                    fluid.convection
                } else {
                    scalar.convection
                },
            ],
            density: cells(),
            pressure: cells(),
            kinetic: cells(),
            dilatation: cells(),
            bulk: cells(),
            carried_density: faces(),
            enthalpy: faces(),
            carried: faces(),
            heat: cells(),
            is_heated: is_viscous || has_sources,
            has_sources,
            has_heat_laws,
            ports: Port::all(grid, problem, declared, gas),
            slip_walls: declared.slip_walls.clone(),
            softness: [0.0; 3],
            momentum_softness: 0.0,
            sealed: (0..grid.region_count())
                .filter(|&own| {
                    !grid.touches(own, |boundary| {
                        problem.boundaries[boundary].condition.is_outflow()
                    })
                })
                .map(volumes_in)
                .collect(),
            still: faces(),
            weights: Grid::<D>::face_sites()
                .map(|site| Coefficient::several(lattice, Points::geometric(site), weights)),
            inverse_widths: Coefficient::several(
                lattice,
                Points::geometric(Site::Cell),
                inverse_widths,
            ),
            kinematics: Kinematics::new(grid, metrics, (&problem.conditions(), None), is_viscous),
            stress: is_viscous.then(|| Stress::new(grid, metrics)),
            levers: (0..fluid.force.len()).map(|_| cells()).collect(),
            force: fluid.force.clone(),
        });
        this.advance_to(grid, None)?;
        Ok(Some(this))
    }

    /// With no time, all data are taken at the start.
    pub(super) fn advance_to(
        &mut self,
        grid: &Grid<D>,
        time: Option<f64>,
    ) -> Result<(), DataError> {
        self.find_levers(grid, time);
        self.supply_ports(time)
    }

    /// On each face of a row, the mean of a field by the volumes of the two cells.
    #[inline(always)]
    pub fn between<'a>(
        &'a self,
        axis: usize,
        row: &Row<D>,
        field: &'a [f64],
    ) -> impl Fn(Chunk) -> Pack + use<'a, D> {
        mean(&self.weights[axis][1], (axis, row), field)
    }

    /// The same, interpolated to the face.
    #[inline(always)]
    fn at_faces<'a>(
        &'a self,
        axis: usize,
        row: &Row<D>,
        field: &'a [f64],
    ) -> impl Fn(Chunk) -> Pack + use<'a, D> {
        mean(&self.weights[axis][0], (axis, row), field)
    }

    /// Finds the density in the cells from the pressure and a temperature.
    pub fn find_density(&mut self, grid: &Grid<D>, temperature: &[f64]) {
        let Self { density, pressure, ambient, gas, .. } = self;
        grid.lattice.sweep(
            Site::Cell,
            [density],
            #[inline(always)]
            |row, [out]| {
                let volumes = grid.volumes.line(row);
                for i in row.packs() {
                    ((row.load(pressure, i) + *ambient)
                        / (row.load(temperature, i) * gas.constant))
                        .masked(volumes.at(i))
                        .store(out, i);
                }
            },
        );
        grid.cell_halo.exchange(density);
    }

    /// Writes the temperature in the cells, from the pressure and the density.
    pub fn write_temperature(&self, grid: &Grid<D>, out: &mut [f64]) {
        grid.lattice.sweep(
            Site::Cell,
            [out],
            #[inline(always)]
            |row, [out]| {
                let volumes = grid.volumes.line(row);
                for i in row.packs() {
                    ((row.load(&self.pressure, i) + self.ambient)
                        / (row.load(&self.density, i) * self.gas.constant))
                        .masked(volumes.at(i))
                        .store(out, i);
                }
            },
        );
    }

    /// Writes E, less that of the ambient pressure.
    pub fn write_energy(&self, grid: &Grid<D>, out: &mut [f64]) {
        let inner = 1.0 / (self.gas.gamma - 1.0);
        grid.lattice.sweep(Site::Cell, [out], |row, [out]| {
            for i in row.packs() {
                let energy = row.load(&self.pressure, i) * inner
                    + row.load(&self.density, i) * row.load(&self.kinetic, i);
                energy.masked(grid.volumes.line(row).at(i)).store(out, i);
            }
        });
    }

    /// Multiplies a kinematic coefficient by the density. A boundary takes its cell's, as a wall law does.
    pub fn make_dynamic(&self, grid: &Grid<D>, values: &mut [f64]) {
        grid.lattice.sweep(Site::Cell, [&mut *values], |row, [out]| {
            for i in row.packs() {
                let (own, volume) = (Pack::load(out, i), grid.volumes.line(row).at(i));
                volume.select(own * row.load(&self.density, i), own).store(out, i);
            }
        });
        self.ports.iter().for_each(|own| values[own.ghost] *= self.density[own.inner]);
        grid.cell_halo.exchange(values);
    }

    /// Whether it has a weight.
    pub fn has_force(&self) -> bool {
        !self.force.is_empty()
    }

    /// In a slot.
    pub fn sound_speed(&self, slot: usize) -> f64 {
        (self.gas.gamma * (self.ambient + self.pressure[slot]) / self.density[slot]).sqrt()
    }

    /// The least p / ρ^γ in some slots, on all ranks.
    pub fn least_entropy(&self, slots: impl Iterator<Item = usize>) -> f64 {
        let entropy = |slot: usize| {
            (self.ambient + self.pressure[slot]) * libm::pow(self.density[slot], -self.gas.gamma)
        };
        -ranks::max(-slots.map(entropy).fold(f64::MAX, f64::min))
    }

    pub fn is_viscous(&self) -> bool {
        self.stress.is_some()
    }

    /// About how many arrays it needs.
    pub fn arrays(&self, skewed: f64) -> f64 {
        (10 + 9 * D + if self.is_viscous() { 1 + 2 * D } else { 0 }) as f64
            + self.kinematics.arrays(skewed)
    }
}

#[inline(always)]
fn mean<'a, const D: usize>(
    upper: &'a Coefficient,
    (axis, row): (usize, &Row<D>),
    field: &'a [f64],
) -> impl Fn(Chunk) -> Pack + use<'a, D> {
    let (upper, high, low) = (
        upper.line(row),
        row.strand(field, row.start),
        row.strand(field, row.start - row.strides[axis]),
    );
    #[inline(always)]
    move |i| low.at(i) + upper.at(i) * (high.at(i) - low.at(i))
}

/// Gives each boundary the value of its cell, and fills the ghosts at joins.
fn extend<const D: usize>(grid: &Grid<D>, ports: &[Port<D>], field: &mut [f64]) {
    ports.iter().for_each(|own| field[own.ghost] = field[own.inner]);
    grid.cell_halo.exchange(field);
}
