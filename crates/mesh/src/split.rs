//! Any 2D mesh as one of quadrilaterals: each element is cut into a patch at each of its corners.
//!
//! A patch of a quadratic element is biquadratic, so curved edges stay exactly as they are.

use nsflow_grid::Vector;
use rustc_hash::FxHashMap;

use crate::elements::{Face, Key, Lists, NamedFaces, key};
use crate::quadratic;
use crate::tensor::TensorCells;

/// The local coordinates of each corner.
const TRIANGLE: [[f64; 2]; 3] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
const QUADRILATERAL: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

/// The map of an element from its local coordinates.
enum Shape {
    /// The corners, and how far the middle of the edge after each is off the straight line.
    Triangle([Vector<3>; 3], [Vector<3>; 3]),
    Quadrilateral([Vector<3>; 9]),
}

impl Shape {
    fn new(nodes: &[u32], points: &mut Vec<Vector<3>>) -> Self {
        if matches!(nodes.len(), 3 | 6) {
            let corners = [0, 1, 2].map(|n| points[nodes[n] as usize]);
            let bulge = |n: usize| {
                let straight = (corners[n] + corners[(n + 1) % 3]) * 0.5;
                nodes.get(3 + n).map_or(Vector::ZERO, |&middle| points[middle as usize] - straight)
            };
            return Self::Triangle(corners, [0, 1, 2].map(bulge));
        }
        let nodes = quadratic::nodes(nodes, 2, points);
        Self::Quadrilateral(std::array::from_fn(|place| points[nodes[place] as usize]))
    }

    fn at(&self, Vector([s, t]): Vector<2>) -> Vector<3> {
        match self {
            Self::Triangle(corners, bulges) => {
                let weights = [1.0 - s - t, s, t];
                let hump = |n: usize| 4.0 * weights[n] * weights[(n + 1) % 3];
                (0..3).map(|n| corners[n] * weights[n] + bulges[n] * hump(n)).sum()
            }
            Self::Quadrilateral(nodes) => {
                quadratic::interpolate([s, t, 0.0], |[i, j, _]| nodes[i + 3 * j])
            }
        }
    }

    fn corners(&self) -> &'static [[f64; 2]] {
        if matches!(self, Self::Triangle(..)) { &TRIANGLE } else { &QUADRILATERAL }
    }
}

/// The patches, and the element that each is of. The named faces are halved.
pub(crate) fn split(
    mut points: Vec<Vector<3>>,
    elements: &Lists,
    boundaries: &mut [NamedFaces],
) -> (TensorCells, Vec<u32>) {
    let (mut nodes, mut parents) = (Vec::new(), Vec::new());
    let mut middles = FxHashMap::<Key, u32>::default();
    for (parent, given) in (0..).zip(elements.iter()) {
        let shape = Shape::new(given, &mut points);
        let mut add = |local: Vector<2>| {
            points.push(shape.at(local));
            points.len() as u32 - 1
        };
        let count = shape.corners().len();
        let corner = |n: usize| Vector(shape.corners()[n]);
        let centre = (0..count).map(corner).sum::<Vector<2>>() / count as f64;
        let hub = add(centre);
        for own in 0..count {
            let [(ahead, next), (behind, last)] = [1, count - 1].map(|step| {
                let other = (own + step) % count;
                let local = (corner(own) + corner(other)) * 0.5;
                (
                    local,
                    *middles.entry(key([given[own], given[other]])).or_insert_with(|| add(local)),
                )
            });
            let start = corner(own);
            let [low, left, right, high] =
                [(start, ahead), (start, behind), (ahead, centre), (behind, centre)]
                    .map(|(from, to)| add((from + to) * 0.5));
            let middle = add((start + ahead + behind + centre) * 0.25);
            nodes.extend([given[own], low, next, left, middle, right, last, high, hub]);
            parents.push(parent);
        }
    }
    let halves = |face: &Face| match middles.get(&face.corners) {
        Some(&middle) => {
            [0, 1].map(|end| Face { corners: key([face.corners[end], middle]), ..*face })
        }
        None => [*face; 2],
    };
    boundaries.iter_mut().for_each(|own| own.faces = own.faces.iter().flat_map(halves).collect());
    (TensorCells { dimension: 2, order: 2, points, nodes }, parents)
}
