//! The upper half of an outline that is symmetric about y = 0.

use super::curve::{Curve, Point, length, mirrored, polygon};
use crate::Fault;
use crate::stretching::root;

/// The share of the perimeter by which the halves may differ, as those of a table do.
const TOLERANCE: f64 = 2e-4;
/// A curve is tried at so many points.
const SAMPLES: usize = 256;

/// Whether the outline meets the axis. It must then be symmetric about it.
pub(super) fn is_halved(pieces: &[Curve]) -> Result<bool, Fault> {
    let points = polygon(pieces, (4 * SAMPLES).div_ceil(pieces.len()));
    if points.iter().all(|point| point[1] > 0.0) {
        return Ok(false);
    }
    let tolerance = TOLERANCE * length(&points);
    let has_image = |&point: &Point| {
        points.windows(2).any(|side| distance(mirrored(point), side[0], side[1]) < tolerance)
    };
    match points.iter().all(has_image) {
        true => Ok(true),
        false => Err(Fault::new(
            "outline",
            "the outline is neither symmetric about y = 0 nor above it",
            "on an axisymmetric grid, x is the axis and y the radius",
        )),
    }
}

fn distance(point: Point, from: Point, to: Point) -> f64 {
    let side = to - from;
    let share = ((point - from).dot(side) / side.dot(side)).clamp(0.0, 1.0);
    (from + side * share - point).length()
}

/// What lies above the axis, from the front on.
pub(super) fn upper(pieces: &[Curve]) -> Result<Vec<Curve>, Fault> {
    let tolerance = TOLERANCE * pieces.iter().map(Curve::length).sum::<f64>();
    let is_above = |part: &Curve| {
        part.at(0.5)[1] > 0.0 && [0.0, 0.5, 1.0].iter().any(|&t| part.at(t)[1] > 0.1 * tolerance)
    };
    let mut parts: Vec<_> = pieces.iter().flat_map(split).filter(is_above).collect();
    let starts = (0..parts.len()).filter(|&n| parts[n].at(0.0)[1] <= 0.1 * tolerance);
    let [front] = starts.collect::<Vec<_>>()[..] else {
        let help = "a body of revolution meets it at its nose and at its tail";
        return Err(Fault::new("outline", "the outline does not meet the axis twice", help));
    };
    parts.rotate_left(front);
    Ok(parts)
}

/// The parts of a curve between the points where it crosses the axis.
fn split(curve: &Curve) -> Vec<Curve> {
    let crossing = |n: usize| {
        let ends = [n, n + 1].map(|n| n as f64 / SAMPLES as f64);
        let [before, after] = ends.map(|t| curve.at(t)[1] > 0.0);
        let sign = if after { 1.0 } else { -1.0 };
        (before != after).then(|| root(ends, |t| sign * curve.at(t)[1]))
    };
    let ends: Vec<_> =
        [0.0].into_iter().chain((0..SAMPLES).filter_map(crossing)).chain([1.0]).collect();
    ends.windows(2).map(|ends| curve.part(ends[0], ends[1])).collect()
}
