//! What lies outside an outflow: the stream of a far field, or a reservoir.

use nsflow_formula::Formula;
use nsflow_grid::{BoundaryFace, Vector};
use nsflow_lattice::Point;

use super::Momentum;
use super::backflow::Backflow;
use crate::data::{DataError, agreed, evaluate_vector};

impl<const D: usize> Momentum<D> {
    /// From now on, fluid that enters through an outflow comes from a stream of this velocity. All ranks
    /// must call it.
    pub fn surround(&mut self, boundary: usize, velocity: &[Formula]) -> Result<(), DataError> {
        let (grid, faces) = (&*self.grid, self.grid.boundary_faces());
        self.streams.resize(faces.len(), Vector::ZERO);
        let mut own =
            faces.iter().zip(&mut self.streams).filter(|(face, _)| face.boundary == boundary);
        agreed(own.try_for_each(|(face, stream)| {
            evaluate_vector(velocity, grid.centre(face.face()), 0.0).map(|own| *stream = own)
        }))?;
        let kinds = [&mut self.backflow.totals, &mut self.backflow.undamped].map(std::mem::take);
        self.backflow =
            Backflow::new(grid, (&self.prescribed.conditions, &|face| self.stream(face)), |face| {
                self.families[face.site.family()].inverse_volume.get(&grid.lattice, face)
            });
        [self.backflow.totals, self.backflow.undamped] = kinds;
        Ok(())
    }

    /// From now on, an outflow's pressure is that of a reservoir: the total pressure of what enters.
    pub fn set_total_pressure(&mut self, boundary: usize) {
        self.backflow.totals.push(boundary);
    }

    /// From now on, only the tangential velocity of what enters through an outflow is damped.
    pub fn leave_undamped(&mut self, boundary: usize) {
        self.backflow.undamped.push(boundary);
    }

    pub fn has_total_pressure(&self) -> bool {
        !self.backflow.totals.is_empty()
    }

    /// By how much the kinematic pressure at a face is then below the given one. `carrier` is the flux
    /// that convects.
    pub fn dynamic_pressure(&self, face: &BoundaryFace<D>, carrier: &[f64]) -> f64 {
        if !self.backflow.totals.contains(&face.boundary) {
            return 0.0;
        }
        let outflow = face.outwards() * carrier[self.grid.lattice.slot(face.face())];
        0.5 * (outflow.min(0.0) / self.grid.area(face.face()).length()).powi(2)
    }

    /// The velocity outside a boundary face.
    pub(super) fn stream(&self, face: Point<D>) -> Vector<D> {
        let own = self.grid.number_of(face).and_then(|number| self.streams.get(number));
        own.copied().unwrap_or(Vector::ZERO)
    }
}
