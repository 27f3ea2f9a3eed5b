//! Giving immersed bodies their velocities, and checking those.

use nsflow_assembly::FlowCondition;
use nsflow_formula::Formula;
use nsflow_grid::{Body, Cut, Facet, Grid, Vector};
use nsflow_lattice::{Direction, Field, Point, Site, ranks};

use super::System;
use crate::models::Declared;
use crate::models::bodies::refuse;
use crate::problem::vector_at;
use crate::{InletProfile, Rotor, SetupError};

/// The share of its speed with which a wall may move along its normal, as one of flat facets does.
const ACROSS: f64 = 0.15;
/// The flow that a body's velocity may create inside it, as a share of its speed times its area.
const CREATED: f64 = 0.02;
/// How readily a body's inside lets flow through, while the initial velocity is led round it; and that solve's tolerance.
const SHUT: f64 = 1e-4;

impl<const D: usize> System<D> {
    pub(super) fn immerse(
        &mut self,
        conditions: &[FlowCondition],
        declared: &Declared,
    ) -> Result<(), SetupError> {
        let (grid, Some(cut)) = (&*self.grid.clone(), self.cut.clone()) else { return Ok(()) };
        let is_developed =
            |boundary| declared.given_flows.contains(&(boundary, InletProfile::Developed));
        let covered = |number| {
            let faces = grid
                .boundary_faces()
                .iter()
                .filter(|own| is_developed(own.boundary))
                .map(|own| own.face());
            ranks::any(faces.clone().any(|face| {
                cut.apertures[grid.lattice.slot(face)] < 1.0 && cut.owner(grid, face) == number
            }))
        };
        let mut velocities = Vec::new();
        for (number, body) in cut.bodies().iter().enumerate() {
            if covered(number) {
                return refuse(
                    body,
                    "covers a part of an inflow, whose `profile` then cannot be developed",
                );
            }
            let facets = cut.facets.iter().filter(|own| own.body == number);
            velocities.push(velocity_of(
                grid,
                (body, facets),
                &conditions[body.boundary],
                &declared.rotors,
            )?);
        }
        check_covered(grid, &cut, conditions, declared)?;
        let keep_flow: Vec<_> = declared.given_flows.iter().map(|own| own.0).collect();
        self.momentum.immerse(&cut, velocities, &keep_flow)?;
        (0..cut.bodies().len()).try_for_each(|number| self.check_motion(&cut, number, declared))?;
        self.follow_bodies();
        Ok(())
    }

    /// A body stays where it is, so its wall must move along itself, and its inside keep its volume.
    fn check_motion(
        &self,
        cut: &Cut<D>,
        number: usize,
        declared: &Declared,
    ) -> Result<(), SetupError> {
        let (grid, lattice, body) = (&*self.grid, &*self.grid.lattice, &cut.bodies()[number]);
        let (formulas, mut sums) = (&self.momentum.body_velocities()[number], Vector::<3>::ZERO);
        // Data that start from rest show their direction only later.
        let times = if formulas.iter().any(Formula::is_unsteady) {
            &[0.0, 1e-3, 0.7, 130.0][..]
        } else {
            &[0.0]
        };
        for (facet, &time) in cut
            .facets
            .iter()
            .filter(|own| own.body == number)
            .flat_map(|own| times.iter().map(move |time| (own, time)))
        {
            let rotor = declared.rotors.iter().find(|own| grid.is_in_zone(facet.cell, own.zone));
            let frame = rotor.map_or(Vector::ZERO, |own| own.spin.velocity_at(facet.centre));
            let velocity = vector_at(formulas, facet.centre, time);
            let speed = velocity.length().max(frame.length());
            sums = sums
                + Vector([(velocity - frame).dot(facet.area.unit()).powi(2), speed * speed, speed])
                    * facet.area.length();
        }
        let [across, squares, flow] = ranks::sums(sums.0);
        if across > ACROSS * ACROSS * squares {
            return refuse(
                body,
                "cannot move or change its place: its wall's `velocity` must run along it. Let the fluid stream past it instead; or for blades, put it in a zone with a `rotation`, and give it no `velocity`",
            );
        }
        let of_body = |face: Point<D>| {
            if self.momentum.is_unknown(face) {
                self.momentum.body_flux(lattice.slot(face))
            } else {
                0.0
            }
        };
        let is_dry = |cell: &Point<D>| {
            cut.wet[lattice.slot(*cell)] == 0.0 && cut.owner(grid, *cell) == number
        };
        let created = |cell: Point<D>| {
            Direction::all(D)
                .map(|side| side.sign() as f64 * of_body(cell.face(side)))
                .sum::<f64>()
                .abs()
        };
        if flow > 0.0
            && ranks::sum(lattice.points(Site::Cell).filter(is_dry).map(created).sum())
                > CREATED * flow
        {
            return refuse(
                body,
                "has its wall's `velocity` inside too, where that must be free of divergence and cross no side of the grid; let the formula fade smoothly with the depth in the body",
            );
        }
        let mut held = grid
            .periods
            .iter()
            .filter(|own| declared.flow_rates.iter().any(|held| held.0 == own.boundary))
            .flat_map(|own| &own.faces);
        if ranks::any(flow > 0.0 && held.any(|own| is_dry(&own.cell) && of_body(own.face()) != 0.0))
        {
            return refuse(
                body,
                "slides through a periodic boundary, whose `flow_rate` would count its motion; drive the flow by a `force`",
            );
        }
        Ok(())
    }

