//! Values at the centres of boundary faces: what is given, and for the rest a linear extrapolation.

use super::gradients::weigh;
use std::array;
use std::sync::Arc;

use nsflow_assembly::FlowCondition;
use nsflow_grid::{BoundaryFace, Grid, Metrics, Vector};
use nsflow_lattice::{Direction, Field, vector};

use crate::Problem;
use crate::solution::Flow;
use crate::state::State;
use crate::system::System;

/// A boundary face, and the gradient in its cell from the neighbours that the cell has.
struct Extrapolation<const D: usize> {
    ghost: usize,
    inner: usize,
    centre: Vector<D>,
    /// From the cell's centre to the face's.
    reach: Vector<D>,
    /// For each axis, two slots and the weight of their difference in the gradient.
    differences: [([usize; 2], Vector<D>); D],
}

impl<const D: usize> Extrapolation<D> {
    fn new(grid: &Grid<D>, metrics: &Metrics<D>, face: &BoundaryFace<D>) -> Self {
        let (lattice, cell) = (&*grid.lattice, face.cell);
        let slot =
            |side| lattice.slot(lattice.neighbour(cell, side).map_or(cell, |_| cell.shifted(side)));
        let pairs: [_; D] = array::from_fn(|axis| Direction::both(axis).map(slot));
        let (ghost, inner) = (lattice.slot(face.ghost()), lattice.slot(cell));
        let centre = metrics.centres.get(ghost);
        let differences = weigh(grid, metrics, face, pairs);
        Self { ghost, inner, centre, reach: centre - metrics.centres.get(inner), differences }
    }

    /// How much a field changes over a displacement.
    fn change(&self, field: &[f64], displacement: Vector<D>) -> f64 {
        self.differences
            .iter()
            .map(|&([low, high], dual)| dual.dot(displacement) * (field[high] - field[low]))
            .sum()
    }
}

pub(super) struct BoundaryValues<const D: usize> {
    /// One for each of the grid's boundary faces.
    faces: Vec<Extrapolation<D>>,
    conditions: Vec<FlowCondition>,
}

impl<const D: usize> BoundaryValues<D> {
    pub fn new(grid: &Grid<D>, metrics: &Metrics<D>, problem: &Problem) -> Self {
        let faces = grid
            .boundary_faces()
            .iter()
            .map(|face| Extrapolation::new(grid, metrics, face))
            .collect();
        Self { faces, conditions: problem.conditions() }
    }

    /// The centre of the boundary face with this number, and the way to it from its cell's.
    pub fn geometry(&self, number: usize) -> (Vector<D>, Vector<D>) {
        (self.faces[number].centre, self.faces[number].reach)
    }

    /// How much a field changes over a displacement, in the cell at that face.
    pub fn change(&self, number: usize, field: &[f64], displacement: Vector<D>) -> f64 {
        self.faces[number].change(field, displacement)
    }

    /// Ghosts at outflows and joins must be filled.
    pub fn fill_pressure(&self, grid: &Grid<D>, pressure: &mut [f64]) {
        for (face, at) in grid.boundary_faces().iter().zip(&self.faces) {
            if !self.conditions[face.boundary].is_outflow() {
                pressure[at.ghost] = pressure[at.inner] + at.change(pressure, at.reach);
            }
        }
        grid.cell_halo.complete(pressure);
    }

    /// Writes one of the flow's scalars, with its ghosts at the face centres.
    pub fn fill_scalar(
        &self,
        (grid, system, state): (&Arc<Grid<D>>, &System<D>, &State),
        number: usize,
        out: &mut [f64],
    ) {
        let (scalar, values) = (&system.scalars[number], &state.scalars[number].now);
        let grid = if Arc::ptr_eq(scalar.grid(), grid) { grid } else { grid.with_solids() };
        vector::copy(out, values);
        for (face, at) in grid.boundary_faces().iter().zip(&self.faces) {
            let (value, position) = scalar.transport.on_face(face, &state.flux.now, values);
            out[at.ghost] = value + at.change(values, at.centre - position);
        }
        grid.cell_halo.complete(out);
    }

    pub fn fill_velocity(&self, flow: &Flow<D>, components: &mut [Field]) {
        let grid = &*flow.grid;
        grid.exchange_vectors(&grid.cell_halo, components);
        for (number, (face, at)) in grid.boundary_faces().iter().zip(&self.faces).enumerate() {
            let velocity = match &self.conditions[face.boundary] {
                FlowCondition::Wall { .. } | FlowCondition::Inflow { .. } => {
                    flow.system.momentum.boundary_velocity(number)
                }
                condition => {
                    let area = grid.area(face.face());
                    let normal = area.unit();
                    let along = at.reach - normal * normal.dot(at.reach);
                    let slip = match condition {
                        FlowCondition::Outflow { normal_only: true, .. } => Vector::ZERO,
                        _ => Vector::from_fn(|m| {
                            components[m][at.inner] + at.change(&components[m], along)
                        }),
                    };
                    let slip = slip + flow.system.momentum.slip_gain(face.face(), slip);
                    let (slot, frame) =
                        (grid.lattice.slot(face.face()), flow.system.momentum.frame_flux());
                    let speed = (flow.state.flux.now[slot] + frame.map_or(0.0, |own| own[slot]))
                        / area.length();
                    slip + normal * (speed - normal.dot(slip))
                }
            };
            (0..D).for_each(|m| components[m][at.ghost] = velocity[m]);
        }
        grid.complete_vectors(&grid.cell_halo, components);
    }
}

/// Writes what diffusion brings in of a scalar, per area: on some faces, and in the cells next to them.
pub(super) fn conducted<'a, const D: usize>(
    flow: &Flow<D>,
    number: usize,
    faces: impl Iterator<Item = &'a BoundaryFace<D>>,
    out: &mut [f64],
) {
    let (scalar, state) = (&flow.system.scalars[number], &flow.state);
    let grid = scalar.grid();
    out.fill(0.0);
    for face in faces.filter(|own| scalar.reaches(own.cell.block)) {
        let [inner, ghost] = [face.cell, face.ghost()].map(|cell| grid.lattice.slot(cell));
        let inflow =
            scalar.transport.diffusive_inflow(face, &state.flux.now, &state.scalars[number].now);
        out[ghost] = scalar.unit * inflow / grid.area(face.face()).length();
        out[inner] += out[ghost];
    }
}
