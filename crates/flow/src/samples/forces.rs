//! The forces and torques on the boundaries, and the balance of momentum.
//!
//! On a box, the discrete equations conserve momentum exactly. On a curved grid they gain or lose
//! a little inside the fluid, of second order. That *defect* is computed from them and put on the
//! inflows, or else on the walls in proportion to τ², since it arises where the velocity varies
//! most. What is then left over of the balance is the sum of the equations' residuals.

use nsflow_assembly::{FlowCondition, Inertia};
use nsflow_formula::Formula;
use nsflow_grid::{BoundaryFace, Grid, Vector, cross, in_space};
use nsflow_lattice::ranks;

use super::body_forces::BodyForces;
use super::resultant::{FaceSum, Resultant, acting, couple_of_pressure, joined, parts};
use super::stress::varies_along;
use super::tractions::{Sum, Tractions};
use super::{Quantity, Samples};
use crate::solution::{Flow, MomentumBalance};
use crate::system::Unknown;
use crate::{Ending, Measure, Monitor};

pub(crate) struct Forces<const D: usize> {
    tractions: Tractions<D>,
    bodies: Option<BodyForces>,
    /// The boundaries that share the defect, and what finds it, if any of them is measured.
    takers: Vec<usize>,
    face_sum: Option<FaceSum<D>>,
    volume: f64,
    /// For each boundary, the far field that it is a part of, or else itself.
    undivided: Vec<usize>,
    /// If torques are wanted: the defect of a fluid at rest, for a force of one along each axis.
    resting_moments: [Vector<3>; D],
}

/// What acts on the whole fluid, per unit of density.
struct Sources {
    /// The problem's own force, with all terms but buoyancy.
    force: Resultant,
    buoyancy: Resultant,
    driving: Resultant,
}

/// What is left of the balance of moments where the pressure `x[axis]` holds up a force of one.
fn resting_moment<const D: usize>(
    flow: &Flow<D>,
    conditions: &[FlowCondition],
    (sum, origin): (&FaceSum<D>, Vector<D>),
    axis: usize,
) -> Vector<3> {
    let (grid, way) = (&*flow.grid, Vector::along(axis));
    let at_face = |face: &BoundaryFace<D>| {
        let (centre, area) = (grid.centre(face.face()), grid.outward_area(face));
        let reach = centre - grid.centre(face.cell);
        let half_cell = reach * (area[axis] * f64::from(!conditions[face.boundary].is_outflow()));
        let pressure = (centre - origin)[axis];
        parts(acting(half_cell - area * pressure, centre - origin))[1]
            - couple_of_pressure(grid, face) * pressure
    };
    let on_boundary = ranks::sums(grid.boundary_faces().iter().map(at_face).sum::<Vector<3>>().0);
    parts(sum.of(grid, &flow.system.momentum.uniform_force(way)))[1] + Vector(on_boundary)
}

impl<const D: usize> Forces<D> {
    /// For the force and torque monitors, if there are any.
    pub fn for_monitors(
        flow: &Flow<D>,
        conditions: &[FlowCondition],
        monitors: &[Monitor],
    ) -> Option<Self> {
        let (mut is_measured, mut has_torque) = (vec![false; conditions.len()], false);
        for Monitor { measure, .. } in monitors {
            // That about the axis of a body of revolution comes from the swirl.
            let is_of_swirl =
                flow.grid.is_axisymmetric() && matches!(measure, Measure::Torque { .. });
            if let Measure::Force { boundary, .. } | Measure::Torque { boundary, .. } = *measure
                && !is_of_swirl
            {
                let parts = is_measured.iter_mut().enumerate();
                parts.for_each(|(own, is)| *is |= flow.grid.undivided(own) == boundary);
                has_torque |= matches!(measure, Measure::Torque { .. });
            }
        }
        is_measured.contains(&true).then(|| Self::new(flow, conditions, is_measured, has_torque))
    }

