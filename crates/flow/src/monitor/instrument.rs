//! How each kind of monitor is read.

use nsflow_formula::Formula;
use nsflow_grid::{BoundaryFace, Grid, Metrics, Position, Vector};
use nsflow_lattice::ranks;

use super::extremum::{self, DomainSearch};
use super::locate::Transect;
use super::probes::Probes;
use super::separation::Separation;
use super::{Extreme, Measure, Monitor, MonitorFault, Reading, Reduction, Segment};
use crate::Quantity;
use crate::samples::{Forces, Resultant, Samples, joined};
use crate::solution::Flow;

/// A monitor with all that can be worked out beforehand.
pub(super) enum Instrument<const D: usize> {
    Probe(Formula, Probes<D>),
    Volume(Formula, Reduction, f64),
    /// With the slots to read and their areas.
    Surface(Formula, Reduction, Vec<(usize, f64)>),
    Domain(Formula, Extreme, DomainSearch),
    /// With probes, each at its share of the line.
    Line(Formula, Extreme, Vec<f64>, Probes<D>),
    Flux(Vec<BoundaryFace<D>>, Option<usize>),
    /// A boundary, the point that moments are about, and the component that is wanted.
    Force(usize, Vector<3>, Resultant),
    /// The faces of a body of revolution, and the sense of the axis.
    SwirlTorque(Vec<BoundaryFace<D>>, f64),
    PressureDrop(usize),
    Separation(Separation<D>, isize),
    Formula(Formula),
    Profile(Formula, Vec<Vector<D>>, Probes<D>),
}

impl<const D: usize> Instrument<D> {
    pub fn new(
        grid: &Grid<D>,
        metrics: &Metrics<D>,
        measure: &Measure,
    ) -> Result<Self, MonitorFault> {
        if measure.uses(Quantity::StreamFunction.variable()) && D != 2 {
            return Err(MonitorFault::NeedsTwoDimensions);
        }
        let transect = |line: &Segment| {
            Transect::new(grid, metrics, line.each_ref().map(|end| Vector::from_slice(end)))
        };
        let on_period = |boundary: usize| {
            grid.periods
                .iter()
                .filter(move |period| period.boundary == boundary)
                .flat_map(|period| &period.faces)
        };
        let on_boundary = |boundary: usize| {
            grid.boundary_faces()
                .iter()
                .filter(move |face| grid.undivided(face.boundary) == boundary)
        };
        if let Measure::Force { boundary, .. }
        | Measure::Torque { boundary, .. }
        | Measure::Separation { boundary, .. }
        | Measure::SeparationFacing { boundary, .. } = *measure
            && grid.periods.iter().any(|period| period.boundary == boundary)
        {
            return Err(MonitorFault::Periodic);
        }
        let instrument = match measure.clone() {
            Measure::Probe { of, at } => {
                let probes = transect(&[at.clone(), at.clone()]).probes(&[0.0]);
                if probes.are_all_outside() {
                    return Err(MonitorFault::Outside(Position(at)));
                }
                Self::Probe(of, probes)
            }
            Measure::Reduce { of, reduction, boundary: None } => {
                Self::Volume(of, reduction, grid.total_volume())
            }
            Measure::Reduce { of, reduction, boundary: Some(boundary) } => {
                let part = |face: &BoundaryFace<D>, point, share: f64| {
                    (grid.lattice.slot(point), share * grid.area(face.face()).length())
                };
                // A periodic face lies between two cells.
                let between = on_period(boundary)
                    .flat_map(|face| [part(face, face.cell, 0.5), part(face, face.ghost(), 0.5)]);
                Self::Surface(
                    of,
                    reduction,
                    on_boundary(boundary)
                        .map(|face| part(face, face.ghost(), 1.0))
                        .chain(between)
                        .collect(),
                )
            }
            Measure::Extreme { of, extreme, line: None } => {
                Self::Domain(of, extreme, DomainSearch::new(grid))
            }
            Measure::Extreme { of, extreme, line: Some(line) } => {
                let transect = transect(&line);
                let stations = transect.stations();
                let probes = transect.probes(&stations);
                Self::Line(of, extreme, stations, probes)
            }
            Measure::Flux { boundary, scalar } => Self::Flux(
                on_boundary(boundary).chain(on_period(boundary)).copied().collect(),
                scalar,
            ),
            Measure::Force { boundary, direction } => {
                let mut direction = Vector::from_slice(&direction).unit();
                // Round a whole ring, the radial forces cancel.
                direction[1] *= f64::from(!grid.is_axisymmetric());
                Self::Force(boundary, Vector::ZERO, joined(direction, Vector::ZERO))
            }
            Measure::Torque { boundary, axis, .. } if grid.is_axisymmetric() => Self::SwirlTorque(
                on_boundary(boundary).copied().collect(),
                Vector::<3>::from_slice(&axis).unit()[0],
            ),
            Measure::Torque { boundary, about, axis } => {
                let axis = Vector::from_slice(&axis).unit();
                Self::Force(boundary, Vector::from_slice(&about), joined(Vector::ZERO, axis))
            }
            Measure::PressureDrop { boundary } => Self::PressureDrop(boundary),
            Measure::Separation { boundary, index } => {
                Self::Separation(Separation::new(grid, boundary, None), index)
            }
            Measure::SeparationFacing { boundary, index, facing } => {
                let facing = Some(Vector::from_slice(&facing).unit());
                Self::Separation(Separation::new(grid, boundary, facing), index)
            }
            Measure::Formula(of) => Self::Formula(of),
            Measure::Profile { of, line, points } => {
                let transect = transect(&line);
                let shares = (0..points).map(|n| n as f64 / (points - 1).max(1) as f64);
                let positions = shares.clone().map(|share| transect.position(share)).collect();
                Self::Profile(of, positions, transect.probes(&shares.collect::<Vec<_>>()))
            }
        };
        match &instrument {
            Self::Line(.., probes) | Self::Profile(.., probes) if probes.are_all_outside() => {
                Err(MonitorFault::LineOutside)
            }
            _ => Ok(instrument),
        }
    }