    /// Tells the scalars how the bodies move.
    pub(super) fn follow_bodies(&mut self) {
        let Self { momentum, scalars, .. } = self;
        if momentum.body_velocities().iter().flatten().any(|own| own.constant() != Some(0.0)) {
            scalars
                .iter_mut()
                .for_each(|own| own.transport.set_body_flux(|slot| momentum.body_flux(slot)));
        }
    }

    /// What the fluid alone carries through the face in a slot.
    pub fn wet_flux(&self, flux: &[f64], slot: usize) -> f64 {
        flux[slot]
            - self
                .cut
                .as_ref()
                .map_or(0.0, |cut| (1.0 - cut.apertures[slot]) * self.momentum.body_flux(slot))
    }

    /// The share of the domain that bodies fill.
    pub fn solid_share(&self) -> f64 {
        self.cut
            .as_ref()
            .map_or(0.0, |cut| 1.0 - self.grid.integrate(&cut.wet) / self.grid.total_volume())
    }

    /// Gives the inside of the bodies their own flux, and leads the rest round them as a potential flow.
    pub fn lead_round_bodies(&self, flux: &mut Field) {
        let (grid, Some(cut)) = (&*self.grid, &self.cut) else { return };
        let mut mobility = grid.lattice.field(D);
        for (slot, (mobility, flux)) in mobility.iter_mut().zip(&mut **flux).enumerate() {
            *mobility = if cut.covers(Site::Face(0), slot) {
                *flux = self.momentum.body_flux(slot);
                SHUT
            } else {
                1.0
            };
        }
        self.momentum.impose(flux);
        let mut projection = self.projection.weighted(&mobility, SHUT);
        // The plain projection that follows removes what this leaves.
        let _ = projection.project_within(flux, &mut grid.lattice.field(1), SHUT);
        self.flow_rates.weighted(&mobility, &mut projection).hold_at(
            self.flow_rates.targets(),
            flux,
            0.0,
        );
    }
}

/// What bodies cover whole would have no effect.
fn check_covered<const D: usize>(
    grid: &Grid<D>,
    cut: &Cut<D>,
    conditions: &[FlowCondition],
    declared: &Declared,
) -> Result<(), SetupError> {
    let lattice = &*grid.lattice;
    let culprit = |points: &mut dyn Iterator<Item = Point<D>>| {
        let [body, open] = points.fold([-1.0; 2], |[body, open]: [f64; 2], own| {
            let shares = if own.site == Site::Cell { &cut.wet } else { &cut.apertures };
            [body.max(cut.owner(grid, own) as f64), open.max(shares[lattice.slot(own)])]
        });
        let [body, open] = ranks::maxima([body, open]);
        (open == 0.0).then(|| &cut.bodies()[body as usize])
    };
    for port in (0..conditions.len()).filter(|&own| {
        matches!(conditions[own], FlowCondition::Inflow { .. } | FlowCondition::Outflow { .. })
    }) {
        if let Some(body) = culprit(
            &mut grid
                .boundary_faces()
                .iter()
                .filter(|own| grid.undivided(own.boundary) == port)
                .map(|own| own.face()),
        ) {
            return refuse(
                body,
                "closes the whole of an inflow or an outflow; the surface of a duct must reach beyond the grid at its ends, so make the grid a little shorter",
            );
        }
    }
    let of_heat = declared.heat.iter().flat_map(|own| &own.sources).map(|own| own.zone);
    for zone in of_heat.chain(declared.laws.iter().filter_map(|(_, law)| Some(law.zone?.0))) {
        if let Some(body) =
            culprit(&mut lattice.points(Site::Cell).filter(|&own| grid.is_in_zone(own, zone)))
        {
            return refuse(
                body,
                "covers the whole of a zone, whose heat or force then acts on nothing; give its wall a `flux`, or make it a solid zone",
            );
        }
    }
    Ok(())
}

/// A wall with none of its own turns with the rotor that it is in.
fn velocity_of<'a, const D: usize>(
    grid: &Grid<D>,
    (body, facets): (&Body, impl Iterator<Item = &'a Facet<D>> + Clone),
    wall: &FlowCondition,
    rotors: &[Rotor],
) -> Result<Vec<Formula>, SetupError> {
    let given = wall.velocity().unwrap_or_default();
    for rotor in rotors.iter().filter(|_| given.is_empty()) {
        match [true, false].map(|side| {
            ranks::any(facets.clone().any(|own| grid.is_in_zone(own.cell, rotor.zone) == side))
        }) {
            [true, false] => return Ok(rotor.spin.velocity(D)),
            [true, true] => {
                return refuse(
                    body,
                    "lies partly in a rotor's zone; widen the zone, or give its wall a `velocity`",
                );
            }
            _ => {}
        }
    }
    Ok(given.iter().take(D).cloned().collect())
}
