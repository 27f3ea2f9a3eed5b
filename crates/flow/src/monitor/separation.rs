//! Where the shear on a wall changes sign.

use nsflow_grid::{BoundaryFace, Grid, Vector};
use nsflow_lattice::Direction;

use crate::samples::{Samples, next_along};

struct Station<const D: usize> {
    inner: usize,
    ghost: usize,
    /// The wall's tangent, always with the fluid on the same hand, over the cell's distance.
    tangent: Vector<D>,
    /// Of the foot of the normal from the cell's centre.
    x: f64,
}

pub(super) struct Separation<const D: usize> {
    /// Pairs of faces that follow each other.
    neighbours: Vec<[Station<D>; 2]>,
    crossings: Vec<f64>,
}

impl<const D: usize> Station<D> {
    fn new(grid: &Grid<D>, face: &BoundaryFace<D>) -> Self {
        let (centre, normal) =
            (grid.centre(face.cell), grid.area(face.face()).unit() * face.outwards());
        let depth = normal.dot(grid.centre(face.face()) - centre);
        let [inner, ghost] = [face.cell, face.ghost()].map(|point| grid.lattice.slot(point));
        let tangent = Vector::from_slice(&[-normal[1], normal[0]]) / depth;
        Self { inner, ghost, tangent, x: centre[0] + depth * normal[0] }
    }

    fn shear(&self, samples: &Samples<D>) -> f64 {
        self.tangent.dot(Vector::from_fn(|m| {
            samples.velocity()[m][self.inner] - samples.velocity()[m][self.ghost]
        }))
    }
}

impl<const D: usize> Separation<D> {
    pub fn new(grid: &Grid<D>, boundary: usize) -> Self {
        let mut neighbours = Vec::new();
        for face in grid.boundary_faces().iter().filter(|face| face.boundary == boundary) {
            for (along, next) in Direction::both(1 - face.side.axis)
                .into_iter()
                .filter_map(|a| Some((a, next_along(grid, face, a)?)))
            {
                let [a, mut b] = [face, &next].map(|face| Station::new(grid, face));
                b.x += grid
                    .lattice
                    .neighbour(face.cell, along)
                    .map_or(0.0, |link| grid.displacement(link.laps)[0]);
                neighbours.extend((a.ghost < b.ghost).then_some([a, b]));
            }
        }
        Self { crossings: Vec::with_capacity(neighbours.len()), neighbours }
    }

    /// NaN if the shear does not change sign that often.
    pub fn find(&mut self, samples: &Samples<D>, index: isize) -> f64 {
        self.crossings.clear();
        for [a, b] in &self.neighbours {
            let (here, there) = (a.shear(samples), b.shear(samples));
            if (here < 0.0) != (there < 0.0) {
                self.crossings.push(a.x + (b.x - a.x) * here / (here - there));
            }
        }
        self.crossings.sort_unstable_by(f64::total_cmp);
        let place = if index > 0 { index - 1 } else { self.crossings.len() as isize + index };
        self.crossings.get(place as usize).copied().unwrap_or(f64::NAN)
    }
}
