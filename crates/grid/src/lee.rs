//! Dividing a boundary by where a stream enters.

use crate::block::Stream;
use crate::{BoundaryFace, Grid, Mesh, Vector};

/// A stream at less than this angle to a face runs along it.
const GRAZING: f64 = 1e-9;

impl Mesh {
    /// Gives the faces of a boundary that a velocity does not enter by to another, its `lee`.
    pub fn divide_by_stream(
        &mut self,
        boundary: usize,
        lee: usize,
        velocity: &[nsflow_formula::Formula],
    ) {
        let stream = Stream { boundary, lee, velocity: velocity.to_vec() };
        self.blocks.iter_mut().for_each(|block| block.streams.push(stream.clone()));
    }
}

impl<const D: usize> Grid<D> {
    /// The face with the boundary that it is on, once all are divided.
    pub(crate) fn sheltered(&self, face: BoundaryFace<D>) -> BoundaryFace<D> {
        let is_lee = |own: &&Stream| {
            let centre = self.centre(face.face());
            let velocity =
                Vector::from_fn(|m| own.velocity.get(m).map_or(0.0, |own| own.at(&*centre, 0.0)));
            self.outward_area(&face).unit().dot(velocity) >= -GRAZING * velocity.length()
        };
        let own = self.blocks[0].streams.iter().find(|own| own.boundary == face.boundary);
        own.filter(is_lee).map_or(face, |own| BoundaryFace { boundary: own.lee, ..face })
    }

    /// The boundary that one is the lee of, or else itself.
    pub fn undivided(&self, boundary: usize) -> usize {
        self.blocks[0]
            .streams
            .iter()
            .find(|own| own.lee == boundary)
            .map_or(boundary, |own| own.boundary)
    }
}
