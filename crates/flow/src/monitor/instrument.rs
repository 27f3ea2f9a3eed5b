//! How each kind of monitor is read.

use nsflow_formula::Formula;
use nsflow_grid::{BoundaryFace, Position, Vector};
use nsflow_lattice::ranks;

use super::extremum;
use super::locate::Transect;
use super::plane::Crossing;
use super::probes::Probes;
use super::region::{Gauge, faces_of};
use super::separation::Separation;
use super::{
    Extreme, Measure, Monitor, MonitorFault, Operation, Reading, Reduction, Region, Scene, Segment,
    Surface, plane,
};
use crate::samples::{Forces, Resultant, Samples, TEMPERATURE, joined};
use crate::solution::Flow;
use crate::{FlowCondition, Problem, Quantity};

/// A monitor with all that can be worked out beforehand.
pub(super) enum Instrument<const D: usize> {
    Probe(Formula, Probes<D>),
    Gauge(Gauge<D>),
    /// The first less the second.
    Difference(Box<[Gauge<D>; 2]>),
    Crossing(Crossing<D>, Option<usize>),
    /// With probes, each at its share of the line.
    Line(Formula, Extreme, Vec<f64>, Probes<D>),
    /// A boundary with its faces, and a scalar.
    Flux(usize, Vec<BoundaryFace<D>>, Option<usize>),
    /// A boundary, the point that moments are about, and the component that is wanted.
    Force(usize, Vector<3>, Resultant),
    /// The boundary of a body of revolution with its faces, and the sense of the axis.
    SwirlTorque(usize, Vec<BoundaryFace<D>>, f64),
    PressureDrop(usize),
    Separation(Separation<D>, isize),
    Formula(Formula),
    Profile(Formula, Vec<Vector<D>>, Probes<D>),
}