    pub fn new(
        flow: &Flow<D>,
        conditions: &[FlowCondition],
        mut is_measured: Vec<bool>,
        has_torque: bool,
    ) -> Self {
        let mut has_faces = vec![false; conditions.len()];
        flow.grid.whole().boundary_faces().iter().for_each(|face| has_faces[face.boundary] = true);
        let of_kind = |kind| {
            (0..conditions.len())
                .filter(|&b| has_faces[b] && conditions[b].name() == kind)
                .collect()
        };
        let open = if flow.system.gas.is_some() { "outflow" } else { "inflow" };
        let takers = ["inflow", open, "wall", "symmetry"].map(of_kind).into_iter();
        let takers: Vec<_> =
            takers.into_iter().find(|all: &Vec<_>| !all.is_empty()).unwrap_or_default();
        let is_plain = |condition: &FlowCondition| match condition {
            FlowCondition::Inflow { .. } => false,
            other => !varies_along(other),
        };
        let is_box = flow.system.momentum.stored_components() == 1
            && flow.system.momentum.frame_flux().is_none()
            && flow.system.viscosities.is_none()
            && flow.system.gas.is_none()
            && conditions.iter().all(is_plain);
        let has_defect = !flow.system.frozen
            && (has_torque || !is_box)
            && takers.iter().any(|&b| is_measured[b]);
        if has_defect {
            is_measured.fill(true);
        }
        let tractions = Tractions::new(flow, is_measured, has_torque);
        let cut = flow
            .system
            .cut
            .as_ref()
            .filter(|cut| cut.bodies().iter().any(|own| tractions.is_measured[own.boundary]));
        let bodies = cut
            .filter(|_| !flow.system.frozen)
            .map(|cut| BodyForces::new(flow, cut, tractions.origin));
        let origin = has_torque.then_some(tractions.origin);
        let face_sum = has_defect.then(|| FaceSum::new(&flow.grid, origin));
        let resting_moment = |axis| match face_sum.as_ref().zip(origin) {
            Some((sum, origin)) => resting_moment(flow, conditions, (sum, origin), axis),
            None => Vector::ZERO,
        };
        Self {
            resting_moments: std::array::from_fn(resting_moment),
            face_sum,
            undivided: (0..conditions.len()).map(|own| flow.grid.undivided(own)).collect(),
            volume: flow.grid.total_volume(),
            tractions,
            bodies,
            takers,
        }
    }

    pub fn needs_velocity(&self, conditions: &[FlowCondition]) -> bool {
        conditions
            .iter()
            .zip(&self.tractions.is_measured)
            .any(|(c, &is)| (is || self.bodies.is_some()) && varies_along(c))
    }

    /// The kinematic forces of the pressure and of viscosity, with their moments about a point.
    pub fn on(&self, boundary: usize, about: Vector<3>) -> [Resultant; 2] {
        let own = || (0..self.undivided.len()).filter(|&own| self.undivided[own] == boundary);
        let sum = |sum| own().map(|own| self.tractions.get(own, sum)).sum::<Resultant>();
        [sum(Sum::Pressure) + sum(Sum::MeanPressure), sum(Sum::Viscous)].map(|sum| {
            let [force, moment] = parts(sum);
            joined(force, moment + cross(in_space(self.tractions.origin) - about, force))
        })
    }

    /// The pressure must be sampled, and the velocity if it is needed.
    pub fn measure(&mut self, flow: &mut Flow<D>, samples: &Samples<D>) {
        self.tractions.measure(flow, samples, self.face_sum.is_some() || self.bodies.is_some());
        self.bodies.iter_mut().for_each(|own| _ = own.find_drags(flow, samples));
        self.mend(flow, samples);
        self.bodies.iter().for_each(|own| own.add_to(&mut self.tractions, flow, samples));
    }

