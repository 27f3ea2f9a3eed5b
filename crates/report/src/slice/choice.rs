//! The planes on which a 3D flow is shown if its case names none.

use nsflow_grid::{Vector, cross};
use nsflow_lattice::indices;
use nsflow_output::Slice;

use super::plane::{Plane, counts, node};
use crate::domain::Bounds;
use crate::flow::Flow;

/// A duct that fills less than this share of the box round it is bent, or lies aslant.
const WINDING: f64 = 0.3;
/// Where a duct's cross-sections are, as shares of its length; in a winding duct, of its cells in order of pressure.
const STATIONS: [f64; 3] = [0.25, 0.5, 0.75];
/// A normal's component is dropped if it is below this, which is about half a degree.
const SNAP: f64 = 0.01;
/// A duct is bent if the sine of the angle in its course is above this.
const BENT: f64 = 0.05;
/// About so many cells are looked at to find a duct's course.
const SAMPLES: usize = 50_000;

/// The most telling comes first.
pub(crate) fn default_slices(flow: &Flow<'_>) -> Vec<Slice> {
    let (domain, sides) = (&flow.domain, flow.domain.sides());
    let is_winding = domain.volume() < WINDING * sides.iter().product::<f64>();
    let of_duct = (is_winding && flow.has_through_flow()).then(|| along_duct(flow)).flatten();
    of_duct.unwrap_or_else(|| across_axes(flow))
}

/// Through the middle of the body, or else of the domain; but on a plane of symmetry that halves either.
fn across_axes(flow: &Flow<'_>) -> Vec<Slice> {
    let (domain, body) = (&flow.domain, flow.domain.body().map(|own| own.bounds()));
    let subject: Bounds = body.unwrap_or(domain.bounds);
    let at = [0, 1, 2].map(|axis| match subject[axis].map(|end| domain.has_mirror(axis, end)) {
        [true, false] => subject[axis][0],
        [false, true] => subject[axis][1],
        _ => 0.5 * (subject[axis][0] + subject[axis][1]),
    });
    // The less the flow crosses a plane, the more of it that plane shows.
    let component = |axis: usize| {
        let blocks = flow.snapshot.fields[0].blocks.iter();
        blocks.flat_map(move |own| own.iter().skip(axis).step_by(3))
    };
    let energies = [0, 1, 2].map(|axis| component(axis).map(|own| own * own).sum::<f64>());
    let floor = 0.02 * energies.iter().sum::<f64>();
    let mut normals = [2, 1, 0];
    normals
        .sort_by(|&a, &b| (energies[a] / floor).round().total_cmp(&(energies[b] / floor).round()));

    let (main, sides) = (normals[2], domain.sides());
    let [low, high] = domain.bounds[main];
    let is_long = domain.long_axis() == Some(main);
    let way = component(main).sum::<f64>().signum();
    let stations = match body {
        _ if !flow.has_through_flow() => vec![at[main]],
        Some(own) => vec![at[main], at[main] + 1.5 * way * (own[main][1] - own[main][0])],
        None if is_long => STATIONS
            .iter()
            .map(|own| 0.5 * (low + high) + way * (own - 0.5) * sides[main])
            .collect(),
        None => vec![at[main]],
    };
    let across = stations.into_iter().filter(|own| (low..=high).contains(own)).map(|station| {
        let mut at = at;
        at[main] = station;
        Slice::new(at, Vector::along(main).0)
    });
    normals[..2].iter().map(|&axis| Slice::new(at, Vector::along(axis).0)).chain(across).collect()
}

/// Sections at right angles to the flow, after the plane that the duct lies in if there is one.
fn along_duct(flow: &Flow<'_>) -> Option<Vec<Slice>> {
    let mut cells = samples(flow);
    cells.sort_by(|a, b| b.pressure.total_cmp(&a.pressure));
    let section = |share: f64| {
        let [first, last] =
            [share - 0.02, share + 0.02].map(|own| (own * cells.len() as f64) as usize);
        let fastest = cells
            .get(first..=last)?
            .iter()
            .max_by(|a, b| a.velocity.length().total_cmp(&b.velocity.length()))?;
        cross_section(flow, fastest.position, fastest.velocity)
    };
    let sections: Vec<_> = STATIONS.into_iter().map(section).collect::<Option<_>>()?;
    let [a, b, c] = [0, 1, 2].map(|n| Vector(sections[n].at));
    let bent = cross((a - b).unit(), (c - b).unit());
    let normal = if bent.length() > BENT { snapped(bent) } else { Plane::new(b, c - a).axes[1] };
    // A plane along all of a round pipe cuts a third as much area as its wall has.
    let holds_duct = flow.section(Plane::new(b, normal)).area() > 0.2 * flow.domain.area();
    Some(holds_duct.then(|| Slice::new(b.0, normal.0)).into_iter().chain(sections).collect())
}

/// Through the centroid of the section near a point, and across the mean velocity in it.
fn cross_section(flow: &Flow<'_>, at: Vector<3>, velocity: Vector<3>) -> Option<Slice> {
    let plane = Plane::new(at, velocity);
    let mut section = flow.section(plane);
    section.keep_piece_near(plane.project(at));
    let centroid = plane.lift([0, 1].map(|axis| section.mean(|n| section.points[n][axis])));
    let mean = Vector::from_fn(|axis| section.mean(|n| section.columns[axis][n]));
    (mean.length() > 0.0).then(|| Slice::new(centroid.0, snapped(mean).0))
}

fn snapped(direction: Vector<3>) -> Vector<3> {
    Vector(direction.unit().0.map(|own| if own.abs() < SNAP { 0.0 } else { own })).unit()
}

struct Sample {
    position: Vector<3>,
    velocity: Vector<3>,
    pressure: f64,
}

fn samples(flow: &Flow<'_>) -> Vec<Sample> {
    let (snapshot, stride) = (&flow.snapshot, (flow.mesh.cell_count() / SAMPLES) | 1);
    let of_block = |number: usize| {
        let block = &snapshot.blocks[number];
        let [velocity, pressure] = [0, 1].map(|n| &snapshot.fields[n].blocks[number]);
        indices(counts(block)).step_by(stride).map(move |cell| {
            let [i, j, k] = cell.map(|n| n as usize);
            Sample {
                position: (node(block, cell) + node(block, cell.map(|n| n + 1))) * 0.5,
                velocity: Vector::from_fn(|axis| velocity[[k, j, i, axis]]),
                pressure: pressure[[k, j, i]],
            }
        })
    };
    (0..flow.fluid_blocks.min(snapshot.blocks.len())).flat_map(of_block).collect()
}
