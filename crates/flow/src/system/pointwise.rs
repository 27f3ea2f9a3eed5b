//! A law at all points of a site, with its derivative by each of its inputs.

use nsflow_assembly::{DataError, Range};
use nsflow_grid::{Cut, Grid, Metrics, Position};
use nsflow_lattice::{Chunk, Coefficient, Field, Pack, Point, Points, Row, Site};

use super::cell_velocity::upper_weight;
use super::kinematics::Motion;
use super::{Fields, Unknown};
use crate::models::{Dual, Input, Law};

/// How much of a Jacobian is applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    /// Viscosity, diffusivities and the shear rate are held. What is left fits the pattern of the
    /// plain equations, and so their factors.
    Compact,
    Full,
}

/// What the inputs are read from: their values, or their changes.
#[derive(Clone, Copy)]
pub(super) struct Inputs<'a, const D: usize> {
    pub fields: Fields<'a>,
    pub motion: Option<&'a Motion<D>>,
    pub time: f64,
}

impl<'a, const D: usize> Inputs<'a, D> {
    /// The field on the cells of an input that is no datum; empty if it is zero.
    pub fn field(&self, input: Input) -> &'a [f64] {
        let motion = self.motion.filter(|_| !self.fields.flux.is_empty());
        match (input, motion) {
            (Input::Scalar(number), _) => self.fields.scalars.scalar(number),
            (Input::Velocity(m), Some(motion)) if m < D => &motion.velocity[m],
            (Input::ShearRate, Some(motion)) => &motion.shear_rate,
            _ => &[],
        }
    }
}

pub(super) fn reads(law: &Law, unknown: Unknown) -> bool {
    law.unknowns().any(|input| match input {
        Input::Scalar(number) => unknown == Unknown::Scalar(number),
        _ => unknown == Unknown::Flux,
    })
}

pub(super) struct Pointwise<const D: usize> {
    pub law: Law,
    pub site: Site,
    range: Range,
    pub values: Field,
    /// For each input that is no datum.
    pub slopes: Vec<(Input, Field)>,
    /// The share of each point in the zone of the law, or else one.
    inside: Coefficient,
    positions: Option<[Coefficient; D]>,
    /// On faces: the area vector, and the weight of the upper cell.
    pub areas: [Coefficient; D],
    upper: Coefficient,
    /// The first point at which the value is out of its range, and that value.
    fault: Option<(Point<D>, f64)>,
}

impl<const D: usize> Pointwise<D> {
    pub fn new(grid: &Grid<D>, metrics: &Metrics<D>, law: &Law, site: Site, range: Range) -> Self {
        let (lattice, points) = (&*grid.lattice, Points::geometric(site));
        let (on_faces, field) = (site != Site::Cell, || lattice.field(1));
        let has_position = law.inputs.iter().any(|own| matches!(own, Input::Position(_)));
        Self {
            law: law.clone(),
            site,
            range,
            values: field(),
            slopes: law.unknowns().map(|input| (input, field())).collect(),
            inside: law.zone.map_or_else(
                || Coefficient::from_fn(lattice, points, |_| 1.0),
                |zone| shares(grid, metrics, site, zone),
            ),
            positions: has_position
                .then(|| Coefficient::several(lattice, site, |own| grid.centre(own).0)),
            areas: Coefficient::several(lattice, points, |own| {
                if on_faces { metrics.areas.get(lattice.slot(own)).0 } else { [0.0; D] }
            }),
            upper: Coefficient::from_fn(lattice, points, |own| {
                if on_faces { upper_weight(grid, metrics, own) } else { 0.0 }
            }),
            fault: None,
        }
    }

    /// For a law on the cells.
    pub fn confine_to_fluid(&mut self, grid: &Grid<D>, cut: &Cut<D>) {
        let lattice = &*grid.lattice;
        let mut shares = lattice.field(1);
        for cell in lattice.points(Site::Cell) {
            shares[lattice.slot(cell)] =
                self.inside.get(lattice, cell) * cut.wet[lattice.slot(cell)];
        }
        let is_shared = self.law.zone.is_some_and(|(_, is_shared)| is_shared);
        let total = if is_shared { grid.integrate(&shares).max(f64::MIN_POSITIVE) } else { 1.0 };
        self.inside =
            Coefficient::from_fn(lattice, Site::Cell, |cell| shares[lattice.slot(cell)] / total);
    }

    /// None on a row that lies outside its zone.
    fn packs(&self, row: &Row<D>) -> impl Iterator<Item = Chunk> + use<D> {
        row.packs().take(if self.inside.line(row).is_zero() { 0 } else { usize::MAX })
    }

    fn weighted(&self, value: Pack, row: &Row<D>, i: Chunk) -> Pack {
        let share = self.inside.line(row).at(i);
        (value * share).masked(share)
    }

