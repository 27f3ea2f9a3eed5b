//! The shape of a domain, as far as it sets the length in a Reynolds or Rayleigh number.

use std::collections::HashMap;

use nsflow_grid::{BoundaryFace, Cut, Grid, Vector};
use nsflow_lattice::ranks;

use crate::{FlowCondition, Problem};

/// Over the walls, `∫ (x - c)·n dA` with `c` their centroid is the volume in a channel and twice that
/// in a pipe, but zero on a plate and negative on a body. Above this share, they enclose the fluid.
const ENCLOSED: f64 = 0.25;
/// A duct's inflows and outflows have at most this share of its walls' area; less if the walls all
/// face one way, since a plate in a stream is then much like half a channel.
const PORTS: [f64; 2] = [0.3, 0.1];

/// A face, as the whole grid has it.
#[derive(Clone, Copy)]
pub(super) struct Facet<const D: usize> {
    pub centre: Vector<D>,
    /// Out of the domain.
    pub area: Vector<D>,
}

/// On all ranks.
fn wetted<const D: usize>(grid: &Grid<D>, cut: Option<&Cut<D>>) -> Vec<(usize, Facet<D>)> {
    let faces = |grid: &Grid<D>, open: &dyn Fn(&BoundaryFace<D>) -> f64| {
        let facet = |face: &BoundaryFace<D>| {
            (
                face.boundary,
                Facet {
                    centre: grid.centre(face.face()),
                    area: grid.outward_area(face) * open(face),
                },
            )
        };
        grid.boundary_faces().iter().filter(|face| open(face) > 0.0).map(facet).collect::<Vec<_>>()
    };
    let Some(cut) = cut else { return faces(grid.whole(), &|_| 1.0) };
    let immersed = cut
        .facets
        .iter()
        .map(|own| (cut.bodies()[own.body].boundary, Facet { centre: own.centre, area: own.area }));
    let own = faces(grid, &|face| cut.apertures[grid.lattice.slot(face.face())])
        .into_iter()
        .chain(immersed);
    let numbers = own.flat_map(|(boundary, own)| {
        [boundary as f64].into_iter().chain(own.centre.0).chain(own.area.0)
    });
    let facet = |own: &[f64]| {
        (
            own[0] as usize,
            Facet {
                centre: Vector::from_slice(&own[1..]),
                area: Vector::from_slice(&own[1 + D..]),
            },
        )
    };
    ranks::gather(&numbers.collect::<Vec<_>>()).concat().chunks(1 + 2 * D).map(facet).collect()
}

fn chosen<const D: usize>(
    all: &[(usize, Facet<D>)],
    is_wanted: impl Fn(usize) -> bool,
) -> Vec<Facet<D>> {
    all.iter().filter(|own| is_wanted(own.0)).map(|own| own.1).collect()
}

pub(super) fn area<const D: usize>(facets: &[Facet<D>]) -> f64 {
    facets.iter().map(|facet| facet.area.length()).sum()
}

/// By area, of something that depends on the position.
pub(super) fn mean<const D: usize>(
    facets: &[Facet<D>],
    of: impl Fn(Vector<D>) -> Vector<D>,
) -> Vector<D> {
    let sum: Vector<D> = facets.iter().map(|facet| of(facet.centre) * facet.area.length()).sum();
    sum / area(facets).max(f64::MIN_POSITIVE)
}

/// A sum of vectors over rings has no radial part.
pub(super) fn of_whole_body<const D: usize>(grid: &Grid<D>, mut sum: Vector<D>) -> Vector<D> {
    sum[1] *= f64::from(!grid.is_axisymmetric());
    sum
}

/// From the least to the greatest.
pub(super) fn spread(values: impl Iterator<Item = f64>) -> f64 {
    let (least, most) = values.fold((f64::MAX, f64::MIN), |(a, b), x| (a.min(x), b.max(x)));
    (most - least).max(0.0)
}

pub(super) struct Passage<const D: usize> {
    pub volume: f64,
    pub walls: Vec<Facet<D>>,
    pub is_enclosed: bool,
    /// Whether it is much longer than wide, or has no ends.
    pub is_slender: bool,
    /// All that the fluid touches, each with its boundary.
    wetted: Vec<(usize, Facet<D>)>,
    /// The boundaries that are immersed.
    immersed: Vec<usize>,
}

/// A piece of wall that hangs together, in a stream.
pub(super) struct Body {
    pub length: f64,
    /// Across the stream, the narrowest way round it.
    pub thickness: f64,
}

fn is_wall(problem: &Problem, boundary: usize) -> bool {
    matches!(problem.boundaries[boundary].condition, FlowCondition::Wall { .. })
}

