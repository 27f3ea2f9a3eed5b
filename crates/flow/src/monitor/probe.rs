//! Interpolation to one point.
//!
//! Values and positions are interpolated alike, quadratically along each index axis. That is exact
//! for a linear field on any grid, and third order on a smooth one, so that in a refinement study
//! the error does not depend on where in its cell the point happens to lie.

use std::array;

use nsflow_formula::{Formula, TIME};
use nsflow_grid::{Grid, Metrics, Vector};
use nsflow_lattice::{Direction, Point, indices};

use super::locate::invert;
use crate::samples::Samples;

pub(super) struct Probe<const D: usize> {
    position: Vector<D>,
    /// Slots and their weights.
    weights: Vec<(usize, f64)>,
}

impl<const D: usize> Probe<D> {
    /// `local` is where `position` lies in the cell's own coordinates.
    pub fn new(
        grid: &Grid<D>,
        metrics: &Metrics<D>,
        cell: Point<D>,
        local: Vector<D>,
        position: Vector<D>,
    ) -> Self {
        let miss = |local| {
            let weights = weights(grid, cell, local).into_iter();
            weights.map(|(slot, weight)| (metrics.centres.get(slot) - position) * weight).sum()
        };
        let found =
            invert(local, miss).filter(|found| (*found - local).length() < 1.0).unwrap_or(local);
        // A point on a boundary takes only the boundary's values, even if that is curved.
        let local = Vector::from_fn(|axis| {
            let is_boundary =
                grid.lattice.neighbour(cell, Direction { axis, up: local[axis] > 0.0 }).is_none();
            if is_boundary && local[axis].abs() > 0.5 - 1e-9 {
                0.5_f64.copysign(local[axis])
            } else {
                found[axis]
            }
        });
        Self { position, weights: weights(grid, cell, local) }
    }

    pub fn evaluate(&self, formula: &Formula, samples: &Samples<D>) -> f64 {
        formula.evaluate(&|variable| match variable {
            TIME => [samples.time()],
            ..TIME => [self.position.get(variable).copied().unwrap_or(0.0)],
            _ => [self
                .weights
                .iter()
                .map(|&(slot, weight)| weight * samples.field(variable)[slot])
                .sum()],
        })[0]
    }
}

fn weights<const D: usize>(grid: &Grid<D>, cell: Point<D>, local: Vector<D>) -> Vec<(usize, f64)> {
    let lattice = &*grid.lattice;
    let along: [[f64; 3]; D] = array::from_fn(|axis| {
        // A boundary's value lies half a cell away.
        let [low, high] = Direction::both(axis).map(|side| {
            side.sign() as f64 * if lattice.neighbour(cell, side).is_some() { 1.0 } else { 0.5 }
        });
        let x = local[axis];
        [
            x * (x - high) / (low * (low - high)),
            (x - low) * (x - high) / (low * high),
            x * (x - low) / (high * (high - low)),
        ]
    });
    let mut weights = Vec::new();
    for index in indices([3; D]) {
        let weight: f64 = (0..D).map(|axis| along[axis][index[axis] as usize]).product();
        let steps: Vec<_> = (0..D)
            .filter(|&axis| index[axis] != 1)
            .map(|axis| Direction { axis, up: index[axis] == 2 })
            .collect();
        let slot = |taken: usize| {
            let steps = steps.iter().enumerate().filter(|(n, _)| taken >> n & 1 == 1);
            lattice.slot(steps.fold(cell, |point, (_, &step)| point.shifted(step)))
        };
        if steps.len() < 3 {
            weights.push((slot(0b11), weight));
        } else {
            // There are no ghosts at the corners of a 3D block: extrapolate from the other seven.
            weights.extend((0..0b111_usize).map(|taken| {
                (slot(taken), if taken.count_ones() == 1 { -weight } else { weight })
            }));
        }
    }
    weights
}
