//! Quadrilaterals and hexahedra of the second order, with three nodes along each axis.

use nsflow_grid::Vector;

use crate::elements::NONE;

/// The place `i + 3 j + 9 k` of each node, in Gmsh's order: corners, edges, faces and the centre.
const QUADRILATERAL: [usize; 9] = [0, 2, 8, 6, 1, 5, 7, 3, 4];
const HEXAHEDRON: [usize; 27] = [
    0, 2, 8, 6, 18, 20, 26, 24, 1, 3, 9, 5, 11, 7, 17, 15, 19, 21, 23, 25, 4, 10, 12, 14, 16, 22,
    13,
];
const STRIDES: [usize; 3] = [1, 3, 9];

/// All nodes of an element by their places. Those that it lacks are added to the `points`.
pub(crate) fn nodes(given: &[u32], dimension: usize, points: &mut Vec<Vector<3>>) -> [u32; 27] {
    let places = if dimension == 2 { &QUADRILATERAL[..] } else { &HEXAHEDRON[..] };
    let mut nodes = [NONE; 27];
    for (number, &place) in places.iter().enumerate() {
        nodes[place] = given.get(number).copied().unwrap_or_else(|| {
            points.push(blend(place, |place| points[nodes[place] as usize]));
            points.len() as u32 - 1
        });
    }
    nodes
}

/// The middle of an edge, a face or the cell from the nodes round it, by transfinite interpolation.
fn blend(place: usize, node: impl Fn(usize) -> Vector<3>) -> Vector<3> {
    let index = |place: usize, axis: usize| place / STRIDES[axis] % 3;
    let weight = |other: usize| {
        let factor = |axis| match (index(place, axis), index(other, axis)) {
            (own, other) if own == other => 1.0,
            (1, _) => -0.5,
            _ => 0.0,
        };
        -(0..3).map(factor).product::<f64>()
    };
    let around = (0..27).filter(|&other| other != place && weight(other) != 0.0);
    around.map(|other| node(other) * weight(other)).sum()
}

/// The point at these local coordinates, each from 0 to 1, given the node with each index.
#[inline]
pub(crate) fn interpolate(local: [f64; 3], node: impl Fn([usize; 3]) -> Vector<3>) -> Vector<3> {
    let weights =
        local.map(|s| [(1.0 - s) * (1.0 - 2.0 * s), 4.0 * s * (1.0 - s), s * (2.0 * s - 1.0)]);
    let used = |axis: usize| weights[axis].into_iter().enumerate().filter(|own| own.1 != 0.0);
    // Offsets from the nearest node, so that a coordinate that a side's nodes share stays exact.
    let nearest = node(local.map(|s| (2.0 * s).round() as usize));
    let mut offset = Vector::ZERO;
    for (k, c) in used(2) {
        for (j, b) in used(1) {
            used(0).for_each(|(i, a)| offset = offset + (node([i, j, k]) - nearest) * (a * b * c));
        }
    }
    nearest + offset
}
