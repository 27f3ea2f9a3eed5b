//! The flux of the rotors' frames, which the unknowns are relative to.
//!
//! It is that of Ω × r inside each zone, and zero across the zone's surface. Where that surface is a
//! staircase, the least correction frees it of divergence again.

use nsflow_assembly::{agreed, face_flux};
use nsflow_grid::{Grid, Metrics, Place, Vector, cross, in_space};
use nsflow_lattice::{Direction, Field, Point, Site, ranks, vector};

use super::{System, Turning};
use crate::models::Declared;
use crate::wording::figure;
use crate::{FlowCondition, Rotor, SetupError, Spin};

/// The share of the frame's kinetic energy that the correction may have: without a warning, and at all.
const ROUND: f64 = 0.02;
const SQUARE: f64 = 0.04;
/// A divergence below this share of the largest flux is round-off.
const FREE: f64 = 1e-10;

impl<const D: usize> System<D> {
    pub(super) fn turn(
        &mut self,
        metrics: &Metrics<D>,
        conditions: &[FlowCondition],
        Declared { rotors, is_coarse, .. }: &Declared,
    ) -> Result<(), SetupError> {
        let (grid, lattice) = (self.grid.clone(), self.grid.lattice.clone());
        let (mut all, mut taken) = (lattice.field(D), lattice.field(1));
        for Rotor { zone, spin } in rotors {
            let refusal = |why| Err(SetupError::Law { name: spin.name.clone(), why });
            let zone = grid.zone(*zone);
            if vector::dot(&zone, &taken) > 0.0 {
                return refusal("is of a zone that shares cells with another rotor's");
            }
            vector::add(&mut taken, 1.0, &zone);
            let (velocity, mut flux) = (spin.velocity(D), lattice.field(D));
            let turns = |face: &Point<D>| {
                let [low, high] = [false, true].map(|up| zone[lattice.slot(face.beside(up))] > 0.0);
                let moves = |own: usize| conditions[own].is_outflow() || grid.undivided(own) != own;
                grid.boundary_of(*face).map_or(low && high, |own| (low || high) && moves(own))
            };
            agreed(faces(&grid).filter(turns).try_for_each(|face| {
                face_flux(&grid, face, &velocity, 0.0).map(|own| flux[lattice.slot(face)] = own)
            }))?;
            grid.face_halo.reconcile_fluxes(&mut flux);
            let share = self.free_of_divergence(metrics, &mut flux);
            if share > SQUARE || share.is_nan() {
                return refusal(
                    "needs a zone that is a body of revolution about its axis, some ten cells or more in radius, with all its blades inside it; so must be any wall there that has a `velocity`",
                );
            } else if let Some(place) = cut_blade(&grid, &zone, spin).filter(|_| !is_coarse) {
                tracing::warn!(
                    kind = "rotor",
                    "the zone of `{}` ends on a blade or a baffle, so only a part of that turns, in {place}; let the zone hold the blades whole, and no baffle",
                    spin.name
                );
            } else if share > ROUND && !is_coarse {
                tracing::warn!(
                    kind = "rotor",
                    "the zone of `{}` is a coarse staircase or not round, so {} % of its frame's motion had to be corrected; make it a body of revolution, and refine the grid or let it follow the zone",
                    spin.name,
                    figure(100.0 * share.sqrt(), 2)
                );
            }
            vector::add(&mut all, 1.0, &flux);
            let cells = lattice
                .points(Site::Cell)
                .map(|cell| lattice.slot(cell))
                .filter(|&slot| zone[slot] > 0.0);
            let cells = cells.map(|slot| (slot, metrics.centres.get(slot), metrics.volumes[slot]));
            self.rotors.push(Turning { spin: spin.clone(), cells: cells.collect() });
        }
        if !rotors.is_empty() {
            self.momentum.set_frame_flux(all);
        }
        Ok(())
    }

    /// The force ∫ -Ω × u on the rotors' zones, with its moment about an origin. That has ∫ w × u too,
    /// which the fluid gains as it is carried by the relative velocity w; about the axis, the two cancel.
    pub fn rotor_load(&self, velocity: &[Field], origin: Vector<D>) -> [Vector<3>; 2] {
        let [mut force, mut moment] = [Vector::ZERO; 2];
        for Turning { spin, cells } in &self.rotors {
            for &(slot, centre, volume) in cells {
                let momentum = in_space(Vector::<D>::from_fn(|m| velocity[m][slot])) * volume;
                let own = cross(momentum, Vector(spin.rate));
                force = force + own;
                moment = moment
                    + cross(in_space(centre - origin), own)
                    + cross(momentum, in_space(spin.velocity_at(centre)));
            }
        }
        [force, moment].map(|own| Vector(ranks::sums(own.0)))
    }

    /// Returns the energy of the correction as a share of that of the flux; NaN if none will do.
    fn free_of_divergence(&mut self, metrics: &Metrics<D>, flux: &mut Field) -> f64 {
        let (grid, projection) = (&*self.grid, &mut self.projection);
        if projection.relative_divergence(flux) < FREE {
            return 0.0;
        }
        let mut correction = flux.clone();
        let solved = projection.project_fully(flux, &mut grid.lattice.field(1));
        vector::add(&mut correction, -1.0, flux);
        let energy = |flux: &[f64]| {
            let of_face = |face: Point<D>| {
                let (slot, area) =
                    (grid.lattice.slot(face), |slot| Vector::length(metrics.areas.get(slot)));
                let volume = |up| metrics.volumes[grid.lattice.slot(face.beside(up))];
                (flux[slot] / area(slot)).powi(2) * (volume(false) + volume(true))
            };
            ranks::sum(faces(grid).map(of_face).sum())
        };
        let is_free = solved.is_ok() && projection.relative_divergence(flux) < FREE;
        if is_free { energy(&correction) / energy(flux) } else { f64::NAN }
    }
}

fn faces<const D: usize>(grid: &Grid<D>) -> impl Iterator<Item = Point<D>> {
    Grid::<D>::face_sites().into_iter().flat_map(|site| grid.lattice.points(site))
}

/// Where a wall that faces the way of the turn runs on through the side of a zone.
fn cut_blade<const D: usize>(grid: &Grid<D>, zone: &[f64], spin: &Spin) -> Option<Place> {
    let (lattice, axis) = (&*grid.lattice, Vector::<D>::from_slice(&Vector(spin.rate).unit()[..D]));
    let is_cut = |cell: &Point<D>, wall: Direction, along: Direction| {
        let Some(next) =
            lattice.neighbour(*cell, along).filter(|own| lattice.holds(own.point.block))
        else {
            return false;
        };
        let faces_turn = || {
            grid.area(cell.face(wall)).unit().dot(spin.velocity_at(grid.centre(*cell)).unit()).abs()
                > 0.8
        };
        let is_side = || grid.area(cell.face(along)).unit().dot(axis).abs() < 0.5;
        zone[lattice.slot(next.point)] == 0.0
            && grid.boundary_of(next.point.face(next.frame.turn(wall))).is_some()
            && faces_turn()
            && is_side()
    };
    let mut faces = grid.boundary_faces().iter().filter(|own| zone[lattice.slot(own.cell)] > 0.0);
    let found = faces.find(|own| {
        Direction::all(D)
            .any(|along| along.axis != own.side.axis && is_cut(&own.cell, own.side, along))
    });
    let (any, cell) =
        lattice.highest(found.map_or((0.0, Point::cell(0, [0; D])), |own| (1.0, own.cell)));
    (any > 0.0).then(|| grid.place(cell))
}
