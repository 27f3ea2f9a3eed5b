//! Finding the terms of the [immersed bodies](super::bodies), and what others may ask of them.

use std::sync::Arc;

use nsflow_formula::Formula;
use nsflow_grid::{Cut, Grid, Sliver, WallLink};
use nsflow_lattice::{Coefficient, Field, Point, ranks, vector};

use super::bodies::{Bodies, Correction, Drag};
use super::{Momentum, face_flux};
use crate::data::evaluate_vector;
use crate::{DataError, agreed};

/// The drag inside, over the rates of viscosity and convection in a cell.
const STIFFNESS: f64 = 1e4;
/// On a face with a share a in the fluid, that ratio is at most the first of these over a², and round a
/// pocket the second. A pocket is a cut cell whose faces all have their centres inside; it would else
/// need a huge pressure to balance its slivers.
const AJAR: [f64; 2] = [100.0, 10.0];

impl<const D: usize> Momentum<D> {
    /// Each body has a velocity, which holds inside it too. The inflows that `keep_flow` make up for
    /// what a body covers of them. All ranks must call it.
    pub fn immerse(
        &mut self,
        cut: &Arc<Cut<D>>,
        velocities: Vec<Vec<Formula>>,
        keep_flow: &[usize],
    ) -> Result<(), DataError> {
        self.prescribed.cover(&self.grid, cut, keep_flow)?;
        let conditions = &self.prescribed.conditions;
        self.ghosts =
            super::Ghosts::new(&self.grid, conditions, &self.reconstruction, &self.prescribed)?.0;
        self.bodies = Some(
            Bodies {
                cut: cut.clone(),
                velocities,
                time: 0.0,
                terms: Vec::new(),
                loads: Vec::new(),
                corrections: Vec::new(),
                replaced: Vec::new(),
                flux: Field::default(),
                speed: 0.0,
                crossing_rate: 0.0,
            }
            .into(),
        );
        self.renew_bodies(Some(0.0))
    }

    /// Finds their terms for the present viscosity, and perhaps for another time.
    pub(super) fn renew_bodies(&mut self, time: Option<f64>) -> Result<(), DataError> {
        let Some(mut bodies) = self.bodies.take() else { return Ok(()) };
        bodies.time = time.unwrap_or(bodies.time);
        let moved = if time.is_some() { agreed(self.move_bodies(&mut bodies)) } else { Ok(()) };
        [bodies.speed, bodies.crossing_rate] = ranks::maxima([bodies.speed, bodies.crossing_rate]);
        let outcome = moved.and_then(|()| agreed(self.find_drags(&mut bodies)));
        self.bodies = Some(bodies);
        self.add_up_damping();
        outcome
    }

    fn move_bodies(&self, bodies: &mut Bodies<D>) -> Result<(), DataError> {
        let (grid, lattice, cut, time) =
            (&*self.grid, &*self.grid.lattice, &*bodies.cut, bodies.time);
        let velocity =
            |body: usize, position| evaluate_vector(&bodies.velocities[body], position, time);
        bodies.corrections.clear();
        for &Sliver { face, side, factor, next: [centre, area], body } in
            cut.slivers.iter().filter(|own| self.is_unknown(own.face))
        {
            let slots = [face, face.shifted(side)].map(|own| lattice.slot(own));
            bodies.corrections.push(Correction {
                slots,
                factor,
                of_body: area.dot(velocity(body, centre)?),
            });
        }
        (bodies.speed, bodies.crossing_rate) = (0.0, 0.0);
        if !bodies.moves() {
            return Ok(());
        }
        for &WallLink { point, wall, beyond, body, .. } in &cut.links[0] {
            let speed = velocity(body, wall)?.length();
            bodies.speed = bodies.speed.max(speed);
            bodies.crossing_rate =
                bodies.crossing_rate.max(speed / (beyond - grid.centre(point)).length());
        }
        bodies.flux = lattice.field(D);
        for face in Grid::<D>::face_sites().into_iter().flat_map(|site| lattice.points(site)) {
            let slot = lattice.slot(face);
            if cut.apertures[slot] < 1.0 || cut.covers(face.site, slot) {
                bodies.flux[slot] =
                    face_flux(grid, face, &bodies.velocities[cut.owner(grid, face)], time)?;
            }
        }
        Ok(())
    }

