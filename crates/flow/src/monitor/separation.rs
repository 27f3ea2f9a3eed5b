//! Where the shear on a wall changes sign: anywhere on it in 2D, and along its middle in 3D.

use nsflow_grid::{BoundaryFace, Grid, Vector};
use nsflow_lattice::{Direction, own_value, ranks};

use crate::samples::{Samples, next_along};

struct Station<const D: usize> {
    inner: usize,
    ghost: usize,
    /// Along the wall, over the cell's distance from it.
    tangent: Vector<D>,
    /// Of the face's centre, where the momentum equations have the shear.
    x: f64,
}

pub(super) struct Separation<const D: usize> {
    /// Pairs of faces that follow each other.
    neighbours: Vec<[Station<D>; 2]>,
    shears: Vec<[f64; 2]>,
    crossings: Vec<f64>,
}

/// A face, and a way along the wall from it.
type Heading<const D: usize> = (BoundaryFace<D>, Direction);

impl<const D: usize> Station<D> {
    /// The heading is in the whole grid.
    fn new(grid: &Grid<D>, (face, along): Heading<D>) -> Self {
        let face = grid.in_piece(&face);
        let (centre, normal) = (grid.centre(face.cell), grid.outward_area(&face).unit());
        let (depth, span) =
            (normal.dot(grid.centre(face.face()) - centre), grid.span(face.cell, along));
        let [inner, ghost] = [face.cell, face.ghost()].map(|point| grid.lattice.slot(point));
        // At right angles to the grid line, along which the difference is less accurate.
        let (level, reach) =
            ((span - normal * normal.dot(span)).unit(), grid.centre(face.face()) - centre);
        let tangent = (level - normal * (level.dot(reach) / depth)) / depth;
        Self { inner, ghost, tangent, x: centre[0] + reach[0] }
    }

    fn shear(&self, samples: &Samples<D>) -> f64 {
        self.tangent.dot(Vector::from_fn(|m| {
            own_value(&samples.velocity()[m], self.inner)
                - own_value(&samples.velocity()[m], self.ghost)
        }))
    }
}

fn onwards<const D: usize>(grid: &Grid<D>, (face, along): Heading<D>) -> Option<Heading<D>> {
    Some((
        next_along(grid, &face, along)?,
        grid.lattice.neighbour(face.cell, along)?.frame.turn(along),
    ))
}

/// The line of faces that runs most nearly along x, through the face nearest to the middle.
fn middle_line<const D: usize>(grid: &Grid<D>, faces: &[BoundaryFace<D>]) -> Vec<Heading<D>> {
    let [low, high] = grid.extent(faces.iter().map(BoundaryFace::face));
    let distance =
        |face: &&BoundaryFace<D>| (grid.centre(face.face()) - (low + high) * 0.5).length();
    let Some(&middle) = faces.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))) else {
        return Vec::new();
    };
    let slope = |&along: &Direction| grid.span(middle.cell, along).unit()[0];
    let ways = Direction::all(D).filter(|along| along.axis != middle.side.axis);
    let along = ways.max_by(|a, b| slope(a).total_cmp(&slope(b))).expect("a face has directions");
    // A wall may close on itself.
    let walk = |way| {
        let further = |&heading: &Heading<D>| {
            onwards(grid, heading).filter(|(face, _)| face.face() != middle.face())
        };
        std::iter::successors(Some((middle, way)), further).take(faces.len())
    };
    let ahead: Vec<_> = walk(along).collect();
    let is_closed = ahead.last().and_then(|&last| onwards(grid, last)).is_some();
    let behind = walk(along.reversed())
        .skip(1)
        .filter(|_| !is_closed)
        .map(|(face, way)| (face, way.reversed()));
    behind.chain(ahead).collect()
}

impl<const D: usize> Separation<D> {
    pub fn new(own: &Grid<D>, boundary: usize) -> Self {
        let grid = own.whole();
        let faces = grid.boundary_faces().iter().filter(|face| face.boundary == boundary);
        let faces = &faces.copied().collect::<Vec<_>>();
        // In 2D, always with the fluid on the same hand, so that each pair is met once.
        let round = |face: &BoundaryFace<D>| {
            let up =
                (face.side.up == (face.side.axis == 0)) == (grid.handedness(face.cell.block) > 0.0);
            (*face, Direction { axis: 1 - face.side.axis, up })
        };
        let headings =
            if D == 2 { faces.iter().map(round).collect() } else { middle_line(grid, faces) };
        let pair = |heading @ (face, along): Heading<D>| {
            let mut next = Station::new(own, onwards(grid, heading)?);
            next.x += grid.displacement(grid.lattice.neighbour(face.cell, along)?.laps)[0];
            Some([Station::new(own, heading), next])
        };
        let neighbours: Vec<_> = headings.into_iter().filter_map(pair).collect();
        Self {
            crossings: Vec::with_capacity(neighbours.len()),
            shears: vec![[0.0; 2]; neighbours.len()],
            neighbours,
        }
    }

    /// NaN if the shear does not change sign that often.
    pub fn find(&mut self, samples: &Samples<D>, index: isize) -> f64 {
        self.crossings.clear();
        for (shears, pair) in self.shears.iter_mut().zip(&self.neighbours) {
            *shears = pair.each_ref().map(|station| station.shear(samples));
        }
        ranks::fold(ranks::Fold::Sum, self.shears.as_flattened_mut());
        for ([a, b], &[here, there]) in self.neighbours.iter().zip(&self.shears) {
            if (here < 0.0) != (there < 0.0) {
                self.crossings.push(a.x + (b.x - a.x) * here / (here - there));
            }
        }
        self.crossings.sort_unstable_by(f64::total_cmp);
        let place = if index > 0 { index - 1 } else { self.crossings.len() as isize + index };
        self.crossings.get(place as usize).copied().unwrap_or(f64::NAN)
    }
}