    /// A face has the mean of its two cells, but the velocity across it from its own flux.
    fn sample(&self, inputs: &Inputs<'_, D>, input: Input, row: &Row<D>, i: Chunk) -> Pack {
        let mean = |input: Input| match (inputs.field(input), self.site) {
            ([], _) => Pack::ZERO,
            (field, Site::Cell) => row.load(field, i),
            (field, Site::Face(axis)) => {
                let low = Pack::load_from(field, row.start - row.strides[axis], i);
                low + self.upper.line(row).at(i) * (row.load(field, i) - low)
            }
        };
        match (input, self.site) {
            (Input::Time, _) => Pack::splat(inputs.time),
            (Input::Position(m), _) => {
                let own = self.positions.as_ref().and_then(|all| all.get(m));
                own.map_or(Pack::ZERO, |own| own.line(row).at(i))
            }
            (Input::Velocity(m), Site::Face(axis)) if m < D && !inputs.fields.flux.is_empty() => {
                let area = self.areas.each_ref().map(|own| own.line(row).at(i));
                let flux = inputs.motion.map(|own| &*own.absolute).filter(|own| !own.is_empty());
                let flux = flux.unwrap_or(inputs.fields.flux);
                let flux = row.load(&flux[axis * flux.len() / D..], i);
                let (rest, square) = (0..D).fold((flux, Pack::ZERO), |(rest, square), n| {
                    (rest - area[n] * mean(Input::Velocity(n)), square + area[n] * area[n])
                });
                mean(input) + (area[m] * rest).over(square)
            }
            _ => mean(input),
        }
    }

    /// Finds the values and the slopes. A value out of range becomes NaN, and a slope that is not
    /// finite, such as a root's at zero, becomes zero.
    pub fn evaluate(&mut self, grid: &Grid<D>, inputs: Inputs<'_, D>) {
        let (mut values, mut slopes) =
            (std::mem::take(&mut self.values), std::mem::take(&mut self.slopes));
        let at =
            |by, row: &Row<D>, i| self.law.evaluate(by, |own| self.sample(&inputs, own, row, i));
        // Returns the first fault so far.
        let keep =
            |value: Pack, (row, i): (&Row<D>, Chunk), out: &mut [f64], mut fault: Option<_>| {
                let mut value = self.weighted(value, row, i);
                let lanes = (i.first()..row.len).zip(&mut value.0);
                for (point, own) in lanes.filter(|(_, own)| !self.range.holds(**own)) {
                    fault = fault.or(Some((row.point(self.site, point), *own)));
                    *own = f64::NAN;
                }
                value.store(out, i);
                fault
            };
        let (lattice, first) = (&*grid.lattice, (None, Option::or as fn(_, _) -> _));
        let mut fault = None;
        if slopes.is_empty() {
            fault = lattice.reduce(self.site, [&mut values], first, |fault, row, [out]| {
                self.packs(row)
                    .fold(fault, |fault, i| keep(at(None, row, i).value, (row, i), out, fault))
            });
        }
        for (input, slope) in &mut slopes {
            fault = lattice.reduce(
                self.site,
                [&mut values, slope],
                first,
                |fault, row, [out, slopes]| {
                    self.packs(row).fold(fault, |fault, i| {
                        let Dual { value, slope } = at(Some(*input), row, i);
                        let slope =
                            Pack(slope.0.map(|own| if own.is_finite() { own } else { 0.0 }));
                        self.weighted(slope, row, i).store(slopes, i);
                        keep(value, (row, i), out, fault)
                    })
                },
            );
        }
        (self.values, self.slopes, self.fault) = (values, slopes, fault);
    }

    /// `out = Σ slope × change` over the inputs.
    pub fn change(&self, grid: &Grid<D>, changes: Inputs<'_, D>, extent: Extent, out: &mut [f64]) {
        let counts = |input: Input| extent == Extent::Full || input != Input::ShearRate;
        grid.lattice.sweep(self.site, [out], |row, [out]| {
            row.packs().for_each(|i| Pack::ZERO.store(out, i));
            for (input, slope) in &self.slopes {
                for i in self
                    .packs(row)
                    .take_while(|_| counts(*input) && !changes.field(*input).is_empty())
                {
                    let slope = row.load(slope, i);
                    let part = (slope * self.sample(&changes, *input, row, i)).masked(slope);
                    (Pack::load(out, i) + part).store(out, i);
                }
            }
        });
    }

    pub fn reads(&self, unknown: Unknown) -> bool {
        reads(&self.law, unknown)
    }

    pub fn arrays(&self) -> f64 {
        (1 + self.slopes.len()) as f64
    }

    pub fn slope(&self, input: Input) -> Option<&Field> {
        self.slopes.iter().find(|(own, _)| *own == input).map(|(_, slope)| slope)
    }

    pub fn fault(&self, grid: &Grid<D>, time: f64) -> Option<DataError> {
        self.fault.map(|(point, value)| DataError::OutOfRange {
            label: self.law.name.clone(),
            value,
            range: self.range,
            position: Position(grid.centre(point).to_vec()),
            time,
        })
    }
}

/// The share of each control volume that lies in a zone; over the zone's volume, if it `is_shared`.
fn shares<const D: usize>(
    grid: &Grid<D>,
    metrics: &Metrics<D>,
    site: Site,
    (zone, is_shared): (usize, bool),
) -> Coefficient {
    let (lattice, zone) = (&*grid.lattice, grid.zone(zone));
    let size = if is_shared { grid.integrate(&zone).max(f64::MIN_POSITIVE) } else { 1.0 };
    Coefficient::from_fn(lattice, site, |point| {
        let cells = [false, true]
            .map(|up| lattice.slot(if site == Site::Cell { point } else { point.beside(up) }));
        let [low, high] = cells.map(|slot| metrics.volumes[slot]);
        (low * zone[cells[0]] + high * zone[cells[1]]) / (low + high) / size
    })
}
