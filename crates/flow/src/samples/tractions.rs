//! What the momentum equations pass through the faces of each boundary, summed.

use nsflow_assembly::{FlowCondition, Inertia};
use nsflow_grid::Vector;
use nsflow_lattice::{ranks, vector};

use super::mean_pressure::{self, MeanPosition};
use super::resultant::{Resultant, acting, couple_of_pressure, joined};
use super::stress::Stress;
use super::{Quantity, Samples};
use crate::problem::vector_at;
use crate::solution::Flow;
use crate::system::Unknown;

/// All are per unit of density, and forces are those of the fluid.
#[derive(Clone, Copy)]
pub(super) enum Sum {
    Pressure,
    Viscous,
    /// What the flow carries out.
    Convection,
    /// The force of the pressure that a `flow_rate` takes out of `p`.
    MeanPressure,
    /// These four act on the half cells at prescribed faces, which have no equation.
    BodyForce,
    Buoyancy,
    OtherTerms,
    Inertia,
    /// For an immersed body: all that passes the faces which it covers, and what acts on the fluid that
    /// the equations have inside it.
    Covered,
    Displaced,
    /// A weight, and then its first moment: the area, and τ² times the area.
    Area,
    Shear,
}

const SUMS: usize = Sum::Shear as usize + 1;

pub(super) struct Tractions<const D: usize> {
    /// By boundary.
    pub is_measured: Vec<bool>,
    /// What moments are taken about. It lies on the axis of any rotation.
    pub origin: Vector<D>,
    pub has_moments: bool,
    /// For each boundary face, if a flow rate is held.
    mean_positions: Vec<MeanPosition<D>>,
    sums: Vec<[f64; 6]>,
}

impl<const D: usize> Tractions<D> {
    pub fn new(flow: &Flow<D>, is_measured: Vec<bool>, has_moments: bool) -> Self {
        Self {
            sums: vec![[0.0; 6]; SUMS * is_measured.len()],
            origin: flow.grid.rotation().map_or(flow.grid.whole().node(0, [0; D]), |(_, own)| {
                Vector::from_slice(&own.centre[..D])
            }),
            mean_positions: match flow.system.flow_rates.len() {
                0 => Vec::new(),
                _ => mean_pressure::positions(&flow.grid),
            },
            is_measured,
            has_moments,
        }
    }

    pub fn get(&self, boundary: usize, sum: Sum) -> Resultant {
        Vector(self.sums[SUMS * boundary + sum as usize])
    }

    pub fn add(&mut self, boundary: usize, sum: Sum, more: Resultant) {
        self.sums[SUMS * boundary + sum as usize] = (self.get(boundary, sum) + more).0;
    }

    /// Adds what belongs to a face, of which a body with another boundary may leave only a share open.
    fn share(
        &mut self,
        (boundary, cover): (usize, Option<(usize, f64)>),
        sum: Sum,
        more: Resultant,
    ) {
        let Some((body, open)) = cover else { return self.add(boundary, sum, more) };
        let covered = more * (1.0 - open);
        self.add(boundary, sum, more * open);
        match sum {
            Sum::Pressure | Sum::Viscous | Sum::Convection => self.add(body, Sum::Covered, covered),
            Sum::BodyForce | Sum::Buoyancy | Sum::OtherTerms | Sum::Inertia => {
                self.add(body, sum, covered);
                self.add(body, Sum::Displaced, covered);
            }
            _ => {}
        }
    }

    pub fn total(&self, sum: Sum) -> Resultant {
        (0..self.is_measured.len()).map(|boundary| self.get(boundary, sum)).sum()
    }

