//! Smooth pieces of curves in the plane, and polygons.

use std::sync::Arc;

use nsflow_grid::Vector;

pub(super) type Point = Vector<2>;

/// A quarter turn anticlockwise. An outline runs clockwise, so this is outwards from its tangent.
pub(super) fn left(vector: Point) -> Point {
    Vector([-vector[1], vector[0]])
}

pub(super) fn mirrored(point: Point) -> Point {
    Vector([point[0], -point[1]])
}

/// The angle from one direction to the next, clockwise: positive where an outline is convex.
pub(super) fn turn(from: Point, to: Point) -> f64 {
    libm::atan2(left(to).dot(from), from.dot(to))
}

/// Its parameter runs from 0 to 1.
#[derive(Clone)]
pub(super) struct Curve(Arc<dyn Fn(f64) -> Point + Send + Sync>);

impl Curve {
    pub fn new(at: impl Fn(f64) -> Point + Send + Sync + 'static) -> Self {
        Self(Arc::new(at))
    }

    pub fn at(&self, t: f64) -> Point {
        (self.0)(t)
    }

    /// It runs backwards if `to` is less than `from`.
    pub fn part(&self, from: f64, to: f64) -> Self {
        let whole = self.clone();
        Self::new(move |t| whole.at(from * (1.0 - t) + to * t))
    }

    pub fn map(&self, change: impl Fn(Point) -> Point + Send + Sync + 'static) -> Self {
        let before = self.clone();
        Self::new(move |t| change(before.at(t)))
    }

    /// Its image in y = 0, run backwards so that it still goes clockwise.
    pub fn mirrored(&self) -> Self {
        self.part(1.0, 0.0).map(mirrored)
    }

    /// At its start and at its end.
    pub fn tangents(&self) -> [Point; 2] {
        const STEP: f64 = 1e-5;
        [self.at(STEP) - self.at(0.0), self.at(1.0) - self.at(1.0 - STEP)].map(Point::unit)
    }

    pub fn length(&self) -> f64 {
        length(&polygon(std::slice::from_ref(self), 64))
    }
}

/// Along curves that follow each other, with so many sides on each.
pub(super) fn polygon(curves: &[Curve], sides: usize) -> Vec<Point> {
    let after_start =
        curves.iter().flat_map(|curve| (1..=sides).map(move |n| curve.at(n as f64 / sides as f64)));
    curves.iter().take(1).map(|curve| curve.at(0.0)).chain(after_start).collect()
}

pub(super) fn length(polygon: &[Point]) -> f64 {
    polygon.windows(2).map(|side| (side[1] - side[0]).length()).sum()
}

/// A corner near which two sides of a polygon cross.
pub(super) fn crossing(polygon: &[Point]) -> Option<Point> {
    let straddles = |side: &[Point], other: &[Point]| {
        let normal = left(side[1] - side[0]);
        let [a, b] = [other[0], other[1]].map(|end| normal.dot(end - side[0]));
        // Sides that only touch, or that lie in one line, do not cross.
        a * b < 0.0 && a.abs().min(b.abs()) > 1e-9 * normal.dot(normal)
    };
    let crosses = |&(n, side): &(usize, &[Point])| {
        polygon[n + 1..].windows(2).any(|other| straddles(side, other) && straddles(other, side))
    };
    polygon.windows(2).enumerate().find(crosses).map(|(_, side)| side[0])
}