    fn find_drags(&self, bodies: &mut Bodies<D>) -> Result<(), DataError> {
        let (grid, lattice, cut) = (&*self.grid, &*self.grid.lattice, &*bodies.cut);
        let mut diagonals = lattice.field(D);
        diagonals
            .chunks_mut(lattice.slots())
            .enumerate()
            .for_each(|(axis, own)| _ = self.write_stiffness(axis, own));
        let crossing = self.prescribed.crossing_rate.max(bodies.crossing_rate);
        bodies.terms.clear();
        for site in Grid::<D>::face_sites() {
            let slots = lattice
                .rows(site)
                .flat_map(|row| (site.family() * lattice.slots() + row.start..).take(row.len));
            // A flux that is prescribed has no diagonal.
            for slot in slots.filter(|&slot| cut.covers(site, slot) && diagonals[slot] > 0.0) {
                let (diagonal, flux) =
                    (diagonals[slot], bodies.flux.get(slot).copied().unwrap_or(0.0));
                let most = AJAR[usize::from(cut.round_pockets.binary_search(&slot).is_ok())]
                    / cut.apertures[slot].powi(2);
                let rate = STIFFNESS.min(most) * (diagonal + crossing);
                bodies.terms.push(Drag { slot, rate, source: rate * flux, diagonal });
            }
        }
        for links in cut.links[1]
            .chunk_by(|a, b| a.point == b.point)
            .filter(|own| self.is_unknown(own[0].point))
        {
            let (face, slot) = (links[0].point, lattice.slot(links[0].point));
            let (family, mut drag) = (
                &self.families[face.site.family()],
                Drag { slot, rate: 0.0, source: 0.0, diagonal: diagonals[slot] },
            );
            for &WallLink { side, share, wall, beyond, body, .. } in links {
                let rate = family.faces.conductance(lattice, face, side)
                    * family.inverse_volume.get(lattice, face);
                let [on_wall, inside] = [wall, beyond]
                    .map(|at| evaluate_vector(&bodies.velocities[body], at, bodies.time));
                drag.rate += rate * (1.0 / share - 1.0);
                drag.source += rate * grid.area(face).dot(on_wall? / share - inside?);
            }
            bodies.terms.push(drag);
        }
        Ok(())
    }

    /// Gives preconditioners the bodies' drag, with that of other terms.
    pub(super) fn add_up_damping(&mut self) {
        let (Some(bodies), lattice) = (&self.bodies, &*self.grid.lattice) else { return };
        for family in &mut self.families {
            let sum = family
                .with_bodies
                .get_or_insert_with(|| Coefficient::writable(lattice, family.faces.site));
            match family.damping.is_zero() {
                true => sum.values_mut().fill(0.0),
                false => vector::copy(sum.values_mut(), family.damping.values()),
            }
        }
        for Drag { slot, rate, .. } in &bodies.terms {
            let sum = self.families[slot / lattice.slots()].with_bodies.iter_mut();
            sum.for_each(|own| own.values_mut()[slot % lattice.slots()] += rate);
        }
    }

    /// The velocity of each body; empty for one at rest.
    pub fn body_velocities(&self) -> &[Vec<Formula>] {
        self.bodies.as_ref().map_or(&[], |own| &own.velocities)
    }

    /// What the bodies themselves carry through the whole face in a slot, relative to any frame.
    pub fn body_flux(&self, slot: usize) -> f64 {
        let own = self.bodies.as_ref().and_then(|own| own.flux.get(slot));
        own.copied().unwrap_or(0.0) - self.frame_flux().map_or(0.0, |frame| frame[slot])
    }

    /// Shrinks a residual where the bodies' drag acts, so that to divide it by `rate` plus a `share` of
    /// viscosity's diagonal is to take that drag implicitly.
    pub fn soften(&self, r: &mut [f64], rate: f64, share: f64) {
        for own in self.bodies.iter().flat_map(|own| &own.terms) {
            let plain = rate + share * own.diagonal;
            r[own.slot] *= plain / (plain + own.rate);
        }
    }

    /// Visits the faces whose fluxes the velocity at one is corrected by.
    pub(super) fn sliver_sources(&self) -> impl Fn(Point<D>, &mut dyn FnMut(Point<D>)) {
        let (lattice, slivers) =
            (&*self.grid.lattice, self.bodies.as_ref().map_or(&[][..], |own| &own.cut.slivers));
        move |face, visit| {
            let copies = [face].into_iter().chain(
                (!slivers.is_empty()).then(|| lattice.twin(face)).flatten().map(|own| own.point),
            );
            for face in copies {
                let first =
                    slivers.partition_point(|own| lattice.slot(own.face) < lattice.slot(face));
                let own = slivers[first..].iter().take_while(|own| own.face == face);
                own.filter_map(|own| lattice.neighbour(face, own.side))
                    .for_each(|next| visit(next.point));
            }
        }
    }
}
