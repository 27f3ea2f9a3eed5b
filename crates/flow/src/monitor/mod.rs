//! Numbers that are drawn from the flow in every step.

mod definition;
mod extremum;
mod locate;
mod probe;
mod separation;

use nsflow_formula::Formula;
use nsflow_grid::{Grid, Metrics, Position, Vector};
use nsflow_lattice::Field;

use crate::march::March;
use crate::samples::Samples;
use crate::{Quantity, SetupError};
pub use definition::{Extreme, Measure, Monitor, MonitorFault, Profile, Reduction, Segment};
use extremum::DomainSearch;
use locate::Transect;
use probe::Probe;
use separation::Separation;

/// A monitor with all that can be worked out beforehand.
enum Instrument<const D: usize> {
    Probe(Formula, Probe<D>),
    Volume(Formula, Reduction, f64),
    /// With the slot and area of each face.
    Surface(Formula, Reduction, Vec<(usize, f64)>),
    Domain(Formula, Extreme, DomainSearch),
    /// With probes, each at its share of the line; `None` where the line is outside.
    Line(Formula, Extreme, Vec<(f64, Option<Probe<D>>)>),
    Flux(usize, Option<usize>),
    Separation(Separation<D>, isize),
    Formula(Formula),
    Profile(Formula, Vec<(Vector<D>, Option<Probe<D>>)>),
}

pub(crate) struct Monitors<const D: usize> {
    definitions: Vec<Monitor>,
    instruments: Vec<Instrument<D>>,
    /// Each monitor after those that it names.
    order: Vec<usize>,
    /// NaN where there is none.
    pub values: Vec<f64>,
    scratch: Field,
}

impl<const D: usize> Monitors<D> {
    pub fn new(
        grid: &Grid<D>,
        metrics: &Metrics<D>,
        definitions: &[Monitor],
    ) -> Result<Self, SetupError> {
        let instruments = definitions.iter().map(|monitor| {
            Instrument::new(grid, metrics, &monitor.measure)
                .map_err(|fault| SetupError::Monitor { name: monitor.name.clone(), fault })
        });
        Ok(Self {
            instruments: instruments.collect::<Result<_, _>>()?,
            order: evaluation_order(definitions)?,
            definitions: definitions.to_vec(),
            values: vec![f64::NAN; definitions.len()],
            scratch: grid.lattice.field(1),
        })
    }

    /// `samples` must be up to date.
    pub fn measure(&mut self, march: &March<D>, samples: &Samples<D>) {
        for &number in &self.order {
            let value =
                self.instruments[number].measure(march, samples, &self.values, &mut self.scratch);
            self.values[number] = self.definitions[number].scale * value;
        }
    }

    pub fn profiles(&self, samples: &Samples<D>) -> Vec<Profile> {
        let profile = |(monitor, instrument): (&Monitor, &Instrument<D>)| {
            let Instrument::Profile(of, points) = instrument else { return None };
            let rows = points.iter().map(|(position, probe)| {
                let value = probe
                    .as_ref()
                    .map_or(f64::NAN, |probe| monitor.scale * probe.evaluate(of, samples));
                ((*position - points[0].0).length(), position.to_vec(), value)
            });
            Some(Profile { name: monitor.name.clone(), rows: rows.collect() })
        };
        self.definitions.iter().zip(&self.instruments).filter_map(profile).collect()
    }
}

fn evaluation_order(monitors: &[Monitor]) -> Result<Vec<usize>, SetupError> {
    let (mut order, mut waiting): (_, Vec<_>) = (Vec::new(), (0..monitors.len()).collect());
    while let Some(&first) = waiting.first() {
        let is_ready = |&number: &usize| match &monitors[number].measure {
            Measure::Formula(of) => !waiting.iter().any(|&other| of.uses(Monitor::variable(other))),
            _ => true,
        };
        let Some(ready) = waiting.iter().position(is_ready) else {
            return Err(SetupError::Monitor {
                name: monitors[first].name.clone(),
                fault: MonitorFault::Circular,
            });
        };
        order.push(waiting.remove(ready));
    }
    Ok(order)
}