impl<const D: usize> Instrument<D> {
    pub fn new(
        scene @ &Scene { grid, metrics, .. }: &Scene<'_, D>,
        problem: &Problem,
        measure: &Measure,
    ) -> Result<Self, MonitorFault> {
        if measure.uses(Quantity::StreamFunction.variable()) && D != 2 {
            return Err(MonitorFault::NeedsTwoDimensions);
        }
        let transect = |line: &Segment| {
            Transect::new(
                grid.with_solids(),
                metrics,
                line.each_ref().map(|end| Vector::from_slice(end)),
            )
        };
        let in_fluid = |transect: &Transect<'_, D>, shares: &[f64]| {
            let mut probes = transect.probes(shares);
            probes
                .is_inside
                .iter_mut()
                .zip(shares)
                .for_each(|(is, &share)| *is &= !scene.is_buried(transect.position(share)));
            probes
        };
        let gauge =
            |of, operation, region: &Region| Gauge::new(scene, problem, (of, operation), region);
        if let Measure::Force { boundary, .. }
        | Measure::Torque { boundary, .. }
        | Measure::Separation { boundary, .. }
        | Measure::SeparationFacing { boundary, .. } = *measure
            && grid.periods.iter().any(|period| period.boundary == boundary)
        {
            return Err(MonitorFault::Periodic);
        }
        let reads_wall = (0..3)
            .map(Quantity::WallShear)
            .chain([Quantity::HeatFlux])
            .any(|own| measure.uses(own.variable()));
        let instrument = match measure.clone() {
            Measure::Probe { at, .. } if scene.is_buried(Vector::from_slice(&at)) => {
                return Err(MonitorFault::Buried(Position(at)));
            }
            Measure::Probe { of, at }
                if reads_wall && scene.is_on_body(Vector::from_slice(&at)) =>
            {
                Self::Gauge(Gauge::on_body(scene, of, Vector::from_slice(&at)))
            }
            Measure::Extreme { line: Some(line), .. } | Measure::Profile { line, .. }
                if reads_wall
                    && (0..=16).any(|n| {
                        scene.is_on_body(transect(&line).position(f64::from(n) / 16.0))
                    }) =>
            {
                return Err(MonitorFault::AlongBody);
            }
            Measure::PressureDifference { .. }
                if problem.boundaries.iter().any(|own| {
                    matches!(own.condition, FlowCondition::Periodic { flow_rate: Some(_) })
                }) =>
            {
                return Err(MonitorFault::Driven);
            }
            Measure::Probe { of, at } => {
                let probes = transect(&[at.clone(), at.clone()]).probes(&[0.0]);
                if probes.are_all_outside() {
                    return Err(MonitorFault::Outside(Position(at)));
                }
                Self::Probe(of, probes)
            }
            Measure::Reduce { of, reduction, boundary } => {
                let region = Region { surface: boundary.map(Surface::Boundary), zone: None };
                Self::Gauge(gauge(of, Operation::Reduce(reduction), &region)?)
            }
            Measure::Extreme { of, extreme, line: None } => {
                Self::Gauge(gauge(of, Operation::Extreme(extreme), &Region::default())?)
            }
            Measure::Over { of, operation, region } => Self::Gauge(gauge(of, operation, &region)?),
            Measure::PressureDifference { from, to } => {
                let mean = |surface| {
                    let of = Formula::variable(Quantity::Pressure.variable());
                    gauge(
                        of,
                        Operation::Reduce(Reduction::Mean),
                        &Region { surface: Some(surface), zone: None },
                    )
                };
                Self::Difference([mean(from)?, mean(to)?].into())
            }
            Measure::PlaneFlux { at, normal, zone, scalar } => {
                let is_heat = scalar.is_some_and(|own| problem.scalars[own].name == TEMPERATURE);
                let own = if is_heat { grid.with_solids() } else { grid };
                let plane = [Vector::from_slice(&at), Vector::from_slice(&normal).unit()];
                let cuts = plane::cuts(own, plane, &|cell| {
                    zone.is_none_or(|zone| own.is_in_zone(cell, zone))
                });
                if !ranks::any(!cuts.is_empty()) {
                    return Err(MonitorFault::PlaneOutside);
                }
                Self::Crossing(Crossing::new(&cuts), scalar)
            }
            Measure::Extreme { of, extreme, line: Some(line) } => {
                let transect = transect(&line);
                let stations = transect.stations();
                let probes = in_fluid(&transect, &stations);
                Self::Line(of, extreme, stations, probes)
            }
            Measure::Flux { boundary, scalar } => Self::Flux(
                boundary,
                faces_of(grid, boundary).into_iter().flatten().copied().collect(),
                scalar,
            ),
            Measure::Force { boundary, direction } => {
                let mut direction = Vector::from_slice(&direction).unit();
                // Round a whole ring, the radial forces cancel.
                direction[1] *= f64::from(!grid.is_axisymmetric());
                Self::Force(boundary, Vector::ZERO, joined(direction, Vector::ZERO))
            }
            Measure::Torque { boundary, axis, .. } if grid.is_axisymmetric() => Self::SwirlTorque(
                boundary,
                faces_of(grid, boundary)[0]
                    .iter()
                    .filter(|own| own.cell.block < grid.lattice.block_count())
                    .map(|own| **own)
                    .collect(),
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
                Self::Profile(of, positions, in_fluid(&transect, &shares.collect::<Vec<_>>()))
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
        let grid = flow.grid.with_solids();
        let value = match self {
            Self::Probe(of, probes) => {
                probes.read(of, samples);
                probes.values[0]
            }
            Self::Gauge(gauge) => gauge.read(flow, samples, scratch),
            Self::Difference(both) => {
                both[0].read(flow, samples, scratch) - both[1].read(flow, samples, scratch)
            }
            Self::Crossing(crossing, scalar) => crossing.flow(flow, *scalar),
            Self::Line(of, extreme, stations, probes) => {
                probes.read(of, samples);
                extremum::along_line(*extreme, stations.len(), |n| {
                    Some((stations[n], probes.value(n)?))
                })
            }
            Self::Flux(boundary, faces, scalar) => {
                let flux = flow.state.carrier();
                let inflows = faces.iter().map(|face| match *scalar {
                    None => {
                        -face.outwards()
                            * flow.unit_of_flow()
                            * flow.system.wet_flux(flux, grid.lattice.slot(face.face()))
                    }
                    Some(n) => flow.inflow(n, face),
                });
                ranks::sum(inflows.sum::<f64>() + from_body(flow, *boundary, *scalar))
            }
            Self::SwirlTorque(boundary, faces, sense) => {
                let inflow = |face| {
                    flow.system.swirl.map_or(0.0, |n| {
                        flow.system.scalars[n].transport.diffusive_inflow(
                            face,
                            &flow.state.flux.now,
                            &flow.state.scalars[n].now,
                        )
                    })
                };
                let torque = -*sense
                    * samples.fluid.density
                    * ranks::sum(
                        faces.iter().map(inflow).sum::<f64>()
                            + from_body(flow, *boundary, flow.system.swirl),
                    );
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

/// What comes in of any scalar on this rank, if a boundary is an immersed body's.
fn from_body<const D: usize>(flow: &Flow<D>, boundary: usize, scalar: Option<usize>) -> f64 {
    scalar.map_or(0.0, |n| {
        let (own, state) = (&flow.system.scalars[n], &flow.state);
        own.unit * own.transport.inflow_from_body(boundary, &state.flux.now, &state.scalars[n].now)
    })
}