impl<const D: usize> Passage<D> {
    pub fn new(grid: &Grid<D>, cut: Option<&Cut<D>>, problem: &Problem) -> Self {
        let volume = cut.map_or_else(|| grid.total_volume(), |own| grid.integrate(&own.wet));
        let wetted = wetted(grid, cut);
        let walls = chosen(&wetted, |boundary| is_wall(problem, boundary));
        let ports = area(&chosen(&wetted, |boundary| {
            let condition = &problem.boundaries[boundary].condition;
            matches!(condition, FlowCondition::Inflow { .. } | FlowCondition::Outflow { .. })
        }));
        let middle = of_whole_body(grid, mean(&walls, |centre| centre));
        let within: f64 = walls.iter().map(|wall| wall.area.dot(wall.centre - middle)).sum();
        let is_enclosed = within > ENCLOSED * volume;
        let facing = of_whole_body(grid, walls.iter().map(|wall| wall.area).sum());
        let is_slender = match is_enclosed {
            true => ports < PORTS[0] * area(&walls),
            false => facing.length() > 0.8 * area(&walls) && ports < PORTS[1] * area(&walls),
        };
        let immersed = cut.iter().flat_map(|own| own.bodies()).map(|own| own.boundary).collect();
        Self { volume, walls, is_enclosed, is_slender, wetted, immersed }
    }

    pub fn facets(&self, is_wanted: impl Fn(usize) -> bool) -> Vec<Facet<D>> {
        chosen(&self.wetted, is_wanted)
    }

    /// The hydraulic diameter, `4 V / A`.
    pub fn diameter(&self) -> f64 {
        4.0 * self.volume / area(&self.walls)
    }
}

/// The walls in a stream that runs along the unit vector `way`.
pub(super) fn bodies<const D: usize>(
    grid: &Grid<D>,
    (problem, passage): (&Problem, &Passage<D>),
    way: Vector<D>,
) -> Vec<Body> {
    let mut axes = vec![way];
    while axes.len() < D {
        let rest = |axis: usize| {
            axes.iter().fold(Vector::along(axis), |rest, &known| rest - known * known.dot(rest))
        };
        let longest = (0..D).map(rest).max_by(|a, b| a.length().total_cmp(&b.length()));
        axes.push(longest.expect("there are axes").unit());
    }
    let extents = |nodes: &[Vector<D>]| -> Vec<f64> {
        axes.iter().map(|axis| spread(nodes.iter().map(|node| node.dot(*axis)))).collect()
    };
    let all: Vec<_> = grid.named_faces().flat_map(|face| corners(grid, face)).collect();
    let domain = extents(&all);
    let body = |nodes: &Vec<Vector<D>>| {
        let own = extents(nodes);
        // No fluid gets round the ends of what spans the domain.
        let across = (1..D).filter(|&n| own[n] < 0.99 * domain[n]).map(|n| own[n]);
        let thickness = across.reduce(f64::min).unwrap_or(0.0);
        let is_round =
            grid.is_axisymmetric() && nodes.iter().any(|node| node[1] < 1e-6 * thickness);
        let thickness = if is_round { 2.0 * thickness } else { thickness };
        Body { length: own[0].max(thickness), thickness }
    };
    let centres =
        |&body: &usize| passage.facets(|own| own == body).iter().map(|own| own.centre).collect();
    let walls =
        connected_walls(grid, problem).into_iter().chain(passage.immersed.iter().map(centres));
    walls.map(|nodes| body(&nodes)).collect()
}

fn corners<const D: usize>(grid: &Grid<D>, face: &BoundaryFace<D>) -> Vec<Vector<D>> {
    Grid::corners(face.face()).map(|index| grid.node(face.cell.block, index)).collect()
}

/// The nodes of each. Joining has given twin nodes the very same coordinates.
fn connected_walls<const D: usize>(grid: &Grid<D>, problem: &Problem) -> Vec<Vec<Vector<D>>> {
    let walls = grid.boundary_faces().iter().filter(|face| is_wall(problem, face.boundary));
    let mut faces: Vec<_> = walls.map(|face| corners(grid, face)).collect();
    let key = |node: &Vector<D>| node.0.map(|x| (x + 0.0).to_bits());
    let mut at_node = HashMap::<_, Vec<_>>::new();
    for (number, nodes) in faces.iter().enumerate() {
        nodes.iter().for_each(|node| at_node.entry(key(node)).or_default().push(number));
    }
    let mut all = Vec::new();
    for first in 0..faces.len() {
        let (mut waiting, mut nodes) = (vec![first], Vec::new());
        while let Some(face) = waiting.pop() {
            for node in std::mem::take(&mut faces[face]) {
                waiting.extend(at_node.remove(&key(&node)).unwrap_or_default());
                nodes.push(node);
            }
        }
        all.extend((!nodes.is_empty()).then_some(nodes));
    }
    all
}
