//! The part of the pressure that a `flow_rate` takes out of `p`: -ρ g·x, for the driving force g.

use std::collections::HashMap;

use nsflow_grid::{BoundaryFace, Grid, Vector};
use nsflow_lattice::{Direction, Site, ranks};

/// The x of a boundary face in that formula.
pub(super) struct MeanPosition<const D: usize> {
    /// From the centroid of its region, so that the whole pressure has no mean.
    place: Vector<D>,
    /// The periods by which it moves, so that a body that a periodic end cuts is put together again.
    shift: Vector<D>,
    /// Whether that body stands on a wall that has no end, which stays as it lies.
    is_attached: bool,
}

impl<const D: usize> MeanPosition<D> {
    /// The pressure on the face, and its force.
    pub fn load(&self, driving: Vector<D>, area: Vector<D>) -> (f64, Vector<D>) {
        let [pressure, jump] = [self.place, self.shift].map(|x| -driving.dot(x));
        if self.is_attached && jump != 0.0 {
            // Across the period, the jump would push on a wall that has not moved with it.
            let way = self.shift.unit();
            return (pressure, area * pressure + way * (jump * way.dot(area)));
        }
        (pressure + jump, area * (pressure + jump))
    }
}

pub(super) fn positions<const D: usize>(grid: &Grid<D>) -> Vec<MeanPosition<D>> {
    let (lattice, whole) = (&*grid.lattice, grid.whole());
    let centroid = |region| {
        let cells = lattice.points(Site::Cell).filter(|cell| grid.region(cell.block) == region);
        let (moment, volume) = cells.fold((Vector::ZERO, 0.0), |(moment, total), cell| {
            let volume = grid.volumes.get(lattice, cell);
            (moment + grid.centre(cell) * volume, total + volume)
        });
        Vector(ranks::sums(moment.0)) / ranks::sum(volume)
    };
    let centroids: Vec<_> = (0..grid.region_count()).map(centroid).collect();
    let [named, whole_walls] = [true, false].map(|by_name| bodies(whole, by_name));
    // The angle of a lap, as the domain has it.
    let lap = whole.periods.iter().find_map(|own| grid.sweep(own)).map_or(0.0, |sweep| {
        if sweep.abs() > std::f64::consts::PI { -sweep.abs() } else { sweep.abs() }
    });
    let position = |face: &BoundaryFace<D>| {
        let number = whole.number_of(lattice.in_whole(face.cell).face(face.side));
        let number = number.expect("the whole grid has every boundary face");
        // A body of several names that stands free is put together as one.
        let is_attached = whole_walls[&number].1;
        let (laps, _) = if is_attached { named[&number] } else { whole_walls[&number] };
        let (centre, centroid) =
            (grid.centre(face.face()), centroids[grid.region(face.cell.block)]);
        let (mut place, mut shift) = (centre - centroid, grid.displacement(laps));
        // Round a rotation, both are arcs, unrolled along the tangent.
        if let Some((number, rotation)) = grid.rotation() {
            let [axis, tangent] = [rotation.axis, rotation.tangent(centre)]
                .map(|own| Vector::<D>::from_slice(&own[..D]));
            let angle = rotation
                .tangent(centroid)
                .dot(rotation.radius(centre))
                .atan2(rotation.radius(centroid).dot(rotation.radius(centre)));
            place = axis * axis.dot(place) + tangent * angle;
            shift = shift + tangent * (lap * f64::from(laps[number]));
        }
        MeanPosition { place, shift, is_attached }
    };
    grid.boundary_faces().iter().map(position).collect()
}

/// By how many periods each face has to move to join its neighbours, which may be only those of its
/// own name; and whether they run all through a period, along which they then stay as they lie.
fn bodies<const D: usize>(grid: &Grid<D>, by_name: bool) -> HashMap<usize, ([i8; 3], bool)> {
    let (faces, mut laps) = (grid.boundary_faces(), HashMap::new());
    for first in 0..faces.len() {
        if laps.contains_key(&first) {
            continue;
        }
        laps.insert(first, ([0; 3], false));
        let (mut body, mut done, mut is_endless) = (vec![first], 0, [false; 3]);
        while let Some(&number) = body.get(done) {
            done += 1;
            let face = &faces[number];
            for along in Direction::all(D).filter(|along| along.axis != face.side.axis) {
                let next = grid.beyond_edge(face, along, laps[&number].0);
                let is_joined =
                    |&(next, _): &(usize, _)| !by_name || faces[next].boundary == face.boundary;
                let Some((next, moved)) = next.filter(is_joined) else { continue };
                let (known, _) = *laps.entry(next).or_insert_with(|| {
                    body.push(next);
                    (moved, false)
                });
                (0..3).for_each(|period| is_endless[period] |= known[period] != moved[period]);
            }
        }
        for number in body {
            laps.entry(number).and_modify(|(laps, runs_through)| {
                *runs_through = is_endless.contains(&true);
                (0..3).filter(|&period| is_endless[period]).for_each(|period| laps[period] = 0);
            });
        }
    }
    laps
}
