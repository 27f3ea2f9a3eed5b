//! The Reynolds number, and whether a flow can be laminar at it.

use std::ops::Add;

use nsflow_grid::{Grid, Vector};
use nsflow_lattice::{Site, ranks};

use super::definition::{Warning, turbulent};
use super::drive::{Drive, Port};
use super::passage::{Body, Passage, bodies};
use crate::solution::Flow;
use crate::wording::{figure, rounded};
use crate::{Problem, TimeSettings};

// The Reynolds numbers above which flows are turbulent. Each lies well past the first instability.
/// On the hydraulic diameter and the bulk speed.
const DUCT: f64 = 4500.0;
/// On the hydraulic diameter and the speed of what stirs it. It serves free shear layers too.
const CAVITY: f64 = 1e4;
/// On a body's length, for its boundary layer, and on its thickness, for its wake.
const PLATE: f64 = 5e5;
const WAKE: f64 = 2000.0;
/// In a laminar channel the bulk speed is `G D² / (48 ν)`; in other ducts it is a little higher.
const CHANNEL: f64 = 48.0;

/// One way to form the number.
#[derive(Clone, Copy)]
struct Scale {
    length: f64,
    /// As far as the data give it.
    speed: f64,
    /// Whether the state's mean speed takes its place, if that is higher.
    follows_state: bool,
    limit: f64,
}

pub(super) struct Reynolds {
    scales: Vec<Scale>,
    /// The bulk speed that pressures and forces are going to drive.
    expected: f64,
    volume: f64,
    is_creeping: bool,
}

impl Reynolds {
    /// `grid` is the whole one, and the viscosity is kinematic.
    pub fn new<const D: usize>(
        grid: &Grid<D>,
        problem: &Problem,
        passage: &Passage<D>,
        viscosity: f64,
    ) -> Self {
        let (drive, diameter) = (Drive::new(grid, problem, passage), passage.diameter());
        let scale = |length, speed, limit| Scale { length, speed, follows_state: true, limit };
        let given =
            |length, speed, limit| Scale { follows_state: false, ..scale(length, speed, limit) };
        // That of a slot, or of a round hole.
        let is_plane = D == 2 && !grid.is_axisymmetric();
        let width = |port: &Port| if is_plane { 2.0 * port.area } else { 1.128 * port.area.sqrt() };
        let (bulk, mut expected) = (drive.bulk.length(), 0.0);
        let has_stream = drive.inflow_speed + bulk + drive.push.length() > 0.0
            || problem.is_unsteady() && drive.wall_speed == 0.0 && problem.fluid.buoyancy.is_none();

        let mut scales = Vec::new();
        if passage.walls.is_empty() {
            scales.push(scale(
                passage.volume.powf(if is_plane { 0.5 } else { 1.0 / 3.0 }),
                bulk,
                f64::INFINITY,
            ));
            if let Some(port) = drive.ports.first() {
                let jet = Port { area: port.flow / drive.inflow_speed, ..*port };
                scales.push(given(width(&jet), drive.shear, CAVITY));
            }
        } else if passage.is_enclosed || passage.is_slender && has_stream {
            let limit = if passage.is_slender && has_stream { DUCT } else { CAVITY };
            scales
                .extend([scale(diameter, bulk, limit), given(diameter, drive.wall_speed, CAVITY)]);
            let of_port =
                |port: &Port| given(width(port).min(diameter), port.flow / port.area, limit);
            scales.extend(drive.ports.iter().map(of_port));
            expected = driven_speed(problem, passage, drive.push, viscosity);
        } else {
            let along_x = Vector::along(0);
            let way = [drive.bulk, drive.push].into_iter().find(|way| way.length() > 0.0);
            let speed = drive.inflow_speed.max(drive.wall_speed).max(bulk);
            let of_body = |Body { length, thickness }| {
                scale(length, speed, PLATE.min(WAKE * length / thickness))
            };
            scales.extend(
                bodies(grid, (problem, passage), way.unwrap_or(along_x).unit())
                    .into_iter()
                    .map(of_body),
            );
        }
        Self { scales, expected, volume: passage.volume, is_creeping: problem.is_creeping() }
    }

