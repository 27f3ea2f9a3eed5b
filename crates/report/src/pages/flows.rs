//! Which pictures are made of a flow: of which planes, and of which parts of them.

use std::array;

use nsflow_flow::Snapshot;
use nsflow_grid::{Grid, Mesh};
use nsflow_output::Summary;
use rayon::prelude::*;

use super::page::Page;
use crate::draw::axis::range_of;
use crate::draw::text::short;
use crate::slice::fields::{Edge, View};
use crate::slice::figure::Figure;
use crate::slice::plane::{Plane, Polygon, polygon};
use crate::slice::section::Section;

/// A boundary that is smaller than the domain by this factor gets a close-up, so many times its size.
const SMALL: f64 = 12.0;
const CLOSE_UP: [f64; 2] = [5.0, 3.2];
/// A domain that is this many times as tall as it is wide is laid on its side.
const TALL: f64 = 6.0;
/// A field is uniform on a plane if it varies by less than this share of its range in the domain,
/// or by round-off.
const UNIFORM: f64 = 1e-5;
/// Beside density * speed², a pressure below this is the solvers' noise.
const NOISE: f64 = 1e-7;
/// Grid lines are left out if there would be more than about so many across a picture.
const MOST_LINES: f64 = 190.0;

/// The fields of a gas, with their titles and colours.
pub(super) const OF_GAS: [(&str, &str, colorous::Gradient); 3] = [
    ("mach", "Mach number", colorous::TURBO),
    ("density", "Density", colorous::CIVIDIS),
    (
        "shock",
        "Shocks, as the share by which the pressure rises from cell to cell",
        colorous::GREYS,
    ),
];

/// A boundary face, by its first node.
struct Face {
    boundary: usize,
    block: usize,
    axis: usize,
    first: [isize; 3],
}
type Ranges = [[f64; 2]; 2];

fn faces<const D: usize>(mesh: &Mesh) -> Vec<Face> {
    let Ok(grid) = Grid::<D>::outline(mesh) else { return Vec::new() };
    let mut faces = Vec::new();
    for named in grid.named_faces() {
        // Of a periodic boundary, only one end is named.
        let twin = grid.lattice.twin(named.face()).map(|link| link.point);
        faces.extend([named.face()].into_iter().chain(twin).map(|face| {
            let first = array::from_fn(|axis| face.index.get(axis).copied().unwrap_or(0));
            Face { boundary: named.boundary, block: face.block, axis: face.site.family(), first }
        }));
    }
    // So that the pieces of a line follow each other.
    faces.sort_by_key(|f| (f.boundary, f.block, f.axis, f.first[f.axis], f.first));
    faces
}

fn extent(points: impl Iterator<Item = [f64; 2]> + Clone) -> Ranges {
    [0, 1].map(|axis| range_of(points.clone().map(|point| point[axis])))
}

fn longer_side([x, y]: Ranges) -> f64 {
    (x[1] - x[0]).max(y[1] - y[0])
}

/// The surroundings of the smallest boundary that goes round something, if it is small.
fn close_up(edges: &[Edge], boundaries: usize, whole: Ranges) -> Option<(usize, Ranges)> {
    let own =
        |n: usize| extent(edges.iter().filter(move |edge| edge.0 == n).flat_map(|edge| edge.1));
    let is_inside = |ranges: &Ranges| {
        (0..2).all(|n| {
            whole[n][0] < ranges[n][0] && ranges[n][0] <= ranges[n][1] && ranges[n][1] < whole[n][1]
        })
    };
    let inner = (0..boundaries).map(|n| (n, own(n))).filter(|(_, ranges)| is_inside(ranges));
    let (number, ranges) = inner.min_by(|a, b| longer_side(a.1).total_cmp(&longer_side(b.1)))?;
    let size = longer_side(ranges);
    let around = [0, 1].map(|axis| {
        let (middle, half) =
            (0.5 * (ranges[axis][0] + ranges[axis][1]), 0.5 * CLOSE_UP[axis] * size);
        [(middle - half).max(whole[axis][0]), (middle + half).min(whole[axis][1])]
    });
    (SMALL * size < longer_side(whole)).then_some((number, around))
}

