//! Marching a line of points outwards, as in hyperbolic grid generation (Steger and Chaussee 1980).
//!
//! With n its mean height above the wall, s the length along it and u its index, a front moves by
//!
//! ```text
//! dr/dt = normal + n (a r_ss + b r_uu / |r_u|²)
//! ```
//!
//! The diffusion vanishes at the wall, so the lines leave it at right angles. Farther out, a rounds
//! off corners and hollows before lines can cross, and b evens out the spacing, which skews them a
//! little. Both act over a width in proportion to n, so no cell size enters.

use std::ops::RangeInclusive;

use nsflow_grid::Position;

use super::curve::{Point, crossing, left, turn};
use crate::Fault;
use crate::diffusion::{diffuse, diffuse_ring};
use crate::interpolation::Cubic;

/// The factor a of the equation above.
const ROUNDING: f64 = 0.3;
/// b is the first, plus the second times n κ in a hollow of curvature κ, where lines converge.
const SPREADING: [f64; 2] = [0.03, 0.2];
/// A step, over the height.
const STEP: f64 = 0.04;
const MAX_STEPS: usize = 2000;

pub(super) struct Fronts {
    /// Of each front above the body, in the mean.
    heights: Vec<f64>,
    /// Of each front's points from the wall's.
    offsets: Vec<Vec<Point>>,
}

impl Fronts {
    /// `body` is the part of `wall` that heights are measured from. If that is all of it, the wall
    /// is a ring whose last point is its first.
    pub fn march(
        wall: &[Point],
        body: RangeInclusive<usize>,
        distance: f64,
    ) -> Result<Self, Fault> {
        let last = wall.len() - 1;
        let ends = (*body.start() > 0).then(|| [wall[1] - wall[0], wall[last] - wall[last - 1]]);
        if let Some(point) = crossing(&wall[*body.start()..]) {
            let message =
                format!("the outline crosses itself or its wake near {}", position(point));
            let help = "its points must be in their order round the body; if a spline overshoots at a corner, lower `corner_angle`";
            return Err(Fault::new("outline", message, help));
        }
        let shortest = wall.windows(2).map(|side| (side[1] - side[0]).length());
        let start = shortest.fold(distance, f64::min) / 2.0;
        let mut fronts = Self { heights: vec![0.0], offsets: vec![vec![Point::ZERO; wall.len()]] };
        let (mut front, mut height) = (wall.to_vec(), 0.0);
        // The interpolation needs a front or two beyond the last row.
        while height < distance * (1.0 + 2.0 * STEP) {
            let step = STEP * (height + start);
            let next = advance(&front, ends, height, step);
            let offsets: Vec<_> =
                next.iter().zip(wall).map(|(&point, &foot)| point - foot).collect();
            let over_body = &offsets[body.clone()];
            height = over_body.iter().map(|own| own.length()).sum::<f64>() / over_body.len() as f64;
            let is_stuck = (fronts.heights.len() == MAX_STEPS).then_some(0);
            if let Some(column) = folded(&front, &next).or(is_stuck) {
                return Err(too_hollow(wall[column]));
            }
            front = next;
            fronts.heights.push(height);
            fronts.offsets.push(offsets);
        }
        crossing(&front).map_or(Ok(fronts), |point| Err(too_hollow(point)))
    }

    /// From the wall to the point at a `height`. `along` interpolates among the columns from `first` on.
    pub fn offset(&self, first: usize, along: &Cubic, height: f64) -> Point {
        Cubic::new(&self.heights, height).of(|n| along.of(|column| self.offsets[n][first + column]))
    }
}

/// One step from a front at this `height`: explicit along the normal, and implicit in the diffusion.
/// Unless it is a ring, its `ends` move straight on, square to these directions.
fn advance(front: &[Point], ends: Option<[Point; 2]>, height: f64, step: f64) -> Vec<Point> {
    let last = front.len() - 1;
    let sides: Vec<_> = front.windows(2).map(|side| side[1] - side[0]).collect();
    let beside = |i: usize| match ends {
        Some(ends) if i.is_multiple_of(last) => [ends[i / last]; 2],
        _ => [sides[(i + last - 1) % last], sides[i % last]],
    };
    let moved = |i: usize| {
        // A corner moves along its bisector, and so far that both its sides move by the step.
        let mean = (beside(i)[0].unit() + beside(i)[1].unit()) * 0.5;
        front[i] + left(mean.unit()) * (step / mean.length().max(0.5))
    };
    let couplings = |i: usize| {
        let [before, after] = beside(i);
        let spacing = 0.5 * (before.length() + after.length());
        let hollow = (-turn(before, after) * height / spacing).max(0.0);
        let spreading = (SPREADING[0] + SPREADING[1] * hollow) / spacing;
        [before, after].map(|side| height * step * (ROUNDING / side.length() + spreading) / spacing)
    };
    let mut next: Vec<_> = (0..=last).map(moved).collect();
    if ends.is_none() {
        diffuse_ring(&mut next, couplings)
    } else {
        diffuse(&mut next, couplings)
    }
    next
}

/// The first cell between two fronts that has no positive area.
fn folded(front: &[Point], next: &[Point]) -> Option<usize> {
    let area = |i: usize| left(next[i + 1] - front[i]).dot(next[i] - front[i + 1]);
    (0..front.len() - 1).find(|&i| area(i) <= 0.0 || area(i).is_nan())
}

fn position(point: Point) -> Position {
    Position(point.to_vec())
}

fn too_hollow(point: Point) -> Fault {
    Fault::new(
        "outline",
        format!("the grid lines from the outline cross, first those near {}", position(point)),
        "it is too hollow or too rough there for one block; smooth it, or build the grid from `[block.NAME]` tables",
    )
}
