//! The stream outside a far field.

use nsflow_formula::Formula;
use nsflow_grid::Vector;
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
        self.backflow =
            Backflow::new(grid, (&self.prescribed.conditions, &|face| self.stream(face)), |face| {
                self.families[face.site.family()].inverse_volume.get(&grid.lattice, face)
            });
        Ok(())
    }

    /// The velocity outside a boundary face.
    pub(super) fn stream(&self, face: Point<D>) -> Vector<D> {
        let own = self.grid.number_of(face).and_then(|number| self.streams.get(number));
        own.copied().unwrap_or(Vector::ZERO)
    }
}
