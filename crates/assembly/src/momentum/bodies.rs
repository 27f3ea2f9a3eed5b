//! Immersed bodies in the momentum equations, after Luchini and others (2025).
//!
//! A flux F inside a body is held to the body's by a stiff drag. Where a neighbour of a point in the
//! fluid is inside, and the wall lies at a share θ of the way, that side's viscous term becomes
//! ν c (u_wall - u) / θ. Both only add `source - rate F`, so no pressure matrix changes.
//!
//! The unknown of a face that a wall cuts is all that crosses it, which is more than S·u at its centre
//! by its slivers. Without them, forces are of first order and the wall's pressure of none.

use std::sync::Arc;

use nsflow_formula::Formula;
use nsflow_grid::{Cut, Grid};
use nsflow_lattice::Field;

#[derive(Debug)]
pub(super) struct Bodies<const D: usize> {
    pub cut: Arc<Cut<D>>,
    /// The velocity of each body; empty for one at rest.
    pub velocities: Vec<Vec<Formula>>,
    pub time: f64,
    pub terms: Vec<Drag>,
    /// The force of each term at the last flux.
    pub loads: Vec<f64>,
    pub corrections: Vec<Correction>,
    /// The two fluxes of each correction, as they were before it.
    pub replaced: Vec<[f64; 2]>,
    /// The bodies' own flux, through the faces that they reach; empty if none moves.
    pub flux: Field,
    /// The highest speed of a wall, and the most cells that one passes per unit of time.
    pub speed: f64,
    pub crossing_rate: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Drag {
    pub slot: usize,
    pub rate: f64,
    pub source: f64,
    /// Viscosity's own part of the diagonal.
    pub diagonal: f64,
}

/// That of a sliver: the slots of its two faces, and the body's flux through the second.
#[derive(Clone, Copy, Debug)]
pub(super) struct Correction {
    pub slots: [usize; 2],
    pub factor: f64,
    pub of_body: f64,
}

impl<const D: usize> Bodies<D> {
    /// Turns what crosses each face into S·u, until [`Self::restore`].
    pub fn correct(&mut self, grid: &Grid<D>, flux: &mut [f64], with_values: bool) {
        let values = f64::from(with_values);
        grid.face_halo.exchange_fluxes(flux);
        self.replaced.clear();
        self.replaced.extend(self.corrections.iter().map(|own| own.slots.map(|slot| flux[slot])));
        for (own, [_, next]) in self.corrections.iter().zip(&self.replaced) {
            flux[own.slots[0]] -= own.factor * (next - values * own.of_body);
        }
        self.loads.clear();
        self.loads
            .extend(self.terms.iter().map(|own| values * own.source - own.rate * flux[own.slot]));
    }

    pub fn restore(&self, grid: &Grid<D>, flux: &mut [f64]) {
        self.corrections
            .iter()
            .zip(&self.replaced)
            .for_each(|(own, [old, _])| flux[own.slots[0]] = *old);
        grid.face_halo.exchange_fluxes(flux);
    }

    /// Adds a multiple of the drag on the flux that was last corrected.
    pub fn add_drag(&self, factor: f64, out: &mut [f64]) {
        self.terms.iter().zip(&self.loads).for_each(|(own, load)| out[own.slot] += factor * load);
    }

    pub fn moves(&self) -> bool {
        self.velocities.iter().flatten().any(|own| own.constant() != Some(0.0))
    }
}