/// Adds the pictures of the fields, and then those of the grid.
pub(crate) fn add(
    page: &mut Page,
    snapshot: &Snapshot,
    mesh: &Mesh,
    names: &[String],
    summary: &Summary,
) {
    let [least, most] = range_of(snapshot.fields[0].blocks.iter().flatten().copied());
    let pressure_noise = NOISE * summary.density.unwrap_or(0.0) * most.max(-least).powi(2);
    let is_flat = mesh.dimension() == 2;
    let (faces, normals) =
        if is_flat { (faces::<2>(mesh), &[2][..]) } else { (faces::<3>(mesh), &[2, 1, 0][..]) };
    let polygons: Vec<_> =
        faces.par_iter().map(|f| polygon(&mesh.blocks[f.block], f.axis, f.first)).collect();
    let along =
        |axis: usize| polygons.iter().flat_map(Polygon::corners).map(move |corner| corner[axis]);
    let ranges: Vec<_> = (0..mesh.dimension()).map(|axis| range_of(along(axis))).collect();
    let size = ranges.iter().map(|[low, high]| high - low).fold(0.0, f64::max);
    let lines_across = (mesh.cell_count() as f64).powf(1.0 / mesh.dimension() as f64);

    let cut = |&normal: &usize| {
        let middle = ranges.get(normal).map_or(0.0, |[low, high]| 0.5 * (low + high));
        // A little to the side, since the middle is often a plane of the grid.
        let plane = Plane { normal, at: middle + 1.3e-7 * size, is_turned: false };
        let [width, height] = plane.axes().map(|axis| ranges[axis][1] - ranges[axis][0]);
        let plane = Plane { is_turned: height > TALL * width, ..plane };
        (middle, plane, Section::new(snapshot, plane, size))
    };
    let mut grids = Vec::new();
    for (middle, plane, section) in normals.par_iter().map(cut).collect::<Vec<_>>() {
        let trace =
            |(face, polygon): (&Face, &Polygon)| Some((face.boundary, plane.trace(polygon)?));
        let edges: Vec<_> = faces.iter().zip(&polygons).filter_map(trace).collect();
        let whole = extent(section.points.iter().copied());
        if section.triangles.is_empty() {
            continue;
        }
        let across = ["x", "y", "z"][plane.normal];
        let (suffix, place) = match is_flat {
            true => Default::default(),
            false => (format!("-{across}"), format!(" on {across} = {}", short(middle))),
        };
        page.heading(&format!("The flow{place}"));
        let near = close_up(&edges, names.len(), whole).map(|(number, ranges)| {
            (ranges, format!("{suffix}-near"), format!("{place} near {}", names[number]))
        });
        for (ranges, suffix, place) in [(whole, suffix, place)].into_iter().chain(near) {
            let figure = Figure::new(ranges, plane.axes(), !is_flat);
            let view = View { plane, figure, section: &section, edges: &edges };
            add_fields(
                page,
                snapshot,
                &view,
                &suffix,
                &place,
                (pressure_noise, summary.shock.is_some()),
            );
            let share = (longer_side(ranges) / longer_side(whole)).sqrt();
            let lines = lines_across * share * if is_flat { 1.0 } else { 2.0 };
            let stride = ((lines / MOST_LINES).ceil() as usize).next_power_of_two();
            let thinned =
                if stride > 1 { format!(" One line in {stride} is drawn.") } else { String::new() };
            let remark = view.figure.remark();
            let caption =
                format!("The grid{place}, its blocks and its boundaries.{thinned}{remark}");
            let svg = view.grid(&snapshot.blocks, stride, names);
            grids.push((format!("grid{suffix}"), caption, svg));
        }
    }
    page.heading("The grid");
    grids.into_iter().for_each(|(name, caption, svg)| page.picture(&name, &caption, svg));
}

fn add_fields(
    page: &mut Page,
    snapshot: &Snapshot,
    view: &View<'_>,
    suffix: &str,
    place: &str,
    (pressure_noise, is_gas): (f64, bool),
) {
    let within =
        if snapshot.blocks[0].dimension() == 3 { " of the velocity within that plane" } else { "" };
    let picture = |number: usize| {
        let Some(other) = number.checked_sub(1) else {
            return ("speed", format!("Speed{place}, with streamlines{within}."), view.speed());
        };
        let name = &*snapshot.fields[number].name;
        let (title, map) = match OF_GAS.iter().find(|own| is_gas && own.0 == name) {
            Some(&(_, title, map)) => (title, map),
            None if other == 0 => ("Pressure", colorous::GREEN_BLUE),
            None if name.starts_with("mode_1_") => {
                ("The least stable mode's velocity", colorous::RED_BLUE)
            }
            None => (name, colorous::PLASMA),
        };
        let values = &view.section.columns[3 + other];
        let [low, high] = range_of(values.iter().copied());
        let [least, most] = range_of(snapshot.fields[number].blocks.iter().flatten().copied());
        let noise = (UNIFORM * (most - least)).max(if other == 0 { pressure_noise } else { 0.0 });
        if high - low <= noise.max(1e-12 * high.abs()) {
            let level = if high.abs() <= noise { 0.0 } else { 0.5 * (low + high) };
            let (svg, _) = view.field(name, &vec![level; values.len()], map);
            return (name, format!("{title}{place} is uniform, at {}.", short(level)), svg);
        }
        if is_gas && name == "shock" {
            return (name, format!("{title}{place}."), view.shaded(name, values, map));
        }
        let (svg, step) = view.field(name, values, map);
        (name, format!("{title}{place}, with contours {} apart.", short(step)), svg)
    };
    let pictures: Vec<_> = (0..snapshot.fields.len()).into_par_iter().map(picture).collect();
    for (name, caption, svg) in pictures {
        page.picture(&format!("{name}{suffix}"), &(caption + &view.figure.remark()), svg);
    }
}
