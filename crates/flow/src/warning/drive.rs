//! What drives a flow, from its data alone.

use nsflow_grid::{Grid, Vector};

use super::passage::{Facet, Passage, area, mean, of_whole_body, spread};
use crate::march::GOLDEN;
use crate::problem::vector_at;
use crate::{FlowCondition, Problem, TimeSettings};

/// Data that depend on time are looked at so often in a run.
const TIMES: usize = 16;

/// An inflow or outflow with a known volume flow.
pub(super) struct Port {
    pub flow: f64,
    pub area: f64,
}

/// Each is the highest of the whole run.
pub(super) struct Drive<const D: usize> {
    pub wall_speed: f64,
    pub inflow_speed: f64,
    /// How much the speed varies over an inflow.
    pub shear: f64,
    pub ports: Vec<Port>,
    /// The mean velocity of the domain, as far as inflows and flow rates give it.
    pub bulk: Vector<D>,
    /// The force per unit mass with which pressures and body forces push fluid through the domain.
    pub push: Vector<D>,
}

impl<const D: usize> Drive<D> {
    /// `grid` is the whole one.
    pub fn new(grid: &Grid<D>, problem: &Problem, passage: &Passage<D>) -> Self {
        let (bulk, push) = (Vector::ZERO, Vector::ZERO);
        let mut drive =
            Self { wall_speed: 0.0, inflow_speed: 0.0, shear: 0.0, ports: Vec::new(), bulk, push };
        let end = problem.time.as_ref().and_then(TimeSettings::latest_end);
        let end = end.filter(|_| problem.is_unsteady());
        let later = (1..TIMES).filter_map(|n| Some(end? * (n as f64 * GOLDEN).fract()));
        for time in [0.0].into_iter().chain(end).chain(later) {
            drive.add_velocities(grid, problem, passage, time);
        }
        if drive.inflow_speed == 0.0 && !problem.is_unsteady() {
            drive.push = self::push(grid, problem, passage);
        }
        drive
    }

    fn add_velocities(
        &mut self,
        grid: &Grid<D>,
        problem: &Problem,
        passage: &Passage<D>,
        time: f64,
    ) {
        let volume = passage.volume;
        let condition = |boundary: usize| &problem.boundaries[boundary].condition;
        // With no divergence, ∫ u dV = ∮ x (u·n) dA.
        let (mut moment, mut net) = (Vector::ZERO, 0.0);
        for boundary in 0..problem.boundaries.len() {
            let Some(velocity) = condition(boundary).velocity().filter(|own| !own.is_empty())
            else {
                continue;
            };
            let faces = passage.facets(|other| other == boundary);
            let velocities: Vec<_> =
                faces.iter().map(|face| vector_at(velocity, face.centre, time)).collect();
            let swirl =
                |face: &Facet<D>| velocity.get(D).map_or(0.0, |own| own.at(&*face.centre, time));
            let speeds =
                || velocities.iter().zip(&faces).map(|(own, face)| own.length().hypot(swirl(face)));
            if let FlowCondition::Wall { .. } = condition(boundary) {
                self.wall_speed = speeds().fold(self.wall_speed, f64::max);
                continue;
            }
            self.inflow_speed = speeds().fold(self.inflow_speed, f64::max);
            self.shear = self.shear.max(spread(speeds()));
            let mut port = Port { flow: 0.0, area: 0.0 };
            for (face, velocity) in faces.iter().zip(&velocities) {
                let outflow = face.area.dot(*velocity);
                (moment, net) = (moment + face.centre * outflow, net - outflow);
                if outflow < 0.0 {
                    port = Port { flow: port.flow - outflow, area: port.area + face.area.length() };
                }
            }
            self.ports.extend((port.flow > 0.0).then_some(port));
        }
        let exits = passage.facets(|boundary| condition(boundary).is_outflow());
        if !exits.is_empty() {
            moment = moment + mean(&exits, |centre| centre) * net;
            self.ports.push(Port { flow: net.abs(), area: area(&exits) });
        }
        for period in &grid.periods {
            if let FlowCondition::Periodic { flow_rate: Some(rate) } = condition(period.boundary) {
                moment = moment + period.translation * rate.at(&[], time);
            }
        }
        // Round an axis, the flow may also be radial.
        let moment =
            Some(of_whole_body(grid, moment)).filter(|own| own[0] != 0.0).unwrap_or(moment);
        if moment.length() > volume * self.bulk.length() {
            self.bulk = moment / volume;
        }
    }
}

/// The strongest along any period whose flow is free, or from one outflow to another.
fn push<const D: usize>(grid: &Grid<D>, problem: &Problem, passage: &Passage<D>) -> Vector<D> {
    let force = mean(&passage.walls, |centre| vector_at(&problem.fluid.force, centre, 0.0));
    let (mut ways, mut exits) = (Vec::new(), Vec::new());
    for (number, boundary) in problem.boundaries.iter().enumerate() {
        match &boundary.condition {
            FlowCondition::Periodic { flow_rate: None } => {
                let own = grid.periods.iter().filter(|period| period.boundary == number);
                ways.extend(own.map(|period| (period.translation, 0.0)));
            }
            FlowCondition::Outflow { pressure, .. } => {
                let faces = passage.facets(|other| other == number);
                let level = mean(&faces, |centre| Vector([pressure.at(&*centre, 0.0); D]))[0];
                let (centre, level) =
                    (mean(&faces, |centre| centre), level / problem.fluid.density);
                ways.extend(exits.iter().map(|&(other, head)| (centre - other, head - level)));
                exits.push((centre, level));
            }
            _ => {}
        }
    }
    let along = |(way, drop): (Vector<D>, f64)| way * ((force.dot(way) + drop) / way.dot(way));
    let pushes = ways.into_iter().map(along);
    pushes.fold(Vector::ZERO, |most, own| if own.length() > most.length() { own } else { most })
}