impl<const D: usize> Instrument<D> {
    fn new(grid: &Grid<D>, metrics: &Metrics<D>, measure: &Measure) -> Result<Self, MonitorFault> {
        let is_planar = measure.uses(Quantity::StreamFunction.variable())
            || matches!(measure, Measure::Separation { .. });
        if is_planar && D != 2 {
            return Err(MonitorFault::NeedsTwoDimensions);
        }
        let transect = |line: &Segment| {
            Transect::new(grid, metrics, line.each_ref().map(|end| Vector::from_slice(end)))
        };
        let instrument = match measure.clone() {
            Measure::Probe { of, at } => {
                let probe = transect(&[at.clone(), at.clone()]).probe(0.0);
                Self::Probe(of, probe.ok_or(MonitorFault::Outside(Position(at)))?)
            }
            Measure::Reduce { of, reduction, boundary: None } => {
                Self::Volume(of, reduction, grid.total_volume())
            }
            Measure::Reduce { of, reduction, boundary: Some(boundary) } => {
                let faces = grid.boundary_faces().iter().filter(|face| face.boundary == boundary);
                let faces = faces
                    .map(|face| (grid.lattice.slot(face.ghost()), grid.area(face.face()).length()));
                Self::Surface(of, reduction, faces.collect())
            }
            Measure::Extreme { of, extreme, line: None } => {
                Self::Domain(of, extreme, DomainSearch::new(grid))
            }
            Measure::Extreme { of, extreme, line: Some(line) } => {
                let transect = transect(&line);
                Self::Line(
                    of,
                    extreme,
                    transect.stations().into_iter().map(|s| (s, transect.probe(s))).collect(),
                )
            }
            Measure::Flux { boundary, scalar } => Self::Flux(boundary, scalar),
            Measure::Separation { boundary, index } => {
                Self::Separation(Separation::new(grid, boundary), index)
            }
            Measure::Formula(of) => Self::Formula(of),
            Measure::Profile { of, line, points } => {
                let transect = transect(&line);
                let shares = (0..points).map(|n| n as f64 / (points - 1).max(1) as f64);
                Self::Profile(
                    of,
                    shares.map(|share| (transect.position(share), transect.probe(share))).collect(),
                )
            }
        };
        match &instrument {
            Self::Line(_, _, probes) if probes.iter().all(|(_, probe)| probe.is_none()) => {
                Err(MonitorFault::LineOutside)
            }
            Self::Profile(_, probes) if probes.iter().all(|(_, probe)| probe.is_none()) => {
                Err(MonitorFault::LineOutside)
            }
            _ => Ok(instrument),
        }
    }

    fn measure(
        &mut self,
        march: &March<D>,
        samples: &Samples<D>,
        others: &[f64],
        scratch: &mut [f64],
    ) -> f64 {
        let grid = &*march.grid;
        match self {
            Self::Probe(of, probe) => probe.evaluate(of, samples),
            Self::Volume(of, reduction, volume) => {
                samples.evaluate_all(of, scratch);
                if *reduction == Reduction::Rms {
                    scratch.iter_mut().for_each(|value| *value *= *value);
                }
                reduction.finish(grid.integrate(scratch), *volume)
            }
            Self::Surface(of, reduction, faces) => {
                let power = if *reduction == Reduction::Rms { 2 } else { 1 };
                let sum = faces
                    .iter()
                    .map(|&(slot, area)| area * samples.evaluate::<1>(of, slot)[0].powi(power))
                    .sum();
                reduction.finish(sum, faces.iter().map(|&(_, area)| area).sum())
            }
            Self::Domain(of, extreme, search) => {
                samples.evaluate_all(of, scratch);
                search.extremum(grid, *extreme, scratch)
            }
            Self::Line(of, extreme, probes) => extremum::along_line(*extreme, probes.len(), |n| {
                probes[n].1.as_ref().map(|probe| (probes[n].0, probe.evaluate(of, samples)))
            }),
            Self::Flux(boundary, scalar) => {
                let flux = &march.state.flux.now;
                let faces = grid.boundary_faces().iter().filter(|face| face.boundary == *boundary);
                let inflows = faces.map(|face| match *scalar {
                    None => -face.outwards() * flux[grid.lattice.slot(face.face())],
                    Some(n) => {
                        march.scalars[n].transport.inflow(face, flux, &march.state.scalars[n].now)
                    }
                });
                inflows.sum()
            }
            Self::Separation(separation, index) => separation.find(samples, *index),
            Self::Formula(of) => {
                of.evaluate(&|variable| match variable.checked_sub(Monitor::variable(0)) {
                    Some(number) => [others[number]],
                    None => [samples.time()],
                })[0]
            }
            Self::Profile(..) => f64::NAN,
        }
    }
}

impl Reduction {
    /// From the integral, which for `Rms` is that of the square, and the volume or area.
    fn finish(self, integral: f64, measure: f64) -> f64 {
        match self {
            Self::Integral => integral,
            Self::Mean => integral / measure,
            Self::Rms => (integral / measure).sqrt(),
        }
    }
}
