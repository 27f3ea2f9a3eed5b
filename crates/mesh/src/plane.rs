//! The plane that a 2D mesh lies in.

use nsflow_grid::{Vector, cross};

/// Files may have only six digits: smaller shares of a length count as round-off.
pub(crate) const ROUND_OFF: f64 = 1e-5;

/// The axis of the largest component; of equals, the last.
pub(crate) fn main_axis(vector: Vector<3>) -> usize {
    (0..3).fold(0, |best, axis| if vector[axis].abs() >= vector[best].abs() { axis } else { best })
}

/// The unit vector along a line, with its largest component positive. One that is along an axis but
/// for round-off is so exactly.
pub(crate) fn direction(vector: Vector<3>) -> Vector<3> {
    let scaled = vector / vector[main_axis(vector)];
    Vector(scaled.map(|x| if x.abs() < ROUND_OFF { 0.0 } else { x })).unit()
}

/// The area vector of a polygon.
pub(crate) fn area(points: &[Vector<3>], corners: &[u32]) -> Vector<3> {
    let spoke = |corner: u32| points[corner as usize] - points[corners[0] as usize];
    corners.windows(2).map(|edge| cross(spoke(edge[0]), spoke(edge[1])) * 0.5).sum()
}

/// The least and greatest coordinates.
pub(crate) fn extent(points: impl Iterator<Item = Vector<3>>) -> [Vector<3>; 2] {
    let none = [f64::INFINITY, f64::NEG_INFINITY].map(|end| Vector([end; 3]));
    points.fold(none, |[low, high], x| {
        [Vector::from_fn(|a| low[a].min(x[a])), Vector::from_fn(|a| high[a].max(x[a]))]
    })
}

/// The x and y of the plane with this normal, and its z. Of x, y and z, the two that are nearest to the
/// plane become x and y.
pub(crate) fn axes(normal: Vector<3>) -> [Vector<3>; 3] {
    let normal = direction(normal);
    let [first, second] = [[1, 2], [0, 2], [0, 1]][main_axis(normal)].map(Vector::along);
    let across = |vector: Vector<3>, way: Vector<3>| vector - way * way.dot(vector);
    let x = across(first, normal).unit();
    [x, across(across(second, normal), x).unit(), normal]
}

/// Gives all points coordinates in the plane with this normal, and returns whether the `used` ones lie
/// in it.
pub(crate) fn flatten(points: &mut [Vector<3>], normal: Vector<3>, used: &[u32]) -> bool {
    let [x, y, normal] = axes(normal);
    points.iter_mut().for_each(|point| *point = Vector([x, y, normal].map(|way| way.dot(*point))));
    let [low, high] = extent(used.iter().map(|&point| points[point as usize]));
    points.iter_mut().for_each(|point| point[2] = 0.0);
    // A mesh with no area has no normal.
    normal[0].is_finite() && high[2] - low[2] <= 10.0 * ROUND_OFF * (high - low).length()
}
