//! The force on an immersed body, as the momentum that its terms take from the equations.
//!
//! The equations also have fluid inside the body. What forces and inertia do to that is *displaced*,
//! and is no part of the force. The sum goes over every face of a cell whose centre is inside, so the
//! pressure there, which means nothing, drops out.

use std::collections::HashSet;

use nsflow_assembly::Inertia;
use nsflow_grid::{Cut, Grid, Vector};
use nsflow_lattice::{Direction, Point, Site, ranks};

use super::resultant::{Resultant, acting};
use super::tractions::{Sum, Tractions};
use super::{Quantity, Samples};
use crate::solution::Flow;

/// A line along a period is tested at so many points.
const POINTS: usize = 64;

pub(super) struct BodyForces {
    /// Those of each body.
    faces: Vec<Vec<Lever>>,
    /// Whether each runs all through a period, so that the mean pressure of a `flow_rate` cannot push it.
    is_endless: Vec<bool>,
    /// What the terms of each took in the last measurement.
    drags: Vec<Resultant>,
}

/// The force and the moment of one unit in a face's equation; and the shares of that which the body
/// takes, and which lie inside it.
struct Lever {
    slot: usize,
    unit: Resultant,
    taken: f64,
    dry: f64,
}

impl BodyForces {
    pub fn new<const D: usize>(flow: &Flow<D>, cut: &Cut<D>, origin: Vector<D>) -> Self {
        let (grid, lattice, count) = (&*flow.grid, &*flow.grid.lattice, cut.bodies().len());
        let linked: HashSet<_> = cut.links[1].iter().map(|own| lattice.slot(own.point)).collect();
        let mut faces: Vec<_> = (0..count).map(|_| Vec::new()).collect();
        for face in Grid::<D>::face_sites().into_iter().flat_map(|site| lattice.points(site)) {
            let (slot, cells) = (lattice.slot(face), [false, true].map(|up| face.beside(up)));
            let is_taken = cut.covers(face.site, slot)
                || cells.iter().any(|&own| cut.covers(Site::Cell, lattice.slot(own)))
                || linked.contains(&slot);
            let own = || cells.into_iter().filter(|&own| lattice.contains(own));
            let dry = own().map(|own| 1.0 - cut.wet[lattice.slot(own)]).sum::<f64>()
                / own().count() as f64;
            if (is_taken || dry > 0.0) && flow.system.momentum.is_unknown(face) {
                let half = |cell: Point<D>| {
                    acting(
                        grid.span(cell, Direction::up(face.site.family())) * 0.5,
                        grid.centre(cell) - origin,
                    )
                };
                faces[cut.owner(grid, face)].push(Lever {
                    slot,
                    unit: own().map(half).sum(),
                    taken: is_taken.into(),
                    dry,
                });
            }
        }
        let runs_through = |body: usize| {
            let ends = grid
                .periods
                .iter()
                .flat_map(|period| period.faces.iter().map(move |own| (period, own.face())));
            ranks::any(
                ends.filter(|&(_, face)| {
                    cut.is_inside(grid, face) && cut.owner(grid, face) == body
                })
                .any(|(period, face)| {
                    let at = |n: usize| {
                        grid.centre(face) + period.translation * (n as f64 / POINTS as f64)
                    };
                    grid.sweep(period).is_some() || (0..POINTS).all(|n| cut.level_at(at(n)) <= 0.0)
                }),
            )
        };
        Self {
            faces,
            is_endless: (0..count).map(runs_through).collect(),
            drags: vec![Vector::ZERO; count],
        }
    }

    fn sum(&self, body: usize, of: impl Fn(&Lever) -> f64) -> Resultant {
        Vector(ranks::sums(
            self.faces[body].iter().map(|own| own.unit * of(own)).sum::<Resultant>().0,
        ))
    }

    /// From the residual that the tractions have left. Returns the sum for all bodies.
    pub fn find_drags<const D: usize>(
        &mut self,
        flow: &Flow<D>,
        samples: &Samples<D>,
    ) -> Resultant {
        let (rate, flux) = (samples.step_rate(flow), &flow.state.flux);
        for body in 0..self.drags.len() {
            self.drags[body] = self.sum(body, |own| {
                own.taken
                    * (flow.flux_residual[own.slot]
                        - rate * (flux.now[own.slot] - flux.before[own.slot]))
            });
        }
        self.drags.iter().copied().sum()
    }

    /// Completes the tractions of the bodies, which so far are those of the faces that they cover.
    pub fn add_to<const D: usize>(
        &self,
        tractions: &mut Tractions<D>,
        flow: &mut Flow<D>,
        samples: &Samples<D>,
    ) {
        let (rate, driving) = (samples.step_rate(flow), flow.present_driving());
        let Some(immersed) = &samples.immersed else { return };
        let pressures =
            immersed.sample(flow, 1.0, &|own| samples.field(own.variable()), Quantity::Pressure);
        let Flow { system, state, flux_residual: loads, cell_scratch, .. } = flow;
        cell_scratch.fill(0.0);
        system.momentum.load(
            &state.flux.now,
            system.loads(Inertia::none(&state.flux.now), cell_scratch),
            loads,
        );
        system.add_forces(state.fields(), loads);
        let inside = |body| {
            self.sum(body, |own| {
                own.dry
                    * (loads[own.slot]
                        - rate * (state.flux.now[own.slot] - state.flux.before[own.slot]))
            })
        };
        let displaced: Vec<_> = (0..self.drags.len()).map(inside).collect();
        loads.fill(0.0);
        system.flow_rates.add_force(&driving, loads);
        for (body, own) in immersed.cut.bodies().iter().enumerate() {
            let driven = self.sum(body, |own| own.dry * loads[own.slot]);
            let (pushed, displaced) = if self.is_endless[body] {
                (Vector::ZERO, displaced[body] + driven)
            } else {
                (driven, displaced[body])
            };
            tractions.add(own.boundary, Sum::Displaced, displaced);
            let whole = self.drags[body] + tractions.get(own.boundary, Sum::Covered)
                - tractions.get(own.boundary, Sum::Displaced);
            let facets =
                immersed.cut.facets.iter().zip(&pressures).filter(|(facet, _)| facet.body == body);
            let on_facets = facets.map(|(facet, p)| {
                acting(facet.area * (p / samples.fluid.density), facet.centre - tractions.origin)
            });
            let of_pressure = Vector(ranks::sums(on_facets.sum::<Resultant>().0)) + pushed;
            tractions.add(own.boundary, Sum::Pressure, of_pressure);
            tractions.add(own.boundary, Sum::Viscous, whole - of_pressure);
        }
    }
}