    pub fn measure(
        &mut self,
        flow: &Flow<D>,
        (samples, forces): (&Samples<D>, Option<&Forces<D>>),
        other: &dyn Fn(usize) -> f64,
        scratch: &mut [f64],
    ) -> Reading {
        let grid = &*flow.grid;
        let value = match self {
            Self::Probe(of, probes) => {
                probes.read(of, samples);
                probes.values[0]
            }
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
                let [sum, area] = ranks::sums([sum, faces.iter().map(|&(_, area)| area).sum()]);
                reduction.finish(sum, area)
            }
            Self::Domain(of, extreme, search) => {
                samples.evaluate_all(of, scratch);
                search.extremum(grid, *extreme, scratch)
            }
            Self::Line(of, extreme, stations, probes) => {
                probes.read(of, samples);
                extremum::along_line(*extreme, stations.len(), |n| {
                    Some((stations[n], probes.value(n)?))
                })
            }
            Self::Flux(faces, scalar) => {
                let flux = &flow.state.flux.now;

                let inflows = faces.iter().map(|face| match *scalar {
                    None => -face.outwards() * flux[grid.lattice.slot(face.face())],
                    Some(n) => flow.system.scalars[n].transport.inflow(
                        face,
                        flux,
                        &flow.state.scalars[n].now,
                    ),
                });
                ranks::sum(inflows.sum())
            }
            Self::SwirlTorque(faces, sense) => {
                let inflow = |face| {
                    flow.system.swirl.map_or(0.0, |n| {
                        flow.system.scalars[n].transport.diffusive_inflow(
                            face,
                            &flow.state.flux.now,
                            &flow.state.scalars[n].now,
                        )
                    })
                };
                let torque =
                    -*sense * samples.fluid.density * ranks::sum(faces.iter().map(inflow).sum());
                return Reading { value: torque, parts: Some([0.0, torque]) };
            }
            Self::Separation(separation, index) => separation.find(samples, *index),
            Self::Formula(of) => {
                of.evaluate(&|variable| match variable.checked_sub(Monitor::variable(0)) {
                    Some(number) => [other(number)],
                    None => [samples.time()],
                })[0]
            }
            Self::Profile(..) => f64::NAN,
            Self::PressureDrop(boundary) => {
                samples.fluid.density
                    * flow.system.flow_rates.pressure_drop(&flow.present_driving(), *boundary)
            }
            Self::Force(boundary, about, component) => {
                let [from_pressure, viscous] = forces
                    .expect("they are made if they are needed")
                    .on(*boundary, *about)
                    .map(|force| samples.fluid.density * force.dot(*component));
                return Reading {
                    value: from_pressure + viscous,
                    parts: Some([from_pressure, viscous]),
                };
            }
        };
        value.into()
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
