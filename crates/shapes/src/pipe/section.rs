//! The section of a pipe of radius 1: a bulging square, the core, in a ring.

use std::f64::consts::FRAC_PI_4;

use libm::{atan2, expm1, hypot, sincos};

use crate::stretching::{Stretching, root};

/// How far the core is from a square towards a disc. With this its corners have 120 degrees, as
/// have the two cells of the ring that meet there.
const BULGE: f64 = 0.341;
/// The mean radius of the core's edge, over its half-width.
const MEAN_RADIUS: f64 = 1.1;
/// The least half-width of the core, and the greatest.
const HALF_WIDTHS: [f64; 2] = [0.2, 0.68];
/// The ring takes cells from the core until its own grow by no more than this.
const GROWTH: f64 = 1.2;
/// But it leaves this many across the core: four times as many go round the wall.
const LEAST_CORE: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Section {
    /// The ring's cells from the wall to the core.
    pub layers: usize,
    half_width: f64,
    /// From the wall inwards.
    stretching: Stretching,
}

impl Section {
    /// With three or more cells `across` the diameter; six or more for a `first_cell`.
    pub fn new(across: usize, first_cell: Option<f64>) -> Self {
        let grain = if across.is_multiple_of(2) && across >= 6 { 2 } else { 1 };
        let least = ((across + 2 * grain - 1) / (4 * grain) * grain).max(2.min(across / 3));
        let mut section = Self::with_layers(across, least, first_cell);
        let most = (3 * across / 8).min(across.saturating_sub(LEAST_CORE) / 2);
        while section.growth() > GROWTH && section.layers + grain <= most {
            section = Self::with_layers(across, section.layers + grain, first_cell);
        }
        section
    }

    /// The core is as wide as makes its cells those of the ring beside it.
    fn with_layers(across: usize, layers: usize, first_cell: Option<f64>) -> Self {
        let step = 1.0 / layers as f64;
        let with_core = |half_width| {
            let even = Self { layers, half_width, stretching: Stretching::UNIFORM };
            let stretched = |first: f64| Stretching::from_first(first / even.thickness(), step);
            Self { stretching: first_cell.map_or(even.stretching, stretched), ..even }
        };
        with_core(root(HALF_WIDTHS, |half_width| {
            let section = with_core(half_width);
            let innermost = section.thickness() * (1.0 - section.stretching.at(1.0 - step));
            2.0 * half_width / (across - 2 * layers) as f64 - innermost
        }))
    }

    /// The ring's, in the mean.
    fn thickness(&self) -> f64 {
        1.0 - MEAN_RADIUS * self.half_width
    }

    fn growth(&self) -> f64 {
        let [first, second] = [1.0, 2.0].map(|n| self.stretching.at(n / self.layers as f64));
        second / first - 1.0
    }

    /// Both coordinates run from -1 to 1.
    pub fn core(&self, s: f64, t: f64) -> [f64; 2] {
        let shrunk = |other: f64| 1.0 - BULGE + BULGE * (1.0 - 0.5 * other * other).sqrt();
        [self.half_width * s * shrunk(t), self.half_width * t * shrunk(s)]
    }

    /// In one of four quarters, along which `t` runs from -1 to 1. `inwards` runs from 0 at the
    /// wall to 1 at the core.
    pub fn ring(&self, quarter: usize, t: f64, inwards: f64) -> [f64; 2] {
        let ([y, z], depth) = (self.core(1.0, t), self.stretching.at(inwards));
        // The core's shape fades towards the wall, where the lines are circles and rays.
        let fading = depth * expm1(-4.0 * depth) / expm1(-4.0);
        let excess = hypot(y, z) - MEAN_RADIUS * self.half_width;
        let radius = 1.0 - self.thickness() * depth + excess * fading;
        let (sin, cos) = sincos(FRAC_PI_4 * t + (atan2(z, y) - FRAC_PI_4 * t) * fading);
        (0..quarter).fold([radius * cos, radius * sin], |[y, z], _| [-z, y])
    }
}
