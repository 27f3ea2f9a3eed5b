//! From the points of an outline to splines between its corners.

use nsflow_grid::{Spline, Vector};

use super::curve::{Curve, Point, left, length, turn};
use crate::Fault;

/// With no more points than this, an outline is a polygon.
const POLYGON: usize = 12;
const MAX_CORNERS: usize = 1000;
/// Points closer than this share of the perimeter are one: a table often ends where it began, to
/// fewer digits.
const CLOSE: f64 = 5e-6;

/// Clockwise, from a corner or else from the point of the largest x.
pub(super) fn pieces(points: &[[f64; 2]], corner_angle: Option<f64>) -> Result<Vec<Curve>, Fault> {
    let mut ring = clockwise(points)?;
    let count = ring.len();
    let sides: Vec<_> = (0..count).map(|n| ring[(n + 1) % count] - ring[n]).collect();
    let perimeter: f64 = sides.iter().map(|side| side.length()).sum();
    let side = |n: usize| sides[n % count];
    let degrees = |n: usize| turn(side(n + count - 1), side(n)).to_degrees();
    let is_corner = |&n: &usize| match corner_angle {
        Some(least) => degrees(n).abs() > least,
        None if count <= POLYGON => degrees(n).abs() > 1e-6,
        None => looks_like_corner(
            [n + count - 1, n, n + 1].map(degrees),
            [n + count - 1, n].map(|n| side(n).length() / perimeter),
        ),
    };
    let mut corners: Vec<_> = (0..count).filter(is_corner).collect();
    if corners.len() > MAX_CORNERS {
        let message =
            format!("the outline has {} corners; the limit is {MAX_CORNERS}", corners.len());
        return Err(Fault::new("outline", message, "smooth its points, or raise `corner_angle`"));
    }
    if corners.is_empty() {
        corners.extend((0..count).max_by(|&a, &b| ring[a][0].total_cmp(&ring[b][0])));
    }
    corners.push(corners[0] + count);
    ring.extend_from_within(..);
    Ok(corners.windows(2).map(|ends| spline(&ring[ends[0]..=ends[1]])).collect())
}

/// By the turns at a point and its two neighbours, and its sides as shares of the perimeter.
fn looks_like_corner([before, own, after]: [f64; 3], [a, b]: [f64; 2]) -> bool {
    // A coarse table turns sharply at a round nose, but it goes on turning on both sides.
    let is_nose = own.abs() < 135.0 && a.max(b) < 0.05 && (before / own).min(after / own) > 0.1;
    let is_kink = own.abs() > 5.0_f64.max(8.0 * before.abs().max(after.abs()));
    let ends_straight_side = a.max(b) > 0.02_f64.max(8.0 * a.min(b));
    own.abs() > 40.0 && !is_nose || is_kink || ends_straight_side
}

/// Each point once.
fn clockwise(points: &[[f64; 2]]) -> Result<Vec<Point>, Fault> {
    let mut ring: Vec<_> = points.iter().copied().map(Vector).collect();
    let size = length(&ring);
    let is_close = |a: Point, b: Point| (a - b).length() <= CLOSE * size;
    ring.dedup_by(|a, b| is_close(*a, *b));
    while let [first, .., last] = ring[..]
        && is_close(first, last)
    {
        ring[0] = (first + last) * 0.5;
        ring.pop();
    }
    let area: f64 =
        ring.windows(2).map(|side| left(side[0] - ring[0]).dot(side[1] - ring[0])).sum();
    if !area.is_normal() || area.abs() < 1e-9 * size * size {
        let help = "give three or more points in their order round the body; for a plate, use a thin wall between blocks";
        return Err(Fault::new("outline", "the outline encloses no area", help));
    }
    if area > 0.0 {
        ring.reverse();
    }
    Ok(ring)
}

fn spline(points: &[Point]) -> Curve {
    if let [from, to] = *points {
        return Curve::new(move |t| from * (1.0 - t) + to * t);
    }
    let spline = Spline::new(points.into());
    Curve::new(move |t| spline.at(t))
}
