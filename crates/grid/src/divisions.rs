//! Dividing a boundary into parts: by where a stream enters, or by a zone.

use nsflow_formula::Formula;

use crate::block::{Divider, Division};
use crate::{BoundaryFace, Grid, Mesh, Vector};

/// A stream at less than this angle to a face runs along it.
const GRAZING: f64 = 1e-9;

impl Mesh {
    /// Gives to `part` the faces of a boundary that a velocity enters by no faster than some speed,
    /// along their normals.
    pub fn divide_by_speed(
        &mut self,
        boundary: usize,
        part: usize,
        velocity: &[Formula],
        speed: Formula,
    ) {
        self.divide(Division { boundary, part, by: Divider::Stream(velocity.into(), speed) });
    }

    /// Gives the faces of a boundary whose cells are in a zone to another.
    pub fn divide_by_zone(&mut self, boundary: usize, part: usize, zone: usize) {
        self.divide(Division { boundary, part, by: Divider::Zone(zone) });
    }

    fn divide(&mut self, division: Division) {
        self.blocks.iter_mut().for_each(|block| block.divisions.push(division.clone()));
    }
}

impl<const D: usize> Grid<D> {
    /// The face with the boundary that it is on, once all are divided.
    pub(crate) fn divided(&self, face: BoundaryFace<D>) -> BoundaryFace<D> {
        let takes = |own: &&Division| match &own.by {
            Divider::Stream(velocity, speed) => {
                let centre = self.centre(face.face());
                let velocity =
                    Vector::from_fn(|m| velocity.get(m).map_or(0.0, |own| own.at(&*centre, 0.0)));
                let least = speed.at(&*centre, 0.0) + GRAZING * velocity.length();
                self.outward_area(&face).unit().dot(velocity) >= -least
            }
            Divider::Zone(zone) => self.is_in_zone(face.cell, *zone),
        };
        let mut own = self.blocks[0].divisions.iter().filter(|own| own.boundary == face.boundary);
        own.find(takes).map_or(face, |own| BoundaryFace { boundary: own.part, ..face })
    }

    /// The boundary that one is a part of, or else itself.
    pub fn undivided(&self, boundary: usize) -> usize {
        let own = self.blocks[0].divisions.iter().find(|own| own.part == boundary);
        own.map_or(boundary, |own| own.boundary)
    }
}
