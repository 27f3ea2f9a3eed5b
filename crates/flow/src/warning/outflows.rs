//! Forces along an outflow that its pressure does not balance. They drive fluid out at one end of
//! it, and in at the other.

use nsflow_formula::{COORDINATES, Formula};
use nsflow_grid::Vector;
use nsflow_lattice::ranks;

use super::Warning;
use super::passage::spread;
use crate::problem::vector_at;
use crate::solution::Flow;
use crate::wording::figure;
use crate::{Boundary, FlowCondition, Fluid, Problem};

/// What is left of the force counts if it is more than this share of it,
const UNBALANCED: f64 = 1e-5;
/// and its head more than this share of the flow's own pressures.
const HEAD: f64 = 0.2;
/// A pressure that varies by this multiple of the force's head is not meant to balance it.
const OTHER_AIM: f64 = 10.0;

pub(super) struct Outflows {
    boundaries: Vec<Boundary>,
    fluid: Fluid,
}

impl Outflows {
    pub fn new(Problem { boundaries, fluid, .. }: &Problem) -> Option<Self> {
        let has_force = !fluid.force.is_empty() || fluid.buoyancy.is_some();
        has_force.then(|| Self { boundaries: boundaries.clone(), fluid: fluid.clone() })
    }

    pub fn warnings<const D: usize>(&self, flow: &Flow<D>) -> Vec<Warning> {
        let boundaries = self.boundaries.iter().enumerate();
        let warning = |(number, boundary): (usize, &Boundary)| match &boundary.condition {
            FlowCondition::Outflow { pressure, .. } => self.warning(flow, number, pressure),
            _ => None,
        };
        boundaries.filter_map(warning).collect()
    }

    /// Means over an outflow, of the parts along it of the body force, of buoyancy, and of the
    /// pressure's kinematic gradient; and the mean of the buoyant scalar.
    fn means<const D: usize>(
        &self,
        flow: &Flow<D>,
        boundary: usize,
        pressure: &Formula,
    ) -> ([Vector<D>; 3], f64) {
        let (grid, time, reach) = (&*flow.grid, flow.state.clock.time, 1e-6 * flow.norms.size);
        let (mut sums, mut content, mut total) = ([Vector::ZERO; 3], 0.0, 0.0);
        for face in grid.boundary_faces().iter().filter(|face| face.boundary == boundary) {
            let (at, area) = (grid.centre(face.face()), grid.area(face.face()));
            let (value, lift) = self.fluid.buoyancy.as_ref().map_or((0.0, Vector::ZERO), |own| {
                let value = flow.state.scalars[own.scalar].now[grid.lattice.slot(face.cell)];
                (
                    value,
                    vector_at(&own.gravity, at, time) * (own.expansion * (own.reference - value)),
                )
            });
            let gradient = Vector::from_fn(|axis| {
                let step = Vector::from_fn(|other| if other == axis { reach } else { 0.0 });
                let rise = pressure.at(&*(at + step), time) - pressure.at(&*(at - step), time);
                rise / (2.0 * reach * self.fluid.density)
            });
            for (sum, own) in
                sums.iter_mut().zip([vector_at(&self.fluid.force, at, time), lift, gradient])
            {
                *sum = *sum + (own - area.unit() * area.unit().dot(own)) * area.length();
            }
            (content, total) = (content + value * area.length(), total + area.length());
        }
        let [content, total] = ranks::sums([content, total]);
        // Along a period, a force drives the flow as it is meant to.
        (sums.map(|sum| grid.across_periods(Vector(ranks::sums(sum.0)) / total)), content / total)
    }

    fn warning<const D: usize>(
        &self,
        flow: &Flow<D>,
        boundary: usize,
        pressure: &Formula,
    ) -> Option<Warning> {
        let ([force, lift, gradient], level) = self.means(flow, boundary, pressure);
        let rest = force + lift - gradient;
        let grid = flow.grid.whole();
        let faces = grid.boundary_faces().iter().filter(|face| face.boundary == boundary);
        let head = spread(faces.map(|face| grid.centre(face.face()).dot(rest)));
        // The flow's own speed may be that of this very fault. Only buoyancy has no other scale.
        let (given, is_lift) =
            (flow.system.momentum.boundary_speed(), lift.length() > force.length());
        let speed = if given == 0.0 && is_lift { flow.state.flux.peak } else { given };
        let own_head = speed * (speed + flow.system.viscosity * rest.length() / head);

        // A pressure that varies with a force that does is most likely the user's own exact one.
        let is_uniform = |formula: &Formula| (0..D).all(|axis| !formula.uses(axis));
        let is_plain = self.fluid.force.iter().all(|own| own.constant().is_some());
        let is_known = is_uniform(pressure) || is_plain && !is_lift;
        let is_unbalanced = rest.length() > UNBALANCED * (force + lift).length()
            && OTHER_AIM * (force + lift).length() > rest.length();
        // Unlike buoyancy, a body force is known to be there before anything moves.
        let has_scale = speed > 0.0 || !is_lift;
        if !(is_known && is_unbalanced && has_scale && head > HEAD * own_head) {
            return None;
        }

        let name = &self.boundaries[boundary].name;
        let (cause, advice) = if is_lift {
            let advice = format!(
                "set `buoyancy.reference` to the value there, about {}, or end the domain with an outflow that is level",
                figure(level, 4)
            );
            ("buoyancy", advice)
        } else if is_plain && flow.system.gas.is_some() {
            let formula = self.hydrostatic(pressure.at(&[], flow.state.clock.time));
            ("the gas's weight", format!("write `boundary.{name}.pressure = \"{formula}\"`"))
        } else if is_plain {
            let formula = self.hydrostatic(pressure.at(&[], flow.state.clock.time));
            (
                "`fluid.force`",
                format!(
                    "write `boundary.{name}.pressure = \"{formula}\"`, or leave the force out if it is only gravity"
                ),
            )
        } else {
            (
                "`fluid.force`",
                format!(
                    "give `boundary.{name}.pressure` a formula whose gradient is the density times that force"
                ),
            )
        };
        let message = format!(
            "{cause} acts along the outflow `{name}`, whose pressure does not balance it, so a difference of {} drives a false flow through it; {advice}",
            figure(self.fluid.density * head, 2)
        );
        Some(Warning::new("hydrostatic", message))
    }

    /// `p = level + ρ f·x`.
    fn hydrostatic(&self, level: f64) -> String {
        let slopes = self.fluid.force.iter().filter_map(Formula::constant).zip(COORDINATES);
        let slopes = slopes.filter(|&(force, _)| force != 0.0);
        let terms = slopes
            .map(|(force, axis)| format!("{} * {axis}", figure(self.fluid.density * force, 12)));
        let terms: Vec<_> =
            (level != 0.0).then(|| figure(level, 12)).into_iter().chain(terms).collect();
        terms.join(" + ").replace("+ -", "- ")
    }
}
