//! Interpolation to one point.
//!
//! Values and positions are interpolated alike, quadratically along each index axis. That is exact
//! for a linear field on any grid, and third order on a smooth one, so that in a refinement study
//! the error does not depend on where in its cell the point happens to lie. Where a scalar's
//! diffusivity jumps, the value on that face takes the place of the one beyond it.

use std::array;

use nsflow_assembly::Interface;
use nsflow_formula::{Formula, TIME};
use nsflow_grid::{Grid, Metrics, Vector, dual_basis};
use nsflow_lattice::{Direction, Point, indices};

use crate::samples::Samples;
use crate::{Quantity, Scalar};

/// Slots and their weights.
type Weights = Vec<(usize, f64)>;
/// For each axis of a cell, its low side and its high one.
type Interfaces<const D: usize> = [[Option<Interface<D>>; 2]; D];

pub(super) struct Probe<const D: usize> {
    position: Vector<D>,
    /// The cell that it is in, and where in that cell's own coordinates.
    place: (Point<D>, Vector<D>),
    weights: Weights,
    /// For the variables that have a kink at a face of that cell.
    kinked: Vec<(usize, Weights)>,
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
        let mut this =
            Self { position, place: (cell, local), weights: Vec::new(), kinked: Vec::new() };
        this.weights = this.fit(grid, metrics, &[[None; 2]; D]);
        this
    }

    pub fn heed_interfaces(&mut self, grid: &Grid<D>, metrics: &Metrics<D>, scalars: &[Scalar]) {
        for (number, scalar) in scalars.iter().enumerate() {
            let at = |side| Interface::at(grid, &scalar.diffusivity, self.place.0, side);
            let interfaces = array::from_fn(|axis| Direction::both(axis).map(at));
            if interfaces.iter().flatten().any(Option::is_some) {
                let weights = self.fit(grid, metrics, &interfaces);
                self.kinked.push((Quantity::Scalar(number).variable(), weights));
            }
        }
    }

    /// The weights that give the probe's own position.
    fn fit(&self, grid: &Grid<D>, metrics: &Metrics<D>, interfaces: &Interfaces<D>) -> Weights {
        let (lattice, (cell, local)) = (&*grid.lattice, self.place);
        let apparent = |point: Point<D>| {
            let position = metrics.centres.get(lattice.slot(point));
            let crossed =
                (0..D).filter(|&axis| point.index[axis] != cell.index[axis]).filter_map(|axis| {
                    interfaces[axis][usize::from(point.index[axis] > cell.index[axis])]
                });
            crossed.fold(position, |sum, interface| sum + interface.shift(position))
        };
        let miss = |local| {
            let weights = weights(grid, cell, local, interfaces).into_iter();
            weights.map(|(point, weight)| (apparent(point) - self.position) * weight).sum()
        };
        let found =
            invert(local, miss).filter(|found| (*found - local).length() < 1.0).unwrap_or(local);
        // A point on a boundary takes only the boundary's values, even if that is curved.
        let local = Vector::from_fn(|axis| {
            let is_boundary =
                lattice.neighbour(cell, Direction { axis, up: local[axis] > 0.0 }).is_none();
            if is_boundary && local[axis].abs() > 0.5 - 1e-9 {
                0.5_f64.copysign(local[axis])
            } else {
                found[axis]
            }
        });
        let weights = weights(grid, cell, local, interfaces).into_iter();
        weights.map(|(point, weight)| (lattice.slot(point), weight)).collect()
    }

    pub fn evaluate(&self, formula: &Formula, samples: &Samples<D>) -> f64 {
        formula.evaluate(&|variable| match variable {
            TIME => [samples.time()],
            ..TIME => [self.position.get(variable).copied().unwrap_or(0.0)],
            _ => [self.read(variable, samples)],
        })[0]
    }

    /// One of the sampled variables.
    pub fn read(&self, variable: usize, samples: &Samples<D>) -> f64 {
        let kinked = self.kinked.iter().find(|(own, _)| *own == variable);
        let weights = kinked.map_or(&self.weights, |(_, weights)| weights).iter();
        weights.map(|&(slot, weight)| weight * samples.field(variable)[slot]).sum()
    }
}

fn weights<const D: usize>(
    grid: &Grid<D>,
    cell: Point<D>,
    local: Vector<D>,
    interfaces: &Interfaces<D>,
) -> Vec<(Point<D>, f64)> {
    let along: [[f64; 3]; D] = array::from_fn(|axis| {
        // The value on a boundary or an interface lies half a cell away.
        let [low, high] = Direction::both(axis).map(|side| {
            let goes_on = grid.lattice.neighbour(cell, side).is_some()
                && interfaces[axis][usize::from(side.up)].is_none();
            side.sign() as f64 * if goes_on { 1.0 } else { 0.5 }
        });
        let (x, shares) = (local[axis], interfaces[axis].map(|at| at.map_or(1.0, |at| at.share)));
        let low_weight = shares[0] * x * (x - high) / (low * (low - high));
        let high_weight = shares[1] * x * (x - low) / (high * (high - low));
        [low_weight, 1.0 - low_weight - high_weight, high_weight]
    });
    let mut weights = Vec::new();
    for index in indices([3; D]) {
        let weight: f64 = (0..D).map(|axis| along[axis][index[axis] as usize]).product();
        let steps: Vec<_> = (0..D)
            .filter(|&axis| index[axis] != 1)
            .map(|axis| Direction { axis, up: index[axis] == 2 })
            .collect();
        let point = |taken: usize| {
            let steps = steps.iter().enumerate().filter(|(n, _)| taken >> n & 1 == 1);
            steps.fold(cell, |point, (_, &step)| point.shifted(step))
        };
        if steps.len() < 3 {
            weights.push((point(0b11), weight));
        } else {
            // There are no ghosts at the corners of a 3D block: extrapolate from the other seven.
            weights.extend((0..0b111_usize).map(|taken| {
                (point(taken), if taken.count_ones() == 1 { -weight } else { weight })
            }));
        }
    }
    weights
}

/// The zero of a map that is at most quadratic in each coordinate, by Newton's method.
pub(super) fn invert<const D: usize>(
    start: Vector<D>,
    map: impl Fn(Vector<D>) -> Vector<D>,
) -> Option<Vector<D>> {
    let mut local = start;
    for _ in 0..30 {
        let half = |axis: usize| Vector::from_fn(|a| if a == axis { 0.5 } else { 0.0 });
        let tangents = array::from_fn(|axis| map(local + half(axis)) - map(local - half(axis)));
        let miss = map(local);
        let step = Vector(dual_basis(&tangents)?.map(|dual| dual.dot(miss)));
        local = local - step;
        if step.length() < 1e-9 {
            return Some(local);
        }
    }
    None
}
