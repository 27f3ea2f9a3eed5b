//! A scalar's flux at a boundary as a law of the values there, as of a wall that radiates.

use nsflow_assembly::{DataError, Range};
use nsflow_grid::{Grid, Position};
use nsflow_lattice::{Field, Pack};

use super::pointwise::{Extent, Inputs, reads};
use super::{Change, Fields, System, Term, Unknown};
use crate::models::{Input, Law};

pub(super) struct WallFlux {
    law: Law,
    scalar: usize,
    /// Its places among the grid's boundary faces.
    faces: Vec<usize>,
    /// For each input but the scalar itself, which the ghost's rule has: the slope at each face.
    slopes: Vec<(Input, Vec<f64>)>,
    scratch: [Field; 2],
    fault: Option<DataError>,
}

impl WallFlux {
    pub fn new<const D: usize>(grid: &Grid<D>, law: &Law, scalar: usize, boundary: usize) -> Self {
        let all = grid.boundary_faces().iter().enumerate();
        let faces: Vec<_> = all
            .filter(|(_, own)| grid.undivided(own.boundary) == boundary)
            .map(|(n, _)| n)
            .collect();
        let others = law.unknowns().filter(|&input| input != Input::Scalar(scalar));
        Self {
            slopes: others.map(|input| (input, vec![0.0; faces.len()])).collect(),
            scratch: [(); 2].map(|()| grid.lattice.field(1)),
            law: law.clone(),
            fault: None,
            scalar,
            faces,
        }
    }
}

impl<const D: usize> Term<D> for WallFlux {
    fn equation(&self) -> Unknown {
        Unknown::Scalar(self.scalar)
    }

    fn reads(&self, unknown: Unknown) -> bool {
        reads(&self.law, unknown)
    }

    fn linearize(&mut self, system: &mut System<D>, at: Fields<'_>) {
        let System { scalars, kinematics, time, .. } = system;
        let grid = scalars[self.scalar].grid().clone();
        let inputs =
            Inputs { fields: at, motion: kinematics.as_ref().map(|own| &own.base), time: *time };
        let (transport, own) = (&mut scalars[self.scalar].transport, Input::Scalar(self.scalar));
        self.fault = None;
        for (place, &number) in self.faces.iter().enumerate() {
            let face = &grid.boundary_faces()[number];
            let (ghost, position) =
                (grid.lattice.slot(face.ghost()), transport.ghost_position(number));
            let flux = |by: Input, value: f64| {
                let flux = self.law.evaluate(Some(by), |input| {
                    Pack::splat(match input {
                        Input::Time => inputs.time,
                        Input::Position(axis) => position.get(axis).copied().unwrap_or(0.0),
                        _ if input == own => value,
                        _ => inputs.field(input).get(ghost).copied().unwrap_or(0.0),
                    })
                });
                [flux.value.0[0], if flux.slope.0[0].is_finite() { flux.slope.0[0] } else { 0.0 }]
            };
            let value = transport.solve_boundary_flux(number, inputs.field(own), |g| flux(own, g));
            self.slopes.iter_mut().for_each(|(by, slopes)| slopes[place] = flux(*by, value)[1]);
            if !value.is_finite() && self.fault.is_none() {
                let (label, position) = (self.law.name.clone(), Position(position.to_vec()));
                let range = Range::Finite;
                self.fault =
                    Some(DataError::OutOfRange { label, value, range, position, time: *time });
            }
        }
    }

    fn subtract_change(&mut self, system: &mut System<D>, change: Change<'_>, y: &mut [f64]) {
        if change.extent == Extent::Compact || self.slopes.is_empty() {
            return;
        }
        let (grid, inputs) = (system.scalars[self.scalar].grid(), system.changes(change.fields));
        let changes = self.faces.iter().enumerate().map(|(place, &number)| {
            let ghost = grid.lattice.slot(grid.boundary_faces()[number].ghost());
            let part = |(input, slopes): &(Input, Vec<f64>)| {
                inputs.field(*input).get(ghost).map_or(0.0, |own| slopes[place] * own)
            };
            (number, self.slopes.iter().map(part).sum())
        });
        let transport = &system.scalars[self.scalar].transport;
        transport.subtract_flux_change(change.about, changes, &mut self.scratch, y);
    }

    fn fault(&self, _: &System<D>) -> Option<DataError> {
        self.fault.clone()
    }
}