    /// Finds the defect, if there is any, from the residual that the tractions have left.
    fn mend(&mut self, flow: &mut Flow<D>, samples: &Samples<D>) {
        let Some(sum) = &self.face_sum else { return };
        let residual = sum.of(&flow.grid, &flow.flux_residual);
        let Sources { force, buoyancy, driving } = self.sources(flow, samples, sum);
        let [pressure, viscous, convection, inertia] =
            [Sum::Pressure, Sum::Viscous, Sum::Convection, Sum::Inertia]
                .map(|sum| self.tractions.total(sum));
        let given = force + buoyancy + driving + inertia
            - pressure
            - viscous
            - convection
            - self.tractions.total(Sum::Covered);
        // The weight of the fluid may be far larger than all else, and must not leak into a torque.
        let mean = Vector::<D>::from_slice(&parts(force + buoyancy)[0][..D]) / self.volume;
        let axis = flow.grid.symmetry_axis().map(|own| Vector::from_slice(&own[..D]));
        let weight = flow.grid.across_periods(axis.map_or(mean, |own| own * own.dot(mean)));
        let resting = (0..D).map(|axis| self.resting_moments[axis] * weight[axis]).sum();
        let defect = given - residual - joined(Vector::ZERO, resting);
        self.share(&flow.grid, &samples.conditions, Self::conserved(&flow.grid, defect));
    }

    /// What has a balance, of a resultant. About an axis of symmetry, that is the force along it and any
    /// torque about it.
    fn conserved(grid: &Grid<D>, all: Resultant) -> Resultant {
        let ([force, moment], Some(axis)) = (parts(all), grid.symmetry_axis()) else { return all };
        let torque = if grid.is_axisymmetric() { 0.0 } else { axis.dot(moment) };
        joined(axis * axis.dot(force), axis * torque)
    }

    /// Needs what [`Self::measure`] does, of all boundaries. A flow that is not steady stores what
    /// the equations now accelerate it by.
    pub fn balance(
        mut self,
        flow: &mut Flow<D>,
        samples: &Samples<D>,
        is_steady: bool,
    ) -> MomentumBalance {
        let sum = self.face_sum.clone().unwrap_or_else(|| FaceSum::new(&flow.grid, None));
        self.tractions.measure(flow, samples, true);
        let drags = self.bodies.as_mut().map_or(Vector::ZERO, |own| own.find_drags(flow, samples));
        let storage = (!is_steady).then(|| {
            self.tractions.total(Sum::Inertia) - sum.of(&flow.grid, &flow.flux_residual) + drags
        });
        self.mend(flow, samples);
        self.bodies.iter().for_each(|own| own.add_to(&mut self.tractions, flow, samples));
        let Sources { force, buoyancy, driving } = self.sources(flow, samples, &sum);
        let physical = |resultant: Resultant| parts(resultant * samples.fluid.density)[0];
        let given = |boundary| {
            let taken = [Sum::Pressure, Sum::MeanPressure, Sum::Viscous, Sum::Convection];
            -physical(taken.into_iter().map(|sum| self.tractions.get(boundary, sum)).sum())
        };
        let driving = driving + self.tractions.total(Sum::MeanPressure);
        let round_off = 1e-13 * parts(driving)[0].length();
        let driving = Vector(driving.0.map(|part| if part.abs() > round_off { part } else { 0.0 }));
        let sources = [
            ("force", Some(force)),
            ("buoyancy", Some(buoyancy)),
            ("flow_rate", (flow.system.flow_rates.len() > 0).then_some(driving)),
            ("storage", storage),
            ("displaced", Some(-self.tractions.total(Sum::Displaced))),
        ];
        let sources = sources.into_iter().filter_map(|(name, sum)| Some((name, physical(sum?))));
        MomentumBalance {
            boundaries: (0..samples.conditions.len()).map(given).collect(),
            sources: sources.collect(),
        }
    }

