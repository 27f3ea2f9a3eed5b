//! The faces of the boundaries, gathered from all ranks in an order that does not depend on them.

use nsflow_grid::{BoundaryFace, Facet, Grid, Vector, cross, in_space};
use nsflow_lattice::{Point, ranks};

use super::curves::{Edge, curves};

/// A face of the grid's boundary, or a facet of an immersed body.
pub(super) struct Face<'a, const D: usize> {
    boundary: usize,
    /// The block and its side, and the number of the cell in the block.
    key: [usize; 2],
    pub centre: Vector<D>,
    /// Out of the fluid.
    pub area: Vector<D>,
    outline: Outline<'a, D>,
}

/// Where a face's corners are found. Few uses need them, and they would take most of the memory.
enum Outline<'a, const D: usize> {
    OfGrid(&'a Grid<D>, &'a BoundaryFace<D>),
    OfBody(&'a [Vector<D>]),
}

impl<'a, const D: usize> Face<'a, D> {
    pub fn of_grid(grid: &'a Grid<D>, face: &'a BoundaryFace<D>) -> Self {
        let (block, cell) = locate(grid, face.cell);
        Self {
            boundary: grid.undivided(face.boundary),
            key: [2 * D * block + face.side.number(), cell],
            centre: grid.centre(face.face()),
            area: grid.outward_area(face),
            outline: Outline::OfGrid(grid, face),
        }
    }

    pub fn of_body(grid: &Grid<D>, boundary: usize, facet: &'a Facet<D>) -> Self {
        let Facet { cell, centre, area, ref corners, .. } = *facet;
        let key = locate(grid, cell).into();
        Self { boundary, key, centre, area, outline: Outline::OfBody(corners) }
    }

    /// Anticlockwise about the area vector; in 2D with the fluid on their left.
    fn corners(&self) -> Vec<[f64; 3]> {
        match self.outline {
            Outline::OfBody(corners) => oriented(corners, self.area),
            Outline::OfGrid(grid, face) => {
                let nodes = Grid::corners(face.face()).map(|at| grid.node(face.cell.block, at));
                let mut corners: Vec<_> = nodes.collect();
                // From the order of the indices to that round the face.
                corners[2..].reverse();
                oriented(&corners, self.area)
            }
        }
    }
}

/// A cell's block in the whole grid, and its number there.
fn locate<const D: usize>(grid: &Grid<D>, cell: Point<D>) -> (usize, usize) {
    let Point { block, index, .. } = grid.lattice.in_whole(cell);
    let cells = |axis| grid.blocks()[block].cells_along(axis);
    (block, (0..D).rev().fold(0, |number, axis| number * cells(axis) + index[axis] as usize))
}

fn oriented<const D: usize>(corners: &[Vector<D>], area: Vector<D>) -> Vec<[f64; 3]> {
    let from_first = |n: usize| in_space(corners[n] - corners[0]);
    let normal = match D {
        2 => cross(from_first(1), Vector([0.0, 0.0, 1.0])),
        _ => (2..corners.len()).map(|n| cross(from_first(n - 1), from_first(n))).sum(),
    };
    let mut corners: Vec<_> = corners.iter().map(|&own| in_space(own).0).collect();
    if normal.dot(in_space(area)) < 0.0 {
        corners.reverse();
    }
    corners
}

/// The corners of the faces of all ranks.
pub(super) struct Corners {
    coordinates: Vec<f64>,
    /// Each face's first corner, and then the count of all.
    starts: Vec<usize>,
}

impl Corners {
    fn at(&self, place: usize) -> &[[f64; 3]] {
        &self.coordinates.as_chunks().0[self.starts[place]..self.starts[place + 1]]
    }

    pub fn of(&self, patch: &Patch) -> Vec<Vec<[f64; 3]>> {
        patch.places.iter().map(|&place| self.at(place).into()).collect()
    }
}

/// The faces of one boundary, on all ranks.
pub(super) struct Patch {
    pub boundary: usize,
    /// Where each is among the faces of all ranks, end to end.
    places: Vec<usize>,
    /// In 2D: the number of each face's connected curve, and the length along that to its centre.
    pub segments: Vec<f64>,
    pub arc_lengths: Vec<f64>,
}

impl Patch {
    /// Its own of the values of all ranks.
    pub fn pick(&self, all: &[f64]) -> Vec<f64> {
        self.places.iter().map(|&place| all[place]).collect()
    }

    fn follow_curves(&mut self, corners: &Corners) {
        let edge =
            |&place: &usize| [0, 1].map(|end| Vector::from_slice(&corners.at(place)[end][..2]));
        let edges: Vec<Edge> = self.places.iter().map(edge).collect();
        let places = std::mem::take(&mut self.places);
        for (segment, curve) in curves(&edges).into_iter().enumerate() {
            let mut reached = 0.0;
            for n in curve {
                let length = (edges[n][1] - edges[n][0]).length();
                self.places.push(places[n]);
                self.segments.push(segment as f64);
                self.arc_lengths.push(reached + 0.5 * length);
                reached += length;
            }
        }
    }
}

/// Whether the calling rank keeps what is gathered. All ranks must make the same calls.
#[derive(Clone, Copy)]
pub(super) struct Gathering(pub bool);

impl Gathering {
    /// The numbers of all ranks, end to end.
    pub fn numbers(self, own: Vec<f64>) -> Vec<f64> {
        if ranks::count() == 1 {
            return own;
        }
        let all = ranks::gather(&own);
        if self.0 { all.concat() } else { Vec::new() }
    }

    pub fn corners<const D: usize>(self, faces: &[Face<'_, D>]) -> Corners {
        let (mut counts, mut coordinates) =
            (Vec::new(), Vec::with_capacity(6 * (D - 1) * faces.len()));
        for corners in faces.iter().map(Face::corners) {
            counts.push(corners.len() as f64);
            coordinates.extend(corners.as_flattened());
        }
        let mut starts = vec![0];
        for count in self.numbers(counts) {
            starts.push(starts[starts.len() - 1] + count as usize);
        }
        Corners { coordinates: self.numbers(coordinates), starts }
    }

    /// In 2D the faces follow the boundary; in 3D they are by block, side and cell.
    pub fn patches<const D: usize>(self, faces: &[Face<'_, D>]) -> Vec<Patch> {
        let key = |face: &Face<'_, D>| [face.boundary, face.key[0], face.key[1]].map(|n| n as f64);
        let keys = self.numbers(faces.iter().flat_map(key).collect());
        let key = |place: usize| keys.as_chunks::<3>().0[place].map(|n| n as usize);
        let mut places: Vec<_> = (0..keys.len() / 3).collect();
        places.sort_by_key(|&place| key(place));
        let patch = |places: &[usize]| Patch {
            boundary: key(places[0])[0],
            places: places.into(),
            segments: Vec::new(),
            arc_lengths: Vec::new(),
        };
        let mut patches: Vec<_> =
            places.chunk_by(|&a, &b| key(a)[0] == key(b)[0]).map(patch).collect();
        if D == 2 {
            let corners = self.corners(faces);
            patches.iter_mut().for_each(|patch| patch.follow_curves(&corners));
        }
        patches
    }
}
