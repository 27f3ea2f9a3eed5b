//! What the zero of a function cuts off a cell or a face, given its values at the corners.
//!
//! Bit `a` of a corner's number is set at the high end of axis `a`.

use crate::{Vector, cross};

/// Of a cell or a face, in its own coordinates.
#[derive(Clone, Copy, Debug)]
pub struct PositivePart {
    pub share: f64,
    /// The mean of max(φ, 0) over the whole.
    pub mean: f64,
}

impl PositivePart {
    /// It extends along the axes that are the bits of `axes`.
    pub fn of(levels: &[f64; 8], axes: usize) -> Self {
        let Vector([share, mean]) = cone(levels, (axes, 0), [0.0; 4], 0);
        Self { share, mean }
    }
}

/// A box is the cones from its centre to its sides, and so are those in turn. The first `count` of
/// the `vertices` are the centres so far.
fn cone(
    levels: &[f64; 8],
    (axes, first): (usize, usize),
    mut vertices: [f64; 4],
    count: usize,
) -> Vector<2> {
    let corners =
        || (0..8).filter(|corner| corner & !axes == 0).map(|corner| levels[first | corner]);
    vertices[count] = corners().sum::<f64>() / f64::from(1 << axes.count_ones());
    if axes == 0 {
        return simplex(vertices, count + 1);
    } else if count == 0 && corners().all(|own| (own > 0.0) == (vertices[0] > 0.0)) {
        return simplex(vertices, 1);
    }
    let sides = [1, 2, 4]
        .into_iter()
        .filter(|axis| axes & axis != 0)
        .flat_map(|axis| [(axis, 0), (axis, axis)]);
    let parts =
        sides.map(|(axis, end)| cone(levels, (axes ^ axis, first | end), vertices, count + 1));
    parts.sum::<Vector<2>>() / f64::from(2 * axes.count_ones())
}

/// An edge that changes sign is halved at its zero, until none does.
fn simplex(vertices: [f64; 4], count: usize) -> Vector<2> {
    let own = &vertices[..count];
    match (own.iter().position(|&level| level > 0.0), own.iter().position(|&level| level < 0.0)) {
        (None, _) => Vector::ZERO,
        (_, None) => Vector([1.0, own.iter().sum::<f64>() / count as f64]),
        (Some(above), Some(below)) => {
            let without = |end: usize| {
                simplex(std::array::from_fn(|n| if n == end { 0.0 } else { vertices[n] }), count)
            };
            let share = own[above] / (own[above] - own[below]);
            without(below) * share + without(above) * (1.0 - share)
        }
    }
}

/// Where the zero passes through a cell: a polygon, or in 2D a segment.
#[derive(Clone, Debug)]
pub struct Slice<const D: usize> {
    pub corners: Vec<Vector<D>>,
    pub centre: Vector<D>,
    /// The area, or in 2D the length.
    pub size: f64,
}

impl<const D: usize> Slice<D> {
    /// The corners turn round `normal`. `None` if it misses the cell.
    pub fn of(nodes: &[Vector<D>; 8], levels: &[f64; 8], normal: Vector<D>) -> Option<Self> {
        let edges =
            (0..1 << D).flat_map(|low: usize| (0..D).map(move |axis| [low, low | 1 << axis]));
        let crossed = edges.filter(|&[low, high]| (levels[low] > 0.0) != (levels[high] > 0.0));
        let zero = |[low, high]: [usize; 2]| {
            nodes[low] + (nodes[high] - nodes[low]) * (levels[low] / (levels[low] - levels[high]))
        };
        let mut corners: Vec<_> = crossed.map(zero).collect();
        let (first, count) = (*corners.first()?, corners.len());
        let middle =
            first + corners.iter().map(|&own| own - first).sum::<Vector<D>>() / count as f64;
        let arm = |corner: Vector<D>| Vector::<3>::from_slice(&*(corner - middle));
        let normal = Vector::<3>::from_slice(&*normal.unit());
        if D == 2 {
            let along = |corner: &Vector<D>| cross(normal, arm(*corner))[2];
            corners.sort_by(|a, b| along(a).total_cmp(&along(b)));
            let ends = [corners[0], corners[count - 1]];
            let size = (ends[1] - ends[0]).length();
            return Some(Self { corners: ends.into(), centre: (ends[0] + ends[1]) * 0.5, size });
        }
        let angle = |corner: &Vector<D>| {
            cross(arm(first), arm(*corner)).dot(normal).atan2(arm(first).dot(arm(*corner)))
        };
        corners.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        let (mut size, mut moment) = (0.0, Vector::ZERO);
        for (&one, &other) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let area = 0.5 * cross(arm(one), arm(other)).length();
            (size, moment) = (size + area, moment + (one + other - middle * 2.0) * (area / 3.0));
        }
        Some(Self { centre: middle + moment / size.max(f64::MIN_POSITIVE), corners, size })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn corner(number: usize) -> Vector<3> {
        Vector::from_fn(|axis| (number >> axis & 1) as f64)
    }

    #[test]
    fn a_plane_cuts_a_tetrahedron_off_a_cube() {
        let nodes = std::array::from_fn(corner);
        let levels = nodes.map(|node| 0.6 - node.iter().sum::<f64>());
        let PositivePart { share, mean } = PositivePart::of(&levels, 0b111);
        assert!((share - 0.036).abs() < 1e-15 && (mean - 0.036 * 0.15).abs() < 1e-15);
        assert!((PositivePart::of(&levels, 0b101).share - 0.18).abs() < 1e-15);
        let slice = Slice::of(&nodes, &levels, Vector([1.0; 3])).unwrap();
        assert!((slice.size - 0.18 * 3.0_f64.sqrt()).abs() < 1e-15);
        assert!((slice.centre - Vector([0.2; 3])).length() < 1e-15);
    }
}