    fn sources(&self, flow: &mut Flow<D>, samples: &Samples<D>, sum: &FaceSum<D>) -> Sources {
        let (driving, torque) = flow.system.flow_rates.totals(&flow.present_driving());
        let Flow { grid, system, state, flux_residual: loads, cell_scratch, .. } = flow;
        let (formulas, mut inner) = (&samples.fluid.force, Vector::ZERO);
        if !formulas.is_empty() {
            cell_scratch.fill(0.0);
            let given = system.loads(Inertia::none(&state.flux.now), cell_scratch);
            system.momentum.load(&state.flux.now, given, loads);
            inner = sum.of(grid, loads);
        }
        let mut terms = [Sum::OtherTerms, Sum::Buoyancy].map(|own| self.tractions.total(own));
        if !system.rotors.is_empty() && samples.carrier().is_none() {
            let [force, moment] = system.rotor_load(samples.velocity(), self.tractions.origin);
            terms[0] = terms[0] + joined(force, moment);
        }
        for term in system.terms_of(Unknown::Flux).filter(|own| !own.is_of_rotor()) {
            loads.fill(0.0);
            term.add_load(system, state.fields(), loads);
            let own = &mut terms[usize::from(term.is_buoyancy())];
            *own = *own + sum.of(grid, loads);
        }
        let [mut force, moment] = parts(inner + self.tractions.total(Sum::BodyForce));
        // That sum is exact in 2D, and this in 3D too.
        if !formulas.iter().any(|formula| (0..3).any(|axis| formula.uses(axis))) {
            let value = |formula: &Formula| formula.at(&[0.0; 3], state.clock.time) * self.volume;
            force = Vector::from_fn(|m| formulas.get(m).map_or(0.0, value));
        }
        Sources {
            force: joined(force, moment) + terms[0],
            buoyancy: terms[1],
            driving: joined(
                driving,
                grid.symmetry_axis().map_or(Vector::ZERO, |axis| axis * torque),
            ),
        }
    }

    /// Adds the defect to the forces on its takers.
    fn share(&mut self, grid: &Grid<D>, conditions: &[FlowCondition], defect: Resultant) {
        let ([force, moment], tractions) = (parts(defect), &self.tractions);
        let total = |sum| self.takers.iter().map(|&b| tractions.get(b, sum)).sum::<Resultant>();
        let (part, [by_shear, by_area]) = match conditions[self.takers[0]] {
            FlowCondition::Inflow { .. } | FlowCondition::Outflow { .. } => {
                (Sum::Pressure, [0.0, 1.0])
            }
            // Area counts only where there is hardly any shear.
            FlowCondition::Wall { .. } => {
                (Sum::Viscous, [1.0, (force.length() / total(Sum::Area)[0]).powi(2)])
            }
            _ => (Sum::Viscous, [1.0, 0.0]),
        };
        let all = total(Sum::Shear) * by_shear + total(Sum::Area) * by_area;
        if all[0] == 0.0 {
            return;
        }
        // A periodic flow has a balance of torques only about the direction of its period.
        let mut couple = moment - cross(parts(all)[1] / all[0], force);
        let ways = || {
            grid.periods
                .iter()
                .map(|own| grid.symmetry_axis().unwrap_or(in_space(own.translation).unit()))
        };
        for way in ways() {
            couple =
                way * way.dot(couple) * f64::from(ways().all(|own| own.multiple_of(way).is_some()));
        }
        for &boundary in &self.takers {
            let [shear, area] =
                [Sum::Shear, Sum::Area].map(|sum| self.tractions.get(boundary, sum));
            let own = (shear * by_shear + area * by_area) / all[0];
            let moment = cross(parts(own)[1], force) + couple * own[0];
            self.tractions.add(boundary, part, joined(force * own[0], moment));
        }
    }
}

impl<const D: usize> Samples<D> {
    pub fn momentum_balance(&mut self, flow: &mut Flow<D>) -> MomentumBalance {
        let forces = Forces::new(flow, &self.conditions, vec![true; self.conditions.len()], false);
        if forces.needs_velocity(&self.conditions) || !flow.system.rotors.is_empty() {
            self.sample(flow, Quantity::Velocity(0));
        }
        self.sample(flow, Quantity::Pressure);
        let is_steady = self.is_steady || flow.ending() == Some(Ending::Steady);
        forces.balance(flow, self, is_steady)
    }
}
