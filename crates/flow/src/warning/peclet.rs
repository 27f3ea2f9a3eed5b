//! Whether the cell Péclet number is so high that central differences make wiggles.

use std::fmt;

use nsflow_assembly::Convection;
use nsflow_grid::Place;
use nsflow_lattice::{Point, ranks};

use crate::Equation;
use crate::solution::Flow;
use crate::state::{Levels, State};

/// Below this cell Péclet number, central differences cannot wiggle.
const MONOTONE: f64 = 2.0;
/// A flow that is marched may have eddies as small as its cells. Its zigzags count as wiggles only
/// above these cell Péclet numbers: on a Cartesian grid, and on any other.
const MARCH_BEARS: [f64; 2] = [500.0, 150.0];
/// Zigzags count from these shares of the highest speed, or of a scalar's range: their root mean
/// square over all points, and the largest. A few small ones at a corner change no result.
const ZIGZAG: [f64; 2] = [0.015, 0.2];
/// So does a scalar that has left its range by this share of it.
pub(super) const OVERSHOOT: f64 = 0.05;

/// An equation whose convection scheme cannot bear its cell Péclet number.
#[derive(Clone, Debug)]
pub struct Wiggles {
    pub equation: Equation,
    /// The highest in the domain.
    pub peclet: f64,
    pub place: Place,
}

impl fmt::Display for Wiggles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { equation, peclet, place } = self;
        write!(
            f,
            "the cell Péclet number of {equation} is up to {peclet:.0}, and central differences make wiggles, as in {place}"
        )
    }
}

impl Levels {
    /// The share of its exact range by which a scalar has left that.
    pub fn overshoot(&self) -> f64 {
        self.range.map_or(0.0, |[least, most]| {
            (least - self.spread.least).max(self.spread.most - most) / (most - least).max(self.peak)
        })
    }
}

impl<const D: usize> Flow<D> {
    pub fn wiggles(&self) -> Vec<Wiggles> {
        let (State { flux, scalars, clock, .. }, mut found) = (&self.state, Vec::new());
        if clock.steps == 0 {
            return found;
        }
        let mut note = |equation, peclet, point| {
            found.push(Wiggles { equation, peclet, place: self.grid.place(point) });
        };
        if !self.system.frozen && self.system.momentum.convection() == Convection::Central {
            let is_curved = self.system.momentum.stored_components() > 1;
            let bears =
                if clock.time > 0.0 { MARCH_BEARS[usize::from(is_curved)] } else { MONOTONE };
            let (peclet, _) = self.system.momentum.peclet(&flux.now);
            if peclet > bears
                && let Some(point) = self.zigzag(&flux.now, flux.spread.magnitude())
            {
                note(Equation::Momentum, peclet, point);
            }
        }
        for (scalar, levels) in self.system.scalars.iter().zip(scalars) {
            if scalar.transport.convection() != Convection::Central {
                continue;
            }
            let (peclet, highest) = scalar.transport.peclet(&flux.now);
            let overshot = (levels.overshoot() > OVERSHOOT).then_some(highest);
            // A scalar that is uniform may still change in time.
            let scale = levels.peak.max(levels.spread.change);
            if peclet > MONOTONE
                && let Some(point) = self.zigzag(&levels.now, scale).or(overshot)
            {
                let own = Equation::Transport(scalar.name.clone());
                note(
                    if scalar.transport.is_swirl() { Equation::Momentum } else { own },
                    peclet,
                    point,
                );
            }
        }
        found
    }

    /// Where a field goes up, down, up and down along a grid line by most, if that is by much.
    fn zigzag(&self, field: &[f64], scale: f64) -> Option<Point<D>> {
        let (lattice, mut worst) = (&*self.grid.lattice, (0.0, Point::cell(0, [0; D])));
        let mut squares = 0.0;
        for (site, factor) in self.norms.sites_of(field) {
            let mut values = factor.to_field(lattice, site);
            let own = &field[site.family() * lattice.slots()..];
            values.iter_mut().zip(own).for_each(|(factor, value)| *factor *= value);
            for row in lattice.rows(site) {
                let counts = site.counts(lattice.cells(row.block));
                for axis in 0..D {
                    let is_inner = |index: isize| (2..counts[axis] as isize - 2).contains(&index);
                    let stride = row.strides[axis];
                    for i in (0..row.len)
                        .filter(|&i| is_inner(if axis == 0 { i as isize } else { row.index[axis] }))
                    {
                        let [a, b, c, d, e] = std::array::from_fn(|n| {
                            values[row.start + i + n * stride - 2 * stride]
                        });
                        let sign = (c - b).signum();
                        let size = [a - b, c - b, c - d, e - d].map(|rise| sign * rise);
                        let size = size.into_iter().fold(f64::INFINITY, f64::min);
                        squares += size.max(0.0).powi(2);
                        if size > worst.0 {
                            worst = (size, row.point(site, i));
                        }
                    }
                }
            }
        }
        let (size, point) = lattice.highest(worst);
        let mean = (ranks::sum(squares) / lattice.cell_count() as f64).sqrt();
        (mean > ZIGZAG[0] * scale || size > ZIGZAG[1] * scale).then_some(point)
    }
}