    /// If `with_residual`, the flow's `flux_residual` becomes that of the steady equations.
    pub fn measure(&mut self, flow: &mut Flow<D>, samples: &Samples<D>, with_residual: bool) {
        let (driving, rate) = (flow.present_driving(), samples.step_rate(flow));
        let Flow { grid, system, state, .. } = flow;
        let carrier = state.gas.as_ref().map(|own| &own.mass_flux[..]).or(samples.carrier());
        system.momentum.reconstruct(&mut state.flux.now, carrier);
        let (grid, fluid, time) = (&**grid, &samples.fluid, state.clock.time);
        let pressure = samples.field(Quantity::Pressure.variable());
        let observed = system.momentum.observed(&state.flux.now, carrier);
        // A gas's momentum feels Π.
        let felt = |slot: usize| {
            pressure[slot] / fluid.density
                + state.gas.as_ref().map_or(0.0, |own| state.pressure[slot] - own.pressure[0][slot])
        };
        self.sums.fill([0.0; 6]);
        for (number, face) in grid.boundary_faces().iter().enumerate() {
            let cover = system
                .cut
                .as_ref()
                .map(|cut| (cut, cut.apertures[grid.lattice.slot(face.face())]))
                .filter(|own| own.1 < 1.0);
            let cover = cover
                .map(|(cut, open)| (cut.bodies()[cut.owner(grid, face.face())].boundary, open));
            if !self.is_measured[face.boundary] && cover.is_none() {
                continue;
            }
            let condition = &samples.conditions[face.boundary];
            let viscosity = system.viscosity_at(face);
            let Stress { flux, diffusion, viscous, .. } =
                Stress::at((grid, &observed), (face, condition), samples.velocity(), viscosity);
            let mean_force = system.flow_rates.force(&driving, grid, face);
            let (size, normal) = (flux.area.length(), flux.area.unit());
            let (centre, reach) = samples.boundary.geometry(number);
            let [inner, ghost, slot] =
                [face.cell, face.ghost(), face.face()].map(|point| grid.lattice.slot(point));
            let mut add = |sum, force| {
                self.share((face.boundary, cover), sum, acting(force, centre - self.origin))
            };

            let mut on_face = pressure[ghost] / fluid.density;
            if !condition.is_outflow() {
                let middle = centre - reach * 0.5;
                let body = vector_at(&fluid.force, middle, time);
                let mut pushed = normal.dot(body + mean_force);
                for term in system.terms_of(Unknown::Flux) {
                    let force = term.normal_force(system, state.fields(), face);
                    let sum = if term.is_buoyancy() { Sum::Buoyancy } else { Sum::OtherTerms };
                    add(sum, reach * (size * force * f64::from(!term.is_of_rotor())));
                    pushed += force;
                }
                let density = state.gas.as_ref().map_or(1.0, |own| own.density[0][inner]);
                let change = face.outwards()
                    * density
                    * rate
                    * (observed.flux()[slot] - state.flux.before[slot]);
                // The half cell's balance along the normal, solved for the pressure on the face.
                let depth = reach.dot(normal);
                let aside = samples.boundary.change(number, pressure, reach - normal * depth);
                on_face = if state.gas.is_some() {
                    felt(inner) + aside / fluid.density
                } else {
                    (pressure[inner] + aside) / fluid.density
                } + depth * (pushed - change / size)
                    + (diffusion.dot(normal) - flux.half_cell_loss) / size;
                add(Sum::BodyForce, reach * flux.area.dot(body));
                add(Sum::Inertia, reach * -change);
            }
            add(Sum::Pressure, flux.area * on_face);
            add(Sum::Viscous, viscous);
            add(Sum::Convection, flux.convection);
            let position = self.mean_positions.get(number);
            let (mean, force) =
                position.map_or((0.0, Vector::ZERO), |own| own.load(mean_force, flux.area));
            self.share(
                (face.boundary, cover),
                Sum::MeanPressure,
                acting(force, centre - self.origin),
            );
            if self.has_moments {
                let couple = joined(Vector::ZERO, couple_of_pressure(grid, face));
                self.share((face.boundary, cover), Sum::Pressure, couple * on_face);
                self.share((face.boundary, cover), Sum::MeanPressure, couple * mean);
            }
            let shear =
                if matches!(condition, FlowCondition::Symmetry) { diffusion } else { viscous };
            let shear = (shear - normal * normal.dot(shear)).length();
            let place =
                joined(Vector([1.0, 0.0, 0.0]), Vector::from_slice(&*(centre - self.origin)));
            self.share((face.boundary, cover), Sum::Area, place * size);
            self.share((face.boundary, cover), Sum::Shear, place * (shear * shear / size));
        }
        ranks::all_reduce(ranks::Reduction::Sum, self.sums.as_flattened_mut());

        if with_residual {
            vector::update(&mut flow.cell_scratch, pressure, |_, p| p / fluid.density);
            let carrier = carrier.unwrap_or(observed.flux());
            system.add_dynamic_pressure(carrier, 1.0, &mut flow.cell_scratch);
            if let Some(gas) = &system.gas {
                vector::copy(&mut flow.cell_scratch, &state.pressure);
                gas.close_total(grid, &mut flow.cell_scratch);
            }
            let loads = system.loads(Inertia::none(observed.flux()), &flow.cell_scratch);
            observed.residual(loads, &mut flow.flux_residual);
            system.add_forces(state.fields(), &mut flow.flux_residual);
            system.flow_rates.add_force(&driving, &mut flow.flux_residual);
            if let Some(gas) = &system.gas {
                gas.subtract_stretching(
                    system,
                    [observed.flux(), carrier],
                    [&mut flow.cell_scratch, &mut flow.flux_residual],
                );
            }
        }
    }
}
