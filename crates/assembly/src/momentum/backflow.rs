//! Keeps an outflow from feeding energy to the flow when fluid enters through it.
//!
//! Entering fluid meets the extra traction `½ (u·n) u`, which takes away just the kinetic energy
//! that it brings (Braack and Mucha 2014). A boundary whose net flow is inwards is a pressure
//! inlet, though: its pressure is left as given, and only the tangential velocity is damped.
//! The same holds for a parallel flow that turns round, which the given pressure describes exactly.
//! At a far field the fluid comes from a stream U, not from rest, so the traction is `½ (u·n) (u - U)`.
//! At a given total pressure p₀ it always acts in full, which is Bernoulli's p = p₀ - ½ u².

use nsflow_grid::{Grid, Vector};
use nsflow_lattice::{Direction, Point, ranks};

use super::FlowCondition;

/// A flow counts as parallel if it would change by less than this share over the boundary's own
/// width. From twice that on, it is damped in full.
const PARALLEL: f64 = 0.02;

#[derive(Debug)]
struct OutflowFace {
    slot: usize,
    outwards: f64,
    /// The face across the cell, and the boundary's width over the distance to it.
    opposite: (usize, f64),
    /// The faces whose control volumes touch this one, itself first: the slot, the share of
    /// the flux over the volume, and the flux of the stream outside.
    touched: Vec<(usize, f64, f64)>,
}

#[derive(Debug)]
pub(super) struct Backflow {
    /// The number and the faces of each outflow boundary.
    outflows: Vec<(usize, Vec<OutflowFace>)>,
    /// Those whose pressure is the total one.
    pub totals: Vec<usize>,
    /// Those whose pressure answers the normal velocity by itself.
    pub undamped: Vec<usize>,
}

impl Backflow {
    pub fn new<const D: usize>(
        grid: &Grid<D>,
        (conditions, stream): (&[FlowCondition], &dyn Fn(Point<D>) -> Vector<D>),
        inverse_volume: impl Fn(Point<D>) -> f64,
    ) -> Self {
        let lattice = &*grid.lattice;
        let mut boundaries: Vec<_> = conditions.iter().map(|_| Vec::new()).collect();
        let faces = grid.boundary_faces().iter().filter(|f| conditions[f.boundary].is_outflow());
        let mut areas = vec![0.0; conditions.len()];
        faces.clone().for_each(|face| areas[face.boundary] += grid.area(face.face()).length());
        ranks::all_reduce(ranks::Reduction::Sum, &mut areas);
        for face in faces {
            let touch = |side: Direction, share: f64| {
                let own = face.cell.face(side);
                (
                    lattice.slot(own),
                    share * inverse_volume(own),
                    grid.area(own).dot(stream(face.face())),
                )
            };
            // The two copies of a face on a join are averaged later, so each counts double.
            let joined = |side| {
                !lattice.contains(face.cell.shifted(side))
                    && lattice.neighbour(face.cell, side).is_some()
            };
            let beside = Direction::all(D).filter(|side| side.axis != face.side.axis);
            let beside = beside.map(|side| touch(side, if joined(side) { 1.0 } else { 0.5 }));
            let touched = [touch(face.side, 1.0)].into_iter().chain(beside).collect();
            let (slot, outwards) = (lattice.slot(face.face()), face.outwards());
            let width = if D == 2 && !grid.is_axisymmetric() {
                areas[face.boundary]
            } else {
                areas[face.boundary].sqrt()
            };
            let opposite = (
                lattice.slot(face.cell.face(face.side.reversed())),
                width / grid.span(face.cell, face.side).length(),
            );
            boundaries[face.boundary].push(OutflowFace { slot, outwards, opposite, touched });
        }
        let outflows =
            boundaries.into_iter().enumerate().filter(|&(n, _)| conditions[n].is_outflow());
        Self { outflows: outflows.collect(), totals: Vec::new(), undamped: Vec::new() }
    }

    fn share(&self, boundary: usize, faces: &[OutflowFace], flux: &[f64]) -> f64 {
        match boundary {
            _ if self.totals.contains(&boundary) => 1.0,
            _ if self.undamped.contains(&boundary) => 0.0,
            _ => normal_share(faces, flux),
        }
    }

    /// Writes [`normal_share`] at the number of each outflow boundary, but for those whose damping
    /// counts as a part of the pressure.
    pub fn normal_shares(&self, flux: &[f64], shares: &mut [f64]) {
        for (number, faces) in self.outflows.iter().filter(|(own, _)| !self.totals.contains(own)) {
            shares[*number] = self.share(*number, faces, flux);
        }
    }

    /// `y += factor B x`, where the damping B is linear in `carrier`, and `flux` says where it acts.
    pub fn add(&self, fluxes: [&[f64]; 2], factor: f64, x: &[f64], y: &mut [f64]) {
        self.damp(fluxes, factor, |slot, _| x[slot], y);
    }

    /// The same for a whole flux and not a change of one: it counts from the stream outside.
    pub fn add_whole(&self, fluxes: [&[f64]; 2], factor: f64, x: &[f64], y: &mut [f64]) {
        self.damp(fluxes, factor, |slot, stream| x[slot] - stream, y);
    }

    fn damp(
        &self,
        [flux, carrier]: [&[f64]; 2],
        factor: f64,
        x: impl Fn(usize, f64) -> f64,
        y: &mut [f64],
    ) {
        for (number, faces) in &self.outflows {
            let share = self.share(*number, faces, flux);
            for face in faces.iter().filter(|face| face.outwards * flux[face.slot] < 0.0) {
                let damping = factor * 0.5 * face.outwards * carrier[face.slot];
                for (n, &(slot, weight, stream)) in face.touched.iter().enumerate() {
                    y[slot] -=
                        damping * weight * if n == 0 { share } else { 1.0 } * x(slot, stream);
                }
            }
        }
    }
}

/// How much of the damping acts on the normal velocity at a boundary, from 0 to 1.
fn normal_share(faces: &[OutflowFace], flux: &[f64]) -> f64 {
    let mut sums = [0.0; 3];
    for &OutflowFace { slot, outwards, opposite: (opposite, stretch), .. } in faces {
        sums[0] += outwards * flux[slot];
        sums[1] += flux[slot].abs();
        sums[2] += (flux[slot] - flux[opposite]).abs() * stretch;
    }
    let [net, total, change] = ranks::sums(sums);
    // Mostly inwards, so that a flow that only crosses back and forth stays damped.
    if net <= -0.5 * total { 0.0 } else { (change / (PARALLEL * total) - 1.0).clamp(0.0, 1.0) }
}
