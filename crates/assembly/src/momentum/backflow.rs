//! Keeps an outflow from feeding energy to the flow when fluid enters through it.
//!
//! Entering fluid meets the extra traction `½ (u·n) u`, which takes away just the kinetic energy
//! that it brings (Braack and Mucha 2014). A boundary whose net flow is inwards is a pressure
//! inlet, though: its pressure is left as given, and only the tangential velocity is damped.

use nsflow_grid::Grid;
use nsflow_lattice::{Direction, Point, ranks};

use super::FlowCondition;

#[derive(Debug)]
struct OutflowFace {
    slot: usize,
    outwards: f64,
    /// The faces whose control volumes touch this one, itself first: the slot, and the share of
    /// the flux over the volume.
    touched: Vec<(usize, f64)>,
}

/// The faces of each outflow boundary.
#[derive(Debug)]
pub(super) struct Backflow(Vec<Vec<OutflowFace>>);

impl Backflow {
    pub fn new<const D: usize>(
        grid: &Grid<D>,
        conditions: &[FlowCondition],
        inverse_volume: impl Fn(Point<D>) -> f64,
    ) -> Self {
        let lattice = &*grid.lattice;
        let mut boundaries: Vec<_> = conditions.iter().map(|_| Vec::new()).collect();
        for face in
            grid.boundary_faces().iter().filter(|face| conditions[face.boundary].is_outflow())
        {
            let touch = |side: Direction, share: f64| {
                (lattice.slot(face.cell.face(side)), share * inverse_volume(face.cell.face(side)))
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
            boundaries[face.boundary].push(OutflowFace { slot, outwards, touched });
        }
        let outflows = boundaries.into_iter().zip(conditions).filter(|(_, kind)| kind.is_outflow());
        Self(outflows.map(|(faces, _)| faces).collect())
    }

    /// `y += factor B x`, where the damping B is linear in `carrier`, and `flux` says where it acts.
    pub fn add(&self, [flux, carrier]: [&[f64]; 2], factor: f64, x: &[f64], y: &mut [f64]) {
        for faces in &self.0 {
            let outflow = |face: &OutflowFace| face.outwards * flux[face.slot];
            // Mostly inwards, so that a flow that only crosses back and forth stays damped.
            let [net, total] = ranks::sums(
                faces.iter().map(outflow).fold([0.0; 2], |[n, t], f| [n + f, t + f.abs()]),
            );
            let is_inlet = net < -0.5 * total;
            for face in faces.iter().filter(|face| outflow(face) < 0.0) {
                for &(slot, weight) in &face.touched[usize::from(is_inlet)..] {
                    y[slot] -= factor * 0.5 * face.outwards * carrier[face.slot] * weight * x[slot];
                }
            }
        }
    }
}
