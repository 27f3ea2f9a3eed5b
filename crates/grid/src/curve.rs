//! The sides of a 2D block: lines, circular arcs and splines, each traced at constant speed.

use std::f64::consts::TAU;

use crate::{Vector, dual_basis};

type Point = Vector<2>;

/// How a side runs between its two corners.
#[derive(Clone, Debug, Default)]
pub enum Edge {
    #[default]
    Straight,
    /// The circular arc through this point.
    Arc([f64; 2]),
    /// A cubic spline through these points. They may run either way, and may repeat the corners.
    Spline(Vec<[f64; 2]>),
}

pub(crate) enum Curve {
    Line(Point, Point),
    Arc { centre: Point, radius: f64, start: f64, sweep: f64 },
    Spline(Spline),
}

impl Curve {
    /// `None` for an arc through three points in a line.
    pub fn new(edge: &Edge, from: Point, to: Point) -> Option<Self> {
        match edge {
            Edge::Straight => Some(Self::Line(from, to)),
            Edge::Arc(through) => Self::arc(from, Vector(*through), to),
            Edge::Spline(points) => Some(Self::spline(from, points, to)),
        }
    }

    fn arc(from: Point, through: Point, to: Point) -> Option<Self> {
        let chords = [through - from, to - from];
        let duals = dual_basis(&chords)?;
        let centre = from + (0..2).map(|n| duals[n] * (0.5 * chords[n].dot(chords[n]))).sum();
        let angle = |point: Point| (point[1] - centre[1]).atan2(point[0] - centre[0]);
        let turn = |point| (angle(point) - angle(from)).rem_euclid(TAU);
        let sweep = if turn(through) < turn(to) { turn(to) } else { turn(to) - TAU };
        Some(Self::Arc { centre, radius: (from - centre).length(), start: angle(from), sweep })
    }

    fn spline(from: Point, inner: &[[f64; 2]], to: Point) -> Self {
        let mut inner: Vec<_> = inner.iter().map(|&point| Vector(point)).collect();
        if let (Some(&first), Some(&last)) = (inner.first(), inner.last()) {
            let gaps = |a: Point, b: Point| (a - from).length() + (b - to).length();
            if gaps(last, first) < gaps(first, last) {
                inner.reverse();
            }
        }
        // A table often repeats the corners, to fewer digits.
        let size = inner.iter().map(|&point| (point - from).length()).fold(0.0, f64::max);
        inner.dedup();
        let repeats = |point: Point, corner: Point| (point - corner).length() <= 1e-5 * size;
        let skip = usize::from(inner.first().is_some_and(|&first| repeats(first, from)));
        inner.pop_if(|last| repeats(*last, to));
        let points: Vec<_> =
            [from].into_iter().chain(inner.into_iter().skip(skip)).chain([to]).collect();
        if points.len() == 2 { Self::Line(from, to) } else { Self::Spline(Spline::new(points)) }
    }

    /// The point at this share of the length.
    pub fn at(&self, share: f64) -> Point {
        match *self {
            Self::Line(from, to) => from + (to - from) * share,
            Self::Arc { centre, radius, start, sweep } => {
                let (sin, cos) = (start + sweep * share).sin_cos();
                centre + Vector([cos, sin]) * radius
            }
            Self::Spline(ref spline) => spline.at(share),
        }
    }
}

/// A cubic spline in the chord length, with parabolas as its end pieces.
pub struct Spline {
    points: Vec<Point>,
    chords: Vec<f64>,
    /// The second derivative at each point.
    bends: Vec<Point>,
    /// The arc length up to each point.
    lengths: Vec<f64>,
}

impl Spline {
    /// Through three or more points, each different from the one before.
    pub fn new(points: Vec<Point>) -> Self {
        let last = points.len() - 1;
        let chords: Vec<_> = points.windows(2).map(|ends| (ends[1] - ends[0]).length()).collect();
        let slope = |piece: usize| (points[piece + 1] - points[piece]) / chords[piece];
        // Thomas's algorithm: bends[i] = offsets[i] + factors[i] bends[i + 1].
        let (mut factors, mut bends) = (vec![1.0; last], vec![Vector::ZERO; last + 1]);
        for i in 1..last {
            let pivot = 2.0 * (chords[i - 1] + chords[i]) + chords[i - 1] * factors[i - 1];
            factors[i] = -chords[i] / pivot;
            bends[i] = ((slope(i) - slope(i - 1)) * 6.0 - bends[i - 1] * chords[i - 1]) / pivot;
        }
        bends[last] = bends[last - 1] / (1.0 - factors[last - 1]);
        for i in (0..last).rev() {
            bends[i] = bends[i] + bends[i + 1] * factors[i];
        }
        let mut spline = Self { points, chords, bends, lengths: vec![0.0] };
        for piece in 0..last {
            spline.lengths.push(spline.lengths[piece] + spline.length(piece, 1.0));
        }
        spline
    }

    /// The point at `s`, from 0 to 1, in a piece, and its derivative.
    fn evaluate(&self, piece: usize, s: f64) -> (Point, Point) {
        let [low, high] =
            [piece, piece + 1].map(|i| self.bends[i] * (self.chords[piece].powi(2) / 6.0));
        let (chord, r) = (self.points[piece + 1] - self.points[piece], 1.0 - s);
        let point = self.points[piece] + chord * s + low * (r * r * r - r) + high * (s * s * s - s);
        (point, chord + low * (1.0 - 3.0 * r * r) + high * (3.0 * s * s - 1.0))
    }

    /// The arc length from the start of a piece to `s`, by Simpson's rule.
    fn length(&self, piece: usize, s: f64) -> f64 {
        const PANELS: usize = 16;
        let speed = |n: usize| self.evaluate(piece, s * n as f64 / (2 * PANELS) as f64).1.length();
        let panel = |n: usize| speed(2 * n) + 4.0 * speed(2 * n + 1) + speed(2 * n + 2);
        (0..PANELS).map(panel).sum::<f64>() * s / (6 * PANELS) as f64
    }

    /// The point at this share of the length.
    pub fn at(&self, share: f64) -> Point {
        let wanted = share * self.lengths[self.chords.len()];
        let piece = self.lengths[1..self.chords.len()].partition_point(|&length| length <= wanted);
        let within = wanted - self.lengths[piece];
        let mut s = within / (self.lengths[piece + 1] - self.lengths[piece]);
        for _ in 0..6 {
            s = (s - (self.length(piece, s) - within) / self.evaluate(piece, s).1.length())
                .clamp(0.0, 1.0);
        }
        self.evaluate(piece, s).0
    }
}
