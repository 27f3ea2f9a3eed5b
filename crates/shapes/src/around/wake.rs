//! The cut of a C-grid, and the strip of cells behind a blunt edge.
//!
//! The rows stay parallel to the cut. Fanning them out would resolve more of a wake, but the steady
//! solver then takes several times the iterations.

use libm::{expm1, log1p};
use nsflow_grid::Vector;

use super::curve::{Curve, Point};
use super::tail::Tail;
use crate::stretching::Stretching;

/// The cells along the cut grow by this over the count of those round the body, or by `GROWTH`.
const GROWTH_ROUND: f64 = 48.0;
/// The cells across a blunt edge grow by this, and no others by more.
const GROWTH: f64 = 0.3;

#[derive(Clone, Copy)]
pub(super) struct Wake {
    /// Along the cut, and across a blunt edge; none across a sharp one.
    pub cells: [usize; 2],
    stretchings: [Stretching; 2],
    centre: Point,
    base: Point,
    /// At the edge, and far behind it.
    directions: [Point; 2],
    length: f64,
    /// The length over which it turns.
    reach: f64,
}

/// What a wake has to fit.
pub(super) struct Surroundings {
    pub perimeter: f64,
    pub distance: f64,
    /// The cells round the body.
    pub round: usize,
    /// Along the wall at the edge, and away from it.
    pub spacings: [f64; 2],
}

impl Wake {
    pub fn new(tail: &Tail, grid: &Surroundings) -> Self {
        let ([along, first_cell], length) = (grid.spacings, grid.distance);
        let growth = (GROWTH_ROUND / grid.round as f64).min(GROWTH);
        let behind = count(length / along, growth);
        let lengthwise = Stretching::from_first((along / length).min(0.25), 1.0 / behind as f64);
        let (across, crosswise) = tail.base.map_or((0, Stretching::UNIFORM), |base| {
            let first = first_cell / base.length();
            let cells = count(0.5 / first, GROWTH) * if first < 0.1 { 2 } else { 1 };
            let step = 1.0 / cells as f64;
            (cells, Stretching::from_ends(first.min(step), first.min(step), step))
        });
        // A stream mostly runs along x.
        let far = if tail.direction[0] > 0.25 { Vector([1.0, 0.0]) } else { tail.direction };
        Self {
            cells: [behind, across],
            stretchings: [lengthwise, crosswise],
            centre: tail.centre,
            base: tail.base.unwrap_or(Point::ZERO),
            directions: [tail.direction, far],
            length,
            reach: (0.25 * grid.perimeter).min(0.25 * length),
        }
    }

    /// By the shares of the cells along the cut, and across it from the start of the body.
    pub fn at(&self, along: f64, across: f64) -> Point {
        let ([near, far], s) = (self.directions, self.length * self.stretchings[0].at(along));
        let middle = self.centre + far * s - (near - far) * (self.reach * expm1(-s / self.reach));
        middle + self.base * (self.stretchings[1].at(across) - 0.5)
    }

    /// The side that leads to the body, and the one that leaves it.
    pub fn sides(self) -> [Curve; 2] {
        [Curve::new(move |t| self.at(1.0 - t, 0.0)), Curve::new(move |t| self.at(t, 1.0))]
    }
}

/// The cells that span so many times the first one if each grows by `growth`: a multiple of four.
fn count(span: f64, growth: f64) -> usize {
    4 * ((log1p(span * growth) / log1p(growth) / 4.0).ceil() as usize).max(1)
}