    /// Each scale with its present speed, and its number.
    fn numbers<const D: usize>(&self, flow: &Flow<D>) -> impl Iterator<Item = (Scale, f64)> {
        let found = speed_integral(flow) / self.volume;
        let most = flow.system.gas.as_ref().map_or(f64::INFINITY, |_| flow.driven_speed());
        let found =
            if flow.state.clock.steps == 0 { found.max(self.expected.min(most)) } else { found };
        let viscosity = flow.system.viscosity;
        self.scales.iter().map(move |&scale| {
            let speed = if scale.follows_state { scale.speed.max(found) } else { scale.speed };
            (Scale { speed, ..scale }, rounded(speed * scale.length / viscosity, 3))
        })
    }

    pub fn value<const D: usize>(&self, flow: &Flow<D>) -> f64 {
        self.numbers(flow).map(|(_, number)| number).fold(0.0, f64::max)
    }

    /// The speed and the length that give that value.
    pub fn basis<const D: usize>(&self, flow: &Flow<D>) -> Option<[f64; 2]> {
        let (scale, _) = self.numbers(flow).max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some([scale.speed, scale.length].map(|own| rounded(own, 3)))
    }

    pub fn warning<const D: usize>(&self, flow: &Flow<D>) -> Option<Warning> {
        let too_high = self.numbers(flow).filter(|(scale, number)| *number > scale.limit);
        let (Scale { length, speed, limit, .. }, number) =
            too_high.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| !self.is_creeping)?;
        let [number, speed, length] = [number, speed, length].map(|value| figure(value, 3));
        let how = format!(
            "{number}, on a speed of {speed} and a length of {length}, and such flows are laminar only up to about {}",
            figure(limit, 2)
        );
        Some(turbulent("Reynolds", &how))
    }
}

/// The least of the speeds at which friction, the drag of obstacles and the run's length hold it.
fn driven_speed<const D: usize>(
    problem: &Problem,
    passage: &Passage<D>,
    push: Vector<D>,
    viscosity: f64,
) -> f64 {
    let strength = push.length();
    if strength == 0.0 {
        return 0.0;
    }
    let frontal: f64 = passage.walls.iter().map(|wall| wall.area.dot(push.unit()).abs()).sum();
    let end = problem.time.as_ref().filter(|_| problem.steady.is_none());
    let by_time =
        end.and_then(TimeSettings::latest_end).map_or(f64::INFINITY, |end| strength * end);
    let by_friction = strength * passage.diameter().powi(2) / (CHANNEL * viscosity);
    by_friction.min((strength * passage.volume / frontal).sqrt()).min(by_time)
}

/// The integral of the speed over the domain. Skewed cells are taken for square ones.
fn speed_integral<const D: usize>(flow: &Flow<D>) -> f64 {
    let (grid, flux) = (&*flow.grid, flow.grid.lattice.split::<D>(&flow.state.flux.now));
    let inverse_areas = &flow.norms.inverse_areas;
    let sum = grid.lattice.reduce(Site::Cell, [], (0.0, f64::add), |sum, row, []| {
        let volumes = grid.volumes.line(row);
        let inverse_areas = inverse_areas.each_ref().map(|own| own.line(row));
        let speed = |i: usize| {
            let along = |axis: usize| {
                let low = row.start + i;
                0.5 * (flux[axis][low] + flux[axis][low + row.strides[axis]])
                    * inverse_areas[axis].get(i)
            };
            (0..D).map(|axis| along(axis).powi(2)).sum::<f64>().sqrt()
        };
        sum + (0..row.len).map(|i| volumes.get(i) * speed(i)).sum::<f64>()
    });
    ranks::sum(sum)
}
