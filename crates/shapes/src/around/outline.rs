//! The closed curve that a grid is made round.

use std::f64::consts::TAU;

use libm::sincos;
use nsflow_grid::Vector;

use super::curve::{Curve, Point, left};
use super::{corners, naca};
use crate::Fault;

#[derive(Clone)]
pub struct Outline {
    /// Clockwise, each from one corner to the next.
    pub(super) pieces: Vec<Curve>,
}

impl Outline {
    /// About the origin.
    pub fn circle(radius: f64) -> Self {
        let at = move |t: f64| {
            let (sin, cos) = sincos(TAU * t.fract());
            Vector([cos, -sin]) * radius
        };
        Self { pieces: vec![Curve::new(at)] }
    }

    /// The section with these four digits. Its chord runs from the origin to (1, 0), where it ends
    /// in a sharp edge.
    pub fn naca(digits: u16) -> Result<Self, Fault> {
        Ok(Self { pieces: naca::pieces(digits)? })
    }

    /// Splines through points that run either way; the last is joined to the first. Its corners are
    /// where it turns by more than `corner_angle` degrees, or else where it looks so.
    pub fn through(points: &[[f64; 2]], corner_angle: Option<f64>) -> Result<Self, Fault> {
        Ok(Self { pieces: corners::pieces(points, corner_angle)? })
    }

    /// Scaled, then turned anticlockwise about the origin, then moved.
    pub fn placed(self, scale: f64, degrees: f64, shift: [f64; 2]) -> Self {
        let (sin, cos) = sincos(degrees.to_radians());
        let place = move |point: Point| (point * cos + left(point) * sin) * scale + Vector(shift);
        Self { pieces: self.pieces.iter().map(|piece| piece.map(place)).collect() }
    }
}
